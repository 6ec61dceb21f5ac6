"""If this pump does fail, of what: a multinomial regression on the days before past failures."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from runlife.core.arrays import Floats
from runlife.risk.scoring.horizons import MAIN_HORIZON
from runlife.risk.scoring.stored import numbers, require_shape, row_products, shortened
from runlife.risk.training.samples import Samples

FEWEST_FAILURES = 8
_MOST_CAUSES = 12
_PENALTY = 10.0


@dataclass(frozen=True, eq=False)
class Causes:
    """The last column stands for every cause that is rare, or was not recorded."""

    names: tuple[str, ...]
    loadings: Floats  # (feature, cause + 1)
    offsets: Floats  # (cause + 1,)

    def chances(self, scores: Floats) -> Floats:
        return np.exp(log_softmax(row_products(scores, self.loadings) + self.offsets, axis=1))

    def to_dict(self) -> dict[str, Any]:
        arrays = {"loadings": self.loadings.tolist(), "offsets": self.offsets.tolist()}
        return {"names": list(self.names), **arrays}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Causes":
        arrays = (numbers(saved[key], key) for key in ("loadings", "offsets"))
        return cls(tuple(map(str, saved["names"])), *arrays)

    def check(self, features: int) -> None:
        require_shape("causes", self.loadings, features, len(self.names) + 1)
        require_shape("causes", self.offsets, len(self.names) + 1)


def fit_causes(samples: Samples, scores: Floats, trust: float) -> Causes | None:
    """None where no cause has enough failures. With no `trust` it gives each cause's share."""
    failing = samples.fails[:, MAIN_HORIZON]
    runs, run_of, days = np.unique(samples.run[failing], return_inverse=True, return_counts=True)
    causes = [samples.runs[number].cause for number in runs]
    counts = Counter(cause for cause in causes if cause and cause != "unknown")
    names = sorted(name for name, n in counts.most_common(_MOST_CAUSES) if n >= FEWEST_FAILURES)
    if not names:
        return None
    kinds = len(names) + 1
    kind = np.array([names.index(cause) if cause in names else -1 for cause in causes])
    # Each run counts once, and one imagined run with no symptom is of no cause in particular.
    truth = np.vstack([np.eye(kinds)[kind[run_of]], np.full(kinds, 1 / kinds)])
    weight = np.append(1 / days[run_of], 1)[:, None]
    inputs = np.pad(scores[failing] * trust, (0, 1))
    inputs[:, -1] = 1
    penalty = np.append(np.full(scores.shape[1], _PENALTY), 0.01)[:, None]

    def loss(flat: Floats) -> tuple[float, Floats]:
        found = flat.reshape(-1, kinds)
        logs = log_softmax(inputs @ found, axis=1)
        slope = inputs.T @ ((np.exp(logs) - truth) * weight) + penalty * found
        return float((penalty * found**2).sum() / 2 - (logs * truth * weight).sum()), slope.ravel()

    start = np.zeros(len(penalty) * kinds)
    best = minimize(loss, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-5}).x
    found = best.reshape(-1, kinds)
    return Causes(tuple(names), shortened(found[:-1] * trust), shortened(found[-1]))
