"""The report's settings: analysis/settings.yml, overridden by the command's flags."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from rates.data import WEEKDAYS
from rates.data.dates import as_date
from rates.data.places import plain
from rates.errors import RatesError, one_of, option
from rates.models.mixture import SOLVERS, check_points
from rates.validation import choice, refusal, several, switch, whole
from rates_outbreak import UNKNOWN
from rates_outbreak.delay import Distribution, delay_weights, is_auto
from rates_outbreak.estimation import method_options
from rates_reader.arguments import FILES
from rates_reader.options import READ_OPTIONS
from rates_report.display import write_generated
from rates_report.handover import is_rendering
from rates_report.project import SETTINGS, project_folder

PAPER_DATE, PAPER_LAG = "2022-06-21", 14
PAPER_SPAN = ("2021-01-01", "2021-12-31")
PAPER_PLACES = ("San Marino", "Saudi Arabia")
PAPER_REGION = "South East Asia"
MAX_PLACES = 24


@dataclass(frozen=True)
class Settings:
    """Blank settings are the papers', or on the user's own data the latest date and all of it."""

    data: str | None = None
    date: str | None = None
    lag: int = PAPER_LAG
    start: str | None = None
    end: str | None = None
    locations: tuple[str, ...] = ()
    delay: str | None = None  # each method's own default
    K: int | None = None
    L: int | None = None
    solver: str = "paper"
    reading: dict[str, Any] = field(default_factory=dict)
    unknown: str | None = None
    source: str | None = None
    region: str | None = None
    week_start: str | None = None  # of the book's weeks; with `data` it is in ``reading``
    brief: bool = False
    by: tuple[str, ...] = ()

    def chosen(self) -> dict[str, Any]:
        """The settings that differ from their defaults, as ``load_settings`` takes them."""
        values = vars(self) | {"locations": list(self.locations), "by": list(self.by)}
        blank = vars(Settings()) | {"locations": [], "by": [], "reading": self.reading}
        return {name: values[name] for name in values if values[name] != blank[name]} | self.reading

    def shareable(self) -> dict[str, Any]:
        """The chosen settings as plain values, with each file's name and not its path."""
        chosen = self.chosen()
        chosen.pop("save_reading", None)
        for name in chosen.keys() & {"data", "source", *FILES}:
            is_file = isinstance(chosen[name], str | os.PathLike) and chosen[name] != "-"
            chosen[name] = Path(chosen[name]).name if is_file else "THE NAME OF YOUR FILE"
        return json.loads(json.dumps(chosen, default=str))

    def overridden_by(self, **parameters: Any) -> "Settings":
        """These settings, but for those parameters of a chapter that are not None."""
        given = {name: value for name, value in parameters.items() if value is not None}
        return load_settings(self.chosen() | given) if given else self

    def with_parameters(self, variables: Mapping[str, Any]) -> "Settings":
        """These settings, but for those that a chapter's ``globals()`` name.

        Quarto's ``-P`` gives every parameter to every chapter, so each follows all the settings.
        """
        return self.overridden_by(**{name: variables.get(name) for name in _NAMES})

    def options(self, method: str) -> dict[str, Any]:
        """The settings that ``rates.estimate`` takes for a method."""
        offered = {"lag": self.lag, "delay": self.delay, **self.fitting}
        return {name: offered[name] for name in offered if name in method_options(method)}

    @property
    def fitting(self) -> dict[str, Any]:
        """How the two-stage model is fitted."""
        return {"K": self.K, "L": self.L, "solver": self.solver}

    @property
    def snapshot(self) -> str:
        return self.date or PAPER_DATE

    @property
    def places(self) -> tuple[str, ...]:
        return self.locations or PAPER_PLACES

    def span(self, dates: pd.DatetimeIndex | None = None) -> tuple[str, str]:
        """The case studies' dates. With one end given they last a year, or as long as ``dates``."""
        if not self.start and not self.end:
            return PAPER_SPAN
        year = pd.Timedelta(days=364)
        start = as_date(self.start) if self.start else as_date(str(self.end)) - year
        end = as_date(self.end) if self.end else start + year
        if dates is not None:
            start = start if self.start else min(max(start, dates[0]), end)
            end = end if self.end else max(min(end, dates[-1]), start)
        return f"{start:%Y-%m-%d}", f"{end:%Y-%m-%d}"

    @property
    def papers(self) -> bool:
        chosen = (self.data, self.snapshot, self.lag, self.span(), self.places)
        fitted_so = self.solver == "paper" and self.K in (None, 30) and self.L in (None, 4)
        theirs = (None, PAPER_DATE, PAPER_LAG, PAPER_SPAN, PAPER_PLACES)
        return fitted_so and self.papers_weeks and chosen == theirs

    @property
    def papers_weeks(self) -> bool:
        """Whether the weekly chapter has the 2023 paper's countries, counts and weeks."""
        is_their_region = self.region is None or region_key(self.region) == region_key(PAPER_REGION)
        is_chosen = self.source or self.start or self.end
        return is_their_region and self.week_start in (None, "monday") and not is_chosen


_NAMES = [each.name for each in fields(Settings)]


def region_key(name: str) -> str:
    """South East Asia, Southeast Asia and South-Eastern Asia are one."""
    return re.sub(r"(?<=north|south)ern|(?<=east|west)ern|[^a-z]", "", plain(name))


def load_settings(overrides: dict[str, Any] | None = None) -> Settings:
    """The settings of analysis/settings.yml, checked. A render has its own copy of that."""
    path = project_folder() / SETTINGS
    try:
        stored = dict(yaml.safe_load(path.read_text("utf-8")) or {})
    except (yaml.YAMLError, ValueError, TypeError, OSError) as error:
        raise RatesError(f"{path} cannot be read as settings: {error}") from None
    given = {k: v for each in (stored, overrides or {}) for k, v in each.items() if v is not None}
    for name in given:
        one_of("The setting", name, dict.fromkeys([*_NAMES, *READ_OPTIONS]))
    of_reader = [name for name in READ_OPTIONS if name != "week_start" or "data" in given]
    reading = {name: given.pop(name) for name in of_reader if name in given}
    _check_belonging(given, reading)
    settings = Settings(**_checked(given), reading=reading)
    wrong_profile = "papers" if settings.data else "data"
    if overrides is None and os.environ.get("QUARTO_PROFILE") == wrong_profile:
        raise RatesError(
            "The setting `data` and `quarto render --profile data` go together: use both or "
            "neither."
        )
    if overrides is None and is_rendering():
        _write_for_notebooks(settings)
    return settings


def _write_for_notebooks(settings: Settings) -> None:
    """notebook.lua puts these into a chapter's code, so that it gives the same results anywhere."""
    arguments = settings.shareable()
    papers = {"date": PAPER_DATE, "region": PAPER_REGION, "locations": list(PAPER_PLACES)}
    values = (papers if settings.papers else {}) | {"lag": settings.lag} | arguments
    code = {
        "arguments": repr(arguments) if arguments else "",
        "parameters": {name: repr(value) for name, value in values.items()},
    }
    chapter = os.environ.get("QUARTO_DOCUMENT_FILE", "").partition(".")[0]
    write_generated(f"{chapter}.settings.json", json.dumps(code).encode())


def _check_belonging(given: dict[str, Any], reading: dict[str, Any]) -> None:
    """Some settings are for the book alone, and some for the user's own data."""
    for_book = sorted(given.keys() & {"source", "region"})
    if "data" in given and for_book:
        raise RatesError(
            f"{option(for_book[0])} is for the book. Leave out it or {option('data')}."
        )
    of_reader = [] if "source" in given else reading  # a source may be a file too
    for_data = [
        *of_reader,
        *(
            name
            for name in ("delay", "unknown", "brief", "by")
            if name in given and given[name] is not False
        ),
    ]
    if "data" not in given and for_data:
        raise RatesError(
            f"{option(for_data[0])} describes your own data, so it needs {option('data')}."
        )


def _checked_source(source: object) -> str:
    if not isinstance(source, str | os.PathLike) or source == "-":
        raise refusal("source", source, "a named source or the path of a file")
    return str(source)


def _checked(given: dict[str, Any]) -> dict[str, Any]:
    """The report's own settings as plain values, which is how the chapters are handed them."""
    solver = choice("solver", given.get("solver", Settings.solver), SOLVERS)
    dates = given.keys() & {"date", "start", "end"}
    if not isinstance(given.get("region", ""), str):
        raise refusal("region", given["region"], "a name, such as Western Africa")
    if "source" in given:
        given["source"] = _checked_source(given["source"])
    if "week_start" in given:
        given["week_start"] = choice("week_start", str(given["week_start"]).lower(), WEEKDAYS)
    return given | {
        **{name: f"{as_date(given[name], name):%Y-%m-%d}" for name in dates},
        "lag": whole("lag", given.get("lag", Settings.lag), 0, 365),
        "locations": _checked_places(given.get("locations", ())),
        "delay": _checked_delay(given["delay"]) if "delay" in given else None,
        "brief": switch("brief", given.get("brief", False)),
        "by": tuple(several(given.get("by", ()))),
        "solver": solver,
        "unknown": choice("unknown", given["unknown"], UNKNOWN) if "unknown" in given else None,
        "K": check_points("K", solver, given.get("K")),
        "L": check_points("L", solver, given.get("L")),
    }


def _checked_places(given: object) -> tuple[str, ...]:
    places = several(given)
    if not all(isinstance(place, str) for place in places):
        raise RatesError(
            f"{option('locations')} has a name that is not text. In the settings, put quotes "
            "around names such as NO or 01."
        )
    if len(places) > MAX_PLACES:
        raise RatesError(
            f"{option('locations')} names {len(places)} places, and a report shows at most "
            f"{MAX_PLACES} locations one by one. Use `rates estimate` for more."
        )
    return tuple(map(str, places))


def _checked_delay(delay: Any) -> str | list[float]:
    if isinstance(delay, Distribution):
        raise refusal("delay", delay, "text such as gamma:14,8, or a list, so as to be saved")
    if not is_auto(delay):
        delay_weights(delay)
    return str(delay) if isinstance(delay, str) else [float(each) for each in delay]
