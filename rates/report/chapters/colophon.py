"""How this copy was made: settings, versions and checksums."""

import os
import platform
from importlib.metadata import version

import pandas as pd

from rates import __version__
from rates.data.download import list_sources
from rates.data.sources.catalogue import SOURCES
from rates.report import own
from rates.report.page import Page
from rates.report.project import BOOK_SOURCES
from rates.report.text import day, listing

LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "matplotlib", "plotly")
DIGITS = 16


def build(page: Page) -> None:
    settings = page.settings
    if settings.data:
        date, start, end = own.dates(own.counts(), settings)
        places, names = own.places(settings), [settings.data] * (settings.data in SOURCES)
    else:
        date, (start, end) = settings.snapshot, settings.span()
        places, names = list(settings.places), list(BOOK_SOURCES)
    page.state(
        version=__version__,
        engine=os.environ.get("RATES_ENGINE", "Quarto"),
        python=platform.python_version(),
        libraries=listing(f"{name} {version(name)}" for name in LIBRARIES),
    )
    chosen = {
        "Data": own.counts().name if settings.data else "those of the papers",
        "Date": day(date),
        "Series": f"{day(start)} to {day(end)}",
        "Locations": listing(places),
        "Lag, days": str(settings.lag),
        "Delay": settings.delay,
    }
    page.table(
        "settings",
        pd.DataFrame(chosen.items(), columns=["Setting", "Value"]),
        "The settings of this copy.",
    )
    states = list_sources().set_index("source")
    rows = [
        (
            f"{name}, downloaded {states.downloaded[name][:10]}"
            if states.downloaded[name] and not file.sha256
            else name,
            file.name,
            (file.sha256 or states.sha256[name])[:DIGITS],
        )
        for name in names
        if states.state[name] == "present"
        for file in SOURCES[name].files
    ]
    page.markdown(
        "tbl-checksums", f"Terms of the data: {SOURCES[names[0]].terms}." if len(names) == 1 else ""
    )
    if rows:
        caption = f"The files read, with the first {DIGITS} digits of their checksums."
        page.table("checksums", pd.DataFrame(rows, columns=["Source", "File", "SHA-256"]), caption)
