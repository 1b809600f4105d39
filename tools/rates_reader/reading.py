"""A reading: the answer to each question about a file, and the questions that are still open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rates.data import ROLES
from rates.data.counts import Note
from rates.errors import AmbiguousInputError, option, typed
from rates_reader.arguments import Answers
from rates_reader.options import NONE, READ_OPTIONS

Choices = Mapping[str, Answers]  # what may be true, and the options that say so

WORD_LISTS = ("no_outcome", "lost", "recovered", "died")  # in the order of `Outcome`
# A saved reading has settled these, so that a new column changes nothing by itself.
_STRUCTURE = ("strata", "across", "not_across", "death_date", "recovery_date", "other_date")


class Question(NamedTuple):
    """With a ``topic`` it is a failed check, which the user may overrule."""

    file: str
    text: str
    choices: Choices
    topic: str = ""

    def __str__(self) -> str:
        lines = [f"  {when}: {typed(**options)}" for when, options in self.choices.items()]
        return "\n".join([f"{self.file}: {self.text}", *lines])


@dataclass
class Findings:
    """What all the files of one source gave rise to. ``despite`` has the overruled checks."""

    despite: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    def raise_questions(self) -> None:
        """All in one message. They are then forgotten, since `tabulate` may be called again."""
        texts, self.questions = list(dict.fromkeys(map(str, self.questions))), []
        if texts:
            heading = [f"{len(texts)} questions are open. Add an answer to each."] * (
                len(texts) > 1
            )
            raise AmbiguousInputError("\n\n".join([*heading, *texts]))


@dataclass
class Reading:
    """The answers for one file.

    After a question, the reading goes on as best it can, so that the later ones are found too.

    Attributes:
        given: The options of this call.
        saved: The answers of a saved reading, if there is one.
        roles: The series that this file is to give.
        known_titles: The columns that the file had when the reading was saved.
        reasons: Why each answer that nobody stated was inferred.
    """

    file: str
    given: Answers
    saved: Answers = field(default_factory=dict)
    roles: list[str] = field(default_factory=lambda: list(ROLES))
    findings: Findings = field(default_factory=Findings)
    known_titles: list[str] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.answers = _overruled(self.saved, self.given)
        self.stated = dict(self.answers)

    def __getitem__(self, keyword: str) -> Any:
        """An answer. Without one it is None, or an empty list if there may be many."""
        value = self.answers.get(keyword)
        if READ_OPTIONS[keyword].many:
            return [each for each in value or () if each != NONE]
        return value

    def is_closed(self, keyword: str) -> bool:
        """Whether a list holds "none", which says that nothing is to be added to it."""
        return NONE in self.stated.get(keyword, ())

    def infer(self, keyword: str, value: Any, reason: str = "by name") -> None:
        """Answer a question that has no answer yet, or add to a list that is not closed."""
        is_structure = keyword.endswith("_column") or keyword in _STRUCTURE
        if value in (None, []) or (self.saved and is_structure):
            return
        if READ_OPTIONS[keyword].many and not self.is_closed(keyword):
            self.answers = _merged(self.answers, {keyword: value})
        elif keyword in self.answers:
            return
        self.answers.setdefault(keyword, value)
        self.reasons.setdefault(keyword, reason)

    def why(self, keyword: str) -> str:
        return self.reasons.get(keyword, f"as {option(keyword)} says")

    def unseen(self, titles: Iterable[str]) -> list[str]:
        """The columns on which no saved reading has had its say."""
        known = self.known_titles
        return [each for each in titles if not self.saved or (known and each not in known)]

    def note(self, topic: str, text: str, odd: bool = False) -> None:
        if (note := Note(topic, text, odd)) not in self.findings.notes:
            self.findings.notes.append(note)

    def ask(self, text: str, choices: Choices, topic: str = "") -> None:
        self.findings.questions.append(Question(self.file, text, choices, topic))

    def doubt(self, topic: str, text: str, choices: Choices, is_overruled: bool = False) -> None:
        """A failed check is a question. If the user has overruled it, it is a warning."""
        if is_overruled or topic in self.findings.despite:
            self.findings.despite.append(topic)
            self.note(topic, text, odd=True)
        else:
            self.ask(text, choices, topic)

    def doubt_unless(self, insisting: Answers, topic: str, text: str, choices: Choices) -> None:
        """As `doubt`, where the one option in ``insisting`` says that the file is right."""
        ((keyword, value),) = insisting.items()
        is_overruled = self.is_closed(keyword) if value == [NONE] else keyword in self.given
        self.doubt(topic, text, {**choices, "If it is right as it is": insisting}, is_overruled)


def _merged(answers: Answers, further: Answers) -> Answers:
    """Further answers lengthen the lists, and replace the rest."""
    lists = [keyword for keyword in further if keyword in answers and READ_OPTIONS[keyword].many]
    return answers | further | {k: list(dict.fromkeys(answers[k] + further[k])) for k in lists}


def _overruled(saved: Answers, given: Answers) -> Answers:
    kept = dict(saved)
    for role in ROLES:
        is_another = given.get(f"{role}_column") not in (None, saved.get(f"{role}_column"))
        if is_another or "counts" in given:
            kept.pop(f"{role}_counts", None)
    if "location_column" in given and (places := saved.get("location_column", NONE)) != NONE:
        kept = _merged(kept, {"strata": [places] if isinstance(places, str) else places})
    reworded = {word for keyword in WORD_LISTS for word in given.get(keyword, ())}
    for keyword in kept.keys() & set(WORD_LISTS):
        kept[keyword] = [word for word in kept[keyword] if word not in reworded]
    return _merged(kept, given)
