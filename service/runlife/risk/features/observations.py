"""What is known about a set of well-days. Fitting and scoring both build this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from runlife.condition.signs import Signs
from runlife.core.arrays import Floats32, Ints

# The learned features see this many days, ending with its own, and the run's baseline.
WINDOW_DAYS = 60
RISE_DAYS = (7, 21, WINDOW_DAYS)  # the spans in which a counter's steps up are counted
DAYS_AGO = np.arange(WINDOW_DAYS - 1, -1, -1)


@dataclass(frozen=True)
class Windows:
    """One row for each well-day, which sees the `WINDOW_DAYS` of its run that end with its own.

    The days lie end to end, so that rows of one well share them. NaN is anything not known.
    """

    channels: tuple[str, ...]
    age_days: Ints  # (row,)
    running: Floats32  # (day,): 1 running, 0 stopped
    values: Floats32  # (channel, day)
    spans: Ints  # (row, first | last): the days that it sees

    @classmethod
    def of(
        cls,
        channels: tuple[str, ...],
        age_days: Ints,
        running: Floats32,
        values: Floats32,
        ends: Ints,
    ) -> "Windows":
        """`ends` has each row's own day. A row sees no day before the first that is given."""
        running, values = (np.require(each, np.float32, ["C", "W"]) for each in (running, values))
        # The kernel checks no index.
        if values.shape != (len(channels), len(running)) or np.any(
            (ends < 0) | (ends >= len(running)) | (age_days < 0)
        ):
            raise ValueError("a row's window does not lie within the days")
        firsts = np.maximum(ends - np.minimum(age_days, WINDOW_DAYS - 1), 0)
        spans = np.column_stack([firsts, ends]).astype(np.int64)
        return cls(channels, age_days, running, values, spans)

    @classmethod
    def joined(cls, parts: Sequence["Windows"]) -> "Windows":
        if len(parts) == 1:
            return parts[0]
        starts = np.cumsum([0, *(len(part.running) for part in parts[:-1])])
        spans = np.vstack([part.spans + start for part, start in zip(parts, starts, strict=True)])
        columns = zip(*((p.age_days, p.running, p.values) for p in parts), strict=True)
        ages, running, values = (np.concatenate(column, axis=-1) for column in columns)
        return cls(parts[0].channels, ages, running, values, spans)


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
