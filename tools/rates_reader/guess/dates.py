"""Which columns date the rows, and whether they name days, weeks, months or years."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rates.errors import option
from rates_outbreak.arrays import grouped
from rates_reader.answers import Doubt, Reading
from rates_reader.files.cells import Cells
from rates_reader.files.dates import has_week, period_parts, readings, season
from rates_reader.files.numbers import is_number
from rates_reader.guess import vocabulary
from rates_reader.guess.header import Header, header_of
from rates_reader.guess.vocabulary import means_no_date, name_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.sheet import Sheet
from rates_reader.layouts.values import joined_dates
from rates_reader.names import clean
from rates_reader.options import NONE

DATES_SAMPLED = 2000  # of a column's values, to tell what they are
_SHORT_WEEKS = "se semepi"  # "semana epidemiológica", which is believed only beside a year


class Form(NamedTuple):
    """What a column's dates name: "day", "week", "month" or "year"."""

    unit: str
    has_year: bool = True


def form_of(cells: Cells) -> Form | None:
    """The form of most of a column's dates, if it has any."""
    name, values = name_of(cells.title), cells.sample(DATES_SAMPLED)
    is_weekly = name.has(vocabulary.WEEKS | {"se"}) or "sem epi" in " ".join(name.words)
    if values and all(map(season, values)) and (len(values) > 1 or name.has(vocabulary.YEARS)):
        return Form("year")
    periods = [parts for value in values if not readings(value) and (parts := period_parts(value))]
    with_digits = sum(any(map(str.isdigit, str(value))) for value in values)
    if 2 * len(periods) <= with_digits:
        return Form("day") if any(map(readings, values)) else None
    if 2 * sum(each.keys() == {"year"} for each in periods) > len(periods):
        return Form("year")
    has_year = 2 * sum("year" in each for each in periods) > len(periods)
    if is_weekly or any(each.get("mark", "m") != "m" for each in periods):
        return Form("week", has_year)
    if not (has_year or name.has(vocabulary.MONTHS) or any("month" in each for each in periods)):
        return None  # mere numbers
    passes_12 = any(int(each.get("number", 0)) > 12 for each in periods)
    return Form("week" if passes_12 and not name.has(vocabulary.MONTHS) else "month", has_year)


def _ways(sheet: Sheet, header: Header, title: str) -> list[list[str]]:
    """The columns that could make a date of this one. A week or a month needs its year."""
    name = name_of(title)

    def first(words: frozenset[str]) -> list[str]:
        return [t for t in header.having(words) if t != title and name_of(t).is_date][:1]

    years, months, weeks = map(first, (vocabulary.YEARS, vocabulary.MONTHS, vocabulary.WEEKS))
    if name.has(vocabulary.WEEKS | vocabulary.MONTHS):
        joined = [[title], [*years, title]]
    elif name.has(vocabulary.YEARS):
        joined = [[title, *(weeks or months or header.find(_SHORT_WEEKS)[:1])], [title]]
    else:
        joined = [[title], [*years, *months, title] if years and months else [title]]
    return [each[:1] if _is_a_year_to_a_row(sheet, header, each) else each for each in joined]


def _is_a_year_to_a_row(sheet: Sheet, header: Header, titles: list[str]) -> bool:
    """Whether a week beside a year only says how far that year's count has got."""
    if len(titles) != 2 or len(sheet[titles[0]].filled) < 3:
        return False
    places = header.places or header.loose_places
    year = grouped(*(cells.index for cells in sheet.get([titles[0], *places])))
    return bool(grouped(year, sheet[titles[1]].index).max() == year.max())


def _looks_like_a_date(value: Any) -> bool:
    """Without a name to go by, neither a number nor a label such as "2_11-20" is taken for one."""
    return len(clean(value)) == len("20210301") if is_number(value) else "_" not in str(value)


def _by_content(sheet: Sheet) -> list[str]:
    def holds_dates(cells: Cells) -> bool:
        values = cells.sample(DATES_SAMPLED)
        dated = [each for each in values if readings(each) or len(period_parts(each)) > 1]
        written = [each for each in dated if _looks_like_a_date(each)]
        return 2 * len(written) > len(values) and name_of(cells.title).event != "other"

    return [cells.title for cells in sheet.others() if holds_dates(cells)]


def guess_date_column(part: Part, candidates: Sequence[str]) -> None:
    """Take the first of the candidates that holds dates, or else any column that does."""
    sheet, reading, stated = part.sheet, part.reading, part.named("date_column")
    if reading.states("date_column") and not stated:
        return
    passed_over = []
    for titles, reason in _to_try(sheet, stated, candidates):
        form = form_of(cells := joined_dates(sheet, reading, titles))
        if form and (form.has_year or reading["year"]):
            _take(part, titles, form.unit, reason)
            return
        passed_over.append((cells, form))
    for cells, form in passed_over:
        if form:
            raise Doubt(
                f"{cells.title!r} gives the {form.unit} without a year. Say which year it is.",
                [{"year": dt.date.today().year}, {"date_column": NONE}],
            )
    for cells, _ in () if part.has_patients or stated else passed_over:
        numbered = [at for at, x in enumerate(cells.labels) if any(map(str.isdigit, x))]
        is_a_measure = not name_of(cells.title).is_date and all(map(is_number, cells.filled))
        if numbered and not is_a_measure:
            raise Doubt(
                f"{cells.where(numbered[0])} is not a date. Write it as YYYY-MM-DD, or name "
                f"another {option('date_column')}.",
                [{"date_column": NONE}],
            )


def _to_try(
    sheet: Sheet, stated: list[str], candidates: Sequence[str]
) -> Iterator[tuple[list[str], str]]:
    """The columns that might make the dates, each with the reason to try it."""
    if len(stated) > 1:
        yield stated, ""
        return
    for title in stated or candidates:
        yield from ((way, "by name") for way in _ways(sheet, header_of(sheet.titles), title))
    if not stated:
        yield from (([title], "as it holds dates") for title in _by_content(sheet))


def _take(part: Part, titles: list[str], form: str, reason: str) -> None:
    reading, cells = part.reading, joined_dates(part.sheet, part.reading, titles)
    reading.guess("date_column", titles, reason)
    reading.answers["date_column"] = titles  # a stated year may have gained its week
    written = _week_system(cells, reading) if form == "week" else (form, "as the dates are written")
    reading.guess("date_form", *written)
    guess_placeholders(reading, [cells])


def guess_placeholders(reading: Reading, columns: Sequence[Cells]) -> None:
    found = {clean(each) for cells in columns for each in cells.filled if means_no_date(each)}
    reading.add("missing", sorted(found), "as they stand for no report")


def _week_system(cells: Cells, reading: Reading) -> tuple[str, str]:
    weeks = [
        (int(parts.get("year") or reading["year"]), int(parts["number"]))
        for parts in map(period_parts, cells.filled)
        if "number" in parts and ("year" in parts or reading["year"])
    ]
    fits_iso, fits_cdc = (
        all(has_week(*week, sunday) for week in weeks) for sunday in (False, True)
    )
    if fits_cdc and (not fits_iso or "mmwr" in cells.title.lower()):
        return "cdc-week", "as the CDC numbers them, each dated by its Sunday"
    return "iso-week", "as ISO numbers them, each dated by its Monday"


def main_column(part: Part) -> list[Cells]:
    """The column that dates the rows, if there is one."""
    titles = part.named("date_column")
    return [joined_dates(part.sheet, part.reading, titles)] if titles else []
