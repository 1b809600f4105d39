"""Time the commands, beside R's npmlreg and plain Quarto if they are installed.

Usage: python -m benchmarks.run [WORD ...] runs the jobs whose names have any of these words.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import rates
from rates.data.download import data_folder
from tests.helpers import ROOT, line_list
from tests.outbreak.simulation import simulate_world

YEAR = {"start": "2021-01-01", "end": "2021-12-31"}
SWEEP = "rates estimate jhu-2022 --start 2021-01-01 --end 2021-12-31 --output out.csv"
SERIES = "--start 2020-01-22 --output out.csv"
JOBS = {
    "fits, npmlreg": "Rscript",
    "fits, two-stage": f"{SWEEP} --method two-stage",
    "fits, exact": f"{SWEEP} --method two-stage --solver exact",
    "fits, realtime": SWEEP,
    "320 counties, two-stage": f"rates estimate 320.csv --method two-stage {SERIES}",
    "3,200 counties, two-stage": f"rates estimate 3200.csv --method two-stage {SERIES}",
    "320 counties, realtime": f"rates estimate 320.csv {SERIES}",
    "3,200 counties, realtime": f"rates estimate 3200.csv {SERIES}",
    "100,000 patients, summary": "rates summary 100000.csv",
    "a million patients, summary": "rates summary 1000000.csv",
    "a million patients, table": "rates table 1000000.csv --by sex --by age:5,15,45,65",
    "16 patients, report": "rates report 16.csv --engine builtin --out few",
    "100,000 patients, report": "rates report 100000.csv --engine builtin --out many",
    "book, with no cached fit": "rates report --engine builtin --fresh --out book",
    "book, to fill the cache": "rates report --engine builtin --out book",
    "book, for 2021-11-16": "rates report --engine builtin --out book --date 2021-11-16",
    "book, with Quarto as the engine": "rates report --engine quarto --fresh --out quarto",
    "book, plain Quarto": "quarto render",
}
SAMPLE_SECONDS = 0.05  # between two readings of the memory


def measure(command: str) -> str:
    """The time, and the peak memory of the command and all its helper processes together."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(command.split(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):  # a process may end between two readings
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(SAMPLE_SECONDS)
    seconds = time.perf_counter() - began
    return "failed" if process.returncode else f"{seconds:.2f} s, {peak / 1e9:.2f} GB"


def npmlreg(counts: rates.Counts) -> str:
    counts.between(**YEAR).to_frame().fillna(0).to_csv("year.csv", index=False)
    script = Path(__file__).with_name("npmlreg.R")
    seconds = float(subprocess.check_output(["Rscript", script, "year.csv", "npmlreg.csv"]))
    ours = rates.estimate(counts, "two-stage", **YEAR).drop(columns="rate")
    both = pd.read_csv("npmlreg.csv", parse_dates=["date"]).merge(ours)
    gap = (both.fitted_deaths / both.fitted_cases / both.rate - 1).abs()
    return f"{seconds:.0f} s. Our {gap.count():,} fitted values are within {gap.max():.1e} of its."


def counties(real: rates.Counts, places: int, days: int = 1100) -> pd.DataFrame:
    """Real case curves, scaled to county-sized populations, with simulated deaths."""
    rng = np.random.default_rng(0)
    population = rng.lognormal(10.3, 1.5, places).round()
    curves = rng.choice(np.nan_to_num(real.cases / real.population[:, None]), places)
    cases = rng.poisson(curves.take(range(days), 1, mode="wrap") * population[:, None]) * 1.0
    names, dates = [f"County {n}" for n in range(places)], pd.date_range("2020-01-22", periods=days)
    world = rates.Counts(tuple(names), dates, cases, cases, population=population)
    return simulate_world(world, 0).counts.to_frame().convert_dtypes()


def main(words: list[str]) -> None:
    """In a copy of the project, so that its stored chapters stay as they are."""
    counts = rates.read("jhu-2022")
    shutil.copytree(ROOT, ".", ignore=shutil.ignore_patterns(".*", "rates"), dirs_exist_ok=True)
    for places in (320, 3200):
        counties(counts, places).to_csv(f"{places}.csv", index=False)
    for size in (16, 100_000, 1_000_000):
        line_list(size, 0.3, 0).drop(columns="truth").to_csv(f"{size}.csv", index=False)
    for name, command in JOBS.items():
        if any(word in name for word in words or [""]) and shutil.which(command.split()[0]):
            print(f"{name}: {npmlreg(counts) if command == 'Rscript' else measure(command)}")


if __name__ == "__main__":
    os.environ["RATES_DATA"] = str(data_folder())  # it may be a relative path
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        main(sys.argv[1:])
