"""Penalised logistic regression on top of a prior: how far to believe each piece of evidence."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import expit

from runlife.core.arrays import Bools, Floats

_COMMON_WEIGHT_SPREAD = 0.1  # the prior's standard deviation of a table's weight about the mean


def fit_logistic(
    design: Floats,
    prior: Floats,
    fails: Bools | Floats,
    weight: Floats,
    expected: ArrayLike,
    precision: Floats,
    lowest: ArrayLike,
) -> Floats:
    """Coefficients no less than `lowest`, under a normal prior about `expected`."""
    centre = np.asarray(expected, dtype=np.float64)

    def loss(found: Floats) -> tuple[float, Floats]:
        log_odds = prior + design @ found
        chance = expit(log_odds)
        misfit = np.maximum(log_odds, 0) - np.log(np.maximum(chance, 1 - chance)) - log_odds * fails
        pull = precision @ (found - centre)
        slope = ((chance - fails) * weight) @ design + pull
        return float(misfit @ weight + pull @ (found - centre) / 2), slope

    bounds = [(low, np.inf) for low in np.asarray(lowest, dtype=np.float64)]
    found: Floats = minimize(
        loss, centre, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-5}
    ).x
    return found


def fit_table_weights(
    evidence: Floats, prior: Floats, fails: Bools, weight: Floats
) -> tuple[Floats, float]:
    """Non-negative weights and an offset. With few failures they stay near one common value."""
    count = evidence.shape[1]
    precision = np.zeros((count + 1, count + 1))
    precision[:count, :count] = (np.eye(count) - 1 / count) / _COMMON_WEIGHT_SPREAD**2
    design = np.column_stack([evidence, np.ones(len(evidence))])
    lowest = [0] * count + [-np.inf]
    precision += np.eye(count + 1)
    found = fit_logistic(design, prior, fails, weight, np.zeros(count + 1), precision, lowest)
    return found[:-1], float(found[-1])
