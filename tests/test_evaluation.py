import numpy as np
import pandas as pd
import pytest

import rates
from tests.helpers import districts


def test_every_period_with_cases_reported_has_one_kind_of_raw_rate():
    table = rates.estimate(districts(), "crude", lag=7, start="2021-01-04")
    kinds = rates.count_raw_rates(table)
    assert (kinds.undefined + kinds.zero + kinds.other).tolist() == [90 - 7] * 5
    assert kinds.zero.tolist() == table.rate.eq(0).groupby(table.location).sum().tolist()


def test_an_estimate_that_ends_far_off_or_undefined_never_stays():
    dates = pd.date_range("2021-01-01", periods=3)
    for last in (0.5, np.nan):
        found = rates.settling_dates(pd.DataFrame({"date": dates, "rate": [0, 0.1, last]}), 0.1)
        assert found["first"] == dates[1] and pd.isna(found["stays"])


def test_several_places_or_another_table_are_refused():
    with pytest.raises(rates.RatesError, match="one place"):
        rates.settling_dates(rates.estimate(districts(), "naive"), 0.03)
    with pytest.raises(rates.RatesError, match="lacks location, cases, deaths"):
        rates.count_raw_rates(districts().to_frame()[["date"]])
