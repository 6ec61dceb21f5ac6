"""Survival curves that assume no shape."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from runlife.arrays import Floats, Ints
from runlife.survival.lifetimes import Lifetimes


@dataclass(frozen=True)
class StepCurve:
    """A curve that steps down at each failure time."""

    days: Floats
    survival: Floats
    at_risk: Ints
    failures: Ints

    def at(self, days: ArrayLike) -> Floats:
        steps_taken = np.searchsorted(self.days, np.asarray(days, dtype=float), side="right")
        return np.asarray(np.concatenate([[1.0], self.survival])[steps_taken])


def kaplan_meier(lifetimes: Lifetimes) -> StepCurve:
    """S(t) = Π (1 − dᵢ/nᵢ). A run censored on a failure's day is still at risk on it.

    >>> kaplan_meier(Lifetimes([10, 20, 30, 40], [True, False, True, False])).at([10, 35])
    array([0.75 , 0.375])
    """
    days, failures = np.unique(lifetimes.days[lifetimes.failed], return_counts=True)
    at_risk = len(lifetimes) - np.searchsorted(np.sort(lifetimes.days), days, side="left")
    return StepCurve(days, np.cumprod(1 - failures / at_risk, dtype=float), at_risk, failures)
