"""Many readings in little memory."""

from array import array
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Floats32, Ints
from runlife.records.fields import Void
from runlife.records.telemetry import DayCorrection, Reading, State

_Kind = tuple[str, State | None, tuple[str, ...]]  # the well, the state and the channels
_STATED = {"running": 1.0, "stopped": 0.0, None: np.nan}


class WellDays(NamedTuple):
    """A well's readings as columns, with those of one date merged."""

    well_id: str
    days: Ints  # rising
    stated: Floats32  # (day,): 1 running, 0 stopped, NaN where no reading says
    channels: tuple[str, ...]  # in the order first seen
    values: Floats32  # (day, channel)


class Readings:
    """Holds readings in flat arrays, at 8 bytes a value, and gives them back in date order.

    What a correction among them removes is not given back.

    Args:
        readings: In any order.

    Example:
        >>> later = Reading("487", 738_947, None, ("current_a",), (42.0,))
        >>> earlier = Reading("487", 738_946, None, ("current_a",), (41.0,))
        >>> [each.values for each in Readings([later, earlier])]
        [(41.0,), (42.0,)]
    """

    def __init__(self, readings: Iterable[Reading] = ()) -> None:
        self._kinds: dict[_Kind, int] = {}
        self._layouts: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._kind = array("i")
        self._day = array("i")
        self._start = array("q")
        self._values = array("d")
        self.corrections: list[DayCorrection] = []
        # By well and day: what was voided, in the rows before which.
        self._voided: dict[tuple[str, int], list[tuple[int, Void]]] = {}
        self.extend(readings)

    def extend(self, readings: Iterable[Reading]) -> None:
        for reading in readings:
            well_id, day, state, channels, values = reading
            if type(reading) is DayCorrection:
                self.corrections.append(reading)
                self._voided.setdefault((well_id, day), []).append((len(self), reading.void))
                if not (state or channels):
                    continue
            kind = (well_id, state, self._layouts.setdefault(channels, channels))
            self._kind.append(self._kinds.setdefault(kind, len(self._kinds)))
            self._day.append(day)
            self._start.append(len(self._values))
            self._values.extend(values)

    def __len__(self) -> int:
        return len(self._day)

    def __iter__(self) -> Iterator[Reading]:
        """Readings of one date keep the order they came in, so a correction stays the later."""
        return self._in_rows(np.argsort(self._day, kind="stable"), list(self._kinds))

    def by_well(self) -> Iterator[WellDays]:
        """The same readings a well at a time, in the order of each well's first."""
        kinds, voided = list(self._kinds), {well_id for well_id, _ in self._voided}
        numbers: dict[str, int] = {}
        owners = np.array([numbers.setdefault(kind[0], len(numbers)) for kind in kinds], np.int32)
        owners, days = owners[np.asarray(self._kind)], np.array(self._day)
        order = np.lexsort((days, owners))
        wells = np.split(order, np.bincount(owners).cumsum())[:-1]
        for rows in sorted(wells, key=lambda rows: (days[rows[0]], rows[0])):
            if kinds[self._kind[rows[0]]][0] in voided:
                yield from Readings(self._in_rows(rows, kinds)).by_well()
            else:
                yield self._as_columns(rows, kinds)

    def _as_columns(self, rows: Ints, kinds: list[_Kind]) -> WellDays:
        days, day_of = np.unique(np.asarray(self._day)[rows], return_inverse=True)
        numbers, firsts, kind_of = np.unique(np.asarray(self._kind)[rows], True, True)
        own = [kinds[number] for number in numbers.tolist()]
        channels = tuple(dict.fromkeys(chain(*(own[at][2] for at in firsts.argsort()))))
        column_of = {name: column for column, name in enumerate(channels)}
        columns = np.full((len(own), max(len(kind[2]) for kind in own)), -1)
        for places, (_, _, names) in zip(columns, own, strict=True):
            places[: len(names)] = [column_of[name] for name in names]
        # Where a cell is assigned twice the later stays, as a later reading should.
        row, place = np.nonzero(columns[kind_of] >= 0)
        read = np.asarray(self._values)[np.asarray(self._start)[rows][row] + place]
        values = np.full((len(days), len(channels)), np.nan, np.float32)
        values[day_of[row], columns[kind_of[row], place]] = read
        said = np.array([_STATED[state] for _, state, _ in own])[kind_of]
        stated = np.full(len(days), np.nan, np.float32)
        stated[day_of[said >= 0]] = said[said >= 0]
        return WellDays(own[0][0], days.astype(np.int64), stated, channels, values)

    def _in_rows(self, rows: Ints, kinds: list[_Kind]) -> Iterator[Reading]:
        for row in rows:
            well_id, state, channels = kinds[self._kind[row]]
            start = self._start[row]
            values = tuple(self._values[start : start + len(channels)])
            reading = Reading(well_id, self._day[row], state, channels, values)
            if not self._voided or reading[:2] not in self._voided:
                yield reading
                continue
            voids = [void for before, void in self._voided[reading[:2]] if row < before]
            if True not in voids:
                gone = {name for void in voids if void is not True for name in void}
                kept = {k: v for k, v in zip(channels, values, strict=True) if k not in gone}
                state = None if "state" in gone else state
                yield Reading(well_id, reading.day, state, tuple(kept), tuple(kept.values()))
