"""Whether a publisher's current file is fit to replace the last copy."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from rates.errors import RatesError, some
from rates_reader.own import read_own

LEAST_KEPT = 0.9  # of the last copy's span of dates, cases and deaths


def _contents(path: Path) -> tuple[dict[str, str], dict[str, float]]:
    """The places' names, by their codes if they have any, since names change; and the totals."""
    counts = read_own(path, {}).counts
    codes = zip(counts.codes or counts.locations, counts.locations, strict=True)
    return {code or name: name for code, name in codes}, {
        "days": (counts.dates[-1] - counts.dates[0]).days + counts.step,
        "cases": np.nansum(counts.cases),
        "deaths": np.nansum(counts.deaths),
    }


def check_current(new: Path, previous: Path | None, has_length: bool) -> None:
    """Raise an OSError, as a failed download does, unless the new file is a whole table.

    ``has_length`` says that the server marked where the file ends.
    """
    try:
        places, totals = _contents(new)
    except RatesError as error:
        cause = str(error).removeprefix(f"{new.name}: ").partition(". ")[0]
        raise OSError(f"the answer is not a table of counts: {cause}") from None
    content, last_content, remedy = new.read_bytes(), b"", ""
    if previous:
        with suppress(RatesError):  # a last copy that is no table holds nothing back
            last_places, last_totals = _contents(previous)
            last_content, remedy = previous.read_bytes(), f"; to accept it, remove {previous}"
            if lost := [name for code, name in last_places.items() if code not in places]:
                raise OSError(f"the new table has lost places: {some(lost)}{remedy}")
            for name, last in last_totals.items():
                if totals[name] < LEAST_KEPT * last:
                    raise OSError(
                        f"the new table has {totals[name]:,.0f} {name}, "
                        f"where the last had {last:,.0f}{remedy}"
                    )
    # A cut inside the last number, or between two rows, leaves a table that can still be read.
    in_a_row = not content.endswith(b"\n") and (last_content.endswith(b"\n") or not has_length)
    between_rows = not has_length and content.count(b"\n") < last_content.count(b"\n")
    if in_a_row or between_rows:
        raise OSError(f"the table is cut short{remedy}")
