"""A file of covariates as a DataFrame. Its header is its first row, and nothing is guessed at."""

import pandas as pd

from rates.errors import RatesError
from rates_reader.answers import Doubt, Reading
from rates_reader.arguments import FileLike
from rates_reader.files.cells import Cells
from rates_reader.files.formats import InputFile
from rates_reader.files.marks import is_blank
from rates_reader.files.numbers import is_number, number
from rates_reader.guess.numbers import guess_numbers
from rates_reader.layouts.part import naming
from rates_reader.layouts.sheet import below_header
from rates_reader.layouts.values import missing_test


def read_covariates(source: FileLike) -> pd.DataFrame:
    """The first column stays text, since it may hold codes such as 01."""
    file = InputFile(source)
    with naming(file.name):
        table = file.tables()[0]
        reading = Reading({"header_row": 1} | {k: v for k, v in table.found.items() if v})
        sheet = below_header(table, reading)
        first, *others = sheet.get(sheet.titles)
        reading = reading if reading["delimiter"] != "," else Reading({"decimal": "."})
        try:
            guess_numbers([each for each in others if all(map(is_number, each.filled))], reading)
        except Doubt as doubt:
            raise RatesError(f"{doubt} Save it with commas between its cells.") from None
        columns = {each.title: _values(each, reading) for each in others}
        return pd.DataFrame({first.title: _texts(first)} | columns)


def _texts(cells: Cells) -> list[str | None]:
    return [cells.labels[at] or None for at in cells.index]


def _values(cells: Cells, reading: Reading) -> list[object]:
    """Each cell as a number, as None if it is blank, or else as its text."""
    is_missing = missing_test(reading)
    found: list[object] = []
    for value, label in zip(cells.distinct, cells.labels, strict=True):
        read = number(value, reading["decimal"])
        found.append(
            None if is_blank(value) or is_missing(value) else label if read is None else read
        )
    return [found[at] for at in cells.index]
