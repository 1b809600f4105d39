"""Cells to numbers, with either mark for decimals."""

import re

import numpy as np
import pandas as pd

from rates.arrays import Floats
from rates.errors import RatesError, option
from rates_reader import cells
from rates_reader.options import NONE
from rates_reader.reading import Reading

MARKS = (".", ",")
LARGEST = 2**53  # beyond it, a float loses whole numbers
MOST_CODES = 5
_DECORATION = re.compile(r"(?<=\d)[\s'’](?=\d{3})|(?<=\d)\s*[*†‡]+$|^['+]")
_NUMBER = {
    decimal: re.compile(
        rf"-?(\d+|[1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}}|(?=\{decimal}\d))"
        rf"(\{decimal}\d*)?([eE][-+]?\d\d?)?",
        re.ASCII,
    )
    for decimal, other in (MARKS, MARKS[::-1])
}


def number(label: str, decimal: str = ".") -> float:
    """NaN if the label is no number."""
    if label.isdecimal():
        return float(label)
    text = _DECORATION.sub("", label).replace("−", "-")
    if not _NUMBER[decimal].fullmatch(text):
        return np.nan
    return float(text.replace("," if decimal == "." else ".", "").replace(",", "."))


def is_number(label: str) -> bool:
    return any(not np.isnan(number(label, mark)) for mark in MARKS)


def holds_numbers(column: pd.Series) -> bool:
    return cells.mostly(column, is_number)


def _are_whole(values: Floats) -> np.ndarray:
    return np.asarray(np.abs(values - values.round()) < 1e-6)


def _by_mark(labels: list[str], reading: Reading) -> dict[str, Floats]:
    """The labels' values under the marks that make whole numbers of most of them."""
    is_missing, same = cells.is_missing(reading), cells.pairs(reading["same"])
    texts = [label if is_number(label) else same.get(label.casefold(), label) for label in labels]
    found = {
        mark: np.array([np.nan if is_missing(text) else number(text, mark) for text in texts])
        for mark in ([reading["decimal"]] if reading["decimal"] else MARKS)
    }
    fit = {mark: (~np.isnan(each)).sum() + _are_whole(each).sum() for mark, each in found.items()}
    return {mark: found[mark] for mark in found if fit[mark] == max(fit.values())}


def numbers(column: pd.Series, reading: Reading) -> Floats:
    """Each cell's number, or NaN. `check_counts` says what that passes over."""
    index, labels = pd.factorize(column)
    return next(iter(_by_mark(labels.tolist(), reading).values()))[index]


def check_counts(column: pd.Series, reading: Reading, whole: bool = True) -> None:
    """Each cell must be a count or mean no report, and be so in only one way."""
    labels, title = column.unique().tolist(), column.name
    values, *others = _by_mark(labels, reading).values()
    is_missing = cells.is_missing(reading)
    if others and len(differ := np.flatnonzero(np.abs(values - others[0]) > 0)):
        reading.ask(
            f"In {title!r}, the mark in {labels[differ[0]]!r} may be for decimals or thousands.",
            {f"If {mark!r} marks decimals": {"decimal": mark} for mark in MARKS},
        )
    if (np.abs(values) > LARGEST).any():
        raise RatesError(f"{title!r} has a number past {LARGEST:,}, which is no count.")
    is_read = _are_whole(values) if whole else ~np.isnan(values)
    unread = [x for x, ok in zip(labels, is_read, strict=True) if not (ok or is_missing(x))]
    if unread:
        rows = cells.row_numbers(column.index[column.isin(unread)])
        shown = [label for label in unread if _may_be_shown(label)][:MOST_CODES]
        reading.ask(
            f"{title!r} holds what is no {'whole ' * whole}number, in {rows}: "
            f"{cells.quoted(shown)}. Correct those cells, or give each its value as in "
            f"{option('same')} 'OLD=NEW'.",
            {"If they stand for no report": {"missing": shown}} if shown == unread else {},
        )
    if words := [label for label in labels if is_missing(label) and not cells.is_blank(label)]:
        text = f"{cells.quoted(words)} in {title!r} is no report. Any count that it hides is lost."
        reading.note("No report", text, odd=True)
    for code in _codes(values[~np.isnan(values)]) if whole else ():
        if code == "-9" and (column == code).sum() <= 2:  # it may well be a correction
            continue
        text = f"{title!r} holds {code}, which is unlike its other counts and may be a code."
        choices = {"If it stands for no report": {"missing": [code]}}
        reading.doubt_unless({"missing": [NONE]}, "Codes", text, choices)


def _may_be_shown(label: str) -> bool:
    """Three words or more may be a note on a patient."""
    return len(label) <= cells.LONGEST_WORD and len(re.findall(r"[^\W\d]{2,}", label)) < 3


def _codes(values: Floats) -> list[str]:
    """A run of nines that is the only negative value, or far above all the others."""
    distinct = np.unique(values)
    suspects = [*distinct[:1]] if np.count_nonzero(distinct < 0) == 1 else []
    if len(distinct) > 2 and distinct[-1] > 3 * distinct[-2]:
        suspects.append(distinct[-1])
    return [f"{each:.0f}" for each in suspects if re.fullmatch(r"-9+|999+", f"{each:.0f}")]
