"""Whether a well's stops and starts are its usual way of working."""

from statistics import median
from typing import NamedTuple

import numpy as np

from runlife.condition.window import Window
from runlife.core.arrays import Floats, Floats32, Ints
from runlife.core.kernels import kernel, kernel_part

CYCLING_DAYS = 14
_FEWEST_DAYS = 7  # of running, before a first stop can be told from a cycle
_FIRST_CYCLE_DAYS = 3
_UNKNOWN, _STOOD, _RAN = b"\0", b"\1", b"\2"


class Stop(NamedTuple):
    days: int  # so far, today among them
    usual_days: int  # how long this well stops by habit; 0 if it has no such habit


def present_stop(running: Floats32) -> Stop | None:
    """`running` is a run's last days, ending with a stopped one. None if it never ran in them."""
    # As text, since on so few days NumPy's overhead is most of its cost.
    days = ((running == 1).view(np.uint8) * 2 + (running == 0)).tobytes()
    if (last := days.rfind(_RAN)) < 0:
        return None
    so_far, before = (
        len(days) - max(days.find(_STOOD, last), last),
        days[days.find(_RAN) : last + 1],
    )
    lengths = [len(stop) for stop in before.replace(_UNKNOWN, b"").split(_RAN) if stop]
    if not lengths:
        return Stop(so_far, _FIRST_CYCLE_DAYS * (len(before) < _FEWEST_DAYS))
    # A stop in every ten days is a habit at once, and one a month when it has come three times.
    is_habit = len(lengths) * (30 if len(lengths) >= 3 else 10) >= len(before) - sum(lengths)
    return Stop(so_far, int(2 * median(lengths)) * is_habit)


class Starts(NamedTuple):
    """Each is (row,). The rates are starts a day."""

    recent: Floats
    usual: Floats
    strength: Floats  # 1 where there are clearly more than is usual
    days: Floats  # since the first of the recent ones


def count_starts(window: Window) -> Starts:
    """By the `starts` channel where there is one, else by the running days that follow a stop."""
    usual, recent, worst, days_ago = found = np.empty((4, len(window)))
    _count_starts(window.running, window.channel("starts"), window.spans, found)
    expected = usual * CYCLING_DAYS
    # The worst day is left out, so that one bad day is no finding.
    strength = (recent - worst - expected) / np.maximum(
        3.5 * np.sqrt(expected + 0.25), expected / 2
    )
    return Starts(recent / CYCLING_DAYS, usual, np.fmax(strength, 0), days_ago)


@kernel_part
def _starts_on(day: int, states: Floats32, counts: Floats32) -> float:
    if counts[day] == counts[day]:
        return float(np.float64(counts[day]))
    return 1.0 if day > 0 and states[day] == 1 and states[day - 1] == 0 else 0.0


@kernel
def _count_starts(running: Floats32, counted: Floats32, spans: Ints, found: Floats) -> None:
    """The usual starts a day, the recent ones, the most on one day, and when they began."""
    for row in range(len(spans)):
        first, last = spans[row, 0], spans[row, 1]
        states, counts = running[first : last + 1], counted[first : last + 1]
        length, readings, stopped = len(states), 0, 0
        for day in range(length):
            readings += counts[day] == counts[day]
            stopped += states[day] == 0
        # The spell on trial is kept out of the habit for a month more, unless that leaves little.
        for trial in (3 * CYCLING_DAYS, CYCLING_DAYS):
            days = 0
            for day in range(length - trial):
                # A counter that is newly wired in must not be held against the days before it.
                is_counted = (readings == 0) | (states[day] == 0) | (counts[day] == counts[day])
                days += (states[day] == states[day]) & is_counted
            if days >= 2 * CYCLING_DAYS:
                break
        habit = recent = worst = excess = 0.0
        most, began = -np.inf, 0
        for day in range(length if readings or stopped else 0):
            starts = _starts_on(day, states, counts)
            if day < length - trial and (readings == 0 or counts[day] == counts[day]):
                habit += starts
            if day >= length - CYCLING_DAYS:
                recent, worst = recent + starts, max(worst, starts)
        usual = habit / days if days >= CYCLING_DAYS else np.nan
        for days_ago in range(length if recent > worst else 0):
            excess += _starts_on(length - 1 - days_ago, states, counts) - usual - 0.1
            if excess > most:
                most, began = excess, days_ago
        found[0, row], found[1, row], found[2, row], found[3, row] = usual, recent, worst, began
