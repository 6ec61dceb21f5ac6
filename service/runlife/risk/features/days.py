"""Sums and means over days, for arrays whose last two axes are the day and the row.

No row's result depends on the other rows, down to its last digit.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from runlife.core.arrays import Bools, Floats, Floats32


def count_days(marked: Bools) -> NDArray[np.uint8]:
    count: NDArray[np.uint8] = marked.view(np.uint8).sum(axis=-2, dtype=np.uint8)
    return count


def sum_days(values: Floats) -> Floats:
    # NumPy adds day after day, except that a lone row's days are added in pairs.
    is_alone = values.shape[-1] == 1
    total: Floats = values.cumsum(axis=-2)[..., -1, :] if is_alone else values.sum(axis=-2)
    return total


def last_present(values: Floats32) -> Floats32:
    """The last value that is not NaN, if there is one."""
    days = np.arange(values.shape[-2], dtype=np.uint8)[:, None]
    last = ((values == values) * days).max(axis=-2, keepdims=True)
    return np.take_along_axis(values, last.astype(np.intp), axis=-2)[..., 0, :]


def previous_present(values: Floats32) -> Floats32:
    """For each day, the last value before it that is not NaN, if there is one."""
    days = np.arange(values.shape[-2] - 1, dtype=np.uint8)[:, None]
    last = np.maximum.accumulate((values == values)[..., :-1, :] * days, axis=-2)
    previous = np.full_like(values, np.nan)
    previous[..., 1:, :] = np.take_along_axis(values, last.astype(np.intp), axis=-2)
    return previous


@dataclass(frozen=True)
class Days:
    """Readings with zero in place of the missing ones, so that they can be added."""

    values: Floats
    present: Bools

    @classmethod
    def of(cls, readings: Floats32) -> "Days":
        present = readings == readings
        zeroed = (readings.view(np.int32) * present).view(np.float32)
        return cls(zeroed.astype(np.float64), present)

    def __getitem__(self, days: slice) -> "Days":
        return Days(self.values[..., days, :], self.present[..., days, :])

    def mean(self) -> Floats:
        return _ratio(sum_days(self.values), count_days(self.present).astype(np.float64))

    def scatter(self) -> Floats:
        """The mean change from one day to the next."""
        after, before = self[1:], self[:-1]
        both = after.present & before.present
        changes = np.abs(after.values - before.values)
        changes *= both
        return Days(changes, both).mean()


def _ratio(total: Floats, weight: Floats) -> Floats:
    with np.errstate(invalid="ignore"):  # no day at all gives NaN
        return total / weight
