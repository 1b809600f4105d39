"""A user's own files to counts: load them, name their columns, apply that, and check it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from rates.data import ROLES
from rates.data.counts import Counts
from rates.errors import AmbiguousInputError, RatesError, option, some
from rates_reader import kinds, saved, totals, wide
from rates_reader.arguments import FILES, Answers, FileLike
from rates_reader.description import describe
from rates_reader.follow_up import with_patients
from rates_reader.grid import to_counts
from rates_reader.header import sheet_of
from rates_reader.line_lists import is_line_list, read_line_list
from rates_reader.loading import Grid, file_name, load
from rates_reader.options import DateOptions
from rates_reader.origin import Origin
from rates_reader.part import Part
from rates_reader.publishers import JHU, publisher_of, siblings
from rates_reader.reading import Findings, Reading
from rates_reader.tables import read_table
from rates_reader.vocabulary import UNCONFIRMED, name_of

# The options that hold for a file of deaths or recoveries too.
_PASSED_ON = ("encoding", "decimal", "counts", "restart", "repeats", "where", "fill_down")


@dataclass(frozen=True)
class OwnFile:
    source: FileLike
    counts: Counts
    parts: list[Part]
    titles: list[str]

    @property
    def answers(self) -> Answers:
        """The options that were given, and those of a saved reading."""
        return self.parts[0].reading.stated

    def save_reading(self) -> None:
        if path := self.answers.get("save_reading"):
            remembered = saved.Remembered.of(self.counts, self.titles)
            saved.save(path, self.source, [part.reading for part in self.parts], remembered)


@contextmanager
def naming(reading: Reading) -> Iterator[None]:
    """An error names its file. It may follow from an open question, so those come first."""
    try:
        yield
    except AmbiguousInputError:
        raise
    except RatesError as error:
        reading.findings.raise_questions()
        raise RatesError(f"{reading.file}: {error}") from None


def read_own(source: FileLike, options: Answers, totals_suffice: bool = False) -> OwnFile:
    """If ``totals_suffice``, a file with too many dates for a grid is read without them."""
    _check_destination(source, options)
    kept = saved.load(source, options)
    is_whole = "layout" in kept.answers  # or else it is just a list of options
    given = options if is_whole else Reading("", options, kept.answers).answers
    reading = Reading(file_name(source), given, kept.answers if is_whole else {})
    reading.findings = Findings(list(kept.despite))
    reading.known_titles = kept.remembered.columns if kept.remembered else []
    with naming(reading):
        grids = load(source, reading)
        others = _other_sheets(source, grids, reading)
        sheet = sheet_of(grids, reading)
        others = _other_files(source, sheet, reading) | others
        reading.roles = [role for role in ROLES if role not in others]
        reading.roles = reading.roles[:1] if "deaths" in others else reading.roles
        parts = [_read_part(sheet, reading)]
    for role, (file, answers) in others.items():
        wanted = [*_PASSED_ON, *DateOptions.__annotations__, f"{role}_column", f"{role}_counts"]
        answers |= {key: given[key] for key in wanted if key in given}
        answers |= {key: reading.stated[key] for key in saved.SHARED if key in reading.stated}
        own = Reading(
            file_name(file), answers, kept.by_file.get(role, {}), [role], reading.findings
        )
        with naming(own):
            parts.append(
                _read_part(sheet_of(grids if file is source else load(file, own), own), own)
            )
    with naming(reading):
        counts = _possible(to_counts(parts, totals_suffice), reading)
        if kept.remembered:
            saved.check_against(kept.remembered, counts, reading)
        reading.findings.raise_questions()
        counts = with_patients(counts, parts)
    notes = describe(parts, counts) + reading.findings.notes
    titles = [title for title in sheet if not reading["across"] and (sheet[title] != "").any()]
    return OwnFile(source, counts.changed(*notes, origin=Origin(parts)), parts, titles)


def _other_sheets(
    source: FileLike, grids: dict[str, Grid], reading: Reading
) -> dict[str, tuple[FileLike, Answers]]:
    """A workbook or an archive may have one table that is named for each series."""

    def role_of(name: str) -> str:  # in "confirmed_deaths.csv", it is the last word's
        return next(filter(None, (name_of(x).role for x in name_of(name).words[::-1])), "")

    certain = [name for name in grids if name_of(name).key not in UNCONFIRMED]
    names = {role: [name for name in certain if role_of(name) == role] for role in ROLES}
    is_told = reading.stated.keys() & {"sheet", "deaths_file"}
    if is_told or len(names["cases"]) != 1 or len(names["deaths"]) != 1:
        return {}
    reading.infer("sheet", names["cases"][0])
    found = [role for role in ROLES[1:] if len(names[role]) == 1]
    reading.answers |= {f"{role}_file": source for role in found}
    if unread := grids.keys() - {names[role][0] for role in ("cases", *found)}:
        reading.note("Sheets", f"Not read: {some(sorted(unread))}.", odd=True)
    return {role: (source, {"sheet": names[role][0]}) for role in found}


def _other_files(
    source: FileLike, sheet: pd.DataFrame, reading: Reading
) -> dict[str, tuple[FileLike, Answers]]:
    if publisher_of(sheet) == JHU and not isinstance(source, pd.DataFrame):
        beside = siblings(Path(source).expanduser())
        if any(
            beside[role].samefile(Path(source).expanduser()) for role in beside.keys() - {"cases"}
        ):
            raise RatesError("Give the file of confirmed cases. This one is then found beside it.")
        for role in beside.keys() - {"cases"}:
            reading.infer(f"{role}_file", str(beside[role]), "as it lies beside the cases")
    files = {role: reading[f"{role}_file"] for role in ROLES[1:]}
    return {role: (file, {}) for role, file in files.items() if file is not None}


def _read_part(sheet: pd.DataFrame, reading: Reading) -> Part:
    if not reading["layout"] and not reading.stated.keys() & {"indicator_column", "across"}:
        is_list = is_line_list(sheet, reading)
        has_values = wide.value_titles(sheet) or wide.matches(list(sheet), wide.DATE)
        if not is_list or (has_values and "outcome_column" not in reading.stated):
            wide.infer_indicator(sheet, reading)
        if is_list and not reading["indicator_column"]:
            reading.infer("layout", "patients", "as each row is a patient")
    reading.infer("layout", "counts", "as it has columns of counts")
    if reading["layout"] == "patients":
        part = read_line_list(sheet, reading)
    else:
        wide.infer_across(sheet, reading)
        part = read_table(sheet, reading)
    totals.check_footer(sheet, part.sheet, reading)
    return part


def _possible(counts: Counts, reading: Reading) -> Counts:
    """Outcomes cannot outnumber the cases. Recoveries that do are left out."""
    summed = counts.totals
    cases, deaths = summed["cases"].sum(), summed["deaths"].sum()
    if deaths > cases and not reading.findings.questions:
        text = f"There are {deaths:,.0f} deaths among {cases:,.0f} cases. Check both columns."
        both = {f"{role}_column": reading[f"{role}_column"] or "NAME" for role in ROLES[:2]}
        is_stated = all(key in reading.given for key in both)
        reading.doubt("Deaths above cases", text, {"If both are right": both}, is_stated)
    if "recoveries" in summed:
        excess = pd.Series(summed["recoveries"] + summed["deaths"] - summed["cases"])
        is_over = kinds.matters(excess, cases) & (summed["recoveries"] > 0)
        if is_over.any() and "recoveries_column" not in reading.given:
            text = (
                f"With the deaths, they exceed the cases in {counts.locations[is_over.argmax()]}."
            )
            reading.note(
                "Recoveries left out", f"{text} To use them, give {option('recoveries_column')}."
            )
            undated = {role: each for role, each in counts.undated.items() if role != "recoveries"}
            counts = counts.changed(recoveries=None, undated=undated)
    why = [note.text for note in reading.findings.notes if note.topic == "Recoveries left out"]
    return counts.changed(why_no_recoveries=" ".join(why))


def _check_destination(source: FileLike, answers: Answers) -> None:
    if "save_reading" not in answers:
        return
    name, target = option("save_reading"), Path(answers["save_reading"]).expanduser()
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise RatesError(f"{name} must be a file in a folder that exists, and {target} is not.")
    inputs = [source, *(answers.get(key) for key in FILES if not key.endswith("reading"))]
    paths = [Path(each).expanduser() for each in inputs if isinstance(each, str | PathLike)]
    paths += [other for path in paths for other in siblings(path).values()]
    if target.exists() and any(path.exists() and target.samefile(path) for path in paths):
        raise RatesError(f"{name} would overwrite the input {target}. Choose another name.")
