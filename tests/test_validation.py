"""The public functions take any source and NumPy's numbers, and name the keyword of a mistake."""

from dataclasses import asdict, is_dataclass
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rates
from rates_cli import main
from rates_outbreak.estimation import method_options
from rates_report import load_settings
from tests.helpers import districts

MANY = districts(60)
ONE = MANY.take([4])
TABLE = rates.estimate(ONE, "naive", start="2021-02-01")

# Each function that takes counts, with counts that suit it, and options as NumPy would give them.
FITS = {
    "compare_mass_points": (MANY, {"K": np.arange(2, 4), "L": np.int8(2), "lag": np.int64(7)}),
    "fit_distributed_lag": (
        ONE,
        {"max_lag": np.uint8(30), "ar": np.int8(1)},
    ),
    "fit_poisson_mixture": (ONE, {}),
    "fit_two_stage": (MANY, {"lag": np.int64(7), "K": np.int32(5), "L": np.uint8(2)}),
    "forecast_deaths": (ONE, {"periods": np.int8(3)}),
}

# A call that works, and the keywords in which to try mistakes.
CALLS = {
    partial(rates.compare_mass_points, MANY, K=[2], L=[1]): "dates K L lag",
    partial(rates.count_raw_rates, table=TABLE): "table",
    partial(rates.estimate, ONE): "method delay baseline",
    partial(rates.estimate, ONE, "crude"): "lag",
    partial(rates.estimate, ONE, "delay-adjusted"): "delay",
    partial(rates.estimate, ONE, "distributed-lag"): "max_lag outlier covariates",
    partial(rates.estimate, MANY, "two-stage"): "lag solver K L",
    partial(rates.fit_distributed_lag, ONE): " ".join(method_options("distributed-lag")),
    partial(rates.fit_mixture, counts=[1, 5], exposure=[9, 9]): "counts exposure k spread solver",
    partial(rates.fit_two_stage, MANY): "date lag solver K L",
    partial(rates.forecast_deaths, ONE): "periods",
    partial(rates.plot, table=TABLE): "table log",
    partial(rates.render_report, data="example", engine="builtin"): (
        "to engine strict date start end lag delay solver K L"
    ),
    partial(rates.settling_dates, table=TABLE, final=0.03): "table final within",
}
MISTAKES = ["x", -1.5, np.nan, np.inf, object(), ["x"], {"x": 1}, np.ones((2, 2)), pd.Series(["x"])]


def contents(result):
    return repr(asdict(result) if is_dataclass(result) else result.to_dict())


@pytest.mark.parametrize("name", FITS)
def test_a_frame_a_path_and_counts_give_one_result(name, tmp_path):
    function, frame = getattr(rates, name), FITS[name][0].to_frame()
    frame = frame.rename(columns={role: f"new_{role}" for role in ONE.series})
    frame.to_csv(path := tmp_path / "counts.csv", index=False)
    found = [contents(function(source)) for source in (rates.read(frame), frame, path, str(path))]
    assert len(set(found)) == 1


@pytest.mark.parametrize("name", FITS)
def test_numpys_integers_are_pythons(name):
    function, (counts, options) = getattr(rates, name), FITS[name]
    plain = {keyword: value.tolist() for keyword, value in options.items()}
    assert contents(function(counts, **options)) == contents(function(counts, **plain))


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("source", [None, 5, "no-such-source"])
def test_what_is_no_source_is_refused(name, source):
    with pytest.raises(rates.RatesError, match="source"):
        getattr(rates, name)(source)


@pytest.mark.parametrize(
    ("call", "keyword"),
    [
        pytest.param(call, keyword, id=f"{call.func.__name__}-{keyword}")
        for call, keywords in CALLS.items()
        for keyword in keywords.split()
    ],
)
def test_a_mistake_names_its_keyword_and_no_flag(call, keyword):
    for mistake in MISTAKES:
        with pytest.raises(rates.RatesError, match=f"`{keyword}`") as caught:
            call(**{keyword: mistake})
        assert "--" not in str(caught.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": 5}, "`out` is 5"),
        ({"locations": [1]}, "`locations` has a name that is not text"),
        ({"data": np.ones(3)}, "ndarray"),
        ({"data": "example", "delay": stats.gamma(3)}, "`delay` .* must be text"),
    ],
)
def test_what_a_report_cannot_take_is_refused(options, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.render_report(engine="builtin", **options)


def test_a_table_with_text_for_numbers_is_refused():
    with pytest.raises(rates.RatesError, match="column rate of `table` must hold numbers"):
        rates.plot(TABLE.assign(rate="high"))


def test_a_reports_settings_become_plain_values():
    plain = {"data": "example", "lag": 7, "locations": ["Albania"], "delay": [0.5, 0.5], "K": 9}
    given = {"lag": np.int64(7), "K": np.int8(9)}
    given |= {name: np.array(plain[name]) for name in ("locations", "delay")}
    assert repr(load_settings(plain | given).chosen()) == repr(plain)


def test_a_command_names_the_flag(capsys):
    assert main(["estimate", "example", "--method", "two-stage", "-K", "99"]) == 2
    assert main(["report", "--lag", "999"]) == 2
    errors = capsys.readouterr().err
    assert "-K is 99" in errors and "--lag is 999" in errors
