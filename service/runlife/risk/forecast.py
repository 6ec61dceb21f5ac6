"""How many of a fleet's pumps will fail."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import gammaln, ndtri, xlog1py, xlogy

from runlife.arrays import Floats
from runlife.results import Result
from runlife.risk.calibration import CONFIDENCE

_TAIL = (1 - CONFIDENCE) / 2


class FailureCount(Result):
    expected: Annotated[float, Field(ge=0)]
    low: Annotated[int, Field(ge=0)]
    high: Annotated[int, Field(ge=0)]


def forecast_failures(
    chances: Floats, intervals: Floats, counts: Floats | None = None
) -> FailureCount:
    """The expected number, and an 80% interval for the number that will in fact fail.

    It has two parts: luck, which is each pump's own, and the error of the probabilities, which
    all pumps share. `intervals` is (pump, low | high); a row may stand for `counts` pumps.

    >>> forecast_failures(np.full(100, 0.1), np.full((100, 2), 0.1))
    {'expected': 10.0, 'low': 6, 'high': 14}
    """
    counts = np.ones(len(chances)) if counts is None else counts
    expected, pumps = float(counts @ chances), round(counts.sum())
    luck = counts @ (chances * (1 - chances))
    error = counts @ (intervals[:, 1] - intervals[:, 0]) / (2 * ndtri(1 - _TAIL))
    cumulative = _cumulative(pumps, expected, float(luck + error**2))
    low, high = np.searchsorted(cumulative, [_TAIL, 1 - _TAIL])
    return FailureCount(
        expected=round(expected, 2),
        low=min(int(low), int(expected)),
        high=min(max(int(high), round(expected)), pumps),
    )


def _cumulative(pumps: int, mean: float, variance: float) -> Floats:
    """The distribution of a count with this mean and variance: binomial, or negative binomial."""
    count = np.arange(pumps + 1.0)
    if mean <= 0:
        return np.ones(pumps + 1)
    if variance > mean * 1.001:
        size = mean**2 / (variance - mean)
        logs = gammaln(count + size) + xlogy(count, 1 - mean / variance)
    else:
        chance = float(np.clip(1 - variance / mean, 1e-3, 1 - 1e-9))
        spare = mean / chance - count
        logs = xlogy(count, chance) + xlog1py(spare, -chance) - gammaln((spare + 1).clip(1e-300))
        logs[spare <= -1] = -np.inf
    logs -= gammaln(count + 1)
    mass = np.exp(logs - logs.max()).cumsum()
    cumulative: Floats = mass / mass[-1]
    return cumulative
