"""Limits in a channel's own unit: those that people set, and those of the nameplate."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from runlife.arrays import Floats
from runlife.condition.daily import last_two
from runlife.condition.window import Nameplate, Window
from runlife.records.assessment_data import Severity

# Shares of the nameplate's figure: where a controller would trip, and where no motor lasts.
OVERLOAD, FATAL_OVERLOAD = 1.05, 1.3
HOT, FATAL_HEAT = 0.85, 1.0
FATAL_INSULATION_MOHM = 0.03


class Limit(NamedTuple):
    channel: str
    direction: int  # 1 if it is a ceiling, −1 if a floor
    level: float
    severity: Severity
    source: str  # `set`, `nameplate`, or for the built-in ones `normal` and `any_pump`


class Breach(NamedTuple):
    limit: Limit
    value: float
    since: int  # a day number
    normal: float | None = None
    is_fatal: bool = False  # no pump survives it for long
    to_read: tuple[str, ...] = ()  # it would be fatal if one of these channels agreed


@lru_cache(maxsize=4096)
def nameplate_limits(nameplate: Nameplate, overload: float, hot: float) -> tuple[Limit, ...]:
    """The warnings. Past `FATAL_OVERLOAD` and `FATAL_HEAT` it is one of the fatal limits."""
    levels = {
        "current_a": nameplate.rated_current_a * overload,
        "motor_temp_c": nameplate.rated_temp_c * hot,
    }
    known = ((name, level) for name, level in levels.items() if level == level)
    return tuple(Limit(name, 1, round(level, 6), "warning", "nameplate") for name, level in known)


class AsRead(NamedTuple):
    """A channel's last two readings, as they were reported. Each is (row,)."""

    latest: Floats
    previous: Floats
    days_ago: Floats  # of the latest

    @classmethod
    def of(cls, window: Window, channel: str) -> "AsRead":
        return cls(*last_two(window.channel(channel), window.spans))


def days_past(window: Window, row: int, limit: Limit) -> int:
    """How many days ago the present stretch of readings past the limit began."""
    excess = (window.seen_by(row, limit.channel)[::-1] - limit.level) * limit.direction
    stretch = (excess > 0) & ~np.logical_or.accumulate(excess <= 0)
    return int(np.flatnonzero(stretch).max(initial=0))
