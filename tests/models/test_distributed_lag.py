import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.linalg import toeplitz

import rates
from rates import fit_distributed_lag as fit
from tests.helpers import counts_of, outbreak, wave

RNG = np.random.default_rng(0)
CASES = RNG.poisson(wave(200, 300, 80, 35) * RNG.uniform(0.3, 1.7, 200))
COUNTS = outbreak(CASES, 0.1, 0)


def with_deaths(deaths):
    return counts_of(CASES, deaths)


def test_sars_is_near_the_paper_and_early(real):
    sars, outlier = real("sars-hong-kong").between(end="2003-07-04"), "2003-03-19"
    found = rates.fit_distributed_lag(sars, outlier=outlier)
    rolling = rates.estimate(sars, "distributed-lag", start=sars.dates[29], outlier=outlier)
    assert found.rate == pytest.approx(0.165, abs=0.005)
    assert found.terms.estimate.iloc[1] == pytest.approx(3.76, abs=0.05)
    early = rolling.rate.set_axis(range(30, 117))[[40, 45, 50, 60]].tolist()
    assert early == pytest.approx([0.19, 0.17, 0.19, 0.17], abs=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"taper": "both"},
        {"taper": "start"},
        {"taper": "none"},
        {"max_lag": "aic"},
        {"max_lag": "bic"},
        {"intercept": False},
        {"min_lag": 2},
        {"non_negative": True},
    ],
)
def test_the_rate_and_the_time_to_death_are_recovered(options):
    found = fit(COUNTS, **options)
    assert (found.rate, found.days_to_death) == pytest.approx((0.1, 14), rel=0.1)
    assert found.lags.share.sum() == pytest.approx(1)


def test_without_a_penalty_it_is_statsmodels_poisson_regression():
    cases = np.random.default_rng(1).integers(100, 900, 150)
    design = sm.add_constant(toeplitz(cases, np.zeros(4)))
    deaths = np.random.default_rng(2).poisson(design @ [3, 0.01, 0.03, 0.02, 0.01])
    with pytest.warns(Warning, match="Identity"):
        theirs = sm.GLM(deaths, design, sm.families.Poisson(sm.families.links.Identity())).fit()
    ours = fit(counts_of(cases, deaths), max_lag=3, smoothness=1e-9)
    assert ours.lags.coefficient.to_numpy() == pytest.approx(theirs.params[1:], rel=1e-3)
    assert ours.std_error == pytest.approx(np.sqrt(theirs.cov_params()[1:, 1:].sum()), rel=0.1)


def test_the_interval_covers_the_truth():
    fits = [fit(outbreak(wave(120, 60), 0.15, seed)) for seed in range(40)]
    assert np.mean([each.low <= 0.15 <= each.high for each in fits]) >= 0.87


def test_the_constraint_removes_negative_coefficients():
    counts = with_deaths(np.random.default_rng(0).poisson(0.1 * np.append(np.zeros(9), CASES[:-9])))
    free, bound = fit(counts), fit(counts, non_negative=True)
    assert free.lags.coefficient.min() < 0 <= bound.lags.coefficient.min()
    assert bound.rate == pytest.approx(0.1, rel=0.12)


def test_an_outlier_is_found_and_its_indicator_absorbs_it():
    counts = with_deaths(COUNTS.deaths[0] + 60 * (np.arange(200) == 70))
    assert counts.dates[70] in fit(counts).outliers
    assert fit(counts, outlier=counts.dates[70]).terms.estimate.iloc[1] == pytest.approx(60, abs=15)


def test_a_covariate_is_estimated():
    heat = pd.DataFrame({"heat": np.arange(200) % 5 == 0}, COUNTS.dates)
    counts = with_deaths(COUNTS.deaths[0] + np.random.default_rng(0).poisson(8 * heat.heat))
    assert fit(counts, covariates=heat).terms.estimate["heat"] == pytest.approx(8, abs=1.5)


def test_negative_binomial_counts_get_their_dispersion_and_a_wider_interval():
    rng = np.random.default_rng(0)
    counts = with_deaths(rng.poisson(fit(COUNTS).days.fitted.clip(0) * rng.gamma(4, 1 / 4, 200)))
    found = fit(counts, family="negative-binomial")
    assert found.dispersion == pytest.approx(1 / 4, rel=0.4)
    assert found.std_error > 1.3 * fit(COUNTS).std_error


def test_serial_correlation_is_detected_and_then_modelled():
    errors = sm.tsa.ArmaProcess([1, -0.6]).generate_sample(
        200, 0.8, distrvs=np.random.default_rng(0).standard_normal
    )
    means = fit(COUNTS).days.fitted.clip(0) + 10
    counts = with_deaths((means + np.sqrt(means) * errors).round())
    plain, repaired = fit(counts), fit(counts, ar="auto")
    assert plain.serial_p < 0.05 < repaired.serial_p
    assert repaired.ar_coefficients[0] == pytest.approx(0.6, abs=0.2)
    assert repaired.std_error > plain.std_error
    with pytest.warns(rates.RatesWarning, match="serially correlated"):
        rates.estimate(counts, "distributed-lag")


@pytest.mark.filterwarnings("ignore::rates.RatesWarning")
def test_a_mean_delay_below_zero_is_left_blank_with_a_reason():
    # Deaths rise with the day's cases, and fall with those of 40 days before.
    deaths = 30 + 0.1 * CASES - 0.05 * np.roll(CASES, 40)
    counts = with_deaths(np.random.default_rng(0).poisson(deaths.clip(0)))
    assert fit(counts).days_to_death < 0
    found = rates.estimate(counts, "distributed-lag").iloc[0]
    assert np.isnan(found.days_to_death) and "below zero" in found.reason
