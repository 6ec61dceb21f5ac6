"""What is known about a set of well-days. Fitting and scoring both build this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from runlife.arrays import Bools, Floats32, Ints
from runlife.condition.signs import Signs

# The learned features see this many days, ending with its own, and the run's baseline.
WINDOW_DAYS = 60
DAYS_AGO = np.arange(WINDOW_DAYS - 1, -1, -1)


@dataclass(frozen=True)
class Windows:
    """One row for each well-day. NaN stands for anything not known on that day.

    The row is the last axis, so that every pass over the days runs on long, contiguous vectors.
    """

    channels: tuple[str, ...]
    age_days: Ints  # (row,)
    running: Floats32  # (day, row): 1 running, 0 stopped
    values: Floats32  # (channel, day, row), on running days of this run only

    @classmethod
    def of(
        cls, channels: tuple[str, ...], age_days: Ints, running: Floats32, values: Floats32
    ) -> "Windows":
        """Hide, in place, what each day must not see."""
        running *= _or_nan(DAYS_AGO[:, None] <= age_days)
        values *= _or_nan(running == 1)
        return cls(channels, age_days, running, values)

    @classmethod
    def joined(cls, parts: Sequence["Windows"]) -> "Windows":
        if len(parts) == 1:
            return parts[0]
        columns = zip(*((p.age_days, p.running, p.values) for p in parts), strict=True)
        return cls(parts[0].channels, *(np.concatenate(column, axis=-1) for column in columns))


@dataclass(frozen=True)
class Observations:
    """Windows, with the baselines that they are held against."""

    windows: Windows
    baselines: Floats32  # (VALUE | FREQUENCY, channel, reading, baseline)
    own_baseline: Ints  # (row,)
    signs: Signs

    def __len__(self) -> int:
        return len(self.own_baseline)

    @classmethod
    def joined(cls, parts: Sequence["Observations"]) -> "Observations":
        starts = np.cumsum([0, *(part.baselines.shape[-1] for part in parts[:-1])])
        return cls(
            Windows.joined([part.windows for part in parts]),
            np.concatenate([part.baselines for part in parts], axis=-1),
            np.concatenate([p.own_baseline + at for p, at in zip(parts, starts, strict=True)]),
            Signs.joined([part.signs for part in parts]),
        )


def _or_nan(kept: Bools) -> Floats32:
    """A factor that blanks all else: multiplying is several times quicker than masking."""
    ones = kept.astype(np.float32)
    with np.errstate(invalid="ignore"):
        return ones / ones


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
