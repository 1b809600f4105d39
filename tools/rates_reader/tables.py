"""A table of counts, from its sheet to its new counts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rates.arrays import Bools
from rates.data.counts import NO_PLACE, ONE_PLACE
from rates.data.stops import LEAST_MISSING, Stop, endings
from rates.errors import RatesError, option, some
from rates_outbreak.arrays import NO_DAY, summed_by_cell
from rates_reader import calendar, cells, kinds, places, selection, series, strata, totals, wide
from rates_reader.kinds import CUMULATIVE, DAILY
from rates_reader.numbers import check_counts, holds_numbers, is_number, numbers
from rates_reader.options import NONE
from rates_reader.overview import ask_for_columns
from rates_reader.part import Part
from rates_reader.publishers import infer_publishers_answers, publisher_of
from rates_reader.reading import Reading
from rates_reader.reports import Table, new_counts, steps
from rates_reader.vocabulary import called, dated, name_of

_DATES = "datesintheheader date datereported reportdate weekstart weekending datum fecha data"
_EVENTS = ("report", "", "onset", "admission", "deaths", "outcome", "revision")
EARLIER_SHARE, EARLIER_STEPS = 0.2, 10  # a first total so large began before the file


def read_table(sheet: pd.DataFrame, reading: Reading) -> Part:
    infer_publishers_answers(sheet, reading)
    publisher = publisher_of(sheet)
    if not reading["across"] and (reading["indicator_column"] or "deaths" not in reading.roles[1:]):
        wide.infer_places_across(sheet, reading)
    sheet, titles = wide.with_indicators(wide.made_long(sheet, reading), reading)
    calendar.infer_date_column(sheet, reading, called(sheet, _DATES) + dated(sheet, *_EVENTS))
    selection.infer_reporting(sheet, reading, has_outcomes=False)
    reading.infer("population_column", called(sheet, places.POPULATIONS)[:1])
    candidates = {
        role: series.candidate_titles(sheet, reading, titles, role) for role in reading.roles
    }
    if lacking := [role for role in reading.roles[:2] if not candidates[role]]:
        if numeric := [
            title for title in titles[: cells.SAMPLED_LABELS] if holds_numbers(sheet[title])
        ]:
            strata.check_levels(_table(sheet, reading, numeric))  # for the other questions
        ask_for_columns(sheet, reading, lacking)

    table = _table(sheet, reading, [title for each in candidates.values() for title in each])
    _choose_series(table, titles, is_checked=not publisher)
    counts = _counts(table)
    if not publisher:
        known_totals = reading["total"]
        strata.check_levels(table)
        strata.check_overlaps(table)
        totals.check_sums(table, counts[counts.role != "recoveries"])
        if reading["total"] != known_totals:
            table = _kept(table, ~totals.total_rows(table, []))
            counts = _counts(table)
        _check_undated(table, counts)
        _check_no_course(table)
    return Part(
        table.sheet, reading, table.place, counts, publisher, _populations(table),
        [] if publisher else _stops(table, counts), lambda apart: _counts(table, apart),
    )  # fmt: skip


def _kept(table: Table, rows: Bools) -> Table:
    if rows.all():
        return table
    if not rows.any():
        raise RatesError(f"No row of counts is left. Look at {option('total')}.")
    place = table.place[rows].remove_unused_categories()
    return replace(table, sheet=table.sheet[rows], place=place, day=table.day[rows])


def _table(sheet: pd.DataFrame, reading: Reading, counted: list[str]) -> Table:
    """The rows that are chosen, and are neither remarks, totals nor repeats."""
    dating = cells.named(sheet, reading, "date_column")
    wanted = selection.conditions(sheet, reading)
    # A later start waits until running totals are new counts, or the first would bring all back.
    starts = [each for each in wanted if each.sign in (">", ">=") and each.title in dating]
    for each in wanted:
        _check_filled(sheet[each.title], reading)
    sheet = selection.as_it_stood(sheet, reading, is_list=False)
    sheet = sheet[selection.chosen(sheet, reading, [each for each in wanted if each not in starts])]
    day = calendar.main_days(sheet, reading)
    first_day = day[selection.chosen(sheet, reading, starts)].min() if starts else -NO_DAY

    has_count = np.any([cells.each(sheet[title], is_number, bool) for title in counted], axis=0)
    is_remark = ~has_count & ((day == NO_DAY) if dating else (sheet != "").sum(axis=1) <= 1)
    places.infer_places(sheet, reading, cells.named(sheet, reading, "indicator_column"))
    placing = cells.named(sheet, reading, "location_column")
    if placing:
        is_remark |= ~has_count & (sheet[placing] == "").all(axis="columns").to_numpy()
    if is_remark.all():
        raise RatesError(f"No row has a date and a number in {cells.quoted(counted)}.")
    sheet, day = sheet[~np.asarray(is_remark)], day[~np.asarray(is_remark)]
    table = Table(sheet, reading, places.labels(sheet, reading, placing, day), day, first_day)

    used = [*counted, *dating, *placing, *cells.named(sheet, reading, "value_column")]
    free = [title for title in sheet if title not in used and not name_of(title).role]
    strata.infer_strata(table, free)
    if "location_column" not in reading.answers and not reading.saved:
        reading.infer("location_column", strata.naming_column(table, free), "as it names the rows")
        placing = cells.named(sheet, reading, "location_column")
        table = replace(table, place=places.labels(sheet, reading, placing, day))
    table = _without_totals(table, [*placing, *dating], counted)
    if dating and not publisher_of(sheet):
        calendar.check_read(calendar.date_cells(table.sheet, dating), table.day, reading, False)
        is_stray = np.isin(table.day, calendar.strays(table.day, reading, is_list=False))
        table = replace(table, day=np.where(is_stray, NO_DAY, table.day))
    calendar.infer_period(table.day, reading, least_dates=2)
    return _kept(table, strata.without_repeats(table, free))


def _check_filled(column: pd.Series, reading: Reading) -> None:
    """A label that is written only above its group would choose just the group's first row."""
    is_filled = column != ""
    is_heading = is_filled.iloc[0] and not (is_filled & is_filled.shift(fill_value=False)).any()
    if is_heading and len(column) > 1 and not holds_numbers(column):
        text = f"The blanks in {column.name!r} may repeat the label above them."
        choices = {"If they do": {"fill_down": [column.name]}}
        reading.doubt_unless({"fill_down": [NONE]}, "Blanks", text, choices)


def _without_totals(table: Table, labelling: list[str], counted: list[str]) -> Table:
    sheet, reading = table.sheet, table.reading
    numbering = [title for title in sheet.columns[:1] if holds_numbers(sheet[title])]
    labelling = list(dict.fromkeys([*labelling, *numbering]))
    totals.infer_named_totals(sheet, reading, [*labelling, *table.strata])
    if not (is_total := totals.total_rows(table, labelling)).any():
        return table
    names = sorted(set(table.place[is_total]) - {ONE_PLACE, NO_PLACE})
    rows = cells.row_numbers(sheet.index[is_total])
    reading.note("Other rows", f"Left out, as totals of others: {some(names, 20) or rows}.")
    is_named = len(names) == 1 and totals.is_total(names[0]) and "total" not in reading.stated
    for title in counted if is_named and not is_total.all() else ():
        value = np.nan_to_num(numbers(sheet[title], reading))
        is_rest = np.isin(table.day, table.day[is_total & (value > 0)]) & ~is_total
        if is_rest.any() and name_of(title).role != "recoveries" and name_of(title).is_plain:
            totals.check_left_out(reading, names[0], value[is_total].sum(), value[is_rest].sum())
    return _kept(table, ~is_total)


def _choose_series(table: Table, titles: list[str], is_checked: bool) -> None:
    """Settle each series' columns and kind. A doubt about the recoveries only leaves them out."""
    reading, questions = table.reading, table.reading.findings.questions
    main = [role for role in reading.roles if role != "recoveries"]
    _settle(table, titles, main, is_checked)
    asked = len(questions)
    _settle(table, titles, reading.roles[len(main) :], is_checked=True)
    if len(questions) > asked and "recoveries_column" not in reading.given:
        text = f"{questions[asked].text} To use them, give {option('recoveries_column')}."
        reading.note("Recoveries left out", text)
        reading.answers["recoveries_column"] = NONE
        del questions[asked:]


def _settle(table: Table, titles: list[str], roles: list[str], is_checked: bool) -> None:
    reading = table.reading
    found = [
        (role, title, table.reports(title))
        for role in roles
        for title in series.choose_columns(table, titles, role)
    ]
    evident = [
        kinds.evident_kind(title, role, reports, reading)[0] for role, title, reports in found
    ]
    other = next(filter(None, [*evident, reading["cases_counts"]]), None)
    for role, title, reports in found:
        check_counts(table.sheet[title], reading)
        kind = kinds.kind_of(title, role, reports, reading, other)
        if kind and is_checked:
            kinds.check_kind(table, title, role, kind, reports)
        if kind == CUMULATIVE and is_checked and role == reading.roles[0]:
            kinds.check_successors(table, reports)
    if {reading[f"{role}_counts"] for role in roles} == {DAILY, CUMULATIVE}:
        for role, title, reports in found:
            _check_same_start(reading, role, title, reports.dropna())


def _check_same_start(reading: Reading, role: str, title: str, found: pd.DataFrame) -> None:
    """Running totals that began before the file count more dates than new counts do."""
    first, last = (found.groupby("unit").value.agg(end).sum() for end in ("first", "last"))
    usual = steps(found).groupby(found.unit).mean().sum()
    is_earlier = first > max(EARLIER_SHARE * last, EARLIER_STEPS * usual, kinds.MANY)
    if is_earlier and reading[f"{role}_counts"] == CUMULATIVE and not reading["where"]:
        text = f"{title!r} begins at {first:,.0f}, so it counts dates that the other series lacks."
        dating = np.atleast_1d(reading["date_column"])[0]
        later = f"{dating}>{np.datetime64(int(found.day.min()), 'D')}"
        choices = {"To count both from then on": {"where": [later]}}
        reading.doubt_unless({f"{role}_counts": CUMULATIVE}, "Earlier counts", text, choices)


def _counts(table: Table, apart: Sequence[str] = ()) -> pd.DataFrame:
    """The new counts of every series, as `Part` has them."""
    reading, found = table.reading, []
    for role in reading.roles:
        for title in cells.named(table.sheet, reading, f"{role}_column"):
            reports = table.reports(title, apart)
            amount = new_counts(reports, reading[f"{role}_counts"], reading)
            found.append(reports.drop(columns="value").assign(role=role, amount=amount))
    empty = pd.DataFrame({"unit": 0, "day": 0, "row": 0, "role": "", "amount": 0.0}, index=[])
    counts = pd.concat(found or [empty], ignore_index=True)
    return counts[counts.day >= table.first_day]


def _check_undated(table: Table, counts: pd.DataFrame) -> None:
    """Beside dated rows, an undated one that is as large as half of them may be their total."""
    reading, is_undated = table.reading, table.day == NO_DAY
    if not is_undated.any() or is_undated.all():
        return
    own = counts[counts.role == reading.roles[0]]
    undated, dated_ = (own.amount[who].sum() for who in (own.day == NO_DAY, own.day != NO_DAY))
    text = f"There is no date in {cells.row_numbers(table.sheet.index[is_undated])}."
    if 2 * undated < dated_ and reading[f"{reading.roles[0]}_counts"] != CUMULATIVE:
        reading.note("Undated", f"{text} They count only in the final totals.", odd=True)
        return
    dating = cells.named(table.sheet, reading, "date_column")
    choices = {"If they are totals": {"where": [f"{dating[0]}!="]}}
    choices["If a blank repeats the date above"] = {"fill_down": dating}
    is_stated = bool(reading["stray"] or reading["missing"]) or reading.is_closed("total")
    reading.doubt("Undated", text, choices | {"If they count": {"total": [NONE]}}, is_stated)


def _check_no_course(table: Table) -> None:
    """Undated running totals that all rise from row to row are successive reports, not places."""
    sheet, reading = table.sheet, table.reading
    titles = [
        t for role in reading.roles[:2] for t in cells.named(sheet, reading, f"{role}_column")
    ]
    is_running = all(name_of(title).kind == CUMULATIVE for title in titles)
    if reading["date_column"] or len(sheet) < kinds.LEAST_REPORTS or not is_running:
        return
    rises = np.diff([np.nan_to_num(numbers(sheet[title], reading)) for title in titles])
    if (rises >= 0).all() and sheet.iloc[:, 0].str.contains(r"\d").all():
        text = "The rows have no dates, and seem to be successive reports of one running total."
        choices = {"For the last": {"where": [f"{sheet.columns[0]}={sheet.iloc[-1, 0]}"]}}
        reading.doubt_unless({"total": [NONE]}, "No dates", text, choices)


def _populations(table: Table) -> pd.Series | None:
    """Each place's latest population. If each stratum has its own, their sum."""
    reading = table.reading
    for title in cells.named(table.sheet, reading, "population_column")[:1]:
        check_counts(table.sheet[title], reading, whole=False)
        rows = pd.DataFrame({"place": table.place, "day": table.day})
        rows["value"] = numbers(table.sheet[title], reading)
        rows = rows[rows.value.notna() & (rows.value != 0)]
        if table.strata:
            is_own = rows.groupby(["place", "day"], observed=True).value.nunique().max() > 1
            reading.infer("population_of", "stratum" if is_own else "place", "as its values vary")
        if reading["population_of"] != "stratum":
            return rows.sort_values("day").groupby("place", observed=True).value.last()
        last = table.reports(title).dropna().drop_duplicates("unit", keep="last")
        return last.value.groupby(np.asarray(table.place)[last.row]).sum()
    return None


def _stops(table: Table, counts: pd.DataFrame) -> list[Stop]:
    """The strata whose deaths or cases turn blank while the other series goes on."""
    counts = counts[counts.day != NO_DAY]
    if not table.strata or counts.empty or "deaths" not in table.reading.roles[1:]:
        return []
    column, days = pd.factorize(counts.day, sort=True)
    shape = (counts.unit.max() + 1, len(days))
    cell, amount = counts.unit.to_numpy() * len(days) + column, counts.amount.to_numpy()
    grids = [
        summed_by_cell(cell[x], amount[x], shape)
        for x in (counts.role == r for r in ("cases", "deaths"))
    ]
    found = list(endings(*grids))
    cases, deaths = (np.nansum(grid, axis=1) for grid in grids)
    expected = cases * deaths.sum() / max(cases.sum(), 1)
    has_none = np.isnan(grids[1]).all(axis=1) & (expected >= LEAST_MISSING)
    found += [(unit, "deaths", 0, expected[unit]) for unit in np.flatnonzero(has_none).tolist()]
    rows, groups = counts.groupby("unit").row.first(), table.sheet[table.strata]
    return [
        Stop(table.place[rows[unit]], ", ".join(groups.iloc[rows[unit]]), role, int(days[at]), size)
        for unit, role, at, size in found
    ]
