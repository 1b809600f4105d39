"""Time rates beside R's npmlreg, at the size of the US counties, on line lists and on the book.

Usage: python benchmarks/run.py [sweep] [scale] [reading] [book]. The default is all of them.
"""

import compileall
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import rates
from rates.parallel import cores
from rates_report.cache import package_folders
from rates_report.project import BOOK_SOURCES, project_folder
from rates_report.render import quarto
from tests.outbreak.simulation import simulate_world

YEAR = {"start": "2021-01-01", "end": "2021-12-31"}
SAMPLE_SECONDS = 0.02  # between two readings of the memory


def seconds(work, repeats: int = 5) -> float:
    """The median of several runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def start(*arguments: object) -> psutil.Popen:
    line = [sys.executable, "-m", "rates", *map(str, arguments)]
    return psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def finish(process: psutil.Popen) -> None:
    process.communicate()
    if process.returncode:
        sys.exit(f"This command failed: {' '.join(process.args)}")


def command(*arguments: object) -> None:
    finish(start(*arguments))


def time_and_memory(*arguments: object) -> str:
    """Of one run. The memory is the peak of the command and all its helper processes together."""
    began, process, peak = time.perf_counter(), start(*arguments), 0
    while process.poll() is None:
        with suppress(psutil.Error):  # a process may end between two readings
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(SAMPLE_SECONDS)
    finish(process)
    return f"{time.perf_counter() - began:.1f} s, {peak / 1e9:.2f} GB"


def npmlreg(counts: rates.Counts, folder: Path) -> float | None:
    probe = ["Rscript", "-e", "library(npmlreg)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        print("R's npmlreg is not installed, so there are no ratios.")
        return None
    given, found = folder / "counts.csv", folder / "npmlreg.csv"
    counts.between(**YEAR).to_frame().fillna(0).to_csv(given, index=False)
    taken = float(
        subprocess.check_output(["Rscript", Path(__file__).with_name("npmlreg.R"), given, found])
    )
    both = pd.read_csv(found, parse_dates=["date"]).merge(
        rates.estimate(counts, "two-stage", **YEAR), on=["location", "date"]
    )
    print(
        f"npmlreg, 365 days: {taken:.0f} s. Our {len(both):,} rates are within "
        f"{(both.rate_y / both.rate_x - 1).abs().max():.1e} of its."
    )
    return taken


def show(name: str, taken: float, peer: float | None) -> None:
    print(
        f"{name}: {taken:.2f} s" + (f", {peer / taken:.1f} times npmlreg's speed" if peer else "")
    )


def sweep(counts: rates.Counts, folder: Path, peer: float | None) -> None:
    for method, options in (
        ("two-stage", {"solver": "paper"}),
        ("two-stage", {"solver": "exact"}),
        ("realtime", {}),
    ):
        flags = [f"--{key}={value}" for key, value in (YEAR | options).items()]
        line = ["estimate", "jhu-2022", "--method", method, *flags, "--output", folder / "out.csv"]
        name = " ".join([method, *options.values()])
        show(
            f"{name}, in process",
            seconds(lambda m=method, o=options: rates.estimate(counts, m, **YEAR, **o)),
            peer,
        )
        show(f"{name}, whole command", seconds(lambda line=line: command(*line)), peer)
    show("rates --help", seconds(lambda: command("--help")), None)


def counties(real: rates.Counts, places: int, days: int = 1100) -> pd.DataFrame:
    """Real case curves, scaled to county-sized populations, with simulated deaths."""
    rng = np.random.default_rng(0)
    rows, population = (
        rng.integers(0, len(real.locations), places),
        rng.lognormal(10.3, 1.5, places).round(),
    )
    curves = np.nan_to_num(real.cases / real.population[:, None])[rows][
        :, np.arange(days) % len(real.dates)
    ]
    cases = rng.poisson(curves * population[:, None]).astype(float)
    names, dates = (
        tuple(f"County {n}" for n in range(places)),
        pd.date_range("2020-01-22", periods=days),
    )
    world = simulate_world(rates.Counts(names, dates, cases, cases, population=population), 0)
    return world.counts.to_frame().astype(dict.fromkeys(("cases", "deaths", "population"), int))


def scale(counts: rates.Counts, folder: Path, _: float | None) -> None:
    for places in (320, 3200):
        counties(counts, places).to_csv(path := folder / "counties.csv", index=False)
        for method in ("two-stage", "realtime"):
            flags = ["--method", method, "--start=2020-01-22", "--output", folder / "out.csv"]
            measured = time_and_memory("estimate", path, *flags)
            print(f"{places:,} places by 1,100 days, {method}: {measured}")


def line_list(patients: int) -> pd.DataFrame:
    """A year of an outbreak in 50 districts. One outcome in ten is not yet known."""
    rng = np.random.default_rng(0)
    onset = np.datetime64("2021-01-01") + rng.integers(0, 365, patients)
    outcome = rng.choice(["died", "recovered", ""], patients, p=[0.05, 0.85, 0.1])
    ended = pd.Series(onset + rng.poisson(12, patients))
    return pd.DataFrame(
        {
            "id": np.arange(patients),
            "district": [f"District {n}" for n in rng.integers(0, 50, patients)],
            "age": rng.integers(0, 95, patients),
            "onset_date": onset,
            "outcome": outcome,
            "outcome_date": ended.where(outcome != ""),
        }
    )


def reading(_: rates.Counts, folder: Path, __: float | None) -> None:
    for patients in (100_000, 1_000_000):
        line_list(patients).to_csv(path := folder / "patients.csv", index=False)
        print(f"A line list of {patients:,} patients: {time_and_memory('summary', path)}")
        measured = time_and_memory("table", path, "--by=district", "--by=age:5,15,45,65")
        print(f"Its table by district and age: {measured}")


def book(_: rates.Counts, folder: Path, __: float | None) -> None:
    """Each first render starts from an empty cache. Quarto's are timed if it is installed."""
    project = folder / "project"
    for name in ("analysis", "figures"):
        shutil.copytree(project_folder() / name, project / name)
    for path in (*project_folder().glob("_quarto*.yml"), *project_folder().glob("*.qmd")):
        shutil.copy(path, project)
    data = folder / "data"
    for path in (path for name in (*BOOK_SOURCES, "who-2026") for path in rates.download(name)):
        (data / path.parent.name).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, data / path.parent.name / path.name)

    ours = [sys.executable, "-m", "rates", "report", "--out=out"]
    renders = {
        "The book, built-in engine": ("builtin", [*ours, "--engine=builtin"]),
        "Again, for 2021-11-16": ("builtin", [*ours, "--engine=builtin", "--date=2021-11-16"]),
        "Again, for 2024-01-14": ("builtin", [*ours, "--engine=builtin", "--date=2024-01-14"]),
    }
    if found := quarto.find():
        renders["The book, --engine quarto"] = ("engine", [*ours, "--engine=quarto"])
        renders["Plain quarto render"] = ("plain", [found[0], "render"])
    for name, (cache, line) in renders.items():
        environment = os.environ | {"RATES_DATA": str(data), "RATES_CACHE": str(folder / cache)}
        run = partial(subprocess.run, line, cwd=project, env=environment, capture_output=True)
        show(name, seconds(partial(run, check=True), 1), None)


def main() -> None:
    parts = {"sweep": sweep, "scale": scale, "reading": reading, "book": book}
    chosen = sys.argv[1:] or list(parts)
    if set(chosen) - set(parts):
        sys.exit(__doc__)
    warnings.simplefilter("ignore", rates.RatesWarning)
    print(
        f"{platform.platform()}, {cores()} of {os.cpu_count()} cores, Python "
        f"{platform.python_version()}"
    )
    for package in package_folders():
        compileall.compile_dir(package, quiet=1)  # as pip does when it installs
    counts = rates.read("jhu-2022")
    with tempfile.TemporaryDirectory() as folder:
        peer = npmlreg(counts, Path(folder)) if "sweep" in chosen else None
        for name in chosen:
            parts[name](counts, Path(folder), peer)


if __name__ == "__main__":
    main()
