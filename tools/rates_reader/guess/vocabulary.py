"""What names and labels say, in English, Spanish, Portuguese, French, German or Italian."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import inf
from typing import Any

from rates.data.places import key, plain
from rates_reader.files.dates import readings


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# A name with words of several roles has the first of them: "death cases" are deaths.
NOUNS = {
    "deaths": word_set(
        "deaths death dead died deceased fatalities muertes muerte muertos fallecidos fallecido "
        "fallecimientos fallecimiento defunciones defuncion decesos obitos obito mortes morte "
        "morts deces dc dcd deceduti deceduto decessi decesso morti todesfall todesfalle "
        "todesfaelle tote verstorbene verstorben gestorben"
    ),
    "recoveries": word_set(
        "recoveries recovered recovery recover discharged discharge cured released recuperados "
        "recuperado recuperadas curados altas gueris guerisons guariti dimessi genesen genesene"
    ),
    "cases": word_set(
        "cases case casos caso cas casi fall falle faelle fallzahl infections contagios"
    ),
}
# These stand for cases only where the name has no noun.
CONFIRMED = word_set(
    "confirmed conf confirmados confirmado confirmadas confirmes confermati bestatigte positive "
    "positives positivos positifs positivi infected infectados infizierte"
)
# Other definitions of a case. One that is suspected may later be confirmed, and counted again.
UNCONFIRMED = word_set(
    "suspected suspect suspects susp probable probables prob possible sospechosos suspeitos "
    "provaveis sospetti"
)
NEW = word_set(
    "new daily weekly monthly incident increase today nuevos nuevas novos novas nouveaux nuovi "
    "neue neu diarios diarias"
)
RUNNING = word_set(
    "cumulative cumulated cum cumul cumules cumule accumulated acumulados acumulado acumuladas "
    "acum kumuliert kumulativ cumulativi ytd"
)
TOTAL = word_set("total tot totals totale totali totales totais totaux gesamt")
NUMBER = word_set(
    "count counts number num no n nb nr value values anzahl zahl wert numero cantidad valor "
    "quantidade nombre valeur valore numeric"
)
_FILLERS = word_set(
    "s of from de di der des the by to within days covid 19 28 reported lab laboratory all publish "
    "published specimen report reporting"
)
# A name with one of these holds a rate, an average, or only some of the patients.
_NOT_COUNTS = word_set(
    "per percent pct perc prop proportion rate rates ratio cfr fatality mortality incidence "
    "inzidenz tasa taxa taux tasso million 100 1000 100000 avg average mean smoothed rolling "
    "change variazione 7 14 21 active activos ativos actifs attivi aktive currently hosp "
    "hospital hospitalized hospitalised icu severe imported tests test excess id "
    "type status def definition classification cause place age lethality letalidad letalite"
)
DAYS = word_set(
    "date dates datum fecha data dt day dia jour giorno tag time timestamp datetime period"
)
WEEKS = word_set("week wk ew woche kw semana semaine settimana")
MONTHS = word_set("month months mon monat mes mois mese")
YEARS = word_set("year years yr jahr ano anio annee anno")
# What a date is the date of. Of several, the first holds.
_OF_OTHERS = word_set(  # someone else's death, and not the patient's
    "contact contacts source mother father fetal foetal family relative household animal "
    "animals poultry birds funeral body"
)
_EVENTS = {
    "other": word_set(
        "birth dob nacimiento nascimento naissance dose vaccination vaccine exposure exp infection"
    ),
    "revision": word_set(
        "revision revised update updated version created modified extracted retrieved downloaded "
        "loaded issue issued vintage snapshot stand datenstand actualizacion atualizacao"
    ),
    "deaths": NOUNS["deaths"] | {"def"},
    "recoveries": NOUNS["recoveries"] | word_set("recuperacion alta guerison"),
    "outcome": word_set(
        "outcome desenlace desfecho evolucao evolucion evoluca esito ausgang exit sortie egreso"
    ),
    "onset": word_set(
        "onset symptom symptoms sintomas sintomi symptomes erkrankungsbeginn ref sin debut"
    ),
    "report": word_set(
        "report reported reporting rep notification notified notificacion notificacao notific "
        "melde meldung submission publish published announced confirmation confirmed confirmacion "
        "diagnosis diag diagnostico reporte specimen sample test positive start end ending"
    ),
    "admission": word_set("admission admitted hospitalisation hospitalization hosp ingreso visit"),
}
REVISIONS = _EVENTS["revision"]
_AGE = word_set("age edad idade alter eta")
_LINKS = word_set("in and among with human")
_TIMES = DAYS | WEEKS | MONTHS | YEARS
_PLAIN = frozenset().union(*NOUNS.values(), CONFIRMED, NEW, RUNNING, TOTAL, NUMBER, _FILLERS)
# Names are often written without spaces. Shorter words than these would be found by accident.
_PIECES = {w for w in _PLAIN.union(_TIMES, *_EVENTS.values(), ["epi", "iso"]) if len(w) > 2}
_LONGEST_JOINED = 40
# What we add to a title: the number of a repeated one, and the slot in a pattern.
_ADDITIONS = re.compile(r"\s*#\d+$|\{place\}|\{date\}")
_WORD = re.compile(r"[A-Z]+(?![^\W\d_A-Z])|[A-Z]?[^\W\d_A-Z]+|\d+|%")


def _pieces(word: str) -> list[str]:
    """The known words that make up this one, if there are such: "numdeaths" has two."""
    if word in _PIECES:
        return [word]
    for cut in range(min(len(word), _LONGEST_JOINED) - 3, 2, -1):
        if word[:cut] in _PIECES and (rest := _pieces(word[cut:])):
            return [word[:cut], *rest]
    return []


@dataclass(frozen=True)
class Name:
    """A column's name, as words."""

    words: tuple[str, ...]

    def has(self, words: frozenset[str]) -> bool:
        return not words.isdisjoint(self.words)

    @cached_property
    def kind(self) -> str:
        """Whether it says "daily" or "cumulative", or else nothing."""
        if self.has(RUNNING):
            return "cumulative"
        return "daily" if self.has(NEW) else "cumulative" if self.has(TOTAL) else ""

    @cached_property
    def is_date(self) -> bool:
        """A name such as "date of death" is a date, and "deaths by date" is not."""
        counts = any(self.has(nouns) for nouns in NOUNS.values()) and (
            bool(self.kind) or self.has(word_set("by to per cases deaths") | NUMBER)
        )
        return self.has(_TIMES) and not counts and not self.has(_AGE)

    @cached_property
    def event(self) -> str:
        if self.has(_EVENTS["deaths"]) and self.has(_OF_OTHERS):
            return "other"
        if self.has(_EVENTS["deaths"]) and self.has(_EVENTS["recoveries"]):
            return "outcome"
        return next((event for event, words in _EVENTS.items() if self.has(words)), "")

    @cached_property
    def role(self) -> str:
        """What it counts, if anything: "cases", "deaths" or "recoveries"."""
        is_ratio = "by" in self.words and self.has(NOUNS["cases"]) and self.has(NOUNS["deaths"])
        is_of_others = self.has(NOUNS["deaths"]) and self.has(_OF_OTHERS)
        is_active = "current" in self.words and not self.has(_TIMES)  # unlike "current week"
        if self.is_date or is_ratio or is_of_others or is_active or self.has(_NOT_COUNTS):
            return ""
        unsaid = "cases" if self.has(CONFIRMED) else ""
        return next((role for role, nouns in NOUNS.items() if self.has(nouns)), unsaid)

    @cached_property
    def is_plain(self) -> bool:
        """Whether every word is known, so that it cannot be the count of some subgroup."""
        return all(word in _PLAIN or word in _TIMES for word in self.words)

    @cached_property
    def definitions(self) -> frozenset[str]:
        """Which cases it counts, if it says: "conf", "prob", "susp" and so on."""
        unconfirmed = {word[:4] for word in self.words if word in UNCONFIRMED}
        return frozenset(unconfirmed | ({"conf"} if self.has(CONFIRMED) else set()))

    @cached_property
    def group(self) -> frozenset[str]:
        """The words that say whom it counts. Cases and deaths that belong together share them."""
        return self.definitions | (set(self.words) - _PLAIN - _TIMES - UNCONFIRMED - _LINKS)

    @cached_property
    def says_only_total(self) -> bool:
        """The word "total" may mean all dates so far, or all ages."""
        return self.has(TOTAL) and not self.has(RUNNING | NEW)


@lru_cache(maxsize=100_000)
def name_of(title: str) -> Name:
    found = [key(word) or "percent" for word in _WORD.findall(_ADDITIONS.sub("", title))]
    return Name(tuple(piece for word in found for piece in _pieces(word) or [word]))


def title_key(title: str) -> str:
    return key(_ADDITIONS.sub("", title))


_TOTAL = re.compile(
    r"(grand |sub ?)?totals?|.+ (sub ?)?total|(sub ?)?total .+|all|overall|cumulative|global"
    r"|worldwide|world( excl .*)?|nationwide|totale?|totaux|totales|gesamt|insgesamt|ensemble"
    r"|all (countries|regions|states|districts|locations|provinces|counties)"
)
_ALL_STRATA = re.compile(
    r"(all|both|total)( (ages?|sexes|genders?|persons|people|groups|age groups))?|persons"
    r"|tod[oa]s|ambos( sexos)?|tous( ages)?|alle|tutti"
)
_WORLD_REGION = re.compile(
    r"africa|asia( excl .*)?|europe|oceania|(north|south) america|(the )?americas|international"
    r"|european union( 27)?|(low|high|lower middle|upper middle) income( countries)?"
    r"|(afro?|amro?|emro?|euro?|searo?|wpro?) region"
)
_SEXES = word_set("male female males females men women m f h w masculino femenino feminino")
_IN_A_YEAR = {
    1: word_set("y yr yrs yo year years a an ans ano anos anni jahr jahre"),
    12: word_set("m mo mos mth mths month months mes meses mois mesi monat monate"),
    52: word_set("w wk wks week weeks semana semanas semaine semaines wochen"),
    365: word_set("d day days dia dias j jour jours giorni tag tage"),
}
_AGES = re.compile(
    r"(\d+) ?([a-z]{2,})?? ?(?:-|–|_|to) ?(\d+)|(\d+) ?\+|(?:<|under) ?(\d+)|(?:≥|>=) ?(\d+)"
)
_FIRST_DAYS = ("1899-12-30", "1899-12-31", "1900-01-01")
_NO_REPORT = word_set(
    "nd nr ni nc nk ns sd unk unknown missing nodata notreported notavailable notapplicable "
    "noreport pending tbd tbc sindato sindatos semdados desconocido inconnu nondisponible ka "
    "inf 99999999 00000000 00011900"
)
_NO_CASES = word_set("notacase noncase nocase discarded descartado descartada noncas ruledout")
NEGATIVE = word_set("negative negativo negatif")


def ruled_out(labels: Sequence[str], are_results: bool = False) -> list[str]:
    """Those that mark no cases. "Negative" does so only as a result, or beside "confirmed"."""
    no_cases = _NO_CASES | (NEGATIVE if are_results or "confirmed" in map(key, labels) else set())
    return sorted({label for label in labels if key(label) in no_cases})


def is_credit(label: str) -> bool:
    """A line under a table, such as "Source: Ministry of Health"."""
    return bool(re.match(r"(sources?|notes?|fuente|fonte|quelle) ?:", label, re.IGNORECASE))


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(plain(label)))


def is_derived(label: str) -> bool:
    """A row such as "Average" or "of which children", which counts nobody new."""
    return bool(re.fullmatch(r"average|mean|median|moyenne|(of which|dont|davon) .+", plain(label)))


def is_grand_total(label: str) -> bool:
    """A label such as "Total", and unlike "North total", which may be of some rows only."""
    return is_total(label) and " " not in plain(label).removeprefix("grand ")


def is_all_strata(label: str) -> bool:
    return is_total(label) or bool(_ALL_STRATA.fullmatch(plain(label)))


def is_world_region(label: str) -> bool:
    return bool(_WORLD_REGION.fullmatch(plain(label)))


def is_sex(label: str) -> bool:
    return plain(label) in _SEXES


def in_a_year(unit: str) -> int | None:
    return next((many for many, words in _IN_A_YEAR.items() if plain(unit) in words), None)


def age_range(label: str) -> tuple[float, float] | None:
    """The youngest and the oldest age, in years, of a band such as "60+" or "0-11 months"."""
    if not (found := _AGES.search(text := label.casefold())):
        return None
    youngest, own_unit, oldest, from_age, under, at_least = found.groups()
    if own_unit and not in_a_year(own_unit):
        return None
    after = plain(text[found.end() :]).partition(" ")[0]
    unit = (len(after) > 1 and in_a_year(after)) or 1
    if youngest:
        return int(youngest) / (in_a_year(own_unit or "") or unit), int(oldest) / unit
    return (0, (int(under) - 1) / unit) if under else (int(from_age or at_least) / unit, inf)


def means_no_date(value: Any) -> bool:
    """A word for no report, or a date that databases and spreadsheets write for none."""
    days = {str(day) for day in readings(value).values()}
    is_placeholder = any(day.startswith("9999") or day in _FIRST_DAYS for day in days)
    return is_placeholder if days else means_no_report(str(value))


def means_no_report(label: str) -> bool:
    """A word such as "ND", or marks alone such as "--" or "?". A star hides a small count."""
    is_sheet_error = label in ("#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!")
    is_word = key(label) in _NO_REPORT and not label.isdecimal()
    return is_word or is_sheet_error or (not key(label) and "*" not in label)
