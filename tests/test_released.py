"""What has been released keeps its import path, its arguments and their defaults."""

import inspect
from importlib import import_module

import pytest

PATHS = {
    "rates": """
        ConvergenceWarning Counts RatesError RatesWarning RenderError compare_mass_points
        count_raw_rates download estimate fit_distributed_lag fit_mixture fit_poisson_mixture
        fit_two_stage forecast_deaths list_sources plot read render_report settling_dates verify
    """,
    "rates.data.counts": "Counts",
    "rates.data.download": "download list_sources",
    "rates.data.reading": "read",
    "rates.errors": "ConvergenceWarning RatesError RatesWarning RenderError",
    "rates.estimation": "estimate",
    "rates.evaluation.series": "count_raw_rates settling_dates",
    "rates.models.distributed_lag": "DistributedLagFit fit_distributed_lag",
    "rates.models.mass_points": "compare_mass_points",
    "rates.models.mixture": "MixtureFit fit_mixture",
    "rates.models.poisson_mixture": "PoissonMixtureFit fit_poisson_mixture",
    "rates.models.slope": "forecast_deaths",
    "rates.models.two_stage": "TwoStageFit fit_two_stage",
    "rates.plots": "plot",
    "rates.report.check.verdicts": "verify",
    "rates.report.render.build": "render_report",
    # The helpers of docs/chapters.md.
    "rates.report": """
        cached day download interval listing load_settings number percent plural printed
        rate_and_interval show table text
    """,
    "rates.report.maps": "draw project",
    "rates.report.own": "own_data",
    "rates.theme": "date_axis number_axis rate_axis use_theme",
}

SIGNATURES = {
    "compare_mass_points": "(counts, dates=None, *, K=range(5, 61, 5), L=range(1, 16), lag=0)",
    "count_raw_rates": "(table)",
    "fit_distributed_lag": (
        "(counts, *, min_lag=0, max_lag=None, taper='end', smoothness=None, intercept=True, "
        "outlier=(), covariates=None, family='poisson', ar=0, non_negative=False)"
    ),
    "fit_mixture": "(counts, exposure, k=None, spread=0.5, solver='paper')",
    "fit_poisson_mixture": "(counts)",
    "fit_two_stage": "(counts, date=None, *, lag=0, solver='paper', K=None, L=None)",
    "forecast_deaths": "(counts, periods=7)",
    "plot": "(table, *, log=None)",
    "render_report": (
        "(*, to='all', out='_book', engine='auto', strict=False, data=None, **options)"
    ),
    "settling_dates": "(table, final, within=0.2)",
    "verify": "()",
}
LATER_KEYWORDS = {"render_report": ["fresh"]}


@pytest.mark.parametrize("path", PATHS)
def test_a_released_name_is_where_it_was(path):
    module = import_module(path)
    assert [name for name in PATHS[path].split() if not hasattr(module, name)] == []


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_released_function_takes_what_it_took(name):
    parameters = inspect.signature(getattr(import_module("rates"), name)).parameters.values()
    added = [each for each in parameters if each.name in LATER_KEYWORDS.get(name, ())]
    assert all(each.kind == each.KEYWORD_ONLY and each.default is not each.empty for each in added)
    kept = [each for each in parameters if each not in added]
    plain = inspect.Signature([each.replace(annotation=each.empty) for each in kept])
    assert str(plain) == SIGNATURES[name]
