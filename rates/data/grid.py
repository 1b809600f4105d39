"""Tidy rows to the one shape of counts: a grid of locations by dates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rates.arrays import Floats, Ints, last_true, pick
from rates.data.counts import Counts, Note
from rates.data.kinds import WORDS, Kind, check_guesses, decide_kinds, last_reports, previous
from rates.data.names import NO_PLACE, ONE_PLACE, alphabetical, usual_spellings
from rates.data.options import ReadOptions
from rates.data.periods import Calendar, find_calendar
from rates.data.rows import Rows
from rates.data.strata import sort_out_repeats
from rates.data.totals import without_totals
from rates.errors import RatesError, plural, some

MAX_CELLS = 20_000_000


def _sums(index: Ints, values: Floats, size: int) -> Floats:
    """The sum at each index, which is blank where all its values are."""
    reported = ~np.isnan(values)
    index, sums = index[reported], np.full(size, np.nan)
    sums[index] = np.bincount(index, values[reported], size)[index]
    return sums


@dataclass
class Reports:
    """One report for each unit and date, in that order. A unit is a place, or a stratum of one."""

    rows: Rows
    shape: tuple[int, int]
    source: Ints  # the rows that count
    target: Ints | None  # the report that each is summed into, if some share one
    unit: Ints
    cell: Ints  # the position in the grid

    def of(self, values: Floats) -> Floats:
        """A column of the rows, by report."""
        kept = values[self.source]
        return kept if self.target is None else _sums(self.target, kept, len(self.unit))

    def on_grid(self, values: Floats, kind: str = "daily") -> Floats:
        """New counts. A blank is no report, and the next running total holds the arrears."""
        new = values - previous(values, self.unit, 0) if kind == "cumulative" else values
        grid = np.full(self.shape[0] * self.shape[1], np.nan)
        if self.target is None:
            grid[self.cell] = new
        else:
            grid = _sums(self.cell, new, len(grid))
            if kind == "cumulative":
                self._hand_over(values, grid)
        return (np.nan_to_num(grid) if self.rows.patients else grid).reshape(self.shape)

    def _hand_over(self, totals: Floats, grid: Floats) -> None:
        """A stratum that ends just as new ones begin, as when age bands change, is in them now."""
        last = last_reports(totals, self.unit)
        reported = np.unique(self.cell[np.isnan(previous(totals, self.unit)) & ~np.isnan(totals)])
        cells = np.flatnonzero(~np.isnan(grid))
        ends, width = self.cell[last], self.shape[1]
        following = cells[np.searchsorted(cells, ends, side="right").clip(max=len(cells) - 1)]
        replaced = (following > ends) & (following // width == ends // width)
        replaced &= np.isin(following, reported)
        np.subtract.at(grid, following[replaced], totals[last[replaced]])


def _reports(
    rows: Rows, place: Ints, names: list[str], calendar: Calendar, repeats: str | None,
    notes: list[Note],
) -> Reports:  # fmt: skip
    width, column = len(calendar.dates), calendar.columns(rows.days)
    shape, cell = (len(names), width), place * width + column
    row_of_cell = np.full(len(names) * width, -1)
    row_of_cell[cell] = np.arange(len(cell))
    if len(order := row_of_cell[row_of_cell >= 0]) == len(cell):  # no two rows share a cell
        return Reports(rows, shape, order, None, place[order], cell[order])

    def describe(row: int) -> tuple[str, str]:
        name = "The table" if names == [ONE_PLACE] else names[place[row]]
        return name, f"{calendar.dates[column[row]]:%Y-%m-%d}"

    source, unit = np.arange(len(cell)), place
    if not rows.patients:
        kept, stratum = sort_out_repeats(rows, cell, describe, repeats, notes)
        source, unit = source[kept], place[kept] * (stratum.max() + 1) + stratum
    keys = unit * width + column[source]
    _, first, target = np.unique(keys, return_index=True, return_inverse=True)
    return Reports(rows, shape, source, target, unit[first], cell[source][first])


def _population(reports: Reports, names: list[str], notes: list[Note]) -> Floats:
    """Each place's latest. Strata that all give the same figure give their place's."""
    sizes = reports.rows.columns["population"].values[reports.source]
    cell = reports.cell if reports.target is None else reports.cell[reports.target]
    known = np.full(reports.shape[0] * reports.shape[1], np.nan)
    known[cell] = sizes
    if reports.target is not None and (known[cell] != sizes)[~np.isnan(sizes)].any():
        known = _sums(cell, sizes, len(known))
    known = np.where(known != 0, known, np.nan).reshape(reports.shape)
    varies = np.fmax.reduce(known, axis=1) > np.fmin.reduce(known, axis=1)
    if varies.any():
        text = f"It changes over time in {some(np.array(names)[varies])}. The latest is used."
        notes.append(Note("Population", text))
    return pick(known, last_true(~np.isnan(known))[:, -1:], np.nan)[:, 0]


def _compare_totals(role: str, reports: Reports, new: Floats, notes: list[Note]) -> None:
    totals = reports.of(reports.rows.totals[role])
    published = np.nansum(reports.on_grid(totals, "cumulative"), axis=1)
    if apart := (published != np.nansum(new, axis=1)).sum():
        text = (
            f"In {plural(apart, 'location')} {reports.rows.columns[role].title!r} does not add up "
            "to the running total. The new counts were used; --counts cumulative uses the totals."
        )
        notes.append(Note("Totals disagree", text))


def _series(
    parts: Sequence[Reports], options: ReadOptions, notes: list[Note]
) -> tuple[dict[str, Floats], dict[str, Kind]]:
    """New counts on the grid for each role, and the kind that each was taken to be."""
    homes = {role: part for part in parts for role in part.rows.columns if role != "population"}
    columns = {role: part.rows.columns[role] for role, part in homes.items()}
    values = {role: homes[role].of(column.values) for role, column in columns.items()}
    kinds = {r: Kind("daily", columns[r].why) for r, part in homes.items() if part.rows.patients}
    tabled = {
        role: (columns[role]._replace(values=values[role]), part.unit)
        for role, part in homes.items()
        if role not in kinds
    }
    kinds |= decide_kinds(tabled, options, notes)
    series = {r: part.on_grid(values[r], kinds[r].name) for r, part in homes.items() if r in kinds}
    for role, new in series.items():
        if role in homes[role].rows.totals and kinds[role].name == "daily":
            _compare_totals(role, homes[role], new, notes)
    check_guesses(kinds, *(float(np.nansum(series[role])) for role in ("cases", "deaths")))
    return series, kinds


def _check_fit(tables: Sequence[Rows], usual: dict[str, str], notes: list[Note]) -> None:
    """The tables of cases and of deaths must speak of the same places."""
    first, *others = ({usual[name] for name in rows.places.names} for rows in tables)
    for names in others:
        if not first & names:
            raise RatesError(
                f"The cases are for {some(sorted(first))}, but other counts are for "
                f"{some(sorted(names))}. Name the places' column with --location-column, or sum "
                "them with --combine."
            )
    if alone := sorted({name for names in others for name in names - first}):
        notes.append(Note("Places without cases", f"They have only other counts: {some(alone)}."))


def to_counts(
    tables: Sequence[Rows], layout: str, options: ReadOptions, notes: list[Note]
) -> Counts:
    """Sum the rows of one or more tables, of which the first has the cases."""
    usual = usual_spellings([(t.places, None if t.patients else t.days) for t in tables], notes)
    if not options.combine:
        _check_fit(tables, usual, notes)
    names = alphabetical(usual.values())
    position = {name: row for row, name in enumerate(names)}
    own_rows = [np.array([position[usual[name]] for name in t.places.names]) for t in tables]
    places = [rows[t.places.index] for rows, t in zip(own_rows, tables, strict=True)]

    steps = {table.step for table in tables}
    dated = [(place, table.days) for place, table in zip(places, tables, strict=True)]
    calendar = find_calendar(dated, steps.pop() if len(steps) == 1 else None, notes)
    if len(names) * len(calendar.dates) > MAX_CELLS:
        raise RatesError(
            f"{len(names):,} locations by {len(calendar.dates):,} dates "
            f"({calendar.dates[0]:%Y-%m-%d} to {calendar.dates[-1]:%Y-%m-%d}) exceed the limit of "
            f"{MAX_CELLS:,} cells. Look for a mistyped year, or split the file."
        )
    parts = [
        _reports(table, place, names, calendar, options.repeats, notes)
        for table, place in zip(tables, places, strict=True)
    ]
    series, kinds = _series(parts, options, notes)
    sized = [part for part in parts if "population" in part.rows.columns]
    population = _population(sized[0], names, notes) if sized else None

    labels = {}
    for label, values in tables[0].labels.items():
        by_row = dict(zip(own_rows[0], values, strict=True))
        labels[label] = [
            by_row.get(row, values[0] * (label == "level")) for row in range(len(names))
        ]
    titles = {role: column.title for table in tables for role, column in table.columns.items()}
    used = [f"{r} from {titles[r]!r} ({WORDS[kinds[r].name]}, {kinds[r].why})" for r in series]
    counts = Counts(
        tuple(names),
        calendar.dates,
        series["cases"],
        series["deaths"],
        series.get("recoveries"),
        population,
        tuple(labels.get("code", [""] * len(names))),
        calendar.step,
        notes=(Note("Layout", f"{layout}: {', '.join(used)}.", odd=False), *dict.fromkeys(notes)),
        deaths_by_case=any(table.by_case for table in tables),
    )
    counts = without_totals(counts, labels)
    unplaced = next((table.unplaced for table in tables if table.unplaced), "")
    if unplaced and NO_PLACE in counts.locations and not options.combine:
        raise RatesError(unplaced)
    return counts
