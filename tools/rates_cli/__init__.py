"""The ``rates`` command: each subcommand is one call of the Python API."""

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rates.data.sources.catalogue import SOURCES
from rates.errors import RatesError, RatesWarning, RenderError, naming_flags, some
from rates_cli import captions
from rates_cli.arguments import build_parser
from rates_cli.destinations import Output

_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def _rates(function: str, caption: Callable[[Any], str], arguments: dict[str, Any]) -> None:
    from rates_reader import api

    output, panels = Output(arguments), arguments.pop("panels", None)
    if panels and not output.plot:
        raise RatesError("--panels says what --plot draws, so it needs --plot FILE.")
    table = getattr(api, function)(**arguments)
    try:
        output.write(table, caption(table))
    finally:  # the plot is wanted even if the table goes to a pipe that closes early
        output.draw(table, panels)


def _summary(arguments: dict[str, Any]) -> None:
    from rates_reader.api import read

    output = Output(arguments)
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
        summary = read(**arguments).summary()
    if output.format == "table":
        output.write_bytes(f"{summary!r}\n".encode())
    else:
        output.write(summary)


def _verify(arguments: dict[str, Any]) -> int:
    from rates_report.check.verdicts import totals_sentence, verify

    output, table = Output(arguments), verify()
    output.write(table, not_for_reading=["id", "tolerance"])
    print(totals_sentence(table), file=sys.stderr)
    if failed := some(table.id[table.failed]):
        print(f"Expected to reproduce, and did not: {failed}.", file=sys.stderr)
    return 1 if failed else 0


def _data(arguments: dict[str, Any]) -> None:
    from rates.data.download import list_sources
    from rates_reader.api import download

    output, names = Output(arguments), arguments["names"]
    if arguments["download"] and not names:
        names = [name for name, source in SOURCES.items() if source.pinned]
    for name in names:
        download(name, refresh=True)
    output.write(list_sources(), not_for_reading=["sha256"])


def _report(arguments: dict[str, Any]) -> None:
    from rates_report.render.build import render_report

    given = {keyword: value for keyword, value in arguments.items() if value is not None}
    if (file := given.pop("file", None)) and given.setdefault("data", file) != file:
        raise RatesError("Name the data once: as SOURCE, or with --data.")
    for path in render_report(**given):
        print(path)


_COMMANDS: dict[str, Callable[[dict[str, Any]], int | None]] = {
    "estimate": partial(_rates, "estimate", captions.of_estimates),
    "table": partial(_rates, "tabulate", captions.of_groups),
    "summary": _summary,
    "verify": _verify,
    "data": _data,
    "report": _report,
}


def run() -> int:
    """The command itself. Being told to stop is an interrupt too, so that it tidies up."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):  # a Windows console or pipe may lack a name's letters
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Our matrices are small, so the threads that OpenBLAS starts as it loads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes many objects and no garbage, and at the end none needs collecting.
    # Collecting them would slow a short command by a fifth.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0, with 1 if a check or a render failed, or with 2 for a user's mistake."""
    parser = build_parser()
    try:
        arguments = vars(parser.parse_args(argv))
        if (command := arguments.pop("command")) is None:
            parser.print_help()
            return 0
        recording = warnings.catch_warnings(record=True, action="always", category=RatesWarning)
        with recording as caught, naming_flags():
            status = _COMMANDS[command](arguments)
        for text in dict.fromkeys(str(each.message) for each in caught):
            print(f"Warning: {text}", file=sys.stderr)
        return status or 0
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (RatesError, RenderError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1 if isinstance(error, RenderError) else 2
    except KeyboardInterrupt:
        return 130
