"""A run's first readings: what this pump, in this well, reads when it is new."""

from dataclasses import dataclass

import numpy as np

from runlife.arrays import Bools, Floats32

BASELINE_READINGS = 20
VALUE, FREQUENCY, DAY = range(3)


@dataclass(frozen=True, eq=False)
class Baseline:
    """Each channel's first readings on running days, with the frequency and day of each.

    The days let an assessment use only the part that was known on its own day.
    """

    channels: tuple[str, ...]
    readings: Floats32  # (VALUE | FREQUENCY | DAY, reading, channel); NaN where not yet filled
    complete: frozenset[str]

    @classmethod
    def empty(cls) -> "Baseline":
        return cls((), np.empty((3, BASELINE_READINGS, 0), np.float32), frozenset())

    def extended(
        self, channels: tuple[str, ...], first_day: int, values: Floats32, running: Bools
    ) -> "Baseline":
        """Take in later days, one a row. `channels` must begin with this baseline's own."""
        readings = np.full((3, BASELINE_READINGS, len(channels)), np.nan, np.float32)
        readings[:, :, : len(self.channels)] = self.readings
        usable = ~np.isnan(values) & running[:, None]
        held = np.count_nonzero(~np.isnan(readings[DAY]), axis=0)
        place = held + np.cumsum(usable, axis=0) - 1
        rows, columns = np.nonzero(usable & (place < BASELINE_READINGS))
        places = place[rows, columns]
        readings[VALUE, places, columns] = values[rows, columns]
        readings[DAY, places, columns] = first_day + rows
        if "frequency_hz" in channels:
            readings[FREQUENCY, places, columns] = values[rows, channels.index("frequency_hz")]
        filled = (~np.isnan(readings[DAY, -1])).tolist()
        complete = frozenset(name for name, full in zip(channels, filled, strict=True) if full)
        return Baseline(channels, readings, complete)

    def uses(self, day: int) -> bool:
        return bool((self.readings[DAY] == day).any())
