import numpy as np
import pytest
from scipy import stats

import rates
from rates_outbreak.delay import delay_weights
from tests.helpers import districts


@pytest.mark.parametrize("form", ["gamma", "lognormal", "weibull"])
@pytest.mark.parametrize("step", [1, 7])
def test_the_weights_have_the_mean_that_was_asked_for(form, step):
    weights = delay_weights(f"{form}:10,4", step)
    mean = step * weights @ np.arange(len(weights))
    assert (weights.sum(), mean) == pytest.approx((1, 10), abs=1e-3)


@pytest.mark.parametrize(
    ("written", "frozen"),
    [
        ("gamma:12,6", stats.gamma(4, scale=3)),
        (f"lognormal:{stats.lognorm.mean(0.5, scale=9)},{stats.lognorm.std(0.5, scale=9)}",
         stats.lognorm(0.5, scale=9)),
        (f"weibull:{stats.weibull_min.mean(2, scale=9)},{stats.weibull_min.std(2, scale=9)}",
         stats.weibull_min(2, scale=9)),
    ],
)  # fmt: skip
@pytest.mark.parametrize("method", ["realtime", "delay-adjusted"])
def test_a_written_delay_is_scipys(method, written, frozen):
    ours, theirs = (rates.estimate(districts(), method, delay=each) for each in (written, frozen))
    assert ours.rate.tolist() == pytest.approx(theirs.rate.tolist(), rel=1e-6)


def test_a_discrete_distribution_is_used_as_it_is():
    assert delay_weights(stats.poisson(5))[:9] == pytest.approx(stats.poisson(5).pmf(range(9)))


@pytest.mark.parametrize(
    ("delay", "message"),
    [
        ("normal:3,1", "lognormal:MEAN,SD"),
        (stats.norm(1, 5), "negative with a probability"),
        (stats.gamma, "must be one distribution"),
        (stats.gamma(-1), "parameters that SciPy allows"),
        ([0.5, 0.2], "must sum to 1"),
    ],
)
def test_an_impossible_delay_is_refused(delay, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.estimate(districts(), delay=delay)
