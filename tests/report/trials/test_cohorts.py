"""The trials on real outbreaks, and the rules that their stored scores must meet.

`make scores ARGS=--check` shows that the stored scores are those of today's code.
"""

import numpy as np
import pandas as pd
import pytest

import rates
from analysis.trials import intervals, steps
from analysis.trials.outbreaks import datings
from analysis.trials.scoring import score
from rates.data.summing import combined
from rates_outbreak.realtime.late_reports import looks_incomplete
from rates_outbreak.tabulation.trend import trend
from rates_reader.origin import Origin
from tests.helpers import ROOT, districts

NOT_PRINTED = ["slope", "distributed-lag", "poisson-mixture"]


def stored(name):
    return pd.read_csv(ROOT / f"analysis/scores/{name}.csv", index_col=["estimator", "outbreak"])


@pytest.mark.parametrize("name", ["from-counts", "from-lists", "now", "of-ratios"])
def test_each_printed_interval_covers_nine_in_ten_and_eight_in_ten_everywhere(name):
    coverage = stored(f"intervals-{name}").coverage.unstack().drop(NOT_PRINTED, errors="ignore")
    assert coverage.mean(axis=1).min() >= 0.9 and coverage.min(axis=None) >= 0.8


def test_the_trend_from_counts_finds_most_threefold_changes():
    tally = stored("verdicts").loc["The trend, from counts"].sum()
    assert tally.found >= 0.7 * tally.large > 0


def test_the_errors_meet_their_targets():
    learned = stored("steps").error["The delay and the half-life learned"]
    assert learned[["Malaysia", "Mexico", "Guinea", "Colombia"]].mean() <= 0.25
    assert stored("rivals").error["The real-time estimator"][list(steps.PERIODS)].mean() <= 0.18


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


@pytest.fixture(scope="module")
def malaysia(real):
    real("malaysia-2023")
    return datings("Malaysia")[1]


def test_a_rebuilt_file_is_the_file_read_as_of_that_day(malaysia):
    (cases, deaths), day = rates.download("malaysia-2023"), pd.Timestamp("2021-07-25")
    read = rates.read(cases, deaths_file=deaths, repeats="keep", as_of=day)
    np.testing.assert_array_equal(read.deaths, intervals._as_it_stood(malaysia, day).deaths)


def test_counts_alone_show_most_of_malaysias_incomplete_weeks(malaysia):
    whole, weeks = combined(malaysia.counts), []
    for day in malaysia.dates:
        final, stood = whole.between(end=day), combined(intervals._as_it_stood(malaysia, day))
        share_in = stood.deaths[0, -7:].sum() / max(final.deaths[0, -7:].sum(), 1)
        weeks.append([share_in, *(looks_incomplete(each)[0, -1] for each in (stood, final))])
    share_in, as_it_stood, once_whole = np.transpose(weeks)
    assert as_it_stood[share_in <= 0.6].mean() == pytest.approx(0.85, abs=0.01)
    assert not once_whole.any()


@pytest.mark.parametrize("date", ["2021-08-01", "2021-09-21", "2021-10-10"])
def test_the_headlines_hold_while_malaysias_backlog_grows_and_clears(malaysia, date):
    announced = datings("Malaysia")[0].summed()
    counts, last = announced.counts.between(end=date), pd.Timestamp(date)

    def hindsight(first, last):
        cases, died = intervals._cohort(announced, first, last)
        return died / cases

    so_far, now = rates.tabulate(counts).iloc[0], rates.estimate(counts).iloc[0]
    change = trend(counts, Origin())
    assert so_far.low < hindsight(None, last) < so_far.high
    assert now.low < hindsight(last - pd.Timedelta(days=27), last) < now.high
    assert change.low < hindsight(*change.recent) / hindsight(*change.earlier) < change.high


@pytest.mark.parametrize("delay", [None, "gamma:16,21"])
def test_selangors_backlog_does_not_make_it_seem_safer_than_johor(malaysia, delay):
    counts = rates.read("malaysia-2023").between(end="2021-08-01")
    died = malaysia.fatal[:, : len(counts.dates)].sum(axis=1)
    truth = pd.Series(died / counts.totals["cases"], counts.locations)
    table = rates.tabulate(counts, "location", reference="Johor", delay=delay)
    found = table.set_index("location").loc["Selangor"]
    assert found.low < truth.Selangor < found.high
    assert found.ratio_low < truth.Selangor / truth.Johor < found.ratio_high


def test_the_shrunk_ratio_sees_no_later_data():
    counts, rival, columns = districts(), steps.RATIOS["7, 28"], np.array([40])
    cut = counts.between(end=counts.dates[40])
    np.testing.assert_allclose(rival(counts, columns).rate, rival(cut, columns).rate)


def test_the_scores_of_an_interval():
    logs = {"rate": [-2, -3], "low": [-2.5, -3.1], "high": [-1.5, -2.1], "truth": -2}
    sure, by_chance = (score(np.exp(pd.DataFrame(logs)).assign(chance=x)).mean() for x in (0, 0.3))
    assert sure[["error", "coverage", "width"]].tolist() == pytest.approx([0.5, 0.5, 1])
    assert by_chance.coverage == 1


def test_an_outbreak_has_no_say_in_the_settings_that_score_it():
    errors = pd.DataFrame(0.3, ["x", "y"], list(steps.PERIODS))
    errors.loc["x"], errors["Mexico"] = 0.29, [0.9, 0.1]
    tried = (
        errors.rename_axis("estimator").reset_index().melt("estimator", None, "outbreak", "error")
    )
    found = steps._tuned_elsewhere(tried).set_index("outbreak").error
    assert found["Mexico"] == 0.9 and (found.drop("Mexico") == 0.3).all()
