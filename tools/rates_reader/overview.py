"""A sheet's columns in brief, for a person to say which is which. It names no patient."""

import pandas as pd

from rates.errors import option, plural, some
from rates_reader import cells, dates
from rates_reader.numbers import holds_numbers, is_number, numbers
from rates_reader.reading import Reading
from rates_reader.vocabulary import name_of

MOST_LINES, LONGEST_TITLE, VALUES_SHOWN = 20, 48, 3
LEAST_CODE = 1_000_000  # numbers so large may be telephones or records


def ask_for_columns(sheet: pd.DataFrame, reading: Reading, roles: list[str]) -> None:
    """End the reading, since nothing more can be checked without these series."""
    titles = list(sheet)[: 10 * MOST_LINES]
    if 2 * sum(is_number(title) or dates.is_day(title) for title in titles[:4]) > len(titles[:4]):
        text = "It seems to have no header. Add a row such as date,location,new_cases,new_deaths."
    else:
        briefs = {title: _in_brief(sheet[title], reading) for title in titles}
        shown = sorted(briefs, key=lambda title: ":" not in briefs[title])[:MOST_LINES]
        width = min(max(map(len, shown)), LONGEST_TITLE)
        lines = [f"    {t[: 2 * width]:{width}}  {briefs[t]}" for t in briefs if t in shown]
        if rest := [title[:LONGEST_TITLE] for title in sheet if title not in shown]:
            lines.append(f"    Further columns: {some(rest, MOST_LINES)}")
        flags = " ".join(f"{option(f'{role}_column')} NAME" for role in roles)
        kinds = f"{option('counts')} daily or cumulative"
        lines.append(f"  If they are counts: {flags}, and {kinds}")
        if "deaths" in roles and "cases" in reading.roles:
            lines.append(f"  If the deaths are in another file: {option('deaths_file')} FILE")
            lines.append(f"  If each row is a patient: {option('outcome_column')} NAME --died WORD")
        text = f"No name says which column holds the {' or the '.join(roles)}. The columns are:\n"
        text += "\n".join(lines).replace("--died", option("died"))
    reading.ask(text, {})
    reading.findings.raise_questions()


def _in_brief(column: pd.Series, reading: Reading) -> str:
    is_personal = name_of(str(column.name)).has(cells.PERSONAL)
    if cells.mostly(column, dates.is_day):
        return "dates"
    if holds_numbers(column):
        found = pd.Series(numbers(column, reading)).dropna()
        if is_personal or found.empty or (found.min() >= LEAST_CODE and found.is_unique):
            return "numbers that may be identifiers"
        first = ", ".join(f"{each:.10g}" for each in found[:VALUES_SHOWN])
        return f"numbers: {first} ... last {found.iloc[-1]:,.10g}, sum {found.sum():,.12g}"
    shared = cells.shared_labels(column)
    different = plural(column[column != ""].nunique(), "different value")
    return f"text, with {different}{': ' * bool(shared)}{some(shared, 8)}"
