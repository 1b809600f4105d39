"""The scores on real outbreaks, against figures that were computed outside this project's code."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import rates
from rates.data.summing import combined
from rates_outbreak.realtime.late_reports import looks_incomplete
from rates_report.trials import beyond_counts, cohorts, first_deaths, rivals, tuning
from rates_report.trials.scores import by_outbreak, overall, scores
from tests.helpers import counts_of

OURS = {tuning.OURS: rivals.ours}


@pytest.fixture(scope="module")
def series(real):
    for outbreak in cohorts.OUTBREAKS.values():
        real(outbreak.source)
    return cohorts.real_cohorts()


def test_the_fair_ratio_scores_as_in_an_independent_computation(series):
    found = tuning.leave_one_out(tuning.score_grids(series, ["fair ratio"]))
    assert found.cells.tolist()[:9] == [974, 974, 117, 1594, 1596, 50, 224, 226, 71]
    assert by_outbreak(found).error.tolist() == pytest.approx(
        [0.198, 0.087, 0.151, 0.307, 0.452, 0.235], abs=0.001
    )


def test_the_recorded_delays_are_those_of_the_line_lists(series):
    by_place = series[:12:3] + series[1:12:3]
    assert [each.recorded_delay for each in by_place] == pytest.approx(
        [16.0, 8.5, 5, 4, 6.3, 13.8, 10, 13], abs=0.5
    )


def test_realtime_meets_its_targets_with_no_options(series):
    found = cohorts.score_cohorts(series, OURS)
    assert by_outbreak(found).error.mean() <= 0.18
    assert found.coverage.min() >= 0.85


def test_the_first_deaths(series):
    found = first_deaths.score_cuts(first_deaths.first_cuts(), OURS)
    congo, others = found[found.outbreak == "Congo"], found[found.outbreak != "Congo"]
    assert congo.error.mean() <= 0.25 and congo.coverage.mean() >= 0.85
    assert others.error.mean() <= 0.258  # that of the release before the Congo was mended


def test_the_dates_of_report_mend_the_files_as_they_stood(series):
    errors = beyond_counts.score_as_they_stood(OURS).set_index(["given", "outbreak"]).error
    assert errors["reports", "Malaysia"] <= 0.23 < errors["counts", "Malaysia"]
    assert (errors["reports"] <= 1.01 * errors["counts"]).all()


def test_a_rebuilt_file_is_the_file_read_as_of_that_day(series):
    scored, files = next(beyond_counts.as_they_stood())
    cases, deaths = rates.download("malaysia-2023")
    day = scored.counts.dates[scored.columns[7]]
    read = rates.read(cases, deaths_file=deaths, repeats="keep", as_of=day)
    np.testing.assert_array_equal(read.deaths, files[7].deaths)


def test_counts_alone_show_most_of_malaysias_incomplete_weeks(series):
    scored, reader = list(beyond_counts.files())[1]
    whole, weeks = combined(reader(age_column="none")), []
    for day in scored.counts.dates[scored.columns]:
        final, stood = whole.between(end=day), beyond_counts.on_the_day(whole, day)
        share_in = stood.deaths[0, -7:].sum() / max(final.deaths[0, -7:].sum(), 1)
        weeks.append([share_in, *(looks_incomplete(each)[0, -1] for each in (stood, final))])
    share_in, as_it_stood, once_whole = np.transpose(weeks)
    assert as_it_stood[share_in <= 0.6].mean() == pytest.approx(0.85, abs=0.01)
    assert not once_whole.any()


def test_ages_lower_the_error(series):
    found = overall(beyond_counts.with_ages(rivals.ours), "given")
    assert found.error["ages"] < 0.95 * found.error["counts"]
    assert found.coverage["ages"] >= found.coverage["counts"]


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


@pytest.mark.parametrize("name", list(tuning.GRIDS)[1:])
def test_no_rival_sees_later_data(name):
    counts = counts_of(*(np.array(each.split(), float) for each in (CASES, DEATHS)))
    estimator = partial(next(iter(tuning.candidates(name).values())), columns=np.array([25]))
    np.testing.assert_allclose(estimator(counts), estimator(counts.between(end=counts.dates[25])))


def test_the_scores_of_an_interval():
    missing = rivals.Entry(*np.exp([[-2.0, -3], [-2.5, -3.1], [-1.5, -2.1]]))
    found = scores(missing, np.exp([-2.0, -2]), died=np.array([10, 10]))
    assert [found[each] for each in ("error", "coverage", "width", "interval_score")] == (
        pytest.approx([0.5, 0.5, 1, 1 + 40 * 0.1 / 2])
    )
    assert found["widened_coverage"] == 1


def test_an_outbreak_has_no_say_in_the_settings_that_score_it():
    tried = pd.DataFrame(
        {"outbreak": list("AABB"), "setting": list("xyxy"), "error": [0.1, 0.9, 0.3, 0.2]}
    )
    assert tuning.leave_one_out(tried.assign(estimator="any")).error.tolist() == [0.9, 0.3]
