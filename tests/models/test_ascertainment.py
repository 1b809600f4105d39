import pytest

import rates
from tests.helpers import districts

COLUMNS = ["ascertainment", "ascertainment_low", "ascertainment_high"]


def test_ebola_agrees_with_cfr(shared):
    delay = f"gamma:{2.4 * 3.33},{2.4**0.5 * 3.33}"
    source = shared("reference/ebola1976.csv")
    table = rates.estimate(source, "delay-adjusted", delay=delay, baseline=0.7)
    assert table.loc[0, COLUMNS].tolist() == pytest.approx([0.7298, 0.7148, 0.7531], abs=0.005)


def test_the_share_is_at_most_one():
    assert (rates.estimate(districts(), baseline=0.9)[COLUMNS] == 1).all(axis=None)


@pytest.mark.parametrize("baseline", [0, 1.4, float("nan"), "0.1", True])
def test_a_baseline_must_be_a_proportion(baseline):
    with pytest.raises(rates.RatesError, match=r"Write 1\.4% as 0\.014"):
        rates.estimate(districts(), baseline=baseline)
