"""Which columns hold each series. Where several could, they must agree."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rates_outbreak.arrays import NO_DAY
from rates_reader import cells, kinds, wide
from rates_reader.kinds import CUMULATIVE, DAILY
from rates_reader.numbers import holds_numbers
from rates_reader.publishers import publisher_of
from rates_reader.reading import Reading
from rates_reader.reports import Table, new_counts
from rates_reader.vocabulary import CONFIRMED, PLAIN, TOTAL, UNCONFIRMED, Name, name_of

AGREEMENT, RUNNING_AGREEMENT = 0.01, 0.05  # by which totals may differ; new counts beside running
LEAST_LATER = 3  # counts that another column has after this one's last
MOST_CANDIDATES = 12
PLAINLY, AS_CONFIRMED, AS_UNCONFIRMED, AS_SUBGROUP = range(4)  # how a name stands for its role


class Candidate(NamedTuple):
    title: str
    rank: int
    kind: str
    by_day: pd.Series
    blanks: int
    opening: float  # the sum of each unit's first report

    @property
    def total(self) -> float:
        return float(self.by_day.sum())


def _ranks(titles: list[str]) -> dict[str, int]:
    """Words that all the names share, such as a disease's, mark no subgroup."""
    names = [name_of(title) for title in titles]
    known = PLAIN | UNCONFIRMED | set.intersection(*(set(name.words) for name in names))

    def rank(name: Name) -> int:
        if not known.issuperset(name.words):
            return AS_SUBGROUP
        if name.has(CONFIRMED) == name.has(UNCONFIRMED):  # it has neither, or sums both
            return PLAINLY
        return AS_CONFIRMED if name.has(CONFIRMED) else AS_UNCONFIRMED

    return dict(zip(titles, map(rank, names), strict=True))


def candidate_titles(
    sheet: pd.DataFrame, reading: Reading, titles: list[str], role: str
) -> list[str]:
    """Those that are stated, or else named for the role, the plainest first."""
    if f"{role}_column" in reading.answers or reading.saved:
        return cells.named(sheet[titles], reading, f"{role}_column")
    found = _named_for(sheet, titles, role)
    if reading.roles[0] == role and "deaths" not in reading.roles[1:]:  # the file has one series
        return found or wide.value_titles(sheet[titles])
    return found


def _named_for(sheet: pd.DataFrame, titles: list[str], role: str) -> list[str]:
    found = [title for title in titles if name_of(title).role == role]
    if not (numeric := [title for title in found if holds_numbers(sheet[title])]):
        return [title for title in found if name_of(title).is_plain][:1]
    return sorted(numeric, key=_ranks(numeric).__getitem__)[:MOST_CANDIDATES]


def _candidate(table: Table, title: str, role: str, rank: int) -> Candidate:
    reading, reports = table.reading, table.reports(title)
    # The options for the kind speak only of the column that is chosen.
    unaided = Reading(reading.file, {"period": reading["period"], "restart": reading["restart"]})
    kind = kinds.evident_kind(title, role, reports, unaided)[0]
    is_total = name_of(title).has(TOTAL)
    if is_total and rank > PLAINLY and not name_of(title).kind and reading["period"] != "year":
        kind = CUMULATIVE  # even if it falls, as a total of active cases does
    kind = kind or (CUMULATIVE if is_total else kinds.likeliest_kind(reports)) or DAILY
    new = pd.Series(new_counts(reports, kind, reading))
    opening = reports.groupby("unit").value.first().sum()
    return Candidate(
        title, rank, kind, new.groupby(reports.day).sum(), int(new.isna().sum()), opening
    )


def _is_extract(new: Candidate, running: Candidate) -> bool:
    """Whether most of a running total came before the file, and the new counts give the rest."""
    gained = [each.total - each.opening for each in (new, running)]
    return (
        running.total < 2 * running.opening < 2 * running.total
        and np.ptp(gained) <= RUNNING_AGREEMENT * gained[0]
    )


def _contradicts(
    other: Candidate, chosen: Candidate, stated_kind: str | None, are_deaths_confirmed: bool = False
) -> bool:
    """An equal must have the same total. A lesser one must be a part, and not go on for longer."""
    excess = (other.total - chosen.total) / max(chosen.total, 1)
    if other.rank == chosen.rank:
        if {other.kind, chosen.kind} == {DAILY, CUMULATIVE}:
            is_abandoned = other.kind == DAILY and other.blanks > chosen.blanks and excess < 0
            is_snapshot = chosen.opening == chosen.total >= other.total
            is_explained = stated_kind or is_abandoned or is_snapshot or _is_extract(chosen, other)
            return abs(excess) > RUNNING_AGREEMENT and not is_explained
        gap = other.by_day.sub(chosen.by_day, fill_value=0).abs().sum() / max(chosen.total, 1)
        return bool((gap if other.rank == AS_SUBGROUP else abs(excess)) > AGREEMENT)
    if chosen.rank == AS_CONFIRMED and other.rank == AS_UNCONFIRMED:
        return other.total > 0 and not are_deaths_confirmed
    last = chosen.by_day.index[chosen.by_day > 0].max() if chosen.total > 0 else -NO_DAY
    return excess > AGREEMENT or other.by_day[other.by_day.index > last].sum() >= LEAST_LATER


def choose_columns(table: Table, titles: list[str], role: str) -> list[str]:
    """The columns whose sum is the series. ``titles`` are all that may be counts."""
    sheet, reading, keyword = table.sheet, table.reading, f"{role}_column"
    found = candidate_titles(sheet, reading, titles, role)
    if keyword in reading.stated and len(found) == 1:
        _check_rivals(table, titles, role, found[0])
    if keyword in reading.answers or len(found) < 2:
        reading.infer(keyword, found)
        return found
    candidates = [_candidate(table, title, role, rank) for title, rank in _ranks(found).items()]
    chosen = _preferred(candidates, kind := reading[f"{role}_counts"] or reading["counts"])
    deaths = _named_for(sheet, titles, "deaths")
    are_confirmed = len(deaths) > 0 and all(name_of(title).has(CONFIRMED) for title in deaths)
    shown = [chosen, *(x for x in candidates if _contradicts(x, chosen, kind, are_confirmed))]
    if len(shown) > 1:
        choices = {f"{x.title!r} comes to {x.total:,.0f}": {keyword: x.title} for x in shown}
        parts = [each for each in shown if each.kind == chosen.kind]
        are_apart = not any(chosen.by_day.mul(each.by_day).sum() for each in parts[1:])
        if len(parts) > 1 and (chosen.rank != PLAINLY or are_apart):
            added = "+".join(each.title for each in parts)
            choices["If nobody is in two of these, add them"] = {keyword: added}
        reading.ask(f"Several columns could be the {role}, and they disagree.", choices)
    reading.infer(keyword, [chosen.title])
    return [chosen.title]


def _check_rivals(table: Table, titles: list[str], role: str, title: str) -> None:
    """A column that was once right may be given up for another, or for a new one."""
    reading, keyword = table.reading, f"{role}_column"
    others = [each for each in _named_for(table.sheet, titles, role) if each != title]
    if not others or publisher_of(table.sheet):
        return
    chosen, *rivals = (_candidate(table, x, role, n) for x, n in _ranks([title, *others]).items())
    new = reading.unseen(others) if reading.saved else []
    rivals = [each for each in rivals if each.rank == chosen.rank or each.title in new]
    if rivals := [each for each in rivals if _contradicts(each, chosen, None)]:
        text = f"{title!r} comes to {chosen.total:,.0f}, and "
        text += f"{rivals[0].title!r} to {rivals[0].total:,.0f}."
        choices = {f"For {x.title!r}": {keyword: x.title} for x in (chosen, *rivals)}
        is_chosen = keyword in reading.given or "Renamed counts" in reading.findings.despite
        reading.doubt("Totals disagree", text, choices, is_chosen)


def _preferred(candidates: list[Candidate], stated_kind: str | None) -> Candidate:
    """Of the plainest names, the stated kind. Else new counts, if they add up to the totals."""
    equals = [each for each in candidates if each.rank == candidates[0].rank]
    least, *_, most = sorted(equals + equals[:1], key=lambda each: each.total)
    add_up = least.total == most.total or _is_extract(least, most)
    wanted = stated_kind or (DAILY if add_up else CUMULATIVE)
    return next((each for each in equals if each.kind == wanted), equals[0])
