"""Medians of a week's days, and of the weeks, for many gauges at once.

The days or weeks are the first axis. Sorting is by a fixed network of comparisons, which has no
branches, so that the processor does sixteen gauges in one instruction.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.core.arrays import Bools, Floats, Floats32, Ints
from runlife.core.kernels import kernel, kernel_part

Bytes = NDArray[np.uint8]

_LANES = 256  # gauges that are sorted together, in the processor's nearest cache
_NAN, _LAST = np.float32("nan"), np.float32("inf")  # what is missing sorts last
_HALF = np.float32(0.5)
# The second highest less the second lowest of 5, 6 and 7 normal readings, in standard deviations.
_SPREAD_OF_5, _SPREAD_OF_6, _SPREAD_OF_7 = map(np.float32, (0.99, 1.28, 1.51))


class Weeks(NamedTuple):
    """Each is (week, …)."""

    medians: Floats32
    counts: Bytes
    spreads: Floats32  # a robust standard deviation; NaN with fewer than five readings


def by_week(values: Floats32) -> Weeks:
    """The last axis of `values` is the day."""
    medians, counts, spreads = found = np.empty((3, values.size // 7), np.float32)
    _by_week(values.ravel(), medians, counts, spreads)
    weeks = values.shape[-1] // 7
    turned = found.reshape(3, -1, weeks).swapaxes(1, 2).copy()
    medians, counts, spreads = turned.reshape(3, weeks, *values.shape[:-1])
    return Weeks(medians, counts.astype(np.uint8), spreads)


@kernel_part
def _in_order(a: np.float32, b: np.float32) -> tuple[np.float32, np.float32]:
    return (a if a < b else b), (b if a < b else a)


@kernel_part
def _sortable(value: np.float32) -> np.float32:
    return value if value < _LAST else _LAST


@kernel
def _by_week(days: Floats32, medians: Floats32, counts: Floats32, spreads: Floats32) -> None:
    for week in range(len(medians)):
        at = 7 * week
        a, g = _in_order(_sortable(days[at]), _sortable(days[at + 6]))
        c, d = _in_order(_sortable(days[at + 2]), _sortable(days[at + 3]))
        e, f = _in_order(_sortable(days[at + 4]), _sortable(days[at + 5]))
        a, c = _in_order(a, c)
        b, e = _in_order(_sortable(days[at + 1]), e)
        d, g = _in_order(d, g)
        a, b = _in_order(a, b)
        c, f = _in_order(c, f)
        d, e = _in_order(d, e)
        b, c = _in_order(b, c)
        e, g = _in_order(e, g)
        c, d = _in_order(c, d)
        e, f = _in_order(e, f)
        b, c = _in_order(b, c)
        d, e = _in_order(d, e)
        f, g = _in_order(f, g)
        low = d if g < _LAST else c if e < _LAST else b if c < _LAST else a
        high = d if f < _LAST else c if d < _LAST else b if b < _LAST else a
        medians[week] = (low + high) * _HALF if a < _LAST else _NAN
        counts[week] = (
            (a < _LAST) + (b < _LAST) + (c < _LAST) + (d < _LAST)
            + (e < _LAST) + (f < _LAST) + (g < _LAST)
        )  # fmt: skip
        top = f if g < _LAST else e if f < _LAST else d if e < _LAST else _NAN
        scale = _SPREAD_OF_7 if g < _LAST else _SPREAD_OF_6 if f < _LAST else _SPREAD_OF_5
        spreads[week] = (top - b) / scale


def quantile(values: Floats32, share: Floats | float = 0.5, where: Bools | None = None) -> Floats32:
    """Along the first axis, of what is not NaN. Between two values it is their mean."""
    length, found = len(values), np.empty(values.shape[1:], np.float32)
    kept = np.ones(values.shape, bool) if where is None else where
    _quantile(
        values.reshape(length, -1),
        kept.reshape(length, -1),
        np.full(found.shape, share).ravel(),
        _network(length),
        np.empty((length, _LANES), np.float32),
        np.empty(_LANES, np.int32),
        found.ravel(),
    )
    return found


@cache
def _network(length: int) -> Ints:
    """Batcher's merge exchange: the pairs of places that, put in order in turn, sort any values."""
    pairs, top = [], 1 << (length - 1).bit_length() >> 1
    stride = top
    while stride:
        reach, side, gap = top, 0, stride
        while gap:
            pairs += [(at, at + gap) for at in range(length - gap) if at & stride == side]
            gap, reach, side = reach - stride, reach >> 1, stride
        stride >>= 1
    return np.array(pairs, np.int64).reshape(-1, 2)


@kernel
def _quantile(
    values: Floats32,
    kept: Bools,
    shares: Floats,
    network: Ints,
    ordered: Floats32,
    counts: NDArray[np.int32],
    found: Floats32,
) -> None:
    for start in range(0, len(found), _LANES):
        lanes = min(_LANES, len(found) - start)
        for lane in range(lanes):
            counts[lane] = 0
        for at in range(len(values)):
            own, is_kept, copy = values[at, start:], kept[at, start:], ordered[at]
            for lane in range(lanes):
                value = own[lane]
                is_counted = is_kept[lane] & (value < _LAST)
                copy[lane] = value if is_counted else _LAST
                counts[lane] += is_counted
        for pair in range(len(network)):
            first, second = ordered[network[pair, 0]], ordered[network[pair, 1]]
            for lane in range(lanes):
                first[lane], second[lane] = _in_order(first[lane], second[lane])
        for lane in range(lanes):
            place = max(counts[lane] - 1, 0) * shares[start + lane]
            below = int(place)
            middle = (ordered[below, lane] + ordered[below + (below < place), lane]) * _HALF
            found[start + lane] = middle if counts[lane] else _NAN


class Thirds(NamedTuple):
    """The weeks that have a value, cut into an oldest, a middle and a newest third."""

    of_week: Bytes  # (week, …): 0, 1 or 2; anything where it has none
    middles: Floats32  # (third, …): the mean of their weeks' numbers
    weeks: Bytes  # (…): how many have a value


def in_thirds(weeks: Floats32) -> Thirds:
    present = (weeks == weeks).view(np.uint8)
    count, so_far = present.sum(axis=0, dtype=np.uint8), present.copy()
    for before, own in pairwise(so_far):
        own += before
    place = so_far * np.uint8(3)
    third = (place >= count + 2).view(np.uint8) + (place >= 2 * count + 2)
    numbers = np.arange(len(weeks), dtype=np.uint8).reshape(-1, *[1] * count.ndim)
    parts = [present & (third == number) for number in range(3)]
    sums = np.array([(part * numbers).sum(axis=0, dtype=np.uint8) for part in parts], np.float32)
    sizes = np.array([part.sum(axis=0, dtype=np.uint8) for part in parts])
    return Thirds(third, sums / sizes, count)


def steps_between(weeks: Floats32) -> Floats32:
    """How far each week is from the last before it that has a value."""
    steps = np.empty((len(weeks) - 1, weeks[0].size), np.float32)
    _steps_between(weeks.reshape(len(weeks), -1), weeks[0].flatten(), steps)
    return steps.reshape(-1, *weeks.shape[1:])


@kernel
def _steps_between(weeks: Floats32, before: Floats32, steps: Floats32) -> None:
    for week in range(len(steps)):
        own, step = weeks[week + 1], steps[week]
        for lane in range(len(before)):
            value, last = own[lane], before[lane]
            step[lane] = abs(value - last)
            before[lane] = value if value == value else last
