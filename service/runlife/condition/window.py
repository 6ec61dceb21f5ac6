"""The days that a well's condition is judged from, and the settings in force on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from runlife.arrays import Bools, Floats32, Ints
from runlife.channels import FREQUENCY_CHANNEL, SPECS
from runlife.condition.sentinels import is_sentinel
from runlife.records.stops import STOP_KIND, TREATMENT

WEEKS = 26
CONDITION_DAYS = 7 * WEEKS
DAYS = np.arange(CONDITION_DAYS, dtype=np.int16)
ROWS_AT_ONCE = 256  # so that a window stays in the processor's cache
NAN = np.float32("nan")

WATCHED = tuple(name for name, spec in SPECS.items() if spec.least_change)
NEEDED = (*WATCHED, FREQUENCY_CHANNEL, "choke_mm", "run_hours", "starts", STOP_KIND)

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
    """One row for each well-day, which is the last of the days. NaN is anything not known."""

    channels: tuple[str, ...]
    running: Floats32  # (row, day): 1 running, 0 stopped
    values: Floats32  # (channel, row, day), on running days of this run, without sentinels
    treated: Bools  # (row, day)
    run_inferred: Bools  # (row,)
    age_days: Ints  # (row,)
    nameplates: Sequence[Nameplate]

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
        """Hide, in place, what each day must not see."""
        running[DAYS[::-1] > age_days[:, None]] = NAN
        treated = np.zeros(running.shape, bool)
        if STOP_KIND in channels:
            treated = (values[channels.index(STOP_KIND)] == TREATMENT) & (running >= 0)
        np.copyto(values, NAN, where=running != 1)
        for own, name in zip(values, channels, strict=True):
            dead = is_sentinel(own[..., None], (name,))[..., 0]
            if name == "insulation_mohm":  # a true earth fault still reads some kilohms
                dead |= own == 0
            np.copyto(own, NAN, where=dead)
        return cls(channels, running, values, treated, run_inferred, age_days, nameplates)

    def __len__(self) -> int:
        return len(self.running)

    def channel(self, name: str) -> Floats32:
        if name in self.channels:
            own: Floats32 = self.values[self.channels.index(name)]
            return own
        return np.full(self.running.shape, NAN)

    @cached_property
    def frequency(self) -> Floats32:
        """(row, day): the setting in force."""
        return in_force(self._reported_frequency)

    @cached_property
    def next_frequency(self) -> Floats32:
        """(row, day): the next report of it, which may have held already on a day without one."""
        return in_force(np.ascontiguousarray(self._reported_frequency[:, ::-1]))[:, ::-1]

    @cached_property
    def _reported_frequency(self) -> Floats32:
        reported = self.channel(FREQUENCY_CHANNEL)
        return np.where(reported >= _LOWEST_FREQUENCY_HZ, reported, NAN)

    @cached_property
    def choke(self) -> Floats32:
        reported = self.channel("choke_mm")
        return in_force(np.where(reported > 0, reported, NAN))

    @cached_property
    def settled_days(self) -> Ints:
        """(row,): the days since the normal had to be learned anew."""
        stopped = self.running == 0
        # The days in a row without running, and how many of them are known to be stops.
        last_run = last_marked(self.running == 1)
        paused = np.where(last_run >= 0, DAYS - last_run, 0)
        so_far = stopped.cumsum(axis=1, dtype=np.int16)
        stops = so_far - at_days(so_far, last_run)
        anew = self.treated | (stops >= _LONG_STOP_DAYS)
        is_rare = ((stops == _PUMP_CHANGE_DAYS) & stopped).sum(axis=1) < _CYCLES
        hidden = (paused >= _LONG_STOP_DAYS) | (stops >= _PUMP_CHANGE_DAYS) & is_rare[:, None]
        anew |= hidden & self.run_inferred[:, None]
        last = np.where(anew, DAYS, -1).max(axis=1)
        since = np.where(last >= 0, CONDITION_DAYS - 2 - last, self.age_days)
        return np.asarray(np.minimum(since, self.age_days), np.int64)


def last_marked(marked: Bools) -> Ints:
    """For each day, the last marked one up to it; −1 before the first."""
    days = DAYS[: marked.shape[-1]]
    return np.asarray(np.maximum.accumulate((days + np.int16(1)) * marked, axis=-1) - np.int16(1))


def final_day(marked: Bools) -> Ints:
    """The last marked day of each row; −1 if it has none."""
    days = DAYS[: marked.shape[-1]].astype(np.uint8) + np.uint8(1)
    return np.asarray((marked.view(np.uint8) * days).max(axis=-1), np.int64) - 1


def count(marked: Bools) -> Ints:
    """Along the last axis. A window's days fit in a byte, which is the quickest to add."""
    return np.asarray(np.einsum("...i->...", marked.view(np.uint8)), np.int64)


def at_days(values: np.ndarray, days: Ints) -> np.ndarray:
    """Each row's values on these days of its own. Day −1 gives the first day's."""
    starts = np.arange(0, values.size, values.shape[-1]).reshape(*values.shape[:-1], 1)
    return values.take(np.maximum(days, 0) + starts, mode="clip")


def in_force(setting: Floats32) -> Floats32:
    """A setting holds until the next is reported. The first is taken to have held before it."""
    present = setting == setting
    if not present.any():
        return setting
    return at_days(setting, np.maximum(last_marked(present), present.argmax(axis=-1)[..., None]))


def quantile(values: Floats32, share: float = 0.5) -> Floats32:
    """Along the last axis, of what is not NaN. `np.nanquantile` is a hundred times slower."""
    return of_sorted(np.sort(values), count(values == values), share)


def of_sorted(ordered: Floats32, counts: Ints, share: float) -> Floats32:
    last = np.maximum(counts - 1, 0)
    if share == 0.5:
        low, high = last >> 1, (last + 1) >> 1
    else:
        low, high = (each(last * share).astype(np.intp) for each in (np.floor, np.ceil))
    starts = np.arange(0, ordered.size, ordered.shape[-1]).reshape(counts.shape)
    middle: Floats32 = (ordered.take(starts + low) + ordered.take(starts + high)) / np.float32(2)
    return middle
