"""The current rate from a line list, which knows which of the recent cases have died."""

import numpy as np

from rates.arrays import Floats, Ints, ratio, trailing_sum
from rates.data.counts import Counts
from rates.models.result import Estimate
from rates.parallel import thread_map
from rates_outbreak import RECENT_DAYS
from rates_outbreak.arrays import NO_DAY, sums
from rates_outbreak.delay import Delay
from rates_outbreak.patients.expected_deaths import Forecast
from rates_outbreak.patients.follow_up import FollowUp
from rates_outbreak.patients.outcome import Outcome
from rates_outbreak.realtime import reasons
from rates_outbreak.realtime.delay_uncertainty import TOO_FEW, WIDE_FACTOR

YOUNG_DAYS = 3 * RECENT_DAYS  # since the first death
MOST_UNREPORTED = 0.25  # of the recent cases, for the listed patients to stand for all


def estimate_from_patients(
    counts: Counts, completed: Counts, columns: Ints, delay: Delay, from_counts: Estimate
) -> Estimate:
    """Count the recent cases' deaths, and predict those of the patients who are still ill.

    A place without a recent case keeps its rate ``from_counts``, and so does every place until the
    first death. So do the cases that are yet to be reported, if they are many. The rate always lies
    between the shares of the listed patients who have died and who have not recovered. Once no
    place has a recent case, it is that of all the place's patients.
    """

    def on_date(at: int) -> dict[str, Floats]:
        listed = counts.patients.between(-NO_DAY, counts.last_day(columns[at]))
        return _of_recent_cases(listed, delay, from_counts.rate[:, at])

    by_date = thread_map(on_date, range(len(columns)), "Forecasting")
    found = {name: np.column_stack([each[name] for each in by_date]) for name in by_date[0]}
    cases, deaths, ill = found["cases"], found["deaths"], found["ill"]
    listed, expected = (
        trailing_sum(each.cases, RECENT_DAYS // counts.step) for each in (counts, completed)
    )
    has_cases, unreported = cases > 0, 1 - np.nan_to_num(ratio(listed, expected), nan=1)[:, columns]
    is_over = ~has_cases.any(axis=0) & ~np.isnan(found["rate"])
    is_forecast = (has_cases | is_over) & ((found["all_deaths"] > 0) | (ill == 0))

    is_partial = is_forecast & (unreported > MOST_UNREPORTED)
    whole = (1 - unreported) * found["rate"] + unreported * from_counts.rate
    whole = whole.clip(ratio(deaths, cases), ratio(deaths + ill, cases))
    for name, value in (
        ("rate", whole),
        ("low", np.fmin(found["low"], np.fmin(from_counts.low, whole))),
        ("high", np.fmax(found["high"], np.fmax(from_counts.high, whole))),
    ):
        found[name] = np.where(is_partial, value, found[name])

    # In a young list the longest delays have not been seen, and the counts allow for them. So the
    # upper limit goes half of the way to theirs.
    first_death = np.argmax(np.nansum(counts.deaths, axis=0) > 0)
    is_young = (columns - first_death) * counts.step < YOUNG_DAYS
    most = np.fmin(from_counts.high, ratio(deaths + ill, cases))
    half_way = np.sqrt(found["high"] * most)
    found["high"] = np.where(is_young, np.fmax(found["high"], half_way), found["high"])

    held = np.fmin(from_counts.rate, ratio(deaths + ill, cases))
    result = Estimate(
        from_counts.cases,
        from_counts.deaths,
        np.where(is_forecast, found["rate"], held),
        np.where(is_forecast, found["low"], np.fmin(from_counts.low, held)),
        np.where(is_forecast, found["high"], from_counts.high),
        dict(from_counts.extra),
    )
    result.extra |= {
        "own_share": np.where(is_forecast, found["own_share"], result.extra["own_share"]),
        "delay_mean": np.where(found["all_deaths"] > 0, found["delay"], result.extra["delay_mean"]),
        "recent_cases": cases.round(),
        "recent_deaths": deaths,
    }
    result.undefined(np.isnan(result.rate), reasons.NO_CASES_YET)
    result.explain(is_over, reasons.NO_RECENT_CASES_AT_ALL)
    result.explain(~has_cases, reasons.NO_RECENT_CASES)
    result.explain(~is_forecast, reasons.NO_DEATHS)
    result.explain(is_partial, reasons.MANY_UNREPORTED)
    result.explain(found["alive_as_ill"] > 0, reasons.alive_as_ill())
    result.explain(result.extra["own_share"] < reasons.LEAST_OWN_SHARE, reasons.MOSTLY_TO_COME)
    result.explain(result.high >= WIDE_FACTOR * result.low, TOO_FEW)
    return result


def _of_recent_cases(listed: FollowUp, delay: Delay, place_rates: Floats) -> dict[str, Floats]:
    """Each value is an array with one number for each place."""
    places, patients = len(place_rates), listed.with_alive_as_ill().supposing("alive")
    forecast = Forecast(patients, delay, place_rates)
    outlook = forecast.of_groups(forecast.cohort, 2 * places)
    cases, deaths, ill = (
        sums(forecast.cohort, patients.weight * who, 2 * places)
        for who in (1, patients.state == Outcome.DIED, patients.state == Outcome.NONE)
    )
    by_cohort = {"cases": cases, "deaths": deaths, "ill": ill, **outlook._asdict()}
    by_cohort["own_share"] = ratio(outlook.known, cases).clip(max=1)
    doubtful = listed.weight * listed.is_undated_survivor * listed.alive_may_be_ill
    by_cohort["alive_as_ill"] = sums(forecast.cohort, doubtful, 2 * places)
    of_all = {"all_deaths": deaths.sum(), "delay": forecast.mean_delay()}
    recent = {name: values[:places] for name, values in by_cohort.items()}
    if not cases[:places].any():
        recent |= {name: by_cohort[name][places:] for name in ("rate", "low", "high", "own_share")}
    return recent | {name: np.full(places, value, float) for name, value in of_all.items()}
