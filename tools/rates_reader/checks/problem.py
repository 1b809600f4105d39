"""What a check finds."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass

from rates.data.counts import Note
from rates.errors import typed
from rates_reader.arguments import Answers
from rates_reader.options import NONE, READ_OPTIONS


@dataclass(frozen=True)
class Problem:
    """A check that failed.

    Attributes
    ----------
    keep : dict
        The options that insist on the reading as it is. If they were stated, it is obeyed.
    remedies : list of dict
        Options that would change it.
    is_sure : bool
        Whether the reading is surely wrong, so that the remedy may replace it without asking.
    is_unforeseen : bool
        Whether it is about a label that a saved reading does not know, and so cannot insist on.
    """

    topic: str
    text: str
    keep: Answers
    remedies: Sequence[Answers] = ()
    _: KW_ONLY
    is_sure: bool = False
    is_unforeseen: bool = False

    def is_settled_by(self, stated: Answers) -> bool:
        def is_stated(keyword: str) -> bool:
            if READ_OPTIONS[keyword].many:
                given = {*stated.get(keyword, ())}
                return NONE in given or given >= {*self.keep[keyword]}
            return keyword in stated or (keyword.endswith("_counts") and "counts" in stated)

        return all(map(is_stated, self.keep))

    def obeyed(self) -> Note:
        remedy = f" If that is wrong, use {typed(**self.remedies[0])}." if self.remedies else ""
        return Note(self.topic, f"{self.text} It was read as you said.{remedy}")

    def mended(self) -> Note:
        done, undo = typed(**self.remedies[0]), typed(**self.keep)
        return Note(self.topic, f"{self.text} So it was read as with {done}. If not, use {undo}.")


Findings = Iterator[Problem | Note]
