"""Results that show alike in the book and in Jupyter, and keep a user's names as text."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Markdown, display

from rates.atomic import write_bytes
from rates.data.places import plain
from rates.validation import several
from rates_outbreak.export import as_csv

GENERATED = "generated"  # the folder of the files that a page links to

_MARKUP = re.compile(
    r"""[\\`*_{}\[\]<>#|$^~@&!"']  # these mean something anywhere
    | (?<=-)- | (?<=\.)\.          # these would merge into a dash or an ellipsis
    | ^[-+:=(%]                    # these could open a list or a block""",
    re.VERBOSE,
)
_LIST_NUMBER = re.compile(r"^(\w+)([.)])(?= |$)")
_NUMERIC = r"[-−–<>]?[\d,.%]*\*?( (to|±) [-−<\d,.%]+)?|NaN|never"


def escape(words: object) -> str:
    """One line that no engine can take for markup, whoever wrote it."""
    line = " ".join(str(words).split())
    return _LIST_NUMBER.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", line))


def text(words: object, heading: int = 0) -> Markdown:
    """Words that are never read as markup, such as a name from a file. They can be a heading."""
    shown = Markdown(" ")  # given words that look like an address or a file, it would load that
    shown.data = f"\n\n{'#' * heading} {escape(words)}\n\n" if heading else escape(words) or " "
    return shown


def table(columns: pd.DataFrame | Mapping[str, Any], markup: str | list[str] = "") -> Markdown:
    """A table without its index, and with numbers set to the right.

    Cells are text, except in the column or columns named by ``markup``, where they are Markdown.
    """
    cells = pd.DataFrame(columns).fillna("").astype(str)
    rule = ["--:" if cells[title].str.fullmatch(_NUMERIC).all() else ":--" for title in cells]
    as_markup = several(markup)
    body = [cells[title] if title in as_markup else cells[title].map(escape) for title in cells]
    rows = [map(escape, cells.columns), rule, *zip(*body, strict=True)]
    return Markdown("\n".join("| " + " | ".join(row) + " |" for row in rows))


def labels_for(prefix: str, names: Iterable[str]) -> list[str]:
    """A different label for each name. One that is taken, or has no Latin letter, is numbered."""
    found: list[str] = []
    for at, name in enumerate(names):
        label = re.sub("[^a-z0-9]+", "-", plain(name)).strip("-")
        found.append(label if label and label not in found else str(at))
    return [f"{prefix}-{label}" for label in found]


def show(content: object, label: str, caption: str) -> None:
    """Number a figure or table that a loop makes. Its cell needs the option ``output: asis``."""
    display(Markdown(f'\n\n<div id="{label}">\n\n'))
    display(content)
    display(Markdown(f"\n\n{escape(caption)}\n\n</div>\n\n"))


def write_generated(name: str, content: bytes) -> None:
    """Write a file for the page to link to."""
    write_bytes(Path(GENERATED, name), content)


def download(rows: pd.DataFrame, name: str, what: str) -> Markdown:
    """Save a table as generated/NAME.csv, and give a link to it. The PDF leaves the link out."""
    write_generated(f"{name}.csv", as_csv(rows))
    return Markdown(f"[Download {escape(what)} as CSV]({GENERATED}/{name}.csv)")
