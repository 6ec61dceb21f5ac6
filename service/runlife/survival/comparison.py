"""Whether groups of runs differ, and by how much."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, expit

from runlife.core.arrays import Floats
from runlife.survival.estimate import DEFAULT_CONFIDENCE, Estimate, normal_quantile
from runlife.survival.lifetimes import Lifetimes
from runlife.survival.likelihood import FitError

_CELLS_AT_ONCE = 1_000_000
_LOG_RATIO_LIMIT = 30.0


@dataclass(frozen=True)
class LogRank:
    """The log-rank test's result. A small `p_value` says that the groups differ.

    Attributes:
        chi_square: The statistic.
        degrees_of_freedom: Of its χ² distribution.
        p_value: The chance of so large a statistic if the groups were alike.
        observed: Each group's failures.
        expected: Their mean, if the groups were alike.
        variance: Their variance, likewise.
    """

    chi_square: float
    degrees_of_freedom: int
    p_value: float
    observed: Floats
    expected: Floats
    variance: Floats


def _failure_days(groups: Sequence[Lifetimes]) -> Floats:
    return np.unique(np.concatenate([[], *(group.days[group.failed] for group in groups)]))


def _counts(groups: Sequence[Lifetimes], days: Floats) -> tuple[Floats, Floats]:
    """The runs at risk and the failures, by group and age."""
    at_risk = np.array([group.at_risk(days) for group in groups], dtype=float)
    return at_risk, np.array([group.failures_at(days) for group in groups], dtype=float)


def log_rank(groups: Sequence[Lifetimes]) -> LogRank:
    """Test whether groups of runs last equally long.

    χ² = (O − E)ᵀ V⁻¹ (O − E), from each group's observed and expected failures. Raises FitError if
    no failure happened while two groups were under observation.

    Args:
        groups: The runs of each group.

    Example:
        >>> short = Lifetimes([40, 90, 150, 300], [1] * 4)
        >>> long = Lifetimes([200, 500, 800], [1] * 3)
        >>> round(log_rank([short, long]).p_value, 3)
        0.069
    """
    days, size = _failure_days(groups), len(groups)
    expected, covariance = np.zeros(size), np.zeros((size, size))
    for chunk in np.array_split(days, 1 + len(days) * size // _CELLS_AT_ONCE) if size else ():
        at_risk, failures = _counts(groups, chunk)
        runs, failed = at_risk.sum(axis=0), failures.sum(axis=0)
        shares, spread = at_risk / runs, failed * (runs - failed) / np.maximum(runs - 1, 1)
        expected += shares @ failed
        covariance += np.diag(shares @ spread) - (shares * spread) @ shares.T
    values, axes = np.linalg.eigh(covariance)
    informative = values > 1e-9 * values.max(initial=1)
    if not informative.any():
        raise FitError("no failure tells the groups apart")
    observed = np.array([group.failures for group in groups], dtype=float)
    chi_square = float(
        np.sum(((observed - expected) @ axes)[informative] ** 2 / values[informative])
    )
    freedom = int(informative.sum())
    p_value = float(chdtrc(freedom, chi_square))
    return LogRank(chi_square, freedom, p_value, observed, expected, np.diag(covariance))


def hazard_ratio(
    group: Lifetimes, reference: Lifetimes, confidence: float = DEFAULT_CONFIDENCE
) -> Estimate:
    """The group's failure rate over the reference's, by Cox's model with Efron's rule for ties.

    If only one of them has failures the ratio is zero or infinite, and has one finite limit.

    Args:
        group: The runs to judge.
        reference: The runs to hold them against.
        confidence: The interval's confidence, such as 0.8.

    Example:
        >>> short = Lifetimes([40, 90, 150, 300], [1] * 4)
        >>> long = Lifetimes([200, 500, 800], [1] * 3)
        >>> round(float(hazard_ratio(short, long).value), 1)
        6.3
    """
    z, limit = normal_quantile(confidence), _LOG_RATIO_LIMIT
    log_odds, own = _odds_at_failures(group, reference)
    if not len(log_odds):
        raise FitError("no failure tells the groups apart")
    if 0 < own < len(log_odds):
        log_ratio = brentq(lambda b: own - expit(log_odds + b).sum(), -limit, limit, xtol=1e-12)
        shares = expit(log_odds + log_ratio)
        reach = z / np.sqrt(shares @ (1 - shares))
        return Estimate(*np.exp(log_ratio + np.array([0, -reach, reach])))
    side = -1 if own else 1

    def excess_deviance(b: float) -> float:
        return float(2 * np.logaddexp(0, side * (log_odds + b)).sum() - z * z)

    bound = np.exp(brentq(excess_deviance, -3 * limit, 3 * limit))
    return Estimate(*np.array([np.inf, bound, np.inf] if own else [0, 0, bound]))


def _odds_at_failures(group: Lifetimes, reference: Lifetimes) -> tuple[Floats, float]:
    """For each failure while both were watched, the log odds of its being the group's by chance.

    Also how many of them were the group's.
    """
    at_risk, failures = _counts([group, reference], _failure_days([group, reference]))
    both = (at_risk > 0).all(axis=0)
    at_risk, failures = at_risk[:, both], failures[:, both]
    tied = failures.sum(axis=0).astype(int)
    age = np.repeat(np.arange(len(tied)), tied)
    gone = (np.arange(len(age)) - (np.cumsum(tied) - tied)[age]) / tied[age]
    left = at_risk[:, age] - gone * failures[:, age]
    return np.log(left[0] / left[1]), float(failures[0].sum())
