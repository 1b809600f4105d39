"""All that `rates.tabulate` asks of a file's columns. The reader answers, as `Counts.origin`."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from rates.arrays import Bools, Floats, Ints
from rates.data.counts import Counts

UNKNOWN = "unknown"  # the last label of every grouping
UNDATED_PERIOD = -1


class Request(NamedTuple):
    """COLUMN[:CUTS]. ``name`` is as the user wrote it, and ``keyword`` the option that held it."""

    keyword: str
    name: str
    cuts: str


class Grouping(NamedTuple):
    """``position`` is each patient's or entry's among ``labels``, which are in order."""

    name: str
    position: Ints
    labels: list[str]
    is_of_periods: bool = False  # whether it cuts a table's counts by their own dates


Grouper: TypeAlias = Callable[[Request], Grouping]


class Entries(NamedTuple):
    """Counts, split as finely as the requested columns need. Each array has a value an entry.

    Attributes:
        role, period: The position among `ROLES`, and among the counts' dates or else
            `UNDATED_PERIOD`.
        unit: A number for its place and stratum.
        lacks_deaths: Whether the deaths of its place and stratum are blank throughout.
        listed: The roles that come from a list of events, in which a period without an entry had
            none.
    """

    role: Ints
    period: Ints
    amount: Floats
    unit: Ints
    lacks_deaths: Bools
    listed: list[str]


class Columns(Protocol):
    @property
    def titles(self) -> Sequence[str]: ...

    def of_patients(self, counts: Counts, requests: Sequence[Request]) -> Grouper:
        """The way to put each of ``counts.patients`` in a group."""

    def of_counts(
        self, counts: Counts, requests: Sequence[Request], last: int, places: Sequence[int]
    ) -> tuple[Entries, Grouper]:
        """The entries of these places up to the period ``last``, and the way to group them."""

    def labels_like(self, text: str, title: str, labels: Sequence[str]) -> list[str]:
        """Those of a column's labels that a person may mean by this text, as M by "men"."""
