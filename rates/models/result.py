"""The one shape of estimate, and the loop for methods that fit one place and date at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from rates.arrays import Bools, Floats, Ints, running_total
from rates.data.counts import Counts
from rates.errors import NotEstimableError
from rates.progress import progress


@dataclass
class Estimate:
    """Arrays of locations by requested dates. ``extra`` holds a method's further columns."""

    cases: Floats
    deaths: Floats
    rate: Floats
    low: Floats
    high: Floats
    extra: dict[str, NDArray[Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._reasons = {"": 0}
        self._reason = np.zeros(self.rate.shape, np.int32)

    @classmethod
    def without_interval(
        cls, cases: Floats, deaths: Floats, rate: Floats, extra: dict[str, NDArray[Any]]
    ) -> "Estimate":
        return cls(cases, deaths, rate, rate * np.nan, rate * np.nan, extra)

    def at(self, columns: Ints) -> "Estimate":
        """A copy with only these of its dates."""
        first = (self.cases, self.deaths, self.rate, self.low, self.high)
        cases, deaths, rate, low, high = (values[:, columns] for values in first)
        extra = {name: values[:, columns] for name, values in self.extra.items()}
        found = Estimate(cases, deaths, rate, low, high, extra)
        found._reasons, found._reason = dict(self._reasons), self._reason[:, columns]
        return found

    def explain(self, where: Any, reason: str) -> "Estimate":
        """Record why the cells of a mask or index need care. The first reason stays."""
        code = self._reasons.setdefault(reason, len(self._reasons))
        if isinstance(where, np.ndarray):
            where = np.broadcast_to(where, self.rate.shape)
        self._reason[where] = np.where(self._reason[where], self._reason[where], code)
        return self

    def overrule(self, where: Any, reason: str) -> "Estimate":
        """Record a reason that matters more than any that the cells have."""
        self._reason[where] = 0
        return self.explain(where, reason)

    def preface(self, where: Bools, texts: str | Sequence[str]) -> None:
        """Put one text, or a text of its own, before the reason of each cell of a mask."""
        reasons, codes = list(self._reasons), self._reason[where]
        pairs = zip([texts] * len(codes) if isinstance(texts, str) else texts, codes, strict=True)
        joined = [f"{text} {reasons[code]}".rstrip() for text, code in pairs]
        self._reason[where] = [self._reasons.setdefault(j, len(self._reasons)) for j in joined]

    def undefined(self, where: ArrayLike, reason: str) -> "Estimate":
        mask = np.broadcast_to(where, self.rate.shape)
        for values in (self.rate, self.low, self.high):
            values[mask] = np.nan
        return self.explain(mask, reason)

    def to_frame(
        self, locations: Sequence[str], dates: pd.DatetimeIndex, rows: Any
    ) -> pd.DataFrame:
        """One row a location and date, for the locations in ``rows``."""
        names = pd.Index(list(locations))[rows]
        frame = {"location": names.repeat(len(dates)), "date": np.tile(dates, len(names))}
        first = {name: getattr(self, name) for name in ("cases", "deaths", "rate", "low", "high")}
        for name, values in (first | self.extra).items():
            column = np.broadcast_to(values, self.rate.shape)[rows].ravel()
            frame[name] = pd.array(column, dtype="Int64") if name == "cluster" else column
        reasons = pd.Index([np.nan, *list(self._reasons)[1:], ""])  # the last makes it text
        frame["reason"] = reasons.take(self._reason[rows].ravel())
        return pd.DataFrame(frame, copy=False)


def totals(counts: Counts, columns: Ints) -> tuple[Floats, Floats]:
    """Cases and deaths to date."""
    return running_total(counts.cases)[:, columns], running_total(counts.deaths)[:, columns]


def fit_each(
    counts: Counts,
    columns: Ints,
    fit: Callable[[Counts], Mapping[str, Any]],
    extra: Mapping[str, Any],
    has_interval: bool = False,
) -> Estimate:
    """Fit each place on the data up to each date. ``extra`` gives the further columns' blanks."""
    cases, deaths = totals(counts, columns)
    further = {name: np.full(cases.shape, blank) for name, blank in extra.items()}
    result = Estimate.without_interval(cases, deaths, cases * np.nan, further)
    values = dict(further, rate=result.rate)
    if has_interval:
        values.update(low=result.low, high=result.high)
    place = lru_cache(maxsize=1)(lambda row: counts.take([row]))
    for cell in progress(np.ndindex(cases.shape), "Fitting", cases.size):
        try:
            found = fit(place(cell[0]).between(end=counts.dates[columns[cell[1]]]))
        except NotEstimableError as error:
            found = {"reason": str(error)}
        for name in values.keys() & found.keys():
            values[name][cell] = found[name]
        result.explain(cell, found.get("reason", ""))
    return result
