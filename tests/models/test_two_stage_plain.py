"""The plain fit is the definition, and the batched solver must give the same."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rates
from rates.models import two_stage_plain as plain
from tests.helpers import papers_weeks


def assert_same_fits(counts, dates, L):
    for date in dates:
        batched = rates.estimate(counts, "two-stage", date=date)
        y, d, n = batched[["cases", "deaths", "population"]].to_numpy().T
        rate, cluster = plain.two_stage(y, d, n, L=L)
        np.testing.assert_allclose(rate, batched.fitted_deaths / batched.fitted_cases, rtol=1e-8)
        possible = np.where(rate > 1, np.nan, rate)
        np.testing.assert_allclose(possible, batched.rate, rtol=1e-8, err_msg=str(date))
        points = rates.fit_two_stage(counts, date).deaths.mass_points  # two may coincide
        np.testing.assert_allclose(points[cluster - 1], points[batched.cluster.to_numpy(int) - 1])


def test_the_batched_solver_gives_the_plain_fit_on_real_days(real):
    counts = real("jhu-2022")
    assert_same_fits(counts, counts.between("2021-01-01", "2022-06-21").dates[::-23], L=4)


def test_the_batched_solver_gives_the_plain_fit_on_real_weeks(real):
    weeks = papers_weeks(real("who-2023"))
    assert_same_fits(weeks, weeks.dates[::-11], L=6)


def test_it_gives_the_papers_clusters_and_rate(real):
    counts = real("jhu-2022")
    y, d = (
        counts.cases[:, counts.column("2022-06-07")],
        counts.deaths[:, counts.column("2022-06-21")],
    )
    rate, cluster = plain.two_stage(y, d, counts.population)
    assert np.bincount(cluster)[1:].tolist() == [26, 158, 9, 28]
    assert rate[0] == pytest.approx(0.0066713, abs=5e-8)  # Afghanistan, in Table 3


def test_one_iteration_by_hand():
    y, n = np.array([0.0, 2.0]), np.array([1.0, 1.0])
    w, disparity = plain.e_step(y, n, z=np.log([1.0, 2.0]), p=np.array([0.5, 0.5]))
    joint = 0.5 * np.array([[np.exp(-1), np.exp(-2)], [np.exp(-1) / 2, 2 * np.exp(-2)]])
    np.testing.assert_allclose(w, joint / joint.sum(axis=1, keepdims=True))
    assert disparity == pytest.approx(-2 * np.log(joint.sum(axis=1)).sum())
    z, p = plain.m_step(y, n, w)
    np.testing.assert_allclose(np.exp(z), 2 * w[1] / w.sum(axis=0), rtol=1e-6)
    np.testing.assert_allclose(p, w.sum(axis=0) / 2)


@given(st.integers(0, 2**32), st.integers(2, 5))
def test_both_solvers_take_the_same_path_on_any_counts(seed, K):
    rng = np.random.default_rng(seed)
    n = rng.uniform(100, 10_000, 12)
    y = rng.poisson(n * rng.lognormal(-5, 1, 12)) + np.eye(12)[0]
    ours, batched = plain.fit_em(y, n, K, 0.5), rates.fit_mixture(y, n, K, 0.5)
    assert ours.iterations == batched.iterations
    np.testing.assert_allclose(np.exp(ours.w @ ours.z), batched.rates, rtol=1e-6)
