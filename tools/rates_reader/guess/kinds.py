"""Whether each series holds new counts or running totals."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rates.data.places import key
from rates.errors import typed
from rates_reader.answers import Doubt, Reading
from rates_reader.arguments import Answers
from rates_reader.guess import shapes
from rates_reader.guess.header import JHU, NYT, header_of
from rates_reader.guess.shapes import Shape, course, has_receded, share_at_peak
from rates_reader.guess.vocabulary import Name, name_of
from rates_reader.layouts.measures import measures_of
from rates_reader.layouts.part import Part, naming
from rates_reader.layouts.reports import Reports
from rates_reader.layouts.table import reports
from rates_reader.options import KINDS, NONE

WORDS = {"daily": "new counts", "cumulative": "running totals"}
LEAST_PEAK_SHARE = 0.6  # of a running total's reports, however sloppy
ONE_REPORT = "as each has one report"
# Running totals that fall in a larger share of their changes are sloppy.
MOST_CORRECTED_SHARE = 0.02
SHORT_RUN = 60  # reports


class SeriesFacts(NamedTuple):
    """What is known of one series."""

    reading: Reading
    found: Reports
    name: Name
    shape: Shape
    publisher: str

    @property
    def is_plainly_new(self) -> bool:
        return self.shape is Shape.FLUCTUATES and share_at_peak(self.found) < LEAST_PEAK_SHARE


def _evidence(part: Part, title: str) -> SeriesFacts:
    sheet, reading = part.sheet, part.reading
    with naming(part.name):
        found, shape = course(reports(sheet, reading, title), reading)
    names = [name_of(each) for each in (title, *sheet.named(reading, "value_column"))]
    name = next((each for each in names if each.kind), names[0])
    return SeriesFacts(reading, found, name, shape, header_of(sheet.titles).publisher)


def guess_kinds(parts: Sequence[Part]) -> None:
    """Doubtful recoveries are left out, so that they stop only the methods that need them."""
    known = {
        role: _evidence(part, title)
        for part in parts
        if not part.has_patients
        for role in part.reading.roles
        for title in measures_of(part.sheet, part.reading, role)[:1]
    }
    # Where one "total" plainly holds new counts, the word means all ages or the like in this file.
    misleads = any(
        each.name.says_only_total
        and (each.is_plainly_new or each.reading[f"{role}_counts"] == "daily")
        for role, each in known.items()
        if role != "recoveries"
    )
    by_name = {role: _by_name(each, misleads) for role, each in known.items()}
    unsaid = {role: each for role, each in known.items() if not by_name[role]}
    doubts = []
    for role, each in known.items():
        stated = each.reading["counts"]
        spared = stated and _is_spared(each, by_name[role], bool(unsaid) or _has_choice(parts))
        if stated and not spared:
            each.reading.answers.setdefault(f"{role}_counts", stated)
            each.reading.reasons.setdefault(f"{role}_counts", each.reading.why("counts"))
        elif guess := by_name[role] or _by_shape(role, unsaid, misleads):
            each.reading.guess(f"{role}_counts", *guess)
            if role in unsaid and each.reading["date_column"] and each.found.is_first.all():
                each.reading.moot |= {f"{role}_counts"} - each.reading.stated.keys()
        elif not each.reading.states(f"{role}_counts"):
            doubts.append(role)
    _settle(doubts, known)


def _has_choice(parts: Sequence[Part]) -> bool:
    """Whether some series has columns of more than one kind, between which `counts` chooses."""
    headers = [header_of(part.sheet.titles) for part in parts]
    return any(
        len({name_of(title).kind for title in header.all_series(role)}) > 1
        for header in headers
        for role in ("cases", "deaths")
    )


def _is_spared(each: SeriesFacts, by_name: tuple[str, str] | None, has_use: bool) -> bool:
    """Whether a series is left as its name says, even though the option `counts` was given.

    With "new_cases" beside "deaths", a user who says "cumulative" means the deaths. So a series is
    spared if its name and its shape agree, and the option ``has_use`` for some other column.
    """
    looks = {Shape.FLUCTUATES: "daily", Shape.ACCUMULATES: "cumulative"}.get(each.shape)
    return has_use and by_name is not None and by_name[0] == looks


def _by_name(each: SeriesFacts, total_misleads: bool) -> tuple[str, str] | None:
    if each.publisher in (NYT, JHU):
        return "cumulative", "as is the publisher's way"
    is_by_year = each.reading["date_form"] == "year" and each.shape is Shape.RISES_BRIEFLY
    if not each.name.kind or (each.name.says_only_total and (total_misleads or is_by_year)):
        return None
    return each.name.kind, "as its name says"


def _by_shape(role: str, unsaid: Mapping[str, SeriesFacts], misled: bool) -> tuple[str, str] | None:
    """For a series whose name does not say. ``unsaid`` has all such series."""
    each, shape = unsaid[role], unsaid[role].shape
    if not each.found.value.any():
        return "daily", "as all are zero or blank"
    if shape is Shape.FLUCTUATES:
        return "daily", "as they rise and fall"
    if each.reading["date_form"] == "year" and shape in (Shape.ACCUMULATES, Shape.RISES):
        return None  # a disease may well spread for years on end
    others = [other for name, other in unsaid.items() if name not in (role, "recoveries")]
    beside = {shape, *(other.shape for other in others)}
    if _may_be_growing([each, *others]):
        return None
    if shape is Shape.ACCUMULATES:
        return "cumulative", "as they seldom or never fall"
    # Too little is known of this series, so it follows the others. Recoveries have no say.
    if Shape.FLUCTUATES in beside or (misled and each.name.says_only_total):
        return None if shape is Shape.RISES else ("daily", "like the other series")
    if has_receded(each.found):
        return None
    if Shape.ACCUMULATES in beside:
        return "cumulative", "like the other series"
    if beside == {Shape.LEVEL}:
        return "daily", ONE_REPORT if each.found.is_first.all() else "as they never change"
    is_confirmed = "cases" in unsaid and key(unsaid["cases"].found.title) == "confirmed"
    is_by_day = each.reading["date_form"] == "day"
    return (
        ("cumulative", "by the name 'confirmed' and their shape")
        if is_confirmed and is_by_day
        else None
    )


def _may_be_growing(series: Sequence[SeriesFacts]) -> bool:
    """Whether what looks like running totals may be the new counts of a growing outbreak.

    Long running totals may well be sloppy, and one steep fall of the other series a correction.
    """
    rising = [each.found for each in series if each.shape is Shape.ACCUMULATES]
    if any(each.shape is Shape.FLUCTUATES for each in series):
        return any(
            shapes.share_of_falls(found) > MOST_CORRECTED_SHARE or _soars_briefly(found)
            for found in rising
        )
    falls = sum(shapes.steep_falls(each.found) for each in series)
    is_ragged = falls > 1 or any(map(shapes.steep_falls, rising))
    return is_ragged and any(map(_soars_briefly, rising))


def _soars_briefly(found: Reports) -> bool:
    return len(found.value) <= SHORT_RUN and shapes.is_soaring(found)


def _settle(doubts: list[str], known: Mapping[str, SeriesFacts]) -> None:
    def text(roles: list[str]) -> str:
        names = " and ".join(repr(known[role].found.title) for role in roles)
        return f"The counts in {names} seldom or never fall, so they may be running totals."

    if needed := [role for role in doubts if role != "recoveries"]:
        keyword = "counts" if len(needed) > 1 else f"{needed[0]}_counts"
        choices: list[Answers] = [{keyword: kind} for kind in KINDS[::-1]]
        found = known[needed[0]].found
        yearly = [{"restart": ["yearly"]}] if shapes.starts_each_year(found) else []
        restarts = yearly or shapes.restarts_of(found)
        choices += [{"counts": "cumulative", **each} for each in restarts]
        raise Doubt(text(needed), choices)
    if doubts:
        choices = [{"recoveries_counts": kind} for kind in KINDS[::-1]]
        leave_out_recoveries(known["recoveries"].reading, Doubt(text(doubts), choices))


def leave_out_recoveries(reading: Reading, doubt: Doubt) -> None:
    """The reason is kept, for the summary and for the methods that need recoveries."""
    ways = " or ".join(typed(**choice) for choice in doubt.choices)
    reading.answers["recoveries_column"] = NONE
    reading.reasons["recoveries_column"] = f"{doubt} Use {ways}." if ways else str(doubt)
