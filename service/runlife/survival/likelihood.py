"""The likelihood of censored runs with late entry, its maximum, and the region around that.

The log-likelihood is Σ ln h(failures) − Σ [H(exit) − H(entry)]. The edge of a likelihood-ratio
region is a ring of curves, and the range of any quantity over it is that quantity's
profile-likelihood interval. Unlike a standard error, that needs no choice of scale and still holds
when a parameter is zero.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import expit, log_ndtr

from runlife.core.arrays import Floats
from runlife.errors import RunlifeError
from runlife.survival import curves
from runlife.survival.curves import Curve, Lognormal, Normal, Polynomial, Weibull3
from runlife.survival.lifetimes import Lifetimes

_COARSE_POINTS = 2000
_LOG_SHAPES = (np.log(0.02), np.log(50.0))
_REACH = (np.log(1e-4), np.log(100.0))  # along a ray, in standard errors
_TOLERANCE = 2e-4


@dataclass(frozen=True)
class Tally:
    """A sample as distinct ages and their counts, which is all that the likelihood needs."""

    failure_days: Floats
    failure_counts: Floats
    days: Floats  # of exits, and then of late entries
    weights: Floats  # negative for the entries

    @classmethod
    def of(cls, sample: Lifetimes, hazard_factors: Floats | None = None) -> "Tally":
        """With `hazard_factors`, each run's hazard is the curve's times its own known factor."""
        late = sample.entry_days > 0
        exits, leaving = _counted(sample.days, hazard_factors)
        factors = None if hazard_factors is None else hazard_factors[late]
        entries, entering = _counted(sample.entry_days[late], factors)
        days, weights = np.concatenate([exits, entries]), np.concatenate([leaving, -entering])
        return cls(*_counted(sample.days[sample.failed]), days, weights)

    @property
    def failures(self) -> float:
        return float(self.failure_counts.sum())

    def log_likelihood(self, curve: Curve) -> Floats:
        """Minus infinity for a curve under which the sample could not have happened."""
        with np.errstate(all="ignore"):
            hazards = np.log(curve.hazard(self.failure_days)) @ self.failure_counts
            total = hazards - curve.cumulative_hazard(self.days) @ self.weights
        return np.where(np.isfinite(total), total, -np.inf)

    def after(self, age_days: float) -> "Tally":
        """With ages counted from one that comes before the first failure."""
        kept = self.days > age_days
        later = self.days[kept] - age_days
        return Tally(self.failure_days - age_days, self.failure_counts, later, self.weights[kept])

    @cached_property
    def coarse(self) -> "Tally":
        """Thousands of close ages merged, for searches that try hundreds of curves."""
        exits = self.weights > 0
        parts = [_merged(self.days[which], self.weights[which]) for which in (exits, ~exits)]
        days, weights = (np.concatenate(each) for each in zip(*parts, strict=True))
        return Tally(*_merged(self.failure_days, self.failure_counts), days, weights)


def _counted(days: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    if weights is None:
        distinct, counts = np.unique(days, return_counts=True)
        return distinct, counts.astype(float)
    distinct, which = np.unique(days, return_inverse=True)
    return distinct, np.bincount(which, weights).astype(float)


def _merged(days: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Neighbours become their mean. The two tails, where the curves bend most, stay exact."""
    if len(days) <= _COARSE_POINTS:
        return days, weights
    reach = np.log(len(days))
    starts = np.unique((len(days) * expit(np.linspace(-reach, reach, _COARSE_POINTS))).astype(int))
    totals = np.add.reduceat(weights, starts)
    return np.add.reduceat(days * weights, starts) / totals, totals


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


def region_edge(curve: Curve, tally: Tally, deviance: float) -> Floats:
    """Rows of parameters at which twice the log-likelihood is `deviance` below the curve's."""
    space = _Space(curve, tally.coarse)
    rays = _directions(len(curve.params)) @ space.whitening() * np.sqrt(deviance)
    with np.errstate(all="ignore"):
        lengths = _lengths(lambda moves: space.deviance(space.inside(moves)) / deviance, rays)
        return space.inside(rays * lengths[:, None])


class _Space:
    """Moves away from the fitted parameters: in logarithms for those that must be positive."""

    def __init__(self, curve: Curve, tally: Tally) -> None:
        self._curve, self._tally = curve, tally
        self._centre: Floats = np.array(list(curve.params.values()))
        self._top = tally.log_likelihood(curve)
        units = _linear_units(curve, tally)
        self._linear = np.array([name in units for name in curve.params])
        self._units = np.array([units.get(name, 1.0) for name in curve.params])
        self._floor = [0 if name in curve.may_be_zero else -np.inf for name in curve.params]

    def moved(self, moves: Floats) -> Floats:
        relative = np.exp(np.where(self._linear, 0, moves))
        shifted = self._centre + moves * self._units
        return np.asarray(np.where(self._linear, shifted, self._centre * relative))

    def inside(self, moves: Floats) -> Floats:
        return np.asarray(np.maximum(self.moved(moves), self._floor))

    def deviance(self, rows: Floats) -> Floats:
        return 2 * (self._top - self._tally.log_likelihood(self._curve.bundle(rows)))

    def whitening(self) -> Floats:
        """Turns a circle into the ellipse of the curvature, so that rays cover the edge evenly."""
        size, step = len(self._centre), 1e-3
        first, second = np.repeat(np.eye(size), size, axis=0), np.tile(np.eye(size), (size, 1))
        corners = [
            a * b * self.deviance(self.moved(step * (a * first + b * second)))
            for a in (1, -1)
            for b in (1, -1)
        ]
        curvature = np.sum(corners, axis=0).reshape(size, size) / (8 * step**2)
        values, axes = np.linalg.eigh(np.nan_to_num(curvature, posinf=0, neginf=0))
        return np.asarray((axes / np.sqrt(np.maximum(np.abs(values), 1e-6))).T)


def _linear_units(curve: Curve, tally: Tally) -> dict[str, float]:
    """For each parameter that may reach zero, a change that is large but keeps the curve valid."""
    match curve:
        case Normal():
            return {"mean": curve.sd}
        case Lognormal():
            return {"mu": curve.sigma}
        case Weibull3():
            return {"location": float(tally.failure_days[0]) - curve.location}
        case Polynomial():
            hazards = curve.hazard(tally.failure_days)
            return {"a1": hazards.min(), "a2": (hazards / tally.failure_days).min() / 2}
    return {}


def _directions(size: int) -> Floats:
    if size == 1:
        return np.array([[1.0], [-1.0]])
    if size == 2:
        angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    # Fibonacci's spiral spreads points evenly over a sphere.
    heights, angles = np.linspace(-1, 1, 256), np.arange(256) * np.pi * (3 - np.sqrt(5))
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])


def _lengths(ratio: Callable[[Floats], Floats], rays: Floats) -> Floats:
    """How far along each ray the ratio is 1: secants in logarithms, kept inside a bracket."""
    low, high = (np.full(len(rays), end) for end in _REACH)
    at, before, error_before = np.zeros((3, len(rays)))
    todo = np.arange(len(rays))
    for round_ in range(40):
        here = at[todo]
        error = np.log(np.maximum(ratio(rays[todo] * np.exp(here)[:, None]), 0))
        low[todo] = np.where(error < 0, here, low[todo])
        high[todo] = np.where(error < 0, high[todo], here)
        # Near the maximum the deviance is a square.
        slope = (error - error_before[todo]) / (here - before[todo]) if round_ else 2
        before[todo], error_before[todo] = here, error
        guess = here - error / slope
        trusted = (low[todo] < guess) & (guess < high[todo]) & (round_ < 12)
        done = (np.abs(error) < _TOLERANCE) | (high[todo] - low[todo] < _TOLERANCE)
        at[todo] = np.where(done, here, np.where(trusted, guess, (low[todo] + high[todo]) / 2))
        if not (todo := todo[~done]).size:
            break
    return np.exp(at)
