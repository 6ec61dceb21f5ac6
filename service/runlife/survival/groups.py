"""How much each label's value multiplies the hazard, shrunk by empirical Bayes.

A value's factor has a gamma prior of mean 1, worth α failures, so its posterior mean is
(α + observed)/(α + expected). Each label's α is the one that makes its values' failures likeliest.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from runlife.arrays import Floats, Ints
from runlife.survival.curves import Curve
from runlife.survival.lifetimes import Lifetimes

Labels = Mapping[str, str]
Factors = dict[str, dict[str, float]]  # by label, then by value

# In log-likelihood. Chance gives a label this much at most about one time in fifty.
_EVIDENCE_NEEDED = 2.0
# With fewer, a label names runs and not groups, and would only learn each run's own fate.
_MIN_RUNS_PER_VALUE = 4
_PRIOR_FAILURES = np.geomspace(0.5, 2000, 48)[:, None]
_ROUNDS = 6


@dataclass
class _Label:
    name: str
    values: list[str]  # the first is "", for runs without the label
    codes: Ints
    observed: Floats
    factors: Floats

    @classmethod
    def of(cls, name: str, labels: Sequence[Labels], sample: Lifetimes) -> "_Label":
        numbers = {"": 0}
        codes = np.array([numbers.setdefault(run.get(name, ""), len(numbers)) for run in labels])
        observed = np.bincount(codes, sample.failed, len(numbers)).astype(float)
        return cls(name, list(numbers), codes, observed, np.ones(len(numbers)))

    def total(self, by_run: Floats) -> Floats:
        return np.bincount(self.codes, by_run, len(self.values)).astype(float)

    def shrunk(self, expected_by_run: Floats) -> tuple[float, Floats]:
        """The evidence that the values differ, and their factors."""
        observed, expected = self.observed[1:], self.total(expected_by_run)[1:]
        alpha = _PRIOR_FAILURES
        terms = gammaln(alpha + observed) - gammaln(alpha) + alpha * np.log(alpha) + expected
        evidence = (terms - (alpha + observed) * np.log(alpha + expected)).sum(axis=1)
        best = alpha[evidence.argmax()]
        return float(evidence.max()), np.append(1, (best + observed) / (best + expected))

    def names_groups(self) -> bool:
        values = len(self.values) - 1
        return values > 1 and int(np.count_nonzero(self.codes)) >= _MIN_RUNS_PER_VALUE * values

    def gives_away_the_end(self, sample: Lifetimes, expected_by_run: Floats) -> bool:
        """A finding written at teardown, or a status such as "in the well", predicts nothing."""
        expected, censored = (
            self.total(expected_by_run),
            self.total(np.where(sample.failed, 0.0, 1.0)),
        )
        blank_until_pulled = expected[0] >= 2 and self.observed[0] < expected[0] / 5
        never_fails = (self.observed == 0) & (expected >= 5) & (censored > censored.sum() / 2)
        return bool(blank_until_pulled or never_fails.any())


def fit_groups(
    sample: Lifetimes, labels: Sequence[Labels], fleet: Curve, refit: Callable[[Floats], Curve]
) -> tuple[Curve, Factors]:
    """The curve that the factors multiply, and the factors of the labels that matter.

    Labels join one at a time, the most telling first. `refit` fits the curve given each run's
    factor: a mix of groups has a flatter hazard than any one of them.
    """

    def expected_under(curve: Curve) -> Floats:
        return curve.cumulative_hazard(sample.days) - curve.cumulative_hazard(sample.entry_days)

    base, expected, by_run = fleet, expected_under(fleet), np.ones(len(sample))
    found = (_Label.of(name, labels, sample) for name in sorted(set().union(*labels)))
    waiting = [
        each
        for each in found
        if each.names_groups() and not each.gives_away_the_end(sample, expected)
    ]
    chosen: list[_Label] = []
    while waiting:
        evidence = [each.shrunk(expected * by_run)[0] for each in waiting]
        if max(evidence) < _EVIDENCE_NEEDED:
            break
        chosen.append(waiting.pop(int(np.argmax(evidence))))
        for _ in range(_ROUNDS):
            for label in chosen:
                others = by_run / label.factors[label.codes]
                label.factors = label.shrunk(expected * others)[1]
                by_run = others * label.factors[label.codes]
            base = refit(by_run)
            expected = expected_under(base)
    return base, {
        each.name: dict(
            sorted(zip(each.values[1:], each.factors[1:].round(6).tolist(), strict=True))
        )
        for each in chosen
    }
