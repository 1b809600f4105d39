"""What is odd in a set of counts, each with the rule that applies to it."""

from collections.abc import Iterator

import numpy as np

from rates.arrays import Bools, Floats, last_true, occurred, pick, running_total, trailing_sum
from rates.data.counts import ONE_PLACE, Counts, Note
from rates.data.dates import WEEK
from rates.data.reporting import as_reported
from rates.data.stops import Stop, endings, stop_text
from rates.errors import RatesError, option, plural, some

TOLERATED_SHARE = 0.01  # corrections that come to a smaller share of their series need no attention
SILENT_DAYS, ABRUPT_COUNT = 28, 100

# The topic, the places, a text with "{}" for their names, and whether it needs attention.
Oddity = tuple[str, Bools, str, bool]


def with_oddities(counts: Counts) -> Counts:
    """The counts with a note on each oddity. A population of zero becomes unknown."""
    if (population := counts.population) is not None:
        if (negative := population < 0).any():
            place = counts.locations[negative.argmax()]
            raise RatesError(f"The population of {place} is negative. Correct it.")
        counts = counts.changed(population=np.where(population > 0, population, np.nan))
    names = np.array(counts.locations, object)
    notes = [
        Note(topic, text.replace("{}", some(names[places]), 1), needs_attention)
        for topic, places, text, needs_attention in (*_sizes(counts), *_gaps(counts))
        if places.any()
    ]
    return counts.changed(*notes, needs_diagnosis=False)


def with_stops(counts: Counts) -> Counts:
    """With the places whose series stop. A reader may already have added those of strata."""
    stops = [
        Stop(counts.locations[row], "", role, counts.first_day(column), missing)
        for row, role, column, missing in endings(*as_reported(counts))
    ]
    whole = {(stop.place, stop.role) for stop in stops}
    stops += [stop for stop in counts.stops if (stop.place, stop.role) not in whole]
    notes = [Note("A series stops", stop_text(stops, ONE_PLACE))] if stops else []
    return counts.changed(*notes, stops=tuple(stops))


def silent(values: Floats, periods: int) -> Bools:
    """Blank for ``periods`` after earlier counts, or zero so long after a sudden halt."""
    now = np.arange(values.shape[1])
    events = occurred(values)
    last_event = last_true(events > 0)
    blank = now - last_true(~np.isnan(values)) >= periods
    abrupt = pick(trailing_sum(events, periods // 2), last_event) >= ABRUPT_COUNT
    return (last_event >= 0) & (now - last_event >= periods) & (blank | abrupt)


def stopped(counts: Counts) -> Bools:
    """Whether, as of each date, a place's cases or its deaths have gone silent.

    Blank deaths beside a trickle of cases may be zeros, as in WHO's files, so they count as
    silence only if the cases are many or silent too.
    """
    periods = SILENT_DAYS // counts.step
    cases = trailing_sum(occurred(counts.cases), periods)
    no_deaths = silent(counts.deaths, periods) & ((cases == 0) | (cases >= 5 * ABRUPT_COUNT))
    return silent(counts.cases, periods) | no_deaths


def _sizes(counts: Counts) -> Iterator[Oddity]:
    series, totals = np.array(list(counts.series.values())), counts.totals
    corrections = (series < 0).sum(axis=(0, 2))
    taken_back = dict(zip(totals, occurred(-series).sum(axis=(1, 2)), strict=True))
    is_much = any(taken_back[role] > TOLERATED_SHARE * totals[role].sum() for role in totals)
    text = f"Negative counts or falling totals ({corrections.sum():,}) in {{}}. They lower totals "
    text += "to date, and count as zero for their own period."
    yield "Corrections", corrections > 0, text, is_much
    is_above = (running_total(counts.deaths) > running_total(counts.cases)).any(axis=1)
    text = "Deaths to date exceed cases to date at some time in {}. The counts are kept; an "
    text += "estimate above 1 comes with a warning."
    yield "Deaths above cases", np.asarray(is_above), text, any(totals["deaths"] > totals["cases"])
    text = "Cases pass 2,147,483,647 in {}. They are kept exactly; check that they are meant."
    yield "Large counts", totals["cases"] >= 2**31, text, True
    if counts.population is not None:
        text = "Missing or zero in {}. Only two-stage needs it, and leaves these places out."
        yield "Population", np.isnan(counts.population), text, False


def _gaps(counts: Counts) -> Iterator[Oddity]:
    has_cases, has_deaths = ~np.isnan(counts.cases), ~np.isnan(counts.deaths)
    text = "The deaths are blank throughout in {}. That is no report, and not a count of zero."
    yield "No deaths reported", has_cases.any(axis=1) & counts.lacks_deaths, text, True
    if not counts.has_course:
        return
    reported = has_cases & has_deaths
    last = last_true(reported)[:, -1]
    begun = np.maximum.accumulate(has_cases | has_deaths, axis=1)
    gaps = (begun & (np.arange(len(counts.dates)) < last[:, None]) & ~reported).sum(axis=1)
    text = f"{plural(gaps.sum(), counts.unit)} without a row or with a blank, in {{}}. They add "
    text += "nothing; we assume that a later report includes those counts."
    yield "Missing dates", gaps > 0, text, False
    text = "The last cases or deaths are blank in {}. That is no report, not a total of zero."
    yield "Blank at the end", last < len(counts.dates) - 1, text, False
    if counts.step <= WEEK:
        text = f"No cases or no deaths have been reported for {SILENT_DAYS} days or more in {{}}. "
        text += "The real-time rate of these places is not current."
        yield "Stopped reporting", stopped(counts)[:, -1], text, True
    if counts.step == 1:
        yield from _rhythms(counts)


def _rhythms(counts: Counts) -> Iterator[Oddity]:
    """Weekly patterns, judged on whole weeks with enough cases to show one."""
    first = -counts.dates[0].weekday() % 7
    weeks = max(len(counts.dates) - first, 0) // 7
    days = occurred(counts.cases[:, first : first + 7 * weeks]).reshape(len(counts.cases), weeks, 7)
    busy, active = days.sum(axis=2) >= 20, (days > 0).sum(axis=2)
    daily, once = busy & (active >= 4), busy & (active == 1)
    text = "Weekends without cases recur in {}. Methods that use one day see zeros there; realtime "
    text += f"and {option('weekly')} sum whole weeks."
    yield "Weekends", (daily & ~days[:, :, 5:].any(axis=2)).sum(axis=1) >= 2, text, False
    after_daily = (once & np.maximum.accumulate(daily, axis=1)).sum(axis=1)
    advice = f" They stay on their dates; prefer realtime or {option('weekly')}."
    text = "Counts arrive once a week in {}." + advice
    yield "Weekly reporting", once.sum(axis=1) - after_daily >= 3, text, False
    text = "Reports turn from daily to weekly in {}." + advice
    yield "Daily to weekly", after_daily >= 3, text, False
