import shutil

import numpy as np
import pytest

import rates
from rates.data.sources.catalogue import SOURCES


@pytest.mark.parametrize(
    ("name", "end", "places", "cases", "deaths"),
    [
        ("jhu-2022", None, 221, 586_739_516, 6_388_198),
        ("who-2023", "2022-12-31", 234, 730_614_412, 6_719_376),
        ("sars-hong-kong", None, 1, 1755, 298),
    ],
)
def test_totals_are_the_known_ones(real, name, end, places, cases, deaths):
    counts = real(name).between(end=end)
    found = (len(counts.locations), np.nansum(counts.cases), np.nansum(counts.deaths))
    assert found == (places, cases, deaths)


def test_who_2026_is_weekly_on_sundays(real):
    counts = real("who-2026")
    assert counts.extent == "234 locations, 330 weeks from 2020-01-05 to 2026-04-26"
    assert counts.select(["NA", "XK"]).locations == ("Namibia", "Kosovo")


def test_the_example_is_the_real_counts_of_its_day(real):
    example = rates.read("example")
    whole = real("jhu-2022").select(example.locations).between(end="2022-06-21")
    assert example.cases[:, -1] == pytest.approx(np.nan_to_num(whole.cases[:, -1]))
    assert example.deaths[:, -1] == pytest.approx(np.nan_to_num(whole.deaths[:, -1]))


@pytest.mark.parametrize(
    ("name", "sample"),
    [("who-latest", "who_global_daily_data_2026.csv"), ("owid-latest", "owid_compact_sample.csv")],
)
def test_the_publishers_current_files_are_read(real, shared, monkeypatch, tmp_path, name, sample):
    real("who-2023")
    file = SOURCES[name].files[0]
    (tmp_path / name).mkdir()
    shutil.copy(shared(f"layouts/{sample}"), tmp_path / name / file.name)
    shutil.copytree(rates.download("who-2023")[0].parent, tmp_path / "who-2023")
    plain = rates.read(tmp_path / name / file.name)
    monkeypatch.setenv("RATES_DATA", str(tmp_path))
    counts = rates.read(name)
    assert counts.dates.equals(plain.dates)
    assert np.nansum(np.fmax(counts.cases, 0)) == np.nansum(np.fmax(plain.cases, 0))
    assert (counts.population > 0).any()
