"""The long form of telemetry: a row for each well, time and tag."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from runlife.tables import limits
from runlife.tables.columns.header import Column, best_of
from runlife.tables.columns.names import TOTALS
from runlife.tables.columns.words import BAD_STATE, UNKNOWN_WORD
from runlife.tables.grid import Cell, text_of, value_of
from runlife.tables.table import Chunk, Table
from runlife.tables.telemetry.channels import Channel, Channels, Source, Values
from runlife.tables.telemetry.flags import BAD, Quality, StateReader
from runlife.tables.telemetry.meters import could_be_meter
from runlife.tables.telemetry.tags import tag_meaning
from runlife.tables.telemetry.wells import two_wells_in_one

Tag = tuple[str, str]  # its name, and its unit where there is a column of units


class Found(NamedTuple):
    field: str
    indices: list[int]  # of its rows in the chunk
    values: Values
    channel: Channel | None  # None for the state


def long_form_columns(table: Table) -> dict[str, Column]:
    """The tag and the value, with any unit. Empty for a table in the wide form."""
    if not {"tag", "value"} <= table.header.fields:
        return {}
    found = {field: table.column(field) for field in ("tag", "value", "unit")}
    return {field: column for field, column in found.items() if column}


class Tags:
    def __init__(
        self, table: Table, columns: dict[str, Column], channels: Channels, qualities: list[Quality]
    ) -> None:
        self._table, self._columns, self._channels = table, columns, channels
        self._qualities = qualities
        self._known: dict[Tag, Channel | StateReader | None] = {}
        self._meanings: dict[Tag, Column] = {}
        self._states: defaultdict[str, set[Cell]] = defaultdict(set)  # by the channel's name
        self._state_readers: dict[str, StateReader] = {}
        self._survey()

    def values(self, chunk: Chunk, many: bool) -> Iterator[Found]:
        by_tag = self._by_tag(chunk)
        self._meet(chunk, {tag: rows for tag, rows in by_tag.items() if tag not in self._known})
        bad = [(each.column, each.bad(self._table, chunk)) for each in self._qualities]
        for tag, indices in by_tag.items():
            for column, marks in bad:
                indices = self._of_good_quality(chunk, indices, column, marks)
            cells, rows = self._cells(chunk, indices), [chunk.rows[index] for index in indices]
            reader = self._known[tag]
            if isinstance(reader, Channel):
                for field, values in reader.read(cells, rows, many).items():
                    yield Found(field, indices, values, reader)
            elif reader:
                yield Found("state", indices, self._read_states(reader, tag, cells, rows), None)

    def _survey(self) -> None:
        """What a tag gives depends on the other tags of its well, wherever they stand."""
        table, well = self._table, self._table.well_column()
        named = well is None or well.name != "(tag)"
        tags_of: defaultdict[Cell, set[Tag]] = defaultdict(set)
        paths: dict[tuple[str | None, str | None], tuple[str, str]] = {}
        for chunk in table.scan():
            for tag, indices in self._by_tag(chunk).items():
                if tag not in self._meanings:
                    own, column, path = tag_meaning(tag[0], table.file_map, tag[1], named)
                    self._meanings[tag] = column
                    first = paths.setdefault((own, column.field), (path, tag[0]))
                    if not named and own and column.field and first[0] != path:
                        raise two_wells_in_one(table, first[1], tag[0], own)
                if self._meanings[tag].field == "state":
                    self._states[self._meanings[tag].name].update(self._cells(chunk, indices))
                wells = map(chunk.columns[well.position].__getitem__, indices) if well else [""]
                for name in set(wells):
                    tags_of[name].add(tag)
            if len(self._meanings) > limits.TAGS:
                raise limits.too_much(table.place, "tags", limits.TAGS)
        for tags in dict.fromkeys(map(frozenset, tags_of.values())):
            self._settle_rivals(sorted(tags))

    def _settle_rivals(self, tags: Sequence[Tag]) -> None:
        rivals = defaultdict(list)
        for at, tag in enumerate(tags):
            if (column := self._meanings[tag]).field not in (None, "state"):
                rivals[column.field].append(column._replace(position=at))
        for columns in rivals.values():
            best = {column.position: column for column in best_of(columns)}
            for column in columns:
                # Beside the contract's own name, another spelling is as good: tags get renamed.
                meaning = column.meaning
                lesser = meaning and (meaning.drive or meaning.loose)
                other = column._replace(meaning=None) if lesser else column
                self._meanings[tags[column.position]] = best.get(column.position, other)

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

        sources = {}
        for tag in new:
            column = self._meanings[tag]
            if column.ignored or column.field in ("state", "quality"):
                self._known[tag] = self._state_reader(column) if column.field == "state" else None
                self._table.describe(
                    column._replace(name=tag[0]), "state" if self._known[tag] else None
                )
            else:
                place = self._table.place.at(None, tag[0])
                sources[tag] = Source(column, place, partial(cells, tag))
        channels = self._channels.add([*sources.values()]) if sources else []
        for tag, channel in zip(sources, channels, strict=True):
            meaning = channel.source.column.meaning
            named = could_be_meter(channel) and bool(meaning and meaning.meter)
            channel.unbounded = named or channel.field in TOTALS
            self._known[tag] = channel

    def _state_reader(self, column: Column) -> StateReader:
        if column.name not in self._state_readers:
            texts = set(filter(None, map(value_of, self._states[column.name])))
            self._state_readers[column.name] = StateReader(self._table, column, texts)
        return self._state_readers[column.name]

    def _of_good_quality(
        self, chunk: Chunk, indices: list[int], column: Column, bad: set[Cell]
    ) -> list[int]:
        marks = chunk.columns[column.position]
        if not (lost := [index for index in indices if marks[index] in bad] if bad else []):
            return indices
        place = self._table.place_of(column, chunk.rows[lost[0]])
        self._table.report.drop_value(place, BAD, text_of(marks[lost[0]]), len(lost))
        return [index for index in indices if marks[index] not in bad]

    def _read_states(
        self, reader: StateReader, tag: Tag, cells: list[Cell], rows: list[int]
    ) -> Values:
        place = self._table.place.at(None, tag[0])
        codes = reader.codes(cells, rows, place)
        if len(unknown := np.flatnonzero(codes == UNKNOWN_WORD)):
            place = place.at(rows[unknown[0]], tag[0])
            self._table.report.skip_row(place, BAD_STATE, cells[unknown[0]], len(unknown))
        return reader.levels(codes, cells)
