"""Maximum likelihood for the curves, and the choice among them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from runlife.errors import InputError, RunlifeError
from runlife.survival.curves import Curve, Exponential, Polynomial, Weibull
from runlife.survival.lifetimes import Lifetimes

# AIC trusts a likelihood that two or three close failures can make as sharp as they like.
MIN_FAILURES_FOR_A_SHAPE = 5
_WEIBULL_SHAPES = (0.02, 50.0)


class FitError(RunlifeError):
    """The sample does not determine the curve."""


@dataclass(frozen=True)
class Fit:
    curve: Curve
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * len(self.curve.params) - 2 * self.log_likelihood


def _exponential(sample: Lifetimes) -> Curve:
    return Exponential(sample.failures / float(sample.days.sum()))


def _weibull(sample: Lifetimes) -> Curve:
    """The scale has a closed form given the shape, which leaves one equation."""
    longest = float(sample.days.max())
    logs = np.log(sample.days / longest)
    mean_failed = float(logs[sample.failed].mean())

    def score(shape: float) -> float:
        powers = np.exp(shape * logs)
        return float(1 / shape + mean_failed - powers @ logs / powers.sum())

    low, high = _WEIBULL_SHAPES
    if score(low) < 0 or score(high) > 0:
        raise FitError(f"the Weibull shape is not between {low:g} and {high:g}")
    shape = float(brentq(score, low, high, xtol=1e-12))
    scale = longest * float(np.exp(shape * logs).sum() / sample.failures) ** (1 / shape)
    return Weibull(scale, shape)


def _polynomial(sample: Lifetimes) -> Curve:
    """At the maximum Σ H(tᵢ) equals the failures, which leaves wear's share of it, 0 to 1."""
    time, time_squared = float(sample.days.sum()), float(sample.days @ sample.days)
    sudden, wear = 1 / time, 2 * sample.days[sample.failed] / time_squared

    def score(share: float) -> float:
        return float(np.sum((wear - sudden) / ((1 - share) * sudden + share * wear)))

    if score(0) <= 0:
        share = 0.0
    elif score(1) >= 0:
        share = 1.0
    else:
        share = float(brentq(score, 0, 1, xtol=1e-14))
    return Polynomial(sample.failures * (1 - share) / time, sample.failures * share / time_squared)


_FITTERS: dict[str, Callable[[Lifetimes], Curve]] = {
    "exponential": _exponential,
    "weibull": _weibull,
    "polynomial": _polynomial,
}


def fit_curve(name: str, sample: Lifetimes) -> Fit:
    """Maximise Σ log h(failures) − Σ H(all runs). Raises FitError where there is no maximum."""
    if name not in _FITTERS:
        raise InputError(f"unknown curve {name!r}; choose from {', '.join(_FITTERS)}")
    if not sample.failures:
        raise FitError("there are no failures to fit a curve to")
    curve = _FITTERS[name](sample)
    hazards = np.log(curve.hazard(sample.days[sample.failed]))
    return Fit(curve, float(hazards.sum() - curve.cumulative_hazard(sample.days).sum()))


def candidate_fits(sample: Lifetimes) -> list[Fit]:
    """Every curve that the sample can support, the lowest AIC first."""
    fits = [fit_curve("exponential", sample)]
    if sample.failures >= MIN_FAILURES_FOR_A_SHAPE:
        for name in ("weibull", "polynomial"):
            with suppress(FitError):
                fits.append(fit_curve(name, sample))
    return sorted(fits, key=lambda fit: fit.aic)


def best_fit(sample: Lifetimes) -> Fit:
    return candidate_fits(sample)[0]
