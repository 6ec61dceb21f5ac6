"""A run's nameplate and pull date. What cannot be read is kept as text, as a label would be."""

import datetime as dt
import re

from runlife.errors import InputError
from runlife.records.fields import as_text, brief
from runlife.records.runs import MAX_RATING, MEASURED
from runlife.tables.columns.dates import DAY
from runlife.tables.columns.header import Column
from runlife.tables.columns.names import quantity_of
from runlife.tables.columns.units import Unit, unit_named, usual_unit
from runlife.tables.grid import Cell, Row, text_of, value_of
from runlife.tables.report import Place
from runlife.tables.runs.columns import RunColumns
from runlife.tables.table import Table

_WITH_UNIT = re.compile(r"([-+\d., ]{1,30})([^-+\d., ].{0,20})")
_NO_LIMIT = "{value} is no positive number, so it is kept as text and sets no limit"
_AMBIGUOUS = "{value} is ambiguous, so it is kept as text and sets no limit; --decimal settles it"
_NO_DATE = "{value} is not a date in a known form, so it is kept as text"
_NO_ORDER = "{value} is ambiguous, so the column is kept as text; --date-order settles it"
_NO_END = "the pump was pulled on {value}, but its run has no end, so it counts as running"


class Details:
    def __init__(self, table: Table, columns: RunColumns) -> None:
        self._table, self._columns = table, columns.details
        known = columns.fields | columns.details
        numeric, dated = (*MEASURED, "days"), ("start_date", "end_date", "pull_date")
        # Readers of their own, so that a doubt here cannot change how the rest is read.
        self._numbers = table.numbers([known[field] for field in numeric if field in known])
        self._clock = table.clock([known[field] for field in dated if field in known])
        self._dates_in_doubt = False
        self._said: set[tuple[str | None, str]] = set()
        self._units: dict[str, Unit] = {}
        for field, column in self._columns.items():
            if field in MEASURED:
                self._units[field] = self._unit(field, column)
            table.describe(column, field, self._units[field].name if field in MEASURED else None)

    def of(self, row: Row, number: int, ended: bool) -> dict[str, str]:
        """A row's values as text, in the contract's units and spellings."""
        found = {}
        for field, column in self._columns.items():
            cell, place = row[column.position], self._table.place_of(column, number)
            if not (text := value_of(cell)) or text in map(text_of, column.sentinels):
                continue
            if field in MEASURED:
                found[field] = self._rating(field, cell, place)
            else:
                found[field] = self._date(text, place, ended)
        return found

    def _unit(self, field: str, column: Column) -> Unit:
        quantity, units = quantity_of(field) or "", self._table.file_map.units
        if column.meaning and (column.meaning.unit or column.meaning.exact):
            return column.meaning.unit or usual_unit(quantity)
        stated = (each.meaning and each.meaning.unit for each in self._columns.values())
        shown = any(unit and unit.name in ("°F", "bbl/d") for unit in stated)
        unit = usual_unit(quantity, units == "oilfield" if units else shown)
        cells = self._table.sample.columns[column.position]
        bare = any(value_of(cell)[-1:].isdigit() for cell in cells)
        if bare and not units and usual_unit(quantity) != usual_unit(quantity, oilfield=True):
            template = "no unit is given, so {unit} is assumed; --units or a --map file sets it"
            self._table.report.warn(self._table.place_of(column), template, unit=unit.name)
        return unit

    def _rating(self, field: str, cell: Cell, place: Place) -> str:
        text, unit = value_of(cell), self._units[field]
        found = _WITH_UNIT.fullmatch(text)
        if found and (own := unit_named(quantity_of(field) or "", found[2])):
            cell, unit = found[1], own
        try:
            written = float(self._numbers.read([cell], place)[0])
        except InputError:
            self._warn(place, _AMBIGUOUS, text)
            return text
        value = round((written + unit.offset) * unit.factor, 6)
        if 0 < value <= MAX_RATING:
            return str(as_text(value))
        self._warn(place, _NO_LIMIT, text)
        # Bare, the 20 of 20 °F would be taken for 20 °C.
        return f"{text} {unit.name}" if 0 < written <= MAX_RATING and not found else text

    def _date(self, text: str, place: Place, ended: bool) -> str:
        if self._dates_in_doubt:
            return text
        try:
            moment = self._clock.moment(text)
        except InputError:
            self._dates_in_doubt = True
            self._warn(place, _NO_ORDER, text)
            return text
        if moment < 0:
            self._warn(place, _NO_DATE, text)
            return text
        if not ended:
            self._warn(place, _NO_END, text)
        return dt.date.fromordinal(moment // DAY).isoformat()

    def _warn(self, place: Place, template: str, text: str) -> None:
        """Only of a column's first case, for a fleet's table may have thousands."""
        if (place.column, template) not in self._said:
            self._said.add((place.column, template))
            self._table.report.warn(place, template, value=brief(text))
