"""The default estimate on diseases unlike COVID-19: real ones, and ones with a known truth."""

import numpy as np
import pytest
from scipy import stats

import rates
from tests.helpers import FIELD, outbreak, wave

TWO_WAVES = wave(240, 900, 50, 12) + wave(240, 900, 150, 12) + 30


def field(name):
    return rates.estimate(FIELD / f"{name}.csv").set_index("location")


def with_mean(days):
    return stats.gamma(3, scale=days / 3)


def test_ebola_in_1976_is_deadly(shared):
    last = rates.estimate(shared("reference/ebola1976.csv")).iloc[0]
    assert last.rate >= 0.75
    assert last.low < 234 / 245 < last.high


@pytest.mark.parametrize("date", ["2003-04-19", "2003-05-19", "2003-06-18"])
def test_sars_has_its_final_rate_in_the_interval(real, date):
    row = rates.estimate(real("sars-hong-kong"), date=date).iloc[0]
    assert row.low < 0.17 < row.high


@pytest.mark.parametrize(
    ("name", "least", "truth"),
    [("finished_high_cfr", 0.7, 0.9), ("short_delay", 0, 0.01), ("true_jump", 0, 0.2)],
)
def test_the_interval_holds_the_truth_of_a_file_from_the_field(name, least, truth):
    row = field(name).iloc[0]
    assert row.rate >= least
    assert row.low < truth < row.high


def test_early_in_a_deadly_outbreak_the_rate_is_at_least_the_share_already_dead():
    assert field("early_high_cfr").rate.iloc[0] >= 29 / 53


def test_a_discounted_backlog_is_named():
    assert "a backlog of reports" in field("backlog").reason.iloc[0]


def test_places_without_cases_are_named():
    reasons = field("deaths_no_cases").reason.fillna("")
    assert reasons["A"] == ""
    assert "deaths but no cases" in reasons["B"]
    assert "no recent cases here" in reasons["C"]


@pytest.mark.parametrize("days", [4, 12, 25])
def test_the_mean_delay_is_learned(days):
    table = rates.estimate(outbreak([TWO_WAVES] * 4, 0.1, 0, with_mean(days)))
    assert table.delay_mean.median() == pytest.approx(days, rel=0.2)


def test_a_small_place_borrows_the_delay():
    table = rates.estimate(outbreak([[1] * 240, *[TWO_WAVES] * 4], 0.1, 0, with_mean(25)))
    assert table.delay_mean[0] == pytest.approx(25, rel=0.2)


def test_the_delay_may_drift():
    waves = sum(wave(700, 900, middle, 10) for middle in range(40, 700, 70))
    early = np.arange(700) < 150
    slow, quick = (
        outbreak([waves * when] * 3, 0.1, 0, with_mean(days))
        for when, days in ((early, 22), (~early, 6))
    )
    counts = slow.changed(cases=slow.cases + quick.cases, deaths=slow.deaths + quick.deaths)
    learned = [rates.estimate(counts, date=counts.dates[day]).delay_mean[0] for day in (150, -1)]
    assert learned == pytest.approx([22, 6], rel=0.25)


@pytest.mark.parametrize(("rate", "scale"), [(0.0001, 300), (0.01, 5), (0.5, 1), (0.95, 1)])
def test_any_rate_is_found(rate, scale):
    row = rates.estimate(outbreak(scale * TWO_WAVES[:170], rate, 0, with_mean(9))).iloc[0]
    assert row.rate == pytest.approx(rate, rel=0.2)
    assert row.low < rate < row.high


def test_under_steady_growth_the_interval_is_wider_than_with_a_known_delay():
    counts = outbreak(np.round(20 * 1.08 ** np.arange(70)).astype(int), 0.05, 0)
    learned, told = (rates.estimate(counts, delay=each).iloc[0] for each in ("auto", "gamma:14,8"))
    assert learned.high / learned.low > 1.5 * told.high / told.low
    assert learned.low < 0.05 < learned.high


@pytest.mark.parametrize("method", ["realtime", "delay-adjusted"])
def test_later_data_do_not_change_an_estimate(method):
    counts = outbreak([TWO_WAVES, TWO_WAVES // 20], 0.1, 0)
    series = rates.estimate(counts, method, start=counts.dates[0], delay="auto")
    for date in counts.dates[[3, 9, 60, 131]]:
        alone = rates.estimate(counts, method, date=date, delay="auto")
        for column in ("rate", "high", "delay_mean"):
            found = series[series.date == date][column].tolist()
            assert found == pytest.approx(alone[column].tolist(), nan_ok=True)


def test_the_delay_adjusted_rate_can_learn_the_delay_too():
    counts = outbreak([TWO_WAVES[:150]] * 4, 0.1, 0, with_mean(4))
    assumed, learned = (
        rates.estimate(counts, "delay-adjusted", delay=d) for d in ("gamma:14,8", None)
    )
    assert "delay_mean" not in assumed
    assert assumed.rate.mean() > 0.115
    assert learned.rate.mean() == pytest.approx(0.1, rel=0.05)
    assert rates.estimate(counts, "delay-adjusted", delay="auto", locations="Place 1").rate[
        0
    ] == pytest.approx(learned.rate[1])
