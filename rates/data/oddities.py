"""What is odd in a set of counts, each with the rule that applies to it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rates.arrays import Bools, last_true, occurred, running_total
from rates.data.counts import WEEK, Counts, Note
from rates.data.silence import SILENT_DAYS, stopped
from rates.errors import RatesError, plural, some


def with_oddities(counts: Counts) -> Counts:
    """The counts with a note on each oddity. A population of zero becomes unknown."""
    if counts.population is not None:
        if (negative := counts.population < 0).any():
            place = counts.locations[negative.argmax()]
            raise RatesError(f"The population of {place} is negative. Correct it.")
        counts = counts.changed(
            population=np.where(counts.population > 0, counts.population, np.nan)
        )
    names = np.array(counts.locations, object)
    return counts.changed(
        *(
            Note(topic, text.replace("{}", some(names[places]), 1))
            for topic, places, text in _findings(counts)
            if places.any()
        )
    )


def _findings(counts: Counts) -> Iterator[tuple[str, Any, str]]:
    """Each topic, the places that it concerns, and its text."""
    negative = np.sum([values < 0 for values in counts.series.values()], axis=(0, 2))
    yield (
        "Corrections",
        negative > 0,
        f"Negative counts or falling totals ({negative.sum():,}) in {{}}. They "
        "lower totals to date, and count as zero for their own period.",
    )
    reported = ~np.isnan(counts.cases) & ~np.isnan(counts.deaths)
    last = last_true(reported)[:, -1]
    begun = np.maximum.accumulate(~np.isnan(counts.cases) | ~np.isnan(counts.deaths), axis=1)
    inside = begun & (np.arange(len(counts.dates)) < last[:, None])
    gaps = (inside & ~reported).sum(axis=1)
    yield (
        "Missing dates",
        gaps > 0,
        f"{plural(gaps.sum(), counts.unit)} without a row or with a blank, in {{}}. They add "
        "nothing; a later report is taken to hold the arrears.",
    )
    yield (
        "Blank at the end",
        last < len(counts.dates) - 1,
        "The last cases or deaths are blank in {}. That is no report, not a total of zero.",
    )
    if counts.step == 1:
        yield from _rhythms(counts)
    yield (
        "Stopped reporting",
        stopped(counts)[:, -1] if counts.step <= WEEK else np.zeros(1, bool),
        f"Cases or deaths have been silent for {SILENT_DAYS} days or more in {{}}. Real-time "
        "estimates flag these places.",
    )
    yield (
        "Deaths above cases",
        (running_total(counts.deaths) > running_total(counts.cases)).any(axis=1),
        "Deaths to date exceed cases to date at some time in {}. The counts are kept; an estimate "
        "above 1 comes with a warning.",
    )
    yield (
        "Large counts",
        running_total(counts.cases).max(axis=1) >= 2**31,
        "Cases pass 2,147,483,647 in {}. They are kept exactly; check that they are meant.",
    )
    if counts.population is not None:
        yield (
            "Population",
            np.isnan(counts.population),
            "Missing or zero in {}. Only two-stage needs it, and leaves these places out.",
        )


def _rhythms(counts: Counts) -> Iterator[tuple[str, Bools, str]]:
    """Weekly patterns, judged on whole weeks with enough cases to show one."""
    first = -counts.dates[0].weekday() % 7
    weeks = max(len(counts.dates) - first, 0) // 7
    days = occurred(counts.cases[:, first : first + 7 * weeks]).reshape(len(counts.cases), weeks, 7)
    busy, active = days.sum(axis=2) >= 20, (days > 0).sum(axis=2)
    no_weekend = (busy & (active >= 4) & (days[:, :, 5:].sum(axis=2) == 0)).sum(axis=1)
    yield (
        "Weekends",
        no_weekend >= 2,
        "Weekends without cases recur in {}. Methods that use one day see zeros there; realtime "
        "and --weekly sum whole weeks.",
    )
    once = busy & (active == 1)
    after_daily = once & np.maximum.accumulate(busy & (active >= 4), axis=1)
    yield (
        "Weekly reporting",
        once.sum(axis=1) - after_daily.sum(axis=1) >= 3,
        "Counts arrive once a week in {}. They stay on their dates; prefer realtime or --weekly.",
    )
    yield (
        "Daily to weekly",
        after_daily.sum(axis=1) >= 3,
        "Reports turn from daily to weekly in {}. They stay on their dates; prefer realtime or "
        "--weekly.",
    )
