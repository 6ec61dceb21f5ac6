"""The long form of telemetry: a row for each well, time and tag."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import repeat

import numpy as np

from runlife.tables import limits
from runlife.tables.channels import Channel, Channels, Source, Values
from runlife.tables.grid import Cell, text_of, value_of
from runlife.tables.header import Column, column_named, with_unit
from runlife.tables.table import Chunk, Table
from runlife.tables.words import BAD_STATE, UNKNOWN_WORD, States

Tag = tuple[str, str]  # its name, and its unit where there is a column of units

_BAD_QUALITY = ("bad", "плох", "недост")


def long_form_columns(table: Table) -> dict[str, Column]:
    """The tag and the value, with any unit and quality. Empty for a table in the wide form."""
    if not {"tag", "value"} <= table.header.fields:
        return {}
    found = {field: table.column(field) for field in ("tag", "value", "unit", "quality")}
    return {field: column for field, column in found.items() if column}


class Tags:
    def __init__(self, table: Table, columns: dict[str, Column], channels: Channels) -> None:
        self._table, self._columns, self._channels = table, columns, channels
        self._states = States(table.file_map)
        self._known: dict[Tag, Channel | Column] = {}

    def values(self, chunk: Chunk, many: bool) -> Iterator[tuple[str, list[int], Values]]:
        """For each tag: its field, its rows' places in the chunk, and their values."""
        by_tag = self._by_tag(chunk)
        self._meet(chunk, {tag: rows for tag, rows in by_tag.items() if tag not in self._known})
        for tag, indices in by_tag.items():
            indices = self._of_good_quality(chunk, indices)
            cells, rows = self._cells(chunk, indices), [chunk.rows[index] for index in indices]
            reader = self._known[tag]
            if isinstance(reader, Channel):
                for field, values in reader.read(cells, rows, many).items():
                    yield field, indices, values
            elif not reader.ignored:
                yield "state", indices, self._read_states(reader, cells, rows)

    def _cells(self, chunk: Chunk, indices: list[int]) -> list[Cell]:
        return list(map(chunk.columns[self._columns["value"].position].__getitem__, indices))

    def _by_tag(self, chunk: Chunk) -> dict[Tag, list[int]]:
        names, unit = chunk.columns[self._columns["tag"].position], self._columns.get("unit")
        as_written: defaultdict[tuple[Cell, Cell], list[int]] = defaultdict(list)
        units = chunk.columns[unit.position] if unit else repeat("")
        for index, key in enumerate(zip(names, units, strict=False)):
            as_written[key].append(index)
        by_tag: defaultdict[Tag, list[int]] = defaultdict(list)
        for (name, spelling), indices in as_written.items():
            by_tag[text_of(name), value_of(spelling)] += indices
        return by_tag

    def _meet(self, chunk: Chunk, new: dict[Tag, list[int]]) -> None:
        def cells(tag: Tag) -> Iterator[list[Cell]]:
            yield self._cells(chunk, new[tag])
            for other in self._table.scan():
                if other.rows[0] > chunk.rows[-1]:
                    yield self._cells(other, self._by_tag(other).get(tag, []))

        if len(self._known) + len(new) > limits.TAGS:
            raise limits.too_much(self._table.place, "tags", limits.TAGS)
        sources = {}
        for tag in new:
            column = self._column_for(*tag)
            if column.ignored or column.field == "state":
                self._known[tag] = column
                self._table.describe(column, column.field)
            else:
                sources[tag] = Source(column, self._table.place_of(column), partial(cells, tag))
        if sources:
            self._known.update(zip(sources, self._channels.add([*sources.values()]), strict=True))

    def _column_for(self, tag: str, unit: str) -> Column:
        named = partial(column_named, 0, kind="telemetry", file_map=self._table.file_map)
        whole = named(tag)
        if whole.mapped or whole.ignored:
            return with_unit(whole, unit)
        # A historian's tag often has the well or the station in front: W12.MotorAmps.
        for name in (tag, re.split(r"[.:\\]", tag)[-1]):
            column = named(name)
            if column.field == "state":
                return column._replace(name=tag)
            if column.field == "stop_reason":
                return column.as_measured()._replace(name=tag)
            if (meaning := column.as_measured().meaning) and not meaning.doubtful:
                stated = meaning.exact or not unit or column.mapped
                column = with_unit(column, unit) if stated else named(f"{name}, {unit}")
                return column._replace(name=tag)
        return whole.as_measured()

    def _of_good_quality(self, chunk: Chunk, indices: list[int]) -> list[int]:
        if "quality" not in self._columns:
            return indices
        marks = chunk.columns[self._columns["quality"].position]
        seen = {marks[index] for index in indices}
        bad = {mark for mark in seen if text_of(mark).lower().startswith(_BAD_QUALITY)}
        if lost := [index for index in indices if marks[index] in bad]:
            place = self._table.place_of(self._columns["quality"], chunk.rows[lost[0]])
            self._table.report.skip_row(place, "is marked as bad", marks[lost[0]], len(lost))
        return [index for index in indices if marks[index] not in bad]

    def _read_states(self, tag: Column, cells: list[Cell], rows: list[int]) -> Values:
        codes = self._states.codes(cells)
        if len(unknown := np.flatnonzero(codes == UNKNOWN_WORD)):
            place = self._table.place_of(tag, rows[unknown[0]])
            self._table.report.skip_row(place, BAD_STATE, cells[unknown[0]], len(unknown))
        return np.where(codes < 0, np.nan, codes)
