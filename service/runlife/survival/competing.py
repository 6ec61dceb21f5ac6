"""Causes that compete: the first to strike ends the run.

The incidence's variance is the delta method's.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from runlife.core.arrays import Bools, Floats
from runlife.core.notebook import Columns, Line, Lines, Shown
from runlife.errors import InputError
from runlife.survival.curves import AXES
from runlife.survival.estimate import DEFAULT_CONFIDENCE, Estimate
from runlife.survival.estimators import kaplan_meier, log_log_band, step_values
from runlife.survival.lifetimes import Lifetimes


@dataclass(frozen=True, repr=False)
class Incidence(Shown):
    """The share of all pumps that one cause has ended by each of `days`.

    Attributes:
        days: The ages at which it steps up.
        incidence: The share, at each.
        variance: Of that share.
    """

    days: Floats
    incidence: Floats
    variance: Floats

    def at(self, days: ArrayLike) -> Floats:
        return step_values(self.days, self.incidence, days, 0)

    def band(self, days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        value, variance = self.at(days), step_values(self.days, self.variance, days, 0)
        log_variance = variance / np.where(value > 0, value, 1) ** 2
        return Estimate(value, *log_log_band(value, log_variance, confidence))

    def _heading(self) -> str:
        return f"Share of pumps ended by the cause, with its {DEFAULT_CONFIDENCE:.0%} band"

    def _columns(self) -> Columns:
        _, low, high = self.band(self.days)
        return {"days": self.days, "incidence": self.incidence, "low": low, "high": high}

    def _chart(self) -> Lines:
        value, low, high = self.band(days := np.append(0, self.days))
        line = Line("", days, value, (low, high), steps=True)
        return Lines(AXES[0], "Share of pumps ended by the cause", [line])


def _marked(sample: Lifetimes, of_cause: ArrayLike) -> Bools:
    marks = np.asarray(of_cause)
    if marks.shape != sample.failed.shape or marks.dtype != np.bool_:
        raise InputError("of_cause should be true or false for every run")
    return np.asarray(marks & sample.failed)


def cumulative_incidence(sample: Lifetimes, of_cause: ArrayLike) -> Incidence:
    """Aalen and Johansen's Σ S(t−)·d/n, over the failures that `of_cause` marks.

    Args:
        sample: The runs, with failures of every cause as the events.
        of_cause: For each run, whether this cause ended it.

    Example:
        >>> runs = Lifetimes([10, 20, 30, 40], [True, True, False, True])
        >>> cumulative_incidence(runs, [False, True, False, True]).at([20, 40])
        array([0.25, 0.75])
    """
    overall = kaplan_meier(sample)
    own = sample.counting(_marked(sample, of_cause)).failures_at(overall.days)
    at_risk, before = overall.at_risk, np.concatenate([[1.0], overall.survival])[:-1]
    total = np.minimum(np.cumsum(before * own / at_risk), 1)
    # The delta method's Σ (F(t) − Fᵢ)²·gᵢ − 2·Σ (F(t) − Fᵢ)·cᵢ + Σ bᵢ, as running sums.
    g, c = np.diff(overall.log_variance, prepend=0), before * own / at_risk**2
    variance = (
        total**2 * overall.log_variance
        - 2 * total * np.cumsum(total * g + c)
        + np.cumsum(total**2 * g + 2 * total * c + before * c * (1 - own / at_risk))
    )
    steps = own > 0
    return Incidence(overall.days[steps], total[steps], np.maximum(variance[steps], 0))


def without_cause(sample: Lifetimes, of_cause: ArrayLike) -> Lifetimes:
    """The runs with one cause removed, if causes act independently: its failures are censored.

    Args:
        sample: The runs.
        of_cause: For each run, whether this cause ended it.

    Example:
        >>> without_cause(Lifetimes([10, 20], [True, True]), [True, False]).failures
        1
    """
    return sample.counting(sample.failed & ~_marked(sample, of_cause))
