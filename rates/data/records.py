"""The rows below a header, whose columns are read only when they are needed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from rates.arrays import Bools
from rates.data.columns import Roles
from rates.data.counts import Note
from rates.data.names import clean_name
from rates.data.options import ReadOptions
from rates.data.tables import Cells, Table
from rates.data.vocabulary import key
from rates.errors import RatesError, plural, some


@dataclass
class Records:
    """``notes`` is shared by all the records that are made from these."""

    roles: Roles
    load: Callable[[Sequence[int]], list[Cells]]
    delimiter: str
    notes: list[Note]
    _loaded: dict[int, Cells] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, table: Table, header: int, options: ReadOptions) -> "Records":
        roles = Roles.of(table.head[header], options)
        records = cls(roles, partial(table.columns, header), table.delimiter, table.notes)
        return _selected(records) if options.where else records

    @property
    def options(self) -> ReadOptions:
        return self.roles.options

    def get(self, positions: Sequence[int]) -> list[Cells]:
        """These columns. Each call may read the whole file, so ask for all of them at once."""
        if absent := [at for at in dict.fromkeys(positions) if at not in self._loaded]:
            self._loaded |= zip(absent, self.load(absent), strict=True)
        return [self._loaded[at] for at in positions]

    def __getitem__(self, position: int) -> Cells:
        return self.get([position])[0]

    def others(self, used: Sequence[int] = ()) -> dict[int, Cells]:
        positions = sorted(set(range(len(self.roles.titles))) - set(used))
        return dict(zip(positions, self.get(positions), strict=True))

    def keep(self, mask: Bools) -> "Records":
        if mask.all():
            return self
        return replace(self, load=lambda wanted: [each.keep(mask) for each in self.get(wanted)])

    def holding(self, columns: list[Cells], options: ReadOptions) -> "Records":
        """Other columns from the same file, such as those of a table that has been reshaped."""
        roles = Roles.of([each.title for each in columns], options)
        return replace(self, roles=roles, load=lambda wanted: [columns[at] for at in wanted])


def _conditions(where: Any) -> dict[tuple[str, bool], list[Any]]:
    """The values for each column, and whether they are to be kept or left out."""
    if isinstance(where, Mapping):
        return {
            (str(title), True): list(values) if isinstance(values, list | tuple | set) else [values]
            for title, values in where.items()
        }
    found: dict[tuple[str, bool], list[Any]] = {}
    for condition in where if isinstance(where, list | tuple) else [where]:
        title, equals, value = str(condition).partition("=")
        if not (title and equals):
            raise RatesError(f"--where is {condition!r}. Write COLUMN=VALUE, such as sex=F.")
        name = title.removesuffix("!").strip()
        name = next((known for known, _ in found if key(known) == key(name)), name)
        found.setdefault((name, title[-1] != "!"), []).append(value)
    return found


def _comparable(value: Any) -> str:
    return clean_name(value).casefold().removesuffix(" 00:00:00")


def _selected(records: Records) -> Records:
    """The rows that --where asks for. Several values of one column are alternatives."""
    masks, said = [], []
    for (title, wanted), values in _conditions(records.options.where).items():
        if len(found := records.roles.called(title)) != 1:
            raise RatesError(
                f"--where names {title!r}, but the columns are {records.roles.listed}."
            )
        cells = records[found[0]]
        held = [_comparable(each) for each in cells.distinct]
        for value in values:
            if _comparable(value) not in held:
                known = some(sorted({repr(clean_name(each)[:40]) for each in cells.distinct}), 12)
                raise RatesError(f"No row has {value!r} in {title!r}, whose values are {known}.")
        matching = np.isin(held, [_comparable(value) for value in values])[cells.index]
        masks.append(matching == wanted)
        said.append(f"{title!r} is {'' if wanted else 'not '}{' or '.join(map(repr, values))}")
    kept = np.all(masks, axis=0)
    if not kept.any():
        raise RatesError(f"There is no row in which {' and '.join(said)}. Change --where.")
    text = f"Kept the {plural(kept.sum(), 'row')} of {len(kept):,} in which {' and '.join(said)}."
    records.notes.append(Note("Selection", text, odd=False))
    return records.keep(kept)
