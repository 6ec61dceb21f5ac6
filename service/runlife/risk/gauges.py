"""A dead gauge goes on reporting: a sentinel, or its last value over and over."""

import numpy as np

from runlife.arrays import Bools, Floats, Floats32
from runlife.condition.sentinels import NEGATIVE_SENTINEL, is_sentinel
from runlife.risk.channels import Channel
from runlife.risk.days import count_days, previous_present

STUCK_READINGS = 5


def without_sentinels(raw: Floats32, channels: tuple[Channel, ...]) -> Floats32:
    """A copy with NaN for them, and past a channel's largest value. The channel comes first."""
    values = raw.copy()
    for own, channel in zip(values, channels, strict=True):
        low, high = (float(f.reduce(own, axis=None, initial=1)) for f in (np.fmin, np.fmax))
        largest = channel.largest or np.inf
        if channel.is_counter:
            if low < 0 or high >= -NEGATIVE_SENTINEL:
                own[_is_no_count(own, channel)] = np.nan
        elif low <= 0 or high >= min(-NEGATIVE_SENTINEL, largest):
            dead = is_sentinel(own[..., None], (channel.name,))[..., 0]
            own[dead | (np.abs(own) > np.float64(largest))] = np.nan
    return values


def _is_no_count(values: Floats32, counter: Channel) -> Bools:
    """No count is too large. It may even come to rest at 32768 or 65535, so a sentinel is believed
    from its second reading on, if the fleet's counts come anywhere near it.
    """
    dead: Bools = is_sentinel(values[..., None], (counter.name,))[..., 0]
    if dead.any():
        dead &= (values != previous_present(values)) | (values > (counter.largest or np.inf))
    return dead | (values < 0)


def hide_stuck(
    values: Floats32, last: Floats32, moves: Bools, stuck_at: Floats, channels: tuple[Channel, ...]
) -> None:
    """Blank, in place, the repeats that end a window, on a gauge that ought to move.

    `values` is (channel, reading, row), and `last` is each gauge's latest value, which is blanked
    with them. A gauge ought to move if it did during the baseline. One that has been `stuck_at` a
    value from the start is held to the habit of its kind across the fleet.
    """
    can_stick = np.array([channel.can_stick for channel in channels], dtype=bool)[:, None]
    restless = np.array([channel.restless for channel in channels], dtype=bool)[:, None]
    ought_to_move = can_stick & (moves | (restless & (stuck_at == last)))
    repeats = values == last[:, None]
    columns, rows = np.nonzero((count_days(repeats) >= STUCK_READINGS) & ought_to_move)
    if not len(rows):
        return
    window = values[columns, :, rows]
    differs = ~repeats[columns, :, rows] & ~np.isnan(window)
    streak = ~np.logical_or.accumulate(differs[:, ::-1], axis=1)[:, ::-1] & ~np.isnan(window)
    stuck = streak.sum(axis=1) >= STUCK_READINGS
    values[columns, :, rows] = np.where(streak & stuck[:, None], np.nan, window)
    last[columns[stuck], rows[stuck]] = np.nan
