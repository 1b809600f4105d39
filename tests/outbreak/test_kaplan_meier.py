import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rates
from tests.helpers import FIELD, line_list

# Each patient's days of follow-up, and 0 for still ill, 1 for died or 2 for recovered.
DAYS = "11 7 7 1 15 11 5 9 3 7 17 2 7 13 4 9 6 3 3 3 12 11 6 8 8 17 9 3 3 5 6 6 8 15 6 13 10 3 9 12"
STATES = "0021221201212211211022112020101012122122"
# From R's survival 3.5-3: the last `pstate` of survfit(Surv(days, factor(state)) ~ 1), and the
# rate's standard error from its `influence.pstate`.
DIED, RECOVERED, STD_ERROR = 0.4132468706830, 0.5516610161449, 0.08520878314


def test_it_agrees_with_rs_survival():
    today, states = pd.Timestamp("2021-03-01"), pd.Series(list(STATES))
    patients = pd.DataFrame(
        {
            "onset_date": today - pd.to_timedelta(list(map(int, DAYS.split())), "D"),
            "outcome": states.map({"1": "died", "2": "recovered"}),
            "outcome_date": pd.Series(today, states.index).where(states != "0"),
        }
    )
    row = rates.estimate(patients, "kaplan-meier").iloc[0]
    rate = DIED / (DIED + RECOVERED)
    assert [row.chance_died, row.chance_recovered, row.rate] == pytest.approx(
        [DIED, RECOVERED, rate], abs=1e-10
    )
    size = rate * (1 - rate) / STD_ERROR**2
    assert row.high == pytest.approx(stats.beta.ppf(0.975, rate * size + 1, (1 - rate) * size))
    assert row.low <= stats.beta.ppf(0.025, rate * size, (1 - rate) * size + 1)


@pytest.mark.parametrize("method", ["kaplan-meier", "cure"])
def test_the_interval_holds_the_rate_when_recoveries_are_recorded_late(method):
    late = stats.gamma(8, scale=6)
    rows = pd.concat(
        rates.estimate(line_list(400, 0.2, seed, days=50, to_recovery=late), method)
        for seed in range(10)
    )
    assert ((rows.low < 0.2) & (rows.high > 0.2)).mean() >= 0.9


def test_with_every_outcome_known_the_interval_is_the_binomial_one():
    patients = line_list(300, 0.4, 0, final=True)
    row = rates.estimate(patients, "kaplan-meier").iloc[0]
    exact = stats.binomtest(patients.truth.sum(), 300).proportion_ci()
    assert [row.low, row.high] == pytest.approx([exact.low, exact.high])


def test_it_covers_once_patients_have_had_time_to_recover():
    found = pd.concat(
        rates.estimate(line_list(300, 0.4, seed, growth=0.03), "kaplan-meier") for seed in range(40)
    )
    assert found.rate.mean() == pytest.approx(0.4, abs=0.02)
    assert ((found.low <= 0.4) & (found.high >= 0.4)).mean() >= 0.9


def test_it_says_when_it_is_too_early():
    row = rates.estimate(line_list(500, 0.2, 1, days=11), "kaplan-meier").iloc[0]
    assert row.rate > 0.3 and "would still be ill" in row.reason


def test_undated_deaths_are_not_lost_to_it():
    patients = line_list(2000, 0.4, 1, final=True)
    is_undated = (patients.outcome == "died") & (np.arange(2000) % 2 == 0)
    found = rates.estimate(
        patients.assign(outcome_date=patients.outcome_date.mask(is_undated)), "kaplan-meier"
    )
    assert found.rate[0] == pytest.approx(patients.truth.mean())


@pytest.mark.parametrize("method", ["kaplan-meier", "cure"])
@pytest.mark.parametrize(
    ("name", "message"), [("strata", "gives only counts"), ("nearly_all_died", "of their deaths")]
)
def test_it_needs_a_dated_line_list(method, name, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.estimate(FIELD / f"{name}.csv", method)
