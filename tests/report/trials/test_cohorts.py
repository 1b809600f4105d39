"""The scores on real outbreaks, against figures that were computed outside this project's code.

`make scores ARGS=--check` shows that the stored scores are those of today's code.
"""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import rates
from analysis.trials import line_lists, rivals
from analysis.trials.cohorts import RIVALS
from analysis.trials.outbreaks import datings
from analysis.trials.scoring import leave_one_out, score
from rates.data.summing import combined
from rates_outbreak.realtime.late_reports import looks_incomplete
from tests.helpers import ROOT, counts_of


def stored(name, estimator=None):
    scores = pd.read_csv(ROOT / f"analysis/scores/{name}.csv", index_col=["estimator", "outbreak"])
    return scores.xs(estimator) if estimator else scores


def test_the_fair_ratio_scores_as_in_an_independent_computation():
    found = stored("cohorts", "fair ratio")
    assert found.rows.tolist()[:9] == [974, 974, 117, 1594, 1596, 50, 224, 226, 71]
    assert found.error.groupby("outbreak", sort=False).mean().tolist() == pytest.approx(
        [0.198, 0.087, 0.151, 0.307, 0.452, 0.235], abs=0.001
    )


@pytest.mark.parametrize(
    ("name", "source", "delays"),
    [
        ("Malaysia", "malaysia-2023", [16.0, 6.3]),
        ("Mexico", "mexico-2021", [8.5, 13.8]),
        ("Guinea", "ebola-guinea", [5, 10]),
        ("Colombia", "colombia-2020", [4, 13]),
    ],
)
def test_the_recorded_delays_are_those_of_the_line_lists(real, name, source, delays):
    np.testing.assert_array_equal(real(source).deaths, datings(name)[0].counts.deaths)
    assert [each.recorded_delay for each in datings(name)] == pytest.approx(delays, abs=0.5)


def test_realtime_meets_its_targets_with_no_options():
    found = stored("released", "realtime")
    assert found.error.groupby("outbreak").mean().mean() <= 0.18
    assert found.coverage.min() >= 0.85


def test_the_first_deaths():
    found = stored("first-deaths", "realtime")
    assert found.error["Congo"] <= 0.25 and found.coverage["Congo"] >= 0.85
    others = found.drop(["All", "Congo"])
    assert np.average(others.error, weights=others.rows) <= 0.258  # that of an earlier release


def test_the_dates_of_report_mend_the_files_as_they_stood():
    errors = stored("as-they-stood").error
    reports, counts = errors["realtime, with the dates of report"], errors["realtime"]
    assert reports["Malaysia"] <= 0.23 < counts["Malaysia"]
    assert (reports <= 1.01 * counts).all()


def test_ages_lower_the_error():
    found = stored("ages").groupby("estimator").mean()
    assert found.error["ages"] < 0.95 * found.error["counts"]
    assert found.coverage["ages"] >= found.coverage["counts"]


@pytest.fixture(scope="module")
def malaysia(real):
    real("malaysia-2023")
    return line_lists.unlinked("Malaysia", 1, age_column="none")


def test_a_rebuilt_file_is_the_file_read_as_of_that_day(malaysia):
    (cases, deaths), day = rates.download("malaysia-2023"), pd.Timestamp("2021-07-25")
    read = rates.read(cases, deaths_file=deaths, repeats="keep", as_of=day)
    np.testing.assert_array_equal(read.deaths, line_lists.on_the_day(malaysia, day).deaths)


def test_counts_alone_show_most_of_malaysias_incomplete_weeks(malaysia):
    whole, weeks = combined(malaysia), []
    for day in datings("Malaysia")[1].dates:
        final, stood = whole.between(end=day), line_lists.on_the_day(whole, day)
        share_in = stood.deaths[0, -7:].sum() / max(final.deaths[0, -7:].sum(), 1)
        weeks.append([share_in, *(looks_incomplete(each)[0, -1] for each in (stood, final))])
    share_in, as_it_stood, once_whole = np.transpose(weeks)
    assert as_it_stood[share_in <= 0.6].mean() == pytest.approx(0.85, abs=0.01)
    assert not once_whole.any()


CASES = (
    "1 1 1 2 4 6 8 12 18 25 34 45 58 74 91 109 128 147 164 179 190 198 200 198 190 179 164 147 128 "
    "109 91 74 58 45 34 25 18 12 8 6"
)
DEATHS = (
    "0 0 0 0 0 0 0 0 0 3 3 1 3 2 8 9 10 9 7 13 26 15 24 34 39 51 30 51 54 37 35 33 34 29 31 30 24 "
    "15 10 5"
)
# From cfr 0.2.0's cfr_time_varying, with a gamma density of mean 7 and smoothing_window = 7.
FROM_R = {
    8: (0, 0, 0.7075982262),
    14: (0.3076923077, 0.1432599979, 0.5178964364),
    21: (0.2330097087, 0.1553568162, 0.3265763361),
    32: (0.2462686567, 0.1759813179, 0.3281094677),
}


def test_the_time_varying_rival_is_that_of_rs_cfr():
    counts = counts_of(*(np.array(each.split(), float) for each in (CASES, DEATHS)))
    days, (rate, low, high) = np.array(list(FROM_R)), np.transpose(list(FROM_R.values()))
    deaths, outcomes = rivals.cfr_series(counts, 7, 7)
    assert np.isnan(outcomes[0, 6]) and (deaths / outcomes)[0, days] == pytest.approx(rate)
    a_week_later = rivals.time_varying(counts, days + 7, 7, 7)
    assert [*a_week_later.low[0], *a_week_later.high[0]] == pytest.approx([*low, *high])


@pytest.mark.parametrize("name", list(RIVALS)[::7])
def test_no_rival_sees_later_data(name):
    counts = counts_of(*(np.array(each.split(), float) for each in (CASES, DEATHS)))
    estimator = partial(RIVALS[name], columns=np.array([25]))
    np.testing.assert_allclose(estimator(counts), estimator(counts.between(end=counts.dates[25])))


def test_the_scores_of_an_interval():
    logs = {"rate": [-2, -3], "low": [-2.5, -3.1], "high": [-1.5, -2.1], "truth": -2}
    found = score(np.exp(pd.DataFrame(logs)).assign(died=10)).mean()
    assert found[["error", "coverage", "width", "interval_score"]].tolist() == (
        pytest.approx([0.5, 0.5, 1, 1 + 40 * 0.1 / 2])
    )
    assert found.widened_coverage == 1


def test_an_outbreak_has_no_say_in_the_settings_that_score_it():
    errors = [0.1, 0.9, 0.3, 0.2]
    tried = pd.DataFrame(
        {"outbreak": list("AABB"), "estimator": ["any: x", "any: y"] * 2, "truth": 0.1}
    )
    tried = tried.assign(rate=0.1 * np.exp(errors), low=0, high=1, series="one")
    assert leave_one_out(score(tried)).error.tolist() == pytest.approx([0.9, 0.3])
