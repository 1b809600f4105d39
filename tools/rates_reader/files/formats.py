"""Files to tables: limits on size, archives and formats."""

import gzip
import io
import sys
import zipfile
import zlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import IO

import pandas as pd

from rates.errors import RatesError, some
from rates.validation import several
from rates_reader.arguments import FileLike
from rates_reader.files import label
from rates_reader.files.cells import FrameTable, GridTable, Table
from rates_reader.files.encodings import as_utf8
from rates_reader.files.json_records import is_json, json_tables
from rates_reader.files.text import TextTable
from rates_reader.files.workbooks import worksheets
from rates_reader.options import ALL_SHEETS, Texts

MAX_BYTES = 1_000_000_000
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".json", ".gz")
# Formats that we do not read: how their files begin, how their names end, and the way out.
_OTHER_FORMATS = {
    "a Stata": (
        (b"<stata_dta>", *(bytes([v, order, 1, 0]) for v in range(104, 116) for order in (1, 2))),
        (".dta",),
        "Stata's export delimited",
    ),
    "an SPSS": ((b"$FL2", b"$FL3"), (".sav", ".zsav", ".por"), "SPSS's Save As"),
    "an R": ((b"RDX", b"RDA2", b"RDA3", b"X\n\0\0\0"), (".rds", ".rda", ".rdata"), "write.csv"),
    "a SAS": ((b"HEADER RECORD*******",), (".sas7bdat", ".xpt"), "PROC EXPORT"),
    "a PDF": ((b"%PDF-",), (), "a program that extracts tables"),
}


class InputFile:
    """A source, whose bytes are read once however many readings of it are tried."""

    def __init__(self, source: FileLike) -> None:
        self.source, self.name = source, label(source)
        self._tables: dict[tuple[object, ...], list[Table]] = {}

    def tables(
        self, sheet: Texts = None, encoding: str | None = None, delimiter: str | None = None
    ) -> list[Table]:
        """One table, or each sheet of a workbook, or each member of an archive."""
        wanted = tuple(dict.fromkeys(several(sheet or ())))
        how = (wanted, encoding, delimiter)
        if how not in self._tables and isinstance(self.source, pd.DataFrame):
            self._tables[how] = [FrameTable(self.name, self.source)]
        if how not in self._tables:
            try:
                self._tables[how] = _tables(self.name, self._content(), *how)
            except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error) as error:
                raise RatesError(f"The archive is damaged ({error}). Get a new copy.") from None
            except OSError as error:
                raise RatesError(f"The file cannot be opened: {error.strerror or error}.") from None
        tables = self._tables[how]
        names = [table.name for table in tables]
        is_every = wanted == (ALL_SHEETS,) and ALL_SHEETS not in names
        if not wanted or is_every or (len(tables) == 1 and not isinstance(tables[0], GridTable)):
            return tables
        if absent := [name for name in wanted if name not in names]:
            raise RatesError(f"There is no sheet {absent[0]!r}, only {some(names)}.")
        return [table for table in tables if table.name in wanted]

    def _content(self) -> bytes:
        """A file is opened again when needed. A pipe can be read only once, so it is kept."""
        path = Path(str(self.source)).expanduser()
        if str(self.source) == "-" or not path.is_file():
            return self._piped
        _check_size(path.stat().st_size)
        return path.read_bytes()

    @cached_property
    def _piped(self) -> bytes:
        if str(self.source) == "-":
            return _read_limited(sys.stdin.buffer)
        with Path(str(self.source)).expanduser().open("rb") as stream:
            return _read_limited(stream)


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


def _tables(
    name: str,
    content: bytes,
    wanted: Sequence[str],
    encoding: str | None,
    delimiter: str | None,
    depth: int = 0,
) -> list[Table]:
    if depth > 2:
        raise RatesError("The file is an archive of archives. Unpack it first.")
    _refuse_other_formats(name, content)
    if content.startswith(b"PAR1"):
        return [FrameTable(name, _parquet(content))]
    if _is_workbook(content):
        return worksheets(content, () if depth else wanted)
    if members := _unpacked(name, content):
        inner = (_tables(*member, wanted, encoding, delimiter, depth + 1) for member in members)
        return [table for tables in inner for table in tables]
    text, encoding, notes = as_utf8(content, encoding)
    tables: list[Table] = (
        json_tables(name, text) if is_json(text) else [TextTable(name, text, delimiter)]
    )
    for table in tables:
        table.found["encoding"] = encoding
        table.notes += notes
    return tables


def _refuse_other_formats(name: str, content: bytes) -> None:
    for program, (starts, endings, way_out) in _OTHER_FORMATS.items():
        if content.startswith(starts) or (name.lower().endswith(endings) and 0 in content[:2000]):
            raise RatesError(
                f"It is {program} file, which rates does not read. Save it as CSV, with {way_out}."
            )


def _is_workbook(content: bytes) -> bool:
    if not content.startswith(b"PK\x03\x04"):
        return content.startswith(b"\xd0\xcf\x11\xe0")
    members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    _check_size(sum(member.file_size for member in members))
    return any(member.filename in ("[Content_Types].xml", "mimetype") for member in members)


def _unpacked(name: str, content: bytes) -> list[tuple[str, bytes]]:
    """The name and content of each file in an archive, or nothing if this is no archive."""
    if content.startswith(b"\x1f\x8b"):
        return [(name, _read_limited(gzip.GzipFile(fileobj=io.BytesIO(content))))]
    if not content.startswith(b"PK\x03\x04"):
        return []
    archive = zipfile.ZipFile(io.BytesIO(content))
    files = [m for m in archive.namelist() if m[-1] != "/" and Path(m).name[0] != "."]
    if not files:
        raise RatesError("The archive is empty.")
    members, size = [], 0
    for member in [m for m in files if m.lower().endswith(_TABLE_SUFFIXES)] or files:
        try:
            inner = archive.read(member)
        except (RuntimeError, NotImplementedError):
            raise RatesError("The archive is locked or packed unusually. Unpack it.") from None
        if inner.startswith(b"\x1f\x8b"):
            inner = _unpacked(member, inner)[0][1]
        members.append((Path(member).name, inner))
        _check_size(size := size + len(inner))
    return members


def _parquet(content: bytes) -> pd.DataFrame:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content), pre_buffer=False)
        about = file.metadata
        _check_size(sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups)))
        _check_size(about.num_rows * about.num_columns * 8)
        return file.read(use_threads=False).to_pandas(use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise RatesError(f"The Parquet file is damaged ({error}). Get a new copy.") from None
