"""The arguments of `read`: what a source may be, and its options, checked."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from rates.data.counts import Counts
from rates.data.dates import as_date
from rates.errors import one_of
from rates.validation import choice, refusal, several, switch, whole
from rates_reader.options import NONE, READ_OPTIONS

FileLike: TypeAlias = str | Path | pd.DataFrame
AnySource: TypeAlias = FileLike | Counts
Answers: TypeAlias = dict[str, Any]  # keywords of `READ_OPTIONS`, and their values

FILES = ("deaths_file", "recoveries_file", "population", "reading", "save_reading")
_RANGES = {
    "year": (1000, 2999),
    "first_number": (1, 53),
    "header_row": (1, 50),
    "header_height": (1, 5),
}


def checked(options: Mapping[str, Any]) -> Answers:
    """The options that were given, each in its one form: text, a list of texts, and so on."""
    for keyword in options:
        one_of("The option", keyword, READ_OPTIONS)
    given = {keyword: value for keyword, value in options.items() if value is not None}
    answers = {keyword: _checked(keyword, value) for keyword, value in given.items()}
    return {key: value for key, value in answers.items() if key in FILES or value != []}


def _checked(keyword: str, value: Any) -> Any:
    about = READ_OPTIONS[keyword]
    if keyword in FILES:
        takes_table = not keyword.endswith("reading")
        if isinstance(value, str | PathLike) or (takes_table and isinstance(value, pd.DataFrame)):
            return value
        raise refusal(keyword, value, "the name of a file")
    if keyword == "as_of":
        return f"{as_date(value, keyword):%Y-%m-%d}"
    if about.is_switch:
        return switch(keyword, value)
    if about.parse is int:
        return whole(keyword, value, *_RANGES[keyword])
    if keyword == "same" and not all("=" in each or each == NONE for each in _labels(value)):
        raise refusal(keyword, value, "written as OLD=NEW")
    if about.many:
        return _labels(value)
    takes_several = keyword.endswith("_column") or keyword == "sheet"
    is_several = takes_several and isinstance(value, list | tuple) and len(value) > 0
    if not all(isinstance(each, str) for each in (value if is_several else [value])):
        raise refusal(keyword, value, "text, in quotes")
    if about.choices:
        choice(keyword, value, about.choices)
    return list(value) if is_several else value


def _labels(value: Any) -> list[str]:
    """From one label, several, or a dictionary, whose items become KEY=VALUE."""
    if isinstance(value, Mapping):
        return [f"{key}={label}" for key, each in value.items() for label in _labels(each)]
    return ["" if each is None else str(each) for each in several(value)]
