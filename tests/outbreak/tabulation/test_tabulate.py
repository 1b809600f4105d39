"""The table by groups, against pandas' counts and simulations with a known truth."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from scipy import stats

import rates
from tests.helpers import FIELD, line_list, outbreak

TALLIES = ["cases", "deaths", "recovered", "unknown"]


def rows(table):
    return table.set_index(table.columns[0])


def test_guineas_tallies_are_those_counted_with_pandas(ebola):
    by_age = rows(rates.tabulate(ebola("Guinea"), "age:5,6,45"))[TALLIES]
    assert by_age.loc["<5"].tolist() == [223, 177, 45, 1]
    assert by_age.loc[["<5", "5"]].sum().tolist() == [264, 204, 59, 1]
    assert by_age.loc["45+"].tolist() == [852, 626, 225, 1]
    assert by_age.loc["unknown"].tolist() == [47, 43, 4, 0]
    assert by_age.loc["All"].tolist() == [3304, 2062, 1235, 7]
    by_quarter = rows(rates.tabulate(ebola("Guinea"), "DateOnsetInferred:quarter"))
    assert by_quarter.loc["2015-Q1", TALLIES].tolist() == [597, 388, 209, 0]


def test_the_columns_are_those_of_the_contract():
    table = rates.tabulate(line_list(200, 0.3, 1), "sex", adjust="age:45", reference="F")
    assert " ".join(table) == (
        "sex cases deaths recovered unknown naive resolved most rate low high deaths_to_come "
        "standardised ratio ratio_low ratio_high reason"
    )


def test_a_finished_outbreak_gets_the_exact_binomial_answer():
    patients = line_list(300, 0.2, 1, final=True)
    row = rates.tabulate(patients).iloc[0]
    exact = stats.binomtest(patients.truth.sum(), 300)
    assert (row.rate, row.deaths_to_come) == (pytest.approx(exact.statistic), 0)
    assert [row.low, row.high] == pytest.approx(list(exact.proportion_ci()))


@hypothesis_settings(max_examples=15)
@given(st.integers(0, 999), st.integers(5, 400), st.floats(0.02, 0.95), st.sampled_from([0, 0.4]))
def test_the_rows_add_up_whatever_the_groups_and_the_order(seed, size, rate, lost):
    patients = line_list(size, rate, seed, days=90, lost=lost)
    patients.loc[0, ["outcome", "outcome_date"]] = "died", patients.onset_date[0]
    table = rates.tabulate(patients, ["sex", "age:30,60"])
    groups, total, summed = table.iloc[:-1], table.iloc[-1], [*TALLIES, "deaths_to_come"]
    assert groups[summed].sum().tolist() == pytest.approx(total[summed].tolist(), rel=0.02)
    assert total["cases":"deaths_to_come"].equals(
        rates.tabulate(patients, "onset:month").iloc[-1]["cases":"deaths_to_come"]
    )
    for lower, upper in (("naive", "rate"), ("rate", "most"), ("low", "rate"), ("rate", "high")):
        assert (table[lower] <= table[upper] + 1e-9).all()
    shuffled = rates.tabulate(patients.sample(frac=1, random_state=1), ["sex", "age:30,60"])
    pd.testing.assert_frame_equal(table, shuffled)


@pytest.mark.parametrize(
    ("rate", "options"),
    [
        (0.6, {}),
        (0.05, {"to_recovery": stats.gamma(30, scale=1.2)}),
        (0.2, {"to_death": stats.lognorm(0.7, scale=10)}),
    ],
    ids=["like Ebola", "late recoveries", "no gamma"],
)
def test_a_growing_outbreak_is_forecast_and_covered(rate, options):
    lists = [line_list(int(120 / rate), rate, seed, growth=0.05, **options) for seed in range(20)]
    found = pd.concat(map(rates.tabulate, lists))
    came = sum(each.truth.sum() for each in lists) - found.deaths.sum()
    assert found.naive.mean() < 0.75 * rate
    assert found.deaths_to_come.sum() == pytest.approx(came, rel=0.25)
    assert ((found.low <= rate) & (rate <= found.high)).mean() >= 0.9


def test_guineas_deaths_to_come_are_of_the_right_size(ebola):
    """Against the deaths that came, at the end of each month of the epidemic's height."""
    guinea, misses = ebola("Guinea"), []
    for date in pd.date_range("2014-07-31", "2015-03-31", freq="ME"):
        then = rates.tabulate(guinea, date=date).iloc[0]
        in_the_end = rates.tabulate(guinea, f"onset:{date + pd.Timedelta(days=1):%Y-%m-%d}")
        assert in_the_end.cases[0] == then.cases
        misses.append(abs(np.log(then.deaths_to_come / (in_the_end.deaths[0] - then.deaths))))
    assert np.exp(np.mean(misses)) < 1.5 and np.exp(max(misses)) < 2


def test_a_list_of_deaths_alone_has_no_rate_among_the_resolved():
    patients = line_list(2000, 0.1, 1, growth=0.04)
    row = rates.tabulate(
        patients[["onset_date"]].assign(
            death_date=patients.outcome_date.where(patients.outcome == "died")
        )
    ).iloc[0]
    assert np.isnan(row.resolved) and row.low < 0.1 < row.high < 0.16 and pd.isna(row.reason)


def test_before_the_first_death_the_deaths_to_come_are_not_told():
    row = rates.tabulate(line_list(30, 0, 1, days=20)).iloc[0]
    assert np.isnan(row.deaths_to_come) and "Nobody has died" in row.reason and row.high > 0.15


def test_undated_deaths_are_delayed_only_if_the_list_shows_it():
    live, done = (line_list(3000, 0.2, 1, growth=0.04, final=final) for final in (False, True))
    for patients in (live, done):
        flags = patients[["onset_date"]].assign(died=(patients.outcome == "died").astype(int))
        assert rates.tabulate(flags).rate[0] == pytest.approx(0.2, abs=0.03)


STRATA = pd.DataFrame(
    [
        (f"2021-03-{day:02}", place, age, cases * day, deaths * day)
        for day in range(1, 29)
        for place in ("North", "South")
        for age, cases, deaths in (
            ("60+", 10, 2),
            ("0-19", 30, 0),
            ("20-59", 50, 1),
            ("All", 95, 3),
        )
    ],
    columns=["date", "district", "age_group", "total_cases", "total_deaths"],
)


def test_running_totals_by_stratum_with_a_total_that_holds_more():
    table = rates.tabulate(STRATA, "age")
    assert table.age.tolist() == ["0-19", "20-59", "60+", "unknown", "All"]
    assert (table.cases / 56).tolist() == [30, 50, 10, 5, 95]
    assert (table.deaths / 56).tolist() == [0, 1, 2, 0, 3]
    assert table.rate.iloc[-1] == pytest.approx(rates.tabulate(STRATA).rate[0])
    early = rates.tabulate(STRATA, ["district", "age:60"], date="2021-03-10", locations="North")
    assert early.cases.tolist() == [800, 100, 50, 950]


def test_cases_by_stratum_with_a_list_of_deaths():
    deaths = pd.DataFrame({"date_of_death": ["2021-03-05", "2021-03-09"], "age": [71, 25]})
    cases = STRATA.query("age_group != 'All'").drop(columns="total_deaths")
    table = rates.tabulate(
        cases, "age:20,60", deaths_file=deaths.assign(district="North"), repeats="keep"
    )
    assert table.deaths.tolist() == [0, 1, 1, 2]


def test_counts_that_are_too_short_or_lack_deaths_say_so():
    short = rates.tabulate(FIELD / "strata.csv", "sex")
    assert short.rate.equals(short.naive) and short.reason.str.contains("too soon").all()
    silent = rows(rates.tabulate(FIELD / "deaths_not_reported.csv", "location"))
    assert silent.loc["A", ["deaths", "naive", "rate"]].isna().all()
    assert "leaves out the places" in silent.reason["All"]


def test_the_deaths_to_come_of_counts_follow_a_rate_that_has_fallen():
    fallen = np.where(np.arange(240) < 100, 0.1, 0.02)
    whole = outbreak([[500] * 200 + [0] * 40] * 2, fallen, 1).changed(recoveries=None)
    table = rates.tabulate(whole, "location", date=whole.dates[199])
    came = whole.deaths[:, 200:].sum(axis=1)
    assert table.deaths_to_come.tolist() == pytest.approx([*came, came.sum()], rel=0.35)


def test_a_pickle_keeps_the_patients_and_none_of_their_other_columns():
    patients = line_list(50, 0.3, 1).assign(name=[f"Secret {n}" for n in range(50)])
    counts = rates.read(patients)
    assert rates.tabulate(counts, "sex").equals(rates.tabulate(patients, "sex"))
    saved = pickle.dumps(counts)
    assert b"Secret" not in saved
    assert rates.tabulate(pickle.loads(saved), "onset:week").cases.iloc[-1] == 50
    with pytest.raises(rates.RatesError, match="give the file itself"):
        rates.tabulate(pickle.loads(saved), "sex")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "ward"}, "the columns are"),
        ({"by": "id"}, "one by one"),
        ({"by": "onset"}, "onset:month"),
        ({"by": "age:45,5"}, "must rise"),
        ({"by": "age:young"}, "Give numbers"),
        ({"by": "sex:5"}, "fits no band"),
        ({"by": "sex:month"}, "holds no dates"),
        ({"by": "sex", "adjust": "sex"}, "each column once"),
        ({"by": "sex", "reference": "X"}, "the groups are 'F', 'M'"),
        ({"reference": "F"}, "Name them with"),
        ({"by": 3}, "must name a column"),
        ({"unknown": "dead"}, "alive, drop"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.tabulate(line_list(40, 0.3, 1).assign(id=range(40)), **options)


@pytest.mark.parametrize(
    ("by", "message"),
    [
        ("date", "a period, as in date:month"),
        ("total_cases", "holds the counts"),
        ("age:30", "divide"),
    ],
)
def test_what_counts_cannot_tell_is_refused(by, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.tabulate(STRATA, by)


def test_a_stratum_whose_deaths_are_blank_is_left_out_of_every_rate():
    counts = STRATA.query("age_group != 'All'").copy()
    counts["total_deaths"] = counts.total_deaths.where(counts.age_group != "20-59")
    rest = rates.tabulate(counts.dropna()).iloc[0]
    with pytest.warns(rates.RatesWarning, match="No deaths are reported for 20-59"):
        tables = [rates.tabulate(counts, by) for by in (None, "age", "district")]
    for table in tables:
        assert table.rate.iloc[-1] == pytest.approx(rest.rate)
        assert "report no deaths" in table.reason.iloc[-1]


def test_alive_may_be_still_ill_in_a_running_outbreak_and_not_in_a_finished_one():
    for final in (False, True):
        patients = line_list(1500, 0.3, 1, growth=0.07, final=final)
        status = np.where(patients.outcome == "died", "Dead", "Alive")
        row = rates.tabulate(patients[["onset_date"]].assign(status=status)).iloc[0]
        assert row.low < 0.3 < row.high and pd.isna(row.reason) == final


def test_groups_that_follow_from_the_outcome_do_not_get_the_others_deaths():
    patients = line_list(3000, 0.1, 1, growth=0.04)
    died = patients.outcome == "died"
    table = rates.tabulate(patients.assign(unit=np.where(died, "morgue", "open")), "unit")
    assert table.deaths_to_come[1] < table.deaths_to_come[2] and "do not add up" in table.reason[1]


def test_places_that_name_the_patients_are_refused():
    patients = line_list(40, 0.3, 1).assign(village=[f"{n} High Street" for n in range(40)])
    with pytest.raises(rates.RatesError, match="one by one"):
        rates.tabulate(patients, "location")


def test_patients_who_are_dated_by_month_are_not_followed_by_the_day():
    patients = line_list(300, 0.3, 1, days=100)
    for title in ("onset_date", "outcome_date"):
        patients[title] = patients[title].dt.to_period("M").dt.start_time
    row = rates.tabulate(patients).iloc[0]
    assert np.isnan(row.deaths_to_come) and "not by day or week" in row.reason
