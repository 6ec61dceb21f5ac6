"""Patterns: learned combinations of features, such as current rising while the rate falls.

A pattern is a weighted sum of standardised features that counts once it passes a soft threshold.
Together they are a network with one small hidden layer, whose result is shared out exactly among
the features that went in.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.optimize import minimize

from runlife.core.arrays import Bools, Floats
from runlife.core.kernels import kernel
from runlife.risk.scoring.horizons import HORIZONS_DAYS, MAIN_HORIZON
from runlife.risk.scoring.intervals import resting_value
from runlife.risk.scoring.stored import Arrays, require_shape, row_products, shortened

PATTERNS_A_FOLD = 6
_STEPS = 45
_LOADING_PENALTY = 10.0
_EFFECT_PENALTY = 1.0
_SOFTNESS = 1.0
_WIDEST_RANGE = 50  # in spreads; a feature that reaches further is taken by its logarithm
_HORIZON_WEIGHTS = np.array([0.25, 1, 1])


@dataclass(frozen=True, eq=False)
class Scaling(Arrays):
    """Puts every feature on one scale, on which the fleet's usual value and a missing one are 0."""

    centre: Floats
    spread: Floats
    low: Floats  # nothing is believed beyond the range that was learned from
    high: Floats
    logged: Floats  # 1 where it is the order of magnitude that counts, else 0

    @classmethod
    def of(cls, values: Floats, usual: Bools) -> "Scaling":
        """`usual` marks the rows that are far from any failure."""
        columns = []
        for column in values.T:
            present = ~np.isnan(column)
            calm = column[present & usual] if (present & usual).any() else column[present]
            columns.append([float(f"{each:.9g}") for each in _scale(column[present], calm)])
        return cls(*np.array(columns).T.copy())

    def apply(self, values: Floats) -> Floats:
        scores = np.empty(values.shape)
        limits = np.array([self.low, self.high, self.centre, self.spread, self.logged], np.float64)
        _standardise(np.ascontiguousarray(values, np.float64), limits, scores)
        return scores

    def to_dict(self) -> dict[str, Any]:
        saved = super().to_dict()
        if not self.logged.any():  # older models have no such key, and their digests must hold
            del saved["logged"]
        return saved

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        return super().from_dict({"logged": np.zeros(len(saved["centre"])), **saved})

    def check(self, features: int) -> None:
        for name, array in vars(self).items():
            require_shape(name, array, features)
        if np.any(self.spread <= 0):
            raise ValueError("a spread is not above zero")


@kernel
def _standardise(values: Floats, limits: Floats, scores: Floats) -> None:
    low, high, centre, spread, logged = limits[0], limits[1], limits[2], limits[3], limits[4]
    for row in range(len(values)):
        own, found = values[row], scores[row]
        for at in range(len(own)):
            score = (min(max(own[at], low[at]), high[at]) - centre[at]) / spread[at]
            found[at] = score if own[at] == own[at] else 0
        for at in range(len(own)):
            if logged[at]:
                found[at] = math.asinh(found[at])
        for at in range(len(own)):
            # Linear near zero and like a root far out, so that one wild reading cannot rule.
            found[at] /= math.sqrt(math.sqrt(1 + (found[at] / 3) ** 2))


def _scale(values: Floats, calm: Floats) -> tuple[float, float, float, float, bool]:
    below, centre, above = np.quantile(calm, (0.16, 0.5, 0.84))
    low, high = np.quantile(values, (0.001, 0.999))
    spread = (above - below) / 2
    if high - low < _WIDEST_RANGE * spread:
        return centre, spread, low, high, False
    if (rest := resting_value(calm)) is not None and len(moved := values[values != rest]):
        # The unit is a small step, and the range that of the days with a step, however few.
        low, high = np.quantile(moved, (0.01, 0.99))
        step = float(np.quantile(np.abs(moved - rest), 0.1))
        return rest, step, min(low, rest), max(high, rest), True
    return centre, spread or 1.0, low, high, True


@dataclass(frozen=True, eq=False)
class Patterns(Arrays):
    loadings: Floats  # (feature, pattern)
    thresholds: Floats  # (pattern,)
    effects: Floats  # (pattern, horizon), in log-odds

    def apply(self, scores: Floats) -> tuple[Floats, Floats]:
        """The log-odds added at each horizon, and each pattern's slope, for `shares`."""
        sums = row_products(scores, self.loadings)
        slopes = np.empty(sums.shape)
        _find_slopes(sums, np.ascontiguousarray(self.thresholds), _root(self.thresholds), slopes)
        return row_products(slopes * sums, self.effects), slopes

    def shares(self, scores: Floats, slopes: Floats) -> Floats:
        """Each feature's share of what is added at the main horizon."""
        return row_products(slopes * self.effects[:, MAIN_HORIZON], self.loadings.T) * scores

    @classmethod
    def averaged(cls, parts: Sequence["Patterns"], by_horizon: Floats) -> "Patterns":
        return cls(
            shortened(np.hstack([part.loadings for part in parts])),
            shortened(np.hstack([part.thresholds for part in parts])),
            shortened(np.vstack([part.effects for part in parts]) * by_horizon / len(parts)),
        )

    def check(self, features: int) -> None:
        count = len(self.thresholds)
        require_shape("thresholds", self.thresholds, count)
        require_shape("loadings", self.loadings, features, count)
        require_shape("effects", self.effects, count, len(HORIZONS_DAYS))


def _root(values: Floats) -> Floats:
    """The ramp is (x + this)/2: nothing well below zero, and x well above."""
    return np.sqrt(values * values + _SOFTNESS)


@kernel
def _find_slopes(sums: Floats, thresholds: Floats, at_rest: Floats, slopes: Floats) -> None:
    """Of each pattern's ramp, between no symptom and this one."""
    for row in range(len(sums)):
        own, found = sums[row], slopes[row]
        for at in range(len(own)):
            ends = math.sqrt((own[at] - thresholds[at]) ** 2 + _SOFTNESS) + at_rest[at]
            found[at] = (1 + (own[at] - 2 * thresholds[at]) / ends) / 2


def fit_patterns(
    scores: Floats, relevance: Floats, prior: Floats, fails: Floats, weight: Floats, seed: int
) -> tuple[Patterns, Floats]:
    """The patterns, and their offset at each horizon.

    A feature's loadings are held near zero the more firmly the less `relevance` it has alone.
    `prior` is in log-odds; it, `fails` and `weight` are (row, horizon).
    """
    used = np.flatnonzero(relevance)
    count, features, horizons = PATTERNS_A_FOLD, len(used), len(HORIZONS_DAYS)
    # Single precision and a row for each feature make the products several times quicker.
    inputs = _single(np.vstack([(scores[:, used] * relevance[used]).T, -np.ones(len(scores))]))
    prior, fails, weight = (_single(each.T) for each in (prior, fails, weight * _HORIZON_WEIGHTS))
    cuts = np.cumsum([count * (features + 1), count * horizons])
    penalty = np.concatenate(
        [
            np.tile([_LOADING_PENALTY] * features + [0.1], count),
            np.full(count * horizons, _EFFECT_PENALTY),
            np.zeros(horizons),
        ]
    )

    def unpack(flat: Floats) -> tuple[Floats, Floats, Floats]:
        first, second, offsets = np.split(flat, cuts)
        return first.reshape(count, -1), second.reshape(horizons, count), offsets

    def loss(flat: Floats) -> tuple[float, Floats]:
        first, second, offsets = unpack(_single(flat))
        sums = first @ inputs
        roots = _root(sums)
        ramps = (sums + roots) / 2
        log_odds = prior + offsets[:, None] + second @ ramps
        chance = (1 + np.tanh(log_odds / 2)) / 2
        misfit = np.maximum(log_odds, 0) - np.log(np.maximum(chance, 1 - chance)) - log_odds * fails
        error = (chance - fails) * weight
        back = (second.T @ error) * (ramps / roots)
        slope = [(back @ inputs.T).ravel(), (error @ ramps.T).ravel(), error.sum(axis=1)]
        total = (misfit * weight).sum(dtype=np.float64) + penalty @ flat**2 / 2
        return float(total), np.concatenate(slope) + penalty * flat

    start = _starting_patterns(inputs[:-1].T[fails[MAIN_HORIZON] > 0], seed)
    flat = np.concatenate([start.ravel(), np.full(count * horizons, 0.3), np.full(horizons, -1.0)])
    found = minimize(loss, flat, jac=True, method="L-BFGS-B", options={"maxiter": _STEPS}).x
    first, second, offsets = unpack(found)
    thresholds = first[:, -1]
    at_rest = second @ ((_root(thresholds) - thresholds) / 2)
    loadings = np.zeros((len(relevance), count))
    loadings[used] = first[:, :-1].T * relevance[used, None]
    return Patterns(loadings, thresholds, second.T), offsets + at_rest


def _single(array: Floats) -> Any:
    return np.ascontiguousarray(array, dtype=np.float32)


def _starting_patterns(failing: Floats, seed: int) -> Floats:
    """Start each pattern from a direction in which the days before a failure lie."""
    rng = np.random.default_rng(seed)
    directions = rng.normal(size=(PATTERNS_A_FOLD, failing.shape[1]))
    for _ in range(5):
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        nearest = (failing @ directions.T).argmax(axis=1)
        directions += (nearest == np.arange(PATTERNS_A_FOLD)[:, None]) @ failing
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return np.column_stack([directions * 0.4, np.ones(PATTERNS_A_FOLD)])
