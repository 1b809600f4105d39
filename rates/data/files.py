"""Files to tables: limits on size, archives, encodings and formats."""

import gzip
import io
import sys
import zipfile
import zlib
from pathlib import Path
from typing import IO, TypeAlias

import pandas as pd

from rates.data.encodings import as_utf8
from rates.data.options import ReadOptions
from rates.data.tables import FrameTable, GridTable, Table, TextTable
from rates.errors import RatesError, some

MAX_BYTES = 1_000_000_000
MAX_SHEET_CELLS = 50_000_000
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".gz")

FileLike: TypeAlias = str | Path | pd.DataFrame


def label(source: FileLike) -> str:
    if isinstance(source, pd.DataFrame):
        return "the DataFrame"
    return "standard input" if str(source) == "-" else Path(source).name


def open_tables(source: FileLike, options: ReadOptions) -> list[Table]:
    """The tables in a file: one, or each sheet of a workbook, or each member of an archive."""
    name = label(source)
    if isinstance(source, pd.DataFrame):
        return [FrameTable(name, source)]
    try:
        if str(source) == "-":
            return _tables(name, _read_limited(sys.stdin.buffer), options)
        path = Path(source).expanduser()
        _check_size(path.stat().st_size)
        with path.open("rb") as stream:
            return _tables(name, _read_limited(stream), options)
    except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise RatesError(f"The archive is damaged ({error}). Get a new copy.") from None
    except OSError as error:
        raise RatesError(f"The file cannot be opened: {error.strerror or error}.") from None


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise RatesError(
            f"The data exceed the limit of {MAX_BYTES / 1e6:,.0f} MB, packed or unpacked. "
            "Keep only the columns, places and dates that you need."
        )


def _read_limited(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    buffer = io.BytesIO()
    while block := stream.read(1 << 24):
        buffer.write(block)
        _check_size(buffer.tell())
    return buffer.getvalue()


def _tables(name: str, content: bytes, options: ReadOptions, depth: int = 0) -> list[Table]:
    if depth > 2:
        raise RatesError("The file is an archive of archives. Unpack it first.")
    if content.startswith(b"\x1f\x8b"):
        unpacked = _read_limited(gzip.GzipFile(fileobj=io.BytesIO(content)))
        return _tables(name, unpacked, options, depth + 1)
    if content.startswith(b"PK\x03\x04"):
        return _zip_tables(name, content, options, depth)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return _sheets(name, content, options)
    if content.startswith(b"PAR1"):
        return [FrameTable(name, _parquet(content))]
    return [TextTable(name, *as_utf8(content, options.encoding))]


def _zip_tables(name: str, content: bytes, options: ReadOptions, depth: int) -> list[Table]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    _check_size(sum(member.file_size for member in archive.infolist()))
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return _sheets(name, content, options)
    files = [m for m in archive.namelist() if m[-1] != "/" and Path(m).name[0] != "."]
    members = [m for m in files if m.lower().endswith(_TABLE_SUFFIXES)] or files
    if not members:
        raise RatesError("The archive is empty.")
    tables: list[Table] = []
    for member in members:
        try:
            unpacked = archive.read(member)
        except (RuntimeError, NotImplementedError):
            raise RatesError("The archive is locked or packed unusually. Unpack it.") from None
        tables += _tables(Path(member).name, unpacked, options, depth + 1)
        _check_size(sum(len(t.content) for t in tables if isinstance(t, TextTable)))
    return tables


def _sheets(name: str, content: bytes, options: ReadOptions) -> list[Table]:
    import python_calamine as calamine

    try:
        book = calamine.load_workbook(io.BytesIO(content))
        if options.sheet not in (None, *book.sheet_names):
            raise RatesError(f"There is no sheet {options.sheet!r}, only {some(book.sheet_names)}.")
        tables: list[Table] = []
        for title in [options.sheet] if options.sheet else book.sheet_names:
            sheet = book.get_sheet_by_name(title)
            if (sheet.total_height + 1) * (sheet.total_width + 1) > MAX_SHEET_CELLS:
                raise RatesError(f"Sheet {title!r} exceeds {MAX_SHEET_CELLS:,} cells. Save as CSV.")
            tables.append(GridTable(title, sheet.to_python(skip_empty_area=False)))
    except calamine.CalamineError as error:
        raise RatesError(f"The workbook cannot be read ({error}). Save it as CSV.") from None
    return tables


def _parquet(content: bytes) -> pd.DataFrame:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        _check_size(sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups)))
        _check_size(about.num_rows * about.num_columns * 8)
        return file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise RatesError(f"The Parquet file is damaged ({error}). Get a new copy.") from None
