"""The columns of a line list, with a cell for each patient."""

from collections.abc import Sequence
from dataclasses import replace

from rates.arrays import Ints
from rates.data.counts import Counts
from rates.errors import RatesError, option
from rates_outbreak.arrays import NO_DAY
from rates_outbreak.tabulation.columns import Request
from rates_reader.files.cells import Cells
from rates_reader.groups import grouping
from rates_reader.groups.grouping import CASE_DATE, PLACE, RecordCells
from rates_reader.guess.ages import unit_columns, with_infants
from rates_reader.guess.date_order import guess_order
from rates_reader.layouts.part import Part
from rates_reader.layouts.sheet import Sheet


class PatientColumns:
    def __init__(
        self,
        counts: Counts,
        parts: Sequence[Part],
        sheets: Sequence[Sheet],
        requests: Sequence[Request],
    ) -> None:
        """All the columns that were requested are read in one pass over the file."""
        assert counts.patients is not None
        self.counts, self.patients, self.parts, self.sheets = counts, counts.patients, parts, sheets
        self.titles = sheets[0].titles if sheets else []
        if own := [title for title in map(self._title, requests) if title in self.titles]:
            sheets[0].get(own)

    def _title(self, request: Request) -> str:
        if not grouping.titles_for(request.name, self.titles):
            grouping.require_columns(self.counts)
        return grouping.title_for(request, self.titles)

    def _cells(self, title: str, is_cut: bool = False) -> Cells:
        cells = with_infants(self.sheets[0], title) if is_cut else self.sheets[0][title]
        rows = self.patients.row
        return replace(cells, index=cells.index[rows], rows=cells.rows[rows])

    def column(self, request: Request) -> RecordCells:
        title = self._title(request)
        if title == PLACE:
            if grouping.all_differ(len(self.counts.locations), self.patients.weight.sum()):
                raise grouping.one_by_one("The column of places", request)
            return grouping.places(self.counts.locations, self.patients.place)
        if title == CASE_DATE:
            raise RatesError(
                f"Give {option(request.keyword)} a period, as in {request.name}:month."
            )
        reading = self.parts[0].reading
        grouping.check_anonymous(self.sheets[0][title], reading, request)
        units = map(self._cells, unit_columns(title, self.titles))
        return RecordCells(self._cells(title, bool(request.cuts)), reading, *units)

    def days(self, request: Request) -> Ints:
        if (title := self._title(request)) in (PLACE, CASE_DATE):
            if title == PLACE or (self.patients.day == NO_DAY).all():
                raise RatesError(f"{request.name!r} holds no dates, so it cannot be cut by them.")
            return self.patients.day
        part = self.parts[0]
        guess_order(part, [self._cells(title)])
        return grouping.days_in(self._cells(title), part.reading)
