"""A table of telemetry: a row for each day or reading, or for each tag's value."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.records import Reading, parse_telemetry
from runlife.records.fields import as_void, iso_date
from runlife.records.telemetry import DayCorrection
from runlife.tables.columns.dates import DAY, FAULTS, UNREADABLE, seconds_of
from runlife.tables.columns.header import Column, best_of, phase_of
from runlife.tables.columns.names import is_row_number
from runlife.tables.columns.words import BAD_STATE, UNKNOWN_WORD, code_of
from runlife.tables.folding.calendar import Calendar
from runlife.tables.folding.counters import DROPOUT
from runlife.tables.folding.file_days import Folder
from runlife.tables.folding.spill import Entries
from runlife.tables.grid import Cell, value_of
from runlife.tables.table import BAD_WELL, Chunk, Table, well_name
from runlife.tables.telemetry.channels import (
    STATE_CODES,
    Channel,
    Channels,
    Source,
    Values,
    readings_of,
)
from runlife.tables.telemetry.derived import complete
from runlife.tables.telemetry.flags import (
    StateReader,
    find_qualities,
    find_state,
    point_out_flags,
    without_bad,
)
from runlife.tables.telemetry.long_form import Tags, long_form_columns
from runlife.tables.telemetry.meters import Series, amounts, could_be_meter, is_meter
from runlife.tables.telemetry.sense import Repeats, ZeroCurrent, at_rest, check_skipped
from runlife.tables.telemetry.unit_steps import UnitSteps
from runlife.tables.telemetry.zones import settle_zone

_OF_THE_MOTOR = re.compile(r"motor|mtr|пэд|двигател", re.IGNORECASE).search
_STEPS_TO_TELL_A_METER = 2000
_READINGS_A_DAY_TO_FOLD = 1.1  # below this, a second row for a day is a correction


class _Keyed(NamedTuple):
    """A chunk's rows that have a well and a time."""

    chunk: Chunk
    wells: Sequence[str]
    moments: NDArray[np.int64]
    states: NDArray[np.int8]  # 1 running, 0 stopped, -1 not said


class _Held(NamedTuple):
    """Values that wait for the rest of the table: a meter's, or one phase's."""

    channel: Channel
    series: Series
    instants: Entries
    rows: NDArray[np.int64]


class TelemetryTable:
    def __init__(self, table: Table, repeats: Repeats) -> None:
        self._table, self._repeats = table, repeats
        self._well = table.well_column()
        date, self._time = table.column("date"), table.column("time")
        if date is None:
            date, self._time = self._time, None
        if date is None:
            raise ValueError("a table of telemetry has a date")
        self._date = date
        settle_zone(table, date)
        self._clock = table.clock([date])
        self._calendar = Calendar.of(table.file_map.timezone, table.file_map.day_start)
        long_form = long_form_columns(table)
        keys = [each for each in (self._well, date, self._time) if each]
        keys += long_form.values()
        for column in keys:
            table.describe(column, column.field)
        self._void = next((c for c in table.columns if c.name.strip().lower() == "void"), None)
        if self._void:
            keys.append(self._void)
            table.describe(self._void, "void")
        self._qualities = find_qualities(table, bool(long_form))
        keys += [each.column for each in self._qualities]
        self._state = find_state(table, [each for each in table.columns if each not in keys])
        if self._state:
            keys.append(self._state)
            table.describe(self._state, "state")
            coded = any(code_of(text) is not None for text in table.texts(self._state))
            self._states = StateReader(table, self._state, table.texts(self._state, whole=coded))
        measured = self._measured([column for column in table.columns if column not in keys])
        point_out_flags(table, measured, bool(self._state))
        numbers = table.numbers([*measured, *([long_form["value"]] if long_form else [])])
        channels = Channels(numbers, table.file_map, table.report, table.grid.from_workbook)
        self._wide = channels.add([self._source(column) for column in measured])
        self._tags = Tags(table, long_form, channels, self._qualities) if long_form else None
        self._meters = self._find_meters()
        self._held: defaultdict[str, list[_Held]] = defaultdict(list)
        self._zero_current = ZeroCurrent(table.place, table.report)
        self._unit_steps = UnitSteps(table.place, table.report)

    def readings(self) -> Iterator[Reading]:
        table, many = self._table, self._has_many_a_day()
        if not (many or self._tags or self._meters):
            for chunk in self._chunks():
                with table.report.in_row_order():
                    rows = self._keyed(chunk)
                    values = self._values(rows.chunk, many)
                self._unit_steps.check(rows.wells, rows.moments, values)
                self._repeats.add(table.place, rows.wells, rows.moments, dict(values))
                found = self._days(rows.wells, (rows.moments // DAY).tolist(), rows.states, values)
                yield from self._with_voids(found, rows.chunk) if self._void else found
            return
        voids: list[Reading] = []
        with Folder(table.place, table.file_map, table.report, many) as folder:
            for chunk in self._chunks():
                with table.report.in_row_order():
                    self._fold(rows := self._keyed(chunk), folder, many)
                if self._void:
                    days = zip(rows.wells, (rows.moments // DAY).tolist(), strict=True)
                    bare = (Reading(well, day, None, (), ()) for well, day in days)
                    marked = self._with_voids(bare, rows.chunk)
                    voids += (each for each in marked if isinstance(each, DayCorrection))
            self._release(folder, many)
            folded = folder.days()
            while batch := list(islice(folded, 5000)):
                yield from self._days(*_as_columns(batch), folded=many)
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

    def _chunks(self) -> Iterator[Chunk]:
        report, rows = self._table.report, 0
        before = report.rows_skipped
        for chunk in self._table.chunks(counting=True):
            rows += len(chunk.rows)
            yield chunk
        skipped = report.rows_skipped - before
        check_skipped(self._table.place, report, skipped, max(rows, skipped))

    def _days(
        self,
        wells: Sequence[str],
        days: Sequence[int],
        states: NDArray[np.int8],
        values: dict[str, Values],
        folded: bool = False,
    ) -> Iterator[Reading]:
        if self._tags:  # only now do a well's channels stand side by side
            self._unit_steps.check(wells, np.array(days) * DAY, values)
        complete(values)
        self._zero_current.check(wells, days, states, values)
        if not folded and (states < 0).any():
            stood = (states < 0) & at_rest(values, len(states))
            text = "days with no state and no current or frequency, taken as stopped: {count}"
            self._table.report.tally(self._table.place, text, int(stood.sum()))
            states = np.where(stood, 0, states)
        return readings_of(wells, days, states.tolist(), values)

    def _measured(self, columns: list[Column]) -> list[Column]:
        """The columns of each channel: one, or its phases. A rival keeps its name, as an extra."""
        table = self._table
        rivals: defaultdict[str | None, list[Column]] = defaultdict(list)
        for column in sorted(columns, key=table.rank, reverse=True):
            if column.ignored or is_row_number(column.name) or column[:2] == (0, ""):
                table.describe(column, None, remark="ignored" if column.ignored else "row numbers")
            else:
                rivals[column.as_measured().field].append(column.as_measured())
        kept = rivals.pop(None, [])
        for field, own in rivals.items():
            chosen = {column.position: column for column in self._chosen(own)}
            kept += chosen.values()
            for column in own:
                if column.position in chosen:
                    continue
                if column.twin_of and table.rank(column)[-1] and table.differing([own[0], column]):
                    raise table.two_columns(field or "", own[0], column)
                if chosen and table.rank(column)[-1]:
                    plain = column.meaning and not (column.meaning.drive or column.meaning.loose)
                    say = table.report.warn if plain else table.report.note
                    template = "another column is {field}, so this one keeps its own name"
                    say(table.place_of(column), template, field=field)
                name = f"{column.name} (2)" if column.name == field else column.name
                kept.append(column._replace(meaning=None, name=name))
        return sorted(self._one_with_reasons(kept), key=lambda column: column.position)

    def _chosen(self, rivals: list[Column]) -> list[Column]:
        table = self._table
        if table.wells_of:  # each well has its own choice, among its own columns
            wells = {well for each in rivals for well in table.wells_of.get(each.position, "")}
            sets = {
                tuple(c for c in rivals if well in table.wells_of.get(c.position, [well]))
                for well in wells
            } or {tuple(rivals)}
        else:
            sets = {tuple(c for c in rivals if c.mapped or table.rank(c)[-1]) or tuple(rivals)}
        chosen: list[Column] = []
        for best in map(best_of, sets):
            phases = {phase_of(column): column for column in reversed(best)}
            of_the_motor = [column for column in best if _OF_THE_MOTOR(column.name)]
            chosen += (of_the_motor or best)[:1] if "" in phases else phases.values()
        return chosen

    def _find_meters(self) -> set[str]:
        channels = [each for each in self._wide if could_be_meter(each)]
        parts: list[list[Series]] = [[] for _ in channels]
        rows, seen = 0, set()
        for chunk in self._table.scan() if channels else ():
            wells, moments = self._wells(chunk), self._moments(chunk)
            moments = self._in_order(chunk, moments)
            for channel, own in zip(channels, parts, strict=True):
                values = channel.converted(
                    channel.as_written(chunk.columns[channel.source.column[0]])
                )
                own.append(Series.of(wells, moments, np.where(moments < 0, np.nan, values)))
            rows += len(wells)
            seen.update(wells)
            if rows > max(_STEPS_TO_TELL_A_METER, 6 * len(seen)):
                break
        power = None
        for each in self._wide:
            if channels and each.field == "power_kw":
                values = each.converted(each.usable(each.source.sample()))
                power = float(np.median(values[values > 0])) if (values > 0).any() else None
        for channel, own in zip(channels, parts, strict=True):
            channel.unbounded = is_meter(self._table, channel, Series.joined(own), power)
        return {each.field for each in channels if each.unbounded and each.field}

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

    def _in_order(self, chunk: Chunk, moments: NDArray[np.int64]) -> NDArray[np.int64]:
        """Moments that go on rising through the hour in which the clocks go back."""
        if not self._table.file_map.timezone or not (moments[moments >= 0] % DAY).any():
            return moments
        repeated = self._clock.repeated(chunk.columns[self._date.position])
        instants = self._calendar.instants(np.maximum(moments, 2 * DAY), repeated)
        return np.where(moments < 0, moments, instants)

    def _keyed(self, chunk: Chunk) -> _Keyed:
        if self._qualities and not self._tags:
            values = [each.source.column for each in self._wide]
            values += [self._state] if self._state else []
            chunk = without_bad(self._table, chunk, self._qualities, values)
        wells, moments = self._wells(chunk), self._moments(chunk)
        states = np.full(len(wells), -1, np.int8)
        if self._state:
            cells = chunk.columns[self._state.position]
            if (moments < 0).any():  # a row of totals has no state to lose
                cells = [cell if at >= 0 else "" for cell, at in zip(cells, moments, strict=True)]
            states = self._states.codes(cells, chunk.rows, self._table.place_of(self._state))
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
        found: defaultdict[str, list[Values]] = defaultdict(list)
        for each in self._wide:
            cells = chunk.columns[each.source.column.position]
            for field, values in each.read(cells, chunk.rows, many).items():
                found[field].append(values)
        return {field: _mean(columns) for field, columns in found.items()}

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
        if self._state:
            cells = rows.chunk.columns[self._state.position]
            folder.add("state", instants, self._states.levels(rows.states, cells))
        # The second pass of an hour is not a repeat of the first.
        apart, in_order = (
            rows.moments + np.asarray(repeated),
            self._in_order(rows.chunk, rows.moments),
        )
        place, everyone = self._table.place, list(range(len(rows.wells)))
        wide = self._values(rows.chunk, many)
        if not self._tags:
            self._unit_steps.check(rows.wells, in_order, wide)
            self._repeats.add(place, rows.wells, apart, wide)

        def hold(channel: Channel, indices: list[int], values: Values) -> None:
            series = Series.of([rows.wells[at] for at in indices], in_order[indices], values)
            numbers = np.asarray(rows.chunk.rows)[indices]
            self._held[channel.field or ""].append(
                _Held(channel, series, instants[indices], numbers)
            )

        for field, values in wide.items():
            if field in self._meters:
                hold(next(each for each in self._wide if each.field == field), everyone, values)
            else:
                folder.add(field, instants, values)
        for field, indices, values, channel in (
            self._tags.values(rows.chunk, many) if self._tags else ()
        ):
            phase = phase_of(channel.source.column) if channel else ""
            wells = list(map(rows.wells.__getitem__, indices))
            self._repeats.add(place, wells, apart[indices], {field: values}, field + phase)
            if channel and (phase or channel.unbounded):
                hold(channel, indices, values)
            else:
                folder.add(field, instants[indices], values)

    def _release(self, folder: Folder, many: bool) -> None:
        for field, held in self._held.items():
            channel, series = held[0].channel, Series.joined([each.series for each in held])
            instants = np.concatenate([each.instants for each in held])
            if not channel.unbounded:
                folder.add(field, instants, _mean_of_phases(series))
                continue
            values, rows = series.values, np.concatenate([each.rows for each in held])
            if meter := field in self._meters or is_meter(self._table, channel, series):
                series = series.without_dropouts()
                if len(lost := np.flatnonzero(np.isfinite(values) & np.isnan(series.values))):
                    place = channel.source.place._replace(row=int(rows[lost[0]]))
                    self._table.report.drop_value(place, DROPOUT, f"{values[lost[0]]:g}", len(lost))
                values = amounts(field, series, many)
            folder.add(field, instants, channel.within_range(values, rows), meter)


def _mean(columns: Sequence[Values]) -> Values:
    """Of those that have a value. Where none has, a mark such as DROPPED stays."""
    if len(columns) == 1:
        return columns[0]
    matrix = np.array(columns)
    known = np.isfinite(matrix)
    means = np.round(np.where(known, matrix, 0).sum(axis=0) / np.maximum(1, known.sum(axis=0)), 6)
    found: Values = np.where(known.any(axis=0), means, np.fmax.reduce(matrix))
    return found


def _mean_of_phases(series: Series) -> Values:
    """For each value, the mean of all that its well has for its time."""
    _, group = np.unique(series.wells + series.moments, return_inverse=True)
    known = np.isfinite(series.values)
    sums, counts = np.bincount(group, np.where(known, series.values, 0)), np.bincount(group, known)
    means: Values = np.round(sums / np.maximum(1, counts), 6)
    return np.where(known, means[group], np.nan)


def _as_columns(
    readings: Iterable[Reading],
) -> tuple[Sequence[str], Sequence[int], NDArray[np.int8], dict[str, Values]]:
    wells, days, states, layouts, rows = zip(*readings, strict=True)
    alike = defaultdict(list)
    for index, layout in enumerate(layouts):
        alike[layout].append(index)
    values: defaultdict[str, Values] = defaultdict(lambda: np.full(len(wells), np.nan))
    for layout, indices in alike.items():
        for field, column in zip(layout, np.array([rows[at] for at in indices]).T, strict=True):
            values[field][indices] = column
    codes = [-1 if state is None else STATE_CODES.index(state) for state in states]
    return wells, days, np.array(codes, np.int8), dict(values)
