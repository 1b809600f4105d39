"""The files that make up one source, each with its reading."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from rates.data import ROLES
from rates.errors import RatesError, option
from rates.validation import several
from rates_reader.answers import Reading, Saved, merged, passed_on
from rates_reader.arguments import Answers, FileLike
from rates_reader.checks.stated import check_labels, check_where
from rates_reader.files.cells import Table
from rates_reader.files.formats import InputFile
from rates_reader.guess import companions
from rates_reader.guess.calendar import guess_strays
from rates_reader.guess.reporting import guess_their_order
from rates_reader.guess.stacking import stacked
from rates_reader.guess.steps import guess
from rates_reader.guess.table import guess_table, model_of, split_by_series
from rates_reader.guess.totals import qualify
from rates_reader.layouts.as_of import reporting_columns
from rates_reader.layouts.part import Part, naming
from rates_reader.layouts.sheet import below_header, find_title
from rates_reader.options import ALL_SHEETS, NONE

# These options hold for a file of deaths or recoveries too, if it has the columns that they name.
_IF_PRESENT = (
    "date_column", "location_column", "population_column", "strata", "update_column", "report_date",
    "age_column",
)  # fmt: skip
_OPENING = ("sheet", "encoding", "delimiter")


@dataclass
class FileSet:
    """A file with any others that go with it. With a ``saved`` reading, nothing is guessed."""

    file: FileLike
    saved: Saved | None = None
    memo: dict[Any, Any] = field(default_factory=dict)

    def _tables(self, file: FileLike, answers: Answers) -> list[Table]:
        identity = id(file) if isinstance(file, pd.DataFrame) else str(file)
        opened = self.memo.setdefault((InputFile, identity), InputFile(file))
        with naming(opened.name):
            return opened.tables(*map(answers.get, _OPENING))

    def parts(self, options: Answers) -> list[Part]:
        """A part for each file, with the options and all that had to be guessed."""
        answers = self.saved.under(options) if self.saved else dict(options)
        as_of = answers.pop("as_of", None)  # the whole file is the best evidence of how to read it
        file, beside = self._with_companions(answers)
        answers = answers if self.saved else beside | answers
        apart = [role for role in ROLES[1:] if answers.get(f"{role}_file") is not None]
        main = Reading(answers, [role for role in ROLES if role not in apart], memo=self.memo)
        parts = [self._part(file, main)]
        for role in apart:
            own = self.saved.of_file(role) if self.saved else {}
            reading = Reading(merged(own, passed_on(options, role)), [role], main, self.memo)
            parts.append(self._part(answers[f"{role}_file"], reading))
            self._pass_on_columns(options, parts[-1])
        if self.saved:
            for part in parts:
                with naming(part.name):
                    check_where(part, options)
                    _require_columns(part)
                    qualify(part)
            guess_strays(parts)  # no reading can foresee a mistyped year
        else:
            guess(parts, lambda part: check_where(part, options))
        check_labels(parts, options)
        if as_of:
            self._go_back(parts, as_of)
        return parts

    def _go_back(self, parts: list[Part], as_of: str) -> None:
        """From here on, the parts hold only what had been reported by this date."""
        for part in () if self.saved else parts:
            with naming(part.name):
                guess_their_order(part)
        if not any(reporting_columns(part.whole, part.reading) for part in parts):
            raise RatesError(
                f"{option('as_of')} needs the dates of the reports, and no column is named so. "
                f"Name one with {option('report_date')}, or use {option('date')} to go by the "
                "dates of the cases and deaths."
            )
        parts[0].reading.answers["as_of"] = as_of

    def _part(self, file: FileLike, reading: Reading) -> Part:
        tables, name = self._tables(file, reading.stated), InputFile(file).name
        with naming(name):
            if reading["sheet"] and (len(tables) > 1 or _is_every(tables, reading)):
                return Part(name, self._stacked(tables, reading), reading)
            if self.saved and len(tables) > 1:
                raise RatesError(f"It holds several tables. Choose one with {option('sheet')}.")
            return Part(name, tables[0] if self.saved else guess_table(tables, reading), reading)

    def _stacked(self, tables: list[Table], reading: Reading) -> Table:
        model = model_of(tables, reading)
        if not self.saved:
            guess_table([model], reading)
        return stacked(tables, model, reading, _is_every(tables, reading))

    def _with_companions(self, answers: Answers) -> tuple[FileLike, Answers]:
        """The file of cases, and the options for the other series that lie in it or beside it."""
        tables = self._tables(self.file, answers)
        if "sheet" in answers and len(tables) > 1:
            return self.file, {}
        if split := split_by_series(tables, Reading(answers)):
            return self.file, {f"{role}_file": self.file for role in split}
        if isinstance(self.file, pd.DataFrame) or not companions.is_johns_hopkins(tables[0]):
            return self.file, {}
        beside = companions.siblings(Path(self.file).expanduser())
        if beside and "cases" not in beside:
            raise RatesError(
                "A Johns Hopkins file holds one series. Give that of confirmed cases, with that of "
                f"deaths beside it under its usual name or in {option('deaths_file')}."
            )
        return beside.pop("cases", self.file), {f"{r}_file": path for r, path in beside.items()}

    @staticmethod
    def _pass_on_columns(options: Answers, part: Part) -> None:
        titles = below_header(part.table, part.reading).titles
        for keyword in options.keys() & set(_IF_PRESENT):
            names = options[keyword] if isinstance(options[keyword], list) else [options[keyword]]
            pieces = [piece for name in names for piece in name.split("+")]
            if any(
                all(name == NONE or find_title(titles, name) for name in each)
                for each in (names, pieces)
            ):
                part.reading.stated[keyword] = part.reading.answers[keyword] = options[keyword]


def _is_every(tables: list[Table], reading: Reading) -> bool:
    is_word = several(reading["sheet"] or ()) == [ALL_SHEETS]
    return is_word and ALL_SHEETS not in (table.name for table in tables)


def _require_columns(part: Part) -> None:
    """Load the columns that a saved reading names, all at once. An absent one is an error."""
    words = ("cases_column", "deaths_column", "recoveries_column")
    keywords = [k for k in part.reading.answers if k.endswith("_column") and k not in words]
    titles = [title for keyword in keywords for title in part.whole.named(part.reading, keyword)]
    counted = [part.reading[keyword] for keyword in words]
    part.whole.get([*titles, *(title for title in part.whole.titles if title in counted)])
