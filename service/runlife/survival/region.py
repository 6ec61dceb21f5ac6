"""The edge of a likelihood-ratio region, as a ring of curves.

The range of any quantity over the region is its profile-likelihood interval. Unlike a standard
error, that needs no choice of scale and still holds when a parameter is zero.
"""

from collections.abc import Callable

import numpy as np

from runlife.arrays import Floats
from runlife.survival.curves import Curve, Lognormal, Normal, Polynomial, Weibull3
from runlife.survival.likelihood import Tally

_REACH = (np.log(1e-4), np.log(100.0))  # along a ray, in standard errors
_TOLERANCE = 2e-4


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
