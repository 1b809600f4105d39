"""What the summary says of a line list's patients."""

import numpy as np

from rates.arrays import Floats, Ints
from rates.data.columns import pasteable
from rates.data.counts import Note
from rates.data.layouts.outcomes import Outcome
from rates.data.names import clean_name
from rates.data.records import Records
from rates.data.vocabulary import word_set
from rates.errors import plural, some

_CLASSES = word_set("classification definition def clasificacion classificacao")


def note_patients(
    titles: list[str], main: Floats, case: Floats, death: Floats, outcome: Ints, notes: list[Note]
) -> None:
    """Count the patients who were dated otherwise or not at all, and give the observed delay."""
    placed, died = ~np.isnan(case), outcome == Outcome.DIED
    tally = [(outcome == each).sum() for each in (Outcome.DIED, Outcome.RECOVERED, Outcome.OPEN)]
    text = "{:,} in all: {:,} died, {:,} recovered, and {:,} have no known outcome."
    notes.append(Note("Patients", text.format(len(outcome), *tally), odd=False))
    if moved := (placed & np.isnan(main)).sum():
        text = f"{plural(moved, 'patient')} without {titles[0]!r} placed by another date, the"
        notes.append(
            Note("Other dates", f"{text} first there is of {some(map(repr, titles[1:]))}.")
        )
    if not placed.all():
        text = f"{plural((~placed).sum(), 'patient')} without any date left out, of whom"
        notes.append(Note("Left out", f"{text} {(died & ~placed).sum():,} died."))
    undated = (died & placed & np.isnan(death)).sum()
    if undated:
        text = (
            f"{undated:,} of {plural((died & placed).sum(), 'death')} have no date of their own. "
            "They are dated by their case, and no delay is applied to them. Recent cases may yet "
            "die, so the latest rates may be too low."
        )
        notes.append(Note("Deaths dated by case", text))
    delays = (death - main)[died & ~np.isnan(death - main)]
    if len(delays):
        text = (
            f"From {titles[0]!r} to death: a mean of {delays.mean():.1f} days, a median of "
            f"{np.median(delays):g} and a standard deviation of {delays.std():.1f}, in "
            f"{plural(len(delays), 'death')}. While cases rise, this is too short."
        )
        notes.append(Note("Observed delay", text, odd=False))
    if early := (delays < 0).sum():
        text = f"{plural(early, 'death')} dated before their case. The dates were kept."
        notes.append(Note("Early deaths", text))


def note_classes(records: Records) -> None:
    for cells in records.get(records.roles.having(_CLASSES)[:1]):
        if 1 < len(values := sorted(set(map(clean_name, cells.distinct)) - {""})) < 10:
            text = (
                f"Every row counts as a case, whatever its {cells.title!r}: {some(values, 10)}. "
                f"To choose, use {pasteable(where=f'{cells.title}={values[0]}')}."
            )
            records.notes.append(Note("Case definitions", text))
