"""Numbers as people write them. A mark that may mean thousands or decimals is never guessed."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from rates.arrays import Floats
from rates.data.tables import Cells
from rates.errors import RatesError

LARGEST = 2**53  # whole numbers from here on are not exact
_BLANK = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "..", "<na>"}
_GROUPS = r"[-+]?[1-9]\d{0,2}(?:%s\d{2,3})*%s\d{3}"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() in _BLANK)


def is_number(value: Any) -> bool:
    """Whether a cell could be a number, under either decimal mark."""
    return not is_blank(value) and any(_number(value, mark) is not None for mark in ".,")


def _tidy(value: str) -> str:
    """Without the spaces and apostrophes that can only group thousands."""
    text = unicodedata.normalize("NFKC", value).strip().replace("−", "-")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)


def _grouped(text: str, mark: str) -> bool:
    return bool(re.fullmatch(_GROUPS % (re.escape(mark), re.escape(mark)), text))


def decimal_mark(columns: Sequence[Cells], delimiter: str) -> str:
    """The decimal mark of a table's numbers, from the values that can be read only one way."""
    doubts: list[tuple[Cells, int, str]] = []
    hints: set[str] = set()
    for cells in columns:
        texts = {
            at: _tidy(value)
            for at, value in enumerate(cells.distinct)
            if isinstance(value, str) and not value.isdigit() and not is_blank(value)
        }
        marked = {
            at: text
            for at, text in texts.items()
            if re.fullmatch(r"[-+\d]*[.,][\d.,]*\d([eE].*)?", text)
        }
        bare = [len(v) for v in cells.distinct if isinstance(v, str) and v.isdigit()]
        for at, text in marked.items():
            mark = max(".,", key=text.rfind)
            other = "." if mark == "," else ","
            if not _grouped(text, mark):
                return mark
            if text.count(mark) > 1 or mark == delimiter:
                return other
            # Fixed decimals would mark every value, and whole counts have only zeros there.
            if max(bare, default=0) <= 3 and (bare or not text.endswith("000")):
                hints.add(other)
            doubts.append((cells, at, text))
    if len(hints) == 1 and any(str(v).strip().isdigit() for c in columns for v in c.distinct):
        return hints.pop()
    if doubts:
        cells, at, text = doubts[0]
        raise RatesError(
            f"{cells.where(at)} may be {re.sub('[.,]', '', text)} or "
            f"{float(text.replace(',', '.')):g}. Name the decimal mark: --decimal . or --decimal ,"
        )
    return "."


def _number(value: Any, decimal: str) -> float | None:
    if is_blank(value):
        return np.nan
    if not isinstance(value, str):
        try:
            return None if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            return None
    if value.isascii() and value.isdigit():
        return float(value)
    whole, mark, fraction = _tidy(value).partition(decimal)
    if _grouped(whole, thousands := "." if decimal == "," else ","):
        whole = whole.replace(thousands, "")
    text = whole + ("." if mark else "") + fraction
    return float(text) if thousands not in whole and _NUMBER.fullmatch(text) else None


def parse_numbers(cells: Cells, decimal: str, whole: bool = True) -> Floats:
    """Each row's number, NaN where the cell is blank."""
    values = np.empty(len(cells.distinct))
    for at, value in enumerate(cells.distinct):
        number = _number(value, decimal)
        if number is None:
            raise RatesError(f"{cells.where(at)} is not a number. Correct it or leave it blank.")
        if abs(number) >= LARGEST:
            raise RatesError(f"{cells.where(at)} is too large to be a count. Correct it.")
        if whole and number % 1 > 0:
            raise RatesError(
                f"{cells.where(at)} is not a whole number. Give counts, not averages or rates; "
                "if the mark groups thousands, name the other one with --decimal."
            )
        values[at] = number
    return values[cells.index]
