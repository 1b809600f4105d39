"""What the options name is in the file. A misspelt value would otherwise do nothing, in silence."""

from collections.abc import Sequence

from rates.data.counts import NO_PLACE
from rates.errors import RatesError, option, some
from rates_reader.arguments import Answers
from rates_reader.layouts import values
from rates_reader.layouts.part import Part
from rates_reader.layouts.selection import absent_values
from rates_reader.names import clean
from rates_reader.options import NONE


def check_where(part: Part, options: Answers) -> None:
    """A saved reading may name values that this week's file lacks, so only ``options`` count."""
    for cells, value in absent_values(part.whole, part.reading):
        if any(condition.endswith(f"={value}") for condition in options.get("where", ())):
            known = some(sorted({repr(label[:40]) for label in cells.labels}), 12)
            raise RatesError(f"No row has {value!r} in {cells.title!r}, whose values are {known}.")


def check_labels(parts: Sequence[Part], options: Answers) -> None:
    entries = [
        (k, entry) for k in ("total", "same") for entry in options.get(k, ()) if entry != NONE
    ]
    if not entries:
        return
    places = {name for p in parts for name in values.places(p.whole, p.reading).spellings}
    known = {NO_PLACE, *(name.casefold() for name in places)}
    for part in parts:
        for cells in (
            part.whole.others() if any(_is_unknown(*each, known) for each in entries) else ()
        ):
            labels = [label.casefold() for label in cells.labels]
            known.update(labels, (f"{cells.title.casefold()}={label}" for label in labels))
    for part in parts:
        strata = values.labels(part.whole, part.reading, part.whole.named(part.reading, "strata"))
        known.update(name.casefold() for name in strata.spellings)
    for keyword, entry in entries:
        if keyword == "same" and "=" not in entry:
            raise RatesError(f"{option(keyword)} is {entry!r}. Write OLD=NEW.")
        if _is_unknown(keyword, entry, known):
            raise RatesError(
                f"{option(keyword)} is {entry!r}, but no row has that label. The places are "
                f"{some(sorted(places), 12)}."
            )


def _is_unknown(keyword: str, entry: str, known: set[str]) -> bool:
    return known.isdisjoint(
        values.pairs([entry]) if keyword == "same" else [clean(entry).casefold()]
    )
