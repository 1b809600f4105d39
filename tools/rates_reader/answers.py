"""A reading: plain data that answers every question about a file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

from rates.data import ROLES
from rates.errors import RatesError, option
from rates_reader.arguments import Answers
from rates_reader.options import NONE, READ_OPTIONS, DateOptions, SourceOptions

Step = TypeVar("Step", bound=Callable[..., Any])

# With deaths or recoveries in a file of their own, these have one answer for all the files.
SHARED = (
    "total", "same", "missing", "stray", "period", "week_day", "as_of",
    *SourceOptions.__annotations__,
)  # fmt: skip
CASES_AND_DEATHS = ("cases", "deaths")  # the two roles that a rate needs
WORD_KEYWORDS = ("died", "recovered", "lost", "no_outcome")
_PASSED_ON = ("encoding", "decimal", "counts", "restart", "repeats", "where")


class Doubt(RatesError):
    """The file leaves a question open. Each of ``choices`` is a set of options that settles it."""

    def __init__(self, message: str, choices: Iterable[Answers] = ()) -> None:
        super().__init__(message)
        self.choices = list(choices)


@dataclass
class Reading:
    """The answers for one file, and the reason for each that was guessed.

    Attributes
    ----------
    stated : dict
        The answers that came from options or from a saved reading. No guess replaces them.
    roles : list of str
        The series that the file is to give: cases, deaths or recoveries.
    main : Reading or None
        For a file of deaths or recoveries, the reading of the file of cases.
    memo : dict
        The results of `remembered` steps, which all the readings that are tried may share.
    moot : set of str
        The answers that make no difference to this file. They have no evidence, and are not saved.
    despite : list of str
        The topics of the checks that failed, and were overruled.
    past : Past or None
        What is to be remembered of the file.
    """

    stated: Answers
    roles: list[str] = field(default_factory=lambda: list(ROLES))
    main: "Reading | None" = None
    memo: dict[Any, Any] = field(default_factory=dict)
    answers: Answers = field(init=False)
    reasons: dict[str, str] = field(default_factory=dict)
    moot: set[str] = field(default_factory=set)
    despite: list[str] = field(default_factory=list)
    past: "Past | None" = None

    def __post_init__(self) -> None:
        self.answers = dict(self.stated)

    def _home(self, keyword: str) -> "Reading":
        return self.main if self.main and keyword in SHARED else self

    def __getitem__(self, keyword: str) -> Any:
        """An answer. Without one it is None, or an empty list if there may be many."""
        value = self._home(keyword).answers.get(keyword)
        if READ_OPTIONS[keyword].many:
            return [each for each in value or () if each != NONE]
        return value

    def states(self, keyword: str) -> bool:
        return keyword in self._home(keyword).stated

    def is_closed(self, keyword: str) -> bool:
        """Whether a list holds "none", which says that nothing is to be added to it."""
        return NONE in self._home(keyword).stated.get(keyword, ())

    def guess(self, keyword: str, value: Any, reason: str) -> None:
        """Answer a question, unless it has an answer."""
        if keyword not in self._home(keyword).answers and value not in (None, []):
            self._home(keyword).answers[keyword] = value
            self._home(keyword).reasons[keyword] = reason

    def add(self, keyword: str, labels: Iterable[str], reason: str) -> None:
        """Add to a list of labels, unless it is closed."""
        home = self._home(keyword)
        new = [label for label in dict.fromkeys(labels) if label not in self[keyword]]
        if new and not self.is_closed(keyword):
            home.answers[keyword] = [*home.answers.get(keyword, ()), *new]
            home.reasons.setdefault(keyword, reason)

    def kind(self, role: str) -> str | None:
        """Whether a series is "daily" or "cumulative"."""
        return self[f"{role}_counts"] or self["counts"]

    def why(self, keyword: str) -> str:
        return self._home(keyword).reasons.get(keyword) or f"as {option(keyword)} says"


@dataclass(frozen=True)
class Past:
    """What a saved reading remembers of its file. It holds no cell of it.

    Attributes
    ----------
    columns : list of str
        The titles of the header.
    first, last : str
        The dates between which the totals ``cases`` and ``deaths`` lay, or "" without dates.
    places : list of str
        Checksums of the largest places' names, by which another district's file is known.
    """

    columns: list[str]
    first: str
    last: str
    cases: float
    deaths: float
    places: list[str]


@dataclass(frozen=True)
class Saved:
    """``by_file`` has the answers for a file of deaths or recoveries, by its role.

    ``despite`` has the checks that were overruled when it was saved, as in `Reading`.
    """

    answers: Answers
    by_file: dict[str, Answers]
    despite: list[str]
    past: Past | None = None

    @property
    def is_whole(self) -> bool:
        """Without a layout it is just a list of options, and the rest is guessed."""
        return "layout" in self.answers

    def under(self, options: Answers) -> Answers:
        """The answers, where options overrule them."""
        answers = dict(self.answers)
        for role in ROLES if "counts" in options else ():
            answers.pop(f"{role}_counts", None)
        if "location_column" in options and self.answers.get("location_column", NONE) != NONE:
            places = self.answers["location_column"]  # the former places are now summed
            answers = merged(answers, {"strata": [places] if isinstance(places, str) else places})
        told = {entry for keyword in WORD_KEYWORDS for entry in options.get(keyword, ())}
        for keyword in answers.keys() & set(WORD_KEYWORDS):  # a word has one meaning
            answers[keyword] = [entry for entry in answers[keyword] if entry not in told]
        return merged(answers, options)

    def of_file(self, role: str) -> Answers:
        if role not in self.by_file:
            raise RatesError(f"The reading was not made for a file of {role}. Save a new one.")
        return self.by_file[role]


def remembered(*keywords: str) -> Callable[[Step], Step]:
    """Take a step ``(subject, reading, ...)`` once for all readings that share these answers."""

    def decorate(step: Step) -> Step:
        @wraps(step)
        def once(subject: Any, reading: Reading, *rest: Any, **named: Any) -> Any:
            given = (step, subject, repr([reading[each] for each in keywords]), repr((rest, named)))
            if given not in reading.memo:
                reading.memo[given] = step(subject, reading, *rest, **named)
            return reading.memo[given]

        return cast(Step, once)

    return decorate


def merged(answers: Answers, further: Answers) -> Answers:
    """Further answers lengthen the lists, and replace the rest."""
    longer = {
        keyword: list(dict.fromkeys([*answers[keyword], *value]))
        for keyword, value in further.items()
        if keyword in answers and READ_OPTIONS[keyword].many
    }
    return answers | further | longer


def passed_on(answers: Answers, role: str) -> Answers:
    """Those of the options that hold for a file of deaths or recoveries too."""
    wanted = [*_PASSED_ON, *DateOptions.__annotations__, f"{role}_column", f"{role}_counts"]
    return {key: answers[key] for key in wanted if key in answers and key not in SHARED}
