"""What the settings come to on the user's own data: the counts, the dates and the places."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import occurred, running_total
from rates.atomic import checksum
from rates.data.counts import ONE_PLACE, Counts, Note
from rates.data.dates import UNDATED, WEEK
from rates.data.oddities import with_stops
from rates.data.summing import combined
from rates.errors import RatesError, RatesWarning, naming_flags
from rates_outbreak import RECENT_DAYS
from rates_outbreak.estimation import estimate
from rates_outbreak.patients.lost import check_unknown
from rates_outbreak.tabulation.columns import UNKNOWN
from rates_reader.api import NAMES, read, tabulate
from rates_reader.arguments import FileLike
from rates_reader.grouping import all_differ, titles_for
from rates_reader.labels import meant
from rates_report import handover
from rates_report.cache import cached
from rates_report.groups import LEAST_PATIENTS
from rates_report.settings import PAPER_LAG, Settings
from rates_report.suitability import has_enough

DEFAULT_PLACES, BUSY_DAYS = 6, 56
TITLES = {"realtime": "real-time", "two-stage": "two-stage", "naive": "naive", "crude": "raw"}
MOST_GROUPS = 24
FEW = "It has under five cases, in all or of late, so we give no rate for this date."
TOO_FEW = "There are too few recent cases or deaths to give a current rate."
QUIET_DAYS = 365  # without a case, after which the series start anew
_CUTS = {"age": (":5,15,45,65", ""), "sex": ("",)}  # the first that fits the column is taken
_SAFE = (  # these name no place
    "Layout", "Columns", "Patients", "Files", "Selection", "As of", "Undated reports",
    "Repeated rows", "Other rows", "Other dates", "Earlier dates", "Undated",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class OwnData:
    """``date`` is that of the current rates, and ``start`` and ``end`` bound the series.

    ``groups`` has the tables of the setting ``by``, or else those by age and by sex. They are made
    as the file is read, so that its other columns need not reach the chapters.
    """

    settings: Settings
    counts: Counts
    date: pd.Timestamp
    start: pd.Timestamp
    end: pd.Timestamp
    places: list[str]
    groups: dict[str, pd.DataFrame] = field(default_factory=dict)

    def estimate(self, method: str, whole: bool = False, **where: Any) -> pd.DataFrame:
        """``rates.estimate`` with the settings that the method takes: by place, or of the whole."""
        options: dict[str, Any] = {"unknown": self.settings.unknown} | self.settings.options(method)
        if "lag" in options:  # two-stage takes either, and the report says that it has the lag
            options.pop("delay", None)
        with naming_flags():
            return cached(estimate)(self.whole if whole else self.counts, method, **options | where)

    def headline(self, **where: Any) -> pd.DataFrame:
        """The real-time rate of the chosen places together. One alone borrows from the others."""
        if self.chosen and len(self.chosen) == 1:
            return self.estimate("realtime", locations=self.chosen, **where)
        return self.of_chosen_places().estimate("realtime", whole=True, **where)

    def tabulate(self, by: str, locations: list[str] | None = None) -> pd.DataFrame:
        """``rates.tabulate`` on the report's date."""
        options: dict[str, Any] = {"unknown": self.settings.unknown, "delay": self.settings.delay}
        return tabulate(self.counts, by, date=self.date, locations=locations, **options)

    def of_chosen_places(self) -> "OwnData":
        if not self.covered:
            return self
        return replace(self, counts=self.counts.select(self.covered), places=self.covered)

    @property
    def chosen(self) -> list[str] | None:
        """The places that the user named, if any."""
        return self.places if self.settings.locations else None

    @cached_property
    def broken(self) -> list[str]:
        """The places that report only their cases or only their deaths, if that spoils the sum."""
        counts = self.counts.select(self.chosen) if self.chosen else self.counts
        counts = counts.between(end=self.date)
        names = sorted({each.place for each in counts.stops if not each.stratum})
        is_part = len(names) < len(counts.locations)
        return names if is_part and combined(counts).lacks_much(RECENT_DAYS)[0] else []

    @property
    def covered(self) -> list[str] | None:
        """The places that the situation report is on, unless that is all."""
        places = self.chosen or self.counts.locations
        return [each for each in places if each not in self.broken] if self.broken else self.chosen

    @property
    def whole(self) -> Counts:
        """All places as one, but for any that report no deaths."""
        counts = self.counts
        reports = ~counts.lacks_deaths & ~np.isin(counts.locations, self.broken)
        return combined(counts.take(np.flatnonzero(reports).tolist()) if reports.any() else counts)

    @property
    def as_ranges(self) -> bool:
        """Whether so many were lost, with nothing supposed of them, that no one rate may lead."""
        patients = self.counts.between(end=self.date).patients
        return patients is not None and patients.has_many_lost and not self.settings.unknown

    def without_few(self, estimates: pd.DataFrame) -> pd.DataFrame:
        """Places' estimates, blank where they would tell what became of under five patients."""
        counts = self.counts
        so_far = pd.DataFrame(running_total(counts.cases), counts.locations, counts.dates).stack()
        is_few = so_far[pd.MultiIndex.from_frame(estimates[["location", "date"]])] < LEAST_PATIENTS
        figures, is_few = estimates.select_dtypes("number"), is_few.to_numpy()
        if counts.patients:
            are_few = figures.isin(range(1, LEAST_PATIENTS))
            is_few = is_few | (figures.get("recent_cases", LEAST_PATIENTS) < LEAST_PATIENTS)
            figures = figures.assign(**figures[["cases", "deaths"]].mask(are_few))
        figures.loc[is_few] = np.nan
        return estimates.assign(**figures, reason=estimates.reason.astype(object).mask(is_few, FEW))

    def without_weak(self, estimates: pd.DataFrame) -> pd.DataFrame:
        """No current rate on too few recent cases or deaths, unless a place's counts can borrow."""
        can_borrow = (estimates.location != ONE_PLACE) & (len(self.counts.locations) > 1)
        is_kept = has_enough(estimates) | (can_borrow & (self.counts.patients is None))
        is_kept |= estimates.rate.isna()
        limits = estimates[["rate", "low", "high"]].where(is_kept)
        return estimates.assign(
            **limits, reason=estimates.reason.astype(object).where(is_kept, TOO_FEW)
        )

    def current(self) -> tuple[str, pd.DataFrame]:
        """The best method that the data allow, and its estimates on the report's date."""
        for method in ("realtime", "two-stage") if self.counts.step <= WEEK else ():
            try:
                return method, self.estimate(method, date=self.date)
            except RatesError:
                continue
        return "naive", self.estimate("naive", date=self.date)


def _busiest(counts: Counts) -> list[str]:
    """The places with most recent cases, and among equals those with most in all."""
    cases = occurred(counts.cases)
    order = np.lexsort((-cases.sum(axis=1), -cases[:, -BUSY_DAYS // counts.step :].sum(axis=1)))
    with_cases = [row for row in order if cases[row].sum() >= LEAST_PATIENTS] or order[:1].tolist()
    return [counts.locations[row] for row in with_cases[:DEFAULT_PLACES]]


def _last_stretch(counts: Counts) -> pd.Timestamp:
    """The first date, or that of the first case after the last long time without any."""
    with_cases = np.flatnonzero((counts.cases > 0).any(axis=0))
    after_gaps = with_cases[1:][np.diff(with_cases) * counts.step > QUIET_DAYS]
    return counts.dates[after_gaps.max(initial=0)]


def _groups(own: OwnData) -> tuple[dict[str, pd.DataFrame], list[Note]]:
    """The tables that were chosen, or those by age and by sex, with a note on any that fails."""
    if own.settings.by:
        chosen = (own.tabulate(by, own.covered) for by in own.settings.by)
        return {table.columns[0]: table for table in chosen}, []
    titles = own.counts.origin.titles if own.counts.origin else []
    tables, notes = {}, []
    for name, all_cuts in _CUTS.items():
        for title in titles_for(name, titles)[:1]:
            for cuts in all_cuts:
                with suppress(RatesError):
                    if len(table := own.tabulate(title + cuts, own.covered)) <= MOST_GROUPS:
                        tables[name] = table.rename(columns={title: name})
                        break
            else:
                text = f"{title!r} could not be put in groups. `rates table` will say why."
                notes.append(Note(f"No table by {name}", text))
    return tables, notes


def _with_unknown_place(counts: Counts) -> tuple[Counts, dict[str, str]]:
    """A place such as R's NA takes the name that it has in the tables."""
    groups = meant("location", counts.locations, [1] * len(counts.locations))
    if counts.patients is None or groups.count(None) != 1:
        return counts, {}
    renamed = {counts.locations[groups.index(None)]: UNKNOWN}
    return counts.changed(locations=tuple(renamed.get(x, x) for x in counts.locations)), renamed


def own_data(settings: Settings, source: FileLike | None = None) -> OwnData:
    """Read the data that the settings name, and refuse settings that do not fit them."""
    if source is None and (own := handover.take()):
        return own
    if settings.data is None:
        raise RatesError("This chapter reports on your own data, so it needs the setting `data`.")
    counts = read(settings.data if source is None else source, **settings.reading)
    if counts.step == UNDATED:
        raise RatesError(f"A report needs dates, and {counts.name} has none. Use `rates table`.")
    check_unknown(settings.unknown, counts)
    if counts.patients and all_differ(len(counts.locations), counts.patients.weight.sum()):
        note = Note("Places", "Nearly every patient has a place of their own, so none is shown.")
        counts = replace(
            combined(counts), notes=(note, *(n for n in counts.notes if n.topic in _SAFE))
        )
    if settings.data not in NAMES and (path := Path(settings.data).expanduser()).is_file():
        counts = counts.changed(Note("SHA-256", checksum(path), odd=False))
    if counts.step <= WEEK:
        counts.require_even("A report")
    if counts.deaths_by_case or (counts.step > WEEK and settings.lag == PAPER_LAG):
        settings = replace(settings, lag=0)
    counts.periods(settings.lag)
    # Either of --date and --end stands for both.
    end = settings.end or settings.date
    series = counts.dates[
        counts.span(settings.start or _last_stretch(counts.between(end=end)), end)
    ]
    date = counts.dates[counts.column(settings.date or settings.end)]
    chosen = list(counts.select(settings.locations).locations)
    counts, renamed = _with_unknown_place(counts)
    places = [renamed.get(name, name) for name in chosen] or _busiest(counts.between(end=date))
    of_strata = tuple(each for each in counts.stops if each.stratum)
    stops = with_stops(counts.between(end=date).changed(stops=of_strata)).stops  # as they were then
    counts = counts.changed(stops=stops)
    own = OwnData(settings, counts, date, series[0], series[-1], places)
    with warnings.catch_warnings(action="ignore", category=RatesWarning):  # the report says it
        groups, notes = _groups(own)
    return replace(own, counts=counts.changed(*notes), groups=groups)
