"""Whether a new fit may take the place of the model in service.

They are compared at 30 days, on days whose outcome neither learned from. The new one is rejected
if its Brier score is worse by both a margin and a test. With too few failures to tell, it serves.
"""

import datetime as dt
from typing import NamedTuple

from runlife.risk.model import Model
from runlife.risk.scoring.accuracy import brier, brier_gain
from runlife.risk.scoring.horizons import HORIZONS_DAYS, MAIN_HORIZON
from runlife.risk.training.batches import chances_of
from runlife.risk.training.fit import Fit
from runlife.risk.training.samples import run_key

_FEWEST_FAILURES = 3
# The new fit is tested with a fifth of its runs held out, and so with a slight handicap.
_TOLERANCE = 1.02
_WORSE_SIGMAS = 1.645


class Trial(NamedTuple):
    """The two models' 30-day Brier scores, on days whose outcome neither learned from."""

    passed: bool
    failures: int = 0
    brier: float | None = None  # None where those days hold too few failures to tell
    brier_before: float | None = None


def try_against(fit: Fit, serving: Model) -> Trial:
    """It passes unless it is worse by more than the luck of the runs explains."""
    samples = fit.samples
    as_of = serving.fitted_on.as_of
    known_until = dt.date.fromisoformat(as_of).toordinal() if as_of else 0
    learned = serving.has_learned([run_key(run.well_id, run.start_day) for run in samples.runs])[
        samples.run
    ]
    unseen = ~learned | (samples.day + HORIZONS_DAYS[MAIN_HORIZON] > known_until)
    rows = unseen & samples.known[:, MAIN_HORIZON]
    test = samples.only(rows)
    # The published rate that a service starts from is no rival to the fleet's own.
    if test.failures < _FEWEST_FAILURES or not serving.fitted_on.failures:
        return Trial(True, test.failures)
    new = fit.held_out[rows, MAIN_HORIZON]
    old = chances_of(serving, test.asked()).p_fail[:, MAIN_HORIZON]
    outcomes = (test.fails[:, MAIN_HORIZON], test.weight)
    after, before = brier(new, *outcomes), brier(old, *outcomes)
    beyond_luck = brier_gain(new, old, *outcomes, test.run).sigmas < -_WORSE_SIGMAS
    is_worse = beyond_luck and after > before * _TOLERANCE
    return Trial(not is_worse, test.failures, round(after, 5), round(before, 5))
