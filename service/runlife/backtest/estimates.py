"""A figure with its interval, from drawing whole runs with replacement."""

import numpy as np

from runlife.core.arrays import Floats
from runlife.core.results import Result
from runlife.risk.scoring.accuracy import run_resamples

CONFIDENCE = 0.95
_RESAMPLES = 400


class Estimate(Result):
    """A figure that is undefined has None in place of this."""

    value: float
    low: float
    high: float


def draws(runs: int) -> Floats:
    """(draw, run): how often each run is taken. The first draw is the history as it was."""
    return np.vstack([np.ones(runs), run_resamples(runs, _RESAMPLES)])


def estimate(by_draw: Floats) -> Estimate | None:
    value = by_draw[0]
    if np.isnan(value):
        return None
    low, high = np.nanquantile(by_draw, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    ends = {"value": value, "low": min(low, value), "high": max(high, value)}
    return Estimate(**{name: round(float(figure), 5) for name, figure in ends.items()})


def ratio(drawn: Floats, above: Floats, below: Floats) -> Estimate | None:
    """Of two sums over runs."""
    total = drawn @ below
    return estimate(drawn @ above / np.where(total > 0, total, np.nan))


def median(values: Floats, drawn: Floats) -> Estimate | None:
    """`drawn` is (draw, value)."""
    if not len(values):
        return None
    order = np.argsort(values)
    passed = drawn[:, order].cumsum(axis=1)
    half = passed[:, -1:] / 2
    middles = values[order][[(passed >= half).argmax(axis=1), (passed > half).argmax(axis=1)]]
    return estimate(np.where(half[:, 0] > 0, middles.mean(axis=0), np.nan))
