"""A dead gauge goes on reporting a sentinel, or a value out of all proportion."""

import numpy as np
from numpy.typing import NDArray

from runlife.condition.sentinels import NEGATIVE_SENTINEL, is_sentinel
from runlife.core.arrays import Floats32
from runlife.risk.features.channels import Channel
from runlife.risk.features.days import previous_present

Doubts = NDArray[np.int8]
SOUND, DEAD_UNLESS_REPEATED, DEAD = range(3)


def doubts_about(raw: Floats32, channels: tuple[Channel, ...]) -> Doubts:
    """The channel is the first axis.

    No count is too large. It may even come to rest at 32768 or 65535, so a counter's sentinel is
    believed from its second reading on, if the fleet's counts come anywhere near it.
    """
    doubts = np.full(raw.shape, SOUND, np.int8)
    for own, doubt, channel in zip(raw, doubts, channels, strict=True):
        low, high = (float(f.reduce(own, axis=None, initial=1)) for f in (np.fmin, np.fmax))
        largest = channel.largest or np.inf
        if low > 0 and high < min(-NEGATIVE_SENTINEL, largest):
            continue
        sentinel = is_sentinel(own[..., None], (channel.name,))[..., 0]
        if channel.is_counter:
            if low < 0 or high >= -NEGATIVE_SENTINEL:
                doubt[sentinel] = DEAD_UNLESS_REPEATED
                doubt[sentinel & (own > largest) | (own < 0)] = DEAD
        else:
            doubt[sentinel | (np.abs(own) > np.float64(largest))] = DEAD
    return doubts


def without_sentinels(raw: Floats32, channels: tuple[Channel, ...]) -> Floats32:
    """A copy of (channel, reading, row) with NaN for what a dead gauge reported."""
    doubts = doubts_about(raw, channels)
    if (doubts == DEAD_UNLESS_REPEATED).any():
        doubts[(doubts == DEAD_UNLESS_REPEATED) & (raw == previous_present(raw))] = SOUND
    return np.where(doubts == SOUND, raw, np.float32("nan"))
