"""Every outcome of a line list is understood, and its columns agree."""

import numpy as np

from rates.arrays import Bools
from rates.data.counts import Note
from rates.errors import plural, some, typed
from rates_outbreak.patients.outcome import Outcome
from rates_reader.arguments import Answers
from rates_reader.checks.problem import Findings, Problem
from rates_reader.files.cells import Cells
from rates_reader.guess import outcomes
from rates_reader.guess.header import OUTCOMES, Header
from rates_reader.guess.outcomes import DIED, NO_OUTCOME, RECOVERED
from rates_reader.guess.vocabulary import name_of
from rates_reader.layouts import line_list, values
from rates_reader.layouts.line_list import ANY_DATE, word, wording
from rates_reader.layouts.part import Part
from rates_reader.layouts.sheet import Sheet
from rates_reader.options import NONE
from rates_reader.patients import Patients

MOST_WORDS_OFFERED = 5
IMPLAUSIBLE_RATE = 0.9  # of the patients
MANY_PATIENTS = 20


def check_outcomes(part: Part, sheet: Sheet, header: Header, patients: Patients) -> Findings:
    yield from _words(part, sheet)
    yield from _deaths_by_date(part, sheet, header, patients)
    yield from _further_deaths(part, sheet, header, patients)


def _unknown_words(part: Part, cells: Cells, known: dict[str, Outcome]) -> dict[str, int]:
    """Each word that the reading does not place, with its patients, the commonest first."""
    is_missing, found = values.missing_test(part.reading), dict[str, int]()
    for value, rows in zip(cells.distinct, cells.tally.tolist(), strict=True):
        if not is_missing(value) and word(text := wording(value)) not in known:
            found[text] = found.get(text, 0) + rows
    return dict(sorted(found.items(), key=lambda item: (-item[1], item[0])))


def _words(part: Part, sheet: Sheet) -> Findings:
    reading = part.reading
    meanings = line_list.meanings(sheet, reading)
    by_column = line_list.outcomes_by_column(sheet, reading)
    any_death = any((found == Outcome.DIED).any() for found in by_column.values())
    told = reading.states(DIED) or reading.states("deaths_column")
    for cells in sheet.get(sheet.named(reading, "outcome_column")):
        title, unknown = cells.title, _unknown_words(part, cells, meanings[cells.title])
        if reading.states("outcome_column") and outcomes.is_unnamed_flag(cells) and not told:
            text = (
                f"A 1 or a yes in {title!r} was taken for a death. If not, name the value that is."
            )
            yield Note("Outcome flag", text)
        entries = {text: f"{title}={text}" for text in unknown}
        listed = some((f"{text[:40]!r} ({rows:,})" for text, rows in unknown.items()), 20)
        is_coded = outcomes.is_coded(cells)
        known = {text: None if is_coded else outcomes.meaning(text, title) for text in unknown}
        new = {n: [entries[t] for t in unknown if known[t] == n] for n in (DIED, RECOVERED)}
        suspect = [entries[text] for text in unknown if outcomes.may_be_death(text)]
        if new[DIED] or new[RECOVERED]:
            text = f"The reading does not know these words in {title!r}: {listed}."
            keep = {NO_OUTCOME: new[DIED] + new[RECOVERED]}
            yield Problem(
                "Unknown outcomes",
                text,
                keep,
                [{n: e for n, e in new.items() if e}],
                is_unforeseen=True,
            )
        elif suspect:
            said = some(repr(entry.partition("=")[2]) for entry in suspect)
            text = f"It is not clear whether {said} in {title!r} is a death from this disease."
            yield Problem(
                "Unknown outcomes",
                text,
                {NO_OUTCOME: suspect},
                [{DIED: suspect}],
                is_unforeseen=True,
            )
        elif unknown and not any_death and not told:
            text = (
                f"No word in {title!r} is one that we know for a death. The unknown are {listed}."
            )
            remedies: list[Answers] = [
                {DIED: [each]} for each in [*entries.values()][:MOST_WORDS_OFFERED]
            ]
            yield Problem("Unknown outcomes", text, {NO_OUTCOME: [*entries.values()]}, remedies)
        elif unknown:
            first = [next(iter(entries.values()))]
            ways = f"{typed(died=first)} or {typed(recovered=first)}"
            text = f"These words in {title!r} count as neither death nor recovery: {listed}."
            yield Note("Unknown outcomes", f"{text} If one is either, say so, as in {ways}.")


def _deaths_by_date(part: Part, sheet: Sheet, header: Header, patients: Patients) -> Findings:
    """A date that closes a case need not be that of a death."""
    reading, died = part.reading, patients.outcome == Outcome.DIED
    named = sheet.named(reading, "outcome_column")
    for title, found in line_list.outcomes_by_column(sheet, reading).items():
        if title in named or not (dated := found == Outcome.DIED).any():
            continue
        statuses = [each for each in header.outcomes if each not in header.places]
        if (
            name_of(title).event != "deaths"
            and not named
            and (statuses or died.mean() > IMPLAUSIBLE_RATE)
        ):
            text = (
                f"Each date in {title!r} was taken for a death, but it may be that of any outcome."
            )
            keep = {DIED: [f"{title}={ANY_DATE}"]}
            yield Problem(
                "Deaths by date", text, keep, [{"outcome_column": t} for t in statuses[:2]]
            )
        elif (usual := _usual_date(sheet[title], dated)) and died.mean() > IMPLAUSIBLE_RATE:
            text = f"Nearly all died by {title!r}, but {usual} there may stand for no date."
            yield Problem("Deaths by date", text, {"missing": [NONE]}, [{"missing": [usual]}])
        elif denied := (dated & (patients.outcome == Outcome.RECOVERED)).sum():
            text = (
                f"{plural(denied, 'patient')} with a date in {title!r} recovered, by the outcome."
            )
            yield Note("Outcomes disagree", f"{text} The outcome was believed.")
    yield from _deaths_without_a_word(part, sheet, patients)
    if died.all() and len(died) >= MANY_PATIENTS:
        yield Note("All died", "Every patient died. If this is a list of deaths, it has no rate.")


def _deaths_without_a_word(part: Part, sheet: Sheet, patients: Patients) -> Findings:
    by_column = line_list.outcomes_by_column(sheet, part.reading)
    if named := part.named("outcome_column"):
        is_worded = np.any([by_column[title] == Outcome.DIED for title in named], axis=0)
        if unworded := ((patients.outcome == Outcome.DIED) & ~is_worded).sum():
            dates = some(repr(title) for title in by_column if title not in named)
            text = f"{plural(unworded, 'death')} with only a date in {dates}, and no outcome in"
            yield Note("Deaths by date alone", f"{text} {named[0]!r}. They count as deaths.")


def _further_deaths(part: Part, sheet: Sheet, header: Header, patients: Patients) -> Findings:
    """A column of outcomes that was passed over may be the later one."""
    named, died = part.named("outcome_column"), patients.outcome == Outcome.DIED
    used = (*named, *header.places, *header.dated("deaths"))
    others = [title for title in header.having(OUTCOMES) if title not in used]
    for cells in sheet.get(others if named else ()):
        if not (further := (is_death := outcomes.deaths_in(cells)) & ~died).any():
            continue
        text = f"{cells.title!r} tells of {plural(further.sum(), 'death')} that {named[0]!r} lacks."
        remedy = {"outcome_column": cells.title}
        if is_death[died].all() and header.keys[named[0]] != "outcome":
            yield Problem("Outcomes disagree", text, {"outcome_column": named}, [remedy])
        else:
            yield Note("Outcomes disagree", f"{text} To go by it, use {typed(**remedy)}.")


def _usual_date(cells: Cells, dated: Bools) -> str:
    """The one that most of many patients have, if there is such."""
    cells = cells.keep(dated)
    is_usual = cells.tally.max() > max(len(cells.index) / 2, MANY_PATIENTS / 2)
    return cells.labels[cells.tally.argmax()] if is_usual else ""
