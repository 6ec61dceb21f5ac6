"""A run's first readings: what this pump, in this well, reads when it is new."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from struct import pack, unpack_from

import numpy as np

from runlife.condition.normal.lasting_loss import EARLY_DAYS, UNKNOWN_START, EarlyRun, early_run
from runlife.core.arrays import Bools, Floats32, Ints

BASELINE_READINGS = 20
VALUE, FREQUENCY = range(2)


@dataclass(eq=False, slots=True)
class Baseline:
    """The running days that hold each channel's first readings."""

    channels: tuple[str, ...]
    packed: bytes  # a row of 32-bit floats for each: the day, then a value or NaN by channel
    held: bytes  # by channel: how many readings it has
    last_day: int  # the last that it uses; 0 while it is empty
    complete: frozenset[str]
    # The fields that change. First its last summary, after the model and day that it was made for.
    opening: tuple[str, int, bytes] = ("", 0, b"")
    _early: EarlyRun | None = None

    @classmethod
    def of(
        cls, channels: tuple[str, ...], first_day: int, values: Floats32, running: Bools
    ) -> "Baseline":
        """From a run's days, one a row."""
        if not len(values):
            return cls(channels, b"", bytes(len(channels)), 0, frozenset())
        used = first_readings(~np.isnan(values) & running[:, None])[0]
        rows = np.flatnonzero(used.any(axis=1))
        packed = np.column_stack([first_day + rows, values[rows]]).astype(np.float32).tobytes()
        held = bytes(used.sum(axis=0).tolist())
        last_day = first_day + int(rows[-1]) if len(rows) else 0
        return cls(channels, packed, held, last_day, _complete(channels, held))

    @property
    def rows(self) -> Floats32:
        return np.frombuffer(self.packed, np.float32).reshape(-1, 1 + len(self.channels))

    def widened(self, channels: tuple[str, ...]) -> "Baseline":
        """`channels` must begin with this baseline's own."""
        more = (0, len(channels) - len(self.channels))
        packed = self.packed and np.pad(self.rows, ((0, 0), more), constant_values=np.nan).tobytes()
        held = self.held.ljust(len(channels), b"\0")
        return Baseline(channels, packed, held, self.last_day, self.complete)

    def with_day(self, day: int, values: Sequence[float]) -> "Baseline":
        """Take in a later running day, with a value or NaN for each of the channels."""
        pairs = zip(self.held, values, strict=True)
        held = bytes([n + (n < BASELINE_READINGS and value == value) for n, value in pairs])
        if held == self.held:
            return self
        packed = self.packed + pack(f"{1 + len(values)}f", day, *values)
        return Baseline(self.channels, packed, held, day, _complete(self.channels, held))

    def early_on(self, day: int) -> EarlyRun:
        """What the pump gave at first. It counts only on days after its own."""
        if self._early is None:
            if not self.packed or day < unpack_from("f", self.packed)[0] + EARLY_DAYS:
                return UNKNOWN_START
            rows = self.rows
            self._early = early_run(self.channels, rows[:, 0], rows[:, 1:])
        return self._early

    def uses(self, day: int) -> bool:
        return day in self.rows[:, 0]


def stacked_rows(baselines: Sequence[Baseline]) -> Floats32:
    """The rows of baselines with the same channels. The shorter ones are filled up with NaN."""
    longest, width = max(len(each.packed) for each in baselines), 1 + len(baselines[0].channels)
    cells = b"".join([each.packed.ljust(longest, b"\xff") for each in baselines])
    return np.frombuffer(cells, np.float32).reshape(len(baselines), -1, width)


def baselines_on(
    days: Ints, rows: Floats32, channels: tuple[str, ...], wanted: tuple[str, ...]
) -> Floats32:
    """What was known on each day, as (VALUE | FREQUENCY, wanted channel, reading, baseline).

    `rows` has a baseline's rows for each of the days. NaN stands for a reading yet to come.
    """
    found = np.full((2, len(wanted), BASELINE_READINGS, len(days)), np.nan, np.float32)
    places = np.array([at for at, name in enumerate(wanted) if name in channels], int)
    values = rows[..., [1 + channels.index(wanted[at]) for at in places]]
    used, count = first_readings(~np.isnan(values) & (rows[..., :1] <= days[:, None, None]))
    baseline, row, column = np.nonzero(used)
    cells = places[column], count[used] - 1, baseline
    found[VALUE][cells] = values[used]
    if "frequency_hz" in channels:
        found[FREQUENCY][cells] = rows[baseline, row, 1 + channels.index("frequency_hz")]
    return found


def first_readings(present: Bools) -> tuple[Bools, Ints]:
    """Which of (day, channel) belong to the baseline, and how many the channel has by then."""
    count: Ints = np.cumsum(present, axis=-2, dtype=np.int64)
    return present & (count <= BASELINE_READINGS), count


@lru_cache(maxsize=4096)
def _complete(channels: tuple[str, ...], held: bytes) -> frozenset[str]:
    return frozenset(name for name, n in zip(channels, held, strict=True) if n == BASELINE_READINGS)
