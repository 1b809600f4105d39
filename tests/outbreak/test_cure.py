import pandas as pd
import pytest
from scipy import stats

import rates
from tests.helpers import line_list


def test_it_recovers_the_rate_and_both_delays():
    row = rates.estimate(line_list(20_000, 0.3, 1, growth=0.06), "cure").iloc[0]
    assert [row.rate, row.days_to_death, row.days_to_recovery] == pytest.approx(
        [0.3, 9, 16], rel=0.04
    )


@pytest.mark.parametrize("with_recoveries", [True, False])
def test_its_interval_covers_while_cases_grow(with_recoveries):
    found = []
    for seed in range(25):
        patients = line_list(400, 0.2, seed, growth=0.04, to_recovery=stats.gamma(12, scale=2))
        if not with_recoveries:
            patients["outcome"] = patients.outcome.where(patients.outcome == "died")
        found.append(rates.estimate(patients, "cure"))
    found = pd.concat(found)
    assert found.rate.median() == pytest.approx(0.2, abs=0.02)
    assert ((found.low <= 0.2) & (found.high >= 0.2)).mean() >= 0.88


def test_a_date_hides_all_that_came_later():
    live, done = (line_list(300, 0.3, 1, final=final) for final in (False, True))
    on_the_day = rates.estimate(done, "cure", date="2021-03-04")
    pd.testing.assert_frame_equal(on_the_day, rates.estimate(live, "cure"))


def test_it_gives_no_rate_that_rests_on_an_unseen_tail_or_on_no_death():
    slow = line_list(5000, 0.3, 1, days=20, to_death=stats.gamma(4, scale=10))
    for patients, why in ((slow, "later than anyone"), (line_list(50, 0, 1), "Nobody has died")):
        row = rates.estimate(patients, "cure").iloc[0]
        assert pd.isna(row.rate) and why in row.reason
