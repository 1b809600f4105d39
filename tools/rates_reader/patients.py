"""Patients: what a line list says of each, before they are counted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats, Ints
from rates_outbreak.arrays import NO_DAY
from rates_outbreak.patients.outcome import ENDS, Outcome
from rates_reader.layouts.grid import Series
from rates_reader.layouts.values import Labels


@dataclass(frozen=True, eq=False)
class Patients:
    """One value for each patient. Days are numbered from 1970, or are `NO_DAY`.

    Attributes
    ----------
    main_day : ndarray
        The date in the main column, such as the onset.
    day : ndarray
        That, or else the first other date that the patient has.
    end_day : ndarray
        The date of the death or the recovery.
    weight : ndarray
        How many patients the row stands for.
    """

    places: Labels
    main_day: Ints
    day: Ints
    outcome: Ints
    end_day: Ints
    weight: Floats

    @property
    def bare(self) -> Bools:
        """The rows that have neither a date nor an outcome."""
        return (self.day == NO_DAY) & (self.outcome == Outcome.NONE)

    @cached_property
    def rows_by_day(self) -> dict[int, int]:
        """How many cases and outcomes fall on each day."""
        return pd.Series(np.concatenate([self.day, self.end_day])).value_counts().to_dict()

    def events(self, role: str) -> Series:
        """Every patient as one case, death or recovery."""
        return Series(role, self.places.names, self.places.index, self.day, self.weight, True)

    def outcomes(self, role: str) -> Series:
        """The deaths or the recoveries. One without a date of its own takes that of its case."""
        who = self.outcome == ENDS[role]
        day = np.where(self.end_day[who] == NO_DAY, self.day[who], self.end_day[who])
        return Series(role, self.places.names, self.places.index[who], day, self.weight[who], True)
