"""Comparing groups: standardised rates, and risk ratios against a reference."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rates.arrays import Z95, Floats, Ints, ratio
from rates.data.places import key
from rates.errors import RatesError, option, some
from rates_outbreak.tabulation.columns import Columns
from rates_outbreak.tabulation.rows import Rows, add_reason

NO_RATIO = "It and its reference have no rates that can be compared, and so no ratio."
ONLY_LOW = "The reference has no deaths, so the ratio has only a lower limit."
NO_HIGH = "The ratio has no upper limit, because too few outcomes are recorded."
LEAST_KNOWN = 0.01  # a cell with fewer known outcomes than this has no rate to compare


class Stratified(NamedTuple):
    """Arrays of groups by strata. An empty cell has zeros."""

    rate: Floats
    base: Floats
    known: Floats
    own_rate: Floats
    forecast_sd: Floats

    @classmethod
    def of(cls, rows: Rows, group: Ints, stratum: Ints, groups: int) -> "Stratified":
        """From a row for each cell. A ``stratum`` of -1 is not known, and is left out."""
        has_rate = (stratum >= 0) & rows.rate.between(0, 1) & (rows.known >= LEAST_KNOWN)
        arrays = np.zeros((len(cls._fields), groups, max(stratum.max(), 0) + 1))
        arrays[:, group[has_rate], stratum[has_rate]] = rows.loc[has_rate, list(cls._fields)].T
        return cls(*arrays)


class Mean(NamedTuple):
    """A weighted mean of each group's rates over the strata.

    ``own`` is that of the rates that borrow nothing, and ``low`` and ``high`` are its Wilson
    limits. ``forecast_sd`` is not in them, since the groups share the uncertainty of the delay.
    """

    rate: Floats
    own: Floats
    low: Floats
    high: Floats
    forecast_sd: Floats

    @classmethod
    def of(cls, cells: Stratified, weights: Floats) -> "Mean":
        from statsmodels.stats.proportion import proportion_confint

        weights = ratio(weights, weights.sum(axis=1, keepdims=True))
        rate, own = (
            (weights * each).sum(axis=1).clip(0, 1) for each in (cells.rate, cells.own_rate)
        )
        patients = ratio(1, np.nansum(ratio(weights**2, cells.known), axis=1))
        low, high = proportion_confint(own * patients, patients, method="wilson")
        sd = np.nan_to_num(ratio((weights * cells.rate * cells.forecast_sd).sum(axis=1), rate))
        return cls(rate, own, np.where(own > 0, low, 0), high, sd)


def add_standardised(table: pd.DataFrame, cells: Stratified) -> None:
    """Each group's rate if it had the mix of all, and last the rate of all."""
    sizes = cells.base.sum(axis=0)
    is_whole = ((cells.base > 0) | (sizes == 0)).all(axis=1)
    deaths = np.append(
        np.where(is_whole, cells.rate @ sizes, np.nan), np.vdot(cells.rate, cells.base)
    )
    table["standardised"] = ratio(deaths, sizes.sum())
    text = "It lacks a rate in some of the strata, and so has no standardised rate."
    add_reason(table, table.standardised.isna() & table.rate.notna(), text)


def risk_ratios(cells: Stratified, reference: Ints) -> Floats:
    """Each group's ratio to its reference and its limits, as three rows.

    The ratio is Mantel and Haenszel's: that of two rates, which give the strata the same weights.
    Each has Wilson's interval, and these are combined as in Donner and Zou (2012). So a group with
    no deaths, or with no survivors, has limits too.

    Deaths to come are predicted partly from other patients, which pulls a ratio towards 1. So the
    limits rest on each group's own outcomes. They are widened for the uncertain delay, as far as
    that bears on one group more than on the other.
    """
    other = Stratified(*(each[reference] * (reference >= 0)[:, None] for each in cells))
    weights = np.nan_to_num(ratio(cells.known * other.known, cells.known + other.known))
    ours, theirs = Mean.of(cells, weights), Mean.of(other, weights)
    low, high = _lower_limit(ours, theirs), ratio(1, _lower_limit(theirs, ours))
    margin, centre = Z95 * (ours.forecast_sd - theirs.forecast_sd), ratio(ours.own, theirs.own)
    with np.errstate(divide="ignore", invalid="ignore"):
        down, up = (np.hypot(np.log(limit / centre), margin) for limit in (low, high))
    low = np.where(centre > 0, centre * np.exp(-down), low / np.exp(np.abs(margin)))
    high = np.where(
        centre > 0, centre * np.exp(np.where(centre > 0, up, 0)), high * np.exp(np.abs(margin))
    )
    found = ratio(ours.rate, theirs.rate * (theirs.own > 0))
    return np.array([found, np.where(found < low, found, low), np.where(found > high, found, high)])


def _lower_limit(top: Mean, bottom: Mean) -> Floats:
    """Of a ratio, from each part's estimate and limits."""
    p, low, q, high = top.own, top.low, bottom.own, bottom.high
    spread_of_top, spread_of_bottom = low * (2 * p - low), high * (2 * q - high)
    root = np.sqrt(((p * q) ** 2 - spread_of_top * spread_of_bottom).clip(0))
    return np.where(p == 0, 0 * q, ratio(spread_of_top, p * q + root))


def references(names: pd.DataFrame, wanted: Sequence[str], columns: Columns) -> Ints:
    """The row that each row is compared with, or -1 if there is no such row.

    With several columns, a row is compared with the one that has the wanted labels, and is
    otherwise like it.
    """
    target = names.copy()
    for text in wanted:
        pieces = [text] if _matches(names, text, columns) else text.split(",")
        for piece in pieces:
            if len(found := _matches(names, piece, columns)) != 1:
                raise _no_such_group(names, text, is_ambiguous=bool(found))
            target[found[0][0]] = found[0][1]
    return pd.MultiIndex.from_frame(names).get_indexer(pd.MultiIndex.from_frame(target))


def _matches(names: pd.DataFrame, text: str, columns: Columns) -> list[tuple[str, str]]:
    """The columns and labels that a text names: exactly, or else as people would write them."""
    column, equals, rest = text.partition("=")
    titles = [title for title in names if equals and key(title) == key(column)]
    text = rest.strip() if titles else text.strip()
    labels = {title: list(names[title].unique()) for title in titles or names}
    exact = [(title, text) for title in labels if text in labels[title]]
    return exact or [
        (title, label)
        for title in labels
        for label in columns.labels_like(text, title, labels[title])
    ]


def _no_such_group(names: pd.DataFrame, text: str, is_ambiguous: bool) -> RatesError:
    if is_ambiguous:
        return RatesError(
            f"{option('reference')} is {text!r}, which fits several groups. Write the label in "
            "full, or as COLUMN=LABEL."
        )
    known = some((repr(label) for title in names for label in names[title].unique()), 30)
    return RatesError(f"{option('reference')} is {text!r}, but the groups are {known}.")


def add_ratios(table: pd.DataFrame, suppositions: Sequence[Stratified], reference: Ints) -> None:
    """The first supposition's ratios, with limits that hold those of the others."""
    ratios, lows, highs = np.stack([risk_ratios(each, reference) for each in suppositions], axis=1)
    is_reference = reference == np.arange(len(reference))
    is_compared = ~np.isnan(lows[0]) & ~is_reference
    table["ratio"] = pd.Series(np.where(is_reference, 1, ratios[0]))
    table["ratio_low"] = pd.Series(np.nan_to_num(lows).min(axis=0)).where(is_compared)
    table["ratio_high"] = pd.Series(highs.max(axis=0)).where(is_compared)
    for where, text in (
        (~is_compared & ~is_reference, NO_RATIO),
        (is_compared & np.isnan(ratios[0]), ONLY_LOW),
        (is_compared & np.isnan(highs).any(axis=0) & ~np.isnan(ratios[0]), NO_HIGH),
    ):
        add_reason(table, np.append(where, False), text)
