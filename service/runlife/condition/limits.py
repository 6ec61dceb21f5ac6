"""Limits in a channel's own unit: those that people set, and those of the nameplate."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from runlife.condition.normal.daily import last_two
from runlife.condition.window import Nameplate, Window
from runlife.core.arrays import Floats
from runlife.records.assessment_data import Severity

# Shares of the nameplate's figure, where a controller would trip.
OVERLOAD, HOT = 1.05, 0.85
NO_FLOW = 0.15  # of the normal rate


class Limit(NamedTuple):
    channel: str
    direction: int  # 1 if it is a ceiling, −1 if a floor
    level: float
    severity: Severity
    source: str  # `set`, `nameplate`, or for the built-in ones `normal` and `any_pump`


class FatalLimit(NamedTuple):
    """What no pump survives for long: `factor` times its basis, and `rise` more."""

    witness: str
    channel: str
    direction: int
    source: str
    factor: float = 1.0
    rise: float = 0.0
    rating: str = ""  # the nameplate's figure that is its basis, where that is not the normal

    def level(self, nameplate: Nameplate, normal: float | None) -> float:
        basis = getattr(nameplate, self.rating) if self.rating else normal
        return self.factor * (1.0 if basis is None else basis) + self.rise

    def at(self, level: float, severity: Severity = "critical") -> Limit:
        return Limit(self.channel, self.direction, level, severity, self.source)


FATAL_LIMITS = (
    FatalLimit("current", "current_a", 1, "nameplate", 1.3, rating="rated_current_a"),
    FatalLimit("temperature", "motor_temp_c", 1, "nameplate", rating="rated_temp_c"),
    FatalLimit("insulation", "insulation_mohm", -1, "any_pump", 0.03),
    FatalLimit("current", "current_a", 1, "normal", 1.5),
    FatalLimit("vibration", "vibration_g", 1, "normal", 5.0),
    FatalLimit("temperature", "motor_temp_c", 1, "normal", rise=40.0),
    FatalLimit("rate", "liquid_rate_m3d", -1, "normal", NO_FLOW),
)


class Breach(NamedTuple):
    limit: Limit
    value: float
    since: int  # a day number
    normal: float | None = None
    is_fatal: bool = False  # no pump survives it for long
    to_read: tuple[str, ...] = ()  # it would be fatal if one of these channels agreed


@lru_cache(maxsize=4096)
def standing_limits(
    own: tuple[Limit, ...], nameplate: Nameplate, overload: float, hot: float
) -> tuple[Limit, ...]:
    """Those that people set, and the nameplate's warnings where they have set none."""
    taken = {each[:2] for each in own if each.severity == "warning"}
    levels = {
        "current_a": nameplate.rated_current_a * overload,
        "motor_temp_c": nameplate.rated_temp_c * hot,
    }
    known = ((name, level) for name, level in levels.items() if level == level)
    rated = (Limit(name, 1, round(level, 6), "warning", "nameplate") for name, level in known)
    return (*own, *(each for each in rated if each[:2] not in taken))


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
