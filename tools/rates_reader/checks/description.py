"""The summary's account of a reading: what was taken for what, why, and what was left out."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from rates.data import WEEKDAYS
from rates.data.counts import NO_PLACE, Counts, Note
from rates.data.dates import WEEK, as_date
from rates.data.places import key
from rates.errors import plural, some, typed
from rates_outbreak.arrays import NO_DAY
from rates_reader.checks.stops import stops_of_strata
from rates_reader.files.dates import EPOCH, period_parts
from rates_reader.guess.calendar import LONG_GAP_DAYS, dated_columns, rows_by_day
from rates_reader.guess.header import OWID, WHO, header_of, unique
from rates_reader.guess.kinds import ONE_REPORT, WORDS
from rates_reader.guess.rows import counted_sheets
from rates_reader.guess.totals import MANY_COUNTRIES
from rates_reader.guess.vocabulary import MONTHS, is_world_region, name_of
from rates_reader.layouts import line_list, values
from rates_reader.layouts.apply import Result
from rates_reader.layouts.grid import MAX_DAYS, nearest
from rates_reader.layouts.measures import measures_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.repeats import stratum_totals
from rates_reader.layouts.reports import rows_of
from rates_reader.layouts.selection import starts_later
from rates_reader.options import NONE


def described(result: Result) -> Counts:
    """The counts, with what the summary and the methods should know of their reading."""
    notes = [_fact("Layout", " ".join(map(_layout, result.parts)))]
    why_no_recoveries = ""
    for part in result.parts:
        reading = part.reading
        own = [_columns(part), *part.table.notes, *_written_dates(part)]
        own += _of_patients(part) if part.has_patients else _of_table(part)
        suffix = f" ({reading.roles[0]})" if reading.main else ""
        notes += [each._replace(topic=each.topic + suffix) for each in own]
        if reading["recoveries_column"] == NONE and not reading.states("recoveries_column"):
            why_no_recoveries = f"They were left out. {reading.why('recoveries_column')}"
            notes.append(Note("Recoveries", why_no_recoveries))
    return result.counts.changed(
        *dict.fromkeys([*notes, *_labels(result), *_strays(result), *_calendar(result)]),
        blanks_may_be_zeros=header_of(result.parts[0].sheet.titles).publisher in (WHO, OWID),
        why_no_recoveries=why_no_recoveries,
        stops=stops_of_strata(result),
    )


def _fact(topic: str, text: str) -> Note:
    """A line that needs no attention."""
    return Note(topic, text, odd=False)


def _quoted(titles: Iterable[str]) -> str:
    return " and ".join(map(repr, titles))


def _layout(part: Part) -> str:
    sheet, reading = part.sheet, part.reading
    where = f" in {part.name}" if reading.main else ""
    if part.has_patients and (outcomes := line_list.meanings(sheet, reading)):
        return f"Line list{where}: outcomes from {_quoted(outcomes)}."
    if part.has_patients:
        return f"Line list{where}: each row is one of the {reading.roles[0]}."
    used = []
    for role in reading.roles:
        if titles := measures_of(sheet, reading, role):
            kind = WORDS[reading.kind(role) or "daily"]
            why = reading.why(f"{role}_counts") if reading.kind(role) else ONE_REPORT
            used.append(f"{role} from {_quoted(titles)} ({kind}, {why})")
    shape = "Indicator and value" if part.named("indicator_column") else "Plain table"
    spread = f", with {sheet.titles[0]}" if reading["across"] else ""
    return f"{header_of(sheet.titles).publisher or shape}{spread}{where}: {', '.join(used)}."


def _columns(part: Part) -> Note:
    def source(noun: str, keyword: str) -> str:
        if not (titles := part.named(keyword)):
            return f"{noun} from no column"
        return f"{noun} from {_quoted(titles)} ({part.reading.why(keyword)})"

    said = [source("Dates", "date_column"), source("places", "location_column")]
    said += [f"populations from {title!r}" for title in part.named("population_column")]
    return _fact("Columns", f"{', '.join(said)}.")


def _written_dates(part: Part) -> Iterator[Note]:
    reading, cells = part.reading, values.main_days(part.sheet, part.reading).cells
    if reading["date_form"] in ("iso-week", "cdc-week"):
        yield _fact("Week numbers", f"They are taken {reading.why('date_form')}.")
    if reading["date_form"] != "month" or reading.states("date_form"):
        return
    has_names = any("month" in period_parts(label) for label in cells.labels)
    if not has_names and not name_of(cells.title).has(MONTHS):
        weeks = typed(date_form="iso-week")
        yield Note("Months", f"{cells.title!r} was read as months. If it holds weeks, use {weeks}.")


def _of_patients(part: Part) -> Iterator[Note]:
    sheet, reading = part.sheet, part.reading
    yield from line_list.read_patients(part)[0].notes
    ends = unique(*(line_list.end_columns(sheet, reading, role) for role in line_list.END_DATES))
    if ends:
        yield _fact("Outcomes' dates", f"From {some(map(repr, ends))}.")
    for title in part.named("cases_column"):
        text = f"Each row stands for as many patients as {title!r} says."
        if reading.states("cases_column"):
            yield _fact("Weights", text)
        else:
            yield Note("Weights", f"{text} If not, use {typed(cases_column=NONE)}.")


def _of_table(part: Part) -> Iterator[Note]:
    reading, sheet = part.reading, counted_sheets(part)[0]
    yield from part.sheet.notes
    if later := starts_later(part.sheet, reading):
        yield _fact("Selected dates", f"Kept the new counts where {' and '.join(map(str, later))}.")
    rows = rows_of(sheet, reading)
    if rows.order is None and reading["repeats"] == "once" and not reading["update_column"]:
        again = pd.Series(rows.record).duplicated().to_numpy() & (rows.day != NO_DAY)
        if again.any():
            yield Note(
                "Repeated rows",
                f"Identical rows count once: {plural(again.sum(), 'repeat')}, such as "
                f"{' on '.join(rows.describe(again.argmax()))}. To count each, use "
                f"{typed(repeats='keep')}.",
                odd=not reading.states("repeats"),
            )
    for title, is_total in stratum_totals(sheet, reading).items():
        if labels := sheet[title].keep(is_total).labels:
            text = f"{_quoted(labels)} in {title!r} stands for all strata"
            yield _fact("Total of strata", f"{text}, and was used in the place of its parts.")


def _labels(result: Result) -> Iterator[Note]:
    reading, part = result.reading, result.parts[0]
    if left_out := result.totals.locations:
        text = f"Left out, as they are not single places: {some(left_out, 8)}."
        regions = set(filter(is_world_region, left_out)) - set(reading.stated.get("total", ()))
        if (
            regions
            and len(result.counts.locations) < MANY_COUNTRIES
            and not part.named("code_column")
        ):
            yield Note("Aggregates", f"{text} To keep them, use {typed(total=[NONE])}.")
        else:
            yield _fact("Aggregates", text)
    counted = {name.casefold() for name in (*result.counts.locations, *left_out, NO_PLACE)}
    empty = [x for x in values.places(part.sheet, reading).names if x.casefold() not in counted]
    if empty and not part.has_patients:
        remarks = some(repr(each[:60]) for each in empty)
        yield _fact("Remarks", f"Left out, as they have neither a date nor a count: {remarks}.")
    if same := reading["same"]:
        joined = some("{!r} with {!r}".format(*entry.split("=", 1)) for entry in same)
        is_guessed = any(entry not in reading.stated.get("same", ()) for entry in same)
        yield Note("Spellings", f"Joined as one: {joined}.", odd=is_guessed)
    if codes := reading["missing"]:
        has_errors = any(code.startswith("#") or key(code) == "inf" for code in codes)
        yield Note("No report", f"These count as blank: {some(map(repr, codes))}.", odd=has_errors)


def _strays(result: Result) -> Iterator[Note]:
    if not result.reading["stray"]:
        return
    is_missing = values.missing_test(result.reading)
    cells = [
        each.cells.where(at).removesuffix(",")
        for part in result.parts
        for each in dated_columns(part)
        for at in np.flatnonzero((each.by_value == NO_DAY) & ~each.unread)
        if not is_missing(each.cells.distinct[at])
    ]
    if cells:
        text = f"Taken for mistyped, and so for blank: {some(cells)}."
        strays = [(as_date(each).date() - EPOCH).days for each in result.reading["stray"]]
        if np.ptp([*rows_by_day(result.parts)[0], *strays]) <= MAX_DAYS:
            text += f" If not, use {typed(stray=[NONE])}."
        yield Note("Stray dates", text)


def _calendar(result: Result) -> Iterator[Note]:
    step, (days, _) = result.counts.step, rows_by_day(result.parts)
    weekday = WEEKDAYS.index(result.reading["week_day"] or "monday")
    moved = days[nearest(days, weekday) != days].astype("datetime64[D]")
    if step == WEEK and len(moved):
        text = f"The data are weekly, so {plural(len(moved), 'date')} moved to the usual day of the"
        are_summed = len(np.unique(nearest(days, weekday))) < len(days)
        text += f" week: {some(moved)}." + " A place's rows of one week are summed." * are_summed
        yield Note("Uneven weeks", text, odd=are_summed)
    gaps = np.diff(days)
    if np.count_nonzero(gaps > max(LONG_GAP_DAYS, 6 * step)) == 1:  # many would be a rare disease
        before, after = days[gaps.argmax() :][:2].astype("datetime64[D]")
        yield Note("Long gap", f"No row lies between {before} and {after}. Is a year mistyped?")
