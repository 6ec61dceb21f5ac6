"""Densities fitted to the histogram by Levenberg–Marquardt, on all bins and from 250 days on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.optimize import least_squares

from runlife.arrays import Floats, Ints
from runlife.i18n import Translate
from runlife.reliability.histogram import BIN_DAYS, TRUSTED_FROM_DAYS
from runlife.reports.figures import Data
from runlife.survival import Curve, Exponential, FitError, Normal, Weibull3

MIN_FAILURES = 20
_MIN_FILLED_BINS = 5


@dataclass(frozen=True)
class _Kind:
    curve: type[Curve]
    # From a point of the search, which starts at zeros, and the mean age at failure.
    params: Callable[[Floats, float], list[float]]
    size: int


# As in the paper, this Weibull's location may be negative.
_KINDS = (
    _Kind(Normal, lambda x, mean: [mean * (1 + x[0]), mean * np.exp(x[1])], 2),
    _Kind(Exponential, lambda x, mean: [np.exp(x[0]) / mean], 1),
    _Kind(Weibull3, lambda x, mean: [mean * np.exp(x[0]), 1.1 * np.exp(x[1]), mean * x[2]], 3),
)


def density_of(model: str, params: Sequence[float], days: Floats) -> Floats:
    kind = next(kind.curve for kind in _KINDS if kind.curve.name == model)
    with np.errstate(all="ignore"):
        return np.nan_to_num(kind.bundle(np.array([params])).density(days), posinf=1).ravel()


def fit_densities(counts: Ints, failure_days: Floats, _: Translate) -> list[Data]:
    centres = (np.arange(len(counts)) + 0.5) * BIN_DAYS
    heights = counts / max(len(failure_days), 1) / BIN_DAYS
    trusted, results = centres > TRUSTED_FROM_DAYS, []
    for from_days in (0, TRUSTED_FROM_DAYS):
        used = centres > from_days
        for kind in _KINDS:
            result: Data = {"model": kind.curve.name, "from_days": from_days, "params": None}
            result |= {"mse": None, "mse_from_250": None, "not_fitted": None}
            try:
                if counts[used].sum() < MIN_FAILURES or (counts[used] > 0).sum() < _MIN_FILLED_BINS:
                    raise FitError("it needs 20 failures, in five bins or more")
                params = _fit(kind, centres[used], heights[used], float(failure_days.mean()))
            except FitError as error:
                results.append(result | {"not_fitted": _(str(error))})
                continue
            squares = (density_of(kind.curve.name, params, centres) - heights) ** 2
            result["params"] = {
                key.name: v for key, v in zip(fields(kind.curve), params, strict=True)
            }
            result["mse"] = float(squares.mean())
            result["mse_from_250"] = float(squares[trusted].mean()) if trusted.any() else None
            results.append(result)
    return results


def _fit(kind: _Kind, days: Floats, heights: Floats, mean: float) -> list[float]:
    def residuals(point: Floats) -> Floats:
        return (density_of(kind.curve.name, kind.params(point, mean), days) - heights) * mean

    # On a tail alone the exponential has two minima, a steep curve and a shallow one.
    starts = [np.full(kind.size, shift) for shift in ((0, -1, 1) if kind.size == 1 else (0,))]
    with np.errstate(all="ignore"):
        tries = [least_squares(residuals, start, method="lm", max_nfev=600) for start in starts]
    found = min(tries, key=lambda each: each.cost)
    if not found.success or np.abs(found.x).max() > 12:
        raise FitError("the search for the minimum did not converge")
    return [float(value) for value in kind.params(found.x, mean)]
