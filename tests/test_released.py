"""What the user docs show keeps its name, its arguments and their defaults."""

import inspect
import re
from importlib import import_module

import pytest
import yaml

import rates
from tests.helpers import command
from tests.reader.cases import FEW, RAGGED, by_place, days, table

PATHS = {
    "rates": """
        ConvergenceWarning Counts RatesError RatesWarning RenderError compare_mass_points
        count_raw_rates download estimate fit_distributed_lag fit_mixture fit_poisson_mixture
        fit_two_stage forecast_deaths list_sources plot read render_report settling_dates
        tabulate verify
    """,
    # The helpers of docs/chapters.md.
    "rates_report": """
        cached claims day download interval listing load_settings maps number percent plural
        printed rate_and_interval reproduction show table text
    """,
    "rates_report.own": "own_data",
    "rates_report.regions": "region_of",
    "rates_report.world": "world_of",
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
    "fit_two_stage": "(counts, date=None, *, lag=0, solver=None, K=None, L=None)",
    "forecast_deaths": "(counts, periods=7)",
    "plot": "(table, *, log=None)",
    "render_report": (
        "(*, to='all', out='_book', engine='auto', strict=False, data=None, **options)"
    ),
    "settling_dates": "(table, final, within=0.2)",
    "verify": "()",
    "download": "(name, refresh=False)",
    "estimate": (
        "(source, method=None, *, date=None, start=None, end=None, locations=None, baseline=None,"
        " **options)"
    ),
    "list_sources": "()",
    "read": "(source, **options)",
    "tabulate": (
        "(source, by=None, *, adjust=None, reference=None, unknown=None, date=None, "
        "locations=None, delay=None, **options)"
    ),
    "report.cached": "(function)",
    "report.claims": "()",
    "report.day": "(date)",
    "report.download": "(rows, name, what)",
    "report.interval": "(estimate)",
    "report.listing": "(items)",
    "report.load_settings": "(overrides=None)",
    "report.number": "(value, decimals=0)",
    "report.percent": "(value, digits=3)",
    "report.plural": "(number, noun)",
    "report.printed": "(key)",
    "report.rate_and_interval": "(estimate)",
    "report.reproduction": "(name)",
    "report.show": "(content, label, caption)",
    "report.table": "(columns, markup='')",
    "report.text": "(words, heading=0)",
    "report.own.own_data": "(settings, source=None)",
    "report.regions.region_of": "(settings, chosen=None)",
    "report.world.world_of": "(settings, chosen=None)",
}
LATER_KEYWORDS = {
    "fit_two_stage": ("spread", "half_life", "covariates"),
    "plot": ("panels",),
    "render_report": ["fresh"],
}

OF_READING = """
    --population --combine --weekly --week-start --split-years --reading --save-reading --sheet
    --encoding --delimiter --header-row --header-height --decimal --missing --fill-down
    --deaths-file --recoveries-file --layout --date-column --location-column --cases-column
    --deaths-column --recoveries-column --population-column --age-column --code-column
    --indicator-column --value-column --across --not-across --counts --cases-counts
    --deaths-counts --recoveries-counts --restart --where --total --same --strata --population-of
    --repeats --id-column --update-column --date-order --column-date-order --date-form --year
    --first-number --stray --period --week-day --outcome-column --died --recovered --lost
    --no-outcome --outcome-date-column --death-date --recovery-date --other-date --as-of
    --report-date --outcome-report-date
"""
FLAGS = {
    "report": OF_READING + """
        --to --out --engine --strict --fresh --data --source --region --title --author --date
        --start --end --location --lag --delay --unknown --solver -K -L
    """,
    "estimate": OF_READING + """
        --method --baseline --plot --format --output --date --start --end --location --lag --delay
        --unknown --solver -K -L --outlier --min-lag --max-lag --taper --smoothness --no-intercept
        --family --ar --non-negative
    """,
    "table": OF_READING + """
        --plot --by --adjust --reference --date --location --delay --unknown --format --output
    """,
    "summary": OF_READING + "--format --output",
    "verify": "--format --output",
    "data": "--download --format --output",
}  # fmt: skip

# A saved reading lists these topics under `despite`. Each has a file, and the option that insists.
SUMMED = {"a": (RAGGED, FEW), "b": (RAGGED[::-1], FEW), "c": (RAGGED + RAGGED[::-1], 2 * FEW)}
BANDS = {"0-9": [9, 20, None, None], "0-4": [None, None, 12, 15], "5-9": [None, None, 11, 13]}
SURE_CHECKS = {
    "Totals among places": (by_place(SUMMED), {"total": "none"}),
    "Total of strata": (by_place(SUMMED, "stratum,new_cases,new_deaths"), {"total": "none"}),
    "Undated": (
        table(date=[*days(12), ""], new_cases=[*RAGGED, 374], new_deaths=[*FEW, 32]),
        {"total": "none"},
    ),
    "Totals disagree": (
        table(date=days(12), new_cases=RAGGED, total_cases=2 * RAGGED.cumsum(), new_deaths=FEW),
        {"cases_column": "new_cases"},
    ),
    "Renamed counts": (
        table(date=days(4), new_cases=RAGGED[:4], new_deaths=[1, 2, "", ""],
              deaths_reported_daily=["", "", 3, 1]),
        {"deaths_column": "new_deaths"},
    ),
    "Changed strata": (
        by_place({k: (v, [0] * 4) for k, v in BANDS.items()}, "age,total_cases,total_deaths"),
        {"same": "none"},
    ),
}  # fmt: skip


@pytest.mark.parametrize("path", PATHS)
def test_a_released_name_is_where_it_was(path):
    names, found = PATHS[path].split(), {}
    exec(f"from {path} import {', '.join(names)}", found)
    assert found.keys() >= set(names)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_released_function_takes_what_it_took(name):
    module, _, function = (f"rates_{name}" if "." in name else f"rates.{name}").rpartition(".")
    parameters = inspect.signature(getattr(import_module(module), function)).parameters.values()
    added = [each for each in parameters if each.name in LATER_KEYWORDS.get(name, ())]
    assert all(each.kind == each.KEYWORD_ONLY and each.default is not each.empty for each in added)
    kept = [each for each in parameters if each not in added]
    plain = inspect.Signature([each.replace(annotation=each.empty) for each in kept])
    assert str(plain) == SIGNATURES[name]


@pytest.mark.parametrize("name", FLAGS)
def test_a_released_command_has_its_flags(capsys, name):
    with pytest.raises(SystemExit):
        command(capsys, name, "--help")
    assert set(re.findall(r"-[-\w]+", capsys.readouterr().out)) >= set(FLAGS[name].split())


@pytest.mark.parametrize("topic", SURE_CHECKS)
def test_an_overruled_check_is_understood_under_its_released_name(saved, tmp_path, topic):
    content, options = SURE_CHECKS[topic]
    path, reading = saved(content), tmp_path / "reading.yml"
    first = rates.read(path, save_reading=reading, **options)
    answers = yaml.safe_load(reading.read_text())
    del answers["remembered"]
    reading.write_text(yaml.safe_dump(answers | {"despite": [topic]}))
    assert rates.read(path, reading=reading).to_frame().equals(first.to_frame())
