"""When a pump ran within a day, from its state or else its drive's readings."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.tables.columns.words import UNSURE_STOP
from runlife.tables.folding.calendar import Integers
from runlife.tables.folding.digest import SPAN
from runlife.tables.telemetry.channels import Values

# Above these a pump runs. A drive at rest shows a little noise, not zero.
SIGNALS = {"state": 0.5, "frequency_hz": 5.0, "current_a": 1.0, "power_kw": 0.5}

_HOUR = 3600
_STEPS_BRIDGED = 3

# What a well's day hands on to its next: by name, a figure for each well, or NaN. It has the `day`,
# the usual `step`, the last `status`, the instant that it is `stopped_since` and the `stop_kind`
# of that stop, the `seconds` that it runs into tomorrow, and each held channel's last value.
Carry = dict[str, Values]


class Series(NamedTuple):
    """One channel of several wells. A key is the well's place × SPAN + the second, and rises."""

    keys: Integers
    values: Values
    lows: Values
    highs: Values

    @classmethod
    def joined(cls, parts: Sequence["Series"]) -> "Series":
        """End to end, so its keys have yet to be sorted."""
        return cls._make(np.concatenate(each) for each in zip(*parts, strict=True))

    def where(self, which: NDArray[np.bool_]) -> "Series":
        return self if which.all() else self.take(which)

    def part(self, first: int, last: int) -> "Series":
        return self.take(slice(first, last))

    def take(self, which: NDArray[np.bool_] | Integers | slice) -> "Series":
        return Series(self.keys[which], self.values[which], self.lows[which], self.highs[which])


class DayFrame(NamedTuple):
    """One day of several wells. Each array has an entry for each well."""

    day: int
    start: int  # an instant
    length: int
    is_last: NDArray[np.bool_]  # the well has no later reading
    before: Carry

    def carried(self, name: str) -> Values:
        """From the well's last day with readings, however long ago that was."""
        return self.before.get(name, np.full(len(self.is_last), np.nan))

    def yesterdays(self, name: str) -> Values:
        return np.where(self.carried("day") == self.day - 1, self.carried(name), np.nan)


class DayRun(NamedTuple):
    """Statuses and states are 1 for running, 0 for stopped and -1 for not known."""

    keys: Integers
    statuses: NDArray[np.int8]  # at each key
    lasts: Values  # seconds that each key's readings hold for
    # Of each well:
    states: NDArray[np.int8]
    hours: Values
    starts: Values
    longest_stop: Values  # seconds, of the stops that ended on this day; 0 if none did
    run_over: Values  # seconds that it ran before its first reading
    is_whole: NDArray[np.bool_]  # its readings reach the day's end
    after: Carry
    overruled: NDArray[np.bool_]  # at each key: the drive's readings outweighed the state

    def status_at(self, keys: Integers) -> NDArray[np.int8]:
        return self.statuses[np.searchsorted(self.keys, keys)]


def day_run(
    frame: DayFrame, keys: Integers, signals: Mapping[str, Series], max_gap_hours: float | None
) -> DayRun:
    """`keys` are all the day's readings, each once. Each holds until the next."""
    count = len(frame.is_last)
    wells, seconds = np.divmod(keys, SPAN)
    last = np.diff(wells, append=-1) != 0
    first = np.roll(last, 1)

    def at_end(values: NDArray[np.generic]) -> Values:
        found = np.full(count, np.nan)
        found[wells[last]] = values[last]
        return found

    held = {}
    for field in SIGNALS:
        name = f"{field}:on"
        if field in signals or name in frame.before:
            own = signals.get(field)
            own = own and own.where(np.isfinite(own.values))
            own = own and own._replace(values=_marks(field, own.values))
            held[name] = hold(keys, own, frame.yesterdays(name), backwards=True)
    # A well with no drive always reads 0 Hz, so a zero counts only once the drive has shown life.
    has_turned = np.nan_to_num(frame.carried("drive:seen")) > 0
    if "frequency_hz:on" in held:
        has_turned[wells[held["frequency_hz:on"] == 1]] = True
    statuses, overruled = _statuses(held, has_turned[wells])
    until_next = np.where(last, frame.length - seconds, np.diff(seconds, append=0))
    steps = _usual_steps(frame.carried("step"), wells[~last], until_next[~last])
    longest = np.maximum(_HOUR, _STEPS_BRIDGED * steps)
    reach = np.full(count, max_gap_hours * _HOUR if max_gap_hours else longest)[wells]
    final = last & frame.is_last[wells]
    reach[final] = np.minimum(reach, steps[wells])[final]
    lasts = np.minimum(until_next, reach)
    run_over = np.zeros(count)
    run_over[wells[first]] = seconds[first]
    run_over = np.minimum(run_over, np.nan_to_num(frame.yesterdays("seconds")))
    run = np.bincount(wells, lasts * (statuses == 1), count) + run_over
    states = np.full(count, -1, np.int8)
    states[wells[first]] = np.maximum.reduceat(statuses, np.flatnonzero(first))

    previous = np.where(first, frame.carried("status")[wells], np.roll(statuses, 1))
    restarts = (previous == 0) & (statuses == 1)
    instants = frame.start + seconds
    # The key at which the latest stop began, or the well's first if that was on an earlier day.
    begins = (statuses == 0) & (previous != 0)
    marked = np.maximum.accumulate(np.where(begins | first, np.arange(len(keys)), 0))
    since = np.where(begins, instants, frame.carried("stopped_since")[wells])[marked]
    longest_stop = np.zeros(count)
    np.fmax.at(longest_stop, wells[restarts], (instants - since)[restarts])

    after = {name: at_end(marks) for name, marks in held.items()}
    after |= {
        "day": np.full(count, float(frame.day)),
        "step": steps,
        "drive:seen": np.where(has_turned, 1.0, np.nan),
        "status": at_end(statuses),
        "stopped_since": at_end(np.where(statuses == 0, since, np.nan)),
        "seconds": at_end(np.maximum(0, reach - until_next) * (statuses == 1)),
    }
    is_known = states >= 0
    return DayRun(
        keys,
        statuses,
        lasts,
        states,
        np.where(is_known, run / _HOUR, np.nan),
        np.where(is_known, np.bincount(wells, restarts, count), np.nan),
        longest_stop,
        run_over,
        ~frame.is_last | (at_end(until_next) <= np.minimum(steps, _HOUR)),
        after,
        overruled,
    )


def hold(keys: Integers, own: Series | None, before: Values, backwards: bool = False) -> Values:
    """A channel at each key: its latest value, else `before`, else `backwards` today's first."""
    wells = keys // SPAN
    found = before[wells]
    if own and len(own.keys):
        after = np.searchsorted(own.keys, keys, "right")
        following, latest = np.minimum(after, len(own.keys) - 1), np.maximum(after - 1, 0)
        if backwards:
            is_own = np.isnan(found) & (own.keys[following] // SPAN == wells)
            found = np.where(is_own, own.values[following], found)
        is_own = (after > 0) & (own.keys[latest] // SPAN == wells)
        found = np.where(is_own, own.values[latest], found)
    return found


def _usual_steps(before: Values, wells: Integers, gaps: Integers) -> Values:
    """Each well's median seconds between readings today, or else on its last such day."""
    steps = np.nan_to_num(before, nan=_HOUR)
    own, starts, counts = np.unique(wells, return_index=True, return_counts=True)
    steps[own] = np.sort(wells * SPAN + gaps)[starts + (counts - 1) // 2] % SPAN
    return steps


def _marks(field: str, values: Values) -> Values:
    marks = (values > SIGNALS[field]).astype(np.float64)
    return np.where(values == UNSURE_STOP, UNSURE_STOP, marks) if field == "state" else marks


def _statuses(
    held: dict[str, Values], has_turned: NDArray[np.bool_]
) -> tuple[NDArray[np.int8], NDArray[np.bool_]]:
    """The state where there is one. Else any zero is a stop: a drive at rest keeps its setpoint.

    A state of running yields to a drive at 0 Hz that draws nothing, and an unsure stop to one that
    draws current. A current of zero alone may be a dead sensor. Also gives where the state yielded.
    """
    nothing = np.full(len(has_turned), np.nan)
    least, most = nothing, nothing
    for name, marks in held.items():
        if name != "state:on":
            least, most = np.fmin(least, marks), np.fmax(most, marks)
    stated = held.get("state:on", nothing)
    draws = np.fmax(held.get("current_a:on", nothing), held.get("power_kw:on", nothing)) == 1
    stands = (stated == 1) & (most == 0) & has_turned
    runs_on = (stated == UNSURE_STOP) & draws & (least == 1)
    statuses = np.where(np.isnan(stated) | stands | runs_on, least, np.floor(stated))
    return np.nan_to_num(statuses, nan=-1).astype(np.int8), stands | runs_on
