"""Each row of a line list is one patient, who is counted once."""

import re

import numpy as np

from rates.data.counts import Note
from rates.data.dates import WEEK, day_number
from rates.data.places import key
from rates.errors import plural, some, typed
from rates_outbreak.arrays import NO_DAY, grouped
from rates_outbreak.patients.outcome import Outcome
from rates_reader.checks.outcomes import check_outcomes
from rates_reader.checks.problem import Findings, Problem
from rates_reader.files.cells import Cells, Merged, combinations
from rates_reader.files.marks import is_blank
from rates_reader.guess import vocabulary
from rates_reader.guess.header import Header, header_of
from rates_reader.guess.vocabulary import name_of, word_set
from rates_reader.layouts import as_of, line_list, values
from rates_reader.layouts.part import Part
from rates_reader.layouts.sheet import Sheet
from rates_reader.options import NONE
from rates_reader.overview import has_few_labels
from rates_reader.patients import Patients

MOST_ALIKE_SHARE, MOST_BARE_SHARE = 0.1, 0.25  # shares of the patients
LEAST_BARE_ROWS, MANY_CLASSES = 10, 10
_IDENTIFYING = word_set("id uid uuid identifier epid patient number no num")
_OF_A_PATIENT = _IDENTIFYING | word_set("case caso cas person record unique code de du of")
_TRAITS = (
    "age sex gender edad sexo idade hospital facility site clinic centre outbreak study year sheet"
)
_UNNAMED = re.compile(r"#1|Unnamed: 0")
_OF_THE_CASE = word_set("case final lab test pcr status result")
_CLASSES = word_set("classification definition def clasificacion classificacao")


def check_patients(part: Part) -> Findings:
    if not part.has_patients:
        return
    sheet, patients = line_list.read_patients(part)
    header = header_of(sheet.titles)
    if "deaths" in part.reading.roles[1:]:
        yield from check_outcomes(part, sheet, header, patients)
        yield from _unused_rows(part, sheet, patients)
    yield from _identifiers(part, sheet, header, patients)
    yield from _namesakes(part, sheet, header)
    yield from _classes(part, sheet, header)
    yield from _dates(part, sheet, patients)


def _unused_rows(part: Part, sheet: Sheet, patients: Patients) -> Findings:
    """A form's spare rows may already have their numbers and their place."""
    bare = patients.bare
    if not part.named("date_column") or bare.sum() < max(
        MOST_BARE_SHARE * bare.size, LEAST_BARE_ROWS
    ):
        return
    filled = [cells for cells in sheet.others() if not cells.keep(bare).flags(is_blank).all()]
    if len(filled) <= 2 and not part.named("cases_column"):
        text = f"{plural(bare.sum(), 'row')} have little but a number, and may be no patients."
        remedy = {"where": [f"{part.named('date_column')[0]}!="]}
        yield Problem("Unused rows", text, {"cases_column": NONE}, [remedy])


def _are_all_different(cells: Cells) -> bool:
    return len(cells.distinct) == len(cells.index) and Merged not in set(map(type, cells.distinct))


def _identifiers(part: Part, sheet: Sheet, header: Header, patients: Patients) -> Findings:
    """A number may be used again for someone else: in another place, or of another age or sex."""
    reading = part.reading
    titles = [t for t in header.having(_IDENTIFYING) if _OF_A_PATIENT.issuperset(name_of(t).words)]
    titles = titles or [title for title in sheet.titles[:1] if _UNNAMED.fullmatch(title)]
    if (
        reading["id_column"] not in (None, NONE)
        or not titles
        or _are_all_different(sheet[titles[0]])
    ):
        return
    title = titles[0]
    identity = line_list.identities(sheet, reading, [title])
    if not (repeats := len(sheet) - identity.max() - 1):
        return
    traits = [cells.index for cells in sheet.get(header.find(_TRAITS))]
    if (patients.main_day != NO_DAY).all():  # the numbers may start again each year
        years = patients.main_day.astype("datetime64[D]").astype("datetime64[Y]")
        traits.append(np.unique(years, return_inverse=True)[1])
    person = grouped(identity, patients.places.index, *traits)
    alike = len(sheet) - person.max() - 1
    same_day = len(sheet) - grouped(person, grouped(patients.main_day + NO_DAY)).max() - 1
    text = f"{plural(repeats, 'row')} with the {title!r} of an earlier one."
    if (is_unnamed := _UNNAMED.fullmatch(title)) and same_day <= MOST_ALIKE_SHARE * len(sheet):
        has_traits = len(traits) > 1  # without them, numbers that start again look like repeats
        if not (has_traits and alike > repeats / 2):
            return
    if same_day or alike > MOST_ALIKE_SHARE * len(sheet):
        text += f" {title!r} is the first column, which has no name." if is_unnamed else ""
        keep = {"repeats": "keep"} if reading.states("repeats") else {"id_column": NONE}
        text = f"There may be several rows for one patient: {text}"
        yield Problem(
            "Repeated identifiers", text, keep, [{"id_column": title}], is_unforeseen=True
        )
    else:
        advice = (
            f"They differ in date or person, and were kept. If not, use {typed(id_column=title)}."
        )
        yield Note("Repeated identifiers", f"{text} {advice}")


def _namesakes(part: Part, sheet: Sheet, header: Header) -> Findings:
    """Rows that are alike even in the patient's name may have been pasted twice."""
    for names in sheet.get(header.find("name patientname fullname nom nombre nome")[:1]):
        if len(names.distinct) <= len(sheet) / 2 or part.named("cases_column"):
            return
        has_name = ~names.flags(is_blank)
        columns = [cells.keep(has_name) for cells in sheet.others()]
        if repeats := has_name.sum() - combinations(columns):
            text = f"{plural(repeats, 'row')} repeat an earlier one, even in {names.title!r}."
            keep, remedies = {"repeats": "keep"}, [{"repeats": "once"}]
            yield Problem("Repeated rows", text, keep, remedies, is_unforeseen=True)


def _classes(part: Part, sheet: Sheet, header: Header) -> Findings:
    chosen = {each.partition("=")[0].rstrip("!").casefold() for each in part.reading["where"]}
    statuses = [title for title in header.outcomes if _OF_THE_CASE.issuperset(name_of(title).words)]
    titles = [t for t in (*header.having(_CLASSES), *statuses) if t.casefold() not in chosen]
    for cells in sheet.get(dict.fromkeys(titles)):
        labels = sorted(set(cells.labels) - {""})
        if vocabulary.NEGATIVE.isdisjoint(map(key, labels)):
            is_of_classes = cells.title in header.having(_CLASSES)[:1]
        else:
            is_of_classes = not has_few_labels(cells)  # or else `unused` warns of it
        if ruled_out := vocabulary.ruled_out(labels):
            text = f"Some rows may be no cases: {some(map(repr, ruled_out))} in {cells.title!r}."
            remedies = [{"where": [f"{cells.title}!={label}" for label in ruled_out]}]
            yield Problem("Case definitions", text, {"cases_column": NONE}, remedies)
        elif is_of_classes and 1 < len(labels) < MANY_CLASSES:
            yield Note(
                "Case definitions",
                f"Every row counts as a case, whatever its {cells.title!r}: {some(labels, 10)}. "
                f"To choose, use {typed(where=[f'{cells.title}={labels[0]}'])}.",
            )


def _last_case(part: Part, sheet: Sheet, patients: Patients) -> Findings:
    """A mistyped onset may come after all others, and so move the date of every estimate."""
    reading, days = part.reading, np.where(patients.main_day == NO_DAY, -NO_DAY, patients.main_day)
    titles = [title for title in part.named("report_date") if title in part.named("other_date")]
    is_last = days == days.max()
    if (
        not titles
        or reading["as_of"]
        or is_last.all()
        or (days.max() - days[~is_last].max()) <= WEEK
    ):
        return
    if (as_of.latest_day(sheet, reading, titles)[is_last] < days.max()).all():
        date = str(np.datetime64(int(days.max()), "D"))
        text = f"The last case is dated {date}, well after all others and after its own report."
        yield Note("Last case", f"{text} If that date is mistyped, use {typed(stray=[date])}.")


def _dates(part: Part, sheet: Sheet, patients: Patients) -> Findings:
    """Count the patients who were dated otherwise, and give the observed delay."""
    reading, main = part.reading, values.main_days(sheet, part.reading)
    others = line_list.date_columns(sheet, reading)
    read = [main, *(values.days(line_list.date_cells(sheet, reading, t), reading) for t in others)]
    unread = [
        f"{cells.tally[bad].sum():,} such as {cells.where(bad.argmax()).removesuffix(',')}"
        for cells, _, bad in read
        if bad.any()
    ]
    if unread:
        yield Note("Unread dates", f"Cells that are no dates count as blank: {some(unread)}.")
    if moved := ((patients.day != NO_DAY) & (patients.main_day == NO_DAY)).sum():
        text = f"{plural(moved, 'patient')} without {main.cells.title!r} placed by another date"
        yield Note(
            "Other dates", f"{text}, the first there is of {some(map(repr, others))}.", False
        )
    if "deaths" not in reading.roles[1:]:
        return
    by_outcome = np.bincount(patients.outcome, patients.weight, len(Outcome))
    unknown = by_outcome[Outcome.NONE] + by_outcome[Outcome.LOST]
    tally = [by_outcome[Outcome.DIED], by_outcome[Outcome.RECOVERED], unknown]
    text = "{:,.0f} in all: {:,.0f} died, {:,.0f} recovered, and {:,.0f} have no known outcome."
    yield Note(
        "Patients",
        text.format(sum(tally), *tally),
        odd=bool(tally[1] and tally[2] > sum(tally) / 4),
    )
    died = (patients.outcome == Outcome.DIED) & (patients.day != NO_DAY)
    if undated := (died & (patients.end_day == NO_DAY)).sum():
        yield Note(
            "Deaths dated by case",
            f"{undated:,} of {plural(died.sum(), 'death')} have no date of their own, and are "
            "dated by their case. No delay is applied to them, so the latest rates may be too low.",
        )
    has_date = main.by_row != NO_DAY
    is_timeless = (patients.outcome > Outcome.LOST) & (patients.end_day == NO_DAY)
    if reading["as_of"] and is_timeless.any() and not reading["outcome_report_date"]:
        text = f"{plural(is_timeless.sum(), 'outcome')} without a date may have come later than"
        yield Note("Undated outcomes", f"{text} {reading['as_of']}. They were kept.")
    if (
        reading["as_of"]
        and (later := (main.by_row > day_number(reading["as_of"])) & has_date).any()
    ):
        yield Note(
            "Reported before onset",
            f"{plural(later.sum(), 'patient')} reported by {reading['as_of']}, but with a later "
            f"date in {main.cells.title!r}. One of the two dates is wrong. They were counted; to "
            f"leave them out, use {typed(where=[f'{main.cells.title}<=' + reading['as_of']])}.",
        )
    yield from _last_case(part, sheet, patients)
    both = died & (patients.end_day != NO_DAY) & (patients.main_day != NO_DAY)
    if len(delays := (patients.end_day - patients.main_day)[both]):
        yield Note(
            "Observed delay",
            f"From {main.cells.title!r} to death: a mean of {delays.mean():.1f} days, a median of "
            f"{np.median(delays):g} and a standard deviation of {delays.std():.1f}, in "
            f"{plural(len(delays), 'death')}. While cases rise, this is too short.",
            odd=False,
        )
    if early := (delays < 0).sum():
        text = f"{plural(early, 'death')} dated before their case. The dates were kept."
        yield Note("Early deaths", text)
