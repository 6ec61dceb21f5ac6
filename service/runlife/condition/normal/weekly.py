"""Medians of a week's days, and of the weeks, for many rows at once.

The rows lie side by side as lanes. Sorting is by a fixed network of comparisons, which has no
branches, so that the processor does eight lanes in one instruction.
"""

import numpy as np
from numpy.typing import NDArray

from runlife.core.arrays import Floats32, Ints
from runlife.core.kernels import kernel_part

Counts = NDArray[np.int32]

_NAN, _LAST = np.float32("nan"), np.float32("inf")  # what is missing sorts last
_HALF = np.float32(0.5)
# The second highest less the second lowest of 5, 6 and 7 normal readings, in standard deviations.
_SPREAD_OF_5, _SPREAD_OF_6, _SPREAD_OF_7 = map(np.float32, (0.99, 1.28, 1.51))
_ALL_BUT_SIGN = np.int32(2**31 - 1)


@kernel_part
def _in_order(a: np.float32, b: np.float32) -> tuple[np.float32, np.float32]:
    return (a if a < b else b), (a if a > b else b)


@kernel_part
def _sortable(value: np.float32) -> np.float32:
    return value if value < _LAST else _LAST


@kernel_part
def by_week(days: Floats32, medians: Floats32, counts: Floats32, spreads: Floats32) -> None:
    """Of each seven days in turn. A spread is a robust standard deviation, and needs five."""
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


def network(length: int) -> Ints:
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


@kernel_part
def _ranked(bits: np.int32) -> np.int32:
    """A float's bits as a whole number that sorts as the float does; and back again.

    Whole numbers sort five times as fast, since the compiler swaps floats by masked stores.
    """
    return np.int32(bits ^ _ALL_BUT_SIGN) if bits < 0 else bits


@kernel_part
def sort(values: Floats32, pairs: Ints, lanes: int, ranks: Counts) -> None:
    """Puts each lane of (week, lane) in order for `quantile`. The last of `ranks` has its count."""
    counts = ranks[-1]
    for lane in range(lanes):
        counts[lane] = 0
    for week in range(len(values)):
        own, rank = values[week], ranks[week]
        for lane in range(lanes):
            value = _sortable(own[lane])
            rank[lane] = _ranked(np.float32(value).view(np.int32))
            counts[lane] += value < _LAST
    for pair in range(len(pairs)):
        first, second = ranks[pairs[pair, 0]], ranks[pairs[pair, 1]]
        for lane in range(lanes):
            a, b = first[lane], second[lane]
            first[lane], second[lane] = min(a, b), max(a, b)


@kernel_part
def quantile(ranks: Counts, lane: int, share: float) -> np.float32:
    """Of what was last sorted, and is not NaN. Between two values it is their mean."""
    count = ranks[-1, lane]
    place = max(count - 1, 0) * share
    below = int(place)
    low = np.int32(_ranked(ranks[below, lane])).view(np.float32)
    high = np.int32(_ranked(ranks[below + (below < place), lane])).view(np.float32)
    return (low + high) * _HALF if count else _NAN
