"""A table of telemetry: a row for each day or reading, or for each tag's value."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.errors import InputError
from runlife.records import Reading, parse_telemetry
from runlife.records.fields import as_void, iso_date
from runlife.records.telemetry import DayCorrection
from runlife.tables.channels import Channels, Source, Values, readings_of
from runlife.tables.dates import DAY, FAULTS, UNREADABLE, seconds_of
from runlife.tables.fold import Folder
from runlife.tables.grid import Cell, value_of
from runlife.tables.header import Column
from runlife.tables.long_form import Tags, long_form_columns
from runlife.tables.names import is_row_number
from runlife.tables.table import BAD_WELL, Chunk, Table, well_name
from runlife.tables.words import BAD_STATE, UNKNOWN_WORD, States

_READINGS_A_DAY_TO_FOLD = 1.1  # below this, a second row for a day is a correction


class _Keyed(NamedTuple):
    """A chunk's rows that have a well and a time."""

    chunk: Chunk
    wells: Sequence[str]
    moments: NDArray[np.int64]
    states: NDArray[np.int8]  # 1 running, 0 stopped, -1 not said


class TelemetryTable:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._well, self._state = table.column("well_id"), table.column("state")
        date, self._time = table.column("date"), table.column("time")
        if date is None:
            date, self._time = self._time, None
        if date is None:
            raise ValueError("a table of telemetry has a date")
        self._date = date
        self._clock = table.clock([date])
        self._states = States(table.file_map)
        long_form = long_form_columns(table)
        keys = [each for each in (self._well, date, self._time, self._state) if each]
        self._void = next((c for c in table.columns if c.name.strip().lower() == "void"), None)
        keys += long_form.values()
        for column in keys:
            table.describe(column, column.field)
        if self._void:
            keys.append(self._void)
            table.describe(self._void, "void")
        measured = self._measured([column for column in table.columns if column not in keys])
        numbers = table.numbers([*measured, *([long_form["value"]] if long_form else [])])
        channels = Channels(numbers, table.file_map, table.report, table.grid.from_workbook)
        self._wide = channels.add([self._source(column) for column in measured])
        self._tags = Tags(table, long_form, channels) if long_form else None

    def readings(self) -> Iterator[Reading]:
        table, many = self._table, self._has_many_a_day()
        if not (many or self._tags):
            for chunk in table.chunks(counting=True):
                with table.report.in_row_order():
                    rows = self._keyed(chunk)
                    values = self._values(rows.chunk, many)
                days = (rows.moments // DAY).tolist()
                found = readings_of(rows.wells, days, rows.states.tolist(), values)
                yield from self._with_voids(found, rows.chunk) if self._void else found
            return
        voids: list[Reading] = []
        with Folder(table.place, table.file_map, table.report, many) as folder:
            for chunk in table.chunks(counting=True):
                with table.report.in_row_order():
                    self._fold(rows := self._keyed(chunk), folder, many)
                if self._void:
                    days = zip(rows.wells, (rows.moments // DAY).tolist(), strict=True)
                    bare = (Reading(well, day, None, (), ()) for well, day in days)
                    marked = self._with_voids(bare, rows.chunk)
                    voids += (each for each in marked if isinstance(each, DayCorrection))
            yield from folder.days()
        yield from voids

    def _with_voids(self, readings: Iterable[Reading], chunk: Chunk) -> Iterator[Reading]:
        """A row that voids some channels is followed by that correction, and keeps the rest."""
        cells = chunk.columns[self._void.position] if self._void else ()
        fields = {column.name.lower(): column.field for column in self._table.columns}
        for reading, cell in zip(readings, cells, strict=True):
            void = as_void(value_of(cell))
            if not void or (void is not True and (reading.channels or reading.state)):
                yield reading
            if void:
                named = void is True or [fields.get(name.lower()) or name for name in void]
                day = {"well_id": reading.well_id, "date": iso_date(reading.day)}
                yield parse_telemetry(day | {"void": named})[0]

    def _measured(self, columns: list[Column]) -> list[Column]:
        """One column for each channel: a rival keeps its own name, as an extra."""
        table = self._table
        kept: dict[object, Column] = {}
        for column in sorted(columns, key=table.rank, reverse=True):
            if column.ignored or is_row_number(column.name) or column[:2] == (0, ""):
                table.describe(column, None, remark="ignored" if column.ignored else "row numbers")
                continue
            column = column.as_measured()
            if column.field in kept and column.name != kept[column.field].name:
                if table.rank(column)[-1]:
                    template = "another column is {field}, so this one keeps its own name"
                    table.report.warn(table.place_of(column), template, field=column.field)
                column = column._replace(meaning=None)
            name = column.field or column.name or column.position
            if name in kept:
                where = table.place.at(table.header.start + 1)
                raise InputError(f"{where}: there are two columns named {column.name}")
            kept[name] = column
        return sorted(self._one_with_reasons(list(kept.values())))

    def _one_with_reasons(self, ranked: list[Column]) -> list[Column]:
        """A day has one reason. A column of codes must not keep it from the column of words."""

        def has_words(column: Column) -> bool:
            texts = map(value_of, self._table.sample.columns[column.position])
            return any(letter.isalpha() for text in set(texts) for letter in text)

        best = max((each for each in ranked if each.has_reasons), key=has_words, default=None)
        return [each._replace(has_reasons=each is best) for each in ranked]

    def _source(self, column: Column) -> Source:
        def cells() -> Iterator[Sequence[Cell]]:
            return (chunk.columns[column.position] for chunk in self._table.scan())

        return Source(column, self._table.place_of(column), cells)

    def _wells(self, chunk: Chunk) -> list[str]:
        if self._well is None:
            return [well_name(self._table.file_map.well_name or "")] * len(chunk.rows)
        return list(map(well_name, chunk.columns[self._well.position]))

    def _moments(self, chunk: Chunk) -> NDArray[np.int64]:
        moments = self._clock.moments(chunk.columns[self._date.position])
        if self._time is None:
            return moments
        cells = chunk.columns[self._time.position]
        known = {cell: seconds_of(cell) for cell in set(cells)}
        seconds = np.array([known[cell] for cell in cells], np.int64)
        timed = np.where(seconds < 0, UNREADABLE, moments // DAY * DAY + seconds)
        return np.where(moments < 0, moments, timed)

    def _keyed(self, chunk: Chunk) -> _Keyed:
        wells, moments = self._wells(chunk), self._moments(chunk)
        states = np.full(len(wells), -1, np.int8)
        if self._state:
            states = self._states.codes(chunk.columns[self._state.position])
        kept = (moments >= 0) & (states != UNKNOWN_WORD) & np.fromiter(map(bool, wells), bool)
        if kept.all():
            return _Keyed(chunk, wells, moments, states)
        for index in np.flatnonzero(~kept).tolist():
            row = chunk.row(index)
            if not wells[index] and self._well:
                column = self._well
                reason = BAD_WELL if value_of(row[column.position]) else "is missing"
            elif moments[index] >= 0 and self._state:
                column, reason = self._state, BAD_STATE
            elif self._time and seconds_of(row[self._time.position]) < 0:
                column, reason = self._time, "is not a time of day"
            else:
                column, reason = self._date, FAULTS.get(int(moments[index]), BAD_WELL)
            place = self._table.place_of(column, chunk.rows[index])
            self._table.leave_out(row, place, reason, row[column.position])
        rest = chunk.where(kept.tolist())
        return _Keyed(rest, self._wells(rest), moments[kept], states[kept])

    def _values(self, chunk: Chunk, many: bool) -> dict[str, Values]:
        values: dict[str, Values] = {}
        for each in self._wide:
            values |= each.read(chunk.columns[each.source.column.position], chunk.rows, many)
        return values

    def _has_many_a_day(self) -> bool:
        """Reads on only while the times could yet turn out to fall within a day."""
        latest: dict[str, int] = {}
        steps = within_a_day = 0
        for chunk in self._table.scan():
            moments = self._moments(chunk)
            for well, moment in sorted(set(zip(self._wells(chunk), moments.tolist(), strict=True))):
                if moment >= 0 and latest.setdefault(well, moment) != moment:
                    steps += 1
                    within_a_day += latest[well] // DAY == moment // DAY
                    latest[well] = moment
            if steps >= 1000:
                break
        readings = steps + len(latest)
        return within_a_day > 0 and readings > _READINGS_A_DAY_TO_FOLD * (readings - within_a_day)

    def _fold(self, rows: _Keyed, folder: Folder, many: bool) -> None:
        if not rows.wells:
            return
        repeated = self._clock.repeated(rows.chunk.columns[self._date.position])
        instants = folder.note_rows(rows.wells, rows.moments, repeated)
        folder.add("state", instants, np.where(rows.states < 0, np.nan, rows.states))
        for field, values in self._values(rows.chunk, many).items():
            folder.add(field, instants, values)
        if self._tags:
            for field, indices, values in self._tags.values(rows.chunk, many):
                folder.add(field, instants[indices], values)
