"""The errors and warnings that users see, and how they spell an option."""

import inspect
import shlex
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

PACKAGES = ("rates", "rates_outbreak", "rates_reader", "rates_report", "rates_cli")

_in_command: ContextVar[bool] = ContextVar("in_command", default=False)
_IRREGULAR_FLAGS = {"locations": "--location", "intercept": "--no-intercept"}


class RatesError(ValueError):
    """A mistake that the user can mend. The message names the cause and the remedy."""


class AmbiguousInputError(RatesError):
    """A file leaves questions open. The message has each, with the options that settle it."""


class MissingSourceError(RatesError):
    """A named source is not on this machine and could not be downloaded."""

    def __init__(self, message: str, source: str = "") -> None:
        super().__init__(message)
        self.source = source


class NotEstimableError(RatesError):
    """The counts do not support an estimate. A rolling estimate records this as the reason."""


class RenderError(RuntimeError):
    """The book failed to build. The message names the chapter."""


class RatesWarning(UserWarning):
    """Something about the data or the result that the user should know."""


class ConvergenceWarning(RatesWarning):
    """A fit stopped at its limit of iterations."""


def warn(message: str, category: type[RatesWarning] = RatesWarning) -> None:
    """Warn at the line of the user's code that called into our packages."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in PACKAGES:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def one_of(name: str, value: object, allowed: Collection[object]) -> None:
    if not isinstance(value, str | None) or value not in allowed:
        choices = ", ".join(str(choice) for choice in allowed if choice is not None)
        raise RatesError(f"{name} is {value!r}; it must be one of: {choices}.")


def some(items: Iterable[object], most: int = 5) -> str:
    """List the first few items of a message, and count the rest."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ("; " if any("," in name for name in names) else ", ").join(names[:most]) + rest


def plural(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def flag(keyword: str) -> str:
    """The command line's spelling of a Python keyword."""
    regular = f"-{keyword}" if len(keyword) == 1 else f"--{keyword.replace('_', '-')}"
    return _IRREGULAR_FLAGS.get(keyword, regular)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Within this block, messages are for a user of the command line."""
    token = _in_command.set(True)
    try:
        yield
    finally:
        _in_command.reset(token)


def option(keyword: str) -> str:
    """An option's name for a message: its flag in a command, and its keyword in Python."""
    return flag(keyword) if _in_command.get() else f"`{keyword}`"


def typed(**options: object) -> str:
    """Options with their values, ready to paste into the command or the call that was made.

    >>> typed(date_order="dmy", missing=["-99"], combine=True)
    "date_order='dmy', missing=['-99'], combine=True"
    >>> with naming_flags():
    ...     typed(date_order="dmy", missing=["-99", "<5"], combine=True)
    "--date-order dmy --missing=-99 --missing '<5' --combine"
    """
    if not _in_command.get():
        return ", ".join(f"{keyword}={value!r}" for keyword, value in options.items())
    words = []
    for keyword, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            joint = "=" if str(value).startswith("-") else " "  # or it would pass for a flag
            words.append(flag(keyword) + ("" if value is True else joint + _quoted(str(value))))
    return " ".join(words)


def _quoted(text: str) -> str:
    """For a shell. A name with an apostrophe is easier to read in double quotes."""
    is_safe_in_double = "'" in text and not set(text) & set('"$`\\!')
    return f'"{text}"' if is_safe_in_double else shlex.quote(text)
