"""A user's own file to counts, by its options and any saved reading."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from rates.data.counts import Counts
from rates.errors import RatesError, option
from rates_reader.answers import Reading, Saved, merged
from rates_reader.arguments import FILES, Answers, FileLike
from rates_reader.candidates import read_file
from rates_reader.guess.companions import siblings


@dataclass(frozen=True)
class OwnFile:
    """``answers`` has the options that were given, and those of a saved reading."""

    source: FileLike
    counts: Counts
    answers: Answers
    readings: list[Reading]

    def save_reading(self) -> None:
        """Write the reading, if the options ask for it."""
        if "save_reading" in self.answers:
            from rates_reader import saved  # most runs have no need of YAML

            saved.save(self.answers["save_reading"], self.source, self.readings)


def read_own(source: FileLike, answers: Answers, totals_suffice: bool = False) -> OwnFile:
    """If ``totals_suffice``, a file with too many dates for a grid is read without them."""
    _check_destination(source, answers)
    whole, stated = _with_reading(source, answers)
    counts, readings = read_file(source, stated, whole, totals_suffice)
    return OwnFile(source, counts, answers | readings[0].stated, readings)


def _with_reading(source: FileLike, answers: Answers) -> tuple[Saved | None, Answers]:
    """The saved reading if it answers everything, and the options that go before any guess."""
    if "reading" not in answers:
        return None, answers
    from rates_reader import saved

    found = saved.load(answers["reading"], source, answers)
    return (found, answers) if found.is_whole else (None, merged(found.answers, answers))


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
