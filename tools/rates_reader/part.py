"""What one file comes to, whatever its shape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from rates.data.stops import Stop
from rates_reader import cells
from rates_reader.reading import Reading


@dataclass(frozen=True, eq=False)
class Part:
    """One file of a source. Most sources have just one.

    Attributes:
        sheet, place: The rows that count, and the place of each.
        counts: Each new count's ``role``, ``day`` and ``amount``, and its ``row`` in the sheet.
        populations: By the name of the place.
        recount: For a table, gives its counts anew, kept apart by some more of its columns.
        patients: For a line list, each row's ``day``, ``first_day``, ``outcome``, ``end_day`` and
            ``weight``.
    """

    sheet: pd.DataFrame
    reading: Reading
    place: pd.Categorical
    counts: pd.DataFrame
    publisher: str = ""
    populations: pd.Series | None = None
    stops: list[Stop] = field(default_factory=list)
    recount: Callable[[Sequence[str]], pd.DataFrame] | None = None
    patients: pd.DataFrame | None = None

    @property
    def is_list(self) -> bool:
        return self.patients is not None

    def named(self, keyword: str) -> list[str]:
        return cells.named(self.sheet, self.reading, keyword)

    def counts_by(self, titles: Sequence[str]) -> pd.DataFrame:
        """The counts, each of which has one label in these columns."""
        return self.recount(titles) if self.recount and titles else self.counts
