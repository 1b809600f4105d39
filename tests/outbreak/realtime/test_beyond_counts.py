"""Ages and dates of report, in simulations with a known rate."""

import numpy as np
import pandas as pd
import pytest

import rates
from rates_outbreak.realtime import late_reports
from tests.helpers import FIELD, counts_of, line_list, note, outbreak

LAST = pd.Timestamp("2021-05-03")


def older_of_late():
    """The risk is 1% under 60 and 20% above, and in the last three weeks most cases are old."""
    patients = line_list(40_000, lambda age: np.where(age < 60, 0.01, 0.2), 1, days=120)
    is_late = patients.onset_date > LAST - pd.Timedelta(days=21)
    is_thinned = ((patients.age < 60) == is_late) & (patients.index % 5 > 0)
    patients = patients[~is_thinned]
    return patients, patients.truth[patients.onset_date > LAST - pd.Timedelta(days=28)].mean()


def test_a_shift_to_older_cases_shows_before_their_deaths():
    patients, truth = older_of_late()
    aged, plain = (rates.estimate(patients, age_column=each).iloc[0] for each in (None, "none"))
    assert aged.rate == pytest.approx(truth, rel=0.15) and aged.low < truth < aged.high
    assert abs(np.log(aged.rate / truth)) < abs(np.log(plain.rate / truth)) / 2
    assert aged.cases == plain.cases and "weighs the cases" in note(rates.read(patients), "Ages")


def test_strata_serve_as_patients_do():
    patients, _ = older_of_late()
    patients["age"] = np.where(patients.age < 60, "0-59", "60+")
    dead = patients[patients.outcome == "died"]
    cases = patients.groupby(["onset_date", "age"]).size().rename_axis(["date", "age"])
    deaths = dead.groupby(["outcome_date", "age"]).size().rename_axis(["date", "age"])
    table = pd.DataFrame({"new_cases": cases, "new_deaths": deaths}).fillna(0).reset_index()
    as_counts = rates.estimate(rates.read(patients).changed(patients=None))
    assert rates.estimate(table).rate[0] == pytest.approx(as_counts.rate[0])


def test_ages_that_only_the_dead_have_or_that_are_no_ages_do_no_harm():
    patients = line_list(5000, 0.1, 1, days=120)
    plain = rates.estimate(patients, age_column="none").rate[0]
    for ages in (patients.age.where(patients.outcome == "died"), "adult", 999):
        assert rates.estimate(patients.assign(age=ages)).rate[0] == pytest.approx(plain)


def test_with_ages_an_estimate_uses_no_later_data():
    counts = rates.read(older_of_late()[0])
    series = rates.estimate(counts, start="2021-04-20")
    assert series.rate[0] == pytest.approx(rates.estimate(counts, date="2021-04-20").rate[0])


@pytest.mark.parametrize("delay", ["auto", "gamma:9,5.2"])
def test_deaths_that_are_still_to_be_announced(delay):
    patients = line_list(60_000, 0.05, 1, days=120)
    cases = patients.groupby("onset_date").size().reset_index(name="new_cases")
    deaths = pd.DataFrame({"date": patients.outcome_date[patients.outcome == "died"]})
    waits = pd.to_timedelta(np.random.default_rng(0).geometric(0.1, len(deaths)), "D")
    whole, stood = deaths, deaths.assign(date_announced=deaths.date + waits)
    stood = stood[stood.date_announced <= LAST]
    complete, told, untold = (
        rates.estimate(cases, deaths_file=each, repeats="keep", delay=delay).iloc[0]
        for each in (whole, stood, stood[["date"]])
    )
    assert untold.rate < 0.035 and "look incomplete" in untold.reason
    assert told.rate == pytest.approx(0.05, rel=0.15) and "not yet reported" in told.reason
    assert told.high / told.low > complete.high / complete.low and told.deaths == untold.deaths


def test_cases_that_are_still_to_be_reported():
    patients = line_list(30_000, 0.2, 1, days=120).drop(columns="age")
    waits = pd.to_timedelta(np.random.default_rng(0).geometric(0.12, len(patients)), "D")
    # Whoever dies is reported by then, so the list lacks mostly survivors.
    died = patients.outcome_date.where(patients.outcome == "died")
    patients["date_reported"] = pd.concat([patients.onset_date + waits, died], axis=1).min(axis=1)
    stood = patients[patients.date_reported <= LAST]
    told, untold = (rates.estimate(stood, report_date=each).rate[0] for each in (None, "none"))
    assert abs(told - 0.2) < min(0.025, abs(untold - 0.2))


def announced(wait, seed=1):
    """Cases, and the deaths announced by the last day, each `wait(days before it)` late."""
    patients = line_list(60_000, 0.05, seed, days=120)
    cases = patients.groupby("onset_date").size().reset_index(name="new_cases")
    deaths = pd.DataFrame({"date": patients.outcome_date[patients.outcome == "died"]})
    waits = pd.to_timedelta(wait((LAST - deaths.date).dt.days.to_numpy()), "D")
    deaths = deaths.assign(date_announced=deaths.date + waits)
    return cases, deaths[deaths.date_announced <= LAST].reset_index(drop=True)


def slowly(ago):
    return np.random.default_rng(0).geometric(0.1, len(ago))


def latest(cases, deaths):
    return rates.estimate(cases, deaths_file=deaths, repeats="keep")


@pytest.mark.parametrize(
    "wait",
    [lambda ago: ago, lambda ago: (ago - 7).clip(0), lambda ago: ago % 30],
    ids=["a stamp", "loaded a week ago", "announced monthly"],
)
def test_batches_that_leave_nothing_out_change_nothing(wait):
    cases, deaths = announced(wait)
    told, untold = (latest(cases, each).iloc[0] for each in (deaths, deaths[["date"]]))
    assert (told.rate, told.high) == pytest.approx((untold.rate, untold.high))


def test_a_mistyped_date_of_report_has_no_say():
    cases, deaths = announced(slowly)
    right = latest(cases, deaths).rate[0]
    deaths.loc[0, "date_announced"] = LAST + pd.Timedelta(days=25)
    assert latest(cases, deaths).rate[0] == pytest.approx(right, rel=0.01)


def test_a_prompt_place_is_not_filled_in_like_a_slow_one():
    slow, prompt = announced(slowly), announced(lambda ago: ago * 0, seed=2)
    cases, deaths = (
        pd.concat([a.assign(district="Slow"), b.assign(district="Prompt")])
        for a, b in zip(slow, prompt, strict=True)
    )
    assert latest(cases, deaths).rate.tolist() == pytest.approx([0.05, 0.05], rel=0.15)


@pytest.mark.parametrize("options", [{"repeats": "keep"}, {"strata": "report_date"}])
def test_counts_by_both_dates_serve_as_a_list_does(options, recwarn):
    cases, deaths = announced(slowly)
    counted = deaths.groupby(["date", "date_announced"]).size().rename_axis(["date", "report_date"])
    dated = cases.rename(columns={"onset_date": "date"}).assign(report_date=cases.onset_date)
    table = dated.merge(counted.reset_index(name="new_deaths"), how="outer").fillna(0)
    found = rates.estimate(table, **options).rate[0]
    assert found == pytest.approx(latest(cases, deaths).rate[0])
    assert not [each for each in recwarn if "overlap" in str(each.message)]


def test_late_deaths_are_still_named_where_only_the_cases_date_their_reports():
    patients = line_list(60_000, 0.05, 1, days=120).drop(columns="age")
    waits = pd.to_timedelta(np.random.default_rng(0).geometric(0.3, len(patients)), "D")
    patients["date_reported"] = patients.onset_date + waits
    is_unentered = patients.outcome_date > LAST - pd.Timedelta(days=3)
    patients.loc[is_unentered, ["outcome", "outcome_date"]] = None
    assert "look incomplete" in rates.estimate(patients[patients.date_reported <= LAST]).reason[0]


@pytest.mark.parametrize("first", range(7))
def test_weekends_pass_in_the_first_weeks_too(first):
    rhythm = np.tile([3, 1, 1, 1, 1, 0, 0], 6)[None, first:]
    counts = counts_of(1000 * rhythm, 20 * rhythm)
    reasons = rates.estimate(counts, start=counts.dates[1]).reason.fillna("")
    assert not reasons.str.contains("look incomplete").any()


def flagged(deaths):
    table = rates.estimate(counts_of(np.full(deaths.shape, 1000), deaths), start="2021-03-01")
    return table.reason.fillna("").str.contains("look incomplete")


@pytest.mark.parametrize("rhythm", [[1] * 7, [3, 1, 1, 1, 1, 0, 0], [0, 0, 7, 0, 0, 0, 0]])
def test_whole_weeks_and_weekends_without_reports_pass(rhythm):
    rng = np.random.default_rng(0)
    expected = 20 * np.tile(rhythm, 40) * rng.gamma(20, 1 / 20, 280)
    assert flagged(rng.poisson(expected)[None]).mean() <= 0.05


def test_weeks_that_lack_two_fifths_of_their_deaths_are_named():
    share_in = np.r_[np.ones(73), 0.95, 0.9, 0.8, 0.65, 0.5, 0.3, 0.1]
    found = []
    for seed in range(20):
        deaths = outbreak([1000] * 80, 0.02, seed).deaths.astype(int)
        found.append(flagged(np.random.default_rng(seed).binomial(deaths, share_in)).iloc[-1])
    assert np.mean(found) >= 0.8


def test_late_deaths_widen_the_interval_to_hold_the_rate(monkeypatch):
    """The file's rate is 2%, and its deaths are entered two weeks late on average."""
    row = rates.estimate(FIELD / "late_deaths.csv").iloc[0]
    assert row.low < 0.02 < row.high and "look incomplete" in row.reason
    monkeypatch.setattr(late_reports, "SHORTFALL", 0)
    unaware = rates.estimate(FIELD / "late_deaths.csv").iloc[0]
    assert unaware.high < 0.02 and unaware.rate < row.rate and unaware.low == row.low


def test_the_allowance_for_late_deaths_uses_no_later_data():
    counts = rates.read(FIELD / "late_deaths.csv")
    series = rates.estimate(counts, start=counts.dates[-10]).set_index("date")
    for date in counts.dates[-10::3]:
        then = rates.estimate(counts.between(end=date)).iloc[0]
        assert [then.rate, then.high] == pytest.approx(series.loc[date, ["rate", "high"]].tolist())
