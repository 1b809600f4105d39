"""The reading of a line list: its outcomes and its dates."""

from collections.abc import Sequence

from rates.errors import RatesError, option
from rates_outbreak.patients.follow_up import MANY_LOST
from rates_outbreak.patients.outcome import Outcome
from rates_reader.files.cells import Cells
from rates_reader.files.dates import WITHIN_TEXT, readings
from rates_reader.guess import date_order, dates, outcomes
from rates_reader.guess.ages import AGE
from rates_reader.guess.header import Header, header_of, unique
from rates_reader.guess.layout import IDS, needed_roles
from rates_reader.guess.outcomes import DIED, LOST, NO_OUTCOME, RECOVERED
from rates_reader.guess.places import guess_places
from rates_reader.guess.tally import guess_weights
from rates_reader.guess.vocabulary import DAYS, means_no_report, name_of, word_set
from rates_reader.layouts import line_list
from rates_reader.layouts.line_list import ANY_DATE, END_DATES, word, wording
from rates_reader.layouts.part import Part
from rates_reader.names import clean
from rates_reader.options import NONE

_OWN = word_set("patient hospital def defuncion recuperacion alta guerison")
_LISTS = {"deaths": DIED, "recoveries": RECOVERED}
_BY_NAME = "by name"


def guess_line_list(part: Part) -> None:
    header, reading = header_of(part.sheet.titles), part.reading
    ends = header.dated("deaths", "recoveries", "outcome")
    part.sheet.get([*header.case_dates, *ends, *header.outcomes, *header.having(IDS | AGE)])
    if len(needed_roles(part)) == 1:
        _guess_events(part, header)
        return
    _guess_outcomes(part, header)
    _guess_dates(part, header)
    _guess_survivors(part)
    guess_places(part, taken=part.named("outcome_column"))
    guess_weights(part, header)
    if reading["id_column"]:
        ids = part.sheet.get(part.named("id_column"))
        unknown = {
            x
            for cells in ids
            for x in cells.labels
            if x.isalpha() and len(x) > 2 and means_no_report(x)
        }
        reading.add("missing", sorted(unknown), "as they stand for no report")
        updates = [
            t for t in header.dated("revision") if t not in ends and _has_dates(part.sheet[t])
        ]
        reading.guess("update_column", updates[:1], _BY_NAME)
        date_order.guess_order(part, part.sheet.get(part.named("update_column")))


def _guess_events(part: Part, header: Header) -> None:
    """For a file in which each row is one case, one death or one recovery."""
    role = part.reading.roles[0]
    own = header.case_dates if role == "cases" else header.dated(role, "outcome")
    dates.guess_date_column(part, unique(own, header.dates))
    date_order.guess_order(part, dates.main_column(part))
    guess_places(part)


def _guess_outcomes(part: Part, header: Header) -> None:
    """With `outcome_column`, the options for the columns of deaths and recoveries name words."""
    sheet, reading = part.sheet, part.reading
    titles = {title: title for title in sheet.named(reading, "outcome_column")}
    if not reading.states("outcome_column"):
        for role, name in _LISTS.items():
            titles |= dict.fromkeys(sheet.named(reading, f"{role}_column"), name)
            reading.answers.pop(f"{role}_column", None)
        if DIED not in titles.values():
            flagged = reading.stated.get("deaths_column") != NONE
            found = (
                outcomes.outcome_columns(sheet, header)
                if flagged
                else outcomes.worded(sheet, header)
            )
            titles = {title: title for title in found} | titles
        elif RECOVERED not in titles.values():
            titles |= dict.fromkeys(outcomes.flag_column(sheet, header, "recoveries"), RECOVERED)
        reading.guess("outcome_column", list(titles), "by their names and words")
    told = line_list.meanings(sheet, reading)
    for title, taken_as in titles.items():
        cells = sheet[title]
        if reading.states("outcome_column") and outcomes.is_unnamed_flag(cells) and not told[title]:
            taken_as = DIED
        _list_words(part, cells, taken_as, set(told[title]))


def _list_words(part: Part, cells: Cells, taken_as: str, told: set[str]) -> None:
    """Beside a word such as "discharged", "alive" means that the patient is still ill."""
    if outcomes.is_coded(cells):
        return
    texts = sorted({wording(value) for value in cells.filled})
    if not told and DIED not in {outcomes.meaning(text, taken_as) for text in texts}:
        texts += ["died", "dead", "death", "1", "yes"]  # next week's file may have the first death
    found = {text: outcomes.meaning(text, taken_as) for text in texts if word(text) not in told}
    if DIED in {outcomes.meaning(value, taken_as) for value in cells.filled}:
        found |= {text: RECOVERED for text in found if word(text) == "resolved"}  # else any outcome
    recovered = [
        text for text in texts if found.get(text, outcomes.meaning(text, taken_as)) == RECOVERED
    ]
    alive = [text for text in recovered if outcomes.only_says_alive(text) and text in found]
    if not all(map(outcomes.only_says_alive, recovered)):
        found |= dict.fromkeys(alive, NO_OUTCOME)
    for name in (DIED, RECOVERED, LOST, NO_OUTCOME):
        entries = [f"{cells.title}={text}" for text, means in found.items() if means == name]
        part.reading.add(name, entries, "by the meaning of the words")


def _guess_survivors(part: Part) -> None:
    """Under "died", a "no" beside many blanks or unknowns says that the patient was followed."""
    sheet, reading = part.sheet, part.reading
    if reading[RECOVERED] or reading.states(NO_OUTCOME) or reading.states("recoveries_column"):
        return
    for title, outcome in line_list.outcomes_by_column(sheet, reading).items():
        cells = sheet[title]
        if len(cells.distinct) > outcomes.MOST_WORDS:
            continue
        is_silent = (outcome == Outcome.NONE) & ~cells.flags(outcomes.is_no)
        if is_silent.mean() >= MANY_LOST:
            entries = [f"{title}={label}" for label in cells.labels if outcomes.is_no(label)]
            reading.answers[NO_OUTCOME] = [e for e in reading[NO_OUTCOME] if e not in entries]
            reading.add(RECOVERED, entries, "as others have neither a yes nor a no")


def _has_dates(cells: Cells) -> bool:
    return any(map(readings, cells.distinct))


def _may_hold_dates(cells: Cells) -> bool:
    """A column that is still blank may have dates in next week's file."""
    return _has_dates(cells) or not cells.sample(1)


def _end_dates(part: Part, header: Header, role: str) -> list[str]:
    """The columns that could date a death or a recovery, the likeliest first."""
    sheet = part.sheet
    named = sheet.named(part.reading, "outcome_column")
    stems = [{*name_of(title).words} for title in named]
    like_outcome = [t for t in header.having(DAYS) if {*name_of(t).words} - DAYS in stems]
    within = [
        title
        for title in named
        if any(
            outcomes.meaning(value, title) == _LISTS[role]
            and (readings(value) or WITHIN_TEXT.search(clean(value)))
            for value in sheet[title].filled
        )
    ]
    return unique(header.dated(role, "outcome"), like_outcome, within)


def _guess_dates(part: Part, header: Header) -> None:
    sheet, reading = part.sheet, part.reading
    stated_end = sheet.named(reading, "outcome_date_column")
    ends = {role: stated_end or _end_dates(part, header, role) for role in END_DATES}
    ending = unique(*ends.values(), *(sheet.named(reading, name) for name in END_DATES.values()))
    starts = [title for title in header.case_dates if title not in ending]
    dates.guess_date_column(part, starts or [t for t in ending if _has_dates(sheet[t])][:1])
    if reading["date_form"] in (None, "day"):  # weeks or months are not mixed with days
        main = sheet.named(reading, "date_column")
        others = [title for title in starts if title not in main and _may_hold_dates(sheet[title])]
        reading.add("other_date", others, _BY_NAME)
        for role, keyword in END_DATES.items():
            reading.add(keyword, [t for t in ends[role] if t not in stated_end], _BY_NAME)
    further = [
        line_list.date_cells(sheet, reading, t) for t in line_list.date_columns(sheet, reading)
    ]
    dates.guess_placeholders(reading, further)
    date_order.guess_order(part, [*dates.main_column(part), *further])
    _guess_dated_outcomes(part, header, stated_end)


def _guess_dated_outcomes(part: Part, header: Header, stated_end: Sequence[str]) -> None:
    """A date of death tells of a death, where no column of outcomes says otherwise."""
    sheet, reading = part.sheet, part.reading
    named = sheet.named(reading, "outcome_column")
    told = line_list.meanings(sheet, reading)
    has_words = any(Outcome.DIED in told[title].values() for title in named)
    for role, name in _LISTS.items():
        titles = header.dated(role)
        if role == "deaths" and not named:
            titles = list(stated_end) or titles or header.dated("outcome")[:1]
        if reading.stated.get(f"{role}_column") == NONE:
            continue
        if has_words:  # then only a column that is plainly the patient's own adds to them
            titles = [title for title in titles if not name_of(title).group - _OWN]
        titles = [
            t for t in titles if _may_hold_dates(sheet[t]) and word(ANY_DATE) not in told.get(t, ())
        ]
        reading.add(name, [f"{title}={ANY_DATE}" for title in titles], "as the date of one")
    if not named and not reading[DIED]:
        raise RatesError(
            f"No column gives the patients' outcomes. Name one with {option('outcome_column')}."
        )
