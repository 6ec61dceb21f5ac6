"""Interval tables: how much likelier each range of a feature is before a failure."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from runlife.core.arrays import Floats, Ints
from runlife.core.kernels import kernel
from runlife.risk.scoring.horizons import HORIZONS_DAYS
from runlife.risk.scoring.stored import numbers, require_shape

# Symptoms live in the tails, so the tails are cut finer.
_FINE_CUTS = (0.01, 0.03, 0.08, 0.2, 0.5, 0.8, 0.92, 0.97, 0.99)
_COARSE_CUTS = (0.05, 0.2, 0.8, 0.95)
_FAILURES_FOR_FINE_CUTS = 50
# The same among the days on which a feature that mostly rests does not.
_FINE_RARE_CUTS, _COARSE_RARE_CUTS = (0.25, 0.5, 0.75, 0.9), (0.5,)
# The Dirichlet prior, in failed runs' worth of days that say "this feature tells nothing".
_PRIOR_FAILURES = 3.0
_PRIOR_AN_INTERVAL = 0.3
_MOST_EDGES = 100
_ARRAYS = ("edges", "log_ratios", "weights")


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
        return {"feature": self.feature} | {key: getattr(self, key).tolist() for key in _ARRAYS}

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "IntervalTable":
        edges, log_ratios, weights = (numbers(saved[key], key) for key in _ARRAYS)
        require_shape("weights", weights, len(HORIZONS_DAYS))
        require_shape("edges", edges, min(len(edges), _MOST_EDGES))
        if log_ratios.shape != (len(weights), len(edges) + 1) or np.any(np.diff(edges) <= 0):
            raise ValueError(f"the table of {saved['feature']!r} does not match its edges")
        return cls(saved["feature"], edges, log_ratios, weights)


def cut_edges(values: Floats, failures: int) -> Floats:
    """Round numbers near the quantiles; none for a feature that never varies."""
    present = values[~np.isnan(values)]
    if not len(present) or np.ptp(present) == 0:
        return np.empty(0)
    is_fine = failures >= _FAILURES_FOR_FINE_CUTS
    if (rest := resting_value(present)) is not None:
        quantiles = _around(rest, present, _FINE_RARE_CUTS if is_fine else _COARSE_RARE_CUTS)
    else:
        quantiles = np.quantile(present, _FINE_CUTS if is_fine else _COARSE_CUTS, method="lower")
    edges = _rounded(np.unique(quantiles), float(np.ptp(present)), rest)
    inside = edges[(edges >= present.min()) & (edges < present.max())]
    return np.asarray(inside if len(inside) else [present.min()])


def resting_value(present: Floats) -> float | None:
    """The one value that a feature has on most days, if there is one."""
    middle = float(np.quantile(present, 0.5, method="lower"))
    return middle if np.mean(present == middle) > 0.5 else None


def _around(rest: float, present: Floats, cuts: tuple[float, ...]) -> Floats:
    """An interval for the resting value alone, and a few on each side of it."""
    edges = [rest]
    if len(above := present[present > rest]):
        edges += np.quantile(above, cuts, method="lower").tolist()
    if len(below := present[present < rest]):
        # Falls are mostly resets, whose size says little.
        edges += [(below.max() + rest) / 2, np.quantile(below, 0.5, method="lower")]
    return np.array(edges)


def _rounded(edges: Floats, otherwise: float, rest: float | None) -> Floats:
    """To three figures of their range, or finer where a long tail would merge the close ones."""
    gaps = np.diff(edges, prepend=-np.inf, append=np.inf)
    scales = np.minimum(np.ptp(edges) or otherwise, 100 * np.minimum(gaps[:-1], gaps[1:]))
    decimals = 2 - np.floor(np.log10(scales)).astype(int)
    pairs = zip(edges.tolist(), decimals.tolist(), strict=True)
    rounded = [edge if edge == rest else round(edge, places) for edge, places in pairs]
    return np.unique(np.array(rounded, np.float64) + 0.0)


def padded_edges(edges: Sequence[Floats]) -> Floats:
    """(edge, table), for `intervals_of`."""
    padded = np.full((max(map(len, edges), default=0), len(edges)), np.inf)
    for column, own in enumerate(edges):
        padded[: len(own), column] = own
    return padded


def intervals_of(values: Floats, edges: Floats) -> Ints:
    """Each value's interval. A missing value gets the one past the last of the longest table."""
    intervals = np.isnan(values) * np.int8(len(edges) + 1)
    for edge in edges:
        intervals += values > edge
    return intervals.astype(np.int64)


def sum_shares(intervals: Ints, shares: Floats) -> Floats:
    """(row, horizon), from `intervals_of` and the shares by (table, interval, horizon)."""
    totals = np.empty((len(intervals), len(HORIZONS_DAYS)))
    _sum_shares(np.ascontiguousarray(intervals), shares, totals)
    return totals


@kernel
def _sum_shares(intervals: Ints, shares: Floats, totals: Floats) -> None:
    for row in range(len(totals)):
        for horizon in range(totals.shape[1]):
            total = 0.0
            for table in range(len(shares)):
                total += shares[table, intervals[row, table], horizon]
            totals[row, horizon] = total


def log_ratios(failing: Floats, lasting: Floats) -> Floats:
    """log P(interval | fails) / P(interval | lasts), from counts in failures' worth of days.

    The last axis is the interval.
    """
    both = failing + lasting
    # A rare interval also gets a fixed number of ordinary days, or one run could make it certain.
    days = both.sum(axis=-1, keepdims=True).clip(1e-9)
    ordinary = _PRIOR_AN_INTERVAL * (both > 1e-6) / days
    sides = [
        side + _PRIOR_FAILURES * both / days + ordinary * side.sum(axis=-1, keepdims=True) + 1e-12
        for side in (failing, lasting)
    ]
    given_failing, given_lasting = (side / side.sum(axis=-1, keepdims=True) for side in sides)
    ratios: Floats = np.where(both > 1e-6, np.log(given_failing / given_lasting), 0)
    return ratios
