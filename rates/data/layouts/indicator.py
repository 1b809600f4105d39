"""Tables in which one column says what is counted, and another holds the number."""

from collections.abc import Sequence

from rates.data.columns import Choice, Roles
from rates.data.layouts.long import long_rows
from rates.data.numbers import is_blank, is_number
from rates.data.records import Records
from rates.data.rows import Rows
from rates.data.tables import Cells
from rates.data.vocabulary import name_of

MOST_INDICATORS = 500


def _holds_numbers(cells: Cells) -> bool:
    filled = [value for value in cells.distinct[:MOST_INDICATORS] if not is_blank(value)]
    return 2 * sum(map(is_number, filled)) > len(filled)


def value_columns(records: Records, guess: bool = True) -> list[Choice]:
    """The columns named as values or as cases, or else the only column of numbers."""
    roles = records.roles
    unnamed = Roles.of(roles.titles)
    counted = [at for group in unnamed.candidates("cases")[:1] for at in group]
    named = roles.values or [
        Choice(at, roles.titles[at], name_of(roles.titles[at]).kind) for at in counted
    ]
    if named or not guess:
        return [each for each in named if _holds_numbers(records[each.at])]
    rest = records.others([*roles.dates, *roles.all_places, *roles.code, *roles.population])
    numeric = [Choice(at, cells.title, "") for at, cells in rest.items() if _holds_numbers(cells)]
    return numeric if len(numeric) == 1 else []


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
    if not (found := _indicator(records, needed)) or not (values := value_columns(records)):
        return []
    at, indicators = found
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
