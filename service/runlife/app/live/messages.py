"""Read readings in the wide form and the tag form, by the rules that read a file's cells."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from runlife.app.live.settings import ReadingsSettings
from runlife.errors import InputError
from runlife.records import DroppedValue, RecordError
from runlife.records.fields import FIRST_DATE, LAST_DATE, as_record, brief, is_missing
from runlife.records.telemetry import MAX_KEYS
from runlife.tables.columns.dates import DAY, Clock
from runlife.tables.columns.header import Column, column_named
from runlife.tables.columns.names import quantity_of
from runlife.tables.columns.numbers import Numbers
from runlife.tables.columns.units import usual_unit
from runlife.tables.columns.words import (
    UNKNOWN_WORD,
    Qualities,
    States,
    code_of,
    is_opc_ua,
    is_plainly_quality,
)
from runlife.tables.folding.calendar import EPOCH, Calendar, Integers
from runlife.tables.folding.fold import ROW, field_of, part_name
from runlife.tables.grid import Cell
from runlife.tables.report import Place, ReadReport
from runlife.tables.table import BAD_WELL, well_name
from runlife.tables.telemetry.channels import Channels, Source, Values
from runlife.tables.telemetry.flags import OF_A_CHANNEL
from runlife.tables.telemetry.tags import tag_meaning

HOURS_AHEAD = 24  # room for a local clock that is read as UTC
_LONGEST = 200
_REMEMBERED = 200_000  # tags
_ROLES = ("well_id", "date", "time", "tag", "value", "unit")
_CELLS = frozenset({str, int, float})
_PLACE = Place("readings")

# What a line of the map would settle.
Doubt = Literal["unknown", "no_well", "unit", "state", "quality", "bad"]
Doubts = Counter[tuple[Doubt, str]]


class Arrival(NamedTuple):
    """A well's readings of one batch. Each array has an entry for each value."""

    well_id: str
    names: Sequence[str] = ()
    channels: Integers = np.zeros(0, np.int64)  # places in `names`
    instants: Integers = np.zeros(0, np.int64)
    values: Values = np.zeros(0)
    sent: Sequence[dict[str, Any]] = ()  # the readings as they came, to pass on
    waited: bool = False  # nothing has come for the length of its alert's delay


class _Tag(NamedTuple):
    well: str  # "" if the tag names none
    column: Column
    doubt: tuple[Doubt, str] | None = None

    @property
    def is_known(self) -> bool:
        return not self.doubt or self.doubt[0] != "unknown"


class _Mark(NamedTuple):
    """A key that may say how good the reading is."""

    key: str
    is_sure: bool  # else only a mark that no state could be counts
    covers: str | None = None  # a channel; None for all


class _Form(NamedTuple):
    """The keys that play each part in a reading."""

    well_id: str | None
    date: str | None
    time: str | None
    tag: str | None
    value: str | None
    unit: str | None
    marks: tuple[_Mark, ...]
    measured: tuple[tuple[str, _Tag], ...]


class Reader:
    """Remembers what keys, tags and times mean, from one batch to the next."""

    def __init__(self, settings: ReadingsSettings) -> None:
        self.settings = settings
        self.form = lru_cache(4096)(self._form)
        self.tag = lru_cache(_REMEMBERED)(self._tag)
        self.instant = lru_cache(65_536)(self._instant)
        self.calendar = lru_cache(_REMEMBERED)(settings.calendar_of)
        self.is_bad = lru_cache(1024)(self._is_bad)
        self.role = lru_cache(4096)(self._role)

    def _is_bad(self, mark: str, key: str = "") -> bool | None:
        meaning = column_named(0, key, "telemetry", self.settings).meaning
        return Qualities(self.settings, (), bool(meaning and meaning.inverted), key).is_bad(mark)

    def _role(self, key: str) -> str | None:
        """The part that a key plays in a reading, if it is no measurement."""
        field = column_named(0, key[:_LONGEST], "telemetry", self.settings).field
        return field if field in (*_ROLES, "quality", "state") else None

    def still_doubts(self, doubt: str, subject: str) -> bool:
        if doubt == "state":
            return States(self.settings).code(subject) == UNKNOWN_WORD
        if doubt == "quality":
            return self.is_bad(subject) is None
        if doubt == "bad":  # a word leaves no doubt, but systems differ on their codes
            code = code_of(subject)
            return bool(self.is_bad(subject)) and code is not None and not is_opc_ua(code)
        if doubt == "no_well":
            return not (self.settings.well_name or self.tag(subject, "", False).well)
        return (self.tag(subject, "", True).doubt or ("",))[0] == doubt

    def _form(self, keys: tuple[str, ...]) -> _Form:
        as_record(dict.fromkeys(keys), MAX_KEYS)
        columns = {key: column_named(0, key, "telemetry", self.settings) for key in keys}
        ranked = sorted(keys, key=lambda key: _rank(columns[key]), reverse=True)
        roles = {r: next((k for k in ranked if columns[k].field == r), None) for r in _ROLES}
        if roles["date"] is None:
            roles["date"], roles["time"] = roles["time"], None
        if roles["date"] is None:
            raise RecordError("is missing", "time")
        marks = tuple(filter(None, (self._mark(key, columns, bool(roles["tag"])) for key in keys)))
        if roles["tag"]:
            return _Form(**roles, marks=marks, measured=())
        ranked = [key for key in ranked if not any(m.key == key and m.is_sure for m in marks)]
        roles["value"] = roles["unit"] = None
        measured, taken = [], set[object]()
        for key in (each for each in ranked if each not in roles.values()):
            tag = self.tag(key, "", bool(roles["well_id"]))
            column = tag.column
            own = (tag.well, column.field and part_name(column))
            named = column.field in self.settings.columns and not any(_rank(column))
            if column.field and (own in taken or (named and not _is_part(column))):
                # As in a file, the rival of a channel's column keeps its own name.
                tag = _Tag(tag.well, column._replace(meaning=None, name=key))
            taken.add(own)
            if not column.ignored:
                measured.append((key, tag))
        return _Form(**roles, marks=marks, measured=tuple(measured))

    def _mark(self, key: str, columns: dict[str, Column], has_tag: bool) -> _Mark | None:
        column = columns[key]
        if column.field == "quality":
            return _Mark(key, True)
        if column.mapped or column.ignored:
            return None
        if column.field == "state":  # beside one tag's value, a status is that value's
            return _Mark(key, has_tag and "status" in key.lower())
        named = None if column.field else OF_A_CHANNEL.fullmatch(key)
        if named and (owner := columns.get(named[1])) and owner.field:
            return _Mark(key, True, owner.field)
        return None

    def _tag(self, tag: str, unit: str, has_well: bool) -> _Tag:
        found = tag_meaning(tag, self.settings, unit, has_well)
        head, _, tail = tag.rpartition(".")
        if head and not (found.well or has_well or found.column.mapped):
            # "A.current" could be a phase's, but a stream's tag has to name its well.
            found = tag_meaning(tail, self.settings, unit, True)._replace(well=head)
        well, column = well_name(found.well or ""), found.column
        quantity, meaning = quantity_of(column.field or ""), column.meaning
        if not (column.field or column.ignored or column.has_reasons):
            return _Tag(well, column, ("unknown", column.name or tag))
        if quantity and meaning and not (meaning.unit or meaning.exact or self.settings.units):
            in_doubt = usual_unit(quantity) != usual_unit(quantity, oilfield=True)
            return _Tag(well, column, ("unit", column.name) if in_doubt else None)
        return _Tag(well, column)

    def _instant(self, cell: Cell, calendar: Calendar) -> int:
        text = cell
        if type(cell) is int and cell > 1e14:  # microseconds or nanoseconds
            text = cell // (1000 if cell < 1e17 else 1_000_000)
        try:
            when = Clock(_PLACE, [[text]], self.settings, ReadReport()).when(text)
        except InputError:
            reason = "could have the day or the month first; date_order in [readings] settles it"
            raise RecordError(f"{reason} (got {brief(cell)})", "time") from None
        if when is None or not FIRST_DATE.year <= when.year <= LAST_DATE.year:
            reason = "should be a time such as 2024-03-01T06:10:00Z"
            raise RecordError(f"{reason} (got {brief(cell)})", "time")
        moment = when.toordinal() * DAY + when.hour * 3600 + when.minute * 60 + when.second
        offset = when.utcoffset()
        return calendar.instant(moment) if offset is None else moment - int(offset.total_seconds())


def _rank(column: Column) -> tuple[bool, bool]:
    return column.mapped, bool(column.meaning and column.meaning.exact)


def _is_part(column: Column) -> bool:
    return bool(column.meaning and (column.meaning.phase or column.meaning.drive))


@dataclass
class Batch:
    """Collects readings one by one, and then reads their values a channel at a time."""

    reader: Reader
    now: float  # seconds since 1970
    doubts: Doubts = field(default_factory=Counter)
    dropped: list[tuple[DroppedValue, int]] = field(default_factory=list)  # first case, and count
    _wells: dict[str, tuple[int, Calendar, list[dict[str, Any]]]] = field(default_factory=dict)
    _owners: list[int] = field(default_factory=list)  # of each row
    _instants: list[int] = field(default_factory=list)
    _cells: dict[Column, tuple[list[int], list[Any]]] = field(default_factory=dict)

    def add(self, reading: object) -> bool:
        """False if its tag is not known. Raises RecordError."""
        if type(reading) is not dict:
            raise RecordError(f"a reading should be a JSON object (got {brief(reading)})")
        form = self.reader.form(tuple(reading))
        well = self._well_in(reading, form)
        if form.tag is None:
            return self._add_wide(reading, form, well)
        name, unit = reading[form.tag], reading[form.unit] if form.unit else ""
        if type(name) is not str or not 0 < len(name) <= _LONGEST:
            raise RecordError(f"should be a tag's name (got {brief(name)})", form.tag)
        if form.value is None:
            raise RecordError("is missing", "value")
        tag = self.reader.tag(name, unit[:_LONGEST] if type(unit) is str else "", bool(well))
        if tag.doubt:
            self.doubts[tag.doubt] += 1
            if tag.doubt[0] == "unknown":
                return False
        if tag.column.ignored:
            return True
        if not (well := well or tag.well):
            self.doubts["no_well", name] += 1
            return False
        row = self._row(reading, form, well)
        if not (form.marks and self._bad(reading, form)):
            self._keep(tag.column, row, reading[form.value])
        return True

    def _well_in(self, reading: dict[str, Any], form: _Form) -> str:
        if form.well_id is None or is_missing(cell := reading[form.well_id]):
            return self.reader.settings.well_name or ""
        if type(cell) not in _CELLS or len(str(cell)) > _LONGEST or not (well := well_name(cell)):
            raise RecordError(f"{BAD_WELL} (got {brief(cell)})", form.well_id)
        return well

    def _add_wide(self, reading: dict[str, Any], form: _Form, well: str) -> bool:
        if not well:
            # Each key is then a tag, and they may be of several wells.
            if not any(tag.well for _, tag in form.measured):
                raise RecordError("is missing", "well_id")
            keys = form.date, form.time, *(each.key for each in form.marks if not each.covers)
            shared = {key: reading[key] for key in keys if key}
            tags = [shared | {"tag": key, "value": reading[key]} for key, _ in form.measured]
            return sum(map(self.add, tags)) > 0
        row = self._row(reading, form, well)
        if None in (bad := self._bad(reading, form) if form.marks else ()):
            return True
        for key, (_, column, doubt) in form.measured:
            if (cell := reading[key]) is None or cell == "" or (bad and column.field in bad):
                continue
            if column.field == "state" and is_plainly_quality(_mark_text(cell)):
                continue
            if doubt:
                self.doubts[doubt] += 1
            # As in a daily record, any other number is an extra channel.
            if not doubt or doubt[0] != "unknown" or _is_number(cell):
                self._keep(column, row, cell)
        return True

    def _row(self, reading: dict[str, Any], form: _Form, well: str) -> int:
        when = reading[form.date or ""]
        if form.time and reading[form.time] is not None:
            time = reading[form.time]
            when = time if len(str(time)) > 18 or not when else f"{when} {time}"
        if type(when) not in _CELLS or (type(when) is str and len(when) > _LONGEST):
            raise RecordError(f"should be a time (got {brief(when)})", "time")
        known = self._wells.get(well)
        calendar = known[1] if known else self.reader.calendar(well)
        instant = self.reader.instant(when, calendar)
        # Alerts follow a well's newest reading, so one from a wrong clock would silence the well.
        if instant - EPOCH > self.now + HOURS_AHEAD * 3600:
            stamp = dt.datetime.fromtimestamp(instant - EPOCH, dt.UTC).isoformat()
            raise RecordError(f"{stamp} is more than {HOURS_AHEAD} hours in the future", "time")
        if known is None:
            known = self._wells[well] = len(self._wells), calendar, []
        known[2].append(reading)
        self._owners.append(known[0])
        self._instants.append(instant)
        return len(self._owners) - 1

    def _bad(self, reading: dict[str, Any], form: _Form) -> set[str | None]:
        """The channels that are marked as bad. None stands for all."""
        found = set()
        for key, is_sure, covers in form.marks:
            if reading[key] is None:
                continue
            mark = _mark_text(reading[key])
            if not (is_sure or is_plainly_quality(mark)):
                continue
            if (is_bad := self.reader.is_bad(mark, key)) is not False:
                self.doubts["bad" if is_bad else "quality", mark] += 1
            if is_bad:
                found.add(covers)
        return found

    def _keep(self, column: Column, row: int, cell: Any) -> None:
        if cell is not None:
            kept = self._cells.get(column) or self._cells.setdefault(column, ([], []))
            kept[0].append(row)
            kept[1].append(cell if type(cell) is float else _as_cell(cell))

    def arrivals(self) -> list[Arrival]:
        """Call it once, after the last `add`."""
        if not self._owners:
            return []
        owners, instants = np.array(self._owners, np.int64), np.array(self._instants, np.int64)
        names = {ROW: 0}
        parts = [(np.arange(len(owners)), np.zeros(len(owners), np.int64), np.zeros(len(owners)))]
        for column, (own_rows, cells) in self._cells.items():
            for name, read in self._read(column, own_rows, cells):
                given = np.array(own_rows)[~np.isnan(read)]
                channel = np.full(len(given), names.setdefault(name, len(names)))
                parts.append((given, channel, read[~np.isnan(read)]))
        rows, channels, values = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(owners[rows] * len(owners) + rows, kind="stable")
        rows, channels, values, listed = rows[order], channels[order], values[order], list(names)
        edges = np.searchsorted(owners[rows], np.arange(len(self._wells) + 1)).tolist()
        spans = map(slice, edges, edges[1:])
        return [
            Arrival(well, listed, channels[own], instants[rows[own]], values[own], sent)
            for (well, (_, _, sent)), own in zip(self._wells.items(), spans, strict=True)
        ]

    def _read(
        self, column: Column, rows: list[int], cells: list[Cell]
    ) -> Iterator[tuple[str, Values]]:
        settings, report = self.reader.settings, ReadReport()
        if column.field == "state":
            codes = States(settings).codes(cells, bool(column.meaning and column.meaning.inverted))
            for at in np.flatnonzero(codes == UNKNOWN_WORD).tolist():
                self.doubts["state", str(cells[at])] += 1
            yield "state", States(settings).levels(codes, cells)
            return
        # What a file's own cells would settle, only the config can.
        numbers = Numbers(lambda: (), settings.decimal or "point", None, report)
        source = Source(column, _PLACE.at(None, column.name), lambda: ())
        [channel] = Channels(numbers, settings, report, from_workbook=False).add([source])
        part = part_name(column, channel.field)
        if column.meaning and column.meaning.meter:
            channel.field = part  # a running total is held to no day's range
        for name, values in channel.read(cells, rows, gauge=True).items():
            yield part if name == channel.field else name, values
        wells = list(self._wells)
        for loss in report.losses:
            row = loss.place.row or 0
            well = wells[self._owners[row]]
            day = self._wells[well][1].day_of(self._instants[row])
            first = DroppedValue(well, day, field_of(part) or column.name, loss.cause())
            self.dropped.append((first, loss.count))


def _mark_text(mark: Any) -> str:
    if type(mark) is dict:  # a status in OPC UA's own JSON
        mark = (
            mark.get("Symbol") or f"0x{mark.get('Code', 0):08x}"
            if type(mark.get("Code", 0)) is int
            else mark
        )
    text = str(mark)
    return text if len(text) <= _LONGEST else text[:100] + text[-100:]  # a code may end it


def _as_cell(value: Any) -> Cell:
    if isinstance(value, int) and abs(value) < 1e18:  # true and false too
        return float(value)
    return str(value)[:_LONGEST]


def _is_number(cell: Any) -> bool:
    try:
        float(cell)
    except (TypeError, ValueError, OverflowError):
        return False
    return True
