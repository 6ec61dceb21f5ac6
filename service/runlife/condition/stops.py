"""Whether a well's stops and starts are its usual way of working."""

from typing import NamedTuple

import numpy as np

from runlife.arrays import Floats, Floats32
from runlife.condition.window import CONDITION_DAYS, DAYS, Window

CYCLING_DAYS = 14
_FEWEST_DAYS = 7  # of running, before a first stop can be told from a cycle
_FIRST_CYCLE_DAYS = 3


class Stop(NamedTuple):
    days: int  # so far, today among them
    usual_days: int  # how long this well stops by habit; 0 if it has no such habit


def present_stop(running: Floats32) -> Stop | None:
    """`running` is a run's last days, ending with a stopped one. None if it never ran in them."""
    ran = np.flatnonzero(running == 1)
    if not len(ran):
        return None
    days = len(running) - int(ran[-1] + np.argmax(running[ran[-1] :] == 0))
    before = running[ran[0] : ran[-1] + 1]
    states = before[before == before]
    edges = np.diff(states)
    lengths = np.flatnonzero(edges > 0) - np.flatnonzero(edges < 0)
    if not len(lengths):
        return Stop(days, _FIRST_CYCLE_DAYS * (len(before) < _FEWEST_DAYS))
    # A stop in every ten days is a habit at once, and one a month when it has come three times.
    is_habit = len(lengths) * (30 if len(lengths) >= 3 else 10) >= len(before) - lengths.sum()
    return Stop(days, int(2 * np.median(lengths)) * bool(is_habit))


class Starts(NamedTuple):
    """Each is (row,). The rates are starts a day."""

    recent: Floats
    usual: Floats
    strength: Floats  # 1 where there are clearly more than is usual
    days: Floats  # since the first of the recent ones


def count_starts(window: Window) -> Starts:
    """By the `starts` channel where there is one, else by the running days that follow a stop."""
    running, counted = window.running, window.channel("starts")
    restarts = np.zeros(running.shape)
    restarts[:, 1:] = (running[:, 1:] == 1) & (running[:, :-1] == 0)
    starts = np.where(counted == counted, counted, restarts)
    # A counter that is newly wired in must not be held against the days before it.
    has_counter = (counted == counted).any(axis=1, keepdims=True)
    known = (running == running) & (~has_counter | (running == 0) | (counted == counted))
    # The spell on trial is kept out of the habit for a month more.
    habit = known & (DAYS < CONDITION_DAYS - 3 * CYCLING_DAYS)
    is_young = habit.sum(axis=1, keepdims=True) < 2 * CYCLING_DAYS
    habit = np.where(is_young, known & (DAYS < CONDITION_DAYS - CYCLING_DAYS), habit)
    days = habit.sum(axis=1)
    usual = np.where(days >= CYCLING_DAYS, (starts * habit).sum(axis=1) / days.clip(1), np.nan)
    recent, expected = starts[:, -CYCLING_DAYS:], usual * CYCLING_DAYS
    # The worst day is left out, so that one bad day is no finding.
    excess = recent.sum(axis=1) - recent.max(axis=1) - expected
    strength = excess / np.maximum(3.5 * np.sqrt(expected + 0.25), expected / 2)
    first = (starts - usual[:, None] - 0.1)[:, ::-1].cumsum(axis=1)
    days_ago = np.nan_to_num(first).argmax(axis=1).astype(np.float64)
    return Starts(recent.mean(axis=1), usual, np.nan_to_num(strength).clip(0), days_ago)
