"""The one shape of counts: a grid of locations by dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats, Ints
from rates.data.dates import MONTH, UNDATED, WEEK, YEAR, DateLike, as_date, day_number
from rates.data.frames import fields_of
from rates.data.places import find_place
from rates.data.stops import MATERIAL_SHARE, Stop
from rates.data.summary import Summary
from rates.errors import NotEstimableError, RatesError, option, plural
from rates.validation import refusal, several

ONE_PLACE, NO_PLACE = "All", "(no location)"
_UNITS = {1: "day", WEEK: "week", MONTH: "month", YEAR: "year", UNDATED: "period"}


class Note(NamedTuple):
    """A line of the data summary. ``odd`` lines are also raised as warnings."""

    topic: str
    text: str
    odd: bool = True


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """New cases and deaths, one row a location and one column a period.

    `rates.read` makes them from any source, and `from_frame` from a table with named columns.

    Attributes:
        dates: The first day of each period. A table without dates has one period, dated NaT.
        cases, deaths, recoveries: NaN is no report, and a negative count corrects earlier ones.
            ``recoveries`` may be None.
        codes: Each location's ISO or FIPS code, where known.
        step: The length of a period in days: 1 or 7, or 30 for months and 365 for years.
        blanks_may_be_zeros: Whether the publisher is known to leave zeros blank, as WHO does.
        stops: The places and strata whose deaths or cases turn blank while the other series goes
            on.
        undated: Each location's cases, deaths and recoveries that have no date, and so are not in
            the grid.

    Examples:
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
    blanks_may_be_zeros: bool = False
    needs_diagnosis: bool = False  # whether ``notes`` and ``stops`` are yet to be worked out
    stops: tuple[Stop, ...] = ()

    # Only a user's file has these. The last three are objects of `rates_outbreak`.
    undated: Mapping[str, Floats] = field(default_factory=dict)
    deaths_by_case: bool = False  # each death has the date of its case, so there is no delay
    is_listed: bool = False  # the cases were listed one by one, so no count is a running total
    why_no_recoveries: str = ""  # if the file has recoveries, and they were left out
    patients: Any = None  # a FollowUp: each patient's dates and outcome
    events: Mapping[str, Any] = field(default_factory=dict)  # Events: ages and dates of report
    origin: Any = None  # Columns: the way back to the file's other columns

    def __repr__(self) -> str:
        return f"<Counts of {self.name}: {self.extent}>"

    @property
    def unit(self) -> str:
        return _UNITS[self.step]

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
        rows = {name: row for row, name in enumerate(self.locations)}
        found: dict[int, list[Stop]] = {}
        for stop in self.stops:
            if (row := 0 if self.locations == (ONE_PLACE,) else rows.get(stop.place)) is not None:
                found.setdefault(row, []).append(stop)
        return found

    def lacks_much(self, days: int | None = None) -> Bools:
        """The places whose stops leave out much, beside their counts in all or of the last days."""
        first, today = -(days // self.step) if days else 0, self.last_day(-1)
        found = np.zeros(len(self.locations), bool)
        for row, stops in self.stops_by_row().items():
            for role in ("cases", "deaths"):
                if missing := sum(x.missing for x in stops if x.role == role and x.day <= today):
                    reported = np.nansum(self.series[role][row, first:])
                    found[row] |= missing > MATERIAL_SHARE * reported
        return found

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
        index, stops = list(rows), self.stops_by_row()
        return self.moved(pd.Index(index).get_indexer(range(len(self.locations)))).changed(
            locations=tuple(self.locations[row] for row in index),
            codes=tuple(self.codes[row] for row in index) if self.codes else (),
            population=None if self.population is None else self.population[index],
            undated={role: values[index] for role, values in self.undated.items()},
            stops=tuple(x for row in index for x in stops.get(row, ())),
            origin=self.patients and self.origin,
            **{role: values[index] for role, values in self.series.items()},
        )

    def moved(self, position: Ints) -> "Counts":
        """With each place's patients and events at a new position, or left out if that is -1."""
        events = {role: each.moved(position) for role, each in self.events.items()}
        return self.changed(patients=self.patients and self.patients.moved(position), events=events)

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

    @property
    def deaths_at_case(self) -> Floats | None:
        """Those of a list's deaths that have no date but their case's, if others have their own."""
        return self.patients and self.patients.deaths_at_case(self)

    @property
    def _period(self) -> pd.DateOffset:
        months = {MONTH: 1, YEAR: 12}.get(self.step)
        return pd.DateOffset(months=months) if months else pd.DateOffset(days=self.step)

    def column(self, date: DateLike | None = None, keyword: str = "date") -> int:
        """The column of the period that holds a date, and by default the last."""
        if date is None or (self.step == UNDATED and date is pd.NaT):
            return len(self.dates) - 1
        day = as_date(date, keyword)
        if self.step == UNDATED:
            raise RatesError(f"There are no dates in {self.name}, so {day.date()} is not in it.")
        if not self.dates[0] <= day < self.dates[-1] + self._period:
            raise RatesError(
                f"{day.date()} is outside {self.name}. Choose a date from "
                f"{self.dates[0]:%Y-%m-%d} to {self.dates[-1]:%Y-%m-%d}."
            )
        return int(self.dates.searchsorted(day, side="right")) - 1

    def span(self, start: DateLike | None, end: DateLike | None) -> Ints:
        first, last = 0 if start is None else self.column(start, "start"), self.column(end, "end")
        if first > last:
            raise RatesError(f"The start, {start!s:.10}, is after the end, {end!s:.10}. Swap them.")
        return np.arange(first, last + 1)

    def require_days_or_weeks(self, purpose: str) -> None:
        if self.step > WEEK:
            spacing = {MONTH: "monthly", YEAR: "annual", UNDATED: "undated"}[self.step]
            raise NotEstimableError(
                f"{purpose} needs daily or weekly counts, and those of {self.name} are "
                f"{spacing}. The methods naive and crude work at any spacing."
            )

    def require_even(self, purpose: str) -> None:
        self.require_days_or_weeks(purpose)
        if (np.diff(self.dates) != np.timedelta64(self.step, "D")).any():
            raise RatesError(
                f"{purpose} needs periods of one length, and weeks cut at New Year differ. "
                f"Leave out {option('split_years')}."
            )

    def periods(self, days: int) -> int:
        """A number of days as a number of columns."""
        if days:
            self.require_even("A lag")
        if days % self.step:
            raise RatesError(
                f"A lag of {plural(days, 'day')} does not fit weekly data, whose totals cannot "
                "be split into days. Use a multiple of 7."
            )
        return days // self.step

    @staticmethod
    def from_frame(table: pd.DataFrame, period: str | None = None) -> "Counts":
        """The inverse of `to_frame`. It guesses nothing, and `rates.read` adds what is odd.

        Args:
            table: One row a ``location`` and ``date``, with its new ``cases`` and ``deaths``, and
                perhaps ``recoveries`` and ``population``. A blank or an absent row is no report.
                Other columns are not used.
            period: "day", "week", "month" or "year". What one row covers. By default it is the
                least distance between one place's dates. A table with one row for each place is
                taken to be of days.

        Examples:
            >>> days = ["2021-03-01", "2021-03-02"]
            >>> table = pd.DataFrame({"location": "North", "date": days, "cases": 50, "deaths": 1})
            >>> Counts.from_frame(table)
            <Counts of the data: 1 location, 2 days from 2021-03-01 to 2021-03-02>
        """
        return Counts(**fields_of(table, period), needs_diagnosis=True)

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
