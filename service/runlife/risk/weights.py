"""How far to believe each table. Channels are correlated, so the tables cannot simply be added."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from runlife.arrays import Bools, Floats

_WEIGHT_SPREAD = 0.25  # the standard deviation of the prior on each weight


def fit_weights(
    evidence: Floats, prior_log_odds: Floats, fails: Bools, days_a_failure: float
) -> tuple[Floats, float]:
    """Non-negative weights and an offset, by penalised logistic regression on top of the prior.

    The days before one failure are one piece of evidence, so the likelihood counts them as one.
    """
    design = np.column_stack([evidence, np.ones(len(evidence))])
    penalty = np.append(np.full(evidence.shape[1], _WEIGHT_SPREAD**-2), 1.0)

    def loss(weights: Floats) -> tuple[float, Floats]:
        log_odds = prior_log_odds + design @ weights
        misfit = np.logaddexp(0, log_odds).sum() - log_odds[fails].sum()
        slope = design.T @ (expit(log_odds) - fails)
        return (
            float(misfit / days_a_failure + penalty @ weights**2 / 2),
            slope / days_a_failure + penalty * weights,
        )

    bounds = [(0, None)] * evidence.shape[1] + [(None, None)]
    found = minimize(loss, np.zeros(design.shape[1]), jac=True, method="L-BFGS-B", bounds=bounds).x
    return found[:-1], float(found[-1])
