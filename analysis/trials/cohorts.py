"""The trials on real outbreaks' counts, for analysis/cohorts.qmd.

Our estimator has been tuned, so a comparison is fair only if its rivals are tuned too.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd

import rates
from analysis.trials import rivals
from analysis.trials.outbreaks import (
    PERIODS,
    Series,
    all_series,
    datings,
    score_all,
    series_of,
    untouched_series,
)
from analysis.trials.rivals import Entry, Estimator, by_method
from analysis.trials.scoring import (
    Tables,
    answered_by_all,
    best_settings,
    by_outbreak,
    leave_one_out,
    means,
    score,
    tidy,
)
from rates.arrays import Floats, occurred, shifted
from rates.models.smoothing import discounted_sums

MEAN_DELAYS, WINDOWS = (3, 5, 7, 9, 11, 14, 18, 23), (14, 21, 28)  # in days
LAGS, HALF_LIVES = (0, 7, 14), (3.5, 7, 14)  # in days, for the smoothed two-stage fits
FIRST_DEATHS = (5, 10, 20, 50, 100)  # a place's counts are cut on the day of each of these
LONG_SERIES = 50  # Sundays


def grid(
    name: str, estimator: Callable[..., Entry], **tried: Sequence[float]
) -> dict[str, Estimator]:
    """An estimator under each combination of settings, by a label such as "NAME: {'delay': 7}"."""
    settings = (dict(zip(tried, values, strict=True)) for values in product(*tried.values()))
    return {f"{name}: {each}": partial(estimator, **each) for each in settings}


OURS = grid(
    "realtime", rivals.ours, delay_median=(7, 9, 11), temper=(0.25, 0.35), ratio_weight=(0, 0.5)
)
RIVALS = (
    grid("fair ratio", rivals.window_ratio, delay=MEAN_DELAYS)
    | grid("shrunk ratio", rivals.shrunk_ratio, delay=MEAN_DELAYS, days=WINDOWS)
    | grid("cfr", rivals.time_varying, delay=MEAN_DELAYS, smoothing=(7, 15, 29))
)


@cache
def tuned(*series: Series) -> dict[str, Estimator]:
    """Ours as released, and each rival under its best setting, by default on all six outbreaks."""
    best = best_settings(score_all(series or all_series(), RIVALS))
    return {"realtime": rivals.ours, **best.map(RIVALS)}


def as_one_place(name: str) -> Series:
    """The whole country, or for the Congo, Kikwit."""
    return next(each for each in series_of(name) if not each.has_places)


def first_cuts() -> Iterator[Series]:
    """Each place alone, in its outbreak's first way of dating, on the days of its first deaths."""
    for whole in (datings(name)[0] for name in PERIODS):
        for place, deaths in zip(whole.counts.locations, whole.counts.deaths, strict=True):
            so_far = np.cumsum(occurred(deaths))
            if reached := [count for count in FIRST_DEATHS if count <= so_far[-1]]:
                dates = whole.counts.dates[np.searchsorted(so_far, reached)]
                alone = whole.alone(place).so_far()
                yield replace(alone, counts=alone.counts.between(end=dates[-1]), dates=dates)


def against_rivals() -> Tables:
    """The rate of the last 28 days' cases, on each Sunday."""
    series = all_series()
    cohorts = pd.concat(each.cohorts() for each in series).groupby("outbreak", sort=False)
    described = cohorts.agg(
        series=("series", lambda labels: "; ".join(labels.unique())),
        start=("date", "min"),
        end=("date", "max"),
        scored=("truth", "count"),
        cohorts=("cases", np.count_nonzero),
    )
    yield "outbreaks", described.reset_index()

    tried = []
    for each in series:
        told = partial(rivals.shrunk_ratio, delay=each.recorded_delay)  # known only in hindsight
        tried.append(each.run(OURS | RIVALS | grid("shrunk ratio, told", told, days=WINDOWS)))
    yield "cohorts", leave_one_out(means(score(pd.concat(tried)), "outbreak", "series"))

    drawn = {"realtime": rivals.ours, "fair ratio": tuned()["fair ratio"]}
    yield "released", means(score_all(series, drawn), "outbreak", "series")
    curves = pd.concat(as_one_place(name).run(drawn) for name in PERIODS)
    yield "cohort-curves", curves[["outbreak", "estimator", "date", "rate", "low", "high", "truth"]]


def cases_so_far() -> Tables:
    """The rate of all cases so far: at each place's first deaths, and each Sunday in a country."""
    so_far: dict[str, Estimator] = {
        "delay-adjusted, auto": partial(by_method, "delay-adjusted", delay="auto"),
        "delay-adjusted, COVID-19's delay": partial(by_method, "delay-adjusted"),
        "naive": partial(by_method, "naive"),
    }
    first = score_all(first_cuts(), tuned() | so_far)
    yield "first-deaths", means(pd.concat([first.assign(outbreak="All"), first]), "outbreak")
    whole = pd.concat(
        as_one_place(name).so_far().run(so_far) for name in PERIODS if name != "Congo"
    )
    yield "so-far", means(score(whole.assign(truth=whole.died / whole.cases)), "outbreak")
    sars = rates.estimate("sars-hong-kong", start="2003-03-28", end="2003-04-20")
    yield "sars", sars[["date", "rate", "low", "high"]]


def untouched_countries() -> Tables:
    """Sierra Leone and Liberia. ``left_out`` is the share that lack an outcome or a date."""
    records = pd.read_csv(rates.download("ebola-guinea")[0], dtype=str, encoding="latin-1")
    confirmed = records.Country[records.EpiCaseDef == "confirmed"].value_counts()
    neighbours = {name: untouched_series(name) for name in ("Sierra Leone", "Liberia")}
    untouched = [each for own in neighbours.values() for each in own]
    estimators = tuned() | {"shrunk ratio, tuned here": tuned(*untouched)["shrunk ratio"]}
    left_out = {
        name: 1 - own[0].counts.cases.sum() / confirmed[name] for name, own in neighbours.items()
    }
    scores = by_outbreak(score_all(untouched, estimators))
    yield "untouched", scores.assign(left_out=scores.outbreak.map(left_out))


def papers_methods() -> Tables:
    """Each method that applies, on every fourth Sunday on which all of them give an estimate."""
    rows = []
    for each in all_series():
        if len(each.columns) < LONG_SERIES:
            continue
        methods = ["realtime", "naive", "slope"]
        if not each.has_places:
            methods += ["distributed-lag"] + ["poisson-mixture"] * (each.outbreak == "Malaysia")
        estimators: dict[str, Estimator] = {name: partial(by_method, name) for name in methods}
        if each.has_places:
            estimators["two-stage, daily"] = rivals.daily_two_stage
            estimators["two-stage, weekly"] = rivals.weekly_two_stage
        rows.append(answered_by_all(score(replace(each, dates=each.dates[::4]).run(estimators))))
    yield "papers-methods", means(pd.concat(rows), "outbreak", "series")


def smoothed_rates(series: Series, lag: int) -> Iterator[tuple[str, float, Floats]]:
    """The two-stage rates on the scored Sundays, by form of smoothing and half-life."""
    counts, columns = series.counts, series.columns
    days = np.arange(max(columns[0] - 56, 0), columns[-1] + 1)
    daily, sundays = rivals.daily_two_stage(counts, days, lag).rate.clip(max=1), columns - days[0]
    yield "two-stage, daily", 0, daily[:, sundays]
    for half_life in HALF_LIVES:
        faded = pd.DataFrame(daily.T).ewm(halflife=half_life).mean().to_numpy().T
        yield "smoothed rates", half_life, faded[:, sundays]
        cases, deaths = (
            discounted_sums(occurred(x), half_life) for x in (counts.cases, counts.deaths)
        )
        fitted = rivals.daily_two_stage(counts.changed(cases=cases, deaths=deaths), columns, lag)
        yield "smoothed counts", half_life, fitted.rate
        yield "no model", half_life, ((deaths + 0.5) / (shifted(cases, lag) + 1))[:, columns]


def smoothing() -> Tables:
    """On the first series of each outbreak that has many places. Intervals are not scored."""
    rows = pd.concat(
        tidy(each.counts, each.columns, rate=rate)
        .merge(each.cohorts())
        .assign(estimator=f"{form}: lag {lag}, half-life {half_life}", low=np.nan, high=np.nan)
        for each in (datings(name)[0] for name in ("Malaysia", "Mexico", "Guinea", "Colombia"))
        for lag in LAGS
        for form, half_life, rate in smoothed_rates(each, lag)
    )
    chosen = leave_one_out(means(score(rows), "outbreak", "series"))
    yield "smoothing", chosen[["outbreak", "series", "estimator", "setting", "error"]]
