"""How often a counter steps up. Its steps vary so much in size that this says more than they do."""

import numpy as np

from runlife.arrays import Bools
from runlife.channels import SPECS
from runlife.risk.observations import WINDOW_DAYS
from runlife.risk.run_history import RunHistory

RISE_DAYS = (7, 21, WINDOW_DAYS)


def stirred_days(run: RunHistory) -> Bools:
    """By running day: whether an extra channel that rests, at zero at first, has lately risen.

    These are the days that will be rated highest. They are rare, so a thin sample of them would
    hold too few of those that came to nothing.
    """
    values = run.values[run.running == 1][:, [name not in SPECS for name in run.channels]]
    values = values[:, (values == 0).any(axis=0)]
    row = np.arange(len(values))
    last = np.maximum.accumulate(~np.isnan(values) * row[:, None], axis=0)
    steps = np.diff(np.take_along_axis(values, last, axis=0), axis=0, prepend=np.nan)
    rests = 2 * (np.abs(steps) > 0).sum(axis=0) < (~np.isnan(values)).sum(axis=0)
    rose = (steps[:, rests] > 0).any(axis=1)
    stirred: Bools = row - np.maximum.accumulate(np.where(rose, row, -np.inf)) < RISE_DAYS[1]
    return stirred
