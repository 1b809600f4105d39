"""Questions to ask of a series of estimates: how often is there a raw rate, and when is it near?"""

import pandas as pd

from rates.errors import RatesError
from rates.validation import checked_table, positive


def count_raw_rates(table: pd.DataFrame) -> pd.DataFrame:
    """Count each place's periods by what happens to deaths over cases in them.

    Args:
        table: One row a place and period, with ``location``, ``cases`` and ``deaths``, such as a
            result of the methods ``crude`` or ``two-stage``. Periods whose cases are blank are not
            counted.

    Returns:
        One row a location. ``undefined`` counts the periods with neither cases nor deaths, ``zero``
        those with cases and no deaths, and ``other`` those with deaths. ``infinite`` says how many
        of the last have no cases. The papers count these under "other" too.

    References:
        Almohaimeed and Einbeck (2023). Viruses 15, 1572, Table 1.

    Examples:
        >>> days = pd.DataFrame({"location": "A", "cases": [0, 5, 5, 0], "deaths": [0, 0, 1, 1]})
        >>> count_raw_rates(days).loc["A"].to_dict()
        {'undefined': 1, 'zero': 1, 'other': 2, 'infinite': 1}
    """
    table = checked_table(table, "location", "cases", "deaths")
    has_cases, no_cases, has_deaths = table.cases > 0, table.cases <= 0, table.deaths > 0
    kinds = {
        "undefined": no_cases & ~has_deaths,
        "zero": has_cases & ~has_deaths,
        "other": table.cases.notna() & has_deaths,
        "infinite": no_cases & has_deaths,
    }
    return pd.DataFrame(kinds).groupby(table.location, sort=False).sum()


def settling_dates(table: pd.DataFrame, final: float, within: float = 0.2) -> pd.Series:
    """When did a series of estimates come near the final rate, and from when did it stay near?

    Args:
        table: A result of `estimate`, for one place and method.
        final: The rate that the outbreak ended on, as a proportion.
        within: An estimate is near if it differs from ``final`` by at most this fraction of it.

    Returns:
        ``first`` is the first date on which the estimate is near, and ``stays`` the date from which
        it is near to the end. Either is NaT if there is no such date.

    References:
        Chan and Tong, "Estimating the death rate of an emerging infectious disease by time series
        analysis", compare estimators in this way, by eye.

    Examples:
        >>> dates = pd.date_range("2003-04-01", periods=4)
        >>> table = pd.DataFrame({"date": dates, "rate": [0.16, 0.30, 0.18, 0.17]})
        >>> settling_dates(table, final=0.17).dt.day.to_dict()
        {'first': 1, 'stays': 3}
    """
    table = checked_table(table, "date", "rate")
    if not table.date.is_unique:
        raise RatesError("A date has several rates. Select one place and one method.")
    final, within = positive("final", final), positive("within", within)
    rate = table.set_index("date").rate.sort_index()
    near = (rate / final - 1).abs() <= within
    near_to_the_end = near[::-1].cummin()[::-1]
    return pd.Series({"first": rate.index[near].min(), "stays": rate.index[near_to_the_end].min()})
