"""The likelihood of censored runs with late entry: Σ ln h(failures) − Σ [H(exit) − H(entry)]."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from runlife.arrays import Floats
from runlife.survival.curves import Curve
from runlife.survival.lifetimes import Lifetimes

_COARSE_POINTS = 2000


@dataclass(frozen=True)
class Tally:
    """A sample as distinct ages and their counts, which is all that the likelihood needs."""

    failure_days: Floats
    failure_counts: Floats
    days: Floats  # of exits, and then of late entries
    weights: Floats  # negative for the entries

    @classmethod
    def of(cls, sample: Lifetimes, hazard_factors: Floats | None = None) -> "Tally":
        """With `hazard_factors`, each run's hazard is the curve's times its own known factor."""
        late = sample.entry_days > 0
        exits, leaving = _counted(sample.days, hazard_factors)
        factors = None if hazard_factors is None else hazard_factors[late]
        entries, entering = _counted(sample.entry_days[late], factors)
        days, weights = np.concatenate([exits, entries]), np.concatenate([leaving, -entering])
        return cls(*_counted(sample.days[sample.failed]), days, weights)

    @property
    def failures(self) -> float:
        return float(self.failure_counts.sum())

    def log_likelihood(self, curve: Curve) -> Floats:
        """Minus infinity for a curve under which the sample could not have happened."""
        with np.errstate(all="ignore"):
            hazards = np.log(curve.hazard(self.failure_days)) @ self.failure_counts
            total = hazards - curve.cumulative_hazard(self.days) @ self.weights
        return np.where(np.isfinite(total), total, -np.inf)

    def after(self, age_days: float) -> "Tally":
        """With ages counted from one that comes before the first failure."""
        kept = self.days > age_days
        later = self.days[kept] - age_days
        return Tally(self.failure_days - age_days, self.failure_counts, later, self.weights[kept])

    @cached_property
    def coarse(self) -> "Tally":
        """Thousands of close ages merged, for searches that try hundreds of curves."""
        exits = self.weights > 0
        parts = [_merged(self.days[which], self.weights[which]) for which in (exits, ~exits)]
        days, weights = (np.concatenate(each) for each in zip(*parts, strict=True))
        return Tally(*_merged(self.failure_days, self.failure_counts), days, weights)


def _counted(days: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    if weights is None:
        distinct, counts = np.unique(days, return_counts=True)
        return distinct, counts.astype(float)
    distinct, which = np.unique(days, return_inverse=True)
    return distinct, np.bincount(which, weights).astype(float)


def _merged(days: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Neighbours become their mean. The two tails, where the curves bend most, stay exact."""
    if len(days) <= _COARSE_POINTS:
        return days, weights
    reach = np.log(len(days))
    starts = np.unique((len(days) * expit(np.linspace(-reach, reach, _COARSE_POINTS))).astype(int))
    totals = np.add.reduceat(weights, starts)
    return np.add.reduceat(days * weights, starts) / totals, totals
