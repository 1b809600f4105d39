"""What the settings come to in the weekly chapter: a region's countries, and their weeks."""

import difflib
from dataclasses import dataclass

import pandas as pd

from rates.data.counts import Counts
from rates.data.dates import as_date
from rates.data.reporting import PAPERS_END, is_blank
from rates.data.summing import to_weeks
from rates.errors import RatesError, option, some
from rates_outbreak.estimation import estimate
from rates_outbreak.plots import plot
from rates_report import maps
from rates_report.cache import cached
from rates_report.display import labels_for, show
from rates_report.settings import PAPER_REGION, Settings, region_key
from rates_report.words import listing, percent
from rates_report.world import PINNED, chosen_source, covering, last_news, populated

MOST_SHOWN = 12
YEARS = 3  # as in the paper
_OTHER_NAMES = {"Central Africa": "Middle Africa", "Australasia": "Australia and New Zealand"}


@dataclass(frozen=True, eq=False)
class Region:
    """``weeks`` has all places and dates. The chapter shows ``countries`` on ``dates``.

    ``first_day`` is empty if the source came in weeks.
    """

    name: str
    weeks: Counts
    dates: pd.DatetimeIndex
    countries: tuple[str, ...]
    first_day: str

    def fit(self) -> pd.DataFrame:
        found = cached(estimate)(self.weeks, "two-stage", start=self.dates[0], end=self.dates[-1])
        return found[found.location.isin(self.countries)].reset_index(drop=True)


def most_populous(fits: pd.DataFrame) -> pd.Index:
    """The places that get charts of their own, among those that have a rate."""
    population = fits.dropna(subset="rate").groupby("location", sort=False).population.first()
    return population.index[population.index.isin(population.nlargest(MOST_SHOWN).index)]


def show_panels(
    fits: pd.DataFrame, country: str, prefix: str = "fig-asia", theirs: str = ""
) -> None:
    """A country's figure of four panels, numbered. ``theirs`` numbers the paper's."""
    own, names = fits[fits.location == country], fits.location.unique().tolist()
    medians = own.groupby(own.date.dt.year).rate.median().dropna()
    by_year = listing(f"{percent(rate, 2)} in {year}" for year, rate in medians.items())
    caption = (
        f"{country}, by week. The median fitted rate is {by_year}. Points on the straight line "
        "were not moved by the fit, and a triangle is off the scale."
    ) + f" This redraws the 2023 paper’s Figure {theirs}." * bool(theirs)
    labels = labels_for(prefix, [name.removesuffix("-Leste") for name in names])
    if len(own) > 1:
        show(plot(own, panels=4), labels[names.index(country)], caption)


def _members(wanted: str) -> tuple[str, set[str]]:
    """A region's name, and the codes of its countries."""
    regions = maps.regions()
    names = {region_key(name): name for name in regions}
    names |= {region_key(other): name for other, name in _OTHER_NAMES.items()}
    if (key := region_key(wanted)) not in names:
        near = [names[each] for each in difflib.get_close_matches(key, names, n=2, cutoff=0.8)]
        hint = f"Did you mean {some(near)}? " if near else ""
        raise RatesError(
            f"{option('region')} is {wanted!r}, which is no region. {hint}The regions are "
            f"{'; '.join(sorted(regions))}."
        )
    return PAPER_REGION if key == region_key(PAPER_REGION) else names[key], regions[names[key]]


def region_of(settings: Settings, chosen: Counts | None = None) -> Region:
    """Read the counts that the settings call for, and refuse a region or dates that they lack."""
    chosen = chosen or chosen_source(settings)
    counts = populated(chosen or covering(PINNED[1:], settings.start, settings.end))
    name, codes = _members(settings.region or PAPER_REGION)
    own = maps.codes_of(counts)
    countries = tuple(place for place in counts.locations if own[place] in codes)
    if not countries and settings.region:
        raise RatesError(f"{counts.name} has no country of {name}. Leave out {option('region')}.")
    if not countries:  # a file's places may be districts
        name, countries = counts.name, counts.locations

    if settings.start or settings.end:
        start, end = map(as_date, settings.span(counts.dates))
    else:
        end = as_date((settings.date or last_news(counts)) if chosen else PAPERS_END)
        start = max(end - pd.DateOffset(years=YEARS), counts.dates[0])
    counts.span(start, end)
    is_daily = counts.step == 1
    weeks = to_weeks(counts, split_years=is_daily, first_day=settings.week_start)
    dates = weeks.between(*(min(each, weeks.dates[-1]) for each in (start, end))).dates
    if is_blank(weeks.select(countries).between(dates[0], dates[-1]), 0).all():
        raise RatesError(
            f"No place in {name} reported both cases and deaths from {start:%Y-%m-%d} to "
            f"{end:%Y-%m-%d}. Choose another {option('region')}, or an earlier {option('start')}."
        )
    return Region(
        name, weeks, dates, countries, (settings.week_start or "monday") if is_daily else ""
    )
