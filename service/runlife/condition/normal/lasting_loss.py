"""A loss of lift that has gone on for so long that the well's normal has followed it down.

The normal looks back half a year, so this holds the well against the start of its run instead.
A declining reservoir gives less with a falling level; a failing pump, with a rising one.
"""

from typing import NamedTuple

import numpy as np

from runlife.condition.sentinels import is_sentinel
from runlife.condition.ties import INTAKE, LEVEL, LIQUID, METERED
from runlife.core.arrays import Floats, Floats32, Ints
from runlife.records.channels import FREQUENCY_CHANNEL

EARLY_DAYS, _EARLY_READINGS = 60, 20
WARNING_LEFT, CRITICAL_LEFT = 1 / 2, 1 / 3  # of the early rate
INTAKE_RISE, LEVEL_RISE_M = 1.2, 150.0
_SLOWED = 2.5  # in a well, the rate can fall as this power of the speed
_CHANNELS = (LIQUID, METERED, INTAKE, LEVEL, FREQUENCY_CHANNEL, "choke_mm", "run_hours")


class EarlyRun(NamedTuple):
    """The medians of a run's first readings. NaN is unknown."""

    day: float = np.nan  # by which they had been taken
    liquid: float = np.nan
    metered: float = np.nan
    intake: float = np.nan
    level: float = np.nan
    frequency: float = np.nan
    choke: float = np.nan
    hours: float = np.nan


UNKNOWN_START = EarlyRun()


def early_run(channels: tuple[str, ...], days: Floats32 | Ints, values: Floats32) -> EarlyRun:
    """From a run's first days with a reading, one a row. It holds only after `EARLY_DAYS`."""
    if not len(days):
        return UNKNOWN_START
    medians, early = [], values[days < days[0] + EARLY_DAYS]
    columns = zip(early.T.tolist(), is_sentinel(early, channels).T.tolist(), strict=True)
    read = dict(zip(channels, columns, strict=True))
    for name in _CHANNELS:
        pairs = [pair for pair in zip(*read.get(name, ()), strict=True) if pair[0] == pair[0]]
        sound = sorted([value for value, is_dead in pairs[:_EARLY_READINGS] if not is_dead])
        medians.append(sound[len(sound) // 2] if len(sound) >= 3 else np.nan)
    return EarlyRun(float(days[0]) + EARLY_DAYS, *medians)


def share_expected(early: Floats, frequency: Floats32, choke: Floats32, hours: Floats32) -> Floats:
    """(row,): the least share of the early rate that today's settings would give.

    `early` is (field of `EarlyRun`, row). NaN where the well has been choked back or put on cycles.
    """
    then_frequency, then_choke, then_hours = early[-3:]
    speed = np.nan_to_num(frequency / then_frequency, nan=1).clip(0, 1)
    is_held_back = (choke < then_choke * 0.95) | (hours < then_hours * 0.8)
    return np.where(is_held_back, np.nan, speed**_SLOWED)
