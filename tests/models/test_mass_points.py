import numpy as np
import pytest
from scipy import stats

import rates
from tests.helpers import counts_of


@pytest.fixture(scope="module")
def counts():
    """Three case rates and two death rates, in 120 places. The first has no population."""
    rng = np.random.default_rng(3)
    people = np.full(120, 1e5)
    cases = rng.poisson(people * rng.choice([0.01, 0.02, 0.04], 120))
    deaths = rng.poisson(cases * rng.choice([0.02, 0.06], 120))
    people[0] = np.nan
    return counts_of(cases[:, None], deaths[:, None], population=people)


def test_bic_finds_the_true_numbers_of_points(counts):
    table = rates.compare_mass_points(counts, K=range(1, 7), L=range(1, 5))
    assert table.query("excess == 0").points.tolist() == [3, 2]


def test_one_point_has_the_bic_of_a_plain_poisson_model(counts):
    cases = counts.cases[1:, 0]
    expected = -2 * stats.poisson(cases.mean()).logpmf(cases).sum() + np.log(len(cases))
    (found,) = rates.compare_mass_points(counts, ["2021-01-04"], K=[1], L=[]).bic
    assert found == pytest.approx(expected)


def test_an_empty_grid_is_refused(counts):
    with pytest.raises(rates.RatesError, match="nothing to compare"):
        rates.compare_mass_points(counts, K=[], L=[])
