"""JSON, workbooks and archives, and the formats that are refused by name."""

import json
import zipfile

import openpyxl
import pandas as pd
import pytest

import rates

RECORDS = [
    {"date": "2021-03-01", "new_cases": 4, "new_deaths": 0},
    {"date": "2021-03-02", "new_cases": 9, "new_deaths": 1},
]
FRAME = pd.DataFrame(RECORDS).astype({"date": "datetime64[ms]"})


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({"source": "ministry", "result": {"records": RECORDS}}),
        json.dumps(
            {"fields": [{"name": "date"}], "features": [{"attributes": r} for r in RECORDS]}
        ),
        json.dumps([record | {"tags": ["a"]} for record in RECORDS]),
        json.dumps(
            [r | {"date": day.value // 10**6} for r, day in zip(RECORDS, FRAME.date, strict=True)]
        ),
    ],
)
def test_json_records(saved, text):
    assert rates.read(saved(text, "a.json")).to_frame().equals(rates.read(FRAME).to_frame())


def test_no_list_of_json_records_is_dropped(saved):
    path = saved(json.dumps({"north": RECORDS, "south": RECORDS[:1]}), "a.json")
    with pytest.raises(rates.RatesError, match="Several of its sheets"):
        rates.read(path)
    assert rates.read(path, sheet="all", location_column="sheet").totals["cases"].sum() == 17


def test_json_lists_that_are_named_for_their_series(saved):
    lists = {
        role: [{"date": each["date"], "new": each[f"new_{role}"]} for each in RECORDS]
        for role in ("cases", "deaths")
    }
    totals = rates.read(saved(json.dumps(lists), "a.json")).totals
    assert (totals["cases"].sum(), totals["deaths"].sum()) == (13, 1)


@pytest.mark.parametrize(
    ("text", "message"), [('[{"a": 1', "not valid JSON"), ('{"a": 1}', "no list of records")]
)
def test_other_json_is_refused(saved, text, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.read(saved(text, "a.json"))


def workbook(path, rows, merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def test_a_merged_label_is_repeated_and_a_merged_count_is_not(tmp_path):
    rows = [
        ["Weekly report"],
        ["year", "week", "district", "new cases", "new deaths"],
        [2021, 1, "North", 5, 3],
        [None, 2, None, 7, None],
    ]
    counts = rates.read(
        workbook(tmp_path / "a.xlsx", rows, ["A1:E1", "A3:A4", "C3:C4", "E3:E4"]), fill_down="year"
    )
    assert (counts.locations, counts.cases.tolist()) == (("North",), [[5, 7]])
    assert counts.totals["deaths"].tolist() == [3]


def test_a_header_of_two_rows(tmp_path):
    rows = [
        ["Country", 2019, None, 2020, None],
        [None, "Cases", "Deaths", "Cases", "Deaths"],
        ["Avia", 90, 3, 20, 1],
        ["Borea", 50, 2, 10, 0],
    ]
    counts = rates.read(workbook(tmp_path / "a.xlsx", rows, ["A1:A2", "B1:C1", "D1:E1"]))
    assert (counts.cases.tolist(), counts.deaths.tolist()) == (
        [[90, 20], [50, 10]],
        [[3, 1], [2, 0]],
    )


def test_cases_and_deaths_on_sheets_of_their_own(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        for role in ("cases", "deaths"):
            FRAME[["date", f"new_{role}"]].to_excel(book, sheet_name=role.title(), index=False)
    assert rates.read(path).to_frame().equals(rates.read(FRAME).to_frame())


def test_sheet_chooses_among_the_files_of_an_archive(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("old.csv", FRAME[:1].to_csv(index=False))
        archive.writestr("new.csv", FRAME.to_csv(index=False))
    with pytest.raises(rates.RatesError, match=r"sheet='new\.csv'"):
        rates.read(path)
    assert rates.read(path, sheet="new.csv").cases.sum() == 13


def test_a_statistical_packages_file_is_refused_by_its_ending(tmp_path):
    FRAME.to_stata(tmp_path / "counts.dta")
    with pytest.raises(rates.RatesError, match=r"does not read \.dta files"):
        rates.read(tmp_path / "counts.dta")
