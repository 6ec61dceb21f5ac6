"""A run's first readings: what this pump, in this well, reads when it is new."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from runlife.arrays import Bools, Floats32

BASELINE_READINGS = 20
VALUE, FREQUENCY, DAY = range(3)


@dataclass(eq=False, slots=True)
class Baseline:
    """Each channel's first readings on running days, with the frequency and day of each.

    The days let an assessment use only the part that was known on its own day.
    """

    channels: tuple[str, ...]
    readings: Floats32  # (VALUE | FREQUENCY | DAY, reading, channel); NaN where not yet filled
    held: bytes  # by channel: how many readings it has
    last_day: int  # the last that it uses; 0 while it is empty
    complete: frozenset[str]
    # The one field that changes: its last `Opening`, after the model and day that it was made for.
    opening: tuple[str, int, bytes] = ("", 0, b"")

    @classmethod
    def empty(cls) -> "Baseline":
        return cls((), np.empty((3, BASELINE_READINGS, 0), np.float32), b"", 0, frozenset())

    @classmethod
    def of(
        cls, channels: tuple[str, ...], first_day: int, values: Floats32, running: Bools
    ) -> "Baseline":
        """From a run's days, one a row."""
        readings = np.full((3, BASELINE_READINGS, len(channels)), np.nan, np.float32)
        usable = ~np.isnan(values) & running[:, None]
        place = np.cumsum(usable, axis=0) - 1
        rows, columns = np.nonzero(usable & (place < BASELINE_READINGS))
        places = place[rows, columns]
        readings[VALUE, places, columns] = values[rows, columns]
        readings[DAY, places, columns] = first_day + rows
        if "frequency_hz" in channels:
            readings[FREQUENCY, places, columns] = values[rows, channels.index("frequency_hz")]
        held = bytes(np.bincount(columns, minlength=len(channels)).tolist())
        last_day = first_day + int(rows[-1]) if len(rows) else 0
        return cls(channels, readings, held, last_day, _complete(channels, held))

    def widened(self, channels: tuple[str, ...]) -> "Baseline":
        """`channels` must begin with this baseline's own."""
        readings = np.full((3, BASELINE_READINGS, len(channels)), np.nan, np.float32)
        readings[:, :, : len(self.channels)] = self.readings
        held = self.held.ljust(len(channels), b"\0")
        return Baseline(channels, readings, held, self.last_day, self.complete)

    def with_day(self, day: int, values: Sequence[float]) -> "Baseline":
        """Take in a later running day, with a value or NaN for each of the channels."""
        channels, readings, held = self.channels, self.readings.copy(), bytearray(self.held)
        speed = values[channels.index("frequency_hz")] if "frequency_hz" in channels else np.nan
        cells: Any = readings.data  # a memoryview sets one cell in half the time
        for column, (place, value) in enumerate(zip(self.held, values, strict=True)):
            if place < BASELINE_READINGS and value == value:
                cells[VALUE, place, column] = value
                cells[FREQUENCY, place, column] = speed
                cells[DAY, place, column] = day
                held[column] += 1
        if held == self.held:
            return self
        return Baseline(channels, readings, bytes(held), day, _complete(channels, bytes(held)))

    def uses(self, day: int) -> bool:
        return bool((self.readings[DAY] == day).any())


@lru_cache(maxsize=4096)
def _complete(channels: tuple[str, ...], held: bytes) -> frozenset[str]:
    return frozenset(name for name, n in zip(channels, held, strict=True) if n == BASELINE_READINGS)
