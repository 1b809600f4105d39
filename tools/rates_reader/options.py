"""The one table of options. It gives the flags, the keywords and the keys of a saved reading.

Each option is a key of a TypedDict, so that editors and type checkers know it too. Nothing here
imports the scientific stack.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypedDict

from rates.data import WEEKDAYS
from rates_outbreak import UNKNOWN

if TYPE_CHECKING:
    from pathlib import Path

    import pandas as pd

    from rates.data.dates import DateLike
    from rates_outbreak.delay import Delay

    FileLike: TypeAlias = str | Path | pd.DataFrame

NONE = "none"  # the answer that there is no such column, or no such label
ALL_SHEETS = "all"
DATE_ORDERS = ("dmy", "mdy", "ymd")
KINDS = ("daily", "cumulative")

Text = str | None
Texts = str | Sequence[str] | None


@dataclass(frozen=True)
class Option:
    """How an option is given. With neither ``value`` nor ``choices``, it is a switch."""

    help: str
    value: str = ""  # what stands for the value in the help
    choices: tuple[str, ...] = ()
    many: bool = False  # it may be repeated, and its value is a list
    parse: Callable[[str], Any] = str

    @property
    def is_switch(self) -> bool:
        return not (self.value or self.choices)


def _column(holding: str) -> Option:
    return Option(f"the column of {holding}", "NAME")


def _each(help: str, value: str) -> Option:
    return Option(f"{help}; may be repeated", value, many=True)


def _number_or_word(text: str) -> float | str:
    is_number = text.replace(".", "", 1).isdecimal()
    return int(text) if text.isdecimal() else float(text) if is_number else text


class FileOptions(TypedDict, total=False):
    """Where the table is, and how its cells are written"""

    sheet: Annotated[
        Texts, Option("a workbook's sheet or an archive's file; repeat it, or write all", "NAME")
    ]
    encoding: Annotated[Text, Option("such as cp1250", "NAME")]
    delimiter: Annotated[Text, Option("what parts the cells, such as ; or tab", "MARK")]
    header_row: Annotated[int | None, Option("the row that names the columns", "N", parse=int)]
    header_height: Annotated[int | None, Option("its number of rows (1)", "N", parse=int)]
    decimal: Annotated[Text, Option("the decimal mark; the other groups thousands", "", (".", ","))]
    missing: Annotated[Texts, _each("a code for no report, such as -99 or <5", "CODE")]
    fill_down: Annotated[Texts, _each("a column whose blanks repeat the cell above", "NAME")]
    deaths_file: Annotated["FileLike | None", Option("the deaths, if they are apart", "FILE")]
    recoveries_file: Annotated["FileLike | None", Option("the recoveries, likewise", "FILE")]


class ColumnOptions(TypedDict, total=False):
    """What the rows and columns hold (join columns as A+B, or write none)"""

    layout: Annotated[Text, Option("what a row holds", choices=("counts", "patients"))]
    date_column: Annotated[Texts, _column("dates")]
    location_column: Annotated[Texts, _column("places")]
    cases_column: Annotated[Texts, _column("cases")]
    deaths_column: Annotated[Texts, _column("deaths")]
    recoveries_column: Annotated[Texts, _column("recoveries")]
    population_column: Annotated[Texts, _column("populations")]
    age_column: Annotated[Texts, _column("ages, by which realtime weighs the cases")]
    code_column: Annotated[Texts, _column("the places' codes")]
    indicator_column: Annotated[Texts, _column("words for what each row counts")]
    value_column: Annotated[Texts, _column("numbers beside those words")]
    across: Annotated[Texts, _each("columns by place or date, such as Cases_{place}", "PATTERN")]
    not_across: Annotated[Texts, _each("a column that fits such a pattern by chance", "NAME")]
    counts: Annotated[Text, Option("new counts, or running totals", choices=KINDS)]
    cases_counts: Annotated[Text, Option("the same for cases alone", choices=KINDS)]
    deaths_counts: Annotated[Text, Option("the same for deaths alone", choices=KINDS)]
    recoveries_counts: Annotated[Text, Option("the same for recoveries alone", choices=KINDS)]
    restart: Annotated[Texts, _each("when running totals start again from zero", "D|yearly")]


class RowOptions(TypedDict, total=False):
    """Which rows count"""

    where: Annotated[
        Texts | Mapping[str, Any],
        _each("keep only these rows; also !=, <, <=, > and >=", "COLUMN=VALUE"),
    ]
    total: Annotated[Texts, _each("a place or stratum that sums others, or none", "LABEL")]
    same: Annotated[Texts | Mapping[str, str], _each("two labels are one, or none", "OLD=NEW")]
    strata: Annotated[Texts, _each("a column whose groups are summed, or none", "NAME")]
    population_of: Annotated[Text, Option("whose a row's is", choices=("place", "stratum"))]
    repeats: Annotated[Text, Option("whether identical rows each count", "", ("keep", "once"))]
    id_column: Annotated[Texts, _column("identifiers; the latest row of each patient counts")]
    update_column: Annotated[Texts, _column("dates that tell which row is the latest")]


class DateOptions(TypedDict, total=False):
    """Dates"""

    date_order: Annotated[Text, Option("for dates such as 03/04/2021", choices=DATE_ORDERS)]
    column_date_order: Annotated[Texts, _each("the same for one column", "NAME=ORDER")]
    date_form: Annotated[
        Text, Option("what a date names", "", ("day", "iso-week", "cdc-week", "month", "year"))
    ]
    year: Annotated[int | None, Option("for weeks or months that have none", "YEAR", parse=int)]
    first_number: Annotated[
        int | None, Option("lower weeks or months than this are of the next year", "N", parse=int)
    ]
    stray: Annotated[Texts, _each("a mistyped date, whose rows are undated, or none", "D")]
    period: Annotated[Text, Option("of the counts", "", ("day", "week", "month", "year", NONE))]
    week_day: Annotated[Text, Option("the day on which weekly rows are dated", "DAY", WEEKDAYS)]


class PatientOptions(TypedDict, total=False):
    """Line lists"""

    outcome_column: Annotated[Texts, _column("outcomes")]
    died: Annotated[Texts, _each("an outcome that is a death", "[COLUMN=]WORD")]
    recovered: Annotated[Texts, _each("one that is a recovery", "[COLUMN=]WORD")]
    lost: Annotated[Texts, _each("one for a patient who was lost to follow-up", "[COLUMN=]WORD")]
    no_outcome: Annotated[Texts, _each("one that is none of these", "[COLUMN=]WORD")]
    outcome_date_column: Annotated[Texts, _column("the outcomes' dates")]
    death_date: Annotated[Texts, _each("a column that dates deaths, or none", "NAME")]
    recovery_date: Annotated[Texts, _each("one that dates recoveries, or none", "NAME")]
    other_date: Annotated[Texts, _each("one for patients who lack the main date, or none", "NAME")]


class ReportingOptions(TypedDict, total=False):
    """A file as it stood"""

    as_of: Annotated["DateLike | None", Option("use only what had been reported by then", "D")]
    report_date: Annotated[Texts, _each("a column that dates each row's report, or none", "NAME")]
    outcome_report_date: Annotated[Texts, _each("one that dates an outcome's, or none", "NAME")]


class SourceOptions(TypedDict, total=False):
    """For any source"""

    population: Annotated["FileLike | None", Option("a table of places and populations", "FILE")]
    combine: Annotated[bool | None, Option("sum all places into one")]
    weekly: Annotated[bool | None, Option("sum whole weeks")]
    week_start: Annotated[
        Text,
        Option("their first day, here or in the book (monday)", "DAY", WEEKDAYS, parse=str.lower),
    ]
    split_years: Annotated[bool | None, Option("also cut weeks at New Year")]


class ReadingOptions(TypedDict, total=False):
    """Saved readings"""

    reading: Annotated["str | Path | None", Option("read the file as this says", "R.yml")]
    save_reading: Annotated["str | Path | None", Option("write how it was read", "R.yml")]


class DateAndPlaceOptions(TypedDict, total=False):
    """Dates and places"""

    date: Annotated["DateLike | None", Option("the date of the estimates, as YYYY-MM-DD", "D")]
    start: Annotated["DateLike | None", Option("the first date of a series", "D")]
    end: Annotated["DateLike | None", Option("the last date of a series", "D")]
    locations: Annotated[Texts, _each("a name or ISO code", "NAME")]


class DelayOptions(TypedDict, total=False):
    """The delay from case to death"""

    lag: Annotated[int | None, Option("in days, for crude and two-stage", "DAYS", parse=int)]
    delay: Annotated[
        "Delay | None",
        Option(
            "its distribution in days, with FORM gamma, lognormal or weibull; auto learns it, and "
            "is the default for realtime and delay-adjusted",
            "auto|FORM:MEAN,SD",
        ),
    ]


class TableOptions(TypedDict, total=False):
    """Groups"""

    by: Annotated[Texts, _each("such as sex, age:5,15,45 or date:month", "COLUMN[:CUTS]")]
    adjust: Annotated[Texts, _each("standardise to the mix of all patients", "COLUMN[:CUTS]")]
    reference: Annotated[Texts, _each("the group with which the others are compared", "VALUE")]
    date: Annotated["DateLike | None", Option("count the cases and outcomes up to this day", "D")]
    locations: Annotated[Texts, _each("count only this place", "NAME")]
    delay: Annotated[
        "Delay | None", Option("from case to death, in days (default: auto)", "auto|FORM:MEAN,SD")
    ]


class HeadingOptions(TypedDict, total=False):
    """The report's heading"""

    title: Annotated[Text, Option("default: How deadly is it now?", "TEXT")]
    author: Annotated[Text, Option("such as your name or your agency's", "TEXT")]


class SituationOptions(TypedDict, total=False):
    """The situation report on your own data"""

    brief: Annotated[bool | None, Option("give it alone, without the chapters of detail")]
    by: Annotated[Texts, _each("a column for its table (default: age and sex)", "COLUMN[:CUTS]")]


class BookOptions(TypedDict, total=False):
    """The book on the papers"""

    source: Annotated[
        "str | Path | None",
        Option(
            "the counts for its snapshot and series: a named source, or a file with populations "
            "(default: a pinned source that covers the dates)",
            "SOURCE",
        ),
    ]
    region: Annotated[Text, Option("the countries of its weekly chapter (South East Asia)", "NAME")]


class UnknownOptions(TypedDict, total=False):
    """Patients who were lost to follow-up"""

    unknown: Annotated[
        Text, Option("count them as alive, or drop them (default: allow for both)", "", UNKNOWN)
    ]


class TwoStageOptions(TypedDict, total=False):
    """two-stage"""

    solver: Annotated[
        Text, Option("the published EM fit, or the true maximum", "", ("paper", "exact"))
    ]
    K: Annotated[int | None, Option("mass points for cases (30)", "N", parse=int)]
    L: Annotated[int | None, Option("mass points for deaths (4, or 6 for weeks)", "N", parse=int)]


class ExtensionOptions(TypedDict, total=False):
    """two-stage, beyond the papers"""

    spread: Annotated[
        str | Sequence[float] | None, Option("the width of EM's start (0.4,0.5)", "CASES,DEATHS")
    ]
    half_life: Annotated[
        float | Text, Option("smooth the counts, from the past", "DAYS|auto", parse=_number_or_word)
    ]
    covariates: Annotated[
        "FileLike | None",
        Option("a table by location, whose columns enter the model of deaths", "FILE"),
    ]


class DistributedLagOptions(TypedDict, total=False):
    """distributed-lag"""

    outlier: Annotated[
        "DateLike | Sequence[DateLike] | None", _each("a date with its own indicator", "D")
    ]
    min_lag: Annotated[int | None, Option("first lag (0)", "DAYS", parse=int)]
    max_lag: Annotated[int | Text, Option("last lag (50)", "DAYS|aic|bic", parse=_number_or_word)]
    taper: Annotated[
        Text, Option("where coefficients fall to zero (end)", "", (NONE, "start", "end", "both"))
    ]
    smoothness: Annotated[float | None, Option("default: estimated", "WEIGHT", parse=float)]
    intercept: Annotated[bool | None, Option("leave out the intercept")]
    family: Annotated[Text, Option("of the deaths", "", ("poisson", "negative-binomial"))]
    ar: Annotated[
        int | Text, Option("an autoregressive error (0)", "ORDER|auto", parse=_number_or_word)
    ]
    non_negative: Annotated[bool | None, Option("no coefficient below zero")]


class ReadKeywords(
    FileOptions, ColumnOptions, RowOptions, DateOptions, PatientOptions, SourceOptions,
    ReadingOptions, ReportingOptions,
):  # fmt: skip
    """What `rates.read` takes."""


class EstimateKeywords(
    ReadKeywords, DelayOptions, UnknownOptions, TwoStageOptions, ExtensionOptions,
    DistributedLagOptions,
):  # fmt: skip
    """What `rates.estimate` takes, beyond the dates, the places and the baseline."""


class ReportKeywords(
    ReadKeywords, HeadingOptions, BookOptions, DateAndPlaceOptions, DelayOptions, UnknownOptions,
    TwoStageOptions, SituationOptions,
):  # fmt: skip
    """What `rates.render_report` takes."""


def options_of(group: type) -> dict[str, Option]:
    return {keyword: hint.__metadata__[0] for keyword, hint in group.__annotations__.items()}


READ_GROUPS = (
    SourceOptions, ReadingOptions, FileOptions, ColumnOptions, RowOptions, DateOptions,
    PatientOptions, ReportingOptions,
)  # fmt: skip
READ_OPTIONS = options_of(ReadKeywords)
