"""What the settings come to in the book: the counts, dates and places of its snapshot."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rates.data.counts import Counts
from rates.data.dates import WEEK, as_date
from rates.data.places import PlaceIndex
from rates.data.reporting import is_blank
from rates.data.sources.catalogue import SOURCES
from rates.data.summing import to_weeks
from rates.errors import NotEstimableError, RatesError, option, plural, some, typed
from rates.models.crude import lagged
from rates.models.two_stage import TwoStageFit, fit_two_stage
from rates_outbreak.estimation import estimate
from rates_reader.api import read
from rates_report import handover
from rates_report.cache import cached
from rates_report.settings import PAPER_PLACES, Settings
from rates_report.words import day, percent

PINNED = ("jhu-2022", "who-2023", "who-2026")  # in the order to try them
YEAR = pd.Timedelta(days=364)
FEW_GAPS = 0.25  # a place with no larger a share of blanks reports regularly
RECENT_DAYS, MOST_DAYS_IF_WEEKLY = 28, 6  # a place with cases on so few of these reports weekly
DATED_BY_LAST_DAY = ("who-2026", "who-latest")  # WHO's week is Monday to Sunday


def week_words(weeks: Counts, summed: bool) -> str:
    """The words that go before a week's date. Weeks that we sum are dated by their first day."""
    if summed:
        return "the week of"
    return "the week ending" if weeks.name in DATED_BY_LAST_DAY else "the week dated"


@dataclass(frozen=True, eq=False)
class World:
    """``date`` is that of the snapshot, and ``start`` and ``end`` bound the series.

    ``summed`` says that the source has days, which were summed because it is reported by the week.
    ``unpopulated`` names the places that were left out for want of a population.
    """

    settings: Settings
    counts: Counts
    date: pd.Timestamp
    start: pd.Timestamp
    end: pd.Timestamp
    places: tuple[str, ...]
    summed: bool
    unpopulated: tuple[str, ...]

    def period(self, lag: int = 0) -> str:
        """The snapshot's day or week in words, or that of ``lag`` days before."""
        date = day(self.date - pd.Timedelta(days=lag))
        return (
            f"{week_words(self.counts, self.summed)} {date}" if self.counts.step == WEEK else date
        )

    @property
    def origin(self) -> str:
        """A sentence on where the counts come from."""
        name = self.counts.name
        about = f" ({SOURCES[name].title})" if name in SOURCES else ""
        words = f"The counts are those of {name}{about}."
        if self.summed:
            words += " By this date most places reported once a week, so we sum its days."
        if self.counts.step == WEEK:
            words += " The counts are weekly, so the snapshot is a week and not a day."
        if self.unpopulated:
            words += f" Left out, for want of a population: {some(self.unpopulated)}."
        return words

    @property
    def preposition(self) -> str:
        return "in" if self.counts.step == WEEK else "on"

    @property
    def on(self) -> str:
        return f"{self.preposition} {self.period()}"

    def two_stage(self, lag: int, start: Any = None, end: Any = None) -> pd.DataFrame:
        """The estimates of all places, by default for the snapshot. A blank has no rate."""
        span = {"start": start or self.date, "end": end or self.date}
        return cached(estimate)(self.counts, "two-stage", lag=lag, **span, **self.settings.fitting)

    def reporting(self, lag: int) -> Counts:
        """The places that reported the snapshot's deaths, and the cases of ``lag`` days before."""
        blank = is_blank(self.counts, lag)[:, self.counts.column(self.date)]
        return self.counts.take(np.flatnonzero(~blank).tolist())

    @property
    def headline(self) -> str:
        """The snapshot's main rates, in a few sentences."""
        fits = self.two_stage(self.settings.lag).dropna(subset=["cases", "deaths"])
        pooled = percent(fits.deaths.sum() / fits.cases.sum())
        before = f" of {plural(self.settings.lag, 'day')} before" if self.settings.lag else ""
        return (
            f"In {self.counts.name}, {len(fits)} of {len(self.counts.locations)} places reported "
            f"their deaths for {self.period()}, and their cases{before}. Together their "
            f"death rate is {pooled}. The median fitted rate is {percent(fits.rate.median())}, and "
            f"{len(fits) - fits.raw_rate.gt(0).sum()} have a raw rate that is zero or undefined."
        )

    def fit(self, lag: int) -> TwoStageFit:
        if not (counts := self.reporting(lag)).locations:
            raise NotEstimableError("No place reported both its cases and its deaths.")
        return fit_two_stage(counts, self.date, lag=lag, **self.settings.fitting)

    def check(self) -> None:
        """Refuse settings that leave the book without a snapshot or a series."""
        for lag in (0, self.settings.lag):
            try:
                lagged(self.counts, self.counts.span(self.date, self.date), lag, "two-stage")
                self.fit(lag)
            except NotEstimableError as error:
                raise RatesError(
                    f"There is no snapshot of {self.date:%Y-%m-%d} in {self.counts.name}. {error} "
                    f"Choose another {option('date')}."
                ) from None
        lagged(self.counts, self.counts.span(self.start, self.end), self.settings.lag, "two-stage")


def chosen_source(settings: Settings) -> Counts | None:
    """The counts that the setting ``source`` names, if it names any."""
    if settings.source is None:
        return None
    return handover.take() or read(settings.source, **settings.reading)


def covering(names: tuple[str, ...], *dates: str | None) -> Counts:
    """The first of these sources that holds all the dates."""
    wanted, ends = [as_date(each) for each in dates if each], []
    for name in names:
        counts = cached(read)(name)
        ends.append(counts.dates[-1])
        if all(counts.dates[0] <= each <= ends[-1] for each in wanted):
            return counts
        if max(wanted) <= ends[-1] and name != PINNED[0]:  # later sources begin no sooner
            counts.column(min(wanted))
    raise RatesError(
        f"The pinned sources end on {max(ends):%Y-%m-%d}, before {max(wanted):%Y-%m-%d}. For later "
        f"dates, add {typed(source='who-latest')} or a file of your own."
    )


def populated(counts: Counts) -> Counts:
    counts.require_days_or_weeks("The book")
    if counts.population is None or (counts.population > 0).sum() < 2:
        raise RatesError(
            f"{option('source')} needs several places with populations, and {counts.name} lacks "
            f"them. Give {option('population')} a file, or use {option('data')} in its place."
        )
    return counts.take(np.flatnonzero(counts.population > 0).tolist())


def last_news(counts: Counts) -> pd.Timestamp:
    """The last period with both a case and a death."""
    has_both = (counts.cases > 0).any(axis=0) & (counts.deaths > 0).any(axis=0)
    return counts.dates[has_both][-1] if has_both.any() else counts.dates[-1]


def _is_reported_weekly(counts: Counts, date: pd.Timestamp) -> bool:
    """Late in the pandemic, WHO's daily file has most countries' cases on one day of the week."""
    recent = counts.between(end=date).cases[:, -RECENT_DAYS:]
    days = (recent > 0).sum(axis=1)[np.nansum(recent, axis=1) >= RECENT_DAYS]
    has_weeks_before = date - counts.dates[0] > YEAR
    return has_weeks_before and len(days) > 0 and bool(np.median(days) <= MOST_DAYS_IF_WEEKLY)


def _places(settings: Settings, counts: Counts) -> tuple[str, ...]:
    """Those chosen, or the paper's if they report, or else a small and a large place that do."""
    if settings.locations:
        return counts.select(settings.locations).locations
    index, blank = PlaceIndex(counts.locations, counts.codes), is_blank(counts, 0)
    rows = [index.match(name) for name in PAPER_PLACES]
    if all(row is not None and blank[row].mean() < 0.5 for row in rows):
        return counts.select(PAPER_PLACES).locations
    deaths, gaps = np.nansum(counts.deaths * ~blank, axis=1), blank.mean(axis=1)
    is_regular = (gaps <= FEW_GAPS) & (deaths > 0)
    regular = np.flatnonzero(is_regular if is_regular.any() else gaps == gaps.min())
    by_size = regular[np.argsort(deaths[regular], kind="stable")]
    return tuple(dict.fromkeys(counts.locations[row] for row in by_size[[len(by_size) // 4, -1]]))


def world_of(settings: Settings, chosen: Counts | None = None) -> World:
    """Read the counts that the settings call for, and refuse dates and places that they lack."""
    chosen = chosen or chosen_source(settings)
    whole = chosen or covering(PINNED, settings.snapshot, settings.start, settings.end)
    counts = populated(whole)
    date = as_date(settings.date or (last_news(counts) if chosen else settings.snapshot))
    counts.column(date)
    is_papers = counts.name == PINNED[0]
    if summed := counts.step == 1 and not is_papers and _is_reported_weekly(counts, date):
        counts = to_weeks(counts, first_day=settings.week_start)
        date = min(date, counts.dates[-1])  # the last week may be unfinished
    if settings.start or settings.end or is_papers:
        start, end = map(as_date, settings.span(counts.dates))
    else:
        start, end = max(date - YEAR + pd.Timedelta(days=counts.step - 1), counts.dates[0]), date
    series = counts.between(
        *(min(each, counts.dates[-1]) if summed else each for each in (start, end))
    )
    return World(
        settings,
        counts,
        counts.dates[counts.column(date)],
        series.dates[0],
        series.dates[-1],
        _places(settings, series),
        summed,
        tuple(name for name in whole.locations if name not in counts.locations),
    )
