import os
import shutil
import signal
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

import rates
from rates.data.download import cache_folder
from rates.data.sources.catalogue import SOURCES
from rates.errors import MissingSourceError
from tests.helpers import ROOT, absent

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests' own processes fill the cores
# A shell makes a job in the background ignore interrupts, and our commands would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ["RATES_OFFLINE"] = "1"
os.environ["RATES_DATA"] = str(
    Path(os.environ.get("RATES_DATA") or ROOT / "../shared/data").resolve()
)


@pytest.fixture(scope="session")
def own_cache(tmp_path_factory):
    """A copy of the sources that the user has downloaded."""
    cache = tmp_path_factory.mktemp("cache")
    for name in SOURCES:
        if (folder := cache_folder() / name).is_dir():
            shutil.copytree(folder, cache / name)
    return cache


@pytest.fixture(autouse=True)
def own_results(own_cache, monkeypatch):
    """No test reads the results that another's renders cached, or the user's, or adds to them."""
    shutil.rmtree(own_cache / "results", ignore_errors=True)
    monkeypatch.setenv("RATES_CACHE", str(own_cache))


@pytest.fixture(scope="session")
def real():
    """Reads a named source, once."""

    @cache
    def read(name):
        try:
            return rates.download(name) if name == "natural-earth" else rates.read(name)
        except MissingSourceError:
            absent(f"the source {name}")

    return read


@pytest.fixture(scope="session")
def ebola(real):
    """Reads a country's confirmed cases from the published line list."""
    real("ebola-guinea")

    @cache
    def read(country, **options):
        where = [f"Country={country}", "EpiCaseDef=confirmed"]
        return rates.read(rates.download("ebola-guinea")[0], where=where, **options)

    return read


@pytest.fixture(scope="session")
def shared():
    """Finds a reference or sample file, beside the folder of the sources."""

    def find(name):
        path = Path(os.environ["RATES_DATA"]).parent / name
        return path if path.exists() else absent(f"the file {name}")

    return find


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright  # the oldest versions are tried without it

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        absent("Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def no_data(monkeypatch, tmp_path):
    monkeypatch.setenv("RATES_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("RATES_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes as a file."""

    def save(content, name="counts.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A copy of the book's source, as the current folder."""
    folder = tmp_path / "project"
    for name in ("analysis", "figures"):
        shutil.copytree(ROOT / name, folder / name)
    for path in (*ROOT.glob("_quarto*.yml"), *ROOT.glob("*.qmd")):
        shutil.copy(path, folder)
    monkeypatch.chdir(folder)
    return folder
