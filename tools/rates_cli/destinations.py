"""Where a command writes. A destination is checked before any work, and written whole or not."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rates.atomic import replacing, write_bytes
from rates.data.sources.catalogue import SOURCES
from rates.errors import RatesError
from rates_cli.arguments import FORMATS

if TYPE_CHECKING:
    import pandas as pd

_INPUTS = ("source", "population", "deaths_file", "recoveries_file", "reading", "covariates")
_NOT_WRITTEN = ("xls", "xlsm", "xlsb", "ods", "docx", "pdf", "parquet")


def _inputs(arguments: dict[str, Any]) -> list[os.stat_result]:
    """Every file that the command may read."""
    from rates.data.download import homes
    from rates_reader.publishers import siblings

    names = [arguments[key] for key in _INPUTS if arguments.get(key)]
    paths = [Path(name).expanduser() for name in names]
    paths += [other for path in paths for other in siblings(path).values()]
    paths += [path for source in SOURCES.values() for file in source.files for path in homes(file)]
    piped = [os.fstat(0)] if "-" in names else []
    return piped + [path.stat() for path in paths if path.is_file()]


def _writable(keyword: str, arguments: dict[str, Any]) -> Path | None:
    """Takes the file's name out of the arguments."""
    if (name := arguments.pop(keyword, None)) is None or (keyword, name) == ("output", "-"):
        return None
    path = Path(name).expanduser()
    if path.is_dir() or not path.parent.is_dir():
        raise RatesError(f"--{keyword} must be a file in a folder that exists, and {name} is not.")
    if path.is_file() and any(os.path.samestat(path.stat(), each) for each in _inputs(arguments)):
        raise RatesError(f"--{keyword} would overwrite the input {name}. Choose another name.")
    for other in filter(None, map(arguments.get, ("plot", "save_reading"))):
        if Path(other).expanduser().resolve() == path.resolve():
            raise RatesError(f"--{keyword} and another output are both {name}. Rename one.")
    return path


class Output:
    """Takes --output, --format and --plot out of the arguments."""

    def __init__(self, arguments: dict[str, Any]) -> None:
        self.path, self.plot = _writable("output", arguments), _writable("plot", arguments)
        ending = self.path.suffix.lower()[1:] if self.path else ""
        named = "latex" if ending == "tex" else ending
        self.format = arguments.pop("format") or (named if named in FORMATS else "table")
        if ending in _NOT_WRITTEN or (named in ("xlsx", "latex") and self.format != named):
            raise RatesError(
                f"{self.path} would not be the kind of file that its name says. Let --output end "
                "in .xlsx, .csv, .json, .tex or .txt, and leave out --format."
            )
        if self.format == "xlsx" and self.path is None and sys.stdout.isatty():
            raise RatesError("A workbook cannot be shown in a terminal. Name it with --output.")
        if self.plot and self.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise RatesError(f"--plot must end in .png, .svg or .pdf, and {self.plot} does not.")

    def write(
        self, table: "pd.DataFrame", caption: str = "", not_for_reading: Sequence[str] = ()
    ) -> None:
        """The ``caption``, and the columns to leave out, are for the format ``table``."""
        from rates_cli.formats import as_json, as_text, as_workbook
        from rates_outbreak.export import as_csv
        from rates_outbreak.layout import to_latex

        if self.format == "table":
            content = as_text(table.drop(columns=list(not_for_reading)), caption)
        elif self.format == "latex":
            content = to_latex(table).encode()
        else:
            content = {"csv": as_csv, "json": as_json, "xlsx": as_workbook}[self.format](table)
        self.write_bytes(content)

    def write_bytes(self, content: bytes) -> None:
        if self.path is None:
            sys.stdout.buffer.write(content)
            sys.stdout.flush()
        elif self.path.exists() and not self.path.is_file():  # a pipe or a device
            self.path.write_bytes(content)
        else:
            write_bytes(self.path.resolve(), content)

    def draw(self, table: "pd.DataFrame", panels: int | None) -> None:
        if self.plot:
            import matplotlib.pyplot as plt

            from rates_outbreak.plots import plot

            plt.switch_backend("agg")  # a command needs no window, and there may be no screen
            figure = plot(table, panels=panels)
            with replacing(self.plot.resolve()) as scratch:
                figure.savefig(scratch, format=self.plot.suffix[1:])
            plt.close(figure)
