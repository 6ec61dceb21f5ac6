"""When a pump ran within a day, from its state or else its drive's readings."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.tables.channels import Values
from runlife.tables.dates import DAY

Integers = NDArray[np.int64]

GROUP = 128  # wells folded at once; a key is a well's place in its group × DAY + the second
# Above these a pump runs. A drive at rest shows a little noise, not zero.
SIGNALS = {"state": 0.5, "frequency_hz": 5.0, "current_a": 1.0, "power_kw": 0.5}

_HOUR = 3600
_STEPS_BRIDGED = 3


class DayRun(NamedTuple):
    """Statuses and states are 1 for running, 0 for stopped and -1 for not known."""

    keys: Integers
    statuses: NDArray[np.int8]  # at each key
    states: NDArray[np.int8]  # of each well
    hours: Values

    def status_at(self, keys: Integers) -> NDArray[np.int8]:
        return self.statuses[np.searchsorted(self.keys, keys)]


class _Yesterday(NamedTuple):
    day: int
    signals: dict[str, NDArray[np.int8]]  # each well's last
    seconds: Values  # that its last reading still runs for, after the day's end


class Running:
    """Each reading holds until the next. Call `observe` for all rows, then `day` in date order."""

    def __init__(self, max_gap_hours: float | None) -> None:
        self._max_gap = max_gap_hours and max_gap_hours * _HOUR
        self._last = np.zeros(0, np.int64)
        self._steps: dict[int, Values] = {}
        self._yesterday: dict[int, _Yesterday] = {}

    def observe(self, wells: Integers, moments: Integers) -> None:
        more = max(0, (int(wells.max()) // GROUP + 1) * GROUP - len(self._last))
        self._last = np.pad(self._last, (0, more))
        np.maximum.at(self._last, wells, moments)

    def day(
        self, day: int, group: int, keys: Integers, signals: dict[str, tuple[Integers, Values]]
    ) -> DayRun:
        """`keys` are the day's readings, in order. A signal has its own keys and values."""
        before = self._yesterday.get(group)
        if before is None or before.day != day - 1:
            before = _Yesterday(day - 1, {}, np.zeros(GROUP))
        wells, seconds = np.divmod(keys, DAY)
        last = np.diff(wells, append=-1) != 0
        first = np.roll(last, 1)
        held = {
            field: _held(keys, own_keys, values > SIGNALS[field], before.signals.get(field))
            for field, (own_keys, values) in signals.items()
        }
        statuses = _statuses(held, len(keys))
        until_next = np.where(last, DAY - seconds, np.diff(seconds, append=0))
        steps = self._usual_steps(group, wells[~last], until_next[~last])
        reach = np.full(GROUP, self._max_gap or np.maximum(_HOUR, _STEPS_BRIDGED * steps))[wells]
        final = day * DAY + seconds == self._last[group * GROUP + wells]
        reach[final] = np.minimum(reach, steps[wells])[final]
        run = np.bincount(wells, np.minimum(until_next, reach) * (statuses == 1), GROUP)
        run[wells[first]] += np.minimum(seconds[first], before.seconds[wells[first]])
        states = np.full(GROUP, -1, np.int8)
        np.maximum.at(states, wells, statuses)

        after = _Yesterday(day, {}, np.zeros(GROUP))
        after.seconds[wells[last]] = (np.maximum(0, reach - until_next) * (statuses == 1))[last]
        for field, marks in held.items():
            after.signals[field] = np.full(GROUP, -1, np.int8)
            after.signals[field][wells[last]] = marks[last]
        self._yesterday[group] = after
        return DayRun(keys, statuses, states, np.where(states < 0, np.nan, run / _HOUR))

    def _usual_steps(self, group: int, wells: Integers, gaps: Integers) -> Values:
        """Each well's median seconds between readings today, or else on its last such day."""
        steps = self._steps.setdefault(group, np.full(GROUP, float(_HOUR)))
        own, starts, counts = np.unique(wells, return_index=True, return_counts=True)
        steps[own] = gaps[np.lexsort((gaps, wells))][starts + (counts - 1) // 2]
        return steps


def _held(
    keys: Integers, own_keys: Integers, on: NDArray[np.bool_], yesterday: NDArray[np.int8] | None
) -> NDArray[np.int8]:
    """A signal at each key: its latest value, else yesterday's last, else today's first."""
    wells = keys // DAY
    marks = np.full(len(keys), -1, np.int8) if yesterday is None else yesterday[wells]
    if len(own_keys):
        order = np.argsort(own_keys, kind="stable")
        own_keys, on = own_keys[order], on[order]
        after = np.searchsorted(own_keys, keys, "right")
        following, latest = np.minimum(after, len(on) - 1), np.maximum(after - 1, 0)
        marks = np.where((marks < 0) & (own_keys[following] // DAY == wells), on[following], marks)
        marks = np.where((after > 0) & (own_keys[latest] // DAY == wells), on[latest], marks)
    return marks.astype(np.int8)


def _statuses(held: dict[str, NDArray[np.int8]], size: int) -> NDArray[np.int8]:
    """The state where there is one. Else any zero is a stop: a drive at rest keeps its setpoint."""
    statuses = np.full(size, -1, np.int8)
    for field, marks in held.items():
        if field != "state":
            statuses = np.where((marks >= 0) & (statuses != 0), marks, statuses)
    stated = held.get("state", statuses)
    return np.where(stated >= 0, stated, statuses)
