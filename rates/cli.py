"""The ``rates`` command: each subcommand is one call of the Python API."""

import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rates
from rates.arguments import build_parser
from rates.atomic import replacing
from rates.errors import RatesError, RatesWarning, RenderError, some

if TYPE_CHECKING:
    import pandas as pd

_INPUTS = ("source", "population", "deaths_file", "recoveries_file")


class _Output:
    """Where a table goes. The destination is checked before any work is done."""

    def __init__(self, arguments: dict[str, Any]) -> None:
        name, chosen = arguments.pop("output"), arguments.pop("format")
        self.path = None if name in (None, "-") else Path(name).expanduser()
        ending = self.path.suffix.lower()[1:] if self.path else ""
        self.format = chosen or (ending if ending in ("csv", "json") else "table")
        if self.path is None:
            return
        if self.path.is_dir() or not self.path.parent.is_dir():
            raise RatesError(f"--output must be a file in a folder that exists, and {name} is not.")
        if self.path.is_file() and any(
            os.path.samestat(self.path.stat(), each) for each in _inputs(arguments)
        ):
            raise RatesError(f"--output would overwrite the input {name}. Choose another name.")

    def write(self, table: "pd.DataFrame") -> None:
        from rates.output import FORMATS

        blocks = FORMATS[self.format](table)
        if self.path is None:
            sys.stdout.buffer.writelines(blocks)
            sys.stdout.flush()
        elif self.path.exists() and not self.path.is_file():  # a pipe or a device
            with self.path.open("wb") as stream:
                stream.writelines(blocks)
        else:
            with replacing(self.path.resolve()) as scratch, scratch.open("wb") as stream:
                stream.writelines(blocks)


def _inputs(arguments: dict[str, Any]) -> list[os.stat_result]:
    """Every file that the command may read."""
    from rates.data.download import local_files
    from rates.data.layouts.wide import siblings

    names = [arguments[key] for key in _INPUTS if arguments.get(key)]
    paths = [Path(name).expanduser() for name in names]
    paths += [*local_files(), *(other for path in paths for other in siblings(path).values())]
    piped = [os.fstat(0)] if "-" in names else []
    return piped + [path.stat() for path in paths if path.is_file()]


def _estimate(arguments: dict[str, Any]) -> int:
    _Output(arguments).write(rates.estimate(**arguments))
    return 0


def _summary(arguments: dict[str, Any]) -> int:
    output = _Output(arguments)
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
        output.write(rates.read(**arguments).summary())
    return 0


def _verify(arguments: dict[str, Any]) -> int:
    from rates.report.check.verdicts import totals_sentence

    output, table = _Output(arguments), rates.verify()
    output.write(table.drop(columns=["id", "tolerance"]) if output.format == "table" else table)
    print(totals_sentence(table), file=sys.stderr)
    if table.failed.any():
        print(
            f"Expected to reproduce, and did not: {some(table.id[table.failed])}.", file=sys.stderr
        )
    return int(table.failed.any())


def _data(arguments: dict[str, Any]) -> int:
    from rates.data.sources.catalogue import SOURCES

    output, names = _Output(arguments), arguments["names"]
    if names[:1] == ["download"]:
        names, arguments["download"] = names[1:], True
    if arguments["download"] and not names:
        names = [name for name, source in SOURCES.items() if source.pinned]
    for name in names:
        rates.download(name, refresh=True)
    table = rates.list_sources()
    output.write(table.drop(columns="sha256") if output.format == "table" else table)
    return 0


def _report(arguments: dict[str, Any]) -> int:
    for path in rates.render_report(**arguments):
        print(path)
    return 0


_COMMANDS = {
    "estimate": _estimate,
    "summary": _summary,
    "verify": _verify,
    "data": _data,
    "report": _report,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0, with 1 if a check or a render failed, or with 2 for a user's mistake."""
    parser = build_parser()
    try:
        arguments = vars(parser.parse_args(argv))
        if (command := arguments.pop("command")) is None:
            parser.print_help()
            return 0
        with warnings.catch_warnings(record=True, action="always", category=RatesWarning) as caught:
            status = _COMMANDS[command](arguments)
        for text in dict.fromkeys(str(each.message) for each in caught):
            print(f"Warning: {text}", file=sys.stderr)
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (RatesError, RenderError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1 if isinstance(error, RenderError) else 2
    except KeyboardInterrupt:
        return 130
