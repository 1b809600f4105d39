"""What is odd in a set of counts, each with the rule that applies to it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rates.arrays import Bools, last_true, occurred, running_total
from rates.data.counts import ONE_PLACE, WEEK, Counts, Note
from rates.errors import RatesError, option, plural, some
from rates_outbreak.silence import SILENT_DAYS, abrupt_end, stopped
from rates_outbreak.stops import Stop, endings, stop_text

TOLERATED_SHARE = 0.01  # corrections that come to a smaller share of their series need no attention


class Oddity(NamedTuple):
    """``text`` has "{}" for the names of the places, which ``places`` marks."""

    topic: str
    places: Bools
    text: str
    needs_attention: bool = False


def with_oddities(counts: Counts) -> Counts:
    """The counts with a note on each oddity. A population of zero becomes unknown."""
    if counts.population is not None:
        if (negative := counts.population < 0).any():
            place = counts.locations[negative.argmax()]
            raise RatesError(f"The population of {place} is negative. Correct it.")
        counts = counts.changed(
            population=np.where(counts.population > 0, counts.population, np.nan)
        )
    if text := abrupt_end(counts):  # only a result for the last date is warned of it
        counts = counts.changed(Note("Cases stop", text, odd=False))
    names = np.array(counts.locations, object)
    return counts.changed(
        *(
            Note(
                each.topic,
                each.text.replace("{}", some(names[each.places]), 1),
                each.needs_attention,
            )
            for each in (*_sizes(counts), *_gaps(counts), *_rhythms(counts))
            if each.places.any()
        )
    )


def with_stops(counts: Counts) -> Counts:
    """With the places whose series stop. A reader may already have added those of strata."""
    if counts.blanks_may_be_zeros:
        return counts
    stops = [
        Stop(counts.locations[row], "", role, counts.first_day(column), missing)
        for row, role, column, missing in endings(counts.cases, counts.deaths)
    ]
    whole = {(stop.place, stop.role) for stop in stops}
    stops += [stop for stop in counts.stops if (stop.place, stop.role) not in whole]
    notes = [Note("A series stops", stop_text(stops, ONE_PLACE))] if stops else []
    return counts.changed(*notes, stops=tuple(stops))


def _sizes(counts: Counts) -> Iterator[Oddity]:
    negative = {role: values < 0 for role, values in counts.series.items()}
    corrections = sum(each.sum(axis=1) for each in negative.values())
    totals = counts.totals
    yield Oddity(
        "Corrections",
        np.asarray(corrections) > 0,
        f"Negative counts or falling totals ({np.sum(corrections):,}) in {{}}. They lower totals "
        "to date, and count as zero for their own period.",
        any(
            -counts.series[r][negative[r]].sum() > TOLERATED_SHARE * totals[r].sum()
            for r in negative
        ),
    )
    yield Oddity(
        "Deaths above cases",
        np.sum(running_total(counts.deaths) > running_total(counts.cases), axis=1) > 0,
        "Deaths to date exceed cases to date at some time in {}. The counts are kept; an estimate "
        "above 1 comes with a warning.",
        bool((totals["deaths"] > totals["cases"]).any()),
    )
    yield Oddity(
        "Large counts",
        totals["cases"] >= 2**31,
        "Cases pass 2,147,483,647 in {}. They are kept exactly; check that they are meant.",
        needs_attention=True,
    )
    if counts.population is not None:
        text = "Missing or zero in {}. Only two-stage needs it, and leaves these places out."
        yield Oddity("Population", np.isnan(counts.population), text)


def _gaps(counts: Counts) -> Iterator[Oddity]:
    has_cases, has_deaths = ~np.isnan(counts.cases), ~np.isnan(counts.deaths)
    yield Oddity(
        "No deaths reported",
        np.asarray(has_cases.any(axis=1) & ~has_deaths.any(axis=1))
        & (not counts.blanks_may_be_zeros),
        "The deaths are blank throughout in {}. That is no report, and not a count of zero.",
        needs_attention=True,
    )
    if not counts.has_course:
        return
    reported = has_cases & has_deaths
    last = last_true(reported)[:, -1]
    begun = np.maximum.accumulate(has_cases | has_deaths, axis=1)
    inside = begun & (np.arange(len(counts.dates)) < last[:, None])
    gaps = (inside & ~reported).sum(axis=1)
    yield Oddity(
        "Missing dates",
        gaps > 0,
        f"{plural(gaps.sum(), counts.unit)} without a row or with a blank, in {{}}. They add "
        "nothing; we assume that a later report includes those counts.",
    )
    text = "The last cases or deaths are blank in {}. That is no report, not a total of zero."
    yield Oddity("Blank at the end", last < len(counts.dates) - 1, text)
    if counts.step <= WEEK:
        yield Oddity(
            "Stopped reporting",
            stopped(counts)[:, -1],
            f"No cases or no deaths have been reported for {SILENT_DAYS} days or more in {{}}. The "
            "real-time rate of these places is not current.",
            needs_attention=True,
        )


def _rhythms(counts: Counts) -> Iterator[Oddity]:
    """Weekly patterns, judged on whole weeks with enough cases to show one."""
    if counts.step != 1:
        return
    first = -counts.dates[0].weekday() % 7
    weeks = max(len(counts.dates) - first, 0) // 7
    days = occurred(counts.cases[:, first : first + 7 * weeks]).reshape(len(counts.cases), weeks, 7)
    busy, active = days.sum(axis=2) >= 20, (days > 0).sum(axis=2)
    no_weekend = (busy & (active >= 4) & (days[:, :, 5:].sum(axis=2) == 0)).sum(axis=1)
    yield Oddity(
        "Weekends",
        no_weekend >= 2,
        "Weekends without cases recur in {}. Methods that use one day see zeros there; realtime "
        f"and {option('weekly')} sum whole weeks.",
    )
    advice = f"They stay on their dates; prefer realtime or {option('weekly')}."
    once = busy & (active == 1)
    after_daily = (once & np.maximum.accumulate(busy & (active >= 4), axis=1)).sum(axis=1)
    text = "Counts arrive once a week in {}. "
    yield Oddity("Weekly reporting", once.sum(axis=1) - after_daily >= 3, text + advice)
    text = "Reports turn from daily to weekly in {}. "
    yield Oddity("Daily to weekly", after_daily >= 3, text + advice)
