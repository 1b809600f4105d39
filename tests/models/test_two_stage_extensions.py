"""The start, exponential smoothing and covariates."""

import numpy as np
import pandas as pd
import pytest

import rates
from rates.models import two_stage_covariates, two_stage_plain
from rates.models.two_stage import SPREADS_TRIED
from tests.helpers import command, counts_of, districts

DATE, AGE, GDP = "2022-06-21", "Median Age", "Gdp Per Capita"


@pytest.fixture
def world(real):
    table = pd.read_csv(rates.download("jhu-2022")[2], index_col="Location")[[AGE, GDP]]
    return real("jhu-2022"), table.assign(**{GDP: np.log2(table[GDP])})


def simulated(seed, effect=0.7, places=150):
    """One day, whose log rate is one of two mass points plus ``effect`` times x."""
    rng = np.random.default_rng(seed)
    x, cases = rng.normal(3, 1, places), rng.poisson(2000, places)
    rate = rng.choice([0.001, 0.004], places) * np.exp(effect * x)
    counts = counts_of(cases[:, None], rng.poisson(cases * rate)[:, None], None, [1e5] * places)
    return counts, pd.DataFrame({"x": x}, counts.locations), rate


def test_the_usual_spread_changes_nothing_and_another_does(real):
    usual, same, other = (
        rates.estimate(real("jhu-2022"), "two-stage", date=DATE, spread=spread)
        for spread in (None, "0.4,0.5", (0.5, 0.5))
    )
    assert usual.equals(same) and not np.allclose(usual.rate, other.rate, rtol=0.01)
    cases = two_stage_plain.fit_em(usual.cases.to_numpy(), usual.population.to_numpy(), 30, 0.5)
    assert other.case_disparity[0] == pytest.approx(cases.disparity)


@pytest.mark.parametrize("lag", [0, 7])
def test_smoothing_is_the_plain_fit_to_weighted_sums(lag):
    counts, weights = districts(), 0.5 ** (np.arange(60 - lag)[::-1] / 5)
    y, d = counts.cases[:, : 60 - lag] @ weights, counts.deaths[:, lag:60] @ weights
    expected, _ = two_stage_plain.two_stage(y, d, counts.population, K=3, L=2)
    options = {"date": counts.dates[59], "lag": lag, "half_life": 5, "K": 3, "L": 2}
    found = rates.estimate(counts, "two-stage", **options)
    assert found.rate.to_numpy() == pytest.approx(expected, rel=1e-3)
    assert found.smoothed_deaths.to_numpy() == pytest.approx(d / weights.sum(), rel=1e-3)
    assert found.deaths.tolist() == counts.deaths[:, 59].tolist()
    assert rates.fit_two_stage(counts, **options).deaths.rates == pytest.approx(found.rate)


@pytest.mark.parametrize("solver", ["paper", "exact"])
def test_smoothing_uses_no_later_data(solver):
    counts, options = districts(), {"half_life": 7, "solver": solver}
    series = rates.estimate(counts, "two-stage", start=counts.dates[30], **options)
    then = rates.estimate(counts.between(end=counts.dates[40]), "two-stage", **options)
    assert series.rate[series.date == then.date[0]].to_numpy() == pytest.approx(then.rate)


def test_a_half_life_is_in_days_for_weekly_counts_too():
    counts = counts_of([[80, 0, 20], [40, 40, 40]], [[8, 0, 2], [1, 1, 1]], None, [9e3] * 2, step=7)
    found = rates.estimate(counts, "two-stage", half_life=7)
    assert found.smoothed_cases[0] == pytest.approx((80 / 4 + 20) / (1 / 4 + 1 / 2 + 1))


def test_covariates_give_npmlregs_values(world):
    counts, table = world
    options = {"lag": 14, "covariates": table, "spread": (0.4, 0.5)}  # npmlreg has one start
    fit = rates.fit_two_stage(counts, DATE, **options)
    assert fit.coefficients.to_dict() == pytest.approx({AGE: -0.060155, GDP: -0.029450}, abs=1e-6)
    points = [-5.48088, -3.45324, -2.52945, -1.42692]
    assert fit.deaths.mass_points == pytest.approx(points, abs=1e-5)
    assert (round(fit.deaths.disparity, 4), fit.deaths.iterations) == (613.2393, 20)
    found = rates.estimate(counts, "two-stage", date=DATE, **options)
    found = found.set_index("location")
    assert found.rate[["Albania", "Australia", "Bangladesh"]].tolist() == pytest.approx(
        [0.0011887, 0.0020539, 0.0210019], abs=1e-7
    )
    assert found.rate.count() == 182
    assert set(found.reason[found.rate.isna()]) == {"It lacks a value of a covariate."}
    assert fit.deaths.rates == pytest.approx(found.rate, nan_ok=True)


@pytest.mark.parametrize("seed", range(3))
def test_a_known_effect_is_found(seed):
    counts, table, truth = simulated(seed)
    found = rates.estimate(counts, "two-stage", covariates=table, L=2)
    assert found.coefficient_x[0] == pytest.approx(0.7, abs=0.05)
    assert np.median(np.abs(np.log(found.rate / truth))) < 0.05


@pytest.mark.parametrize("form", [{}, {"sep": ";", "decimal": ","}])
def test_a_file_gives_what_its_table_does(form, capsys, tmp_path):
    counts, table, _ = simulated(1, places=30)
    table.iloc[4] = np.nan
    counts.to_frame().to_csv(tmp_path / "counts.csv", index=False)
    table.assign(region="North").to_csv(tmp_path / "x.csv", index_label="district", **form)
    flags = ["--method=two-stage", "--covariates", tmp_path / "x.csv", "--format=json"]
    status, out, err = command(capsys, "estimate", tmp_path / "counts.csv", *flags)
    assert (status, "not used: region" in err) == (0, True)
    (tmp_path / "out.json").write_text(out)
    found = pd.read_json(tmp_path / "out.json").set_index("location").rate[list(counts.locations)]
    expected = rates.estimate(counts, "two-stage", covariates=table).rate
    assert found.to_numpy() == pytest.approx(expected, nan_ok=True, rel=1e-5)


def test_a_group_without_deaths_has_no_finite_effect_and_so_no_rates():
    counts, table, _ = simulated(2, places=40)
    table["island"] = np.arange(40) < 5
    counts = counts.changed(deaths=counts.deaths * ~table[["island"]].to_numpy())
    found = rates.estimate(counts, "two-stage", covariates=table)
    assert found.rate.isna().all() and "Too few places have deaths" in found.reason[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x.assign(one=1), "'one' is constant"),
        (lambda x: x.assign(z=x.x**2, w=2 * x.x + 1), "'w' is collinear with those before it"),
        (lambda x: x.assign(z=["?"] + [1] * 19), "'z' holds '\\?', which is no number"),
        (lambda x: x.assign(z=np.inf), "'z' holds 'inf'"),
        (lambda x: pd.concat([x, x[:1]]), "several rows for Place 0"),
        (lambda x: x.rename(index=lambda name: f"No {name}"), "names none of the places"),
        (lambda x: x.assign(x="a"), "no column of numbers"),
        (lambda x: x[:2], "only 2 places"),
    ],
)
def test_faulty_covariates_are_refused(change, words):
    counts, table, _ = simulated(0, places=20)
    with pytest.raises(rates.RatesError, match=words):
        rates.estimate(counts, "two-stage", covariates=change(table))


@pytest.mark.parametrize(
    "options",
    [{"spread": 0.4}, {"spread": "a,b"}, {"spread": (0, 1)}, {"spread": "1,1", "solver": "exact"},
     {"half_life": 0}, {"half_life": float("nan")}, {"covariates": [1, 2]}],
)  # fmt: skip
def test_a_faulty_option_is_named(options):
    with pytest.raises(rates.RatesError, match=next(iter(options))):
        rates.estimate(districts(), "two-stage", **options)


def test_a_files_row_numbers_are_no_covariate(tmp_path):
    places = rates.read("example").locations
    table = pd.DataFrame({"location": places, "age": np.cos(np.arange(len(places)))})
    table.to_csv(tmp_path / "ages.csv")
    with pytest.raises(rates.RatesError, match="without a name"):
        rates.estimate("example", "two-stage", covariates=tmp_path / "ages.csv")


def test_with_covariates_the_best_of_the_starts_is_kept(world):
    counts, table = world
    best, *each = (
        rates.fit_two_stage(counts, "2021-09-15", covariates=table, spread=spread).deaths.disparity
        for spread in (None, *((0.4, tried) for tried in SPREADS_TRIED))
    )
    assert best == min(each) < max(each) - 1


def test_labels_become_a_factor():
    counts, table, _ = simulated(0, places=60)
    region = np.resize(["East", "North", "West"], 60)
    counts = counts.changed(cases=counts.cases * np.where(region == "West", 3, 1)[:, None])
    table = table.assign(region=region, capital=[f"Town {n}" for n in range(60)])
    table.loc["Place 0", "region"] = None
    with pytest.warns(rates.RatesWarning, match="not used: capital"):
        found = rates.estimate(counts, "two-stage", covariates=table, L=2)
    effects = found[["coefficient_region=North", "coefficient_region=West"]].iloc[1]
    assert effects.tolist() == pytest.approx([0, -np.log(3)], abs=0.15)
    assert found.reason[0] == "It lacks a value of a covariate."


@pytest.mark.parametrize("silent", ["East", "West"])
def test_a_group_that_did_not_report_has_no_effect_to_estimate(silent):
    counts, table, _ = simulated(0, places=30)
    table["region"] = np.resize(["East", "North", "West"], 30)
    counts.deaths[table.region == silent] = np.nan
    found = rates.estimate(counts, "two-stage", covariates=table)
    assert found.rate.isna().all() and "Too few places have deaths" in found.reason[1]


def test_the_standard_error_is_the_spread_of_the_coefficient():
    """Places of very different size, whose rates differ by more than the covariate explains."""

    def data(seed):
        rng = np.random.default_rng(seed)
        x, cases = rng.normal(size=(60, 1)), rng.lognormal(8, 2, 60).round() + 1
        deaths = rng.poisson(cases * 0.01 * np.exp(0.4 * x[:, 0] + rng.normal(0, 0.7, 60)))
        return deaths * 1.0, cases, x, 4, SPREADS_TRIED

    fits = [two_stage_covariates.fit_em(*data(seed)) for seed in range(100)]
    spread, errors = np.std([fit.b for fit in fits]), [fit.std_error for fit in fits]
    assert np.mean(errors) / spread == pytest.approx(1, abs=0.25)


def test_the_standard_error_does_not_depend_on_the_order_of_places():
    counts, table, _ = simulated(0, places=30)
    errors = [
        rates.estimate(counts.take(rows), "two-stage", covariates=table, L=2).std_error_x[0]
        for rows in (range(30), range(29, -1, -1))
    ]
    assert 0 < errors[0] == pytest.approx(errors[1], rel=1e-3)


@pytest.mark.parametrize(("options", "is_exact"), [({}, True), ({"L": 4}, False)])
def test_smoothing_takes_the_exact_solver_unless_an_option_is_for_em(options, is_exact):
    found = rates.estimate(districts(), "two-stage", half_life=7, **options)
    assert ("death_gradient" in found) == is_exact
