import io

import pandas as pd
import pytest

import rates
from rates_cli import main
from rates_report.check.verdicts import judge, printed_numbers
from rates_report.project import PAPERS_SOURCES


def test_what_should_reproduce_does(real):
    for name in PAPERS_SOURCES:
        real(name)
    table = rates.verify()
    assert table.verdict.tolist() == printed_numbers().expected.tolist()
    assert table.reason[table.verdict != "exact"].str.len().min() > 10


@pytest.mark.parametrize(
    ("printed", "tolerance", "value", "verdict"),
    [
        ("1.45%", 0.005, 0.014473, "exact"),
        ("1.45%", 0.005, 0.014440, "close"),
        ("1.45%", 0.005, 0.016, "differs"),
        ("<0.02", 0, 0.019, "exact"),
        ("<0.02", 0, 0.021, "close"),
        ("just below 0.02", 0, 0.019, "exact"),
        ("just below 0.02", 0, 0.021, "close"),
        ("just below 0.02", 0, 0.013, "differs"),
        ("NaN", 0, 0.0, "differs"),
        ("0.5", 0.05, float("nan"), "differs"),
        ("2020-05-30", 0, pd.Timestamp("2020-06-01"), "close"),
    ],
)
def test_verdicts(printed, tolerance, value, verdict):
    assert judge(printed, tolerance, value)[1] == verdict


def test_each_tolerance_is_half_the_last_printed_digit():
    table = printed_numbers()
    numbers = table[table.printed.str.fullmatch(r"-?[\d.]+%?")]
    places = numbers.printed.str.rstrip("%").str.partition(".")[2].str.len()
    assert numbers.tolerance.tolist() == pytest.approx((0.5 / 10.0**places).tolist())
    assert table.id.is_unique


def test_missing_data_is_not_checked_and_a_wrong_result_exits_with_1(project, no_data, capsys):
    assert main(["verify", "--format", "csv"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert set(table.verdict[~table.id.str.startswith("lags/")]) == {"not checked"}
    studies = project / "analysis/lag-studies.csv"
    studies.write_text(studies.read_text().replace("18.5", "38.5"))
    assert main(["verify"]) == 1
    assert "did not: lags/mean" in capsys.readouterr().err


def test_a_book_that_lacks_a_reproduction_says_which(project, no_data):
    (project / "analysis/reproductions/sars.py").unlink()
    with pytest.raises(rates.RatesError, match=r"sars\.py is missing"):
        rates.verify()
