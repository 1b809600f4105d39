"""What a chapter's .qmd file works with: computed facts, tables and figures.

A chapter opens with ``page = open_page("name")``. It then writes facts inline as ``page.fact``,
and places tables and figures with ``page.show("id")``.
"""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from rates.atomic import write_bytes
from rates.errors import MissingSourceError, RatesError, RatesWarning
from rates.output import as_csv
from rates.parallel import one_blas_thread
from rates.report.check.verdicts import printed_numbers
from rates.report.memo import once
from rates.report.settings import Settings, load_settings
from rates.report.style import figure_style
from rates.report.text import escape, number, pipe_table


class Inline:
    """A value in running text."""

    def __init__(self, value: Any) -> None:
        whole = isinstance(value, Integral) and not isinstance(value, bool)
        self.text = escape(number(float(value)) if whole else value)
        self.true = bool(value)

    def __bool__(self) -> bool:
        return self.true

    def __repr__(self) -> str:
        return self.text

    def _repr_markdown_(self) -> str:
        return self.text


def _figure_block(name: str, folder: str, caption: str, alt: str) -> str:
    """``alt`` is our own text, never the user's."""
    image = f'![](/{folder}/{name}.png){{fig-alt="{alt}" width="100%"}}'
    return f"::: {{#fig-{name}}}\n{image}\n\n{escape(caption)}\n:::"


def _notice(source: str, stored: bool) -> str:
    return (
        '::: {.callout-warning title="A source is missing"}\n'
        f"This needs `{source}`. Run `rates data {source}` with a connection, or put its files "
        "under the folder `RATES_DATA`, and render again."
        + " What follows is stored, and was not computed in this run." * stored
        + "\n:::"
    )


class Page:
    """Asking for a fact that was not stated is an error, unless the page is not ``whole``: if a
    source is missing, or the text serves other settings too, such a fact is False."""

    def __init__(self, name: str, settings: Settings) -> None:
        self._name, self.settings = name, settings
        self._facts: dict[str, object] = {"ready": True, "papers": settings.papers}
        self._blocks: list[tuple[str, str]] = []
        self.whole = True

    def __getattr__(self, fact: str) -> Inline:
        if fact.startswith("_") or (fact not in self._facts and self.whole):
            raise AttributeError(f"The chapter computes no fact {fact!r}.")
        return Inline(self._facts.get(fact, False))

    def printed(self, key: str) -> Inline:
        """A number as its paper prints it."""
        return Inline(printed_numbers().set_index("id").printed[key])

    def show(self, prefix: str) -> None:
        """Print the block with this id, or all blocks whose ids begin with it and a dash."""
        found = [text for key, text in self._blocks if f"{key}-".startswith(f"{prefix}-")]
        if not found and self.whole and prefix != "missing":
            raise KeyError(f"The chapter computes no table or figure {prefix!r}.")
        print("\n\n" + "\n\n".join(found) + "\n\n")

    def state(self, **facts: object) -> None:
        if taken := facts.keys() & dir(self):
            raise ValueError(f"A fact cannot be named {taken.pop()!r}, as Page uses that name.")
        self._facts |= facts

    def markdown(self, key: str, text: str = "") -> None:
        self._blocks.append((key, text))

    def table(
        self, name: str, table: pd.DataFrame, caption: str, key: str = "", markup: str = ""
    ) -> None:
        """``markup`` names a column of our own Markdown. All other cells stay text."""
        block = f"::: {{#tbl-{name}}}\n{pipe_table(table, markup)}\n\n{escape(caption)}\n:::"
        self.markdown(key or f"tbl-{name}", block)

    def figure(self, name: str, figure: Figure, caption: str, alt: str, key: str = "") -> None:
        """The PNG carries its caption, so that it can be shown when its data are missing."""
        folder, content = "figures" if self.settings.papers else "generated", io.BytesIO()
        about = {"Software": None, "Chapter": self._name, "Title": caption, "Description": alt}
        figure.savefig(content, format="png", metadata=about | {"Order": f"{len(self._blocks):03}"})
        write_bytes(Path(folder, f"{name}.png"), content.getvalue())
        self.markdown(key or f"fig-{name}", _figure_block(name, folder, caption, alt))

    def download(self, name: str, table: pd.DataFrame, label: str) -> None:
        write_bytes(Path("generated", f"{name}.csv"), b"".join(as_csv(table)))
        link = f"[Download {escape(label)} as CSV](/generated/{name}.csv)"
        self.markdown(f"csv-{name}", f'::: {{.content-visible when-format="html"}}\n{link}\n:::')

    @contextmanager
    def part(self, key: str, figures: str = "") -> Iterator[None]:
        """A part that the chapter can do without. If its source is missing, the block ``key``
        says so, and shows the stored figures of this chapter that match ``figures``."""
        try:
            yield
        except MissingSourceError as error:
            if self.settings.data:
                raise
            self.whole = False
            stored = self._stored(figures) if figures else []
            self.markdown(key, "\n\n".join([_notice(error.source, bool(stored)), *stored]))

    def _stored(self, pattern: str) -> list[str]:
        found = []
        for path in Path("figures").glob(f"{pattern}.png"):
            with Image.open(path) as image:
                about: dict[Any, Any] = image.info
            if about.get("Chapter") == self._name:
                caption = f"Stored figure, made under the papers’ settings. {about['Title']}"
                block = _figure_block(path.stem, "figures", caption, about["Description"])
                found.append((about["Order"], block))
        return [block for _, block in sorted(found)]


@once
def open_page(name: str) -> Page:
    """Compute a chapter, with the function ``build`` of its module in ``chapters``."""
    settings = load_settings()
    if os.environ.get("QUARTO_PROFILE") == ("papers" if settings.data else "data"):
        raise RatesError(
            "The setting `data` and `quarto render --profile data` go together: use both or "
            "neither."
        )
    bare, page = Page(name, settings), Page(name, settings)
    bare.state(ready=False)
    quiet = warnings.catch_warnings(action="ignore", category=RatesWarning)
    with figure_style(), quiet, one_blas_thread(), bare.part("missing", "*"):
        import_module(f"rates.report.chapters.{name.replace('-', '_')}").build(page)
        return page
    return bare
