"""Comparing periods, against simulations in which the truth is known."""

import io

import numpy as np
import pandas as pd
import pytest

import rates
from rates_outbreak.tabulation import trend
from rates_reader.origin import Origin
from tests.helpers import FIELD, command, outbreak

RUNS = 40


def trend_of(counts):
    return trend.trend(counts, Origin())


def course(factor, seed, deaths_a_week=15, weeks=26):
    """Steady cases, whose rate changes by this factor in the three weeks between the periods."""
    shape = factor ** np.clip((np.arange(-7 * weeks, 0) + 56) / 21, 0, 1)
    cases = np.random.default_rng(seed + 999).poisson(deaths_a_week / 7 / 0.02, 7 * weeks)
    return outbreak(cases, 0.02 * shape / shape[-70:].mean(), seed).changed(recoveries=None)


def doubling(seed, size=3000):
    """Ten weeks of patients. The risk doubles in the last two, whose patients are mostly ill."""
    rng = np.random.default_rng(seed)
    onset = np.r_[rng.integers(0, 56, size // 2), rng.integers(56, 70, size // 2)]
    dies = rng.random(size) < np.where(onset < 56, 0.2, 0.4)
    end = onset + np.where(dies, rng.gamma(3, 4, size), rng.gamma(8, 3, size)).round()
    start, is_known = pd.Timestamp("2025-01-06"), end < 70
    return pd.DataFrame(
        {
            "onset_date": start + pd.to_timedelta(onset, "D"),
            "sex": rng.choice(["F", "M"], size),
            "outcome": pd.Series(np.where(dies, "died", "recovered")).where(is_known),
            "outcome_date": pd.Series(start + pd.to_timedelta(end, "D")).where(is_known),
        }
    )


@pytest.mark.parametrize(("factor", "verdict"), [(3, trend.RISE), (1 / 3, trend.FALL)])
def test_a_threefold_change_is_found_nine_times_in_ten(factor, verdict):
    found = [trend_of(course(factor, seed)).verdict for seed in range(RUNS)]
    assert found.count(verdict) >= 0.9 * RUNS


@pytest.mark.parametrize("days", [182, 70])
def test_a_steady_rate_seldom_seems_to_change_even_if_the_data_begin_late(days):
    whole = (course(1, seed) for seed in range(RUNS))
    found = [trend_of(each.between(start=each.dates[-days])).verdict for each in whole]
    assert found.count(trend.UNCLEAR) >= 0.9 * RUNS


def test_few_deaths_cannot_tell_and_few_weeks_have_no_periods():
    assert trend_of(course(1, 0, deaths_a_week=0.5)).verdict == trend.TOO_FEW
    assert trend_of(course(1, 0, weeks=3)) is None


def test_a_real_fall_is_found_between_periods_that_do_not_overlap():
    found = trend_of(rates.read(FIELD / "fourfold_fall.csv"))
    assert found.verdict == trend.FALL and found.earlier[1] < found.recent[0]


def test_a_ratio_holds_the_truth_while_most_recent_patients_are_still_ill():
    options = {"by": "onset:2025-03-03", "adjust": "sex", "reference": "before"}
    rows = pd.DataFrame(rates.tabulate(doubling(seed), **options).iloc[1] for seed in range(RUNS))
    assert (rows.unknown > 0.8 * rows.cases).all()
    assert ((rows.ratio_low < 2) & (rows.ratio_high > 2)).mean() >= 0.9
    assert ((rows.low < 0.4) & (rows.high > 0.4)).mean() >= 0.9
    row = rates.tabulate(FIELD / "doubled.csv", options["by"], reference="before").iloc[1]
    assert 1 < row.ratio_low < 2 < row.ratio_high


def test_periods_of_counts_add_up_and_follow_each_places_rate():
    truth = np.where(np.arange(180) < 90, 0.04, 0.01) * np.array([[1], [2]])
    counts = outbreak(np.full((2, 180), 300), truth, 1)
    table = rates.tabulate(counts, ["location", "date:2021-04-04"], reference="before")
    assert table.deaths[:-1].sum() == table.deaths.iloc[-1] == counts.deaths.sum()
    assert table.cases[:-1].tolist() == [27_000] * 4
    np.testing.assert_allclose(table.rate[:-1], [0.04, 0.01, 0.08, 0.02], rtol=0.35)  # they blur
    later = table.iloc[[1, 3]]
    assert ((later.ratio_low < 0.25) & later.ratio_high.between(0.25, 1)).all()


def test_the_last_days_of_counts_have_no_rate_yet():
    last = rates.tabulate(course(1, 0), "date:day").iloc[-2]
    assert pd.isna(last.rate) and "too soon" in last.reason


def test_a_terminal_shows_no_column_that_would_mislead(capsys, real):
    titles = command(capsys, "table", FIELD / "fourfold_fall.csv")[1].split("\n")[0].split()
    assert not {"recovered", "unknown", "most"} & set(titles)
    as_csv = command(capsys, "table", FIELD / "fourfold_fall.csv", "--format=csv")[1]
    assert {"recovered", "unknown", "most"} <= set(pd.read_csv(io.StringIO(as_csv)))
    real("ebola-guinea")
    flags = ["--where=EpiCaseDef=confirmed", "--by=Country", "--reference=Guinea"]
    shown = command(capsys, "table", rates.download("ebola-guinea")[0], *flags)[1]
    assert shown.split()[:5] == ["Country", "cases", "deaths", "low", "high"]
    assert not {"rate", "ratio"} & set(shown.split("\n")[0].split()) and "only as a range" in shown
