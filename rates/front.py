"""The front's two calls that take any source.

Plain counts and the papers' methods are served here. A user's file or one of our own methods is
handed to a tool, as pandas hands a workbook to openpyxl.
"""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeGuard, Unpack

import pandas as pd

from rates import estimation
from rates.data import reading
from rates.data.counts import Counts
from rates.data.dates import DateLike
from rates.models import METHODS

if TYPE_CHECKING:
    from rates_reader.arguments import AnySource
    from rates_reader.options import EstimateKeywords, ReadKeywords


def read(source: "AnySource", **options: Unpack["ReadKeywords"]) -> Counts:
    """Read cases and deaths. What needs attention in a file of your own is raised as warnings.

    Args:
        source: A named source, ``"example"``, a path, ``"-"`` for standard input, or a table.
            Counts are taken too, so that they can be given populations or summed into weeks.
        **options: Named like the command's flags. Any source takes ``population``, a table of
            locations and their populations; ``combine``, which sums the places; ``weekly``, which
            sums the days into weeks from ``week_start`` or Monday; and ``split_years``, which cuts
            those at New Year. The rest overrule what would be guessed of a file, as in
            ``date_order="dmy"`` or ``where=["sex=F", "age<5"]``. ``save_reading`` writes every
            answer to a YAML file, and ``reading`` follows such a file.

    Returns:
        A grid of locations by dates. Its ``summary()`` says what was read, and what was odd.

    References:
        docs/input-files.md gives the layouts, the options and the rules for odd data.

    Examples:
        >>> read("example")
        <Counts of example: 20 locations, 15 days from 2022-06-07 to 2022-06-21>
    """
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if _is_plain(source) and given.keys() <= reading.KEYWORDS:
        return reading.read(reading.built(source) if isinstance(source, str) else source, **given)
    from rates_reader import api

    return api.read(source, **options)


def estimate(
    source: "AnySource",
    method: str | None = None,
    *,
    date: DateLike | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    locations: str | Sequence[str] | None = None,
    baseline: float | None = None,
    **options: Unpack["EstimateKeywords"],
) -> pd.DataFrame:
    """Case fatality rates. Each uses no data after its date.

    Args:
        source: Anything that `read` takes, or its result.
        method: ``"realtime"``, ``"naive"``, ``"crude"``, ``"resolved"``, ``"delay-adjusted"``,
            ``"slope"``, ``"poisson-mixture"``, ``"distributed-lag"`` or ``"two-stage"``; for a line
            list, also ``"kaplan-meier"`` or ``"cure"``. The default is ``"realtime"``, or
            ``"two-stage"`` for a snapshot, or ``"naive"`` for months and years.
        date: The date of the estimates, by default the last in the data.
        start, end: In the place of ``date``, estimate on every date between these.
        locations: The places wanted, by name or code. Methods that borrow strength still fit all
            places.
        baseline: The rate that the disease would show if every case were found, as a proportion. It
            adds ``ascertainment``, the baseline over the rate but at most 1, and that share's
            limits.
        **options: Options of `read` or of the method, named like the command's flags: ``lag=14``. A
            ``delay`` may also be a frozen SciPy distribution, or the probabilities of 0, 1, 2…
            days. ``unknown``, ``"alive"`` or ``"drop"``, says what to suppose of patients who were
            lost.

    Returns:
        One row a location and date. The columns are ``location``, ``date``, ``cases``, ``deaths``,
        ``rate``, ``low`` and ``high``, then the method's own, and last ``reason``, which says why a
        rate is undefined or needs care. Rates are proportions. ``low`` and ``high`` are a 95%
        interval. They are blank for two-stage, slope, poisson-mixture and distributed-lag, whose
        intervals miss the truth too often.

    References:
        docs/methods.md gives each method's formula, options and source.

    Examples:
        >>> table = estimate("example", "crude", locations="Australia")
        >>> table[["cases", "deaths", "rate"]].round(5).to_dict("records")
        [{'cases': 32895.0, 'deaths': 62.0, 'rate': 0.00188}]
    """
    own = {"date": date, "start": start, "end": end, "locations": locations, "baseline": baseline}
    given: dict[str, Any] = {key: x for key, x in {**own, **options}.items() if x is not None}
    if _is_plain(source) and isinstance(method, str) and method in METHODS:
        names = {*estimation.KEYWORDS, *estimation.option_names(estimation.method_function(method))}
        is_for_tools = any(
            isinstance(given.get(x), str | PathLike) for x in ("covariates", "half_life")
        )
        if given.keys() <= names and not is_for_tools:
            return estimation.estimate(read(source), method, **given)
    from rates_reader import api

    return api.estimate(source, method, **given)


def _is_plain(source: object) -> TypeGuard[str | Counts]:
    """Whether it is a pinned source, or a grid of counts with nothing beside it."""
    if isinstance(source, Counts):
        return not (source.is_listed or source.patients or source.undated or source.deaths_by_case)
    return isinstance(source, str) and source in reading.PINNED
