"""Readings as YAML, to be edited and used on next week's file."""

import os
import zlib
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from rates.atomic import replacing
from rates.data import ROLES
from rates.data.counts import Counts
from rates.data.dates import UNDATED, as_date
from rates.errors import RatesError, option, plural
from rates.validation import several
from rates_reader.arguments import Answers, FileLike, checked
from rates_reader.options import READ_OPTIONS, ReadingOptions, SourceOptions
from rates_reader.reading import Reading

VERSION, MAX_BYTES = 1, 1_000_000
# With deaths or recoveries in a file of their own, these have one answer for all the files.
SHARED = (
    "total", "same", "missing", "stray", "period", "week_day", "as_of",
    *SourceOptions.__annotations__,
)  # fmt: skip
MOST_PLACES, MOST_COLUMNS = 20, 500
ORDINARY_SHARE, ORDINARY_COUNT = 0.1, 2  # a revision of no more than either is an ordinary one
LATE_SHARE, LATE_COUNT = 0.5, 5  # a list gains so many more, as cases and outcomes are entered
LEAST_DEATHS = 10
_KEYS = [key for key in READ_OPTIONS if key not in (*ReadingOptions.__annotations__, "as_of")]
_NULLS = ("", "~", "null")
_INTRODUCTION = "# How rates reads a file. Each key is an option, as listed in docs/input-files.md."


class Remembered(NamedTuple):
    """A file's header, its totals from ``first`` to ``last``, and checksums of its places."""

    columns: list[str]
    first: str
    last: str
    cases: float
    deaths: float
    places: list[str]

    @classmethod
    def of(cls, counts: Counts, titles: list[str]) -> "Remembered":
        first, last = (
            f"{x:%Y-%m-%d}" if counts.step != UNDATED else "" for x in counts.dates[[0, -1]]
        )
        largest = np.argsort(-counts.totals["cases"], kind="stable")[:MOST_PLACES]
        places = sorted(_checksum(counts.locations[row]) for row in largest)
        return cls(titles[:MOST_COLUMNS], first, last, *_totals(counts, first, last), places)


class Saved(NamedTuple):
    """``by_file`` has the answers for a file of deaths or recoveries, by its role."""

    answers: Answers
    by_file: dict[str, Answers]
    despite: list[str]
    remembered: Remembered | None = None


def _checksum(name: str) -> str:
    return f"x{zlib.crc32(name.casefold().encode()):08x}"


def _totals(counts: Counts, first: str, last: str) -> tuple[int, int]:
    if not first or counts.step == UNDATED:
        return round(counts.totals["cases"].sum()), round(counts.totals["deaths"].sum())
    within = (counts.dates >= first) & (counts.dates <= last)
    return round(np.nansum(counts.cases[:, within])), round(np.nansum(counts.deaths[:, within]))


def check_against(past: Remembered, counts: Counts, reading: Reading) -> None:
    """The remembered dates must have about the same totals. Another district's file is exempt."""
    if set(past.places).isdisjoint(map(_checksum, counts.locations)):
        return
    accept = {"If the file is right, save anew": {"save_reading": str(reading["reading"])}}
    now, then = (
        np.array(_totals(counts, past.first, past.last)),
        np.array([past.cases, past.deaths]),
    )
    cases, deaths = np.subtract(_totals(counts, "", ""), now)  # of the later rows
    is_reversed = deaths > max(cases, LEAST_DEATHS) and 2 * then[1] < then[0]
    if is_reversed or (
        not deaths and cases * then[1] >= LEAST_DEATHS * max(then[0], 1) and not counts.is_listed
    ):
        text = f"The new rows have {plural(cases, 'case')} and {plural(deaths, 'death')}."
        if past.last and "save_reading" not in reading.given:
            reading.doubt("Changed file", f"{text} That is unlike the earlier ones.", accept)
    if (now == then).all():
        if Remembered.of(counts, []).last == past.last:  # the user has accepted this very file
            findings = reading.findings
            for question in (each for each in findings.questions if each.topic):
                reading.note(question.topic, question.text, odd=True)
            findings.questions[:] = [each for each in findings.questions if not each.topic]
        return
    text = (
        f"When the reading was saved, the file had {plural(past.cases, 'case')} and "
        f"{plural(past.deaths, 'death')}{past.last and f' to {past.last}'}. Now it has "
        f"{now[0]:,} and {now[1]:,}{past.last and ' for those dates'}."
    )
    allowed = np.maximum(ORDINARY_SHARE * then, ORDINARY_COUNT)
    more = np.maximum(LATE_SHARE * then, LATE_COUNT) if counts.is_listed else allowed
    is_ordinary = ((then - allowed <= now) & (now <= then + more)).all()
    is_comparable = past.last and not counts.dates[0] > pd.Timestamp(past.first)
    is_chosen = reading.given.keys() - {*SourceOptions.__annotations__, "reading"}
    if is_ordinary or is_chosen or not is_comparable:
        reading.note("Revisions", text, odd=not is_ordinary and bool(past.last) and not is_chosen)
    else:
        reading.ask(f"{text} Its form may have changed, so look at it.", accept)


def load(source: FileLike, options: Answers) -> Saved:
    """The reading that the options name. A file of deaths goes only with its own file of cases."""
    if (path := options.get("reading")) is None:
        return Saved({}, {}, [])
    try:
        found = _document(Path(path).expanduser())
        if (version := found.pop("version", None)) != str(VERSION):
            raise RatesError(f"Its version is {version}, and this release reads {VERSION}.")
        origin, despite = found.pop("saved_from", None), several(found.pop("despite", []))
        remembered = _remembered(found.pop("remembered")) if "remembered" in found else None
        sections = [role for role in ROLES[1:] if f"{role}_reading" in found]
        by_file = {role: _answers(found.pop(f"{role}_reading")) for role in sections}
        answers = _answers(found)
    except RatesError as error:
        raise RatesError(f"The reading {path} cannot be used. {error}") from None
    is_same = not isinstance(source, pd.DataFrame) and origin in (None, os.fspath(source))
    for role in by_file:
        if origin and answers.get(keyword := f"{role}_file") == origin:
            answers[keyword] = source
        elif not (f"{role}_file" in options or (f"{role}_file" in answers and is_same)):
            raise RatesError(f"The reading {path} needs this file's own {option(f'{role}_file')}.")
    return Saved(answers, by_file, list(map(str, despite)), remembered)


def _document(path: Path) -> dict[str, Any]:
    """All values stay text, so that NO is Norway and 007 keeps its zeros."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise RatesError(f"It exceeds {MAX_BYTES:,} bytes, and so is no reading.")
        found = yaml.load(path.read_bytes(), yaml.BaseLoader)
    except OSError as error:
        raise RatesError(f"{error.strerror}.") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise RatesError(f"It is not YAML: {' '.join(str(error).split())}") from None
    return _mapping(found)


def _mapping(found: Any) -> dict[str, Any]:
    if not isinstance(found, dict):
        raise RatesError("It must hold lines such as `date_column: onset`.")
    return found


def _remembered(texts: Any) -> Remembered:
    try:
        first, last = (
            texts[end] and f"{as_date(texts[end]):%Y-%m-%d}" for end in ("first", "last")
        )
        totals = float(texts["cases"]), float(texts["deaths"])
        return Remembered(several(texts["columns"]), first, last, *totals, several(texts["places"]))
    except (KeyError, TypeError, ValueError):
        raise RatesError("Its section `remembered` is damaged. Delete it, or save anew.") from None


def _answers(texts: Any) -> Answers:
    answers = {}
    for keyword, text in _mapping(texts).items():
        if keyword not in _KEYS:
            near = "".join(f" Did you mean {x}?" for x in get_close_matches(keyword, _KEYS, 1))
            raise RatesError(f"It has the unknown key {keyword!r}.{near}")
        if not all(
            isinstance(x, str) for x in (text.values() if isinstance(text, dict) else several(text))
        ):
            raise RatesError(f"{keyword} must hold text, or a list of texts.")
        if READ_OPTIONS[keyword].is_switch:
            text = {"true": True, "false": False}.get(str(text).lower(), text)
        elif READ_OPTIONS[keyword].parse is int and str(text).isdecimal():
            text = int(text)
        answers[keyword] = None if text in _NULLS else text
    return checked(answers)


def save(path: str | Path, source: FileLike, readings: Sequence[Reading], past: Remembered) -> None:
    """Write the readings of a source's files, with the reason for each answer as a comment."""
    main, *others = readings
    lines = [_INTRODUCTION, f"version: {VERSION}"]
    if others and not isinstance(source, pd.DataFrame):
        lines.append(f"saved_from: {_written(source)}")
    if despite := list(dict.fromkeys(main.findings.despite)):
        lines.append(f"despite: {_written(despite)}  # the checks that you overruled")
    lines += _lines(main, _KEYS)
    for reading in others:
        own = _lines(reading, [keyword for keyword in _KEYS if keyword not in SHARED])
        lines += [f"{reading.roles[0]}_reading:", *(f"  {line}" for line in own)]
    lines.append("remembered:  # to see a change in the file; delete it after an edit")
    lines += [f"  {name}: {_written(value)}" for name, value in past._asdict().items()]
    with replacing(Path(path).expanduser().resolve()) as scratch:
        scratch.write_text("\n".join(lines) + "\n", "utf-8")


def _lines(reading: Reading, keywords: list[str]) -> list[str]:
    lines = []
    for keyword in keywords:
        value = reading.answers.get(keyword)
        if isinstance(value, list) and len(value) == 1 and not READ_OPTIONS[keyword].many:
            value = value[0]
        if value is not None and not isinstance(value, pd.DataFrame):
            reason = reading.reasons.get(keyword, "as you said")
            lines.append(f"{keyword}: {_written(value)}  # {reason}")
    return lines


def _written(value: Any) -> str:
    plain = os.fspath(value) if isinstance(value, os.PathLike) else value
    text = yaml.safe_dump([plain], default_flow_style=True, allow_unicode=True, width=MAX_BYTES)
    return text.strip()[1:-1]
