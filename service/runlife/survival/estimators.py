"""Survival curves that assume no shape. A run censored on a failure's day is at risk on it.

Bands are pointwise, on the log-log scale. Before the first failure, and after the last pump has
failed, such a band has no width, so a binomial bound takes its place.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from runlife.core.arrays import Floats, Ints
from runlife.core.notebook import Columns, Line, Lines, Shown
from runlife.errors import InputError
from runlife.survival.curves import AXES
from runlife.survival.estimate import DEFAULT_CONFIDENCE, Estimate, normal_quantile
from runlife.survival.lifetimes import Lifetimes, as_days

_MAX_INTERVALS = 1_000_000


@dataclass(frozen=True, repr=False)
class StepCurve(Shown):
    """A curve that steps down at each of its `days`, and keeps its last value after them.

    Attributes:
        days: The ages at which it steps.
        survival: The share of pumps that outlive each.
        at_risk: The pumps under observation at each.
        failures: Those that failed at each.
        log_variance: The variance of ln(survival).
        sample: The runs that it was made from.
    """

    days: Floats
    survival: Floats
    at_risk: Floats
    failures: Ints
    log_variance: Floats
    sample: Lifetimes

    def at(self, days: ArrayLike) -> Floats:
        return step_values(self.days, self.survival, days, 1)

    def band(self, days: ArrayLike, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        """The pointwise log-log band; at 1 and at 0, where that has no width, a binomial bound."""
        _, low, high = self._at_steps(confidence)
        value = self.at(days := as_days(days))
        watched = self.sample.at_risk(np.minimum(days, self.sample.days.max(initial=0)))
        all_survive = np.where(watched, ((1 - confidence) / 2) ** (1 / np.maximum(watched, 1)), 0)
        all_survive = np.where(np.asarray(days) > 0, all_survive, 1)
        low = np.where(value == 1, all_survive, step_values(self.days, low, days, 1))
        return Estimate(value, low, step_values(self.days, high, days, 1))

    def life_at(self, share: float, confidence: float = DEFAULT_CONFIDENCE) -> Estimate:
        """T_γ: the first ages at which the curve and its band are down to that share."""
        ages = (self.days[each <= share + 1e-12] for each in self._at_steps(confidence))
        return Estimate(*(np.asarray(each.min(initial=np.inf)) for each in ages))

    def line(self, label: str = "", confidence: float = DEFAULT_CONFIDENCE) -> Line:
        """For a chart: from day zero to the longest run, with its band."""
        days = np.unique([0, *self.days, self.sample.days.max(initial=0)])
        value, low, high = self.band(days, confidence)
        return Line(label, days, value, (low, high), steps=True)

    def _heading(self) -> str:
        runs = f"{len(self.sample)} runs with {self.sample.failures} failures"
        return f"Survival of {runs}; low and high are its {DEFAULT_CONFIDENCE:.0%} band"

    def _columns(self) -> Columns:
        _, low, high = self.band(self.days)
        counts = {"at_risk": self.at_risk, "failures": self.failures}
        return {"days": self.days, "survival": self.survival, "low": low, "high": high} | counts

    def _chart(self) -> Lines:
        return Lines(*AXES, [self.line()])

    def _at_steps(self, confidence: float) -> Estimate:
        low, high = log_log_band(self.survival, self.log_variance, confidence)
        if (ended := np.flatnonzero(self.survival == 0)).size:
            last = ended[0]
            some_survive = 1 - ((1 - confidence) / 2) ** (1 / self.at_risk[last])
            high[last:] = (high[last - 1] if last else 1) * some_survive
        return Estimate(self.survival, low, high)


def step_values(steps: Floats, values: Floats, days: ArrayLike, before: float) -> Floats:
    taken = np.searchsorted(steps, as_days(days), side="right")
    return np.asarray(np.concatenate([[before], values])[taken])


def log_log_band(share: Floats, log_variance: Floats, confidence: float) -> tuple[Floats, Floats]:
    """share^exp(±z·σ/ln share), which stays between 0 and 1."""
    inside = (share > 0) & (share < 1)
    spread = np.sqrt(np.where(inside, log_variance, 0)) / -np.log(np.where(inside, share, 0.5))
    power = np.exp(np.minimum(normal_quantile(confidence) * spread, 500))
    return share**power, share ** (1 / power)


def risk_table(sample: Lifetimes) -> tuple[Floats, Floats, Ints]:
    """Each age with a failure, the runs at risk at it, and the failures."""
    days, failures = np.unique(sample.days[sample.failed], return_counts=True)
    return days, sample.at_risk(days).astype(float), failures


def _product(failures: Ints, out_of: Floats) -> tuple[Floats, Floats]:
    """Π(1 − d/n), and Greenwood's variance of its logarithm."""
    left = out_of - failures
    terms = np.divide(failures, out_of * left, out=np.zeros(len(left)), where=left > 0)
    return np.cumprod(left / out_of, dtype=float), np.cumsum(terms)


def kaplan_meier(lifetimes: Lifetimes) -> StepCurve:
    """Kaplan and Meier's survival curve.

    S(t) = Π (1 − dᵢ/nᵢ), over the ages up to t at which dᵢ of the nᵢ pumps at risk failed.

    Args:
        lifetimes: The runs.

    Example:
        >>> kaplan_meier(Lifetimes([10, 20, 30, 40], [True, False, True, False])).at([10, 35])
        array([0.75 , 0.375])
    """
    days, at_risk, failures = risk_table(lifetimes)
    survival, variance = _product(failures, at_risk)
    return StepCurve(days, survival, at_risk, failures, variance, lifetimes)


def herd(lifetimes: Lifetimes) -> StepCurve:
    """Each failure multiplies by n/(n + 1), where n = N − rank + 1 is the number at risk.

    Tied failures take consecutive ranks, so d of them multiply by (n + 1 − d)/(n + 1).

    Args:
        lifetimes: The runs.

    Example:
        >>> herd(Lifetimes([10, 20, 30], [True, True, True])).at([10, 30])
        array([0.75, 0.25])
    """
    days, at_risk, failures = risk_table(lifetimes)
    survival, variance = _product(failures, at_risk + 1)
    return StepCurve(days, survival, at_risk, failures, variance, lifetimes)


def nelson_aalen(lifetimes: Lifetimes) -> StepCurve:
    """S(t) = exp(−Σ dᵢ/nᵢ), with Σ dᵢ/nᵢ² as the variance of that cumulative hazard.

    Args:
        lifetimes: The runs.

    Example:
        >>> nelson_aalen(Lifetimes([10, 20], [True, False])).at([10]).round(4)
        array([0.6065])
    """
    days, at_risk, failures = risk_table(lifetimes)
    survival, variance = np.exp(-np.cumsum(failures / at_risk)), np.cumsum(failures / at_risk**2)
    return StepCurve(days, survival, at_risk, failures, variance, lifetimes)


def life_table(lifetimes: Lifetimes, interval_days: float = 30) -> StepCurve:
    """Each interval [a, b) multiplies, at b, by 1 − failures/(entered − censored/2).

    A run that enters inside an interval counts as half, as a censored one does.

    Args:
        lifetimes: The runs.
        interval_days: The width of each interval.

    Example:
        >>> life_table(Lifetimes([10, 20, 40, 70], [1, 0, 1, 0]), 30).at([30, 60]).round(3)
        array([0.714, 0.357])
    """
    longest = float(lifetimes.days.max(initial=0))
    if not (0 < interval_days < np.inf and longest / interval_days < _MAX_INTERVALS):
        raise InputError(f"the life table cannot have intervals of {interval_days:g} days")
    count = int(longest // interval_days) + 1

    def tally(days: Floats) -> Ints:
        return np.bincount((days // interval_days).astype(int), minlength=count)

    entries, exits = lifetimes.entry_days, tally(lifetimes.days)
    failures = tally(lifetimes.days[lifetimes.failed])
    passed_through = np.cumsum(tally(entries)) - np.cumsum(exits) + exits
    halves = exits - failures + tally(entries[entries % interval_days > 0])
    at_risk = np.maximum(passed_through - halves / 2, failures)
    steps = np.flatnonzero(failures)
    survival, variance = _product(failures[steps], at_risk[steps])
    ends = (steps + 1.0) * interval_days
    return StepCurve(ends, survival, at_risk[steps], failures[steps], variance, lifetimes)
