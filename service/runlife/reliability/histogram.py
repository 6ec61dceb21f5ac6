"""Yakovlev and Ivanov's histogram of failures: its peaks, how units differ, and fits to it.

A peak is a bin that is 30% above the mean of its neighbours, and significant over all bins by a
binomial test. The spread between units is the range of their normalised histograms, beside the
range that equal units would show.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.optimize import least_squares
from scipy.special import bdtrc

from runlife.core.arrays import Floats, Ints
from runlife.core.i18n import Translate
from runlife.core.results import Result
from runlife.survival import Curve, Exponential, FitError, Normal, Weibull3

BIN_DAYS = 10
TRUSTED_FROM_DAYS = 250
MIN_FAILURES_OF_A_UNIT = 20
MIN_FAILURES, _MIN_FILLED_BINS = 20, 5  # to fit a density
_MAX_BINS = 2000
_NEIGHBOURS = 4
# In a large fleet any ripple is significant; a peak must also stand this far out.
_PEAK_RATIO = 1.3
_FALSE_PEAK_CHANCE = 0.05


class Histogram(Result):
    bin_days: int
    counts: list[int]


class Peak(Result):
    from_days: int
    to_days: int
    failures: int
    expected: float
    p_value: float


class MeanRange(Result):
    range: float
    by_chance: float


class UnitSpread(Result):
    """By bin: each unit's share of its failures, their range, and the range that chance gives."""

    label: str
    shares: dict[str, list[float]]
    range: list[float]
    by_chance: list[float]
    below_250: MeanRange | None
    from_250: MeanRange | None


class DensityFit(Result):
    model: str
    from_days: int
    params: dict[str, float] | None
    mse: float | None
    mse_from_250: float | None
    not_fitted: str | None


def bin_counts(failure_days: Floats, bins: int | None = None) -> Ints:
    """Failures from 0 up to 10 days, from 10 up to 20, and so on."""
    bins = bins or min(int(failure_days.max(initial=-1) // BIN_DAYS) + 1, _MAX_BINS)
    inside = failure_days[failure_days < bins * BIN_DAYS]
    return np.bincount((inside // BIN_DAYS).astype(int), minlength=bins)


def peaks(counts: Ints) -> list[Peak]:
    """Bins that hold more than chance would put beside their neighbours."""
    found = []
    for at, count in enumerate(counts.tolist()):
        # As many on each side, so that a slope is not a peak; the first bin has only one side.
        reach = min(_NEIGHBOURS, at) or 2
        nearby = int(counts[max(at - reach, 0) : at + reach + 1].sum())
        others = 2 * reach if at else reach
        expected = (nearby - count) / others
        if count > _PEAK_RATIO * expected:
            p_value = float(bdtrc(count - 1, nearby, 1 / (others + 1)))
            if p_value < _FALSE_PEAK_CHANCE / len(counts):
                start, end = at * BIN_DAYS, (at + 1) * BIN_DAYS
                found.append(
                    Peak(
                        from_days=start,
                        to_days=end,
                        failures=count,
                        expected=expected,
                        p_value=p_value,
                    )
                )
    return found


def unit_spread(label: str, failure_days: Mapping[str, Floats], bins: int) -> UnitSpread | None:
    """The range of the units' normalised histograms, and the range that chance alone gives."""
    units = {name: d for name, d in failure_days.items() if len(d) >= MIN_FAILURES_OF_A_UNIT}
    if len(units) < 2:
        return None
    counts = np.array([bin_counts(days, bins) for days in units.values()])
    sizes = np.array([len(days) for days in units.values()])
    shares = counts / sizes[:, None]
    pooled = np.append(counts.sum(axis=0) / sizes.sum(), 0)
    alike = np.random.default_rng(0).multinomial(sizes, pooled, (30, len(units)))[..., :-1]
    spread, by_chance = np.ptp(shares, axis=0), np.ptp(alike / sizes[:, None], axis=1).mean(axis=0)
    split = TRUSTED_FROM_DAYS // BIN_DAYS

    def mean(part: slice) -> MeanRange | None:
        if not len(spread[part]):
            return None
        return MeanRange(range=float(spread[part].mean()), by_chance=float(by_chance[part].mean()))

    return UnitSpread(
        label=label,
        shares=dict(zip(units, shares.tolist(), strict=True)),
        range=spread.tolist(),
        by_chance=by_chance.tolist(),
        below_250=mean(slice(split)),
        from_250=mean(slice(split, None)),
    )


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


def fit_densities(counts: Ints, failure_days: Floats, _: Translate) -> list[DensityFit]:
    """By Levenberg–Marquardt, on all bins and from 250 days on."""
    centres = (np.arange(len(counts)) + 0.5) * BIN_DAYS
    heights = counts / max(len(failure_days), 1) / BIN_DAYS
    trusted = centres > TRUSTED_FROM_DAYS

    def fitted(kind: _Kind, from_days: int) -> DensityFit:
        used, params, mse, trusted_mse, reason = centres > from_days, None, None, None, None
        try:
            if counts[used].sum() < MIN_FAILURES or (counts[used] > 0).sum() < _MIN_FILLED_BINS:
                raise FitError("it needs 20 failures, in five bins or more")
            found = _fit(kind, centres[used], heights[used], float(failure_days.mean()))
        except FitError as error:
            reason = _(str(error))
        else:
            squares = (density_of(kind.curve.name, found, centres) - heights) ** 2
            params = {key.name: v for key, v in zip(fields(kind.curve), found, strict=True)}
            mse = float(squares.mean())
            trusted_mse = float(squares[trusted].mean()) if trusted.any() else None
        return DensityFit(
            model=kind.curve.name,
            from_days=from_days,
            params=params,
            mse=mse,
            mse_from_250=trusted_mse,
            not_fitted=reason,
        )

    return [fitted(kind, from_days) for from_days in (0, TRUSTED_FROM_DAYS) for kind in _KINDS]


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
