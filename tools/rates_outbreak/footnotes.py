"""The reasons of a table or a plot as numbered notes, in which each sentence stands once."""

import re
from collections.abc import Iterable

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z\d])(?!If (?:it|they) )")  # advice stays attached
_FIGURE = re.compile(r"\d[\d.,]*")


class Footnotes:
    """Beyond ``most`` notes, the mark is a star, which points to the column reason."""

    def __init__(self, most: int | None = None) -> None:
        self._numbers: dict[str, int] = {}
        self._most = most

    def mark(self, *reasons: object) -> str:
        """Such as "[1, 3]". Of sentences that differ only in their figures, the last is given.

        >>> notes = Footnotes()
        >>> notes.mark("It is early. Few died."), notes.mark(None), notes.mark("Few died.")
        ('[1, 2]', '', '[2]')
        """
        sentences = _sentences(each for each in reasons if isinstance(each, str) and each)
        latest = {_FIGURE.sub("", sentence): sentence for sentence in sentences}
        numbers = {self._numbers.setdefault(s, len(self._numbers) + 1) for s in latest.values()}
        shown = dict.fromkeys("*" if n > (self._most or n) else str(n) for n in sorted(numbers))
        return f"[{', '.join(shown)}]" if shown else ""

    def marked(self, label: str, *reasons: object) -> str:
        return f"{label} {self.mark(*reasons)}".rstrip()

    @property
    def lines(self) -> list[str]:
        notes = [f"[{number}] {sentence}" for sentence, number in self._numbers.items()]
        kept = notes[: self._most]
        return kept + ["[*] See the column reason."] * (len(kept) < len(notes))


def _sentences(reasons: Iterable[str]) -> list[str]:
    return [sentence for reason in reasons for sentence in _SENTENCE_END.split(reason)]
