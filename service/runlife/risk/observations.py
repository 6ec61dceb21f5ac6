"""What is known about a set of well-days. Fitting and scoring both build this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from runlife.arrays import Floats32, Ints
from runlife.risk.baseline import DAY

# An assessment sees this many days, ending with its own, and the run's baseline.
WINDOW_DAYS = 60


@dataclass(frozen=True)
class Observations:
    """One row for each well-day. NaN stands for anything not known on that day."""

    channels: tuple[str, ...]
    age_days: Ints  # (row,)
    running: Floats32  # (row, day): 1 running, 0 stopped
    values: Floats32  # (row, day, channel), on running days of this run only
    baseline: Floats32  # (row, VALUE | FREQUENCY | DAY, reading, channel)

    def __len__(self) -> int:
        return len(self.age_days)

    @classmethod
    def of(
        cls,
        wanted: tuple[str, ...],
        channels: tuple[str, ...],
        day: Ints,
        age_days: Ints,
        running: Floats32,
        values: Floats32,
        baseline: Floats32,
    ) -> "Observations":
        """Lay raw windows out in the `wanted` channels, and hide what each day must not see."""
        in_run = np.arange(WINDOW_DAYS - 1, -1, -1) <= age_days[:, None]
        running = np.where(in_run, running, np.float32("nan"))
        values = select_channels(values, channels, wanted)
        values[running != 1] = np.nan
        baseline = select_channels(baseline, channels, wanted)
        later = baseline[:, DAY] > day[:, None, None]
        np.copyto(baseline, np.nan, where=later[:, None])
        return cls(wanted, age_days, running, values, baseline)

    @classmethod
    def joined(cls, parts: Sequence["Observations"]) -> "Observations":
        if len(parts) == 1:
            return parts[0]
        return cls(
            parts[0].channels,
            np.concatenate([part.age_days for part in parts]),
            np.concatenate([part.running for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.baseline for part in parts]),
        )


@lru_cache(maxsize=1024)
def _positions(channels: tuple[str, ...], wanted: tuple[str, ...]) -> Ints:
    return np.array([channels.index(name) if name in channels else -1 for name in wanted], int)


def select_channels(
    values: Floats32, channels: tuple[str, ...], wanted: tuple[str, ...]
) -> Floats32:
    """A copy whose last axis is the `wanted` channels, with NaN for those that are absent."""
    if not channels:
        return np.full((*values.shape[:-1], len(wanted)), np.nan, np.float32)
    positions = _positions(channels, wanted)
    selected = values.take(positions, axis=-1)
    selected[..., positions < 0] = np.nan
    return selected
