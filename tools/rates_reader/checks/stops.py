"""No series stops unseen: in a stratum, or by moving to another column."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from rates.arrays import occurred, ratio
from rates.data.stops import LEAST_MISSING, Stop, endings
from rates.errors import RatesError
from rates_outbreak.arrays import NO_DAY, summed_by_cell
from rates_outbreak.grid import columns_of
from rates_reader.answers import CASES_AND_DEATHS
from rates_reader.checks.problem import Findings, Problem
from rates_reader.guess.header import header_of
from rates_reader.guess.rows import counted
from rates_reader.guess.vocabulary import name_of
from rates_reader.layouts import table, values
from rates_reader.layouts.apply import Result
from rates_reader.layouts.measures import holding, measures, measures_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.repeats import without_totals
from rates_reader.layouts.reports import Reports

MOST_COLUMNS = 100  # as many are searched for the rest of a series


def stops_of_strata(result: Result) -> tuple[Stop, ...]:
    """Summing its strata would hide these from the counts of a place."""
    counts, tables = result.counts, [part for part in result.parts if not part.has_patients]
    if len(tables) < len(result.parts) or not all(part.reading["strata"] for part in tables):
        return ()
    series = [each for each in result.series if each.role in CASES_AND_DEATHS]
    is_full = not any(np.isnan(each.count).any() for each in series)
    if is_full and len({len(each.count) for each in series}) == 1:
        return ()
    rows = pd.concat(frame for part in tables for frame in _by_stratum(part, result))
    unit, names = pd.MultiIndex.from_frame(rows[["place", "stratum"]]).factorize()
    shape, cell = (len(names), len(counts.dates)), unit * len(counts.dates) + rows.column.to_numpy()
    cases, deaths = (
        summed_by_cell(cell[own], rows.amount.to_numpy()[own], shape)
        for own in (rows.role.to_numpy() == role for role in CASES_AND_DEATHS)
    )
    found = [
        Stop(names[row][0], names[row][1], role, counts.first_day(column), missing)
        for row, role, column, missing in endings(cases, deaths)
    ]
    # A stratum may also have rows for its deaths that are blank from the start.
    has_rows = np.bincount(unit, rows.role == "deaths") > 0
    expected = occurred(cases).sum(axis=1) * ratio(np.nansum(deaths), np.nansum(cases))
    reporting = {place for place, _ in names[~np.isnan(deaths).all(axis=1)]}
    for row in np.flatnonzero(has_rows & np.isnan(deaths).all(axis=1) & (expected > 0)):
        place, stratum = names[row]
        if place in reporting:
            missing = max(expected[row], LEAST_MISSING)
            found.append(Stop(place, stratum, "deaths", counts.first_day(0), missing))
    return tuple(stop for stop in found if stop.place in counts.locations)


def _by_stratum(part: Part, result: Result) -> Iterator[pd.DataFrame]:
    usual = {name.casefold(): name for name in result.counts.locations}
    for series, measure, source in table.sourced_series(part.sheet, part.reading):
        sheet = holding(part.sheet, part.reading, measure)[0]
        strata = values.labels(sheet, part.reading, without_totals(sheet, part.reading))
        places = np.array([usual.get(name.casefold(), name) for name in series.names], object)
        found = {
            "role": series.role,
            "place": places[series.place],
            "stratum": np.array(strata.names, object)[strata.index[source]],
            "column": columns_of(result.counts, series.day),
            "amount": series.count,
        }
        yield pd.DataFrame(found).query("column >= 0")


def check_moved(result: Result) -> Findings:
    """Where a series is blank at one end, another column may hold the rest of it."""
    for part in (part for part in result.parts if not part.has_patients):
        if header_of(part.sheet.titles).publisher or not part.named("date_column"):
            continue
        for role in (role for role in part.reading.roles if role in CASES_AND_DEATHS):
            if len(titles := measures_of(part.sheet, part.reading, role)) == 1:
                yield from _moved(part, role, table.reports(part.sheet, part.reading, titles[0]))


def _moved(part: Part, role: str, own: Reports) -> Findings:
    has_blanks = np.isnan(own.value[own.is_first | own.is_last]).any()
    if not (has_blanks or part.named("indicator_column")) or not len(own.reported.value):
        return
    ours = _spans(own)
    for title in [t for t in measures(part.sheet, part.reading) if t not in counted(part)][
        :MOST_COLUMNS
    ]:
        name, is_running = name_of(title), part.reading.kind(role) == "cumulative"
        if name.role not in ("", role) or name.is_date:
            continue
        theirs = ours[:0]
        with suppress(RatesError):
            theirs = _spans(table.reports(part.sheet, part.reading, title))
        both = ours.join(theirs.add_suffix("_other"), how="inner")
        is_later, is_earlier = both.first_other > both["last"], both.last_other < both["first"]
        is_apart = is_later | (is_earlier & (not is_running))
        is_adjacent = (both.first_other == both.after) | (both.after_other == both["first"])
        if both.empty or not is_apart.all() or not (name.role or is_adjacent.all()):
            continue
        first, then = (own.title, title) if is_later.any() else (title, own.title)
        keyword, our_name = f"{role}_column", name_of(own.title)
        is_sure = our_name.is_plain and name.is_plain and name.kind == our_name.kind and name.role
        remedies = [{keyword: title}] if is_running or name.kind == "cumulative" else []
        yield Problem(
            "Renamed counts",
            f"{then!r} begins where {first!r} ends, so both may hold the {role}.",
            {keyword: own.title},
            remedies or [{keyword: f"{first}+{then}"}],
            is_sure=bool(is_sure) and not is_running,
        )


def _spans(found: Reports) -> pd.DataFrame:
    """For each place, the first and the last day of its reports, and the file's next day."""
    dated = found.reported.keep(found.reported.day != NO_DAY)
    places = np.array(found.rows.places.names, object)[dated.place]
    spans = pd.Series(dated.day).groupby(places).agg(first="min", last="max")
    days = np.append(np.unique(found.rows.days.by_value), NO_DAY)
    return spans.assign(after=days[np.searchsorted(days, spans["last"], side="right")])
