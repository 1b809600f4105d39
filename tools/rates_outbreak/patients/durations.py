"""How long each patient was followed, for the methods that need a line list."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rates.arrays import Floats, Ints
from rates.data.counts import Counts
from rates.data.dates import WEEK
from rates.errors import NotEstimableError, RatesError, option
from rates.models.result import Estimate, fit_each
from rates_outbreak.arrays import NO_DAY, sums
from rates_outbreak.patients.follow_up import FollowUp
from rates_outbreak.patients.outcome import Outcome

LONGEST_DAYS = 730  # longer times are counted as this


class Durations(NamedTuple):
    """How many patients died, recovered, or were last seen ill, 0, 1, 2… periods after their date.

    A period is ``grain`` days.
    """

    died: Floats
    recovered: Floats
    ill: Floats
    grain: int


def durations(patients: FollowUp) -> Durations:
    """Outcomes that lack a date are spread like the dated ones of their kind.

    Leaving them out would bias the rate, as deaths and recoveries are seldom dated equally often.
    The lost were last seen on their own date, so they say nothing and are left out.
    """
    size = LONGEST_DAYS // patients.grain + 1

    def tally(days: Any, weight: Floats) -> Floats:
        return sums(np.minimum(days // patients.grain, size - 1).astype(int), weight, size)

    ended = []
    for outcome, noun in ((Outcome.DIED, "death"), (Outcome.RECOVERED, "recovery")):
        who = patients.state == outcome
        is_dated = who & ~np.isnan(patients.delay)
        dated = tally(patients.delay[is_dated], patients.weight[is_dated])
        if (everyone := patients.weight[who].sum()) and not dated.any():
            raise NotEstimableError(f"No {noun} has a date of its own.")
        ended.append(dated * everyone / dated.sum() if everyone else dated)
    is_ill = patients.state == Outcome.NONE
    ill = tally(patients.elapsed[is_ill], patients.weight[is_ill])
    length = np.flatnonzero(ended[0] + ended[1] + ill).max(initial=0) + 1
    return Durations(ended[0][:length], ended[1][:length], ill[:length], patients.grain)


def _usable(patients: FollowUp) -> FollowUp:
    """If no recovery has a date, the list serves as one that records only deaths."""
    has_recovered = patients.outcome == Outcome.RECOVERED
    if not np.isnan(patients.delay[has_recovered]).all():
        return patients
    return replace(patients, outcome=np.where(has_recovered, Outcome.NONE, patients.outcome))


def fit_patients(
    method: str,
    counts: Counts,
    columns: Ints,
    fit: Callable[[Durations], Mapping[str, Any]],
    extra: Mapping[str, Any],
    needs_recoveries: bool,
) -> Estimate:
    """Fit each place's dated patients, as they were on each date."""
    patients = counts.patients
    if patients is None:
        raise RatesError(
            f"{method} needs a list of patients with the dates of their outcomes, and "
            f"{counts.name} gives only counts. Use delay-adjusted."
        )
    if patients.grain > WEEK or counts.deaths_by_case:
        raise RatesError(
            f"{method} needs the days or weeks of the cases and of their deaths, which "
            f"{counts.name} lacks. Name the column with {option('death_date')}, or use naive."
        )

    def fit_one(own: Counts) -> Mapping[str, Any]:
        return fit(durations(own.patients if needs_recoveries else _usable(own.patients)))

    dated = counts.changed(patients=patients.keep(patients.day != NO_DAY))
    return fit_each(dated, columns, fit_one, extra, has_interval=True)
