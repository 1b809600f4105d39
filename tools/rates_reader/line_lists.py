"""A line list, from its sheet to its patients."""

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints
from rates.data.dates import YEAR, day_number
from rates.data.places import key
from rates.errors import plural
from rates_outbreak.arrays import NO_DAY, grouped
from rates_outbreak.patients.outcome import ENDS, Outcome
from rates_reader import calendar, cells, dates, outcomes, places, selection, totals, wide
from rates_reader.arguments import Answers
from rates_reader.numbers import check_counts, holds_numbers, numbers
from rates_reader.options import NONE
from rates_reader.outcome_words import ANY_DATE, NO, YES, word
from rates_reader.part import Part
from rates_reader.reading import Reading
from rates_reader.strata import update_order
from rates_reader.vocabulary import AGE, CONFIRMED, DAYS, TOTAL, dated, name_of, word_set

END_DATES = {"deaths": "death_date", "recoveries": "recovery_date"}
_OF_PATIENTS = ("outcome_column", "outcome_date_column", "died", "recovered", "id_column")
_CASE_EVENTS = ("onset", "", "report", "admission")
_IDS = word_set("id uid uuid epid identifier case patient record mrn")
_OF_IDS = _IDS | word_set("no n nr num number numero unique code caso paciente")
_SINGULAR = word_set("death dead died deceased fatal fallecido obito deces deceduto verstorben")
_NO_CASES = word_set(
    "notacase noncase nocase discarded descartado descartada noncas ruledout deleted"
)
_NEGATIVE = word_set("negative negativo negatif negativ neg notdetected")
_CLASSES = word_set("classification classificacao classi clasificacion classificazione")
_WEIGHTS = word_set("n freq frequency count counts number anzahl patients cases casos")
_RESULTS = word_set("result results resultado resultat lab test pcr status classification")
LONGEST_LEAD_DAYS = 28  # from a contact's report to their onset
LEAST_DISTINCT = 0.2  # the share of the rows whose identifiers differ; with fewer, they are codes


def is_line_list(sheet: pd.DataFrame, reading: Reading) -> bool:
    """Whether each row is a patient: it has an outcome, and no count of deaths."""
    if len(reading.roles) == 1 or "deaths" not in reading.roles:
        counts = [t for t in sheet if name_of(t).role == reading.roles[0] and not _is_id(t)]
        is_counted = any(holds_numbers(sheet[t]) for t in counts) or wide.value_titles(sheet)
        is_stated = f"{reading.roles[0]}_column" in reading.stated
        return reading["repeats"] == "keep" and not (is_counted or is_stated)
    if reading.stated.keys() & set(_OF_PATIENTS) or reading["cases_column"] == NONE:
        return True
    cases, deaths = (_numeric(sheet, reading, role) for role in ("cases", "deaths"))
    if not deaths:
        told = cells.find_title(list(sheet), str(reading["deaths_column"]))
        titles = [t for t in outcomes.outcome_titles(sheet) if name_of(t).key != "deaths"]
        titles += [t for t in sheet if name_of(t).key == "outcome"]
        return bool(told or titles) and not any(name_of(title).kind for title in cases)
    flags = YES | NO | {ANY_DATE, "2", "9"}
    if not all(word(label) in flags for title in deaths for label in cells.sample(sheet[title])):
        return False
    codes = {word(label) for title in deaths for label in sheet[title].unique().tolist()}
    are_codes = "2" in codes and "0" not in codes and not any(name_of(t).kind for t in deaths)
    if are_codes and len(sheet) > cells.MOST_LABELS:
        return True  # it is coded as 1 and 2, since counts so small would also have zeros
    counted = [title for title in cases if set(cells.sample(sheet[title])) != {"1"}]
    if any(name_of(t).kind for t in cases + deaths) or [
        t for t in counted if "case" not in name_of(t).words
    ]:
        return False
    is_singular = any(name_of(title).has(_SINGULAR) for title in deaths)
    return is_singular or any(map(_is_id, sheet)) or bool(dated(sheet, "onset"))


def _numeric(sheet: pd.DataFrame, reading: Reading, role: str) -> list[str]:
    stated = [cells.find_title(list(sheet), x) for x in str(reading[f"{role}_column"]).split("+")]
    titles = list(filter(None, stated)) or [t for t in sheet if name_of(t).role == role]
    return [title for title in titles if holds_numbers(sheet[title])]


def _is_id(title: str) -> bool:
    name = name_of(title)
    return name.has(_IDS) and _OF_IDS.issuperset(name.words)


def read_line_list(sheet: pd.DataFrame, reading: Reading) -> Part:
    """In a file of one series, each row is one case, death or recovery, and has no outcome."""
    has_outcomes = "deaths" in reading.roles[1:]
    if has_outcomes:
        outcomes.infer_outcome_columns(sheet, reading)
    _infer_dates(sheet, reading, has_outcomes)
    if reading["id_column"]:  # `where` then sees only each patient's latest row
        sheet = _latest_rows(selection.as_it_stood(sheet, reading, is_list=True), reading)
    sheet = sheet[selection.chosen(sheet, reading, selection.conditions(sheet, reading))]
    if not reading["id_column"]:
        sheet = _latest_rows(selection.as_it_stood(sheet, reading, is_list=True), reading)
    sheet = _without_remarks(sheet, reading)
    if has_outcomes:
        outcomes.check_outcomes(sheet, reading)
        _check_all_are_cases(sheet, reading)
    places.infer_places(sheet, reading, cells.named(sheet, reading, "outcome_column"))
    place = places.labels(sheet, reading, cells.named(sheet, reading, "location_column"))
    _check_identifiers(sheet, reading, place)
    patients = _patients(sheet, reading)
    return Part(sheet, reading, place, _counts(patients, reading), patients=patients)


def _infer_dates(sheet: pd.DataFrame, reading: Reading, has_outcomes: bool) -> None:
    def may_hold_days(title: str) -> bool:  # a blank column may have dates next week
        return calendar.holds_days(sheet[title]) or not cells.sample(sheet[title])

    worded = cells.named(sheet, reading, "outcome_column")
    stated_ends = cells.named(sheet, reading, "outcome_date_column")
    for role, keyword in END_DATES.items() if has_outcomes and not stated_ends else ():
        titles = list(filter(may_hold_days, dated(sheet, role, "outcome")))
        within = [t for t in worded if name_of(t).event in ("", "outcome", role)]
        within = [t for t in within if (_dates_in(sheet, reading, t) != "").any()]
        reading.infer(keyword, titles + within)
    ends = [title for role in END_DATES for title in _end_titles(sheet, reading, role)]
    own = (
        _CASE_EVENTS
        if reading.roles[0] == "cases"
        else (reading.roles[0], "outcome", *_CASE_EVENTS)
    )
    starts = [title for title in dated(sheet, *own) if title not in ends]
    calendar.infer_date_column(sheet.drop(columns=ends), reading, starts)
    reading.infer("date_column", [t for t in ends if calendar.holds_days(sheet[t])][:1])
    selection.infer_reporting(sheet, reading, has_outcomes)
    main = cells.named(sheet, reading, "date_column")
    if has_outcomes and all(calendar.holds_days(sheet[title]) for title in main):
        others = [t for t in starts if t not in main and (name_of(t).event or name_of(t).has(DAYS))]
        reading.infer("other_date", list(filter(may_hold_days, others)))
    if reading["id_column"]:
        updates = [title for title in dated(sheet, "revision") if calendar.holds_days(sheet[title])]
        reading.infer("update_column", updates[:1])
    titles = [*main, *cells.named(sheet, reading, "other_date"), *ends]
    dates.infer_order((_dates_in(sheet, reading, t) for t in dict.fromkeys(titles)), reading)


def _end_titles(sheet: pd.DataFrame, reading: Reading, role: str) -> list[str]:
    keywords = ("outcome_date_column", END_DATES[role])
    return [title for keyword in keywords for title in cells.named(sheet, reading, keyword)]


def _dates_in(sheet: pd.DataFrame, reading: Reading, title: str) -> pd.Series:
    """A column of dates as it is, and one such as "died 2021-03-01" with its dates alone."""

    def date(label: str) -> str:
        found = dates.WITHIN_TEXT.search(label)
        return label if word(label) == ANY_DATE else found[0] if found else ""

    column = sheet[title]
    if title not in cells.named(sheet, reading, "outcome_column"):
        return column
    index, labels = pd.factorize(column)
    return pd.Series(labels.map(date).take(index), column.index, str, title)


def _latest_rows(sheet: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Each patient's latest row: by its update, by having an outcome, and then by its position."""
    if titles := cells.named(sheet, reading, "id_column"):
        patient = grouped(*(cells.codes(sheet[title]) for title in titles))
        is_blank = cells.each(sheet[titles[0]], cells.is_missing(reading), bool)
        patient = np.where(is_blank, -1 - np.arange(len(sheet)), patient)
        updates = [
            update_order(sheet[t], reading) for t in cells.named(sheet, reading, "update_column")
        ]
        order = np.lexsort((outcomes.outcomes_of(sheet, reading) > Outcome.LOST, *updates))
        kept = np.sort(order[~pd.Series(patient[order]).duplicated(keep="last")])
    elif reading["repeats"] == "once":
        kept = np.flatnonzero(~sheet.duplicated())
    else:
        return sheet
    reading.note(
        "Repeated rows", f"Left out, as superseded: {plural(len(sheet) - len(kept), 'row')}."
    )
    return sheet.iloc[kept]


def _without_remarks(sheet: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A row without an outcome is no patient if it has one cell, or is headed as a total."""
    first, is_total = sheet.iloc[:, 0], np.zeros(len(sheet), bool)
    for title in sheet if reading["total"] else ():
        is_total |= cells.labelled(sheet[title], reading["total"])
    filled = (sheet != "").sum(axis="columns").to_numpy()
    is_lone = filled <= (2 if len(sheet.columns) > 3 and reading["date_column"] else 1)
    is_headed = first.isin([x for x in first.tail(10).tolist() if totals.is_total(x)]).to_numpy()
    suspects = sheet[is_lone | is_headed]
    is_patient = calendar.main_days(suspects, reading) != NO_DAY if len(suspects) else False
    is_total[is_lone | is_headed] |= ~(is_patient | (outcomes.outcomes_of(suspects, reading) > 0))
    if (is_spare := is_total & is_lone & (filled > 1)).any():
        text = f"There is no date and no outcome in {cells.row_numbers(sheet.index[is_spare])}."
        dating = cells.named(sheet, reading, "date_column")[0]
        choices = {
            "If they are no patients, and all others have a date": {"where": [f"{dating}!="]}
        }
        if is_spare.mean() > calendar.FEW and "cases_column" not in reading.stated:
            reading.ask(
                text, choices | {"If each row is one case": {"cases_column": NONE}}, "Unused rows"
            )
        is_total &= ~is_spare | is_headed
    if is_total.any():
        rows = cells.row_numbers(sheet.index[is_total])
        reading.note("Other rows", f"Left out, as remarks or totals: {rows}.", odd=True)
    return sheet[~is_total]


def _check_all_are_cases(sheet: pd.DataFrame, reading: Reading) -> None:
    """No row may be marked as no case, or stand for several, unless the options speak of it."""
    if "cases_column" in reading.stated:
        return
    spoken_for = [each.title for each in selection.conditions(sheet, reading)]
    spoken_for += cells.named(sheet, reading, "outcome_column")
    for title in reading.unseen(title for title in sheet if title not in spoken_for):
        column, name = sheet[title], name_of(title)
        choices: dict[str, Answers]
        if _may_be_weights(sheet, reading, title):
            text = f"{title!r} may say how many patients each row stands for."
            choices = {"If it does": {"cases_column": title}}
        elif cells.is_categorical(column) and (odd := _no_cases(column)):
            text = f"{title!r} has rows that may be no cases: {cells.quoted(odd)}."
            choices = {f"To leave out {label!r}": {"where": [f"{title}!={label}"]} for label in odd}
        elif name.role == "cases" and name.is_plain and (odd := _not_flagged(column)):
            text = f"{title!r} marks only some of the rows as cases."
            choices = {"To keep only those": {"where": [f"{title}!={label}" for label in odd]}}
        else:
            continue
        reading.ask(text, choices | {"If each row is one case": {"cases_column": NONE}}, "No cases")


def _may_be_weights(sheet: pd.DataFrame, reading: Reading, title: str) -> bool:
    """Numbers that are named as a count, or that stand beside one row for each outcome."""
    name, column = name_of(title), sheet[title]
    if _is_id(title) or name.has(AGE) or name.is_date or not holds_numbers(column):
        return False
    if not (name.key in _WEIGHTS or (name.is_plain and name.has(TOTAL | _WEIGHTS))):
        rest = sheet.head(cells.SAMPLED_ROWS).drop(columns=title)
        groups = rest.drop(columns=cells.named(sheet, reading, "outcome_column"))
        if rest.duplicated().any() or groups.empty or groups.duplicated(keep=False).mean() <= 0.5:
            return False
    is_serial = (np.diff(numbers(column, reading)) == 1).sum() > len(column) / 2
    return not is_serial and set(cells.sample(column)) != {"1"}


def _no_cases(column: pd.Series) -> list[str]:
    """A case's class that is written as a code may be that of the discarded."""
    labels, name = cells.sample(column), name_of(str(column.name))
    if name.has(_CLASSES) and len(labels) > 1 and holds_numbers(column):
        return labels
    is_status = name.has(_RESULTS) or any(key(x) in CONFIRMED for x in labels)
    return [x for x in labels if key(x) in _NO_CASES or (is_status and key(x) in _NEGATIVE)]


def _not_flagged(column: pd.Series) -> list[str]:
    labels = column.unique()[: cells.MOST_LABELS].tolist()
    is_flag = all(word(label) in YES | NO or cells.is_blank(label) for label in labels)
    return (
        [label for label in labels if word(label) not in YES]
        if is_flag and cells.sample(column)
        else []
    )


def _check_identifiers(sheet: pd.DataFrame, reading: Reading, place: pd.Categorical) -> None:
    if reading["id_column"] or (reading["repeats"] == "keep" and len(reading.roles) > 1):
        return
    for title in (t for t in sheet if (_is_id(t) or t == "#1") and reading["repeats"] != "keep"):
        column = sheet[title]
        patient = grouped(cells.codes(column), place.codes)
        repeats = column[np.bincount(patient)[patient] > 1]
        repeats = repeats[~cells.each(repeats, cells.is_missing(reading), bool)]
        if len(repeats) and patient.max() >= LEAST_DISTINCT * len(sheet):
            text = f"{title!r} repeats an identifier, in {cells.row_numbers(repeats.index)}."
            choices = {"If each is one patient, whose latest row counts": {"id_column": title}}
            choices["If every row is another patient"] = {"repeats": "keep"}
            reading.doubt("Repeated identifiers", text, choices)


def _first_known(columns: list[Ints], known: Ints) -> Ints:
    for days in columns:
        known = np.where(known == NO_DAY, days, known)
    return known


def _patients(sheet: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """See `Part`. ``first_day`` is the date in the main column, before any other stands in."""
    outcome, none = outcomes.outcomes_of(sheet, reading), np.full(len(sheet), NO_DAY)
    main, others = calendar.main_days(sheet, reading), cells.named(sheet, reading, "other_date")
    if dating := cells.named(sheet, reading, "date_column"):
        calendar.check_read(calendar.date_cells(sheet, dating), main, reading, is_list=True)
    ends = {role: _end_titles(sheet, reading, role) for role in ENDS}
    days = {}
    for title in dict.fromkeys([*others, *ends["deaths"], *ends["recoveries"]]):
        column = _dates_in(sheet, reading, title)
        days[title] = dates.days(column, reading)
        calendar.check_read(column, days[title], reading, is_list=True)
    strays = calendar.strays(np.concatenate([main, *days.values()]), reading, is_list=True)
    for each in (main, *days.values()):
        each[np.isin(each, strays)] = NO_DAY
    _check_onsets(sheet, reading, main, days)
    end_day = none
    for role, meaning in ENDS.items():
        own = _first_known([days[title] for title in ends[role]], none)
        end_day = np.where(outcome == meaning, own, end_day)
    first_day = _first_known(list(days.values()), main)
    if reading["as_of"]:  # a row that had been reported cannot date from later
        today = day_number(reading["as_of"])
        announcing = cells.named(sheet, reading, "outcome_report_date")
        announced = calendar.latest_day(sheet, reading, announcing)
        is_later = np.any([(today < d) & (d < NO_DAY) for d in (end_day, announced)], axis=0)
        outcome, end_day = np.where(is_later, 0, outcome), np.where(is_later, NO_DAY, end_day)
        first_day = np.where(first_day == NO_DAY, NO_DAY, np.minimum(first_day, today))
    if (is_long_before := (end_day < main - YEAR) & (main != NO_DAY)).any():
        rows = cells.row_numbers(sheet.index[is_long_before])
        text = f"The outcome is dated over a year before the case in {rows}, and counts as undated."
        is_few = is_long_before.mean() <= calendar.FEW or bool(reading["missing"])
        reading.doubt(
            "Early outcomes", text, {"If a date stands for none": {"missing": ["DATE"]}}, is_few
        )
        end_day = np.where(is_long_before, NO_DAY, end_day)
    day = np.minimum(first_day, end_day)  # no case is dated after its own outcome
    calendar.infer_period(np.concatenate([day, end_day]), reading, least_dates=4)
    return pd.DataFrame(
        {"main_day": main, "first_day": first_day, "day": day, "outcome": outcome}
        | {"end_day": end_day, "weight": _weights(sheet, reading)}
    )


def _check_onsets(sheet: pd.DataFrame, reading: Reading, main: Ints, days: dict[str, Ints]) -> None:
    """A contact may be reported before falling ill, but not long before."""
    for onset in dated(cells.named(sheet, reading, "date_column"), "onset"):
        for report in dated(days, "report")[:1]:
            if (is_late := (main != NO_DAY) & (main - LONGEST_LEAD_DAYS > days[report])).any():
                rows = cells.row_numbers(sheet.index[is_late])
                text = f"{onset!r} is over four weeks after {report!r} in {rows}, so one of them "
                text += "is likely mistyped. Such cases count on the later date."
                reading.note("Dates out of order", text, odd=True)


def _weights(sheet: pd.DataFrame, reading: Reading) -> Floats:
    for title in cells.named(sheet, reading, f"{reading.roles[0]}_column")[:1]:
        check_counts(sheet[title], reading)
        return np.nan_to_num(numbers(sheet[title], reading))
    return np.ones(len(sheet))


def _counts(patients: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """An outcome without a date of its own takes that of its case."""
    rows = pd.DataFrame({"row": patients.index, "day": patients.day, "amount": patients.weight})
    ended = rows.assign(day=patients.end_day.where(patients.end_day != NO_DAY, patients.day))
    found = [rows.assign(role=reading.roles[0])]
    found += [ended[patients.outcome == ENDS[role]].assign(role=role) for role in reading.roles[1:]]
    return pd.concat(found, ignore_index=True)
