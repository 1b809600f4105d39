"""How the files of each named source become counts."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from rates.arrays import Floats
from rates.data.counts import Counts, Note
from rates.data.places import country_code, plain

# Our World in Data's rules for the Johns Hopkins files, which the 2022 paper read through it.
_ADDED = {
    "Kosovo": ("OWID_KOS", 1_782_115), "Guernsey": ("GGY", 63_065), "Nauru": ("NRU", 12_512),
    "Sint Maarten (Dutch part)": ("SXM", 44_042), "Tokelau": ("TKL", 1_849),
}  # fmt: skip
_OWN_PROVINCES = {
    "Anguilla", "Aruba", "Bermuda", "Bonaire, Sint Eustatius and Saba", "British Virgin Islands",
    "Cayman Islands", "Cook Islands", "Curacao", "Falkland Islands (Malvinas)", "Faroe Islands",
    "French Polynesia", "Gibraltar", "Greenland", "Hong Kong", "Isle of Man", "Macau",
    "Montserrat", "New Caledonia", "Saint Helena, Ascension and Tristan da Cunha",
    "Saint Pierre and Miquelon", "Turks and Caicos Islands", "Wallis and Futuna",
}  # fmt: skip
_RENAMED = {
    "Korea, South": "South Korea", "Korea, North": "North Korea", "Burma": "Myanmar",
    "Bonaire, Sint Eustatius and Saba": "Bonaire Sint Eustatius and Saba",
    "Cabo Verde": "Cape Verde", "Congo (Brazzaville)": "Congo",
    "Congo (Kinshasa)": "Democratic Republic of Congo",
    "Falkland Islands (Malvinas)": "Falkland Islands", "Faroe Islands": "Faeroe Islands",
    "Holy See": "Vatican", "Macau": "Macao", "Micronesia": "Micronesia (country)",
    "Saint Helena, Ascension and Tristan da Cunha": "Saint Helena", "Taiwan*": "Taiwan",
    "Timor-Leste": "Timor", "US": "United States", "West Bank and Gaza": "Palestine",
}  # fmt: skip
_BULK_CASES = {
    "Brazil": "2021-09-18", "South Africa": "2021-11-23", "Turkey": "2020-12-10",
    "United Kingdom": "2022-01-31", "Vietnam": "2022-08-04 2022-08-06",
}  # fmt: skip
_BULK_DEATHS = {
    "Australia": "2022-04-01", "Austria": "2022-04-21 2022-04-22",
    "Chile": "2020-07-17 2022-03-21", "China": "2020-04-17", "Denmark": "2021-12-21",
    "Ecuador": "2020-09-07 2021-07-20", "Finland": "2022-03-07", "Iceland": "2022-05-17",
    "India": "2021-06-10", "Mexico": "2020-10-05 2021-06-01", "Moldova": "2021-12-31",
    "Norway": "2022-03-17", "Oman": "2022-06-16", "South Africa": "2022-01-06",
    "Spain": "2020-06-19", "United Kingdom": "2022-02-01 2022-04-06",
}  # fmt: skip
_AS_ZERO = Note(
    "Preparation",
    "As in the papers, negative counts and days without a report count as zero.",
    odd=False,
)


def _jhu_totals(path: Path, place: Callable[[str, str], str | None]) -> pd.DataFrame:
    """Running totals by date, summed into the places that ``place(province, country)`` names."""
    from pyarrow import csv

    table = csv.read_csv(path)
    rows = zip(table[0].to_pylist(), table[1].to_pylist(), strict=True)
    totals = pd.DataFrame(
        np.column_stack([column.to_numpy() for column in table.columns[4:]]).astype(float),
        index=[place(*row) for row in rows],
        columns=pd.to_datetime(table.column_names[4:], format="%m/%d/%y"),
    )
    return totals.groupby(level=0).sum()


def _owid_place(province: str, country: str) -> str | None:
    if province in ("Guernsey", "Jersey"):
        return None
    name = province if province in _OWN_PROVINCES else country
    return _RENAMED.get(name, name)


def jhu_2022(confirmed: Path, deaths: Path, populations: Path) -> Counts:
    listed = pd.read_csv(populations, usecols=["Iso Code", "Location", "Population"])
    places = {name: (code, size) for code, name, size in listed.to_numpy()} | _ADDED
    names = sorted(places.keys() - {"Pitcairn"}, key=plain)

    def daily(path: Path, bulk: dict[str, str]) -> tuple[pd.DatetimeIndex, Floats]:
        totals = _jhu_totals(path, _owid_place).reindex(names)
        values = np.fmax(np.diff(totals.to_numpy(), prepend=np.nan), 0)
        for name, days in bulk.items():
            values[names.index(name), totals.columns.get_indexer(pd.to_datetime(days.split()))] = 0
        return totals.columns, values

    dates, cases = daily(confirmed, _BULK_CASES)
    return Counts(
        tuple(names),
        dates,
        cases,
        daily(deaths, _BULK_DEATHS)[1],
        population=np.array([places[name][1] for name in names], dtype=float),
        codes=tuple(places[name][0] for name in names),
        notes=(_AS_ZERO,),
    )


def _who_counts(path: Path) -> Counts:
    """WHO's new counts. It leaves zeros blank, and Namibia's code is NA."""
    names = {
        "Date_reported": "date", "Country": "location", "Country_code": "code",
        "WHO_region": "region", "New_cases": "cases", "New_deaths": "deaths",
    }  # fmt: skip
    labels = dict.fromkeys(list(names)[:4], "category")
    table = pd.read_csv(path, usecols=names, dtype=labels, keep_default_na=False, na_values="")
    table = table.rename(columns=names)
    table = table[~table.region.isin(["Other", "OTHER"])]
    codes = tuple(table.drop_duplicates("location").code)
    note = Note("Aggregates", "Left out, as they are not places: cases on ships.", odd=False)
    return Counts.from_frame(table).changed(note, codes=codes, blanks_may_be_zeros=True)


def as_in_owid(counts: Counts, populations: Path) -> Counts:
    """WHO's counts under Our World in Data's names, joined on country codes."""
    listed = pd.read_csv(populations, usecols=["iso_code", "location", "population"])
    known = listed.set_index("iso_code")
    codes = ["BES" if code in ("XA", "XB", "XC") else country_code(code) for code in counts.codes]
    order = sorted(set(codes) & set(known.index), key=lambda code: plain(known.location[code]))
    lost = [name for name, code in zip(counts.locations, codes, strict=True) if code not in order]
    series = {
        role: pd.DataFrame(values, index=codes).groupby(level=0).sum(min_count=1).loc[order]
        for role, values in counts.series.items()
    }
    return counts.changed(
        *([Note("Left out", f"Without a known population: {', '.join(lost)}.")] if lost else []),
        locations=tuple(known.location[order]),
        codes=tuple(order),
        population=known.population[order].to_numpy(float),
        **{role: frame.to_numpy() for role, frame in series.items()},
    )


def who_2023(table: Path, populations: Path) -> Counts:
    counts = as_in_owid(_who_counts(table), populations)
    return counts.changed(_AS_ZERO, **{role: np.fmax(v, 0) for role, v in counts.series.items()})


def who_2026(table: Path, populations: Path) -> Counts:
    return as_in_owid(_who_counts(table), populations)


def nyt_2021(path: Path) -> Counts:
    """The file has each state's running totals, from the day of its first case."""
    table = pd.read_csv(path, dtype={"fips": str}).rename(columns={"state": "location"})
    table = table.sort_values(["location", "date"])
    totals = table[["cases", "deaths"]]
    table[["cases", "deaths"]] = totals - totals.groupby(table.location).shift(fill_value=0)
    note = Note("Preparation", "New counts are the differences of the running totals.", odd=False)
    return Counts.from_frame(table).changed(
        note, codes=tuple(table.drop_duplicates("location").fips)
    )


def sars_reports(path: Path) -> pd.DataFrame:
    """WHO's running totals as reported, for every country."""
    names = ["date", "country", "cases", "deaths", "recoveries"]
    return pd.read_csv(path, names=names, header=0, parse_dates=["date"])


def sars_hong_kong(path: Path) -> Counts:
    reports = sars_reports(path).query("country.str.contains('Hong Kong')")
    # The row of 18 April repeats that of 19 April.
    totals = reports.set_index("date").drop(columns="country").drop(pd.Timestamp("2003-04-18"))
    totals.loc[pd.Timestamp("2003-03-10")] = 0
    daily = totals.sort_index().asfreq("D").interpolate().round().diff().iloc[1:]
    text = "Totals start from zero on 2003-03-10 and are interpolated over days without a report."
    return Counts(
        ("Hong Kong",),
        daily.index,
        daily.cases.to_numpy()[None],
        daily.deaths.to_numpy()[None],
        daily.recoveries.to_numpy()[None],
        codes=("HKG",),
        notes=(Note("Preparation", text, odd=False),),
    )


def china_2020(*paths: Path) -> Counts:
    def place(province: str, country: str) -> str | None:
        return None if country != "China" else "Hubei" if province == "Hubei" else "Rest of China"

    totals = [_jhu_totals(path, place) for path in paths]
    cases, deaths, recoveries = (np.diff(frame.to_numpy(), prepend=0) for frame in totals)
    note = Note("Preparation", "The first day's totals count as that day's counts.", odd=False)
    return Counts(
        tuple(totals[0].index), totals[0].columns, cases, deaths, recoveries, notes=(note,)
    )


def example() -> Counts:
    """The 20 countries whose counts Almohaimeed et al. (2022) print in their Tables 2 and 3."""
    table = pd.read_csv(Path(__file__).with_name("example.csv"))
    dates = pd.date_range("2022-06-07", "2022-06-21")
    cases, deaths = np.full((2, len(table), len(dates)), np.nan)
    cases[:, 0], cases[:, -1], deaths[:, -1] = table.cases_7_june, table.cases, table.deaths
    text = "Only the cases of 7 and 21 June and the deaths of 21 June are printed in the paper."
    return Counts(
        tuple(table.location),
        dates,
        cases,
        deaths,
        population=table.population.to_numpy(float),
        codes=tuple(table.code),
        notes=(Note("Preparation", text, odd=False),),
    )


BUILDERS: dict[str, Callable[..., Counts]] = {
    "jhu-2022": jhu_2022,
    "who-2023": who_2023,
    "who-2026": who_2026,
    "nyt-2021": nyt_2021,
    "sars-hong-kong": sars_hong_kong,
    "china-2020": china_2020,
}
