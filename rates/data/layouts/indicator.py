"""Tables in which one column says what is counted, and another holds the number."""

from collections.abc import Sequence

import numpy as np

from rates.data.columns import Choice, Roles
from rates.data.layouts.across import places_across
from rates.data.layouts.long import long_rows
from rates.data.numbers import is_blank, is_number
from rates.data.records import Records
from rates.data.rows import Rows
from rates.data.tables import Cells, combinations
from rates.data.vocabulary import name_of
from rates.errors import RatesError, some

MOST_INDICATORS = 500


def _holds_numbers(cells: Cells) -> bool:
    filled = [value for value in cells.distinct[:MOST_INDICATORS] if not is_blank(value)]
    return 2 * sum(map(is_number, filled)) > len(filled)


def value_columns(records: Records) -> list[Choice]:
    """The columns of numbers that are named as values, or else as cases."""
    roles = records.roles
    counted = [at for group in Roles.of(roles.titles).candidates("cases")[:1] for at in group]
    as_cases = [Choice(at, roles.titles[at], name_of(roles.titles[at]).kind) for at in counted]
    return [each for each in roles.values or as_cases if _holds_numbers(records[each.at])]


def _unnamed_values(records: Records, indicator: int) -> list[Choice]:
    """The other columns of numbers, if each date has each indicator once, as no line list would."""
    roles = records.roles
    keys = combinations(records.get([*roles.dates[:1], *roles.all_places]))
    rows = combinations(records.get([*roles.dates[:1], *roles.all_places, indicator]))
    if rows.max() + 1 < len(rows) or np.bincount(keys).min() < 2:
        return []
    rest = records.others([*roles.dates, *roles.all_places, *roles.code, *roles.population])
    return [Choice(at, cells.title, "") for at, cells in rest.items() if _holds_numbers(cells)]


def _indicator(records: Records, needed: Sequence[str]) -> tuple[int, Roles] | None:
    """The column whose values, read as a header would be, name all that is needed."""
    for at, cells in records.others([*records.roles.dates, *records.roles.places]).items():
        if len(cells.distinct) <= MOST_INDICATORS:
            values = Roles.of(cells.distinct, records.options)
            if all(values.candidates(role) for role in needed):
                return at, values
    return None


def indicator_rows(records: Records, wanted: Sequence[str], needed: Sequence[str]) -> list[Rows]:
    """A table of rows for each role, or none if this is not such a table."""
    if not (found := _indicator(records, needed)):
        return []
    at, indicators = found
    if not (values := value_columns(records)):
        values = _unnamed_values(records, at)
        if len(values) > 1 and (long := places_across(records, "value")):
            return indicator_rows(long, wanted, needed)
        if len(values) > 1:
            raise RatesError(
                f"Any of {some(repr(each.title) for each in values)} could hold the numbers for "
                f"{records[at].title!r}. Call the right one 'value'."
            )
    if not values:
        return []
    indicators.check_named(*wanted)
    tables = []
    for role in wanted:
        if not (choices := indicators.choices(role)):
            continue
        asked = records.options.kind_of(role) or records.options.counts
        chosen = next((each for each in choices if each.kind == asked), choices[0])
        columns = [
            Choice(each.at, chosen.title, chosen.kind or each.kind, chosen.sure)
            for each in sorted(values, key=lambda each: each.kind != "daily")
        ]
        same = [title == chosen.title for title in indicators.titles]
        rows = records.keep(records[at].flags_of(same))
        tables.append(long_rows(rows, {role: columns}))
    return tables
