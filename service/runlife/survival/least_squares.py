"""Novomet's published procedure: a polynomial through −ln P by orthogonal least squares.

Points on a cumulative curve are correlated and this treats them as independent, so its F test
finds too many terms and its bands are too narrow.
"""

import math
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from scipy.special import fdtrc

from runlife.core.arrays import Floats
from runlife.errors import InputError
from runlife.survival.curves import Curve
from runlife.survival.estimate import DEFAULT_CONFIDENCE, Estimate, normal_quantile
from runlife.survival.estimators import StepCurve
from runlife.survival.fitting import Fitted, Quantity
from runlife.survival.likelihood import FitError, Tally

Band = Literal["chebyshev", "normal"]
_TERMS = 4
# A curve that turns back with less than e⁻¹⁰ surviving has ended, for every purpose.
_EXHAUSTED_HAZARD = 10


@dataclass(frozen=True)
class PowerSeries(Curve):
    """H(t) = a₁t + … + a₄t⁴, with any signs. Past its first peak it says nothing."""

    name: ClassVar[str] = "least_squares"
    may_be_negative: ClassVar[tuple[str, ...]] = ("a1", "a2", "a3", "a4")
    a1: float
    a2: float = 0.0
    a3: float = 0.0
    a4: float = 0.0

    @property
    def peak_days(self) -> float:
        """The age at which the hazard turns negative; infinity if it never does."""
        roots = np.roots([4 * self.a4, 3 * self.a3, 2 * self.a2, self.a1])
        ages = roots.real[(roots.imag == 0) & (roots.real > 0)]
        return float(ages[self._slope(ages * (1 + 1e-6)) < 0].min(initial=np.inf))

    def _value(self, days: Floats) -> Floats:
        return days * (self.a1 + days * (self.a2 + days * (self.a3 + days * self.a4)))

    def _slope(self, days: Floats) -> Floats:
        return self.a1 + days * (2 * self.a2 + days * (3 * self.a3 + days * 4 * self.a4))

    def cumulative_hazard(self, days: Floats) -> Floats:
        return np.maximum(self._value(np.minimum(days, self.peak_days)), 0)

    def hazard(self, days: Floats) -> Floats:
        return np.maximum(self._slope(days), 0) * (days < self.peak_days)

    def days_at_hazard(self, cumulative: Floats) -> Floats:
        end = np.float64(min(self.peak_days, 1e12))
        low, high = np.zeros_like(cumulative), np.full_like(cumulative, end)
        for _ in range(90):
            middle = (low + high) / 2
            reached = self._value(middle) >= cumulative
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        top = self._value(np.asarray(end))
        return np.where((cumulative <= top) | (top > _EXHAUSTED_HAZARD), high, np.inf)


class FTest(NamedTuple):
    degree: int
    f: float
    p_value: float


@dataclass(frozen=True, repr=False)
class LeastSquaresFit(Fitted):
    """Its intervals are value ± κσ, with σ carried over from the residuals.

    Attributes:
        curve: H(t) = a₁t + … + aₙtⁿ.
        log_likelihood: Of the runs, under that curve.
        degree: n.
        f_tests: Fisher's test of each term that was tried.
        band: How κ is chosen.
        errors: Each row moves the coefficients by one standard error of one orthogonal polynomial.
    """

    curve: PowerSeries
    degree: int
    f_tests: tuple[FTest, ...]
    band: Band
    errors: Floats = field(repr=False, compare=False)

    def kappa(self, confidence: float) -> float:
        """By Chebyshev's inequality, κ = 2 gives at least 75%."""
        z = normal_quantile(confidence)
        return z if self.band == "normal" else 1 / math.sqrt(1 - confidence)

    def params(self, confidence: float = DEFAULT_CONFIDENCE) -> dict[str, Estimate]:
        reach = self.kappa(confidence) * np.linalg.norm(self.errors, axis=0)
        return {
            name: Estimate(np.asarray(value), value - error, value + error)
            for (name, value), error in zip(self.curve.params.items(), reach, strict=False)
        }

    def _limits(self, quantity: Quantity, confidence: float) -> tuple[Floats, Floats]:
        value, step = quantity(self.curve), 1e-4
        centre = np.array(list(self.curve.params.values())[: self.degree])
        slopes = [
            (quantity(PowerSeries(*centre + step * row)) - value) / step for row in self.errors
        ]
        reach = self.kappa(confidence) * np.linalg.norm(slopes, axis=0)
        return np.where(np.isfinite(reach), value - reach, 0), value + reach


def fit_least_squares(
    steps: StepCurve, band: Band = "chebyshev", significance: float = 0.05, max_degree: int = _TERMS
) -> LeastSquaresFit:
    """Fit an estimator's points, adding terms for as long as Fisher's F test asks for them.

    The band is P ± κσ, with σ carried from the residuals through the coefficients, and κ = 1/√(1 −
    confidence) by Chebyshev's inequality or else the normal quantile. That reading of σ, the 5%
    level and the limit of four terms are reconstructed from the paper's text.

    Args:
        steps: The curve to fit, such as Herd's.
        band: Chebyshev's bound on the error, or the normal one.
        significance: Of the F test.
        max_degree: The most terms.

    Example:
        >>> from runlife.survival import Lifetimes, herd
        >>> runs = Lifetimes([34, 120, 260, 310, 400, 700, 900], [1, 1, 1, 1, 0, 1, 0])
        >>> fit_least_squares(herd(runs)).degree
        1
    """
    if band not in ("chebyshev", "normal") or not 1 <= max_degree <= _TERMS:
        raise InputError(f"band is chebyshev or normal, and max_degree is from 1 to {_TERMS}")
    alive = steps.survival > 0
    days, target = steps.days[alive], -np.log(steps.survival[alive])
    if len(days) < 3:
        raise FitError("it needs three points on the curve")
    powers = np.arange(1, min(max_degree, len(days) - 1) + 1)
    basis, triangle = np.linalg.qr((days[:, None] / days[-1]) ** powers)
    weights = basis.T @ target

    def variance(degree: int) -> float:
        residuals = target - basis[:, :degree] @ weights[:degree]
        return max(float(residuals @ residuals) / (len(days) - degree), 1e-24)

    degree, tests = 1, []
    for following in powers[1:].tolist():
        f = float(weights[following - 1] ** 2 / variance(following))
        tests.append(FTest(following, f, float(fdtrc(1, len(days) - following, f))))
        if tests[-1].p_value >= significance:
            break
        degree = following
    to_powers = np.linalg.inv(triangle[:degree, :degree]).T / days[-1] ** powers[:degree]
    curve = PowerSeries(*(weights[:degree] @ to_powers).tolist())
    likelihood = float(Tally.of(steps.sample).log_likelihood(curve))
    errors = to_powers * math.sqrt(variance(degree))
    return LeastSquaresFit(curve, likelihood, degree, tuple(tests), band, errors)
