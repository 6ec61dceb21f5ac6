"""The parameters of greatest likelihood, for each kind of curve."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import log_ndtr

from runlife.arrays import Floats
from runlife.errors import RunlifeError
from runlife.survival import curves
from runlife.survival.likelihood import Tally

_LOG_SHAPES = (np.log(0.02), np.log(50.0))


class FitError(RunlifeError):
    """The sample does not determine the curve.

    Example:
        >>> from runlife.survival import Lifetimes, best_fit
        >>> try:
        ...     best_fit(Lifetimes(days=[120, 340], failed=[False, False]))
        ... except FitError:
        ...     print("no failures")
        no failures
    """


def _exponential(tally: Tally) -> curves.Curve:
    return curves.Exponential(tally.failures / float(tally.days @ tally.weights))


def _weibull(tally: Tally) -> curves.Weibull:
    """The scale has a closed form given the shape, which leaves one equation."""
    longest = float(tally.days.max())
    logs = np.log(tally.days / longest)
    weighted_logs = logs * tally.weights
    mean_failed = np.log(tally.failure_days / longest) @ tally.failure_counts / tally.failures

    def score(log_shape: float) -> float:
        shape = np.exp(log_shape)
        powers = np.exp(shape * logs)
        return float(1 + shape * (mean_failed - powers @ weighted_logs / (powers @ tally.weights)))

    try:
        shape = float(np.exp(brentq(score, *_LOG_SHAPES, xtol=1e-12)))
    except ValueError:
        raise FitError("the shape is not between 0.02 and 50") from None
    total = float(np.exp(shape * logs) @ tally.weights)
    return curves.Weibull(longest * (total / tally.failures) ** (1 / shape), shape)


def _weibull3(tally: Tally) -> curves.Curve:
    """The highest local maximum over the location.

    There is no global one: with a shape below 1 the likelihood is infinite at the first failure.
    """
    first = float(tally.failure_days[0])

    def loss(log_gap: float) -> float:
        shifted = tally.coarse.after(first * -np.expm1(log_gap))
        try:
            return -float(shifted.log_likelihood(_weibull(shifted)))
        except FitError:
            return np.inf

    gaps = -(np.linspace(0, 3.7, 17) ** 2)  # from the whole first run down to a millionth of it
    losses = [np.inf, *map(loss, gaps)]
    dips = [at for at in range(len(gaps) - 1) if losses[at] > losses[at + 1] < losses[at + 2]]
    if not dips:
        raise FitError("the likelihood has no maximum before the first failure")
    at = min(dips, key=lambda at: losses[at + 1])
    around = (gaps[at + 1], gaps[max(at - 1, 0)])
    found = minimize_scalar(loss, bounds=around, method="bounded", options={"xatol": 1e-7})
    log_gap = found.x if found.fun < losses[at + 1] else gaps[at]
    location = abs(first * float(np.expm1(log_gap)))
    rest = _weibull(tally.after(location))
    return curves.Weibull3(rest.scale, rest.shape, location)


def _polynomial(tally: Tally) -> curves.Curve:
    """At the maximum Σ H(tᵢ) equals the failures, which leaves wear's share of it, 0 to 1."""
    time, time_squared = float(tally.days @ tally.weights), float(tally.days**2 @ tally.weights)
    sudden, wear = 1 / time, 2 * tally.failure_days / time_squared

    def score(share: float) -> float:
        slopes = (wear - sudden) / ((1 - share) * sudden + share * wear)
        return float(slopes @ tally.failure_counts)

    if score(0) <= 0:
        share = 0.0
    elif score(1) >= 0:
        share = 1.0
    else:
        share = float(brentq(score, 0, 1, xtol=1e-14))
    failures = tally.failures
    return curves.Polynomial(failures * (1 - share) / time, failures * share / time_squared)


def _gaussian_loss(point: Floats, tally: Tally) -> tuple[float, Floats]:
    """Minus the log-likelihood a failure, and its gradient, in the mean and the log of the sd."""
    mean, sd = point[0], np.exp(point[1])
    counts, weights = tally.failure_counts / tally.failures, tally.weights / tally.failures
    z, y = (tally.failure_days - mean) / sd, (tally.days - mean) / sd
    value = point[1] + (z * z / 2 + log_ndtr(-z)) @ counts - log_ndtr(-y) @ weights
    by_z, by_y = (z - curves.normal_hazard(z)) * counts, curves.normal_hazard(y) * weights
    return float(value), np.array([-(by_z.sum() + by_y.sum()) / sd, 1 - by_z @ z - by_y @ y])


def _gaussian(tally: Tally, transform: Callable[[Floats], Floats]) -> tuple[float, float]:
    """The mean and standard deviation of the transformed age."""
    centre = float(transform(tally.failure_days) @ tally.failure_counts) / tally.failures
    unit, start = float(transform(tally.days).std()), np.zeros(2)
    # The coarse tally finds the place, which leaves few steps to take on a million runs.
    for each in (tally.coarse, tally):
        failed, seen = (
            (transform(days) - centre) / unit for days in (each.failure_days, each.days)
        )
        scaled = replace(each, failure_days=failed, days=seen)
        found = minimize(
            _gaussian_loss, start, (scaled,), method="BFGS", jac=True, options={"gtol": 1e-7}
        )
        start = found.x
    mean, sd = float(found.x[0]), float(np.exp(found.x[1]))
    # With late entry the maximum can lie at infinity, where only a far tail meets the data.
    if not (abs(found.jac[0]) * sd < 1e-5 and abs(found.jac[1]) < 1e-5 and -mean < 8 * sd):
        raise FitError("the search for the maximum did not converge")
    return centre + unit * mean, unit * sd


MAXIMISERS: dict[str, Callable[[Tally], curves.Curve]] = {
    "exponential": _exponential,
    "weibull": _weibull,
    "polynomial": _polynomial,
    "weibull3": _weibull3,
    "lognormal": lambda tally: curves.Lognormal(*_gaussian(tally, np.log)),
    "normal": lambda tally: curves.Normal(*_gaussian(tally, np.asarray)),
}
