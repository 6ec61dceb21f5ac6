"""How often a counter steps up. Its steps vary so much in size that this says more than they do."""

import numpy as np

from runlife.arrays import Floats, Floats32
from runlife.risk.channels import Channel
from runlife.risk.days import count_days, previous_present
from runlife.risk.observations import WINDOW_DAYS

RISE_DAYS = (7, 21, WINDOW_DAYS)


def count_rises(values: Floats32, channels: tuple[Channel, ...]) -> Floats:
    """(span, channel, row): the readings above the one before; NaN but for counters that rest."""
    rises = np.full((len(RISE_DAYS), len(channels), values.shape[-1]), np.nan)
    if columns := [column for column, channel in enumerate(channels) if channel.counts_events]:
        counts = values[columns]
        rose = counts > previous_present(counts)
        rises[:, columns] = [count_days(rose[:, -days:]) for days in RISE_DAYS]
    return rises
