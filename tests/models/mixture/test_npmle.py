import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import rates
from rates.models.mixture.gradient import Gradient
from tests.helpers import counts_of, papers_weeks


def densities(fit, counts, exposure):
    return fit.masses @ stats.poisson.pmf(counts, np.outer(np.exp(fit.mass_points), exposure))


def largest_gradient(fit, counts, exposure, grid):
    """By brute force, over the rates of ``grid``."""
    likelihoods = stats.poisson.pmf(counts, np.outer(grid, exposure))
    return (likelihoods @ (1 / densities(fit, counts, exposure))).max() - len(counts)


@pytest.mark.parametrize("date", ["2021-04-15", "2021-07-21", "2021-11-24", "2021-12-13"])
def test_the_certificate_holds_where_a_peak_lies_beside_a_trough(real, date):
    day = rates.estimate(real("jhu-2022"), "two-stage", date=date).dropna(subset="fitted_cases")
    counts, exposure = day.cases.to_numpy(), day.population.to_numpy()
    fit = rates.fit_mixture(counts, exposure, solver="exact")
    # The grid has 61 rates within 1.5 standard deviations of each place's raw rate.
    roots = np.sqrt(counts / exposure) + np.linspace(-0.75, 0.75, 61)[:, None] / np.sqrt(exposure)
    assert fit.converged
    assert largest_gradient(fit, counts, exposure, roots[roots > 0] ** 2) <= fit.gradient + 1e-6


@given(st.integers(0, 10_000), st.integers(1, 40), st.integers(0, 6))
def test_no_rate_on_a_fine_grid_has_a_gradient_above_the_certificate(seed, places, size):
    rng = np.random.default_rng(seed)
    exposure = 10 ** rng.uniform(0, size, places)
    counts = rng.poisson(exposure * rng.lognormal(-3, 1.5, places) * (rng.random(places) > 0.2))
    counts[0] += 1
    fit = rates.fit_mixture(counts, exposure, solver="exact")
    grid = np.append(
        np.linspace(0, np.sqrt((counts / exposure).max()), 3000) ** 2, counts / exposure
    )
    assert fit.converged
    assert largest_gradient(fit, counts, exposure, grid) <= fit.gradient + 1e-6
    assert fit.disparity == pytest.approx(-2 * np.log(densities(fit, counts, exposure)).sum())


@pytest.mark.parametrize(("date", "most"), [("2022-06-21", 2083.6), ("2022-06-07", 2082.6)])
def test_the_known_maxima_are_reached(real, date, most):
    assert rates.fit_two_stage(real("jhu-2022"), date, solver="exact").cases.disparity <= most


@pytest.mark.parametrize("weekly", [False, True])
def test_every_period_is_certified_and_no_worse_than_the_papers_fit(real, weekly):
    counts = real("who-2023" if weekly else "jhu-2022")
    counts = papers_weeks(counts) if weekly else counts.between("2021-01-01", "2021-12-31")
    paper, exact = (
        rates.estimate(counts, "two-stage", start=counts.dates[0], solver=s)
        for s in ("paper", "exact")
    )
    assert exact.date.nunique() == (159 if weekly else 365)
    assert (exact.case_gradient < 1e-6).all()
    assert (exact.death_gradient < 1e-6).sum() == paper.fitted_deaths.count()
    assert (exact.case_disparity <= paper.case_disparity + 1e-6).all()
    assert (exact.fitted_cases > 0).all()


def test_fitted_cases_stay_positive_with_a_point_at_zero():
    fit = rates.fit_two_stage(
        counts_of([[0], [0], [9000]], [[1], [0], [90]], population=[1e6] * 3), solver="exact"
    )
    assert fit.cases.mass_points[0] == -np.inf
    assert fit.fitted_cases.min() > 0


@pytest.mark.parametrize("counts", [[1, 0, 0], [3, 1, 0], [40, 19, 11]])
def test_counts_that_vary_less_than_chance_get_one_point_at_the_pooled_rate(counts):
    fit = rates.fit_mixture(counts, [400, 200, 100], solver="exact")
    assert np.exp(fit.mass_points) == pytest.approx([sum(counts) / 700], rel=1e-6)


def test_the_search_finds_a_broad_peak_in_the_cell_beside_a_narrow_one():
    counts, exposure = np.array([1e6] + [1.0] * 30), np.array([1e8] + [97.0] * 30)
    d = Gradient(counts, exposure)
    # The small places' peak is at 1 / 97, and the large one's tail ends in that peak's cell.
    assert np.abs(d.peaks(np.ones(31)) * 97 - 1).min() < 1e-4


def test_a_fit_that_stops_at_its_limit_warns_and_still_bounds_its_shortfall(monkeypatch):
    day = rates.estimate("example", "two-stage")
    best = rates.fit_mixture(day.cases, day.population, solver="exact")
    monkeypatch.setattr("rates.models.mixture.npmle.MAX_ITERATIONS", 1)
    with pytest.warns(rates.ConvergenceWarning):
        early = rates.fit_mixture(day.cases, day.population, solver="exact")
    assert 0 < (early.disparity - best.disparity) / 2 <= early.gradient
