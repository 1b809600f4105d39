"""Following the readings of one or more files, to their counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rates.data.counts import Counts
from rates.errors import RatesError, option
from rates_outbreak.arrays import NO_DAY, first_rows
from rates_outbreak.patients.outcome import Outcome
from rates_reader.answers import Reading
from rates_reader.layouts import line_list, table, values
from rates_reader.layouts.grid import Series, to_counts
from rates_reader.layouts.part import Part, naming
from rates_reader.names import clean


@dataclass(frozen=True)
class Result:
    """``totals`` has the places that were left out of ``counts`` for being sums of others."""

    parts: Sequence[Part]
    series: Sequence[Series]
    counts: Counts
    totals: Counts

    @property
    def reading(self) -> Reading:
        return self.parts[0].reading


def apply(parts: Sequence[Part]) -> Result:
    reading, series = parts[0].reading, []
    for part in parts:
        with naming(part.name):
            series += _series(part)
    for role in ("cases", "deaths"):
        if not any(each.role == role for each in series):
            raise RatesError(f"No column is named for the {role}. Use {option(f'{role}_column')}.")
    counts = to_counts(series, reading)

    names, codes = [name.casefold() for name in counts.locations], _codes(parts[0])
    counts = counts.changed(
        codes=tuple(codes.get(name, "") for name in names),
        deaths_by_case=_are_dated_by_case(parts[0]),
    )
    for part in parts[::-1]:
        for title in () if part.has_patients else part.named("population_column")[:1]:
            by_place = table.populations(part.sheet, part.reading, title)
            sizes = {name.casefold(): size for name, size in by_place.items()}
            counts = counts.changed(population=np.array([sizes.get(n, np.nan) for n in names]))

    totals = {clean(label).casefold() for label in reading["total"]}
    kept = [row for row, name in enumerate(names) if name not in totals]
    if not kept:
        raise RatesError(f"{option('total')} leaves out every place.")
    left_out = counts.take([row for row, name in enumerate(names) if name in totals])
    return Result(parts, series, counts.take(kept) if left_out.locations else counts, left_out)


def _series(part: Part) -> list[Series]:
    if not len(part.sheet):
        raise RatesError("There is a header but no row of counts.")
    if part.has_patients:
        _, patients = line_list.read_patients(part)
        return line_list.patient_series(patients, part.reading)
    return [series for series, _, _ in table.sourced_series(part.sheet, part.reading)]


def place_labels(part: Part, title: str) -> dict[str, str]:
    """Each place's label in a column. Of several, it is the last in the alphabet."""
    places, cells = values.places(part.sheet, part.reading), part.sheet[title]
    by_place = cells.index[first_rows(places.index)]
    if (cells.index != by_place[places.index]).any():
        order = np.argsort(cells.labels)
        last = np.zeros(len(places.names), np.int64)
        np.maximum.at(last, places.index, np.argsort(order)[cells.index])
        by_place = order[last]
    return {name: cells.labels[at] for name, at in zip(places.names, by_place, strict=True)}


def _codes(part: Part) -> dict[str, str]:
    for title in part.named("code_column"):
        return {name.casefold(): code for name, code in place_labels(part, title).items()}
    return {}


def _are_dated_by_case(part: Part) -> bool:
    """Whether no death has a date of its own, or none could have."""
    if not part.has_patients or "deaths" not in part.reading.roles:
        return False
    sheet, patients = line_list.read_patients(part)
    days = patients.end_day[patients.outcome == Outcome.DIED]
    if not len(days):
        return not line_list.end_columns(sheet, part.reading, "deaths")
    return bool((days == NO_DAY).all())
