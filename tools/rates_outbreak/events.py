"""What a file says of its cases or deaths beyond place and date: their ages, and their reports."""

from dataclasses import dataclass, replace

from rates.arrays import Floats, Ints

NO_BAND = -1


@dataclass(frozen=True, eq=False)
class Events:
    """One value for each case, death or count of them. Days are numbered from 1970.

    Attributes:
        place: The position among the counts' locations.
        band: The band of ages, from 0, or `NO_BAND` if the age is not known.
        reported: The day on which it entered the file, if that can be later than its own ``day``.
        written: The day of the file's last reports.
    """

    place: Ints
    day: Ints
    amount: Floats
    band: Ints | None
    reported: Ints | None
    written: int

    def moved(self, position: Ints) -> "Events":
        """With each place at a new position, or left out if that is -1."""
        kept = position[self.place] >= 0
        band, reported = (
            None if each is None else each[kept] for each in (self.band, self.reported)
        )
        place, day, amount = position[self.place][kept], self.day[kept], self.amount[kept]
        return replace(self, place=place, day=day, amount=amount, band=band, reported=reported)
