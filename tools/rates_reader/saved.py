"""Readings as YAML, to be edited and used on next week's file."""

import json
import os
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from rates.atomic import replacing
from rates.data import ROLES
from rates.data.dates import as_date
from rates.errors import RatesError, option
from rates.validation import several
from rates_reader.answers import SHARED, Past, Reading, Saved
from rates_reader.arguments import Answers, FileLike, checked
from rates_reader.options import READ_OPTIONS, ReadingOptions

VERSION = 1
MAX_BYTES = 1_000_000
_OF_ONE_RUN = (*ReadingOptions.__annotations__, "as_of")
_KEYS = [keyword for keyword in READ_OPTIONS if keyword not in _OF_ONE_RUN]
_OWN_KEYS = ("version", "saved_from", "despite", "remembered")  # those that are no options
_SECTIONS = {f"{role}_reading": role for role in ROLES[1:]}
_OTHER_FILES = [f"{role}_file" for role in ROLES[1:]]
_PLAIN_TAG = "tag:yaml.org,2002:"
_INTRODUCTION = """\
# How rates reads a file. Each key is an option, as listed in docs/input-files.md. A key that is
# left out has no answer: nothing is guessed, and a file that needs the answer is refused.
"""


def load(path: str | Path, source: FileLike, options: Answers) -> Saved:
    """A file of deaths that a reading names goes only with the file that it was saved from."""
    try:
        found = _mapping(_document(Path(path).expanduser()), [*_KEYS, *_SECTIONS, *_OWN_KEYS])
        if (version := found.pop("version", None)) != str(VERSION):
            raise RatesError(
                f"Its version is {version}, and this release of rates reads {VERSION}."
            )
        origin, despite = found.pop("saved_from", None), several(found.pop("despite", None) or [])
        past = _past(found.pop("remembered", None))
        by_file = {
            _SECTIONS[name]: _answers(found.pop(name)) for name in _SECTIONS if name in found
        }
        answers = _answers(found)
    except RatesError as error:
        raise RatesError(f"The reading {path} cannot be used. {error}") from None
    is_same = not isinstance(source, pd.DataFrame) and origin in (None, os.fspath(source))
    for keyword in _OTHER_FILES:
        if origin and answers.get(keyword) == origin:
            answers[keyword] = source
            continue
        is_given = keyword in options or (keyword in answers and is_same)
        if keyword.removesuffix("_file") in by_file and not is_given:
            raise RatesError(f"The reading {path} needs this file's own {option(keyword)}.")
    return Saved(answers, by_file, list(despite), past)


def _document(path: Path) -> yaml.Node | None:
    """The nodes of the YAML. No object is ever built from it, and all values stay text."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise RatesError(f"It exceeds {MAX_BYTES:,} bytes, and so is no reading.")
        return yaml.compose(path.read_bytes(), yaml.SafeLoader)
    except OSError as error:
        raise RatesError(f"{error.strerror}.") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise RatesError(f"It is not YAML: {' '.join(str(error).split())}") from None


def _mapping(node: yaml.Node | None, keys: Sequence[str]) -> dict[str, Any]:
    if not isinstance(node, yaml.MappingNode) or node.tag != f"{_PLAIN_TAG}map":
        raise RatesError("It must hold lines such as `date_column: onset`.")
    found: dict[str, Any] = {}
    for key_node, value in node.value:
        name, line = str(_text(key_node)), key_node.start_mark.line + 1
        if name not in keys:
            near = "".join(f" Did you mean {each}?" for each in get_close_matches(name, keys, 1))
            raise RatesError(f"Line {line} has the unknown key {name!r}.{near}")
        if name in found:
            raise RatesError(f"Line {line} gives {name} a second time.")
        if name == "remembered":
            found[name] = _mapping(value, list(Past.__annotations__))
        elif name in _SECTIONS:
            found[name] = _mapping(value, [key for key in _KEYS if key not in SHARED])
        elif isinstance(value, yaml.SequenceNode) and value.tag == f"{_PLAIN_TAG}seq":
            found[name] = [_text(each) for each in value.value]
        elif isinstance(value, yaml.MappingNode) and name in ("same", "where"):
            found[name] = [f"{_text(left)}={_text(right) or ''}" for left, right in value.value]
        else:
            found[name] = _text(value)
    return found


def _text(node: yaml.Node) -> str | None:
    is_plain = node.tag.removeprefix(_PLAIN_TAG).isalpha()
    if not isinstance(node, yaml.ScalarNode) or not is_plain:
        raise RatesError(f"Line {node.start_mark.line + 1} must hold text, or a list of texts.")
    return None if node.tag == f"{_PLAIN_TAG}null" else node.value


def _past(texts: dict[str, Any] | None) -> Past | None:
    if texts is None:
        return None
    try:
        first, last = [
            texts[end] and f"{as_date(texts[end]):%Y-%m-%d}" for end in ("first", "last")
        ]
        cases, deaths = float(texts["cases"]), float(texts["deaths"])
        return Past(several(texts["columns"]), first, last, cases, deaths, several(texts["places"]))
    except (KeyError, TypeError, ValueError):
        raise RatesError("Its section `remembered` is damaged. Delete it, or save anew.") from None


def _answers(texts: dict[str, Any]) -> Answers:
    def typed_value(keyword: str, text: Any) -> Any:
        if READ_OPTIONS[keyword].is_switch:
            return {"true": True, "false": False}.get(str(text).lower(), text)
        return int(text) if READ_OPTIONS[keyword].parse is int and str(text).isdecimal() else text

    return checked({keyword: typed_value(keyword, text) for keyword, text in texts.items()})


def save(path: str | Path, source: FileLike, readings: Sequence[Reading]) -> None:
    """Write the readings of a source's files, with the reason for each answer as a comment."""
    main, *others = readings
    lines = [f"version: {VERSION}"]
    if others and not isinstance(source, pd.DataFrame):
        lines.append(f"saved_from: {_written(source)}")
    if main.despite:
        overruled = _written(list(dict.fromkeys(main.despite)))
        lines.append(f"despite: {overruled}  # the checks that you overruled")
    lines += _lines(main, "")
    for reading in others:
        lines += [f"{reading.roles[0]}_reading:", *_lines(reading, "  ")]
    if main.past:
        lines.append("remembered:  # to see a change in the file; delete it after an edit")
        lines += [f"  {name}: {_written(value)}" for name, value in vars(main.past).items()]
    with replacing(Path(path).expanduser().resolve()) as scratch:
        scratch.write_text(_INTRODUCTION + "\n".join(lines) + "\n", "utf-8")


def _lines(reading: Reading, indent: str) -> list[str]:
    of_others = [
        f"{r}_{what}" for r in ROLES if r not in reading.roles for what in ("column", "counts")
    ]
    lines = []
    for keyword in _KEYS:
        value = reading.answers.get(keyword)
        if (
            value is None
            or isinstance(value, pd.DataFrame)
            or keyword in (*of_others, *reading.moot)
        ):
            continue
        if keyword == "counts" and f"{reading.roles[0]}_counts" in reading.answers:
            continue
        if isinstance(value, list) and len(value) == 1 and not READ_OPTIONS[keyword].many:
            value = value[0]
        reason = " ".join(reading.reasons.get(keyword, "as you said").split())
        lines.append(f"{indent}{keyword}: {_written(value)}  # {reason}")
    return lines


def _written(value: Any) -> str:
    plain = os.fspath(value) if isinstance(value, os.PathLike) else value
    text = yaml.safe_dump([plain], default_flow_style=True, allow_unicode=True, width=MAX_BYTES)
    return text.strip()[1:-1] if text.count("\n") == 1 else json.dumps(plain)
