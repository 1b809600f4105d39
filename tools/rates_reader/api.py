"""The calls that take any source: a name, a file, standard input, a DataFrame or counts."""

import difflib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from rates.data import download as downloads
from rates.data import reading
from rates.data.counts import Counts, Note
from rates.data.dates import DateLike
from rates.data.sources.builders import as_in_owid
from rates.data.sources.catalogue import SOURCES
from rates.errors import RatesError, option, warn
from rates_outbreak import estimation
from rates_outbreak.delay import Delay
from rates_outbreak.grid import abrupt_end
from rates_outbreak.sources import OUTBREAK_BUILDERS
from rates_reader.arguments import Answers, AnySource, checked
from rates_reader.options import READ_OPTIONS, ReadKeywords, SourceOptions, Texts

NAMES = ("example", *SOURCES)


def read(source: AnySource, **options: Unpack[ReadKeywords]) -> Counts:
    """See `rates.read`."""
    return _read(source, options)


def estimate(source: AnySource, method: str | None = None, **options: Any) -> pd.DataFrame:
    """See `rates.estimate`."""
    of_file = {name: options.pop(name) for name in READ_OPTIONS if name in options}
    given = {name: value for name, value in options.items() if value is not None}
    if method is not None:
        estimation.check_options(method, given)
    totals_suffice = method in estimation.TOTALS and not given.keys() & {"date", "start", "end"}
    counts = _read(source, of_file, totals_suffice).changed(origin=None)  # frees the file's cells
    if method == "two-stage" and isinstance(given.get("covariates"), str | os.PathLike):
        from rates_reader.side_tables import read_covariates

        given["covariates"] = read_covariates(given["covariates"])
    return estimation.estimate(counts, method, **given)


def tabulate(
    source: AnySource,
    by: Texts = None,
    *,
    adjust: Texts = None,
    reference: Texts = None,
    unknown: str | None = None,
    date: DateLike | None = None,
    locations: Texts = None,
    delay: Delay | None = None,
    **options: Unpack[ReadKeywords],
) -> pd.DataFrame:
    """The patients by group: how many died, and how many will have died in the end.

    Args:
        source: A line list, or counts with places or strata. Anything that `read` takes, or its
            result.
        by: Columns. ``"age:5,15,45"`` makes bands, ``"onset:month"`` cohorts, and
            ``"onset:2014-07-01"`` those before and from a date. ``"location"`` is the place. Counts
            are cut into periods by ``"date:month"`` and the like.
        adjust: Columns in the same form. Rates are standardised to their mix among all the
            patients.
        reference: The label of the group with which the others are compared.
        unknown: "alive" or "drop". What to assume of patients lost to follow-up. By default
            ``rate`` assumes that they survived, and ``low`` and ``high`` give a range that also
            covers leaving them out.
        date: Count the cases and outcomes up to this date.
        locations: Count only these places.
        delay: The delay from case to death, as in `estimate`. By default it is learned.
        **options: Options of `read`, such as ``where`` and ``as_of``.

    Returns:
        A row for each group in its natural order, and a last row ``All``. After the groups' columns
        come ``cases``, ``deaths``, ``recovered`` and ``unknown``, who have no outcome. ``naive``
        supposes that these all live, ``resolved`` leaves them out, and ``most`` supposes that they
        all die. ``rate``, ``low`` and ``high`` are the estimate and its 95% interval, which include
        the ``deaths_to_come``. ``adjust`` adds ``standardised``, and ``reference`` adds ``ratio``,
        ``ratio_low`` and ``ratio_high``. Last is ``reason``.

    References:
        docs/line-lists.md gives the methods, and how well they forecast real outbreaks.

    Examples:
        >>> patients = pd.DataFrame(
        ...     {"age": [3, 30, 40, 70], "outcome": ["died", "recovered", "recovered", "died"]}
        ... )
        >>> tabulate(patients, by="age:5,65")[["age", "cases", "deaths", "rate"]]
               age  cases  deaths  rate
        0       <5    1.0     1.0   1.0
        1  5 to 64    2.0     0.0   0.0
        2      65+    1.0     1.0   1.0
        3      All    4.0     2.0   0.5
    """
    from rates_outbreak.tabulation import table
    from rates_reader.origin import Origin

    counts = _read(source, options, totals_suffice=date is None)
    columns = counts.origin or Origin()  # without a file, there are only places and dates
    return table.tabulate(counts, columns, by, adjust, reference, unknown, date, locations, delay)


def download(name: str, refresh: bool = False) -> list[Path]:
    """Find the files of a named source: in RATES_DATA, in the cache, or else at their addresses.

    Parameters
    ----------
    name : str
        One of the sources that `list_sources` gives.
    refresh : bool
        Download a publisher's current file again, even if today's copy is here.

    Returns
    -------
    list of Path
        The files, each verified by its checksum.

    References
    ----------
    docs/data.md gives each source's publisher and terms.

    Examples
    --------
    >>> [path.suffix for path in download("sars-hong-kong")]
    ['.csv']
    """
    from rates_reader.downloaded import check_current

    return downloads.download(name, refresh, check_current)


def _read(source: AnySource, options: Mapping[str, Any], totals_suffice: bool = False) -> Counts:
    """If ``totals_suffice``, a file with too many dates for a grid is read without them."""
    answers = checked(options)
    if isinstance(source, Counts) or (isinstance(source, str) and source in NAMES):
        if given := [key for key in answers if key not in SourceOptions.__annotations__]:
            raise RatesError(f"{option(given[0])} is for files, not for a named source.")
        return _prepared(source if isinstance(source, Counts) else _named(source), answers)

    from rates_reader.own import read_own  # most of the reader, which a named source does not need

    _check_exists(source)
    file = read_own(source, answers, totals_suffice)
    counts = file.counts
    if text := abrupt_end(counts):  # only a result for the last date is warned of it
        counts = counts.changed(Note("Cases stop", text, odd=False))
    counts = _prepared(counts, file.answers)
    file.save_reading()
    _warn_of(counts.notes)
    return counts


def _warn_of(notes: Iterable[Note]) -> None:
    for note in notes:
        if note.odd:
            warn(f"{note.topic}: {note.text}")


def _prepared(counts: Counts, answers: Answers) -> Counts:
    """Follow the options that any source takes."""
    if "population" in answers:
        from rates_reader.side_tables import with_populations

        earlier, counts = counts, with_populations(counts, answers)
        _warn_of(() if counts.needs_diagnosis else counts.notes[len(earlier.notes) :])
    return reading.read(counts, **{key: answers[key] for key in reading.KEYWORDS & answers.keys()})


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
    """A publisher's current file may change its layout at any time, so it is read like a user's."""
    if name in reading.PINNED:
        return reading.built(name)
    if build := OUTBREAK_BUILDERS.get(name):
        return build(*downloads.download(name)).changed(name=name, needs_diagnosis=True)
    if SOURCES[name].pinned:
        raise RatesError(f"{name} holds maps, not counts. `rates data` lists the sources.")
    from rates_reader.own import read_own

    table, *populations = download(name)
    counts = read_own(table, {}).counts
    counts = as_in_owid(counts, *populations) if populations else counts
    return counts.changed(name=name, origin=None, needs_diagnosis=True)
