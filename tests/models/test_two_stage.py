import numpy as np
import pandas as pd
import pytest

import rates
from tests.helpers import counts_of, districts, papers_weeks


def agreeing(ours, path, period="%Y-%m-%d"):
    """The periods in which both of R's countries have our rate, within 1e-4."""
    theirs = pd.read_csv(path).rename(columns={"week": "date"})
    own_rate = ours.rate.fillna(ours.fitted_deaths / ours.fitted_cases)  # even if above 1
    ours = ours.assign(date=ours.date.dt.strftime(period), rate=own_rate)
    both = theirs.merge(ours, on=["location", "date"], suffixes=("_r", ""))
    return ((both.rate / both.rate_r - 1).abs() < 1e-4).groupby(both.date).all().sum()


def test_every_day_of_2021_matches_npmlreg(real, shared):
    ours = rates.estimate(real("jhu-2022"), "two-stage", start="2021-01-01", end="2021-12-31")
    assert agreeing(ours, shared("reference/npmlreg_2021.csv")) == 365
    assert (ours.fitted_deaths > ours.fitted_cases).sum() == ours.rate.isna().sum() == 34


def test_the_weeks_match_npmlreg(real, shared):
    ours = rates.estimate(papers_weeks(real("who-2023")), "two-stage", start="2020-01-01")
    assert agreeing(ours, shared("reference/npmlreg_weekly.csv"), "%Y-%W") >= 150


def test_the_fit_has_the_printed_points_and_clusters(real):
    fit = rates.fit_two_stage(real("jhu-2022"), "2022-06-21", lag=14).deaths
    assert fit.mass_points.round(3).tolist() == [-8.564, -6.531, -5.458, -4.251]
    assert fit.masses.round(3).tolist() == [0.254, 0.320, 0.174, 0.252]
    assert np.bincount(fit.clusters).tolist() == [0, 26, 158, 9, 28]


@pytest.mark.parametrize("solver", ["paper", "exact"])
def test_the_order_of_places_does_not_matter_and_the_fit_is_that_of_the_table(solver):
    counts = districts().between(end="2021-02-20")
    table = rates.estimate(counts, "two-stage", solver=solver, lag=7)
    turned = rates.fit_two_stage(counts.take([4, 3, 2, 1, 0]), solver=solver, lag=7)
    assert turned.deaths.rates[::-1] == pytest.approx(table.rate.to_numpy(), rel=1e-5)


@pytest.mark.parametrize("solver", ["paper", "exact"])
def test_a_period_without_cases_or_deaths_is_undefined_with_a_reason(solver):
    counts = counts_of([[0, 9, 9], [0, 5, 5]], [[1, 0, 1], [0, 0, 0]], population=[900, 700])
    table = rates.estimate(
        counts, "two-stage", start="2021-01-04", locations="Place 0", solver=solver
    )
    assert table.rate.isna().tolist() == [True, True, False]
    assert "no cases anywhere" in table.reason[0]
    assert "no deaths anywhere" in table.reason[1]


def test_a_fit_that_stops_at_its_limit_warns(monkeypatch):
    monkeypatch.setattr("rates.models.mixture.em.MAX_ITERATIONS", 1)
    with pytest.warns(rates.ConvergenceWarning):
        assert not rates.fit_two_stage(rates.read("example")).cases.converged


def test_a_rate_above_one_is_undefined_and_the_fit_keeps_it(real):
    with pytest.warns(rates.RatesWarning, match="deaths outnumber the cases"):
        table = rates.estimate(real("jhu-2022"), "two-stage", date="2021-02-22", locations="PER")
    assert np.isnan(table.rate[0])
    assert table.fitted_deaths[0] / table.fitted_cases[0] == pytest.approx(1557, abs=0.5)
    fit = rates.fit_two_stage(real("jhu-2022"), "2021-02-22")
    assert fit.deaths.rates[fit.locations.index("Peru")] == pytest.approx(1557, abs=0.5)


def half_silent(filler, stopped):
    """Forty weeks of 20 places at 2%. Ten of them stop reporting some series after 20 weeks."""
    rng = np.random.default_rng(0)
    cases = rng.poisson(np.tile(np.geomspace(200, 2000, 10), 2)[:, None], (20, 40))
    counts = counts_of(cases, rng.poisson(0.02 * cases), None, [1e6] * 20, "2024-01-07", 7)
    for role in stopped:
        counts.series[role][10:, 20:] = filler
    return counts.changed(blanks_may_be_zeros=filler == 0)


@pytest.mark.parametrize("options", [{}, {"lag": 14, "half_life": 14}, {"delay": "gamma:7,4"}])
@pytest.mark.parametrize("stopped", [["deaths"], ["cases"], ["cases", "deaths"]])
@pytest.mark.parametrize("filler", [np.nan, 0])
def test_places_that_stopped_reporting_are_left_out(filler, stopped, options):
    counts = half_silent(filler, stopped)
    table = rates.estimate(counts, "two-stage", **options)
    alone = rates.estimate(counts.take(range(10)), "two-stage", **options)
    assert table.rate[:10].to_numpy() == pytest.approx(alone.rate)
    assert alone.rate.median() == pytest.approx(0.02, rel=0.15)
    assert table.rate[10:].isna().all() and table.reason[10:].str.contains("no usable report").all()


def test_zeros_are_zeros_unless_the_publisher_writes_them_for_blanks():
    counts = half_silent(0, ["deaths"]).changed(blanks_may_be_zeros=False)
    assert (rates.estimate(counts, "two-stage").rate[10:] < 0.002).all()


def test_later_blanks_do_not_change_who_had_reported():
    counts = half_silent(0, ["deaths"])
    counts.deaths[1:, 32:] = np.nan
    then = rates.estimate(counts, "two-stage", date=counts.dates[30])
    series = rates.estimate(counts, "two-stage", start=counts.dates[30])
    assert series.rate[series.date == then.date[0]].to_numpy() == pytest.approx(
        then.rate, nan_ok=True
    )


def test_a_zero_filled_copy_of_whos_file_gives_nearly_its_rates(real):
    who = real("who-2026")
    filled = who.changed(cases=np.nan_to_num(who.cases), deaths=np.nan_to_num(who.deaths))
    span = {"start": "2025-01-01", "end": "2025-12-31"}
    own, copied = (rates.estimate(each, "two-stage", **span).rate for each in (who, filled))
    assert (copied / own).median() == pytest.approx(1, abs=0.25)
