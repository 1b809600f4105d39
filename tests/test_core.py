"""The statistics stand alone: no paper's number passes through the reader or the book's tools."""

import os
import subprocess
import sys
from graphlib import TopologicalSorter

import grimp
import pytest

from rates.errors import PACKAGES
from tests.helpers import ROOT

PROGRAM = """
import sys

sys.modules.update(dict.fromkeys(["rates_outbreak", "rates_reader", "rates_report", "rates_cli"]))
import rates

daily = rates.estimate("jhu-2022", "two-stage", date="2022-06-21", locations="Australia")
weeks = rates.read(rates.read("who-2023").between(end="2022-12-31"), weekly=True, split_years=True)
weekly = rates.estimate(weeks, "two-stage", start="2021-01-01", end="2021-12-31", locations="THA")
sars = rates.read("sars-hong-kong").between(end="2003-07-04")
missouri = rates.estimate("nyt-2021", "slope", date="2021-06-02", locations="Missouri")
hubei = rates.read("china-2020").select("Hubei").between(end="2020-03-01")
own = rates.Counts.from_frame(hubei.to_frame())
rates.estimate(own, "resolved")
print(
    daily.fitted_cases[0],
    weekly.rate.max(),
    rates.fit_distributed_lag(sars, outlier="2003-03-19").rate,
    missouri.rate[0],
    rates.fit_poisson_mixture(own).rate,
)
"""


def test_all_five_papers_are_fitted_with_the_tools_blocked(real):
    for source in ("jhu-2022", "who-2023", "sars-hong-kong", "nyt-2021", "china-2020"):
        real(source)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "MPLBACKEND": "agg"}
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True)
    australia, thailand, sars, missouri, hubei = map(float, printed.split())
    assert australia == pytest.approx(
        36_212, abs=1
    )  # the papers' values, as far as they print them
    assert thailand == pytest.approx(0.02, abs=0.002)
    assert sars == pytest.approx(0.165, abs=0.002)
    assert missouri == pytest.approx(0.0144734, abs=1e-7)
    assert 0.045 < hubei < 0.07


def test_there_is_no_import_circle():
    """This counts the imports for types, and those inside functions."""
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # raises a CycleError that names one
    assert order.index("rates.data.counts") < order.index("rates.data.oddities")
