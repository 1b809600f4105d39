"""Places that are sums of other places, and so would count everyone twice."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats, running_total
from rates.data.columns import pasteable
from rates.data.counts import Counts, Note
from rates.data.names import NO_PLACE, ONE_PLACE
from rates.data.places import aggregates
from rates.errors import RatesError, some

NEARLY = 0.055  # a total's counts differ from the sums of its parts by at most this share
CLOSELY, ALL_BUT_EXACTLY = 0.01, 0.001
FEW_PERIODS = 3  # with fewer, a near match may be chance
MANY_PERIODS, MANY_DEATHS = 30, 1000  # with these, a close match in both series is not
UNSHARED = 0.5  # the most of a total's changes that its parts may leave unexplained
STRAY_DEATHS, ROUNDING = 2, 2


def _mismatch(whole: Floats, parts: Floats) -> float:
    return np.abs(whole - parts).sum() / max(np.abs(whole).sum(), 1)


def _roughness(values: Floats) -> float:
    """The typical second difference, which neither a level nor a steady rise affects."""
    return float(np.median(np.abs(np.diff(values, 2)))) if len(values) > 2 else 0


def is_sum(
    whole: Sequence[Floats], parts: Sequence[Floats], largest: Floats, nearly: float = NEARLY
) -> bool:
    """Whether ``whole`` is the sum of several parts, period by period and in every series.

    ``largest`` is the first series of the largest part. If that alone fits as well as the sum does,
    the two are merely equal.
    """
    allowed = nearly if np.count_nonzero(whole[0]) >= FEW_PERIODS else 0
    mismatch = _mismatch(whole[0], parts[0])
    others_agree = all(
        abs(ours.sum() - theirs.sum()) <= 2 * allowed * ours.sum() + STRAY_DEATHS * (allowed > 0)
        for ours, theirs in zip(whole[1:], parts[1:], strict=True)
        if theirs.any()
    )
    # A total shares its parts' ups and downs. A place that is merely as large has its own.
    unshared, own = (_roughness(each) for each in (whole[0] - parts[0], whole[0]))
    shared = unshared <= UNSHARED * own + ROUNDING
    needs_all = 2 * mismatch < _mismatch(whole[0], largest)
    return mismatch <= allowed and shared and needs_all and others_agree


class Verdict(Enum):
    PLACE = auto()
    DOUBTFUL = auto()
    TOTAL = auto()


def _judge_largest(counts: Counts, rows: list[int]) -> tuple[int, Verdict]:
    """The largest of these places, and whether it is the sum of the others."""
    cases, deaths = counts.cases[rows], counts.deaths[rows]
    sizes = np.nansum(cases, axis=1)
    second, first = np.argsort(sizes, kind="stable")[-2:]
    if not sizes.sum() / 3 < sizes[first] < 2 * sizes.sum() / 3:
        return rows[first], Verdict.PLACE
    # A total that is reported on other days than its parts agrees only in its running totals.
    reported = ~np.isnan(cases[first])
    for form, nearly in ((np.nan_to_num, NEARLY), (running_total, ALL_BUT_EXACTLY)):
        both = [form(values)[:, reported] for values in (cases, deaths)]
        whole = [values[first] for values in both]
        parts = [values.sum(axis=0) - values[first] for values in both]
        if is_sum(whole, parts, both[0][second], nearly):
            return rows[first], Verdict.TOTAL

    # One whose history was revised apart from theirs agrees only at the end.
    gaps = [_mismatch(ours[-1:], theirs[-1:]) for ours, theirs in zip(whole, parts, strict=True)]
    if gaps[0] > NEARLY or sizes[second] > (1 - 2 * NEARLY) * sizes[first]:
        return rows[first], Verdict.PLACE
    no_accident = len(rows) > 3 and reported.sum() >= MANY_PERIODS and whole[1][-1] >= MANY_DEATHS
    return rows[first], Verdict.TOTAL if no_accident and max(gaps) <= CLOSELY else Verdict.DOUBTFUL


def _sums(counts: Counts, kept: Bools, parents: Sequence[str]) -> tuple[Bools, Bools]:
    """The places that are totals, and those that may be.

    First comes each larger unit's own total, such as a state's among its counties, then the whole.
    """
    sums, doubtful = np.zeros((2, len(kept)), bool)
    for groups in (np.array(parents, object), np.zeros(len(kept))):
        rows = pd.Series(np.arange(len(kept)))[kept & ~sums]
        for _, group in rows.groupby(groups[rows]) if len(groups) else ():
            if len(group) >= 3:
                row, verdict = _judge_largest(counts, group.tolist())
                sums[row] = verdict is Verdict.TOTAL
                doubtful[row] = verdict is Verdict.DOUBTFUL and len(group) == len(rows)
    return sums, doubtful


def without_totals(counts: Counts, labels: Mapping[str, list[str]] | None = None) -> Counts:
    """Leave out sums of other places, known by name or by their counts, and WHO's ships.

    ``labels`` may give each place's WHO "region", its larger unit as "parent", and its "level".
    """
    labels, names = labels or {}, np.array(counts.locations, object)
    out = np.array(aggregates(counts.locations, counts.codes))
    ships = [region.upper() == "OTHER" for region in labels.get("region", ())]
    if not all(ships):
        out |= ships
    sums, doubtful = _sums(counts, ~out, labels.get("parent", ()))
    notes = []
    if out.any():
        text = f"Left out, as they are not single places: {some(names[out], 8)}."
        notes.append(Note("Aggregates", text))
    if sums.any():
        text = f"Left out, as the sum of other places or nearly so: {some(names[sums], 8)}."
        notes.append(Note("Totals among places", text))
    if doubtful.any():
        text = (
            f"{some(names[doubtful])} has about as many cases as all other places together, but "
            "not date by date, so it was kept. If it is their total, leave it out with --where."
        )
        notes.append(Note("Possible total", text))
    kept = np.flatnonzero(~out & ~sums).tolist()
    if "level" in labels and len(levels := sorted({labels["level"][row] for row in kept})) > 1:
        raise RatesError(
            f"Its places are of several levels, which would be counted twice: {some(levels)}. "
            f"Choose one, as in {pasteable(where=levels[0])}."
        )
    return counts.take(kept).changed(*notes) if notes else counts


def combined(counts: Counts) -> Counts:
    """All places as one. A period on which none of them reports stays blank."""

    def total(values: Floats) -> Floats:
        return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))[None]

    places = [name for name in counts.locations if name != NO_PLACE]
    return counts.changed(
        Note("Combined", f"Summed into one place: {some(places or [ONE_PLACE])}.", odd=False),
        locations=(ONE_PLACE,),
        codes=("",),
        population=None if counts.population is None else counts.population.sum(keepdims=True),
        **{role: total(values) for role, values in counts.series.items()},
    )
