"""What a column's name says, in English, Spanish, Portuguese, French, German or Italian."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from rates.data.places import key


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# A name with words of several roles has the first of them: "death cases" are deaths.
NOUNS = {
    "deaths": word_set(
        "deaths death dead died deceased fatalities fatal muertes muerte muertos fallecidos "
        "fallecido fallecimientos fallecimiento defunciones defuncion decesos obitos obito mortes "
        "morte morts mort deces dc dcd deceduti deceduto decessi decesso morti todesfall "
        "todesfalle todesfaelle tote verstorbene verstorben gestorben gestorbene"
    ),
    "recoveries": word_set(
        "recoveries recovered recovery recover discharged discharge discharges cured released "
        "recuperados recuperado recuperadas curados altas gueris guerisons guariti dimessi "
        "genesen genesene geheilt"
    ),
    "cases": word_set(
        "cases case casos caso cas casi fall falle faelle fallzahl infections contagios erkrankte "
        "attacks contagi neuinfektionen"
    ),
}
CONFIRMED = word_set(
    "confirmed conf confirmados confirmado confirmadas confirmada confirmes confirme confermati "
    "confermato bestatigte bestatigt positive positives positivos positivo positifs positif "
    "positivi positiv pos infected infectados infizierte"
)
UNCONFIRMED = word_set(
    "suspected suspect suspects susp probable probables prob possible sospechosos sospechoso "
    "suspeitos suspeito provaveis provavel sospetti sospetto"
)
NEW = word_set(
    "new daily weekly monthly incident increase today nuevos nuevas novos novas nouveaux nuovi "
    "neue neu diarios diarias taglich taeglich"
)
RUNNING = word_set(
    "cumulative cumulated cum cumul cumules cumule accumulated acumulados acumulado acumuladas "
    "acum kumuliert kumulativ cumulativi ytd"
)
TOTAL = word_set("total tot totals totale totali totales totais totaux gesamt sum summe")
NUMBER = word_set(
    "count counts number num no n nb nr value values anzahl zahl wert numero cantidad valor "
    "quantidade nombre valeur valore numeric"
)
_FILLERS = word_set(
    "s and or of from de di der des the by to within days covid 19 28 reported lab laboratory all "
    "publish published specimen report reporting"
)
# A name with one of these holds a rate, an average, or only some of the patients.
NOT_COUNTS = word_set(
    "per percent pct perc prop proportion rate rates ratio cfr fatality mortality incidence "
    "inzidenz tasa taxa taux tasso million 100 1000 100000 avg average mean smoothed rolling "
    "change variazione 7 14 21 active activos ativos actifs attivi aktive currently attualmente "
    "hosp hospitalized hospitalised icu severe imported tests test excess id type status def "
    "definition classification cause place age lethality letalidad letalite without ohne sans "
    "testati testados testes delay interval duration thousand thousands millions"
)
DAYS = word_set("date dates datum fecha data dt day dia jour giorno tag time timestamp datetime")
WEEKS = word_set("week wk ew woche kw semana semaine settimana")
MONTHS = word_set("month months mon monat mes mois mese")
YEARS = word_set("year years yr jahr ano anio annee anno")
TIMES = DAYS | WEEKS | MONTHS | YEARS | word_set("period periodid periodo periode")
AGE = word_set("age ages agegroup ageband agecat edad idade alter altersgruppe eta etaria etario")
SEX = word_set("sex gender sexo sexe sesso geschlecht genero genre")

OF_OTHERS = word_set(  # someone else's death, and not the patient's
    "contact contacts source mother father fetal foetal family relative household animal "
    "animals poultry birds funeral body baby stillbirth"
)
# What a date is the date of. Of several, the first holds.
_ILLNESS, _ENDED = word_set("disease illness"), word_set("end ended")
_EVENTS = {
    "other": word_set(
        "birth dob nacimiento nascimento naissance dose vaccination vaccine exposure exp infection"
    ),
    "revision": word_set(
        "revision revised update updated version created modified extracted retrieved downloaded "
        "loaded issued vintage snapshot stand datenstand actualizacion atualizacao"
    ),
    "deaths": NOUNS["deaths"] | {"def"},
    "recoveries": NOUNS["recoveries"] | word_set("recuperacion alta guerison"),
    "outcome": word_set(
        "outcome desenlace desfecho evolucao evolucion evoluca esito ausgang exit sortie egreso "
        "issue status"
    ),
    "onset": word_set(
        "onset symptom symptoms sintoma sintomas sintomi symptomes erkrankungsbeginn ref sin debut"
    ),
    "report": word_set(
        "report reported reporting rep notification notified notificacion notificacao notific "
        "melde meldung submission publish published announced confirmation confirmed confirmacion "
        "diagnosis diagnosed diag diagnostico reporte specimen sample test positive start end "
        "starting ending"
    ),
    "admission": word_set("admission admitted hospitalisation hospitalization hosp ingreso visit"),
}
PLAIN = frozenset().union(*NOUNS.values(), CONFIRMED, NEW, RUNNING, TOTAL, NUMBER, _FILLERS, TIMES)
# Names are often written without spaces. Shorter words than these would be found by accident.
_PIECES = {
    word
    for word in PLAIN.union(*_EVENTS.values(), word_set("epi iso cdc mmwr rate percent"))
    if len(word) > 2
}
_LONGEST_JOINED = 40
# What we add to a title: the number of a repeated one, and the slot in a pattern.
_ADDITIONS = re.compile(r"\s*#\d+$|\{place\}|\{date\}")
_WORD = re.compile(r"[A-Z]+(?![^\W\d_A-Z])|[A-Z]?[^\W\d_A-Z]+|\d+|%")


class Name(NamedTuple):
    """A column's name, as words."""

    words: tuple[str, ...]

    @property
    def key(self) -> str:
        return "".join(self.words)

    def has(self, words: frozenset[str]) -> bool:
        return not words.isdisjoint(self.words)

    @property
    def kind(self) -> str | None:
        """ "daily" or "cumulative", if it says so. "Total" may also mean all ages."""
        return "cumulative" if self.has(RUNNING) else "daily" if self.has(NEW) else None

    @property
    def is_date(self) -> bool:
        """A name such as "date of death" is a date, and "deaths by date" is not."""
        has_noun = any(map(self.has, NOUNS.values()))
        counts = has_noun and self.has(NEW | RUNNING | TOTAL | NUMBER | _COUNTING)
        return self.has(TIMES) and not counts and not self.has(AGE)

    @property
    def event(self) -> str:
        if self.has(_EVENTS["deaths"]) and self.has(OF_OTHERS):
            return "other"
        if self.has(_EVENTS["deaths"]) and self.has(_EVENTS["recoveries"]):
            return "outcome"
        if self.has(_ILLNESS) and self.has(_ENDED):
            return "outcome"
        return next((event for event, words in _EVENTS.items() if self.has(words)), "")

    @property
    def role(self) -> str:
        """What it counts, if anything: "cases", "deaths" or "recoveries"."""
        is_ratio = "by" in self.words and self.has(NOUNS["cases"]) and self.has(NOUNS["deaths"])
        is_active = "current" in self.words and not self.has(TIMES)  # unlike "current week"
        is_delay = (
            "to" in self.words[1:-1] and self.words[-1] in NOUNS["deaths"] | NOUNS["recoveries"]
        )
        if self.is_date or is_ratio or is_active or is_delay or self.has(NOT_COUNTS | OF_OTHERS):
            return ""
        is_suspected = self.has(UNCONFIRMED) and (PLAIN | UNCONFIRMED).issuperset(self.words)
        unsaid = "cases" if self.has(CONFIRMED) or is_suspected else ""
        return next((role for role, nouns in NOUNS.items() if self.has(nouns)), unsaid)

    @property
    def is_plain(self) -> bool:
        """Whether every word is known, so that it cannot be the count of some subgroup."""
        return PLAIN.issuperset(self.words)


_COUNTING = word_set("by to per cases deaths casos obitos muertes")


def _pieces(word: str) -> list[str]:
    """The known words that make up this one, if there are such: "numdeaths" has two."""
    if word in _PIECES:
        return [word]
    for cut in range(min(len(word), _LONGEST_JOINED) - 3, 2, -1):
        if word[:cut] in _PIECES and (rest := _pieces(word[cut:])):
            return [word[:cut], *rest]
    return []


@lru_cache(maxsize=100_000)
def name_of(title: str) -> Name:
    found = [key(word) or "percent" for word in _WORD.findall(_ADDITIONS.sub("", title))]
    return Name(tuple(piece for word in found for piece in _pieces(word) or [word]))


def having(titles: Iterable[str], words: frozenset[str]) -> list[str]:
    """The titles that have any of these words."""
    return [title for title in titles if name_of(title).has(words)]


def called(titles: Iterable[str], names: str) -> list[str]:
    """The titles that are any of these names, but for case and marks, in the order of the names."""
    order = names.split()
    found = [title for title in titles if name_of(title).key in order]
    return sorted(found, key=lambda title: order.index(name_of(title).key))


def dated(titles: Iterable[str], *events: str) -> list[str]:
    """The titles that are named as dates of these events, in the order of the events.

    A name with no event that we know comes last, unless it is as plain as "date".
    """

    def rank(title: str) -> tuple[bool, int]:
        name = name_of(title)
        return not (name.event or name.is_plain), events.index(name.event)

    found = []
    for title in titles:
        name = name_of(title)
        is_bare = name.event in ("onset", "admission", "revision") and len(name.words) <= 2
        if name.event in events and (name.is_date or (is_bare and not name.role)):
            found.append(title)
    return sorted(found, key=rank)
