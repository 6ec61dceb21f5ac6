"""What a pump's signs are worth before its fleet has failures to tell, and as it gets them.

It is a logistic regression on two terms of the summed signs. Its prior is the engineering
knowledge, so each failure moves it a little, up or down.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from runlife.condition.signs import Signs
from runlife.core.arrays import Bools, Floats
from runlife.risk.scoring.horizons import HORIZONS_DAYS
from runlife.risk.scoring.stored import Arrays, require_shape, row_products, shortened
from runlife.risk.scoring.weights import fit_logistic
from runlife.risk.training.samples import Samples

# By horizon, in log-odds: modest signs triple the odds at 30 days, and stronger ones add little.
_WEIGHTS = np.array([[1.4, 0.05], [1.15, 0.05], [0.7, 0.05]])
_PRECISION = np.diag([1 / 0.8**2, 1 / 0.6**2, 0.01])  # the last is for the fleet's own level
_LOWEST = (-1.0, 0.0, -np.inf)
_FATAL = np.array([0.35, 0.6, 0.75])  # the chance past a limit that no pump survives
_FATAL_PUMPS = 3.0  # how many pumps' worth of belief that is
_SPELL_DAYS = 7
_QUIET, _HALF = 1.0, 3.0  # summed scores: what any well shows, and half of modest beyond that
_STRONG = 8.0
FAILURES_TO_CONFIRM = 20


def terms_of(signs: Signs) -> Floats:
    """(row, modest | strong). The first levels off at 1; the second keeps growing."""
    score = (signs.scores.sum(axis=1) - _QUIET).clip(0)
    return np.column_stack([score**2 / (score**2 + _HALF**2), np.log1p((score / _STRONG) ** 2) / 2])


class FromSigns(NamedTuple):
    """In log-odds, each (row, horizon)."""

    rise: Floats
    offset: Floats


@dataclass(frozen=True, eq=False)
class Engineering(Arrays):
    weights: Floats  # (horizon, term): where the learned evidence is not trusted
    offsets: Floats  # (horizon,): so that the fleet's mean chance stays the curve's
    beside_learned: Floats  # (horizon, term): the signs' part in the learned evidence
    fatal: Floats  # (horizon,): the least chance past a fatal limit
    failures: Floats  # (): how many of the fleet's it has seen

    @classmethod
    def prior(cls) -> "Engineering":
        return cls(_WEIGHTS, _FATAL * 0, _WEIGHTS * 0, _FATAL, np.array(0.0))

    def apply(self, signs: Signs) -> FromSigns:
        """A well that shows no gauge gets no credit for calm."""
        rise = row_products(terms_of(signs), self.weights.T)
        return FromSigns(rise, self.offsets * signs.any_gauge[:, None])

    def lift(self, signs: Signs, log_odds: Floats) -> Floats:
        """What must be added, past a fatal limit, to reach the least chance there."""
        lift: Floats = (logit(self.fatal) - log_odds).clip(0) * signs.any_fatal[:, None]
        return lift

    def check(self) -> None:
        for name in ("weights", "beside_learned"):
            require_shape(name, getattr(self, name), *_WEIGHTS.shape)
        require_shape("offsets", self.offsets, len(HORIZONS_DAYS))
        require_shape("fatal", self.fatal, len(HORIZONS_DAYS))
        require_shape("failures", self.failures)
        if np.any((self.fatal <= 0) | (self.fatal >= 1)):
            raise ValueError("its chance past a fatal limit is out of range")


def fit_engineering(samples: Samples, signs: Signs, prior: Floats, rows: Bools) -> Engineering:
    """From these rows of the samples; `prior` is in log-odds."""
    is_fatal, terms = signs.any_fatal, terms_of(signs)
    design = np.column_stack([terms, np.ones(len(terms))])
    failures = samples.only(rows).failures
    weights, offsets = _WEIGHTS.copy(), np.zeros(len(HORIZONS_DAYS))
    for horizon, days in enumerate(HORIZONS_DAYS):
        # The days of one horizon share their outcome, and are one piece of evidence.
        weight = samples.counted[:, horizon] * (rows & ~is_fatal & signs.any_gauge) / days
        if failures and weight.any():
            given = (prior[:, horizon], samples.fails[:, horizon], weight)
            found = fit_logistic(design, *given, [*_WEIGHTS[horizon], 0], _PRECISION, _LOWEST)
            weights[horizon] = found[:2]
            offsets[horizon] = _keeping_the_mean(prior[:, horizon], terms @ found[:2], weight)
    fatal = _chance_past_fatal(samples, rows & is_fatal)
    # Until it has a few failures, the curve is not the mean of days like these.
    offsets = offsets * failures / (failures + 3)
    parts = (weights, offsets, _WEIGHTS * 0, fatal, np.array(float(failures)))
    return Engineering(*map(shortened, parts))


def _keeping_the_mean(prior: Floats, rise: Floats, weight: Floats) -> float:
    design, wanted = np.ones((len(prior), 1)), 1 / (1 + np.exp(-prior))
    return float(
        fit_logistic(design, prior + rise, wanted, weight, [0], np.eye(1) / 4, [-np.inf])[0]
    )


def _chance_past_fatal(samples: Samples, rows: Bools) -> Floats:
    """Each pump that went past a fatal limit counts once, or less if it was only for days."""
    chances = _FATAL.copy()
    for horizon in range(len(HORIZONS_DAYS)):
        weight = samples.counted[:, horizon] * rows
        days = np.bincount(samples.run, weight)
        weight = weight / np.maximum(days, _SPELL_DAYS)[samples.run]
        failed = weight @ samples.fails[:, horizon]
        chances[horizon] = (_FATAL_PUMPS * _FATAL[horizon] + failed) / (_FATAL_PUMPS + weight.sum())
    return chances.clip(1e-4, 1 - 1e-4)
