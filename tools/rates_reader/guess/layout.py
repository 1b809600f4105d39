"""What one row stands for: counts, a single measure's count, or a patient."""

import numpy as np

from rates.arrays import Ints
from rates.errors import RatesError, some
from rates_outbreak.arrays import grouped
from rates_reader.answers import Doubt
from rates_reader.files.cells import Cells
from rates_reader.files.dates import readings
from rates_reader.files.marks import is_blank
from rates_reader.files.numbers import is_number
from rates_reader.guess import across, outcomes
from rates_reader.guess.header import Header, header_of
from rates_reader.guess.vocabulary import name_of, word_set
from rates_reader.layouts.across import VALUES
from rates_reader.layouts.part import Part
from rates_reader.layouts.sheet import Sheet, find_title

MOST_INDICATORS = 500
IDS = word_set("id patient")
_OF_PATIENTS = ("outcome_column", "outcome_date_column", "died", "recovered", "id_column")


def needed_roles(part: Part) -> list[str]:
    """The series without which the file is of no use."""
    return [role for role in part.reading.roles if role != "recoveries"] or part.reading.roles


def guess_layout(part: Part) -> None:
    reading, needed = part.reading, needed_roles(part)
    if len(needed) > 1 and any(map(reading.states, _OF_PATIENTS)):
        reading.guess("layout", "patients", "as the options speak of patients")
    if not reading.states("across") and not part.has_patients:
        _guess_across(part)
    header = header_of(part.whole.titles)
    part.whole.get(header.likely)
    if not len(part.whole):
        raise RatesError("There is a header but no row of counts.")
    if part.has_patients or reading.states("indicator_column"):
        pass
    elif all(_names(header, part, role) for role in needed):
        if len(needed) > 1 and _has_patients_despite_counts(part, header):
            reading.guess("layout", "patients", "as each row is one case")
    elif _guess_indicator(part, header):
        pass
    elif len(needed) > 1 and _has_patients(part, header):
        reading.guess("layout", "patients", "as its rows have outcomes")
    elif len(needed) == 1 and not value_columns(part.whole, header):
        if reading["repeats"] == "keep":
            reading.guess("layout", "patients", f"as each row is one of the {needed[0]}")
        elif not reading.states("across"):
            across.guess_places_across(part, header, [])
    reading.guess("layout", "counts", "as it has columns of counts")
    if part.whole.named(reading, "indicator_column") and not reading["value_column"]:
        _guess_value(part, header_of(part.whole.titles))


def _guess_across(part: Part) -> None:
    reading, header = part.reading, header_of(part.whole.titles)
    if not header.dates and not reading.states("date_column"):
        across.guess_dates_across(part)
    chosen = any(reading.states(f"{role}_column") for role in ("cases", "deaths", "location"))
    if not (reading["across"] or header.places or chosen) and len(needed_roles(part)) > 1:
        across.guess_paired_places(part, header)


def _names(header: Header, part: Part, role: str) -> list[str]:
    """The titles that could hold a series: the one that was stated, or else by their names."""
    stated = part.reading[f"{role}_column"]
    if stated is None:
        return header.all_series(role)
    first = stated if isinstance(stated, str) else stated[0]
    found = find_title(header.titles, first) or find_title(header.titles, first.partition("+")[0])
    return [found] if found else []


def _holds_numbers(cells: Cells) -> bool:
    filled = cells.sample(MOST_INDICATORS)
    return 2 * sum(map(is_number, filled)) > len(filled)


def value_columns(sheet: Sheet, header: Header) -> list[str]:
    """The columns of numbers that are named as values, or else as cases. New counts come first."""
    named = [VALUES] if VALUES in sheet.titles else header.values
    titles = named or (header.series("cases") or [[]])[0] or header.having(word_set("value values"))
    found = [title for title in titles if _holds_numbers(sheet[title])]
    return sorted(found, key=lambda title: name_of(title).kind != "daily")


def _keys(sheet: Sheet, header: Header, *further: str) -> Ints:
    """Numbers the rows by their date, their place and any further columns."""
    columns = sheet.get([*header.dates[:1], *header.all_places, *further])
    return grouped(np.zeros(len(sheet), np.int64), *(cells.index for cells in columns))


def _rows_repeat(sheet: Sheet, header: Header, *further: str) -> bool:
    return bool(_keys(sheet, header, *further).max(initial=0) + 1 < len(sheet))


def _guess_indicator(part: Part, header: Header) -> bool:
    """Look for a column whose values, read as a header would be, name all that is needed."""
    sheet = part.whole
    for cells in sheet.others([*header.dates, *header.places]):
        if len(cells.distinct) > MOST_INDICATORS:
            continue
        words = header_of(cells.labels)
        if not any(named := [_names(words, part, role) for role in needed_roles(part)]):
            continue
        if not value_columns(sheet, header):
            fits = (
                all(named)
                and _is_regular(sheet, header, cells)
                and bool(_number_columns(sheet, header))
            )
        elif not (fits := all(named)):  # the user will name the rest, unless these are outcomes
            is_outcome = words.series("recoveries") or cells.title in outcomes.worded(sheet, header)
            fits = not is_outcome and _is_regular(sheet, header, cells)
        if fits:
            part.reading.guess("indicator_column", cells.title, "as its words name the counts")
            return True
    return False


def _is_regular(sheet: Sheet, header: Header, words: Cells) -> bool:
    """Whether each date has several of the words, once each, as no list of patients would."""
    if _rows_repeat(sheet, header, words.title):
        return False
    return bool(np.bincount(_keys(sheet, header)).min() > 1)


def _number_columns(sheet: Sheet, header: Header) -> list[str]:
    rest = sheet.others([*header.dates, *header.all_places, *header.codes, *header.populations])
    return [cells.title for cells in rest if _holds_numbers(cells)]


def _guess_value(part: Part, header: Header) -> None:
    """Name the column of an indicator's numbers. They may be spread over one for each place."""
    sheet, reading = part.whole, part.reading
    named, numeric = value_columns(sheet, header), _number_columns(sheet, header)
    may_be_spread = len(numeric) > len(named) + 1 and all(name_of(t).says_only_total for t in named)
    indicator = sheet.named(reading, "indicator_column")
    if (
        may_be_spread
        and not reading["across"]
        and across.guess_places_across(part, header, indicator)
    ):
        named = [VALUES]
    elif not named and len(numeric) != 1:
        raise Doubt(
            f"No one column holds the numbers for {indicator[0]!r}. Those with numbers are "
            f"{some(map(repr, numeric)) or 'none'}.",
            [{"value_column": title} for title in numeric],
        )
    reading.guess("value_column", (named or numeric)[0], "as it holds the numbers")


def _has_patients_despite_counts(part: Part, header: Header) -> bool:
    """Whether a table with columns named for cases and deaths has just one patient in each row."""
    sheet = part.whole
    cases, deaths = (sheet[_names(header, part, role)[0]] for role in ("cases", "deaths"))
    if _is_coded_outcome(part, header, deaths):
        return True
    is_worded = any(
        readings(label) or label.isalpha() for label in deaths.labels if not is_blank(label)
    )
    if is_worded and outcomes.marks_patients(deaths) and not _holds_numbers(deaths):
        return not (
            name_of(cases.title).kind or name_of(deaths.title).kind or _is_plural(header, deaths)
        )
    is_numbered = header.keys[cases.title] in ("case", "caseno", "casenumber")
    if is_numbered and len(cases.distinct) == len(sheet) > 3 and not part.reading["cases_column"]:
        return _has_patients(part, header)
    if name_of(cases.title).kind or not (outcomes.is_flag(cases) and outcomes.is_flag(deaths)):
        return False
    all_cases = all(map(outcomes.is_yes, cases.filled))
    repeated, keys = _rows_repeat(sheet, header), _keys(sheet, header).max(initial=0)
    own_ids = any(len(cells.distinct) > keys for cells in sheet.get(header.having(IDS)))
    return (all_cases and (repeated or own_ids)) or (repeated and own_ids)


def _is_coded_outcome(part: Part, header: Header, deaths: Cells) -> bool:
    """A column such as "death" that is never 0, but 1 or 2, in rows with identifiers or repeats."""
    if not outcomes.is_coded(deaths) or name_of(deaths.title).kind or _is_plural(header, deaths):
        return False
    return bool(header.having(IDS)) or _rows_repeat(part.whole, header)


def _is_plural(header: Header, cells: Cells) -> bool:
    return header.keys[cells.title].endswith("s")


def _has_patients(part: Part, header: Header) -> bool:
    """For a table without a column of cases. Deaths of 0 and 1 may also be small counts."""
    sheet, deaths = part.whole, _names(header, part, "deaths")[:1]
    if any(_is_coded_outcome(part, header, sheet[title]) for title in deaths):
        return True
    flags = [title for title in deaths if outcomes.marks_patients(sheet[title])]
    if deaths and not flags and name_of(deaths[0]).is_plain:
        return False
    if flags and all(map(is_number, sheet[flags[0]].filled)):
        if (
            header.having(IDS)
            or header.dated("deaths", "outcome")
            or outcomes.worded(sheet, header)
        ):
            return True
        is_count = _is_plural(header, sheet[flags[0]]) or name_of(flags[0]).kind
        return not is_count and (_rows_repeat(sheet, header) or bool(header.dated("onset")))
    death_dates = [title for title in header.dated("deaths") if title != header.dates[0]]
    return bool(flags or death_dates or outcomes.outcome_columns(sheet, header))


def refuse_headless(sheet: Sheet) -> None:
    if 2 * sum(is_number(title) or bool(readings(title)) for title in sheet.titles) > len(
        sheet.titles
    ):
        raise RatesError(
            "It seems to have no header. Add a first row that names the columns, such as "
            "date,location,new_cases,new_deaths."
        )
