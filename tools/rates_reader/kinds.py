"""Whether a column holds new counts or running totals, and whether its values bear that out."""

import numpy as np
import pandas as pd
import scipy  # its submodules load on first use

from rates.errors import some
from rates_outbreak.arrays import NO_DAY
from rates_reader import dates
from rates_reader.options import NONE
from rates_reader.reading import Reading
from rates_reader.reports import YEARLY, Table, runs, steps
from rates_reader.vocabulary import TOTAL, WEEKS, name_of

DAILY, CUMULATIVE = "daily", "cumulative"
WORDS = {DAILY: "new counts", CUMULATIVE: "running totals", None: "one count for each place"}
# New counts fall in a quarter of their changes or more, and by a fifth of their rises.
FALLING_SHARE, FALLING_SIZE, SLIGHT = 0.25, 0.2, 0.05
NOISE, SIGNIFICANCE = 0.1, 0.001  # the least scatter of new counts beyond Poisson's, as a share
# A fault matters if it is of so many counts, or of a few that are a share of all.
MANY, FEW, SHARE = 20, 5, 0.01
COLLAPSE, LOW_END, SUCCESSOR = 0.5, 0.8, 0.8  # shares of an earlier running total
LEAP, LEAST_STEPS, LEAST_REPORTS, NEAR_REPORTS = 10, 3, 6, 7


def matters(amount: pd.Series, total: float) -> pd.Series:
    return amount >= min(MANY, max(FEW, SHARE * total))


def shape(reports: pd.DataFrame, reading: Reading) -> str | None:
    """The kind that the values show, if they do. A zero among running totals may be no report."""
    found = runs(reports, reading)
    shown, filled = _shape(found, reading), found[found.value != 0]
    only_rises = likeliest_kind(filled) == CUMULATIVE and (steps(filled) > 0).sum() >= LEAST_REPORTS
    return None if shown == DAILY and only_rises else shown


def _shape(found: pd.DataFrame, reading: Reading) -> str | None:
    """Values are running totals only if no outbreak could have such new counts.

    By chance alone, those would have fallen far more often. Totals too may fall at New Year.
    """
    step, level = steps(found), found.value.shift()
    years = found.day.to_numpy().astype("datetime64[D]").astype("datetime64[Y]").astype(int)
    step = step.where((np.diff(years, prepend=0) == 0) | (reading["period"] == "year"))
    rises, falls = step[step > 0], -step[step < 0]
    is_clear = len(falls) > 1 or (falls > SLIGHT * level[step < 0]).any()
    is_often = len(falls) >= FALLING_SHARE * (len(rises) + len(falls))
    if is_clear and is_often and falls.sum() >= FALLING_SIZE * rises.sum():
        return DAILY
    level = level[step.notna() & (level > 0)]
    spread = np.sqrt(2 * level + (NOISE * level) ** 2)
    expected = scipy.special.ndtr(-(step[level.index].clip(lower=0) + 0.5) / spread).sum()
    is_seldom = len(falls) < FALLING_SHARE * expected
    is_running = is_seldom and scipy.special.pdtr(len(falls), expected) < SIGNIFICANCE
    return CUMULATIVE if is_running else None


def evident_kind(
    title: str, role: str, reports: pd.DataFrame, reading: Reading
) -> tuple[str | None, str]:
    """By its own option, `counts`, its name or its values, and the reason."""
    name = name_of(title if name_of(title).kind else f"{title} {reading['value_column'] or ''}")
    if reading[f"{role}_counts"]:
        return reading[f"{role}_counts"], reading.why(f"{role}_counts")
    general = reading["counts"]
    if general and (name.kind in (None, general) or shape(reports, reading) != name.kind):
        return general, reading.why("counts")
    if name.kind:
        return name.kind, "as its name says"
    shown = shape(reports, reading)
    if shown == DAILY:
        return DAILY, "as they rise and fall"
    is_rising = likeliest_kind(reports) == CUMULATIVE and steps(reports.dropna()).sum() > 0
    if name.has(TOTAL) and is_rising and reading["period"] != "year":
        return CUMULATIVE, "as its name says"
    return shown, "as they seldom fall"


def likeliest_kind(reports: pd.DataFrame) -> str | None:
    """The kind that the values lean to. Alone, that is too little to decide."""
    step = steps(reports.dropna())
    rises, falls = step[step > 0], -step[step < 0]
    if falls.sum() <= SLIGHT * rises.sum():
        return CUMULATIVE
    return DAILY if len(falls) >= FALLING_SHARE * (len(rises) + len(falls)) else None


def kind_of(
    title: str, role: str, reports: pd.DataFrame, reading: Reading, other: str | None
) -> str | None:
    """A series that shows no kind follows the ``other``, if its values allow. Otherwise we ask."""
    kind, reason = evident_kind(title, role, reports, reading)
    found = reports.dropna()
    totals = {DAILY: found.value.sum(), CUMULATIVE: found.groupby("unit").value.last().sum()}
    if kind is None and totals[DAILY] == totals[CUMULATIVE]:
        return None
    is_short = steps(found).count() < LEAST_STEPS
    if kind is None and other and (is_short or other == likeliest_kind(reports)):
        kind, reason = other, "like the other series"
    if kind is None:
        choices = {
            f"If {WORDS[each]}, which come to {total:,.0f}": {f"{role}_counts": each}
            for each, total in totals.items()
        }
        reading.ask(f"{title!r} may hold new counts or running totals.", choices)
        return None
    reading.infer(f"{role}_counts", kind, reason)
    return kind


def check_kind(table: Table, title: str, role: str, kind: str, reports: pd.DataFrame) -> None:
    reading, found = table.reading, runs(reports, table.reading)
    found = found[found.day != NO_DAY]

    def doubt(rows: pd.DataFrame, fault: str, remedies: dict[str, dict[str, object]]) -> None:
        if len(rows := rows.drop_duplicates("unit")):
            where = some(
                f"{table.describe(row)} on {dates.written(day)} (row {table.sheet.index[row]})"
                for row, day in zip(rows.row.head(3), rows.day.head(3), strict=True)
            )
            text = f"The {WORDS[kind]} in {title!r} {fault}: {where}."
            choices = remedies | {"If they are right as they are": {f"{role}_counts": kind}}
            is_stated = bool(reading.given.keys() & {"counts", f"{role}_counts"})
            reading.doubt(f"Kind of {role}", text, choices, is_stated)

    if kind == DAILY:
        if name_of(title).has(WEEKS | {"weekly"}) and reading["period"] == "day":
            doubt(found[found.day.diff() == 1], "are a week's, and come day after day", {})
        doubt(_become_totals(found), "leap to about the sum of the earlier ones. Correct them", {})
        return
    if len(fallen := _collapses(found)):
        day = dates.written(fallen.day.min())
        remedies: dict[str, dict[str, object]] = {
            "If they start again from zero on that date": {"restart": [day]},
            "If they do so each year": {"restart": [YEARLY]},
            "If they are new counts": {f"{role}_counts": DAILY},
        }
        doubt(fallen, "collapse", remedies)
    elif len(falls := found[steps(found) < 0]) > LEAST_STEPS and shape(reports, reading) == DAILY:
        doubt(falls, "often fall", {"If they are new counts": {f"{role}_counts": DAILY}})
    doubt(_last_leaps(found), "leap at the last report, which may need correcting", {})


def _collapses(found: pd.DataFrame) -> pd.DataFrame:
    """The reports far below an earlier total. A lone spike or dip is a slip that mends itself."""
    by_unit = found.groupby("unit").value
    peak = np.fmin(found.value, by_unit.shift()).groupby(found.unit).cummax()
    following = by_unit.shift(-1)
    is_low = np.fmax(found.value, following) < COLLAPSE * peak
    is_low |= following.isna() & (found.value < LOW_END * peak)
    is_low &= peak - found.value > SLIGHT * by_unit.transform("max")
    return found[is_low & matters(peak - found.value, by_unit.max().sum())]


def _last_leaps(found: pd.DataFrame) -> pd.DataFrame:
    step, by_unit = steps(found), found.groupby("unit")
    largest = step.groupby(found.unit).shift().groupby(found.unit).transform("max")
    is_last = (by_unit.cumcount(ascending=False) == 0) & (by_unit.cumcount() >= LEAST_REPORTS)
    return found[is_last & (step > LEAP * largest) & (step >= MANY) & (2 * step > found.value)]


def _become_totals(found: pd.DataFrame) -> pd.DataFrame:
    """A count that is about the sum of all before it, and below which no later one falls."""
    by_unit = found.groupby("unit")
    before = by_unit.value.cumsum() - found.value
    highest = by_unit.value.cummax().groupby(found.unit).shift()
    lowest_after = found[::-1].groupby("unit").value.cummin()[::-1]
    is_sum = found.value.between(before, before + 2 * highest) & (lowest_after >= found.value)
    return found[is_sum & (found.value >= (LEAP / 2 * highest).clip(lower=MANY))]


def check_successors(table: Table, reports: pd.DataFrame) -> None:
    """A running total that ends, and soon goes on under other names, would count twice."""
    found = reports.dropna().query("day != @NO_DAY")
    found = found.assign(turn=found.day.rank(method="dense").astype(int))
    first, last = found.drop_duplicates("unit"), found.drop_duplicates("unit", keep="last")
    turns = np.arange(found.turn.max() + 1) if len(found) else np.arange(1)
    begun = first.groupby("turn").value.sum().reindex(turns, fill_value=0)
    begun.iloc[:2] = 0  # those of the first date succeed nothing
    soon = begun[::-1].rolling(NEAR_REPORTS, min_periods=1).max()[::-1]
    own = np.where(first.turn.to_numpy() == last.turn, last.value, 0)
    goes_on = (soon[last.turn].to_numpy() - own >= SUCCESSOR * last.value) & (last.turn < turns[-1])
    ended = last[goes_on & matters(last.value, last.value.sum())]
    if ended.empty or found.unit.is_unique:
        return
    renames = []
    for old in ended.nlargest(FEW, "value").itertuples():
        later = first[
            first.turn.between(old.turn, old.turn + NEAR_REPORTS) & (first.unit != old.unit)
        ]
        new = later.row[(later.value - old.value).abs().idxmin()]
        names = [(table.place[old.row], table.place[new])]
        names += [tuple(table.sheet[title].iloc[[old.row, new]]) for title in table.strata]
        renames += [f"{one}={other}" for one, other in names if one != other][:1]
    text = (
        f"The running totals of {some(map(table.describe, ended.row))} end, and others begin at "
        f"about their size, so {ended.value.sum():,.0f} cases may count twice."
    )
    topic = "Changed strata" if table.strata else "Renamed places"
    choices = {"If these are the new names": {"same": renames}}
    table.reading.doubt_unless({"same": [NONE]}, topic, text, choices)
