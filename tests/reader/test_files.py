"""Files that are packed, encoded or broken in less usual ways, and options that do not fit."""

import copy
import io
import os
import threading
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import rates
from rates_outbreak.arrays import grouped
from tests.reader.cases import Gives, check, days, rows

HEADER = "date,place,new_cases,new_deaths"
PLAIN = rows(HEADER, "2021-03-01,North,50,1", "2021-03-02,North,30,2")
RIGHT = Gives(1, 80, 3)
PLAIN_ROWS = [line.split(",") for line in PLAIN.splitlines()]


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def workbook(merged=(), **sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(content)
    return content.getvalue()


def locked(archive):
    """Set the bit that marks a member as encrypted."""
    at = archive.index(b"PK\x01\x02") + 8
    return archive[:at] + b"\x01" + archive[at + 1 :]


CASES = {
    "binary": (b"date,cases\0" + PLAIN.encode(), {}, "It is no text that we know."),
    "no workbook": (zipped(mimetype="nothing"), {}, "The workbook cannot be read"),
    "no such sheet": (workbook(one=PLAIN_ROWS), {"sheet": "two"}, "no sheet 'two', only one"),
    "tall rows": (
        workbook(
            [f"{c}2:{c}3" for c in "ABCD"] + ["F1:G1"], one=[*PLAIN_ROWS[:2], [], PLAIN_ROWS[2]]
        ),
        {},
        RIGHT,
    ),
    "the wrong sheet": (
        workbook(one=[["date", "cases"], ["2021-03-01", 4]], two=[["notes"]]),
        {},
        "No name says which column holds the",
    ),
    "broken JSON lines": (
        '{"date": "2021-03-01"}\n{"date": \n',
        {},
        "It is not valid JSON (Expecting value:",
    ),
    "a broken quote": (
        PLAIN + '2021-03-03,"' + "x" * 200_000,
        {},
        "Its rows cannot be told apart (EOF",
    ),
    "a broken quote in the head": (
        HEADER + '\n"' + "x" * 200_000,
        {},
        "Its rows cannot be told apart (EOF",
    ),
    "a stated tab": (PLAIN.replace(",", "\t"), {"delimiter": "tab"}, RIGHT),
    "two delimiters": (PLAIN, {"delimiter": ",;"}, "`delimiter` must be one character, or tab."),
    "a repeated header": (PLAIN + rows(HEADER, "2021-03-03,North,5,0"), {}, Gives(1, 85, 3)),
    "a stated header": ("Counts\n" + PLAIN, {"header_row": 2}, RIGHT),
    "a header too low": (PLAIN, {"header_row": 9}, "`header_row` is 9, but there are 3"),
    "no header": (PLAIN.partition("\n")[2], {}, "It seems to have no header"),
    "dates as an index": (
        pd.DataFrame({"new_cases": [50, 30], "new_deaths": [1, 2]}, pd.to_datetime(days(2))),
        {},
        RIGHT,
    ),
    "cells that are lists": (
        pd.read_csv(io.StringIO(PLAIN)).assign(tags=[["a"], ["b"]]),
        {"where": "tags!=['a']"},
        Gives(1, 30, 2),
    ),
    "a number for a file": (PLAIN, {"deaths_file": 3}, "the name of a file"),
    "a number for a column": (PLAIN, {"cases_column": 3}, "text, in quotes"),
    "same without a sign": (PLAIN, {"same": "North"}, "`same` is 'North'; it must be written"),
    "a pattern without a slot": (PLAIN, {"across": "new_"}, "must hold {place} or {date}"),
    "a pattern that fits nothing": (PLAIN, {"across": "x_{place}"}, "No column fits"),
    "a pattern that fits twins": (
        rows("date,cases_A,cases_A,deaths_A", "2021-03-01,5,6,1"),
        {"across": "cases_{place}"},
        "have one name",
    ),
    "no deaths": (
        PLAIN,
        {"reading": "version: 1\nlayout: counts\n"},
        "No name says which column holds the",
    ),
    "every place a total": (PLAIN, {"total": "North"}, "No row of counts is left. Look"),
    "no date late enough": (
        PLAIN,
        {"layout": "counts", "where": "date>2022-01-01", "date_column": "date"},
        "There is no row in which",
    ),
    "an indicator without values": (
        PLAIN,
        {"reading": "version: 1\nlayout: counts\nindicator_column: place\ncases_column: North\n"},
        "value_column='new_cases'",
    ),
    "a reading without rows": (
        HEADER + "\n",
        {"reading": "version: 1\nlayout: counts\n"},
        "no row of counts",
    ),
    "blank rows alone": (
        rows(HEADER, ",,,"),
        {
            "reading": "version: 1\nlayout: counts\ndate_column: date\ncounts: daily\n"
            "cases_column: new_cases\ndeaths_column: new_deaths\n"
        },
        "no row of counts",
    ),
    "a reading without an order": (
        PLAIN.replace("2021-03-0", "03/04/202"),
        {
            "reading": "version: 1\nlayout: counts\ndate_column: date\ncounts: daily\n"
            "cases_column: new_cases\ndeaths_column: new_deaths\n"
        },
        "date_order='dmy'",
    ),
    "a reading without a sheet": (
        workbook(one=PLAIN_ROWS, two=PLAIN_ROWS),
        {"reading": "version: 1\nlayout: counts\n"},
        "sheet='one'",
    ),
    "a reading without a file of deaths": (
        PLAIN,
        {"reading": "version: 1\nlayout: counts\n", "deaths_file": PLAIN},
        "No name says which column holds the",
    ),
    "a huge reading": (PLAIN, {"reading": "#\n" * 600_000}, "so is no reading"),
    "an absent reading": (PLAIN, {"reading": "absent.yml"}, "No such file"),
    "an absent file of deaths": (PLAIN, {"deaths_file": "absent.csv"}, "cannot be opened"),
    "a long name": (
        PLAIN.replace("North", "N" * 201),
        {},
        "A name in 'place' exceeds 200 characters.",
    ),
    "populations without names": (PLAIN, {"population": "a,b\n1,2\n"}, "needs a column named"),
    "blank populations": (
        PLAIN,
        {"population": "place,population\nNorth,\n"},
        "None of its places is in the",
    ),
    "an unclear population": (
        PLAIN,
        {"population": "place;population\nNorth;1.000\n"},
        "decimal='.'",
    ),
    "two populations": (
        PLAIN,
        {"population": "place,population\nNorth,10\nNorth,20\n"},
        "Keep one",
    ),
    "others' populations": (PLAIN, {"population": "place,population\nWest,9\n"}, "None of its"),
}


@pytest.mark.parametrize("name", CASES)
def test_a_rare_file_is_read_or_refused(saved, name):
    check(saved, *CASES[name])


def test_a_file_of_populations_fills_the_gaps_of_a_column(saved):
    counts = rows(f"{HEADER},population", "2021-03-01,A,5,1,100", "2021-03-01,B,6,1,200")
    sizes = saved("Census\nplace,population\nB,300\n", "sizes.csv")
    assert rates.read(saved(counts), population=sizes).population.tolist() == [100, 300]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="Windows has no named pipes")
def test_a_named_pipe_is_read_once(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=[PLAIN]).start()
    assert rates.read(pipe).totals["cases"].tolist() == [80]


def test_a_sheet_beyond_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr("rates_reader.loading.MAX_SHEET_CELLS", 5)
    check(saved, workbook(one=PLAIN_ROWS), {}, "limit of 5 cells")


def test_a_reading_follows_a_workbook_that_holds_its_own_deaths(saved, tmp_path):
    def book(deaths):
        cases = [["date", "new_cases"], ["2021-03-01", 50], ["2021-03-02", 30]]
        return workbook(cases=cases, deaths=[["date", "new_deaths"], ["2021-03-02", deaths]])

    rates.read(saved(book(2), "one.xlsx"), save_reading=tmp_path / "r.yml")
    counts = rates.read(saved(book(3), "two.xlsx"), reading=tmp_path / "r.yml")
    assert counts.totals["deaths"].tolist() == [3]


def test_other_places_than_those_of_a_reading_sum_the_former_ones(saved, tmp_path):
    lines = ["2021-03-01,A,North,5,1", "2021-03-01,B,North,6,0", "2021-03-01,C,South,7,1"]
    path = saved(rows("date,district,region,new_cases,new_deaths", *lines))
    rates.read(path, save_reading=tmp_path / "r.yml")
    counts = rates.read(path, reading=tmp_path / "r.yml", location_column="region")
    assert counts.totals["cases"].tolist() == [11, 7]


def test_a_deep_copy_can_still_be_tabulated(saved):
    counts = copy.deepcopy(rates.read(saved(PLAIN)))
    assert rates.tabulate(counts, "place").cases.tolist() == [80, 80]


def test_many_columns_of_labels_do_not_overflow():
    large = np.array([0, 2**31, 2**31, 2**31])
    assert grouped(large, large, large, np.array([0, 0, 1, 0])).tolist() == [0, 1, 2, 1]
