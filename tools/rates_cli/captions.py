"""What a table in the terminal holds, in a sentence or two below it."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_OF_THE_PERIOD = "Cases and deaths are those of the one {unit} shown, and not totals."
_LAGGED = "Deaths are those of the one {unit} shown, and cases those of one {unit} --lag before."
_DUE = "Deaths are those of the one {unit} shown, and cases those whose outcome was due in it."
_TO_DATE = "Cases and deaths are totals to the date shown."
_METHODS = {
    "realtime": (
        "the share of the last 28 days' cases who will die",
        f"Recent cases and deaths are those of these 28 days. {_OF_THE_PERIOD}",
    ),
    "naive": ("deaths over cases, which is too low while patients are still ill", _TO_DATE),
    "crude": ("one period's deaths over one period's cases", _LAGGED),
    "resolved": ("deaths over deaths and recoveries", _TO_DATE),
    "delay-adjusted": (
        "deaths so far over the cases whose outcome should be known by now",
        _TO_DATE,
    ),
    "slope": ("the slope of total deaths on total cases", _TO_DATE),
    "poisson-mixture": ("the rate so far, fitted with the times to each outcome", _TO_DATE),
    "distributed-lag": ("the rate so far, as the sum of a fitted delay", _TO_DATE),
    "two-stage": ("one period's rate, shrunk towards those of other places", _LAGGED),
    "kaplan-meier": ("the rate so far, from each patient's time to death or recovery", _TO_DATE),
    "cure": ("the rate so far, fitted with each patient's time to an outcome", _TO_DATE),
}


def of_estimates(table: "pd.DataFrame") -> str:
    method = table.attrs["method"]
    rate, counts = _METHODS[method]
    if "smoothed_cases" in table:
        rate = "the rate of the smoothed counts, shrunk towards those of other places"
    if method == "two-stage" and "delay_mean" in table:
        counts = _DUE
    interval = "Low and high are its 95% interval. " if table.low.notna().any() else ""
    return f"Method {method}: {rate}. {interval}{counts.format(unit=table.attrs['unit'])}"


def of_groups(table: "pd.DataFrame") -> str:
    about = table.attrs
    date = about["date"] and f" to {about['date']}"
    sentences = [f"Cases and deaths are totals{date}."]
    if about["as_ranges"]:
        sentences.append(
            "Many patients were lost to follow-up, so the fatality rate is known only as a range, "
            "from low to high. Its low end assumes that they all survived, and its high end that "
            "they died as often as the others. Both ends allow for chance, and so do any ratios."
        )
    else:
        sentences.append(
            "Rate is the estimated share of the cases who will die, including the deaths to come. "
            "Low and high are its 95% interval."
        )
    if about["by_period"]:
        sentences.append(
            "The deaths are those dated in the period, and the rate allows for their delay."
        )
    elif not about["has_outcomes"]:
        sentences.append("Naive is deaths over cases.")
    if about["has_outcomes"]:
        sentences.append(
            "Unknown are those with no outcome. Naive assumes that they survive, resolved leaves "
            "them out, and most assumes that they die."
        )
    return " ".join(sentences)
