"""What a chapter's .qmd file works with: computed facts, tables and figures.

A chapter opens with ``page = open_page("name")``. It then writes facts inline as ``page.fact``,
and places tables and figures with ``page.show("id")``.
"""

import io
import os
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from rates.atomic import write_bytes
from rates.errors import MissingSourceError, RatesError, RatesWarning
from rates.output import as_csv
from rates.report.check.verdicts import printed_numbers
from rates.report.memo import once
from rates.report.settings import Settings, load_settings
from rates.report.style import figure_style
from rates.report.text import escape, number, pipe_table


class Inline:
    """A value in running text."""

    def __init__(self, value: object) -> None:
        self.text = escape(number(value) if type(value) is int else value)
        self.true = bool(value)

    def __bool__(self) -> bool:
        return self.true

    def __repr__(self) -> str:
        return self.text

    def _repr_markdown_(self) -> str:
        return self.text


def _figure_block(name: str, folder: str, caption: str, alt: str) -> str:
    """``alt`` is our own text, never the user's."""
    return (
        "::: "
        f'{{#fig-{name}}}\n![](/{folder}/{name}.png){{fig-alt="{alt}" width="100%"}}\n\n{escape(caption)}\n:::'
    )


def _callout(title: str, text: str) -> str:
    return f'::: {{.callout-warning title="{title}"}}\n{escape(text)}\n:::'


class Page:
    def __init__(self, name: str, settings: Settings) -> None:
        self.name, self.settings = name, settings
        self._facts: dict[str, object] = {"ready": True, "papers": settings.papers}
        self._blocks: dict[str, str] = {}

    def __getattr__(self, fact: str) -> Inline:
        if fact.startswith("_") or (fact not in self._facts and self._facts["ready"]):
            raise AttributeError(f"The chapter computes no fact {fact!r}.")
        return Inline(self._facts.get(fact, False))

    def printed(self, key: str) -> Inline:
        """A number as its paper prints it."""
        return Inline(printed_numbers().set_index("id").printed[key])

    def show(self, prefix: str) -> None:
        """Print the block with this id, or all blocks whose ids begin with it and a dash."""
        found = [text for key, text in self._blocks.items() if f"{key}-".startswith(f"{prefix}-")]
        if not found and self._facts["ready"] and prefix != "missing":
            raise KeyError(f"The chapter computes no table or figure {prefix!r}.")
        print("\n\n" + "\n\n".join(found) + "\n\n")

    def state(self, **facts: object) -> None:
        self._facts |= facts

    def markdown(self, key: str, text: str) -> None:
        self._blocks[key] = self._blocks.get(key, "") + "\n\n" + text

    def table(self, name: str, table: pd.DataFrame, caption: str, key: str = "") -> None:
        self.markdown(
            key or f"tbl-{name}",
            f"::: {{#tbl-{name}}}\n{pipe_table(table)}\n\n{escape(caption)}\n:::",
        )

    def figure(self, name: str, figure: Figure, caption: str, alt: str, key: str = "") -> None:
        """The PNG carries its caption, so that it can be shown when its data are missing."""
        folder, content = "figures" if self.settings.papers else "generated", io.BytesIO()
        about = {"Software": None, "Chapter": self.name, "Title": caption, "Description": alt}
        figure.savefig(content, format="png", metadata=about | {"Order": f"{len(self._blocks):03}"})
        write_bytes(Path(folder, f"{name}.png"), content.getvalue())
        self.markdown(key or f"fig-{name}", _figure_block(name, folder, caption, alt))

    def download(self, name: str, table: pd.DataFrame, label: str) -> None:
        write_bytes(Path("generated", f"{name}.csv"), b"".join(as_csv(table)))
        link = f"[Download {escape(label)} as CSV](/generated/{name}.csv)"
        self.markdown(f"csv-{name}", f'::: {{.content-visible when-format="html"}}\n{link}\n:::')

    def stand_in(self, key: str, error: MissingSourceError, pattern: str = "*") -> None:
        """Say which source is missing, and show the stored figures of this chapter that match."""
        stored = []
        for path in Path("figures").glob(f"{pattern}.png"):
            with Image.open(path) as image:
                about: dict[Any, Any] = image.info
            if about.get("Chapter") == self.name:
                caption = (
                    f"Stored figure, made earlier under the papers’ settings. {about['Title']}"
                )
                stored.append(
                    (
                        about["Order"],
                        _figure_block(path.stem, "figures", caption, about["Description"]),
                    )
                )
        more = " What follows is stored, and was not computed in this run." if stored else ""
        for text in (
            _callout("A source is missing", f"{error}{more}"),
            *(block for _, block in sorted(stored)),
        ):
            self.markdown(key, text)


@once
def open_page(name: str) -> Page:
    """Compute a chapter, with the function ``build`` of its module in ``chapters``."""
    settings = load_settings()
    if os.environ.get("QUARTO_PROFILE") == ("papers" if settings.data else "data"):
        raise RatesError(
            "The setting `data` and `quarto render --profile data` go together: use both or "
            "neither."
        )
    page = Page(name, settings)
    with figure_style(), warnings.catch_warnings(action="ignore", category=RatesWarning):
        try:
            import_module(f"rates.report.chapters.{name.replace('-', '_')}").build(page)
        except MissingSourceError as error:
            if settings.data:
                raise
            page = Page(name, settings)
            page.state(ready=False)
            page.stand_in("missing", error)
    return page
