"""The scores that the README quotes are those in analysis/scores/."""

import re

import pandas as pd

from tests.helpers import ROOT


def test_each_quoted_score_is_the_stored_one_and_none_is_unchecked():
    errors, coverage = (
        pd.read_csv(ROOT / f"analysis/scores/{name}.csv").groupby("estimator")[measure].mean()
        for name, measure in (("rivals", "error"), ("intervals-now", "coverage"))
    )
    readme = (ROOT / "README.md").read_text("utf-8")
    passage = readme[readme.index("## The five papers") : readme.index("## Documentation")]
    ours, given = errors[["The real-time estimator", "A shrunk ratio, told the delay"]]
    assert f"{ours:.2f}" == f"{given:.2f}"
    quoted = [f"{ours:.2f}", "95%", f"{coverage['realtime, from counts']:.0%}"]
    assert re.findall(r"\d+\.\d+|\d+%", passage) == quoted
