"""How far late reports of deaths move a rate, with and without batches.

For these countries JHU has the deaths as announced, and WHO's smooth series seems to have them by
their dates. The totals agree within 5%. None of those announced series is among the scored cohorts.
"""

import numpy as np
import pandas as pd

import rates
from analysis.trials.scoring import Tables
from rates.arrays import occurred, trailing_sum
from rates.data.counts import Counts
from rates_outbreak.backlog import DAYS, batched_deaths
from rates_outbreak.realtime import realtime

COUNTRIES = (
    "Belgium", "Czechia", "Ireland", "Israel", "Mexico", "Portugal", "Spain", "Sweden",
    "Switzerland",
)  # fmt: skip
SUNDAYS = pd.date_range("2020-03-22", "2022-06-26", freq="W-SUN")
LEAST_DEATHS = 100  # in four weeks


def _weeks(announced: Counts, who: Counts) -> pd.DataFrame:
    dated = announced.changed(deaths=who.deaths[:, who.dates.get_indexer(announced.dates)])
    columns = announced.dates.get_indexer(SUNDAYS)
    reported, died = occurred(announced.deaths[0]), occurred(dated.deaths[0])
    backlog = np.cumsum(died - reported) / trailing_sum(reported, DAYS).clip(1)
    weeks = {
        "batches": batched_deaths(announced, columns)[0] > 0,
        "shift": np.log(realtime(announced, columns).rate / realtime(dated, columns).rate)[0],
        "backlog": backlog[columns],
    }
    return pd.DataFrame(weeks)[trailing_sum(died, DAYS)[columns] >= LEAST_DEATHS]


def backlogs() -> Tables:
    jhu, who = rates.read("jhu-2022"), rates.read("who-2023")
    by_country = [_weeks(jhu.select([each]), who.select([each])) for each in COUNTRIES]
    weeks = pd.concat(by_country).groupby("batches", as_index=False)
    yield (
        "backlogs",
        weeks.agg(
            weeks=("shift", "size"),
            log_sd=("shift", lambda shifts: np.sqrt(np.mean(shifts**2))),
            largest=("backlog", lambda backlogs: backlogs.quantile(0.95)),
        ),
    )
