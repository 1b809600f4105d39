"""Standardised rates and risk ratios, against counts made with pandas and against statsmodels."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.contingency_tables import StratifiedTable
from statsmodels.stats.proportion import confint_proportions_2indep

import rates

LIMITS = ["ratio_low", "ratio_high"]


def compared(cells, **options):
    """From (ward, band, deaths, survivors)."""
    patients = pd.DataFrame(
        [(w, b, o) for w, b, d, s in cells for o in ["died"] * d + ["recovered"] * s],
        columns=["ward", "band", "outcome"],
    )
    return rates.tabulate(patients, **{"by": "ward", "reference": "A"} | options).set_index("ward")


def test_guineas_districts_are_standardised_as_with_pandas(ebola):
    table = rates.tabulate(ebola("Guinea"), "location", adjust="age:5,15,45", unknown="drop")
    found = table.set_index("location").standardised[["CONAKRY", "GUECKEDOU"]]
    assert found.tolist() == pytest.approx([0.514, 0.755], abs=0.002)


def test_a_ward_that_is_only_older_is_no_worse():
    cells = [("A", "young", 9, 81), ("A", "old", 5, 5), ("B", "young", 1, 9), ("B", "old", 45, 45)]
    assert compared(cells).ratio_low["B"] > 1
    table = compared(cells, adjust="band")
    assert table.standardised.tolist() == pytest.approx([0.3] * 3)
    assert table.ratio_low["B"] < 1 == pytest.approx(table.ratio["B"])


def test_ratios_are_those_of_statsmodels():
    cells = [("A", "x", 40, 160), ("A", "y", 90, 60), ("B", "x", 35, 65), ("B", "y", 150, 50)]
    score = confint_proportions_2indep(185, 300, 130, 350, compare="ratio", method="score")
    assert compared(cells).loc["B", LIMITS].tolist() == pytest.approx(score, rel=0.005)
    pooled = StratifiedTable([[[35, 65], [40, 160]], [[150, 50], [90, 60]]]).riskratio_pooled
    assert compared(cells, adjust="band").ratio["B"] == pytest.approx(pooled)


def test_the_interval_of_an_adjusted_ratio_covers_in_small_groups():
    rng, covered = np.random.default_rng(0), []
    for _ in range(40):
        sizes, chances = [30, 10, 8, 25], [0.1, 0.4, 0.2, 0.8]
        deaths = rng.binomial(sizes, chances)
        cells = zip("AABB", "xyxy", deaths, sizes - deaths, strict=True)
        low, high = compared(cells, adjust="band").loc["B", LIMITS].fillna(np.inf)
        covered.append(low <= 2 <= high)
    assert np.mean(covered) >= 0.9


def test_no_deaths_no_survivors_and_an_empty_stratum_get_honest_answers():
    cells = [("A", "x", 5, 15), ("B", "x", 0, 10), ("C", "x", 10, 0), ("D", "y", 1, 1)]
    table = compared(cells, adjust="band")
    assert (
        table.loc["B", ["ratio", "ratio_low"]].tolist() == [0, 0] and 1 < table.ratio_high["B"] < 2
    )
    assert 1.5 < table.ratio_low["C"] < table.ratio["C"] == 4 < table.ratio_high["C"] < 10
    assert table.loc["D", ["standardised", "ratio", *LIMITS]].isna().all()
    assert "no standardised rate" in table.reason["D"] and "no ratio" in table.reason["D"]
    against_none = compared(cells, reference="B").loc["C"]
    assert against_none[["ratio", "ratio_high"]].isna().all() and against_none.ratio_low > 3
    assert "only a lower limit" in against_none.reason


def test_with_two_columns_a_reference_is_one_label_or_one_row():
    cells = [("A", "x", 1, 9), ("A", "y", 4, 6), ("B", "x", 2, 8), ("B", "y", 2, 8)]
    for reference, expected in (("a", [1, 1, 2, 0.5]), ("A,band=x", [1, 4, 2, 2])):
        table = compared(cells, by=["ward", "band"], reference=reference)
        assert table.ratio.iloc[:-1].tolist() == pytest.approx(expected)
