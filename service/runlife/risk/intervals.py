"""Interval tables: how much likelier each range of a feature is before a failure."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from runlife.arrays import Bools, Floats, Ints

# Symptoms live in the tails, so the tails are cut finer.
_FINE_CUTS = (0.01, 0.03, 0.08, 0.2, 0.5, 0.8, 0.92, 0.97, 0.99)
_COARSE_CUTS = (0.05, 0.2, 0.8, 0.95)
_FAILURES_FOR_FINE_CUTS = 50
# The Dirichlet prior, in failed runs' worth of days that say "this feature tells nothing".
_PRIOR_FAILURES = 3.0


@dataclass(frozen=True, eq=False)
class IntervalTable:
    """Interval i holds edges[i − 1] < value ≤ edges[i]."""

    feature: str
    edges: Floats
    log_ratios: Floats  # (horizon, interval)
    weights: Floats  # (horizon,)

    def bounds(self, interval: int) -> tuple[float | None, float | None]:
        return self._bounds[interval]

    @cached_property
    def _bounds(self) -> list[tuple[float | None, float | None]]:
        return list(pairwise([None, *self.edges.tolist(), None]))

    def to_dict(self) -> dict[str, Any]:
        return {
            "feature": self.feature,
            "edges": self.edges.tolist(),
            "log_ratios": self.log_ratios.tolist(),
            "weights": self.weights.tolist(),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "IntervalTable":
        arrays = [np.array(saved[key], dtype=float) for key in ("edges", "log_ratios", "weights")]
        edges, log_ratios, weights = arrays
        if log_ratios.shape != (len(weights), len(edges) + 1) or np.any(np.diff(edges) <= 0):
            raise ValueError(f"the table of {saved['feature']!r} does not match its edges")
        if not all(np.isfinite(array).all() for array in arrays):
            raise ValueError(f"the table of {saved['feature']!r} has a value that is no number")
        return cls(saved["feature"], edges, log_ratios, weights)


def cut_edges(values: Floats, failures: int) -> Floats:
    present = values[~np.isnan(values)]
    if not len(present):
        return np.empty(0)
    cuts = _FINE_CUTS if failures >= _FAILURES_FOR_FINE_CUTS else _COARSE_CUTS
    edges = np.unique(np.quantile(present, cuts, method="lower"))
    return np.asarray(edges[edges < present.max()])


def interval_of(values: Floats, edges: Floats) -> Ints:
    """Each value's interval; a missing value gets the one past the last."""
    return np.where(np.isnan(values), len(edges) + 1, np.searchsorted(edges, values))


def log_ratios(intervals: Ints, count: int, fails: Bools, days_a_failure: float) -> Floats:
    """log P(interval | fails) / P(interval | lasts) for `count` intervals, then 0 for missing."""
    failing = np.bincount(intervals[fails], minlength=count + 1)[:count]
    lasting = np.bincount(intervals[~fails], minlength=count + 1)[:count]
    if not failing.any() or not lasting.any():
        return np.zeros(count + 1)
    overall = (failing + lasting + 1) / (failing.sum() + lasting.sum() + count)
    prior = _PRIOR_FAILURES * days_a_failure
    given_failing = (failing + prior * overall) / (failing.sum() + prior)
    given_lasting = (lasting + prior * overall) / (lasting.sum() + prior)
    return np.append(np.log(given_failing / given_lasting), 0.0)
