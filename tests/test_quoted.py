"""The scores that the README and the docs quote are those in analysis/scores/."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.helpers import ROOT


def scores(name, where="rows > 0"):
    """Each estimator's mean scores, in which every outbreak counts alike."""
    rows = pd.read_csv(ROOT / f"analysis/scores/{name}.csv").query(where)
    each = rows.groupby(["estimator", "outbreak"]).mean(numeric_only=True)
    return each.groupby("estimator").mean()


def cells(table, *estimators):
    rows = (table.loc[name] for name in estimators)
    return " ".join(f"{row.error:.3f} | {row.coverage:.0%} |" for row in rows)


SIX, FIRST = scores("cohorts"), scores("first-deaths", "outbreak == 'All'")
STOOD = scores("as-they-stood", "outbreak == 'Malaysia'")
OURS, RIVAL, TOLD = "realtime", "shrunk ratio", "shrunk ratio, told"
ERRORS = pd.read_csv(ROOT / "analysis/scores/cohorts.csv").pivot_table(
    "error", "outbreak", "estimator"
)
LEAD = stats.ttest_rel(ERRORS[RIVAL], ERRORS[OURS]).confidence_interval()
DEFAULT_DELAY, AUTO = FIRST.coverage[["delay-adjusted, COVID-19's delay", "delay-adjusted, auto"]]
QUOTES = {
    "README.md": [
        f"its mean log error is {SIX.error[OURS]:.3f},",
        f"in hindsight has {SIX.error[TOLD]:.3f}.",
        f"held the truth {SIX.coverage[OURS]:.0%} of the time,",
        f"a factor of {np.exp(SIX.width[OURS]):.1f} apart.",
        f"in Malaysia our interval held the truth only {STOOD.coverage[OURS]:.0%}",
    ],
    "docs/methods.md": [
        f"the other five | {cells(SIX, OURS, RIVAL)}",
        f"first deaths | {cells(FIRST, OURS, RIVAL)}",
        f"dates of report | {cells(STOOD, 'realtime, with the dates of report')}",
        f"counts alone | {cells(STOOD, OURS, RIVAL)}",
        f"in the design | {cells(scores('untouched'), OURS, RIVAL)}",
        f"interval of {LEAD.low:.3f} to {LEAD.high:.3f}".replace("-", "−"),
        f"the rival has {SIX.error[TOLD]:.3f}.",
        f"holds the truth {DEFAULT_DELAY:.0%} of the time, and that of `auto` {AUTO:.0%}.",
    ],
}
# Where a page speaks of the scores: from these words, and up to those.
PASSAGES = {
    "README.md": ("## The five papers", "## Documentation"),
    "docs/methods.md": ("### Accuracy", "An earlier release"),
}


@pytest.mark.parametrize("page", QUOTES)
def test_each_quoted_score_is_the_stored_one_and_none_is_unchecked(page):
    text = " ".join((ROOT / page).read_text("utf-8").split())
    for quote in QUOTES[page]:
        assert quote in text
        text = text.replace(quote, "")
    start, end = PASSAGES[page]
    assert set(re.findall(r"\d+\.\d+|\d+%", text[text.index(start) : text.index(end)])) <= {"95%"}
