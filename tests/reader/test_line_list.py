import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rates
from tests.helpers import FIELD, note

HEAD = "onset_date,report_date,outcome,outcome_date\n"
WORDS = [("Died", "Recovered"), ("dead", "alive"), ("Fallecido", "Recuperado"), ("Óbito", "Cura"),
         ("décédé", "guéri"), ("verstorben", "genesen"), ("deceduto", "guarito")]  # fmt: skip


def by_day(counts, role):
    values = counts.series[role].sum(axis=0)
    return {f"{day:%d}": n for day, n in zip(counts.dates, values, strict=True) if n}


@given(
    seed=st.integers(0, 9999),
    words=st.sampled_from(WORDS),
    form=st.sampled_from(["words", "flag", "yes", "dates"]),
    file=st.sampled_from(["frame", "csv", "dmy", "xlsx"]),
)
def test_patients_read_back_as_their_counts(tmp_path_factory, seed, words, form, file):
    rng, size = np.random.default_rng(seed), 40
    onset = pd.Timestamp("2021-03-10") + pd.to_timedelta(rng.integers(0, 9, size), "D")
    fate = np.r_[0, 1, rng.integers(0, 3, size - 2)]
    end = pd.Series(onset + pd.to_timedelta(rng.integers(0, 9, size), "D")).where(fate < 2)
    died = fate == 0
    columns = {
        "words": {"Outcome": np.array([*words, None])[fate], "dateOfOutcome": end},
        "flag": {"died": died.astype(int), "date_of_death": end.where(died)},
        "yes": {"Deceased": np.where(died, "Yes", "No"), "outcome_date": end},
        "dates": {"fecha_defuncion": end.where(died)},
    }[form]
    source = pd.DataFrame({"district": rng.choice(["N", "S"], size), "onset": onset} | columns)
    patients, path = source, tmp_path_factory.getbasetemp() / f"patients.{file}"
    if file == "xlsx":
        patients.to_excel(source := path, index=False)
    elif file != "frame":
        patients.to_csv(
            source := path, index=False, date_format="%d/%m/%Y" if file == "dmy" else None
        )
    counts = rates.read(source)
    assert by_day(counts, "cases") == onset.strftime("%d").value_counts().to_dict()
    assert by_day(counts, "deaths") == end[died].dt.strftime("%d").value_counts().to_dict()
    assert counts.cases.sum(axis=1).tolist() == patients.groupby("district").size().tolist()


def test_the_summary_accounts_for_every_patient(saved):
    rows = [
        "2021-03-01,2021-03-02,died,2021-03-08",
        "2021-03-01,2021-03-02,died,2021-03-04",
        ",2021-03-03,recovered,2021-03-09",
        "2021-03-02,,,",
        "2021-03-02,,wandered,2021-03-05",
        ",,died,",
    ]
    counts = rates.read(saved(HEAD + "\n".join(rows)), no_outcome="wandered")
    assert by_day(counts, "cases") == {"01": 2, "02": 2, "03": 1}
    assert (by_day(counts, "deaths"), by_day(counts, "recoveries")) == (
        {"04": 1, "08": 1},
        {"09": 1},
    )
    assert note(counts, "Other dates").endswith("'onset_date': 1 patient.")
    assert note(counts, "Undated").endswith("only in the final totals: 1 patient.")


@pytest.mark.parametrize("method", ["realtime", "delay-adjusted", "crude"])
def test_no_delay_is_applied_to_deaths_that_are_dated_by_their_case(method):
    days = pd.date_range("2021-03-01", periods=40).repeat(10 * np.arange(1, 41))
    outcomes = np.where(np.arange(len(days)) % 10, "alive", "dead")
    with pytest.warns(rates.RatesWarning, match="dated by their case"):
        counts = rates.read(pd.DataFrame({"onset_date": days, "outcome": outcomes}))
    given = {"lag": 7} if method == "crude" else {"delay": "gamma:14,8"}
    assert rates.estimate(counts, method).rate[0] == pytest.approx(0.1, rel=0.03)
    with pytest.warns(rates.RatesWarning, match="no `delay` or `lag`"):
        assert rates.estimate(counts, method, **given).rate[0] == pytest.approx(0.1, rel=0.03)
    with pytest.raises(rates.RatesError, match="only the dates of their cases"):
        rates.estimate(counts, "distributed-lag")


def test_coded_outcomes_are_refused_until_their_meaning_is_given(saved):
    path = saved("onset,outcome\n2021-03-01,1\n2021-03-01,2\n2021-03-02,2\n")
    with pytest.raises(rates.RatesError, match=r"'2' \(2 rows\), '1' \(1 row\)"):
        rates.read(path)
    counts = rates.read(path, outcome_column="outcome", deaths_column="2", recoveries_column="1")
    assert [values.sum() for values in counts.series.values()] == [3, 2, 1]


def test_a_column_named_state_may_hold_the_outcome(saved):
    rows = "2021-03-01,A,released\n2021-03-01,A,deceased\n2021-03-02,B,isolated\n"
    counts = rates.read(saved(f"confirmed_date,province,state\n{rows}"))
    assert (counts.locations, counts.deaths.sum()) == (("A", "B"), 1)


def test_rows_of_several_patients_are_weighted(saved):
    counts = rates.read(
        saved("date,outcome,n\n2021-03-01,died,3\n2021-03-01,recovered,17\n"), cases_column="n"
    )
    assert (counts.cases.sum(), counts.deaths.sum()) == (20, 3)


def test_identical_patients_count_once_only_if_told():
    assert rates.read(FIELD / "linelist_flags.csv", repeats="once").cases.sum() < 20
    assert rates.read(FIELD / "linelist_flags_ids.csv", repeats="once").cases.sum() == 20


@pytest.mark.parametrize("label", ["Died?", "?died", "Dead (?)", "Recovered ?"])
def test_a_queried_outcome_is_asked_about_and_has_an_answer_of_its_own(label):
    outcomes = ["Died", "Dead", "Recovered", "Unknown?", "?", label]
    listed = pd.DataFrame({"onset": pd.date_range("2024-01-01", periods=6), "outcome": outcomes})
    with pytest.raises(rates.RatesError, match="outcomes that we do not know"):
        rates.read(listed)
    for keyword, deaths in (("no_outcome", 2), ("died", 3)):
        assert rates.read(listed, **{keyword: label}).totals["deaths"].sum() == deaths


@pytest.mark.parametrize(("report", "is_odd"), [("2024-02-20", False), ("2024-01-03", True)])
def test_an_onset_long_after_its_report_is_pointed_out(report, is_odd):
    onsets = pd.date_range("2024-01-01", "2024-03-01").strftime("%F")
    listed = pd.DataFrame({"onset_date": onsets, "report_date": [*onsets[:-1], report]})
    notes = rates.read(listed.assign(outcome=["died", *["recovered"] * 60])).summary()
    assert ("Dates out of order" in set(notes.topic[notes.odd])) == is_odd


def test_the_end_of_the_disease_dates_an_outcome():
    onsets = pd.date_range("2024-01-01", periods=20)
    listed = pd.DataFrame({"onset": onsets, "outcome": "died", "Date_of_Death": None})
    listed["Date_disease_ended"] = onsets + pd.Timedelta(days=8)
    assert rates.estimate(listed, "naive", date="2024-01-10").deaths[0] == 2
