"""A file's bytes to grids of text. Each format is one library's call."""

import csv
import gzip
import io
import json
import re
import sys
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd

from rates.errors import RatesError, option
from rates_reader.arguments import FileLike
from rates_reader.reading import Reading

MAX_BYTES, MAX_COLUMNS, MAX_CELLS = 1_000_000_000, 40_000, 200_000_000
MAX_SHEET_CELLS = 20_000_000
HEAD_ROWS = 60
ENCODINGS = ["utf_8", "utf_16", "cp1252", "cp1251", "gb18030", "cp932"]
DELIMITERS = ",;\t|"
_ZIP, _GZIP, _OLD_WORKBOOK, _PARQUET = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"PAR1"
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".json", ".gz")
_OTHER_FORMATS = (".dta", ".sav", ".zsav", ".rds", ".rda", ".rdata", ".sas7bdat", ".xpt", ".pdf")


class Grid(NamedTuple):
    """A table's cells as text, by row number, with any title and header among them.

    Only delimited text has a ``delimiter``, and the ``widths`` of its first rows.
    """

    cells: pd.DataFrame
    delimiter: str = ""
    widths: list[int] | None = None


def file_name(source: FileLike) -> str:
    if isinstance(source, pd.DataFrame):
        return "the DataFrame"
    return "standard input" if str(source) == "-" else Path(source).name


def load(source: FileLike, reading: Reading) -> dict[str, Grid]:
    """One grid, or one for each sheet of a workbook or file of an archive."""
    if isinstance(source, pd.DataFrame):
        return {reading.file: _from_frame(source)}
    is_piped = str(source) == "-"
    try:
        with (
            nullcontext(sys.stdin.buffer) if is_piped else Path(source).expanduser().open("rb") as f
        ):
            return _grids(reading.file, _limited(f), reading)
    except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, RuntimeError) as error:
        raise RatesError(f"It is damaged, locked or nested too deeply ({error}).") from None
    except OSError as error:
        raise RatesError(f"It cannot be opened: {error.strerror or error}.") from None


def _check_limit(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise RatesError(f"It exceeds the limit of {limit:,} {what}. Keep only what you need.")


def _limited(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    content = stream.read(MAX_BYTES + 1)
    _check_limit(len(content), MAX_BYTES, "bytes, packed or unpacked")
    return content


def _grids(name: str, content: bytes, reading: Reading) -> dict[str, Grid]:
    if name.lower().endswith(_OTHER_FORMATS):
        raise RatesError(f"rates does not read {Path(name).suffix} files. Save it as CSV.")
    if content.startswith(_GZIP):
        return _grids(name, _limited(gzip.GzipFile(fileobj=io.BytesIO(content))), reading)
    if content.startswith(_PARQUET):
        return {name: _from_frame(_parquet(content))}
    if content.startswith(_OLD_WORKBOOK):
        return _worksheets(content)
    if content.startswith(_ZIP):
        return _unzipped(content, reading)
    text = _decoded(content, reading)
    if re.match(r'\s*(\{\s*"|\[\s*\{)', text):
        return _json(name, text)
    return {name: _delimited(text, reading)}


def _unzipped(content: bytes, reading: Reading) -> dict[str, Grid]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    _check_limit(
        sum(each.file_size for each in archive.infolist()), MAX_BYTES, "bytes, packed or unpacked"
    )
    members = archive.namelist()
    if {"[Content_Types].xml", "mimetype"} & set(members):
        for member in (each for each in members if re.fullmatch(r"xl/worksheets/.*\.xml", each)):
            _inspect_worksheet(archive.read(member), reading)
        return _worksheets(content)
    grids: dict[str, Grid] = {}
    for path in map(Path, members):
        if path.name.lower().endswith(_TABLES) and not path.name.startswith("."):
            name = path.as_posix() if path.name in grids else path.name
            grids |= _grids(name, archive.read(path.as_posix()), reading)
    if not grids:
        raise RatesError(f"The archive holds no file that ends in {', '.join(_TABLES)}.")
    return grids


def _inspect_worksheet(xml: bytes, reading: Reading) -> None:
    """calamine makes room for every cell up to the furthest, and reads #REF! as a blank."""
    filled = rb'<c r="([A-Z]+)(\d+)"[^>]*[^/]>'
    width = height = 0
    for letters, number in (found.groups() for found in re.finditer(filled, xml)):
        height, width = max(height, int(number)), max(width, int(letters, 36))
    columns = sum(26**at * (ord(c) - 64) for at, c in enumerate(np.base_repr(width, 36)[::-1]))
    _check_limit(height * columns, MAX_SHEET_CELLS, "cells in a worksheet, up to its furthest")
    if errors := len(re.findall(rb"<v>#(?:REF|VALUE|DIV|NUM|NAME|NULL)", xml)):
        text = f"Cells with an error such as #REF! ({errors:,}) were read as no report."
        reading.note("Errors of formulas", text, odd=True)


def _worksheets(content: bytes) -> dict[str, Grid]:
    import python_calamine as calamine

    try:
        book = calamine.load_workbook(io.BytesIO(content))
        return {name: _worksheet(book.get_sheet_by_name(name)) for name in book.sheet_names}
    except calamine.CalamineError as error:
        raise RatesError(f"The workbook cannot be read ({error}). Save it as CSV.") from None


def _worksheet(sheet: Any) -> Grid:
    """A merged cell repeats its label or date. Its number counts once."""
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[top]) and not isinstance(rows[top][left], float):
            for row in rows[top : bottom + 1]:
                if any(cell != "" for cell in row) and (left == right or any(rows[top][:left])):
                    row[left : right + 1] = [rows[top][left]] * len(row[left : right + 1])
    return _numbered(pd.DataFrame(rows, dtype=object).apply(_as_text))


def _parquet(content: bytes) -> pd.DataFrame:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content), pre_buffer=False)
        _check_limit(file.metadata.num_rows * file.metadata.num_columns, MAX_CELLS, "cells")
        return file.read(use_threads=False).to_pandas(use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise RatesError(f"The Parquet file is damaged ({error}). Get a new copy.") from None


def _json(name: str, text: str) -> dict[str, Grid]:
    """Each list of records is a sheet, named by its key. So is a record on each line."""
    try:
        is_lines = re.match(r"\s*\{.*\}\s*\n\s*\{", text)
        found = (
            [json.loads(x) for x in text.split("\n") if x.strip()] if is_lines else json.loads(text)
        )
    except ValueError as error:
        raise RatesError(f"It is not valid JSON ({error}).") from None
    grids = {}
    for key, records in _lists("", found):
        _check_limit(len(records) * len(set().union(*records)), MAX_SHEET_CELLS, "cells in JSON")
        frame = pd.json_normalize(records).rename(columns=lambda title: title.rpartition(".")[2])
        grids[key.removeprefix("/") or name] = _from_frame(frame)
    if not grids:
        raise RatesError("Its JSON holds no list of records. Save it as CSV.")
    return grids


def _lists(path: str, found: Any) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(found, dict):
        for key, value in found.items():
            yield from _lists(f"{path}/{key}", value)
    elif isinstance(found, list) and found and all(isinstance(each, dict) for each in found):
        yield path, found


def _as_text(column: pd.Series) -> pd.Series:
    index, distinct = pd.factorize(column.astype(str) if column.dtype == object else column)
    texts = distinct.astype(str).str.replace(r"^(-?\d+)\.0$", r"\1", regex=True)
    return pd.Series(texts.append(pd.Index([""], dtype=str)).take(index))


def _from_frame(frame: pd.DataFrame) -> Grid:
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for title, column in frame.items():
        words = " ".join(map(str, title)) if isinstance(title, tuple) else str(title)
        columns.append(pd.concat([pd.Series([words]), _as_text(column)], ignore_index=True))
    return _numbered(pd.DataFrame(dict(enumerate(columns))))


def _numbered(cells: pd.DataFrame) -> Grid:
    return Grid(cells.set_axis(pd.RangeIndex(1, len(cells) + 1)))


def _decoded(content: bytes, reading: Reading) -> str:
    if encoding := reading["encoding"]:
        try:
            return content.decode(encoding).lstrip("\ufeff")
        except (LookupError, ValueError):
            raise RatesError(
                f"It is not text in {encoding}. Change {option('encoding')}."
            ) from None
    import charset_normalizer

    matches = charset_normalizer.from_bytes(content, cp_isolation=ENCODINGS, threshold=1)
    best = min(matches, key=lambda match: "utf_8" not in match.could_be_from_charset, default=None)
    if best is None or "\0" in (text := str(best)):
        raise RatesError(f"It is no text that we know. If it is text, give {option('encoding')}.")
    if not best.encoding.startswith("utf") and not content.isascii():
        advice = f"If names look wrong, give {option('encoding')}."
        reading.note("Encoding", f"{reading.file} was read as {best.encoding}. {advice}", odd=True)
    return text.lstrip("\ufeff")


def _widths(text: str, delimiter: str) -> list[int]:
    lines = (line[: csv.field_size_limit()] for line in io.StringIO(text[:5_000_000], None))
    rows = csv.reader(islice(lines, 10 * HEAD_ROWS), delimiter=delimiter, skipinitialspace=True)
    return [len(row) for row in rows]


def _evenness(widths: list[int]) -> tuple[int, int]:
    """How many rows have the usual number of cells, and that number."""
    return max(((rows, n) for n, rows in Counter(widths).items() if n > 1), default=(0, 0))


def _delimited(text: str, reading: Reading) -> Grid:
    stated = {"tab": "\t", "\\t": "\t"}.get(reading["delimiter"], reading["delimiter"])
    if stated and len(stated) > 1:
        raise RatesError(f"{option('delimiter')} must be one character, or tab.")
    if not text.strip():
        raise RatesError("It is empty.")
    try:
        delimiter = stated or max(DELIMITERS, key=lambda each: _evenness(_widths(text, each)))
        widths = _widths(text, delimiter)
        content = np.frombuffer(encoded := text.encode(), np.uint8)
        marks, ends = (
            np.flatnonzero(content == each) for each in (delimiter.encode()[0], ord("\n"))
        )
        marks_by_line = np.diff(marks.searchsorted(ends), prepend=0, append=len(marks))
        width = max(*widths, int(marks_by_line.max()) + 1)  # room for any row
        _check_limit(width, MAX_COLUMNS, "columns")
        _check_limit(width * len(ends), MAX_CELLS, "cells")
        cells = pd.read_csv(
            io.BytesIO(encoded), sep=delimiter, names=range(width), dtype=str,
            na_filter=False, skipinitialspace=True, skip_blank_lines=False, index_col=False,
        )  # fmt: skip
    except (pd.errors.ParserError, csv.Error) as error:
        cause = str(error).rpartition("error: ")[2].strip()
        raise RatesError(
            f"Its rows cannot be told apart ({cause}). Look for a quotation mark that is not "
            "closed, or for a separator within a cell."
        ) from None
    return Grid(_numbered(cells).cells, delimiter, widths)
