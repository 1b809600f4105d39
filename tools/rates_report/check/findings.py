"""The verdict on each table, figure and main conclusion of the papers."""

import pandas as pd

from rates_report.cache import cached
from rates_report.check.verdicts import printed_numbers, recompute_all, verify
from rates_report.project import project_folder
from rates_report.words import listing

_KINDS = {"table": "tables", "conclusion": "main conclusions", "figure": "figures judged so"}
_IN_A_TALLY = {
    "Reproduces": ("reproduces or nearly does", "reproduce or nearly do"),
    "In part": ("does in part", "do in part"),
    "Does not": ("does not", "do not"),
}


def _verdict(evidence: list[str]) -> str:
    if not evidence:
        return "Redrawn only"
    if "not checked" in evidence:
        return "Not checked"
    if "differs" not in evidence:
        return "Nearly" if "close" in evidence else "Reproduces"
    return "In part" if evidence.count("differs") <= len(evidence) / 2 else "Does not"


def findings() -> pd.DataFrame:
    """analysis/findings.csv, with verdicts from the results and the tests that it names."""
    table = pd.read_csv(project_folder() / "analysis/findings.csv", keep_default_na=False)
    results, values = verify()[printed_numbers().kind == "result"], cached(recompute_all)()

    def outcome(test: str) -> str:
        group, _, name = test.partition("/")
        found = values[group]
        return "not checked" if isinstance(found, str) else "exact" if found[name] else "differs"

    evidence = [
        [*results.verdict[results.id.str.fullmatch(row.numbers)], *map(outcome, row.tests.split())]
        for row in table.itertuples()
    ]
    agreeing = [len(each) - each.count("differs") for each in evidence]
    return table.assign(
        kind=table.finding.str.extract("^(Table|Figure)")[0].str.lower().fillna("conclusion"),
        checks=list(map(len, evidence)),
        agreeing=agreeing,
        verdict=list(map(_verdict, evidence)),
    )


def tally(found: pd.DataFrame, kind: str) -> str:
    """As in "7 tables, 6 reproduce or nearly do and 1 does in part"."""
    verdicts = found.verdict[(found.kind == kind) & (found.checks > 0)]
    counted = verdicts.replace("Nearly", "Reproduces").value_counts()
    words = [
        f"{counted[verdict]} {one if counted[verdict] == 1 else several}"
        for verdict, (one, several) in _IN_A_TALLY.items()
        if verdict in counted
    ]
    return f"{len(verdicts)} {_KINDS[kind]}, {listing(words)}"
