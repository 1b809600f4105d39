"""The commands and their flags. Nothing here imports the scientific stack."""

import argparse
from typing import Any, NoReturn

from rates.errors import RatesError, flag
from rates.version import __version__
from rates_outbreak import METHODS
from rates_reader import options

FORMATS = ("table", "csv", "json", "xlsx", "latex")
_SOURCE = "a named source (see `rates data`), example, a file, or - for standard input"


class _Once(argparse.Action):
    """Stores a flag's value. A second value is an error, and does not silently replace it."""

    def __call__(
        self, parser: argparse.ArgumentParser, found: Any, value: Any, typed: str | None = None
    ) -> None:
        if typed and getattr(found, self.dest) is not None:
            parser.error(f"{typed} is given twice, and cannot be repeated")
        setattr(found, self.dest, self.const if self.nargs == 0 else value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        raise RatesError(f"{message}. See `{self.prog} --help`.")

    def add_groups(self, *groups: type) -> None:
        """Add a flag for each option of these groups."""
        for group in groups:
            add = self.add_argument_group(group.__doc__).add_argument
            for keyword, option in options.options_of(group).items():
                how: dict[str, Any] = {"nargs": 0, "const": not flag(keyword).startswith("--no-")}
                if not option.is_switch:
                    how = {
                        "action": "append" if option.many or keyword == "sheet" else None,
                        "metavar": option.value or None,
                        "choices": option.choices or None,
                        "type": option.parse,
                    }
                add(flag(keyword), dest=keyword, help=option.help, **how)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="rates", description="How deadly is it now? Case fatality rates, and a report on them."
    )
    parser.add_argument("--version", action="version", version=f"rates {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    shared = (
        options.DateAndPlaceOptions,
        options.DelayOptions,
        options.UnknownOptions,
        options.TwoStageOptions,
    )

    def command(name: str, text: str, operands: str = "") -> _Parser:
        added = commands.add_parser(
            name,
            help=text,
            description=f"{text[0].upper()}{text[1:]}.",
            prog=f"rates {name}",
            usage=f"%(prog)s [OPTIONS] {operands}",
        )
        if operands == "SOURCE":
            added.add_argument("source", metavar="SOURCE", help=_SOURCE)
        if name != "report":
            add = added.add_argument_group("Output").add_argument
            add("--format", choices=FORMATS, help="default: table, or by the ending of --output")
            add("--output", metavar="FILE", help="default: standard output")
        if name in ("estimate", "table"):
            add("--plot", metavar="FILE", help="also draw the result, as PNG, SVG or PDF")
        return added

    report = command(
        "report", "render the book on the five papers, or a report on your own data", "[SOURCE]"
    )
    add = report.add_argument
    add("file", nargs="?", metavar="SOURCE", help=f"report on this alone: {_SOURCE}")
    add("--to", choices=("html", "pdf", "docx", "all"), help="default: all, which is HTML and PDF")
    add("--out", metavar="DIR", help="default: _book")
    add("--engine", choices=("auto", "quarto", "builtin"), help="auto takes Quarto if installed")
    add("--strict", nargs=0, const=True, help="fail if a source is missing")
    add("--fresh", nargs=0, const=True, help="compute everything, and use no cached result")
    add("--data", metavar="SOURCE", help="the same as giving SOURCE")
    report.add_groups(
        options.SituationOptions,
        options.BookOptions,
        options.HeadingOptions,
        *shared,
        *options.READ_GROUPS,
    )

    estimate = command("estimate", "estimate case fatality rates", "SOURCE")
    add = estimate.add_argument
    add(
        "--method",
        choices=METHODS,
        metavar="METHOD",
        help=f"{', '.join(METHODS)} (default: realtime)",
    )
    add(
        "--baseline",
        type=float,
        metavar="RATE",
        help="the rate if all cases were found, such as 0.014; adds the share ascertained",
    )
    add("--panels", type=int, choices=(6, 4), help="draw one place as the two-stage papers do")
    estimate.add_groups(
        *shared, options.ExtensionOptions, options.DistributedLagOptions, *options.READ_GROUPS
    )

    table = command("table", "give the cases, deaths and rate by group, with a total", "SOURCE")
    table.add_groups(options.TableOptions, options.UnknownOptions, *options.READ_GROUPS)

    summary = command("summary", "show what was read from a source, and what is odd", "SOURCE")
    summary.add_groups(*options.READ_GROUPS)

    command("verify", "recompute every number that the five papers print")

    data = command("data", "list the named sources and their state, or download them", "[NAME ...]")
    data.add_argument("names", nargs="*", metavar="NAME", help="sources to download")
    data.add_argument("--download", nargs=0, const=True, help="download every pinned source")
    return parser
