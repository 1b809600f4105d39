"""From the published daily fit to our estimator, a step at a time."""

from functools import partial
from itertools import product

import pandas as pd

from analysis.trials.outbreaks import PERIODS, UNSEEN, datings, series_of
from analysis.trials.rivals import Estimator, by_method, gamma, shrunk_ratio
from analysis.trials.scoring import Tables, by_outbreak, score

MEAN_DELAYS, WINDOWS = (3, 5, 7, 9, 11, 14, 18, 23), (14, 21, 28)  # in days

two_stage = partial(by_method, "two-stage")
STEPS: dict[str, Estimator] = {
    "The published fit, at a lag of 14 days": partial(two_stage, lag=14),
    "Smoothed, with a half-life of 14 days": partial(two_stage, lag=14, half_life=14),
    "A distribution of delays, with a mean of 14 days": partial(
        two_stage, delay=gamma(14), half_life=14
    ),
    "The delay and the half-life learned": partial(two_stage, delay="auto", half_life="auto"),
    "The real-time estimator": partial(by_method, "realtime"),
}
RATIOS: dict[str, Estimator] = {
    f"{delay}, {days}": partial(shrunk_ratio, delay=delay, days=days)
    for delay, days in product(MEAN_DELAYS, WINDOWS)
}


def _tuned_elsewhere(scores: pd.DataFrame) -> pd.DataFrame:
    """Each outbreak's row for the ratio that did best on the others of the six."""
    errors = scores.pivot_table("error", "estimator", "outbreak")[list(PERIODS)]
    best = {
        name: errors.drop(columns=name, errors="ignore").mean(axis=1).idxmin()
        for name in scores.outbreak
    }
    is_best = scores.estimator == scores.outbreak.map(best)
    return scores[is_best].assign(estimator="A shrunk ratio, tuned on other outbreaks")


def steps() -> Tables:
    """Each outbreak that has several places, in its first way of dating."""
    series = [datings(name)[0] for name in (*PERIODS, *UNSEEN) if name not in ("Germany", "Congo")]
    rows = score(pd.concat(each.run(STEPS) for each in series))
    everywhere = [*series, *series_of("Germany"), *series_of("Congo")]
    rival = _tuned_elsewhere(by_outbreak(score(pd.concat(each.run(RATIOS) for each in everywhere))))
    table = pd.concat([by_outbreak(rows), rival[rival.outbreak.isin(rows.outbreak)]])
    yield "steps", table[["estimator", "outbreak", "error", "rows"]]
    malaysia = rows[rows.outbreak == "Malaysia"]
    largest = malaysia.location == malaysia.groupby("location").died.sum().idxmax()
    yield "step-curves", malaysia[largest][["estimator", "location", "date", "rate", "truth"]]


def against_the_ratio() -> Tables:
    """Our estimator and its strongest simple rival, on every series."""
    series = [each for name in (*PERIODS, *UNSEEN) for each in series_of(name)]
    ratios = by_outbreak(score(pd.concat(each.run(RATIOS) for each in series)))
    rows = [
        each.run(
            {
                "The real-time estimator": partial(by_method, "realtime"),
                "A shrunk ratio, told the delay": partial(shrunk_ratio, delay=each.recorded_delay),
            }
        )
        for each in series
    ]
    table = pd.concat([by_outbreak(score(pd.concat(rows))), _tuned_elsewhere(ratios)])
    yield "rivals", table[["estimator", "outbreak", "error", "rows"]]
