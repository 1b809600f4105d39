"""What holds of any file: it is written from known counts, in a shape and with names at random."""

import re
from dataclasses import dataclass
from itertools import chain, product

import numpy as np
import pandas as pd
import pytest

import rates
from tests.helpers import naive_totals, offers

SEEDS = range(12)
PLACES = [
    "New Kelder", "DC", "NA", "Côte d’Or", "Lake, Ohio", "Case Town", "Daily", "Deathwood", "007",
    "=1+1", "Mar", "Both", "North", "Georgia", "Week End", "Upper East", "Positivo", 'The "Hills"',
]  # fmt: skip
NAMES = [
    ("date", "district", "cases", "deaths"),
    ("Report Date", "Region", "Confirmed Cases", "Deaths"),
    ("fecha", "provincia", "casos", "fallecidos"),
    ("date_rapport", "zone", "cas", "décès"),
]
KINDS = {"new {}": False, "total {}": True, "cumulative_{}": True, "{}_total": False, "{}": None}
SHAPES = [
    "long", "strata", "indicator", "pairs", "national", "two files", "dates across", "patients",
    "json", "year and week", "undated",
]  # fmt: skip


@dataclass
class Outbreak:
    """``rows`` has the new counts of each place and date, and ``rng`` chooses how to write them."""

    rows: pd.DataFrame
    seed: int

    @classmethod
    def drawn(cls, seed, weekly=False):
        rng = np.random.default_rng(seed)
        places = rng.choice(PLACES, rng.integers(2, 6), replace=False)
        step = "7D" if weekly or rng.random() < 0.3 else "D"
        dates = pd.date_range("2024-12-02", periods=rng.integers(4, 40), freq=step)
        level = 10 ** rng.uniform(0.3, 2.2, (len(places), 1))
        course = np.exp(np.sin(np.arange(len(dates)) / rng.uniform(3, 15) + rng.uniform(0, 6)))
        cases = 1 + rng.poisson(level * course)
        rows = pd.MultiIndex.from_product([places, dates], names=["place", "date"]).to_frame(False)
        deaths = rng.binomial(cases, rng.choice([0.02, 0.1, 0.5]))
        return cls(rows.assign(cases=cases.ravel(), deaths=deaths.ravel()), seed)

    def totals(self):
        return self.rows.groupby("place")[["cases", "deaths"]].sum()

    def write(self, shape, folder, shuffle=0, until=None):
        """The file, and any option that it cannot do without."""
        rng = np.random.default_rng([self.seed, 1])
        date, place, *nouns = NAMES[rng.integers(len(NAMES))]
        form, is_running = list(KINDS.items())[rng.integers(len(KINDS))]
        is_running = rng.random() < 0.5 if is_running is None else is_running
        cases, deaths = (form.format(noun) for noun in nouns)
        rows, keys = self._divided(shape), ["place", *(["sex"] if shape == "strata" else [])]
        if until is not None:
            rows = rows[rows.date <= until]
        if is_running and shape not in ("patients", "undated"):
            rows[["cases", "deaths"]] = rows.groupby(keys)[["cases", "deaths"]].cumsum()
        rows = rows.rename(columns={"date": date, "place": place, "cases": cases, "deaths": deaths})
        tables = _reshaped(rows, shape, date, place, cases, deaths)
        paths = [folder / f"{name}.{'json' if shape == 'json' else 'csv'}" for name in "ab"]
        for table, path in zip(tables, paths, strict=False):
            table = table.sample(frac=1, random_state=shuffle) if shuffle else table
            if shape == "json":
                table.to_json(path, orient="records", date_format="iso")
            else:
                table.to_csv(path, index=False)
        return paths[0], {"deaths_file": paths[1]} if len(tables) > 1 else {}

    def _divided(self, shape):
        rows, rng = self.rows.copy(), np.random.default_rng([self.seed, 2])
        if shape == "national":
            whole = rows.groupby("date", as_index=False)[["cases", "deaths"]].sum()
            return pd.concat(
                [rows, whole.assign(place=rng.choice(["Avia", "Total"]))], ignore_index=True
            )
        if shape != "strata":
            return rows
        women = rows.assign(sex="F", deaths=rng.binomial(rows.deaths, 0.5), population=500)
        women["cases"] = women.deaths + rng.binomial(rows.cases - rows.deaths, 0.5)
        men = rows.assign(
            sex="M", cases=rows.cases - women.cases, deaths=rows.deaths - women.deaths
        )
        return pd.concat(
            [women, men.assign(population=rng.choice([500, 400, np.nan]))], ignore_index=True
        )


def _reshaped(rows, shape, date, place, cases, deaths):
    if shape == "indicator":
        return [rows.melt([date, place], var_name="indicator")]
    if shape == "pairs":
        wide = rows.pivot(index=date, columns=place)
        return [wide.set_axis([f"{what}_{name}" for what, name in wide], axis=1).reset_index()]
    if shape == "two files":
        return [rows.drop(columns=other) for other in (deaths, cases)]
    if shape == "dates across":
        rows = rows.assign(**{date: rows[date].dt.strftime("%Y-%m-%d")})
        return [
            rows.pivot(index=place, columns=date, values=v).reset_index() for v in (cases, deaths)
        ]
    if shape == "patients":
        patients = rows.loc[rows.index.repeat(rows[cases])]
        died = patients.groupby(level=0).cumcount() < patients[deaths]
        return [patients[[date, place]].assign(outcome=np.where(died, "Died", "Discharged home"))]
    if shape == "year and week":
        iso = rows[date].dt.isocalendar()
        return [rows.drop(columns=date).assign(year=iso.year, week=iso.week)]
    if shape == "undated":
        return [rows.groupby(place, as_index=False)[[cases, deaths]].sum()]
    return [rows]


def read_or_none(path, **options):
    try:
        return rates.read(path, **options)
    except rates.RatesError:
        return None


def drawn(shape, seed):
    return Outbreak.drawn(seed + 1000 * SHAPES.index(shape), weekly=shape == "year and week")


@pytest.mark.parametrize("shape", SHAPES)
def test_a_file_is_read_exactly_or_by_the_second_command(shape, tmp_path, capsys):
    read = 0
    for outbreak in (drawn(shape, seed) for seed in SEEDS):
        path, options = outbreak.write(shape, tmp_path)
        if counts := read_or_none(path, **options):
            read += 1
            found = pd.DataFrame(counts.totals, counts.locations)[["cases", "deaths"]]
            assert found.to_dict() == outbreak.totals().to_dict(), outbreak.seed
            if shape != "undated":
                daily = counts.to_frame().query("cases > 0").set_index(["location", "date"]).cases
                assert daily.to_dict() == outbreak.rows.set_index(["place", "date"]).cases.to_dict()
            continue
        given = [path, *(["--deaths-file", options["deaths_file"]] if options else [])]
        questions = map(offers, naive_totals(capsys, *given).split("\n\n"))
        answers = product(*filter(None, questions))
        results = [naive_totals(capsys, *given, *chain(*each)) for each in answers]
        truth = (len(outbreak.totals()), *outbreak.totals().sum())
        read += truth in results
    assert read >= 0.9 * len(SEEDS)


@pytest.mark.parametrize("seed", SEEDS)
def test_columns_with_unknown_names_are_shown_and_never_picked(seed, tmp_path, capsys):
    rng, rows = np.random.default_rng(seed), Outbreak.drawn(seed).rows
    rows["tests"] = rows.cases * rng.integers(2, 20)
    names = dict(
        zip(["cases", "deaths", "tests"], rng.permutation(["kx", "qo", "zu"]), strict=True)
    )
    path = tmp_path / "unknown.csv"
    rows.rename(columns=names).sort_index(axis=1).to_csv(path, index=False)
    refusal = naive_totals(capsys, path)
    for role, name in names.items():
        assert re.search(rf"{name} +numbers: .* sum {rows[role].sum():,}\n", refusal)
    named = ["--cases-column", names["cases"], "--deaths-column", names["deaths"], "--counts=daily"]
    named += ["--total=none"]
    assert naive_totals(capsys, path, *named)[1:] == (rows.cases.sum(), rows.deaths.sum())


@pytest.mark.parametrize("shape", SHAPES)
def test_the_order_of_the_rows_changes_nothing(shape, tmp_path):
    for outbreak in (drawn(shape, seed) for seed in SEEDS[:6]):
        results = []
        for shuffle in range(3):
            path, options = outbreak.write(shape, tmp_path, shuffle)
            counts = read_or_none(path, **options)
            results.append(counts and counts.to_frame().to_csv())
        assert len(set(results)) == 1, outbreak.seed


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape != "undated"])
def test_with_a_saved_reading_later_rows_change_no_earlier_count(shape, tmp_path):
    reading, compared = tmp_path / "reading.yml", 0
    for outbreak in (drawn(shape, seed) for seed in SEEDS[:8]):
        until = outbreak.rows.date.quantile(0.6)
        path, options = outbreak.write(shape, tmp_path, until=until)
        early = read_or_none(path, save_reading=reading, **options)
        # Two dates under a misleading name can be misread. The longer file is then refused.
        if (
            early
            and early.totals["cases"].sum() == outbreak.rows.query("date <= @until").cases.sum()
        ):
            compared += 1
            outbreak.write(shape, tmp_path, shuffle=1)
            late = rates.read(path, reading=reading, **options).between(end=early.dates[-1])
            assert late.to_frame().equals(early.to_frame()), outbreak.seed
    assert compared > 2
