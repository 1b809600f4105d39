"""The order of day, month and year. It is never guessed from one date alone."""

from collections.abc import Sequence

import numpy as np

from rates_reader.answers import Doubt
from rates_reader.files.cells import Cells
from rates_reader.files.dates import EPOCH, readings
from rates_reader.guess.header import JHU, header_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.selection import conditions
from rates_reader.layouts.values import pairs
from rates_reader.options import DATE_ORDERS

A_YEAR_OR_SO = 300  # days


def guess_order_for_where(part: Part) -> None:
    """Rows can be chosen by their dates only once it is known how those are written."""
    titles = [each.title for each in conditions(part.whole, part.reading) if each.is_on_dates]
    guess_order(part, part.whole.get(titles))


def guess_order(part: Part, columns: Sequence[Cells]) -> None:
    """Where a column leaves the order open, the others decide."""
    reading, told = part.reading, pairs(part.reading["column_date_order"])
    if reading.states("date_order"):
        return
    open_columns = [c for c in columns if c.title.casefold() not in told and _needs_order(c)]
    fitting = {cells: _fitting(cells) for cells in open_columns}
    evidence = [[reading["date_order"]], *fitting.values()]
    if header_of(part.whole.titles).publisher == JHU:
        evidence.append(["mdy"])
    if reading["where"]:  # the rows that were left out may settle it
        whole = [part.whole[cells.title] for cells in fitting if cells.title in part.whole.titles]
        evidence += [list(found) for cells in whole for found in map(readings, cells.distinct)]
    usual = list(DATE_ORDERS)
    for orders in evidence:
        usual = [order for order in usual if order in orders] or usual
    for cells, orders in fitting.items():
        order = _one_order(cells, [order for order in orders if order in usual] or orders)
        if order and reading["date_order"] in (None, order):
            reading.guess("date_order", order, "as the only one that fits all the dates")
        elif order:
            reading.add("column_date_order", [f"{cells.title}={order}"], "as it alone fits there")


def _needs_order(cells: Cells) -> bool:
    """A date such as 2021-03-04 or 4 March 2021 is the same in every order."""
    dates = filter(None, map(readings, cells.distinct))
    return any(len(each) < len(DATE_ORDERS) or len(set(each.values())) > 1 for each in dates)


def _fitting(cells: Cells) -> list[str]:
    """The orders that fit all of a column's dates."""
    orders = list(DATE_ORDERS)
    for at, found in enumerate(map(readings, cells.distinct)):
        if found and not any(order in found for order in orders):
            raise Doubt(
                f"{cells.where(at)} is not in the order {' or '.join(orders)}, as other dates are. "
                "Write all dates one way, or say which is meant.",
                [{"date_order": order} for order in DATE_ORDERS if order in (*orders, *found)],
            )
        orders = [order for order in orders if order in found or not found]
    return orders


def _one_order(cells: Cells, orders: list[str]) -> str | None:
    """The order to use, or None if it is open and as yet makes no difference."""
    dated = [(at, found) for at, each in enumerate(cells.distinct) if (found := readings(each))]
    days = {order: np.array([(f[order] - EPOCH).days for _, f in dated]) for order in orders}
    # 13/03/21 and 14/03/21 are two days, rather than the same day in 2013 and 2014.
    if "ymd" in orders[1:] and np.ptp(days["ymd"]) > np.ptp(days[orders[0]]) + A_YEAR_OR_SO:
        orders = orders[:-1]
    for other in orders[1:]:
        if len(differing := np.flatnonzero(days[other] != days[orders[0]])):
            at, found = dated[differing[0]]
            raise Doubt(
                f"{cells.where(at)} may be {found[orders[0]]:%d %B %Y} or {found[other]:%d %B %Y}, "
                "and no other date settles it.",
                [{"date_order": order} for order in orders],
            )
    return orders[0] if len(orders) == 1 or "ymd" in days else None
