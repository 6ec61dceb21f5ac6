"""The days that a well's condition is judged from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from runlife.condition.sentinels import NEGATIVE_SENTINEL, is_sentinel
from runlife.condition.ties import CHECKED, TIED
from runlife.core.arrays import Bools, Floats, Floats32, Ints
from runlife.core.kernels import kernel
from runlife.records.channels import FREQUENCY_CHANNEL, SPECS, confirmation_of
from runlife.records.stops import STOP_KIND, TREATMENT

WEEKS = 26
CONDITION_DAYS = 7 * WEEKS
NAN = np.float32("nan")

WATCHED = tuple(name for name, spec in SPECS.items() if spec.least_change)
_SETTINGS = (FREQUENCY_CHANNEL, "choke_mm", "run_hours", "starts", STOP_KIND)
NEEDED = tuple(dict.fromkeys((*WATCHED, *TIED, *_SETTINGS, *map(confirmation_of, CHECKED))))

_LOWEST_FREQUENCY_HZ = 15  # no ESP lifts anything below this, so it is a slip of the pen
_LONG_STOP_DAYS = 14  # the well has built up pressure, or has been worked on
_PUMP_CHANGE_DAYS = 3  # with no run log, a stop of this length may hide a new pump
_CYCLES = 3  # so many such stops in the window are the well's way of working


class Nameplate(NamedTuple):
    """NaN stands for what is not known."""

    rated_current_a: float = np.nan
    rated_temp_c: float = np.nan
    rated_frequency_hz: float = np.nan
    min_rate_m3d: float = np.nan
    max_rate_m3d: float = np.nan


NO_NAMEPLATE = Nameplate()


@dataclass(frozen=True)
class Window:
    """One row for each well-day, which sees the `CONDITION_DAYS` that end with its own.

    The days lie end to end, so that rows of one well share them. NaN is anything not known.
    """

    channels: tuple[str, ...]
    running: Floats32  # (day,): 1 running, 0 stopped
    values: Floats32  # (channel, day), on running days, without sentinels
    treated: Bools  # (day,)
    unloaded: Bools  # (day,): it is called running, and its current or power reads zero
    spans: Ints  # (row, first | last): the days that it sees, which are those of its run
    run_inferred: Bools  # (row,)
    age_days: Ints  # (row,)
    nameplates: Sequence[Nameplate]

    @classmethod
    def along(
        cls,
        channels: tuple[str, ...],
        running: Floats32,
        values: Floats32,
        ends: Ints,
        age_days: Ints,
        run_inferred: Bools,
        nameplates: Sequence[Nameplate],
    ) -> "Window":
        """`ends` has each row's own day. What no day may see is hidden in place."""
        running, values = (np.require(each, np.float32, ["C", "W"]) for each in (running, values))
        ends, age_days = np.asarray(ends, np.int64), np.array(age_days, np.int64)
        # The kernels check no index.
        if values.shape != (len(channels), len(running)) or np.any(
            (ends < CONDITION_DAYS - 1) | (ends >= len(running)) | (age_days < 0)
        ):
            raise ValueError("a row's window does not lie within the days")
        treated = np.zeros(running.shape, bool)
        if STOP_KIND in channels:
            treated = (values[channels.index(STOP_KIND)] == TREATMENT) & (running >= 0)
        np.copyto(values, NAN, where=running != 1)
        unloaded = np.zeros(running.shape, bool)
        for own, name in zip(values, channels, strict=True):
            low, high = (each.reduce(own, initial=1) for each in (np.fmin, np.fmax))
            if low <= 0 or high >= -NEGATIVE_SENTINEL:
                dead = is_sentinel(own[:, None], (name,))[:, 0]
                if name == "insulation_mohm":  # a true earth fault still reads some kilohms
                    dead |= own == 0
                if name in ("current_a", "power_kw"):
                    unloaded |= own == 0
                own[dead] = NAN
        spans = np.column_stack([ends - np.minimum(age_days, CONDITION_DAYS - 1), ends])
        inferred = np.array(run_inferred, bool)
        days = running, values, treated, unloaded
        return cls(channels, *days, spans, inferred, age_days, nameplates)

    @classmethod
    def of(
        cls,
        channels: tuple[str, ...],
        running: Floats32,
        values: Floats32,
        age_days: Ints,
        run_inferred: Bools,
        nameplates: Sequence[Nameplate],
    ) -> "Window":
        """From rows that share no day: `running` is (row, day), `values` (channel, row, day)."""
        ends = np.arange(CONDITION_DAYS - 1, running.size, CONDITION_DAYS)
        days = running.ravel(), values.reshape(len(channels), running.size)
        return cls.along(channels, *days, ends, age_days, run_inferred, nameplates)

    def __len__(self) -> int:
        return len(self.spans)

    def channel(self, name: str) -> Floats32:
        """(day,)"""
        if name in self.channels:
            own: Floats32 = self.values[self.channels.index(name)]
            return own
        return self._unread

    def seen_by(self, row: int, channel: str) -> Floats32:
        """A channel on the days that one row sees."""
        first, last = self.spans[row]
        return self.channel(channel)[first : last + 1]

    @cached_property
    def ratings(self) -> Floats:
        """(figure of the nameplate, row)"""
        places = {plate: place for place, plate in enumerate(dict.fromkeys(self.nameplates))}
        distinct = np.array(list(places), np.float64).reshape(-1, len(Nameplate._fields))
        return distinct.T[:, list(map(places.__getitem__, self.nameplates))]

    @cached_property
    def _unread(self) -> Floats32:
        return np.full(self.running.shape, NAN)

    @cached_property
    def frequency(self) -> Floats32:
        """(day,): as reported."""
        reported = self.channel(FREQUENCY_CHANNEL)
        return np.where(reported >= _LOWEST_FREQUENCY_HZ, reported, NAN)

    @cached_property
    def choke(self) -> Floats32:
        reported = self.channel("choke_mm")
        return np.where(reported > 0, reported, NAN)

    @cached_property
    def settled_days(self) -> Ints:
        """(row,): the days since the normal had to be learned anew."""
        days = self.age_days.copy()
        _cut_at_fresh_starts(self.running, self.treated, self.spans, self.run_inferred, days)
        return days


@kernel
def _cut_at_fresh_starts(
    running: Floats32, treated: Bools, spans: Ints, run_inferred: Bools, days: Ints
) -> None:
    for row in range(len(spans)):
        first, last = spans[row, 0], spans[row, 1]
        states, treatments = running[first : last + 1], treated[first : last + 1]
        unusual = 0
        for day in range(len(states)):
            unusual += (states[day] != 1) | treatments[day]
        if not unusual:
            continue
        ran = anew = paused = changed = -1
        stops = cycles = 0
        for day in range(len(states)):
            # The window's first day may end a stop of any length, and so starts none.
            is_stop = states[day] == 0 and (day > 0 or len(states) < CONDITION_DAYS)
            stops += is_stop
            if states[day] == 1:
                ran, stops = day, 0
            cycles += is_stop and stops == _PUMP_CHANGE_DAYS
            if treatments[day] or stops >= _LONG_STOP_DAYS:
                anew = day
            if ran >= 0 and day - ran >= _LONG_STOP_DAYS:
                paused = day
            if stops >= _PUMP_CHANGE_DAYS:
                changed = day
        if run_inferred[row]:
            anew = max(anew, paused, changed if cycles < _CYCLES else -1)
        if anew >= 0:
            days[row] = min(days[row], len(states) - 2 - anew)
