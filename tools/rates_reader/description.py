"""The lines of the summary that say how the files were read. They quote no patient's cell."""

from collections.abc import Iterator, Sequence

import numpy as np

from rates.data.counts import Counts, Note
from rates.errors import option, plural, typed
from rates_outbreak.arrays import NO_DAY
from rates_outbreak.patients.outcome import Outcome
from rates_reader import cells, dates, kinds
from rates_reader.options import READ_OPTIONS
from rates_reader.part import Part

LONE_DAYS, MANY_DATES = 28, 40
_OF_COLUMNS = [
    key for key in READ_OPTIONS if key.endswith(("_column", "_date")) or key == "strata"
]  # fmt: skip


def describe(parts: Sequence[Part], counts: Counts) -> list[Note]:
    notes = [Note(topic, text, odd=False) for part in parts for topic, text in _of_part(part)]
    if len(parts) > 1:
        files = ", ".join(f"{part.reading.roles[0]} from {part.reading.file}" for part in parts)
        notes.insert(0, Note("Files", f"We read the {files}.", odd=False))
    elif parts[0].is_list:
        notes += _lone_end(counts)
        if counts.deaths_by_case and counts.totals["deaths"].any():
            text = "The deaths are dated by their case, so recent rates may be too low."
            notes.append(Note("No delay", text))
        notes += [Note(topic, text, odd=False) for topic, text in _of_patients(parts[0], counts)]
    return notes


def _lone_end(counts: Counts) -> list[Note]:
    """One mistyped date would move the list's last day, and make all who are still ill overdue."""
    days = np.concatenate([counts.patients.day, counts.patients.end_day])
    days = np.sort(days[days != NO_DAY])
    if counts.step > 1 or len(days) < MANY_DATES or days[-1] - days[-2] <= LONE_DAYS:
        return []
    date = dates.written(days[-1])
    text = f"One date, {date}, comes long after all others, and the rates are for that day."
    return [Note("Lone last date", f"{text} If it is mistyped, use {typed(stray=[date])}.")]


def _of_part(part: Part) -> Iterator[tuple[str, str]]:
    reading = part.reading

    def source(keyword: str) -> str:
        titles = part.named(keyword)
        return f"{cells.quoted(titles)} ({reading.why(keyword)})" if titles else "no column"

    def series(role: str) -> str:
        keyword = f"{role}_counts"
        reason = f", {reading.why(keyword)}" if reading[keyword] else ""
        titles = cells.quoted(part.named(f"{role}_column"))
        return f"{role} from {titles} ({kinds.WORDS[reading[keyword]]}{reason})"

    if part.is_list:
        outcomes = cells.quoted(part.named("outcome_column"))
        what = f"outcomes from {outcomes}" if outcomes else f"its rows are {reading.roles[0]}"
        yield "Layout", f"Line list: {what}."
    else:
        used = [series(role) for role in reading.roles if part.named(f"{role}_column")]
        yield "Layout", f"{part.publisher or 'Table'}: {', '.join(used)}."
    text = f"Dates from {source('date_column')}, places from {source('location_column')}."
    if strata := part.named("strata"):
        text += f" Summed over {cells.quoted(strata)}."
    if str(reading["date_form"]).endswith("week"):
        text += f" Weeks are dated {reading.why('date_form')}."
    yield "Columns", text
    answers = " ".join(str(reading[key]) for key in (*_OF_COLUMNS, "where", "died", "recovered"))
    if unused := [title for title in part.sheet if title not in answers]:
        yield "Other columns", f"Not used: {cells.quoted(unused, 12)}."


def _of_patients(part: Part, counts: Counts) -> Iterator[tuple[str, str]]:
    assert part.patients is not None
    rows = part.patients

    def patients(who: object) -> float:
        return float(rows.weight[who].sum())

    died, recovered = (patients(rows.outcome == each) for each in (Outcome.DIED, Outcome.RECOVERED))
    everyone = rows.weight.sum()
    text = f"{everyone:,.0f} in all: {died:,.0f} died, {recovered:,.0f} recovered, and "
    yield "Patients", text + f"{everyone - died - recovered:,.0f} have no known outcome."
    dating = cells.quoted(part.named("date_column"))
    if moved := patients((rows.main_day == NO_DAY) & (rows.day != NO_DAY)):
        yield (
            "Other dates",
            f"Placed by another date, for want of {dating}: {plural(moved, 'patient')}.",
        )
    if moved := patients((rows.day < rows.main_day) & (rows.main_day != NO_DAY)):
        yield (
            "Earlier dates",
            f"Placed by their outcome, which came before {dating}: {plural(moved, 'patient')}.",
        )
    if counts.undated.get("cases") is not None:
        undated_cases = plural(patients(rows.day == NO_DAY), "patient")
        yield "Undated", f"Without any date, and so only in the final totals: {undated_cases}."
    if undated := patients((rows.outcome == Outcome.DIED) & (rows.end_day == NO_DAY)):
        text = f"{undated:,.0f} of {plural(died, 'death')} take the date of their case."
        yield (
            "Deaths without a date",
            f"{text} {option('death_date')} names a column that dates them.",
        )
    if (followed := counts.patients).records_recoveries and (
        followed.outcome <= Outcome.LOST
    ).any():
        lost = plural(followed.weight @ followed.is_lost, "patient")
        text = f"About {lost} may be lost: most outcomes come within {followed.overdue_days} days."
        yield "No outcome", f"{text} {option('unknown')} says what to suppose of them."
    elif not followed.records_recoveries:
        yield "No outcome", "The list records only deaths, so everyone else is taken to be alive."
