"""A day's readings in bounded space, the same in whatever order and however often they came.

A mean cannot be kept as one sum, for a late reading may show that the pump stood, and a repeat
must be known again. So each reading leaves its second and a mark, and values are added up over
ten minutes. That is exact for readings ten minutes apart or more. For faster ones it differs only
in the ten minutes that hold a stop or a start, whose running readings count at the mean of all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.tables.folding.calendar import Integers
from runlife.tables.telemetry.channels import DROPPED, ZERO, Values

SPAN = 27 * 3600  # more seconds than any day has
SLOT = 600
# Values are added as whole millionths, which gives the same sum in any order.
_SCALE = 1e6
# A drive's noise at rest must not be added to its running values, so it is kept in the mark.
_ON, _DROPPED, _DEAD, _OFF = range(4)
_OFF_STEPS = 20  # to one unit
_VALUE_OF_MARK = np.array([np.nan, DROPPED, ZERO, *(np.arange(124) / _OFF_STEPS)])


class Spread(NamedTuple):
    """Readings again, each with the mean, the least and the greatest of its ten minutes."""

    series: Integers
    seconds: Integers
    values: Values
    lows: Values
    highs: Values

    def take(self, order: Integers) -> "Spread":
        figures = self.values[order], self.lows[order], self.highs[order]
        return Spread(self.series[order], self.seconds[order], *figures)


class Digest(NamedTuple):
    """A series is whatever the caller numbers: a channel, or a channel of one well."""

    ids: Integers  # series × SPAN + second, rising
    marks: NDArray[np.int8]
    slots: Values  # rows of sum, least and greatest, for each slot that has a reading that is on

    @classmethod
    def of(cls, series: Integers, seconds: Integers, values: Values, off: Values) -> "Digest":
        """A value up to its `off`, at most 6, is off. Of two in one second, the last holds."""
        ids = series * SPAN + seconds
        order = np.argsort(ids, kind="stable")
        order = order[np.diff(ids[order], append=-1) != 0]
        ids, values = ids[order], values[order]
        marks, is_off = np.zeros(len(ids), np.int8), np.abs(values) <= off[order]
        marks[is_off] = _OFF + np.rint(np.abs(values[is_off]) * _OFF_STEPS)
        marks[values == DROPPED], marks[values == ZERO] = _DROPPED, _DEAD
        on = np.rint(values[marks == _ON] * _SCALE)
        return cls(ids, marks, _gathered(ids[marks == _ON] // SLOT, on, on, on))

    def with_readings(
        self, series: Integers, seconds: Integers, values: Values, off: Values
    ) -> "Digest":
        """A new value for a second replaces the old, unless that is already added to others."""
        ids = series * SPAN + seconds
        slots, counts = self.slot_counts()
        repeats = np.isin(ids, self.ids)
        stays, keeps_slot = np.ones(len(self.ids), bool), np.ones(len(slots), bool)
        if repeats.any():
            is_summed = np.zeros(len(self.ids), bool)
            is_summed[self.marks == _ON] = np.repeat(counts > 1, counts)
            new = ~np.isin(ids, self.ids[is_summed])
            series, seconds, values, off = series[new], seconds[new], values[new], off[new]
            stays = is_summed | ~np.isin(self.ids, ids)
            keeps_slot = ~np.isin(slots, self.ids[~stays & (self.marks == _ON)] // SLOT)
        added = Digest.of(series, seconds, values, off)
        ids = np.concatenate([self.ids[stays], added.ids])
        order = np.argsort(ids, kind="stable")
        slots = np.concatenate([slots[keeps_slot], added.slot_counts()[0]])
        by_slot = np.argsort(slots, kind="stable")
        figures = np.concatenate([self.slots[keeps_slot], added.slots])[by_slot]
        marks = np.concatenate([self.marks[stays], added.marks])[order]
        return Digest(ids[order], marks, _gathered(slots[by_slot], *figures.T))

    def slot_counts(self) -> tuple[Integers, Integers]:
        """For each row of `slots`: its number, and how many readings it adds up."""
        numbers = self.ids[self.marks == _ON] // SLOT
        edges = _edges(numbers)
        return numbers[edges[:-1]], edges[1:] - edges[:-1]

    def spread(self) -> Spread:
        counts = self.slot_counts()[1]
        figures = self.slots.T / _SCALE
        figures[0] /= counts
        found = np.tile(_VALUE_OF_MARK[self.marks], (3, 1))
        found[:, self.marks == _ON] = np.repeat(figures, counts, axis=1)
        return Spread(*np.divmod(self.ids, SPAN), *found)


EMPTY = Digest(np.zeros(0, np.int64), np.zeros(0, np.int8), np.zeros((0, 3)))


def _edges(numbers: Integers) -> Integers:
    """Where each stretch of equal numbers starts, and where the last ends."""
    changes = np.ones(len(numbers) + 1, bool)
    changes[1:-1] = numbers[1:] != numbers[:-1]
    return np.flatnonzero(changes)


def _gathered(slots: Integers, sums: Values, lows: Values, highs: Values) -> Values:
    starts = _edges(slots)[:-1]
    figures = np.empty((len(starts), 3))
    figures[:, 0] = np.add.reduceat(sums, starts)
    figures[:, 1] = np.minimum.reduceat(lows, starts)
    figures[:, 2] = np.maximum.reduceat(highs, starts)
    return figures
