"""The one shape of counts: a grid of locations by dates."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from rates.arrays import NO_DAY, Bools, Floats, Ints, sums
from rates.data.places import find_place
from rates.data.summary import Summary
from rates.errors import NotEstimableError, RatesError, option, plural
from rates.validation import refusal, several
from rates_outbreak.events import Events, positions
from rates_outbreak.patients.follow_up import FollowUp
from rates_outbreak.patients.outcome import Outcome
from rates_outbreak.stops import Stop

if TYPE_CHECKING:
    from rates_outbreak.tabulation.columns import Columns

DateLike = str | dt.date
WEEK, MONTH, YEAR = 7, 30, 365  # values of ``step``; the last two stand for the calendar's
UNDATED = 36_500  # the step of a table without dates, whose one period is all of time
MAX_CELLS = 20_000_000  # locations times dates
MAX_YEARS = 150  # the longest weekly series that agencies publish begin in the 1880s
ONE_PLACE, NO_PLACE = "All", "(no location)"
_UNITS = {
    1: ("day", "daily"),
    WEEK: ("week", "weekly"),
    MONTH: ("month", "monthly"),
    YEAR: ("year", "annual"),
    UNDATED: ("period", "undated"),
}


class Note(NamedTuple):
    """A line of the data summary. ``odd`` lines are also raised as warnings."""

    topic: str
    text: str
    odd: bool = True


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """New cases and deaths, one row a location and one column a period.

    `read` makes them from any source, and `from_frame` from a table with named columns.

    Attributes
    ----------
    locations : tuple of str
    dates : DatetimeIndex
        The first day of each period. A table without dates has one period, dated NaT.
    cases, deaths, recoveries : ndarray
        NaN is no report, and a negative count corrects earlier ones. ``recoveries`` may be None.
    population : ndarray or None
    codes : tuple of str
        Each location's ISO or FIPS code, where known.
    step : int
        The length of a period in days: 1 or 7, or 30 for months and 365 for years.
    deaths_by_case : bool
        Whether each death has the date of its case, so that no delay lies between them.
    undated : dict of ndarray
        Each location's cases, deaths and recoveries that have no date, and so are not in the grid.
    blanks_may_be_zeros : bool
        Whether the publisher is known to leave zeros blank, as WHO does.
    why_no_recoveries : str
        The reason, if the file has recoveries and they were left out.
    patients : FollowUp or None
        From a line list, each patient's dates and outcome.
    origin : Columns or None
        The way back to the file's other columns, for `tabulate`. A part of a table has none.
    events : dict of Events
        The ages and the dates of report of the cases and deaths, where the file has them.
    is_listed : bool
        Whether the cases were listed one by one, so that no count is a running total.
    stops : tuple of Stop
        The places and strata whose deaths or cases turn blank while the other series goes on.

    Examples
    --------
    >>> import rates
    >>> counts = rates.read("example").select("AUS").between(start="2022-06-21")
    >>> counts.to_frame()[["location", "cases", "deaths"]]
        location    cases  deaths
    0  Australia  32895.0    62.0
    """

    locations: tuple[str, ...]
    dates: pd.DatetimeIndex
    cases: Floats
    deaths: Floats
    recoveries: Floats | None = None
    population: Floats | None = None
    codes: tuple[str, ...] = ()
    step: int = 1
    name: str = "the data"
    notes: tuple[Note, ...] = ()
    deaths_by_case: bool = False
    undated: Mapping[str, Floats] = field(default_factory=dict)
    blanks_may_be_zeros: bool = False
    why_no_recoveries: str = ""
    patients: FollowUp | None = None
    origin: "Columns | None" = None
    events: Mapping[str, Events] = field(default_factory=dict)
    is_listed: bool = False
    stops: tuple[Stop, ...] = ()

    def __repr__(self) -> str:
        return f"<Counts of {self.name}: {self.extent}>"

    @property
    def unit(self) -> str:
        return _UNITS[self.step][0]

    @property
    def extent(self) -> str:
        places = plural(len(self.locations), "location")
        if self.step == UNDATED:
            return f"{places}, without dates"
        span = f"from {self.dates[0]:%Y-%m-%d} to {self.dates[-1]:%Y-%m-%d}"
        return f"{places}, {plural(len(self.dates), self.unit)} {span}"

    @property
    def totals(self) -> dict[str, Floats]:
        """Each location's counts in all, with those that have no date."""
        return {
            role: np.nansum(values, axis=1) + self.undated.get(role, 0)
            for role, values in self.series.items()
        }

    @property
    def has_course(self) -> bool:
        """Whether some place reports on more than one date."""
        reported = ~np.isnan(self.cases) | ~np.isnan(self.deaths)
        return bool(np.count_nonzero(reported, axis=1).max(initial=0) > 1)

    @property
    def lacks_deaths(self) -> Bools:
        """The places whose deaths are blank throughout, which is no report and no count of zero."""
        return np.asarray(np.isnan(self.deaths).all(axis=1) & (not self.blanks_may_be_zeros))

    def stops_by_row(self) -> dict[int, list[Stop]]:
        """Places that were summed into one keep their stops."""
        rows, found = (
            {name: row for row, name in enumerate(self.locations)},
            dict[int, list[Stop]](),
        )
        for stop in self.stops:
            if (row := 0 if self.locations == (ONE_PLACE,) else rows.get(stop.place)) is not None:
                found.setdefault(row, []).append(stop)
        return found

    def with_undated(self) -> "Counts":
        """With the undated counts in the last period, so that they are in the final totals."""
        series = {role: self.series[role].copy() for role in self.undated}
        for role, values in series.items():
            more = self.undated[role]
            values[:, -1] = np.where(more, np.nan_to_num(values[:, -1]) + more, values[:, -1])
        return self.changed(undated={}, **series)

    @property
    def series(self) -> dict[str, Floats]:
        both = {"cases": self.cases, "deaths": self.deaths}
        return both if self.recoveries is None else both | {"recoveries": self.recoveries}

    def changed(self, *notes: Note, **fields: Any) -> "Counts":
        """A copy with other fields and further notes."""
        return replace(self, notes=(*self.notes, *notes), **fields)

    def rows(self, names: str | Sequence[str]) -> list[int]:
        """The rows of places given by name or code, in the order given and once each."""
        wanted = several(names)
        if not all(isinstance(name, str) for name in wanted):
            raise refusal("locations", names, "a name, or a list of names")
        return list(dict.fromkeys(find_place(name, self.locations, self.codes) for name in wanted))

    def take(self, rows: Sequence[int]) -> "Counts":
        index, position = list(rows), positions(list(rows), len(self.locations))
        return self.changed(
            locations=tuple(self.locations[row] for row in index),
            codes=tuple(self.codes[row] for row in index) if self.codes else (),
            population=None if self.population is None else self.population[index],
            undated={role: values[index] for role, values in self.undated.items()},
            patients=self.patients and self.patients.moved(position),
            events={role: each.moved(position) for role, each in self.events.items()},
            origin=self.patients and self.origin,
            **{role: values[index] for role, values in self.series.items()},
        )

    def select(self, names: str | Sequence[str]) -> "Counts":
        """Only these places."""
        return self.take(self.rows(names))

    def between(self, start: DateLike | None = None, end: DateLike | None = None) -> "Counts":
        """Only these dates, both included. Undated counts are kept only if all dates are."""
        columns = self.span(start, end)
        if len(columns) == len(self.dates):
            return self
        cut = slice(columns[0], columns[-1] + 1)
        series = {role: values[:, cut] for role, values in self.series.items()}
        patients = self.patients and self.patients.between(
            self.first_day(columns[0]), self.last_day(columns[-1])
        )
        kept = {"patients": patients, "origin": patients and self.origin}
        return self.changed(dates=self.dates[cut], undated={}, **kept, **series)

    def first_day(self, column: int) -> int:
        """The number from 1970 of a period's first day.

        In a list of patients that has only weeks, each is counted in the week of the nearest date.
        """
        has_only_weeks = self.patients is not None and self.patients.grain == WEEK
        return day_number(self.dates[column]) - has_only_weeks * (WEEK // 2)

    def last_day(self, column: int) -> int:
        if self.step == UNDATED:
            return 0
        if column not in (-1, len(self.dates) - 1):
            return self.first_day(column + 1) - 1
        length = (self.dates[-1] + self._period - self.dates[-1]).days
        return self.first_day(-1) + length - 1

    def columns_of(self, days: Ints) -> Ints:
        """The period of each day, or -1 if it has none."""
        if self.step == UNDATED:
            return np.zeros(len(days), np.int64)
        starts = self.dates.to_numpy("datetime64[D]").astype(np.int64)
        columns = np.searchsorted(starts - starts[0] + self.first_day(0), days, side="right") - 1
        return np.where(days <= self.last_day(-1), columns, -1)

    def by_case(self, who: Bools) -> Floats:
        """So many of the ``patients`` in each place and period, by the dates of their cases."""
        assert self.patients is not None
        chosen = self.patients.keep(who)
        return self.gridded(chosen.place, chosen.day, chosen.weight)

    def gridded(self, place: Ints, day: Ints, amount: Floats) -> Floats:
        """The sum of these amounts in each place and period."""
        column = self.columns_of(day)
        cell = (place * len(self.dates) + column)[column >= 0]
        return sums(cell, amount[column >= 0], self.cases.size).reshape(self.cases.shape)

    @property
    def deaths_at_case(self) -> Floats | None:
        """Those of the deaths that took the date of their case, if some did and others did not."""
        if self.patients is None or self.deaths_by_case:
            return None
        who = (self.patients.outcome == Outcome.DIED) & np.isnan(self.patients.delay)
        return self.by_case(who) if (who & (self.patients.day != NO_DAY)).any() else None

    @property
    def _period(self) -> pd.DateOffset:
        months = {MONTH: 1, YEAR: 12}.get(self.step)
        return pd.DateOffset(months=months) if months else pd.DateOffset(days=self.step)

    def column(self, date: DateLike | None = None) -> int:
        """The column of the period that holds a date, and by default the last."""
        if date is None or (self.step == UNDATED and date is pd.NaT):
            return len(self.dates) - 1
        day = as_date(date)
        if self.step == UNDATED:
            raise RatesError(f"There are no dates in {self.name}, so {day.date()} is not in it.")
        if not self.dates[0] <= day < self.dates[-1] + self._period:
            raise RatesError(
                f"{day.date()} is outside {self.name}. Choose a date from "
                f"{self.dates[0]:%Y-%m-%d} to {self.dates[-1]:%Y-%m-%d}."
            )
        return int(self.dates.searchsorted(day, side="right")) - 1

    def span(self, start: DateLike | None, end: DateLike | None) -> Ints:
        if start is not None and end is not None and as_date(start) > as_date(end):
            raise RatesError(
                f"The start, {as_date(start):%Y-%m-%d}, is after the end, {as_date(end):%Y-%m-%d}. "
                "Swap them."
            )
        return np.arange(0 if start is None else self.column(start), self.column(end) + 1)

    def require_days_or_weeks(self, purpose: str) -> None:
        if self.step > WEEK:
            raise NotEstimableError(
                f"{purpose} needs daily or weekly counts, and those of {self.name} are "
                f"{_UNITS[self.step][1]}. The methods naive and crude work at any spacing."
            )

    def require_even(self, purpose: str) -> None:
        self.require_days_or_weeks(purpose)
        if (np.diff(self.dates) != np.timedelta64(self.step, "D")).any():
            raise RatesError(
                f"{purpose} needs periods of one length, and weeks cut at New Year differ. "
                f"Leave out {option('split_years')}."
            )

    def periods(self, days: int, what: str = "lag") -> int:
        """A number of days as a number of columns."""
        if days:
            self.require_even(f"A {what}")
        if days % self.step:
            raise RatesError(
                f"A {what} of {plural(days, 'day')} does not fit weekly data, whose totals cannot "
                "be split into days. Use a multiple of 7."
            )
        return days // self.step

    @staticmethod
    def from_frame(table: pd.DataFrame, period: str | None = None) -> "Counts":
        """The inverse of `to_frame`. Unlike `read`, it guesses nothing.

        Parameters
        ----------
        table : DataFrame
            One row a ``location`` and ``date``, with its new ``cases`` and ``deaths``, and perhaps
            ``recoveries`` and ``population``. A blank or an absent row is no report. Other columns
            are not used.
        period : {"day", "week", "month", "year"}, optional
            What one row covers. By default it is the least distance between one place's dates.
            A table with one row for each place is taken to be of days.

        Examples
        --------
        >>> days = ["2021-03-01", "2021-03-02"]
        >>> table = pd.DataFrame({"location": "North", "date": days, "cases": 50, "deaths": 1})
        >>> Counts.from_frame(table)
        <Counts of the data: 1 location, 2 days from 2021-03-01 to 2021-03-02>
        """
        from rates.data.frames import from_frame  # both modules need this class
        from rates.data.oddities import with_oddities, with_stops

        return with_oddities(with_stops(from_frame(table, period)))

    def to_frame(self) -> pd.DataFrame:
        """One row a location and date. It has the grid alone, and so no `undated` counts."""
        frame = pd.MultiIndex.from_product(
            [self.locations, self.dates], names=["location", "date"]
        ).to_frame(index=False)
        for role, values in self.series.items():
            frame[role] = values.ravel()
        if self.population is not None:
            frame["population"] = self.population.repeat(len(self.dates))
        return frame

    def summary(self) -> pd.DataFrame:
        """What was read, one line a topic. What needs attention is ``odd``, and comes first."""
        totals = ", ".join(f"{values.sum():,.0f} {role}" for role, values in self.totals.items())
        lines = [
            Note("Extent", f"{self.extent}.", odd=False),
            Note("Totals", f"{totals}.", odd=False),
        ]
        ordered = sorted([*lines, *self.notes], key=lambda note: not note.odd)
        return Summary(ordered, columns=Note._fields)


def as_date(value: DateLike) -> pd.Timestamp:
    """A date argument. Text must be ISO, so that day and month are never guessed."""
    try:
        day = value if isinstance(value, dt.date) else dt.date.fromisoformat(str(value)[:10])
        if isinstance(value, str):
            dt.datetime.fromisoformat(value)
        return pd.Timestamp(day.year, day.month, day.day)
    except (ValueError, TypeError):
        raise RatesError(f"{value!r} is not a date. Write it as YYYY-MM-DD.") from None


def checked_date(keyword: str, value: Any) -> pd.Timestamp:
    try:
        return as_date(value)
    except RatesError:
        raise refusal(keyword, value, "a date, written as YYYY-MM-DD") from None


def day_number(date: DateLike) -> int:
    """The days since the start of 1970."""
    return as_date(date).toordinal() - dt.date(1970, 1, 1).toordinal()
