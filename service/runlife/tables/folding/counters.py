"""What a running total gains between readings, for a file's meters and a stream's alike.

Readings are in order of time, well after well.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Values = NDArray[np.float64]
DROPOUT = "is a meter's reading that falls out of line and comes back"


def medians(wells: Integers, values: Values) -> Values:
    """At each place, the median of its well's values that are not NaN, or NaN."""
    _, own = np.unique(wells, return_inverse=True)
    ranked = values[np.lexsort((values, own))]  # NaN goes last
    sizes, known = np.bincount(own), np.bincount(own, ~np.isnan(values)).astype(np.int64)
    found: Values = ranked[np.cumsum(sizes) - sizes + np.maximum(known - 1, 0) // 2][own]
    return found


def usual_gains(wells: Integers, gains: Values) -> Values:
    return medians(wells, np.where(gains > 0, gains, np.nan))


def dropouts(wells: Integers, values: Values) -> NDArray[np.bool_]:
    """Stretches after which the meter goes on from where it was. One that is set back does not.

    >>> dropouts(np.zeros(7, int), np.array([500.0, 510, 0, 0, 540, 550, 560])).nonzero()[0]
    array([2, 3])
    """
    found = np.zeros(len(values), bool)
    steps = np.where(np.diff(wells) == 0, np.diff(values), np.nan)
    usual = usual_gains(wells[1:], steps)
    leaps = np.flatnonzero((steps < 0) | (steps > 5 * usual))
    for out, back in pairwise(leaps.tolist()):
        gained, size = values[back + 1] - values[out], min(abs(steps[out]), abs(steps[back]))
        is_pair = wells[out] == wells[back] and steps[out] * steps[back] < 0 and not found[out]
        if is_pair and 0 <= gained <= 3 * usual[out] * (back + 1 - out) and size > 3 * usual[out]:
            found[out + 1 : back + 1] = True
    # A well's first reading has nothing to fall from.
    firsts = np.flatnonzero(np.diff(wells, prepend=wells[:1] - 1) != 0)
    firsts = firsts[firsts < len(steps)]
    found[firsts] |= (values[firsts] == 0) & (steps[firsts] > 20 * usual[firsts])
    return found


def after_lone_zeros(wells: Integers, values: Values) -> Values:
    """At each single zero, the well's next reading; elsewhere 0.

    A counter that is read just as it starts again hides what it gained last. The gain after
    stands in for that.

    >>> after_lone_zeros(np.zeros(7, int), np.array([90.0, 0, 30, 60, 0, 0, 30])).tolist()
    [0.0, 30.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    """
    is_last, is_first = np.diff(wells, append=-1) != 0, np.diff(wells, prepend=-1) != 0
    is_lone = (values == 0) & ~is_last & (is_first | (np.roll(values, 1) != 0))
    return np.where(is_lone, np.roll(values, -1), 0)


def with_restarts(wells: Integers, gains: Values, values: Values, hidden: Values) -> Values:
    """A counter that starts again each day has gained what it shows. Any other fall is NaN."""
    anew = (gains < 0) & (values <= 2 * (usual := usual_gains(wells, gains)))
    gained = values + hidden * (hidden <= 2 * usual)
    return np.where(anew, gained, np.where(gains < 0, np.nan, gains))
