"""Any source to counts: a name, a file, standard input or a DataFrame."""

import difflib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from rates.data.counts import Counts, Note
from rates.data.download import download
from rates.data.oddities import with_oddities, with_stops
from rates.data.sources.builders import BUILDERS, example
from rates.data.sources.catalogue import SOURCES
from rates.data.summing import combined, to_weeks
from rates.errors import RatesError, option, warn
from rates_reader.arguments import Answers, FileLike, checked
from rates_reader.options import ReadKeywords, SourceOptions

NAMES = ("example", *SOURCES)


def read(source: FileLike | Counts, **options: Unpack[ReadKeywords]) -> Counts:
    """Read cases and deaths. What needs attention in a file of your own is raised as warnings.

    Parameters
    ----------
    source : str, Path, DataFrame or Counts
        A named source, ``"example"``, a path, ``"-"`` for standard input, or a table. Counts are
        taken too, so that they can be given populations or summed into weeks.
    **options
        Named like the command's flags. Any source takes ``population``, a table of locations and
        their populations; ``combine``, which sums the places; ``weekly``, which sums the days into
        weeks from ``week_start`` or Monday; and ``split_years``, which cuts those at New Year. The
        rest overrule what would be guessed of a file, as in ``date_order="dmy"`` or
        ``where=["sex=F", "age<5"]``.
        ``save_reading`` writes every answer to a YAML file, and ``reading`` follows such a file.

    Returns
    -------
    Counts
        A grid of locations by dates. Its ``summary()`` says what was read, and what was odd.

    References
    ----------
    docs/input-files.md gives the layouts, the options and the rules for odd data.

    Examples
    --------
    >>> read("example")
    <Counts of example: 20 locations, 15 days from 2022-06-07 to 2022-06-21>
    """
    return read_source(source, options)


def read_source(
    source: FileLike | Counts, options: Mapping[str, Any], totals_suffice: bool = False
) -> Counts:
    """As `read`. If ``totals_suffice``, a file with too many dates for a grid is read without."""
    answers = checked(options)
    if isinstance(source, Counts):
        _refuse_options_for_files(answers)
        counts = _prepared(source, answers, is_new=False)
        _warn_of(note for note in counts.notes[len(source.notes) :] if note.topic != "Weeks")
    elif isinstance(source, str) and source in NAMES:
        _refuse_options_for_files(answers)
        counts = _prepared(_named(source), answers)
    else:
        from rates.data import reader

        _check_exists(source)
        file = reader.read_own(source, answers, totals_suffice)
        counts = _prepared(with_stops(file.counts), file.answers)
        file.save_reading()
        _warn_of(counts.notes)
    return counts


def _prepared(counts: Counts, answers: Answers, is_new: bool = True) -> Counts:
    """Follow the options that any source takes. New counts get notes on what is odd in them."""
    for name in ("split_years", "week_start"):
        if answers.get(name) and not answers.get("weekly"):
            raise RatesError(f"{option(name)} cuts weeks, so it needs {option('weekly')}.")
    if "population" in answers:
        from rates.data import reader

        counts = reader.with_populations(counts, answers)
    if answers.get("combine"):
        counts = combined(counts)
    if is_new:
        counts = with_oddities(counts)
    if answers.get("weekly"):
        counts = to_weeks(counts, bool(answers.get("split_years")), answers.get("week_start"))
    return counts


def _warn_of(notes: Iterable[Note]) -> None:
    for note in notes:
        if note.odd:
            warn(f"{note.topic}: {note.text}")


def _refuse_options_for_files(answers: Answers) -> None:
    if given := [key for key in answers if key not in SourceOptions.__annotations__]:
        raise RatesError(f"{option(given[0])} is for files, not for a named source.")


def _check_exists(source: object) -> None:
    if not isinstance(source, str | Path | pd.DataFrame):
        raise RatesError(
            f"The source is a {type(source).__name__}; give a name, a path or a DataFrame."
        )
    if isinstance(source, pd.DataFrame) or str(source) == "-":
        return
    if not Path(source).expanduser().exists():
        near = difflib.get_close_matches(str(source), NAMES, n=1)
        hint = f"Did you mean {near[0]}?" if near else "`rates data` lists the named sources."
        raise RatesError(f"There is no file or named source {str(source)!r}. {hint}")


def _named(name: str) -> Counts:
    if name == "natural-earth":
        raise RatesError("natural-earth holds maps, not counts. `rates data` lists the sources.")
    if name == "example":
        return example().changed(name=name)
    return BUILDERS[name](*download(name)).changed(name=name, origin=None)
