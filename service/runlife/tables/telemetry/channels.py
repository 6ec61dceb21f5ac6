"""Columns of measurements: which channel each is, in which unit, and which values are possible."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, repeat
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.errors import InputError
from runlife.records import CHANNELS, Reading
from runlife.records.channels import SPECS
from runlife.records.fields import MAX_NAME_LENGTH
from runlife.records.stops import STOP_KIND, stop_kind
from runlife.records.telemetry import State
from runlife.tables import limits
from runlife.tables.columns.header import Column, quoted, warn_of_own_unit
from runlife.tables.columns.names import quantity_of
from runlife.tables.columns.numbers import Numbers
from runlife.tables.columns.units import Unit, unit_named, usual_unit
from runlife.tables.grid import Cell, text_of, value_of
from runlife.tables.options import FileMap
from runlife.tables.report import ColumnUse, Place, ReadReport

Values = NDArray[np.float64]

DROPPED = -inf  # a value that was there and is not usable; NaN is an empty cell
ZERO = inf  # what a downhole gauge with no signal reads
DOWNHOLE = tuple(name for name, spec in SPECS.items() if spec.downhole)
STATE_CODES: tuple[State | None, ...] = ("stopped", "running", None)  # by 0, 1 and -1

_LARGEST = 1e15
_OUT_OF_RANGE = "should lie between {low} and {high} {unit}"
_WITH_UNIT = re.compile(r"([-+\d., ]{1,30})([^\d].{0,20})")
_LOGGERS_BLANKS = (-999, -999.25, -9999, -99999)
_OILFIELD_UNITS = ("psi", "°F", "bbl/d", "ft")
_METRIC_MEDIANS = {"pressure": 500, "temperature": 220}  # above what an ESP well runs at


def limits_of(field: str) -> tuple[float, float]:
    spec = SPECS.get(field)
    return (spec.low, spec.high) if spec else (-_LARGEST, _LARGEST)


class Source(NamedTuple):
    """A column, a tag or a labelled row. `cells` gives all of them, a chunk at a time."""

    column: Column
    place: Place
    cells: Callable[[], Iterable[Sequence[Cell]]]

    def sample(self) -> Sequence[Cell]:
        return next(iter(self.cells()), ())


@dataclass
class Channel:
    field: str | None  # None for a column that cannot be a channel: its values are counted
    source: Source
    unit: Unit | None
    numbers: Numbers
    report: ReadReport
    unbounded: bool = False  # it may be a meter, whose range is that of its differences

    def read(
        self, cells: Sequence[Cell], rows: Sequence[int], gauge: bool = False
    ) -> dict[str, Values]:
        """Values by field. As in a record, a stop's reason is a kind, and its code a number."""
        found = {}
        if self.source.column.has_reasons and (words := self.words(cells)):
            kinds = {cell: stop_kind(text_of(cell)) for cell in words}
            found[STOP_KIND] = np.array([kinds.get(cell, np.nan) for cell in cells], np.float64)
            cells = ["" if cell in words else cell for cell in cells]
        values = self._measurements(cells, rows, gauge)
        return found | {self.field: values} if self.field else found

    def words(self, cells: Sequence[Cell]) -> set[Cell]:
        distinct = list(set(cells))
        values = self.as_written(distinct)
        blank = _is_sentinel(distinct, values, self.source.column.sentinels)
        return set(compress(distinct, np.isinf(values) & ~blank))

    def _measurements(self, cells: Sequence[Cell], rows: Sequence[int], gauge: bool) -> Values:
        """Values in the contract's unit, NaN or DROPPED; and ZERO too for a `gauge`."""
        values = self.as_written(cells)
        blank = _is_sentinel(cells, values, self.source.column.sentinels)
        text = "sentinels of the map, read as no value: {count}"
        self.report.tally(self.source.place, text, int(blank.sum()))
        values[blank] = np.nan
        silent = np.abs(values) < 1e-3
        faults = {"is not a number": np.isinf(values)}
        if self.field is None:
            faults = {"is in a column that is not used": ~np.isnan(values)}
        elif self.field not in CHANNELS:
            faults["is a logger's mark for no value"] = np.isin(values, _LOGGERS_BLANKS)
        values = self.converted(values)
        low, high = limits_of(self.field or "")
        high = _LARGEST if self.unbounded else high
        usual = usual_unit(quantity).name if (quantity := quantity_of(self.field or "")) else ""
        bounds = {"low": f"{low:.15g}", "high": f"{high:.15g}", "unit": usual}
        faults[_OUT_OF_RANGE] = (values < low) | (values > high)
        for reason, found in faults.items():
            if len(at := np.flatnonzero(found & ~blank)):
                place = self.source.place.at(rows[at[0]], self.source.place.column)
                self.report.drop_value(place, reason, text_of(cells[at[0]]), len(at), **bounds)
                values[at], blank[at] = DROPPED, True
        if gauge and self.field in DOWNHOLE:
            values[silent | (np.abs(values) < 1e-3)] = ZERO  # 32 °F is a gauge's 0 °C
        return values

    def converted(self, values: Values) -> Values:
        if not self.unit or (self.unit.factor == 1 and not self.unit.offset):
            return values
        with np.errstate(over="ignore", invalid="ignore"):
            return np.round((values + self.unit.offset) * self.unit.factor, 6)

    def within_range(self, values: Values, rows: NDArray[np.int64]) -> Values:
        """For the values of an `unbounded` channel, once it is known what they are."""
        low, high = limits_of(self.field or "")
        if len(at := np.flatnonzero(values > high)):
            place = self.source.place.at(int(rows[at[0]]), self.source.place.column)
            unit = usual_unit(quantity_of(self.field or "") or "").name
            bounds = {"low": f"{low:.15g}", "high": f"{high:.15g}", "unit": unit}
            self.report.drop_value(
                place, _OUT_OF_RANGE, text_of(values[at[0]].item()), len(at), **bounds
            )
        return np.where(values > high, DROPPED, values)

    def as_written(self, cells: Sequence[Cell]) -> Values:
        values = self.numbers.read(cells, self.source.place)
        if len(texts := np.flatnonzero(np.isinf(values))) and self.unit:
            bare = [self._without_unit(cells[at]) for at in texts.tolist()]
            values[texts] = self.numbers.read(bare, self.source.place)
        return values

    def _without_unit(self, cell: Cell) -> Cell:
        """The number in "50 Hz", provided that the unit is the column's own."""
        found, quantity = _WITH_UNIT.fullmatch(text_of(cell)), quantity_of(self.field or "")
        own = found and quantity and unit_named(quantity, found[2]) == self.unit
        return found[1] if found and own else cell

    def usable(self, cells: Sequence[Cell]) -> Values:
        values = self.as_written(cells)
        blank = _is_sentinel(cells, values, self.source.column.sentinels)
        return values[np.isfinite(values) & ~blank]


def _is_sentinel(
    cells: Sequence[Cell], values: Values, sentinels: Sequence[float | str]
) -> NDArray[np.bool_]:
    found = np.zeros(len(cells), bool)
    for sentinel in sentinels:
        if isinstance(sentinel, str):
            found |= [text_of(cell).casefold() == sentinel.casefold() for cell in cells]
        else:
            # A logger's 32-bit float prints 94906.9 as 94906.898.
            found |= np.isclose(values, sentinel, rtol=1e-6, atol=0)
    return found


class Channels:
    """Decides what each source of one table is."""

    def __init__(
        self, numbers: Numbers, file_map: FileMap, report: ReadReport, from_workbook: bool
    ) -> None:
        self._numbers, self._map, self._report = numbers, file_map, report
        self._from_workbook = from_workbook
        self._oilfield = file_map.units == "oilfield" if file_map.units else None
        self._fields: set[str] = set()

    def add(self, sources: Sequence[Source]) -> list[Channel]:
        channels = [self._channel(source) for source in sources]
        if self._oilfield is None:
            self._oilfield = any(map(_shows_oilfield_units, channels))
        for channel in channels:
            warn_of_own_unit(channel.source.column, channel.source.place, self._report)
            self._weigh_oil(channel, channels)
            field, remark = channel.field, self._settle(channel)
            if _gives_reasons(channel):
                field, remark = "stop_reason", "only the kind of reason is kept"
            unit = channel.unit.name if channel.unit else None
            self._report.columns.append(ColumnUse(channel.source.place, field, unit, remark))
            self._fields.add(channel.field or "date")
            if len(self._fields) > limits.CHANNELS:
                raise limits.too_much(channel.source.place, "channels", limits.CHANNELS)
        return channels

    def _channel(self, source: Source) -> Channel:
        column = source.column
        field = column.field or column.name
        usable = 0 < len(field) <= MAX_NAME_LENGTH and field not in ("well_id", "date", "state")
        unit = column.meaning.unit if column.meaning else None
        return Channel(field if usable else None, source, unit, self._numbers, self._report)

    def _weigh_oil(self, channel: Channel, others: Sequence[Channel]) -> None:
        """Oil with no unit is in tonnes only where nothing shows that it is a volume."""
        column = channel.source.column
        stated = channel.unit or column.mapped or (column.meaning and column.meaning.exact)
        if channel.field == "oil_rate_td" and not stated:
            water = next((each for each in others if each.field == "water_rate_m3d"), None)
            if self._oilfield:
                channel.field = "oil_rate_m3d"
            elif water and column.name.isascii():
                channel.field, channel.unit = "oil_rate_m3d", water.unit
            elif column.name.isascii() and not self._map.units:
                template = "no unit is given, so {unit} is assumed; --units or a --map file sets it"
                self._report.warn(channel.source.place, template, unit="t/d")
        exact = column.meaning and column.meaning.exact
        if (
            channel.field == "oil_rate_m3d"
            and not exact
            and (density := self._map.oil_density_t_m3)
        ):
            unit = channel.unit or usual_unit("liquid rate", bool(self._oilfield))
            channel.field, channel.unit = "oil_rate_td", unit._replace(factor=unit.factor * density)

    def _settle(self, channel: Channel) -> str:
        """Give a channel its unit, and return what is worth saying about it."""
        meaning, place = channel.source.column.meaning, channel.source.place
        if channel.field is None:
            return ""
        if meaning and meaning.perhaps:
            template = "kept as an extra channel; if its gauge is at the pump's intake: {line}"
            unit = meaning.unit or usual_unit(
                quantity_of(meaning.field) or "", bool(self._oilfield)
            )
            entry = (
                f"{{ column = {quoted(channel.source.column.name)}, unit = {quoted(unit.name)} }}"
            )
            self._report.warn(place, template, line=f"[columns] {meaning.field} = {entry}")
        elif meaning and meaning.doubtful:
            template = "kept as an extra channel; if it is {field}, give its unit in a --map file"
            self._report.warn(place, template, field=meaning.field)
        if channel.field == "oil_rate_m3d" and channel.unit and not self._asks_volume(channel):
            text = "kept as oil_rate_m3d; oil_density_t_m3 in a --map file makes it oil_rate_td"
            self._report.warn(place, text)
        quantity = quantity_of(channel.field)
        if quantity is None or meaning is None:
            return _kind_of_extra(channel)
        if quantity == "share":
            channel.unit = self._share_unit(channel, meaning.exact)
        if channel.unit or meaning.exact:
            channel.unit = channel.unit or usual_unit(quantity)
            return ""
        channel.unit = usual_unit(quantity, bool(self._oilfield))
        in_doubt = usual_unit(quantity) != usual_unit(quantity, oilfield=True)
        if in_doubt and not self._map.units and any(map(value_of, channel.source.sample())):
            template = "no unit is given, so {unit} is assumed; --units or a --map file sets it"
            self._report.warn(place, template, unit=channel.unit.name)
        return "the unit is assumed"

    def _asks_volume(self, channel: Channel) -> bool:
        """Whether the header or the map names oil_rate_m3d itself, so that it is no surprise."""
        column = channel.source.column
        if column.mapped:
            return "oil_rate_m3d" in self._map.columns
        return "oil_rate_m3d" in column.name.lower().replace(" ", "_")

    def _share_unit(self, channel: Channel, exact: bool) -> Unit | None:
        """A water cut that never passes 1 is a fraction, or a nearly dry well's percentage."""
        percent, fraction, place = Unit("%"), Unit("fraction", 100), channel.source.place
        if channel.unit == fraction or (channel.unit and channel.source.column.mapped):
            return channel.unit
        if self._map.water_cut:
            if channel.unit and self._map.water_cut == "fraction":
                template = "the file says {own}, and the map overrides it with {unit}"
                self._report.warn(place, template, own="%", unit=fraction.name)
            return fraction if self._map.water_cut == "fraction" else percent
        count = above_one = high = 0
        for cells in channel.source.cells():
            values = channel.usable(cells)
            count += int(np.sum(values > 0))
            above_one += int(np.sum((values > 1) & (values <= 100)))
            high += int(np.sum((values > 0.3) & (values <= 1)))
            if above_one * 50 > count or any("%" in str(cell) for cell in cells[:200]):
                return percent
        if not count:
            return channel.unit
        # Excel shows 0.85 as 85% in a column of percent cells, under any header.
        if exact or (channel.unit and not self._from_workbook):
            text = "nearly all are 1% or less; if they are fractions, give --water-cut fraction"
            self._report.warn(place, text)
            return percent
        if channel.unit is None and count >= 20 and high * 2 > count:
            self._report.warn(place, "read as fractions; if not, give --water-cut percent")
            return fraction
        raise InputError(
            f"{place}: the water cut stays within 1, so it could be a fraction or a percentage; "
            "give --water-cut fraction or --water-cut percent"
        )


def _gives_reasons(channel: Channel) -> bool:
    if not channel.source.column.has_reasons:
        return False
    cells = channel.source.sample()
    return bool(channel.words(cells)) or not len(channel.usable(cells))


def _kind_of_extra(channel: Channel) -> str:
    if channel.field in CHANNELS:
        return ""
    cells = channel.source.sample()[:200]
    if any(map(value_of, cells)) and not len(channel.usable(cells)):
        return "text: only numbers are kept"
    return "an extra channel"


def _shows_oilfield_units(channel: Channel) -> bool:
    meaning = channel.source.column.meaning
    if channel.unit:
        return channel.unit.name in _OILFIELD_UNITS
    most = _METRIC_MEDIANS.get(quantity_of(channel.field or "") or "")
    if most is None or meaning is None or meaning.exact:
        return False
    values = channel.usable(channel.source.sample())
    live = values[(values > 1) & (values < 15_000)]
    return bool(len(live)) and float(np.median(live)) > most


def readings_of(
    wells: Sequence[str],
    days: Sequence[int],
    states: Iterable[int],
    values: dict[str, Values],
) -> Iterator[Reading]:
    """Rows as readings, with only their finite values, in the order that records keep them."""
    names = [name for name in CHANNELS if name in values]
    names += sorted(values.keys() - set(names))
    layouts: list[tuple[str, ...]] = [()] * len(wells)
    kept: Iterable[tuple[float, ...]] = [()] * len(wells)
    if names and wells:
        matrix = np.column_stack([values[name] for name in names])
        present = np.isfinite(matrix)
        packed = np.packbits(present, axis=1)
        patterns = packed.view(f"V{packed.shape[1]}").ravel()
        _, firsts, kinds = np.unique(patterns, return_index=True, return_inverse=True)
        known = [tuple(names[at] for at in np.flatnonzero(present[row])) for row in firsts]
        layouts = [known[kind] for kind in kinds.tolist()]
        flat, ends = tuple(matrix[present].tolist()), present.sum(axis=1).cumsum().tolist()
        kept = map(flat.__getitem__, map(slice, [0, *ends], ends))
    words = map(STATE_CODES.__getitem__, states)
    # As Reading(*fields), without a call of Python code for each row.
    return map(tuple.__new__, repeat(Reading), zip(wells, days, words, layouts, kept, strict=True))
