"""Whether the rows of a line list each stand for several patients."""

import numpy as np

from rates_reader.answers import Doubt
from rates_reader.files.cells import Cells, combinations
from rates_reader.guess import outcomes
from rates_reader.guess.header import Header, unique
from rates_reader.guess.layout import IDS
from rates_reader.guess.numbers import guess_numbers
from rates_reader.guess.rows import is_stratum
from rates_reader.guess.vocabulary import NUMBER, RUNNING, TOTAL, is_all_strata, name_of, word_set
from rates_reader.layouts.part import Part
from rates_reader.names import clean
from rates_reader.options import NONE

_WEIGHTS = word_set("count counts n freq frequency cases casos casi anzahl effectif qtd")
_AMOUNTS = _WEIGHTS | NUMBER | RUNNING | TOTAL | word_set("patients persons people obs of")
LEAST_FULL_SHARE, MOST_SPARSENESS, MANY_ROWS = 0.9, 1.5, 30  # of numbers that count the rows
LEAST_COUNTING_SHARE = 0.75  # of the rows, whose number is that of the row above and one
FEW_ROWS, TALLY_COLUMNS = 8, 6  # a dated tally has at least the first, and at most the second


def guess_weights(part: Part, header: Header) -> None:
    """A row is one patient, unless the rows are a tally and a column is named for its counts."""
    if not part.reading.states("cases_column"):
        _ask_about_flags(part, header)
        for cells in _may_be_weights(part, header)[:1]:
            name = name_of(cells.title)
            is_named = name.has(_WEIGHTS) and name.kind != "cumulative"
            if not (is_named and _is_a_tally(part, header, cells)):
                text = f"Each row may be one case, or {cells.title!r} may say how many it is."
                raise Doubt(text, [{"cases_column": cells.title}, {"cases_column": NONE}])
            part.reading.guess("cases_column", cells.title, "as the rows are a tally")
    if weights := part.named("cases_column"):
        guess_numbers(part.sheet.get(weights), part.reading)
        part.reading.add("total", _margins(part, weights), "as their names say")


def _plain_cases(header: Header) -> list[str]:
    return [title for title in header.all_series("cases") if name_of(title).is_plain][:1]


def _ask_about_flags(part: Part, header: Header) -> None:
    """A column such as "confirmed" may mark the rows that are cases."""
    for cells in part.sheet.get(_plain_cases(header)):
        yes = [f"{cells.title}={label}" for label in sorted(cells.labels) if outcomes.is_yes(label)]
        if outcomes.is_flag(cells) and 0 < len(yes) < len(cells.labels):
            text = f"Every row may be a case, or only those that {cells.title!r} marks."
            raise Doubt(text, [{"where": yes}, {"cases_column": NONE}])


def _may_be_weights(part: Part, header: Header) -> list[Cells]:
    """Columns of counts that are named as amounts. In a full tally, any name will do."""
    names = {title: name_of(title).words for title in header.titles if "°" not in title}
    titles = [title for title, words in names.items() if _is_an_amount(words)]
    titles = [t for t in unique(_plain_cases(header), titles) if t not in part.named("id_column")]
    found = list(filter(_holds_counts, part.sheet.get(titles)))
    if found or header.having(IDS) or (part.named("date_column") and len(names) > TALLY_COLUMNS):
        return found
    used = [*part.named("outcome_column"), *part.named("date_column"), *header.dates]
    others = filter(_holds_counts, part.sheet.others(used))
    return [
        c
        for c in others
        if not is_stratum(c) and _is_a_tally(part, header, c) and _is_crossed(part, c)
    ]


def _is_an_amount(words: tuple[str, ...]) -> bool:
    """A pivot table names its counts as in "Count of ID"."""
    return bool(words) and (_AMOUNTS.issuperset(words) or words[:2] == ("count", "of"))


def _holds_counts(cells: Cells) -> bool:
    """Whole numbers, other than flags and the rows' own numbers."""
    labels = [clean(value) for value in cells.filled]
    if not labels or not all(map(str.isdecimal, labels)) or outcomes.is_flag(cells):
        return False
    numbers = np.array(list(map(int, labels)), float)
    is_own = len(numbers) >= LEAST_FULL_SHARE * cells.flags(clean).sum()
    is_dense = np.ptp(numbers) < MOST_SPARSENESS * len(numbers) or len(numbers) > MANY_ROWS
    by_row = np.array([float(x) if x.isdecimal() else np.nan for x in cells.labels])[cells.index]
    count_on = len(by_row) > FEW_ROWS and (np.diff(by_row) == 1).mean() > LEAST_COUNTING_SHARE
    return not ((is_own and is_dense) or count_on)


def _is_a_tally(part: Part, header: Header, cells: Cells) -> bool:
    """Whether no two rows are alike but for this column, and no row has an identifier."""
    rest = part.sheet.others([cells.title])
    return combinations(rest) == len(cells.index) and not header.having(IDS)


def _is_crossed(part: Part, cells: Cells) -> bool:
    """Whether the rows have most combinations of the other columns' values."""
    sizes = [float(len(each.distinct)) for each in part.sheet.others([cells.title])]
    if not part.named("date_column"):
        return bool(len(cells.index) >= np.prod(sizes) / 2)
    # Patients who each have their own date would fill half of the combinations, or even all.
    return bool(
        len(cells.index) >= max(LEAST_FULL_SHARE * np.prod(sizes), 2 * max(sizes), FEW_ROWS)
    )


def _margins(part: Part, weights: list[str]) -> list[str]:
    """Labels such as "Total" or "All ages", beside others in their column."""
    return [
        f"{cells.title}={label}"
        for cells in part.sheet.others(weights)
        for label in sorted(cells.labels)
        if is_all_strata(label) and label.casefold() != "both" and len(cells.labels) > 1
    ]
