"""Whether a table is a line list, and which of its columns give the outcome."""

import numpy as np

from rates.data.columns import Roles
from rates.data.counts import Note
from rates.data.layouts.outcomes import Outcome, is_flag, read_outcomes
from rates.data.names import clean_name
from rates.data.numbers import is_blank, is_number
from rates.data.records import Records
from rates.data.tables import combinations
from rates.data.vocabulary import name_of, word_set

ENDS = {"deaths": Outcome.DIED, "recoveries": Outcome.RECOVERED}
IDS = word_set("id patient")
MOST_WORDS = 20  # in a column of outcomes that is not named so


def _flags(records: Records, role: str) -> list[int]:
    """The column that is named for this role, if it holds no counts but a yes, a no or a date."""
    for at in (records.roles.candidates(role) or [[]])[0][:1]:
        found = read_outcomes(records[at], records.options, role)
        large = records[at].flags(lambda value: clean_name(value).isdigit() and int(value) > 1)
        if not large.any() and (found == Outcome.UNREAD).mean() < 0.5:
            return [at]
    return []


def flags_patients(records: Records) -> bool:
    """Whether a table with columns of cases and deaths has just one patient in each row."""
    roles = records.roles
    (cases, *_), (deaths, *_) = (roles.choices(role) for role in ("cases", "deaths"))
    ones = [value for value in records[cases.at].distinct if not is_blank(value)]
    if cases.kind or len(ones) > 2 or not is_flag(records[cases.at]):
        return False
    if not is_flag(records[deaths.at]) or not _flags(records, "deaths"):
        return False
    all_cases = (read_outcomes(records[cases.at], records.options, "deaths") == Outcome.DIED)[
        ~records[cases.at].flags(is_blank)
    ].all()
    keys = combinations(records.get([*roles.dates[:1], *roles.all_places]))
    repeated = keys.max() + 1 < len(keys)
    own_ids = any(len(each.distinct) > keys.max() for each in records.get(roles.having(IDS)))
    return (all_cases and (repeated or own_ids)) or (repeated and own_ids)


def _worded(records: Records) -> list[int]:
    """The column whose words give the outcome: one that is named so, or else any that has both."""

    def tells(at: int) -> set[int]:
        return set(np.unique(read_outcomes(records[at], records.options))) & set(ENDS.values())

    named = [at for at in records.roles.outcomes if tells(at)]
    if named or records.roles.candidates("deaths") or records.roles.dated("deaths"):
        return sorted(named, key=lambda at: Outcome.DIED not in tells(at))[:1]
    brief = [at for at, cells in records.others().items() if len(cells.distinct) <= MOST_WORDS]
    return [at for at in brief if len(tells(at)) == len(ENDS)][:1]


def outcome_columns(records: Records) -> dict[int, str | None]:
    """The columns that give the outcome, each with the role for which it is a flag."""
    roles, options = records.roles, records.options
    if options.outcome_column:
        cells = records[roles.outcomes[0]]
        unread = Outcome.UNREAD in read_outcomes(cells, options)
        if unread and is_flag(cells) and not options.deaths_column:
            text = (
                f"A 1 or a yes in {cells.title!r} was taken for a death. If the opposite is true,"
            )
            records.notes.append(Note("Outcome flag", f"{text} name its value in --deaths-column."))
            return {roles.outcomes[0]: "deaths"}
        return dict.fromkeys(roles.outcomes)
    found: dict[int, str | None] = {} if options.deaths_column else dict.fromkeys(_worded(records))
    found |= {at: role for role in ENDS for at in _flags(records, role) if at not in found}
    # Otherwise its words are all unknown, or it is still blank.
    return found or dict.fromkeys(at for at in roles.outcomes if "outcome" in roles.keys[at])


def outcome_dates(roles: Roles) -> dict[str, list[int]]:
    """The columns that could date a death and a recovery, the likeliest first."""
    if (named := roles.named("outcome_date")) is not None:
        return dict.fromkeys(ENDS, named)
    return {
        "deaths": roles.dated("deaths", "outcome"),
        "recoveries": roles.dated("recoveries", "outcome"),
    }


def _rows_repeat(records: Records) -> bool:
    keys = combinations(records.get([*records.roles.dates[:1], *records.roles.all_places]))
    return bool(keys.max(initial=0) + 1 < len(keys))


def is_line_list(records: Records) -> bool:
    """For a table without a column of cases. Deaths of 0 and 1 may also be small counts."""
    roles = records.roles
    flags = _flags(records, "deaths")
    if roles.has_plain("deaths") and not flags:
        return False
    if flags and all(is_blank(value) or is_number(value) for value in records[flags[0]].distinct):
        of_patients = roles.having(IDS) or roles.dated("deaths", "outcome") or _worded(records)
        is_plural = roles.keys[flags[0]].endswith("s") or name_of(roles.titles[flags[0]]).kind
        return bool(
            of_patients or (not is_plural and (_rows_repeat(records) or roles.dated("onset")))
        )
    death_dates = [at for at in roles.dated("deaths") if at != roles.dates[0]]
    return bool(outcome_columns(records) or death_dates)
