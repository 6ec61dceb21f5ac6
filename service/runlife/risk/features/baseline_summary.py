"""A baseline boiled down. Most of a run's days share one, so it is done apart from the window."""

from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Floats, Floats32
from runlife.records.channels import FREQUENCY_CHANNEL
from runlife.risk.features.baseline import FREQUENCY, VALUE
from runlife.risk.features.channels import Channel
from runlife.risk.features.days import Days, count_days, last_present
from runlife.risk.features.dead_gauges import without_sentinels
from runlife.risk.features.speed import take_out_baseline_speed


class BaselineSummary(NamedTuple):
    """Each is (channel, row)."""

    mean: Floats  # at the fleet's typical frequency
    scatter: Floats
    mean_as_read: Floats
    last: Floats
    moves: Floats  # 1 if the gauge moved from most readings to the next
    stuck_at: Floats  # its one value, if it never moved; else NaN


def summarise_baselines(baselines: Floats32, channels: tuple[Channel, ...]) -> Floats:
    """From (VALUE | FREQUENCY, channel, reading, row) to a `BaselineSummary`, stacked."""
    first = without_sentinels(baselines[VALUE], channels)
    days = Days.of(first)
    as_read = days.mean()
    for column, channel in enumerate(channels):
        if channel.name == FREQUENCY_CHANNEL:
            take_out_baseline_speed(days, baselines[FREQUENCY], column, channels)
    steps = np.abs(np.diff(first, axis=1))
    moves, pauses = count_days(steps > 0), count_days(steps == 0)
    stuck_at = np.where(moves == 0, first[:, 0], np.nan)
    last = last_present(first)
    return np.array([days.mean(), days.scatter(), as_read, last, moves > 2 * pauses, stuck_at])
