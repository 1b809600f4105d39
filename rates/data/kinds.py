"""Whether a series holds new counts or running totals. Each is judged by itself."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from rates.arrays import Bools, Floats, Ints
from rates.data.counts import Note
from rates.data.options import ReadOptions
from rates.data.rows import Column
from rates.data.vocabulary import key
from rates.errors import RatesError

WORDS = {"daily": "new counts", "cumulative": "running totals"}
OFTEN, SELDOM = 0.25, 0.1  # shares of the changes that are falls
STEEP_FALL, PLUNGE = 0.15, 0.5  # shares of the value before: a correction seldom takes the first
FEW_FALLS = 3  # fewer may all be corrections
MANY_RISES = 10  # so many without a fall are no accident
ENOUGH_REPORTS, ENOUGH_UNITS = 100_000, 100  # to judge a shape by
LONG_CLIMB = 6  # reports above zero without a fall, after which new counts are unlikely


class Shape(Enum):
    LEVEL = auto()  # it never changes
    FLUCTUATES = auto()  # like new counts
    RISES_BRIEFLY = auto()  # too briefly to tell
    RISES = auto()  # like running totals, or like new counts that grow steadily
    ACCUMULATES = auto()  # it rises for long, by steps that themselves fluctuate


class Kind(NamedTuple):
    name: str
    why: str
    guessed: bool = False


def previous(values: Floats, unit: Ints, default: float = np.nan) -> Floats:
    """The last reported value before each row. The rows are in order of unit and date."""
    before, reported = np.full(len(values), default), ~np.isnan(values)
    values, unit = values[reported], unit[reported]
    earlier = np.where(unit[1:] == unit[:-1], values[:-1], default)
    before[reported] = np.concatenate([[default], earlier])[: len(values)]
    return before


def last_reports(values: Floats, unit: Ints) -> Ints:
    reported = np.flatnonzero(~np.isnan(values))
    return reported[np.diff(unit[reported], append=-1) != 0]


def _share(falls: Bools, rises: Bools) -> float:
    return falls.sum() / max(falls.sum() + rises.sum(), 1)


def _peaks(values: Floats, unit: Ints) -> float:
    return float(np.nansum(np.fmax.reduceat(values, np.flatnonzero(np.diff(unit, prepend=-1)))))


def has_receded(values: Floats, unit: Ints) -> bool:
    """Whether the series ends below half of its peak, which no running total does."""
    return bool(values[last_reports(values, unit)].sum() < _peaks(values, unit) / 2)


def _enough(values: Floats, unit: Ints) -> tuple[Floats, Ints]:
    """Of a very long series, some whole units, evenly spread among those that count anything."""
    if len(values) <= 2 * ENOUGH_REPORTS:
        return values, unit
    starts = np.flatnonzero(np.diff(unit, prepend=-1))
    active = np.flatnonzero(np.fmax.reduceat(values, starts) > 0)
    chosen = np.zeros(len(starts), bool)
    chosen[active[:: len(values) // ENOUGH_REPORTS] if len(active) > ENOUGH_UNITS else active] = (
        True
    )
    rows = chosen.repeat(np.diff(starts, append=len(values))) if chosen.any() else slice(1)
    return values[rows], unit[rows]


def shape_of(values: Floats, unit: Ints) -> Shape:
    before = previous(values, unit)
    falls, rises = values < before, values > before
    if not (falls.any() or rises.any()):
        return Shape.LEVEL
    # A change weighs by its size beside the series, so that small corrections count for little.
    sizes = np.abs(values - before) / np.maximum(np.abs(values), np.abs(before)).clip(1)
    weighty = sizes[falls].sum() >= SELDOM * sizes[rises & (before > 0)].sum()
    share, several = _share(falls, rises), falls.sum() >= FEW_FALLS
    deepest = sizes[falls].max(initial=0)
    ends_on_top = values[last_reports(values, unit)].sum() >= _peaks(values, unit)
    corrected = ends_on_top and falls.sum() <= min(FEW_FALLS, rises.sum() / 2) and deepest < PLUNGE
    if share >= OFTEN and weighty and (several or deepest > STEEP_FALL) and not corrected:
        return Shape.FLUCTUATES
    if has_receded(values, unit):
        return Shape.FLUCTUATES if several and share >= SELDOM else Shape.RISES
    steps = values - before
    earlier_steps = previous(steps, unit)
    uneven = _share(steps < earlier_steps, steps > earlier_steps) >= OFTEN
    if rises.sum() >= MANY_RISES and (share <= SELDOM or not weighty) and uneven:
        return Shape.ACCUMULATES
    climb = ((values >= before) & (values > 0)).sum()
    return Shape.RISES if climb >= LONG_CLIMB and share < OFTEN else Shape.RISES_BRIEFLY


def _guess(role: str, titles: Mapping[str, str], shapes: Mapping[str, Shape]) -> Kind | None:
    """For a column whose name does not say. ``shapes`` has all such columns of the file."""
    shape = shapes[role]
    if shape is Shape.FLUCTUATES:
        return Kind("daily", "as they rise and fall", True)
    if shape is Shape.ACCUMULATES:
        return Kind("cumulative", "as they seldom or never fall", True)
    # Too little is known of this series, so it follows the others. Recoveries have no say.
    beside = {found for other, found in shapes.items() if other != "recoveries"}
    named_so = key(titles.get("cases", "")) == "confirmed" and beside != {Shape.LEVEL}
    if Shape.FLUCTUATES in beside:
        return None if shape is Shape.RISES else Kind("daily", "like the other series", True)
    if Shape.ACCUMULATES in beside:
        return Kind("cumulative", "like the other series", True)
    if named_so:
        return Kind("cumulative", "by the name 'confirmed' and their shape", True)
    unchanging = shape is Shape.LEVEL and beside <= {Shape.LEVEL}
    return Kind("daily", "as they never change", True) if unchanging else None


def _doubt(roles: list[str], titles: Mapping[str, str]) -> str:
    names = " and ".join(repr(titles[role]) for role in roles)
    option = "--counts" if len(roles) > 1 else f"--{roles[0]}-counts"
    return (
        f"The counts in {names} seldom or never fall, so they may be running totals. Use {option} "
        f"cumulative or {option} daily."
    )


def decide_kinds(
    series: Mapping[str, tuple[Column, Ints]], options: ReadOptions, notes: list[Note]
) -> dict[str, Kind]:
    """The kind of each series, which comes with its rows' units. Doubtful recoveries get none."""
    titles = {role: column.title for role, (column, _) in series.items()}
    judged = {role: _enough(column.values, unit) for role, (column, unit) in series.items()}
    shapes = {role: shape_of(*judged[role]) for role in series}
    unsaid = {role: shapes[role] for role, (column, _) in series.items() if not column.kind}
    # If --counts has this other use, it is not meant for a column whose name and shape deny it.
    has_use = any(not (column.kind and column.only) for column, _ in series.values())

    kinds, doubts = {}, []
    for role, (column, _) in series.items():
        looks = {Shape.FLUCTUATES: "daily", Shape.ACCUMULATES: "cumulative"}.get(shapes[role])
        if told := options.kind_of(role):
            kinds[role] = Kind(told, f"as --{role}-counts says")
        elif options.counts and not (has_use and column.kind == looks != options.counts):
            kinds[role] = Kind(options.counts, "as --counts says")
        elif column.kind:
            kinds[role] = Kind(column.kind, column.why)
        elif not np.nan_to_num(column.values).any():
            kinds[role] = Kind("daily", "as all are zero or blank")
        elif guess := _guess(role, titles, unsaid):
            kinds[role] = guess
        else:
            doubts.append(role)
            continue

        kind = kinds[role]
        if kind.name == "cumulative" and has_receded(*judged[role]):
            looks = "daily"
        if looks not in (None, kind.name) and kind.guessed:
            doubts.append(role)
            del kinds[role]
        elif looks not in (None, kind.name):
            text = (
                f"{column.title!r} was read as {WORDS[kind.name]}, {kind.why}, but looks like "
                f"{WORDS[str(looks)]}. If it is, use --{role}-counts {looks}."
            )
            notes.append(Note(f"Kind of {role}", text))

    if needed := [role for role in doubts if role != "recoveries"]:
        raise RatesError(_doubt(needed, titles))
    if doubts:
        notes.append(Note("Recoveries", f"They were left out. {_doubt(doubts, titles)}"))
    if taken := [repr(titles[r]) for r, k in kinds.items() if k.guessed and k.name == "cumulative"]:
        text = f"Taken for running totals: {' and '.join(taken)}. If not, use --counts daily."
        notes.append(Note("Running totals", text))
    return kinds


def check_guesses(kinds: Mapping[str, Kind], cases: float, deaths: float) -> None:
    """More deaths than cases, in all, say that a guess was wrong."""
    if deaths > cases and (kinds["cases"].guessed or kinds["deaths"].guessed):
        raise RatesError(
            f"With cases as {WORDS[kinds['cases'].name]} and deaths as "
            f"{WORDS[kinds['deaths'].name]}, there would be {deaths:,.0f} deaths in {cases:,.0f} "
            "cases. The deaths may be running totals, or the columns may be the wrong ones. Say "
            "what they are, as in --cases-counts daily --deaths-counts cumulative."
        )
