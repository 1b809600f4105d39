"""Summing counts: days into weeks, and all places into one."""

import numpy as np
import pandas as pd

from rates.arrays import Floats
from rates.data import WEEKDAYS
from rates.data.counts import NO_PLACE, ONE_PLACE, Counts, Note
from rates.errors import RatesError, option, plural, some
from rates.validation import choice


def to_weeks(counts: Counts, split_years: bool = False, first_day: str | None = None) -> Counts:
    """Sum weeks, dated by their first day; ``split_years`` cuts them at New Year too.

    They start on ``first_day``, by default Monday. An unfinished last week is left out, since it
    would look like a fall. A first week that began before the data is kept, so that totals to date
    stay right.
    """
    counts.require_days_or_weeks(option("weekly"))
    weekday = WEEKDAYS.index(choice("week_start", first_day or "monday", WEEKDAYS))
    if counts.step == 7:
        own = WEEKDAYS[counts.dates[-1].day_of_week]
        if split_years or first_day not in (None, own):
            raise RatesError(
                f"{counts.name} holds weekly totals, dated on {own.capitalize()}s, which cannot be "
                f"cut anew. Leave out {option('split_years' if split_years else 'week_start')}."
            )
        return counts

    days = counts.dates.append(counts.dates[-1:] + pd.Timedelta(days=1))
    into_week = (days.day_of_week - weekday) % 7
    weeks = days - pd.to_timedelta(into_week, unit="D")
    if split_years:
        weeks = weeks.where(weeks.year == days.year, days.to_period("Y").to_timestamp())
    kept = int((weeks < weeks[-1]).sum())
    if not kept:
        raise RatesError(
            f"{counts.name} ends before its first week does. Leave out {option('weekly')}."
        )
    starts = np.flatnonzero(~weeks[:kept].duplicated())

    def total(values: Floats) -> Floats:
        reported = np.add.reduceat(~np.isnan(values[:, :kept]), starts, axis=1)
        sums = np.add.reduceat(np.nan_to_num(values[:, :kept]), starts, axis=1)
        return np.where(reported, sums, np.nan)

    notes = []
    if early := (days[0] - weeks[0]).days:
        text = f"The first week began {plural(early, 'day')} before the data."
        notes.append(Note("Weeks", text, odd=False))
    if left := len(counts.dates) - kept:
        text = f"The last week is unfinished, and was left out with its {plural(left, 'day')}."
        notes.append(Note("Weeks", text))
    series = {role: total(values) for role, values in counts.series.items()}
    patients = counts.patients
    if patients and left:
        patients = patients.until(counts.last_day(kept - 1))
    return counts.changed(*notes, dates=weeks[starts], step=7, patients=patients, **series)


def combined(counts: Counts) -> Counts:
    """All places as one. A period on which none of them reports stays blank."""

    def total(values: Floats) -> Floats:
        return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))[None]

    places = [name for name in counts.locations if name != NO_PLACE]
    return counts.moved(np.zeros(len(counts.locations), int)).changed(
        Note("Combined", f"Summed into one place: {some(places or [ONE_PLACE])}.", odd=False),
        locations=(ONE_PLACE,),
        codes=("",),
        population=None if counts.population is None else counts.population.sum(keepdims=True),
        undated={role: values.sum(keepdims=True) for role, values in counts.undated.items()},
        **{role: total(values) for role, values in counts.series.items()},
    )
