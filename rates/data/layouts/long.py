"""Tables with a row for each place and date: plain ones, OWID's, WHO's and the New York Times'."""

from typing import Any

import numpy as np

from rates.arrays import Bools, Floats, Ints, last_true, pick
from rates.data.columns import Roles, key
from rates.data.counts import Counts, Note
from rates.data.dates import parse_dates, readings
from rates.data.grid import ONE_PLACE, Grid, clean_name, differences, name_places, trend
from rates.data.numbers import decimal_mark, is_blank, parse_numbers
from rates.data.options import ReadOptions
from rates.data.places import aggregates, is_total
from rates.data.tables import Cells, Table
from rates.errors import RatesError, plural, some


def read_long(table: Table, header: int, roles: Roles, options: ReadOptions) -> Counts:
    assert roles.date is not None
    counted = [at for kinds in roles.series.values() for at in kinds.values()]
    regions = roles.find("whoregion") if roles.layout == "WHO" else []
    extra = [at for at in (roles.code, roles.population) if at is not None]
    positions = list(dict.fromkeys([roles.date, *roles.places, *counted, *extra, *regions]))
    cells = dict(zip(positions, table.columns(header, positions), strict=True))
    notes = table.notes
    if not (data := _data_rows(cells, roles.date, roles.places, counted, notes)).any():
        raise RatesError("There is a header but no row of counts.")
    if not data.all():
        cells = {at: column.keep(data) for at, column in cells.items()}

    days = parse_dates(cells[roles.date], options.date_order)
    names = [ONE_PLACE]
    place: Ints = np.zeros(len(days), np.int64)
    if roles.places:
        names, place = name_places(_naming([cells[at] for at in roles.places], roles), notes)
    grid = Grid.of(names, place, days, notes)
    numeric = [cells[at] for at in (*counted, roles.population) if at is not None]
    decimal = options.decimal or decimal_mark(numeric, table.delimiter)
    hint = "" if roles.places else " If a column names the places, give it with --location-column."
    values = {at: grid.fill(parse_numbers(cells[at], decimal), hint) for at in counted}
    series = _new_counts(values, roles, options, notes)

    population = None
    if roles.population is not None:
        sizes = grid.fill(parse_numbers(cells[roles.population], decimal, whole=False))
        population = _latest_population(sizes, names, notes)
    codes = _labels(cells[roles.code], place) if roles.code is not None else [""] * len(names)
    others = (
        [label.upper() == "OTHER" for label in _labels(cells[regions[0]], place)] if regions else []
    )
    counts = Counts(
        tuple(names),
        grid.dates,
        series["cases"],
        series["deaths"],
        series.get("recoveries"),
        population,
        tuple(codes),
        grid.step,
        notes=(*notes, *grid.repeats()),
    )
    return without_aggregates(counts, others)


def _data_rows(
    cells: dict[int, Cells], date: int, places: list[int], counted: list[int], notes: list[Note]
) -> Bools:
    """All rows but empty ones, repeated headers, remarks and totals."""
    dates = cells[date]
    undated = ~dates.flags(lambda value: bool(readings(value)))
    if not undated.any():
        return ~undated
    odd = {at: column.keep(undated) for at, column in cells.items()}

    def every(positions: Any, test: Any) -> Bools:
        return np.all([odd[at].flags(test) for at in positions], axis=0)

    empty = every(odd, is_blank) | odd[date].flags(lambda value: key(value) == key(dates.title))
    totals = np.any([every([at], lambda v: is_total(str(v))) for at in (date, *places)], axis=0)
    skipped = empty | totals | every(counted, is_blank)
    if (told := skipped & ~empty).any():
        text = f"Remarks and totals without a date were left out: row {some(odd[date].rows[told])}."
        notes.append(Note("Other rows", text))
    data = np.ones(len(undated), bool)
    data[undated] = ~skipped
    return data


def _naming(columns: list[Cells], roles: Roles) -> list[Cells]:
    """The one column that tells all places apart, or else all. Counties keep their state."""
    if len(columns) > 1 and roles.layout != "New York Times":
        places = len(name_places(columns, [])[0])
        for cells in columns:
            names = {clean_name(value).casefold() for value in cells.distinct}
            if "" not in names and len(names) == places:
                return [cells]
    return columns


def _labels(cells: Cells, place: Ints) -> list[str]:
    """Each place's value in a column."""
    index = np.zeros(place.max() + 1, np.int64)
    index[place] = cells.index
    return [clean_name(cells.distinct[at]) for at in index]


def _new_counts(
    values: dict[int, Floats], roles: Roles, options: ReadOptions, notes: list[Note]
) -> dict[str, Floats]:
    """New counts for each role, from the column that serves best."""
    unsaid = {kinds[""]: values[kinds[""]] for kinds in roles.series.values() if "" in kinds}
    assumed = options.counts or (_kind(unsaid, roles, notes) if unsaid else "")
    series, used = {}, []
    for role, kinds in roles.series.items():
        filled = [kind for kind, at in kinds.items() if not np.isnan(values[at]).all()]
        if not filled and role == "recoveries":
            continue
        said = options.counts if options.counts in filled else (filled or list(kinds))[0]
        column, title = values[kinds[said]], roles.titles[kinds[said]]
        kind = options.counts or said or assumed
        if kind == said == "cumulative" and not options.counts and _falls_often(column):
            raise RatesError(
                f"The column {title!r} is named as a running total, but often falls. "
                "Use --counts daily or --counts cumulative."
            )
        series[role] = differences(column) if kind == "cumulative" else column
        used.append(
            f"{role} from {title!r} ({'running totals' if kind == 'cumulative' else 'new counts'})"
        )
        if said == "daily" and "cumulative" in filled:
            published = np.nansum(differences(values[kinds["cumulative"]]), axis=1)
            if apart := (published != np.nansum(column, axis=1)).sum():
                text = (
                    f"In {plural(apart, 'location')} {title!r} does not add up to the running "
                    "total. The new counts were used; --counts cumulative uses the totals."
                )
                notes.append(Note("Totals disagree", text))
    notes.insert(0, Note("Layout", f"{roles.layout}: {', '.join(used)}.", odd=False))
    return series


def _falls_often(values: Floats) -> bool:
    return trend(values) == "fluctuate" and (differences(values) < 0).sum() > 3 * len(values)


def _kind(unsaid: dict[int, Floats], roles: Roles, notes: list[Note]) -> str:
    """Whether columns whose names do not say are daily or cumulative."""
    titles = " and ".join(repr(roles.titles[at]) for at in unsaid)
    if roles.layout == "New York Times":
        return "cumulative"
    if trend(*unsaid.values()) != "rise" or any((v < 0).any() for v in unsaid.values()):
        return "daily"
    if "confirmed" in (roles.keys[at] for at in unsaid) and all(
        trend(v) != "fluctuate" for v in unsaid.values()
    ):
        text = (
            f"{titles} were taken as running totals, by name and shape. If not, use --counts daily."
        )
        notes.append(Note("Running totals", text))
        return "cumulative"
    raise RatesError(
        f"The counts in {titles} seldom or never fall, so they may be running totals. Use --counts "
        "cumulative or --counts daily, or begin each column's name with total_ or new_."
    )


def _latest_population(sizes: Floats, names: list[str], notes: list[Note]) -> Floats:
    known = np.where(sizes != 0, sizes, np.nan)
    varies = np.fmax.reduce(known, axis=1) > np.fmin.reduce(known, axis=1)
    if varies.any():
        text = f"It changes over time in {some(np.array(names)[varies])}. The latest is used."
        notes.append(Note("Population", text))
    return pick(known, last_true(~np.isnan(known))[:, -1:], np.nan)[:, 0]


def without_aggregates(counts: Counts, others: list[bool] | None = None) -> Counts:
    """Leave out sums of other places, and ``others`` that are no places, such as WHO's ships."""
    out = np.array(aggregates(counts.locations, counts.codes))
    if others and not all(others):
        out |= others
    if not out.any():
        return counts
    text = f"Left out, as they are not single places: {some(np.array(counts.locations)[out], 8)}."
    return counts.take(np.flatnonzero(~out).tolist()).changed(Note("Aggregates", text))
