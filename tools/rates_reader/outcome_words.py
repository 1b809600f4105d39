"""What a cell says of a patient's outcome."""

import re

from rates.data.places import key, plain
from rates_outbreak.patients.outcome import Outcome
from rates_reader import cells, dates
from rates_reader.names import clean
from rates_reader.vocabulary import CONFIRMED, NOUNS, OF_OTHERS, UNCONFIRMED, name_of, word_set

ANY_DATE, ANY_OTHER = "{date}", "{other}"  # these stand for words in the options
OUTCOMES = word_set(
    "outcome status state result resultado desenlace desfecho evolucao evolucion evolution issue "
    "esito ausgang estado condition disposition vital survived alive"
)
YES = word_set("1 yes y true si sim oui ja x")
NO = word_set("0 no n false nao non nein")
ALIVE = word_set("alive living vivo viva vivant vivante lebend lebt")
_SURVIVAL = word_set("survived alive survival")
# A phrase with one of these words has its meaning.
_WORDS = {
    Outcome.DIED: NOUNS["deaths"] - {"dc"} | word_set(
        "die fatality expired doa fallecida fallecio muerto muerta morto morta decede decedee "
        "deceduta tod faleceu falecido falecida morreu succumbed murio exitus"
    ),
    Outcome.RECOVERED: NOUNS["recoveries"] | ALIVE | word_set(
        "lived survived survivor survival recuperada recuperacion curado curada cura alta gueri "
        "guerie guerison guarito guarita dimesso uberlebt resolved entlassen"
    ),
    Outcome.LOST: word_set(
        "lost ltfu lfu absconded escaped defaulted defaulter evade echappe lama dama perdu perdido "
        "abandono untraceable"
    ),
    Outcome.NONE: word_set(
        "unknown unk missing pending ongoing open active hospitalized hospitalised admitted "
        "isolated isolation quarantine quarantined investigation "
        "ill sick stable critical transferred transfer referred treatment "
        "recovering desconocido activo hospitalizado ignorado internado inconnu hospitalise "
        "unbekannt sconosciuto ricoverato ign"
    ),
}  # fmt: skip
# These count only as the whole of a cell.
_PHRASES = {
    Outcome.DIED: word_set("passedaway tot rip bid notsurvived didnotsurvive nonsurvivor"),
    Outcome.LOST: word_set("leftagainstmedicaladvice"),
    Outcome.NONE: CONFIRMED | UNCONFIRMED | word_set(
        "mild moderate severe asymptomatic symptomatic icu home athome hospital inhospital leve "
        "moderado grave asintomatico casa uci hospitaluci notknown notdead notrecorded "
        "notresolved unresolved notrecovered notdischarged notyetrecovered notyetknown nooutcome "
        "noadmission tobeprovided forvalidation undetermined unspecified notstated inprogress "
        "encours enestudio enseguimiento emacompanhamento emandamento emtratamento entratamiento "
        "soustraitement incorso inbehandlung noinformation noupdate seminformacao sininformacion "
        "nofallecido naoobito nondecede nondeceduto nichtverstorben"
    ),
}  # fmt: skip
# With one of these, a phrase such as "died of another cause" is left to the user.
_HEDGES = word_set(
    "not no non nao sin pas nicht without other others another otra otras outra outras autre "
    "unrelated against contre contra presumed possible unconfirmed or near"
) | OF_OTHERS  # fmt: skip
QUERIED = re.compile(r"^\?|\?\)?$")  # "Died?", "?died" or "Died (?)"


def word(label: str) -> str:
    """The form in which outcomes are compared: without case, marks or any date beside them."""
    text = re.sub(r"\.0+$", "", clean(label))
    if text in (ANY_DATE, ANY_OTHER):
        return text
    if dates.is_day(text) or dates.is_numeral(text):
        return "" if dates.is_placeholder(text) else ANY_DATE
    words = key(dates.WITHIN_TEXT.sub("", text.replace(ANY_DATE, "")))
    if words and QUERIED.search(text):
        return f"{words}?"
    return text if re.fullmatch(r"-\d+|[+*]", text) else words  # the sign of a code matters


def flag_meanings(title: str) -> tuple[Outcome, Outcome] | None:
    """What yes and no mean in a column of this name. "Not dead" is not yet "recovered"."""
    name = name_of(title)
    if name.has(_SURVIVAL):
        return Outcome.RECOVERED, Outcome.DIED
    if name.event == "deaths" and not name.has(word_set("cause place def")):
        return Outcome.DIED, Outcome.NONE
    return (Outcome.RECOVERED, Outcome.NONE) if name.event == "recoveries" else None


def meaning(label: str, title: str = "") -> Outcome | None:
    """None is a word that we do not know."""
    whole = word(label)
    if (flag := flag_meanings(title)) and whole in YES | NO | {ANY_DATE}:
        return flag[whole in NO]
    if (
        flag
        and name_of(title).is_date
        and whole
        and not cells.is_blank(label)
        and whole not in ALIVE
    ):
        return None if flag[0] == Outcome.DIED else Outcome.NONE  # it may be a death without a date
    if not whole or cells.means_no_report(label):
        return Outcome.NONE
    if QUERIED.search(whole):
        return None
    if found := [outcome for outcome, phrases in _PHRASES.items() if whole in phrases]:
        return found[0]
    words = set(plain(label).split())
    found = [outcome for outcome, known in _WORDS.items() if words & known]
    if not found or words & _HEDGES or found[:2] == [Outcome.DIED, Outcome.RECOVERED]:
        return None
    return found[-1] if found[0] == Outcome.RECOVERED else found[0]  # "alive in treatment" is ill
