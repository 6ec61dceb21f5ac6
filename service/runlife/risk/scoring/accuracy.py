"""How good a set of probabilities was. The runs are the independent evidence, not the days."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from runlife.core.arrays import Bools, Floats, Ints
from runlife.core.results import Result

RESAMPLES = 200
RELIABILITY_EDGES = np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.85])


def run_resamples(runs: int, count: int = RESAMPLES) -> Floats:
    """(resample, run): how often each run is drawn, with replacement. The same on every call."""
    return _drawn(runs, count).astype(np.float64)


@lru_cache(maxsize=4)  # a fit asks a dozen times
def _drawn(runs: int, count: int) -> NDArray[np.uint8]:
    return np.random.default_rng(0).multinomial(runs, np.full(runs, 1 / runs), count).astype("u1")


def totals(group: Ints, values: ArrayLike) -> Floats:
    """The sum of the values in each group."""
    return np.bincount(group, np.asarray(values, dtype=np.float64)).astype(np.float64)


def brier(chance: Floats, fails: Bools, weight: Floats) -> float:
    return float(np.average((chance - fails) ** 2, weights=weight))


class Gain(NamedTuple):
    """By how much one Brier score is below another."""

    mean: float
    error: float

    @property
    def sigmas(self) -> float:
        return self.mean / self.error if self.error else 0.0


def brier_gain(chance: Floats, rival: Floats, fails: Bools, weight: Floats, run: Ints) -> Gain:
    if not weight.any():
        return Gain(0.0, 0.0)
    _, run = np.unique(run, return_inverse=True)
    gains = np.bincount(run, weight * ((rival - fails) ** 2 - (chance - fails) ** 2))
    days = np.bincount(run, weight)
    mean = gains.sum() / days.sum()
    variance = np.sum((gains - mean * days) ** 2) * len(days) / max(len(days) - 1, 1)
    return Gain(float(mean), float(np.sqrt(variance) / days.sum()))


def ranking_scores(chance: Floats, fails: Bools, weight: Floats) -> tuple[float, float]:
    """Average precision and the area under the ROC curve; NaN if all outcomes are alike."""
    _, rank = np.unique(-chance, return_inverse=True)
    counts = (totals(rank, weight * side) for side in (fails, ~fails))
    precision, auc = ranking_from_counts(*counts)
    return float(precision), float(auc)


def ranking_from_counts(failing: Floats, lasting: Floats) -> tuple[Floats, Floats]:
    """The same from days counted along the last axis, from the highest chance down."""
    found, false = failing.cumsum(axis=-1), lasting.cumsum(axis=-1)
    pairs = found[..., -1] * false[..., -1]
    pairs = np.where(pairs > 0, pairs, np.nan)
    precision = (failing * found / (found + false).clip(1e-12)).sum(axis=-1)
    return precision * false[..., -1] / pairs, (lasting * (found - failing / 2)).sum(-1) / pairs


def calibration_error(chance: Floats, fails: Bools, weight: Floats) -> float:
    """The mean gap between what was said and what happened, over ten equal bands of chance."""
    band = (chance * 10).astype(np.int64).clip(0, 9)
    return float(np.abs(np.bincount(band, weight * (chance - fails))).sum() / weight.sum())


class CalibrationPoint(Result):
    """One band of chance: what was said, and the share that came true, with its interval."""

    predicted: float
    observed: float
    low: float
    high: float
    days: int
    runs: int


def reliability(
    chance: Floats, fails: Bools, weight: Floats, run: Ints, confidence: float
) -> list[CalibrationPoint]:
    """For each band of chance that was used: what was said, and how often it came true."""
    _, run = np.unique(run, return_inverse=True)
    resamples = run_resamples(int(run.max()) + 1)
    band = np.searchsorted(RELIABILITY_EDGES, chance)
    points = []
    for number in np.unique(band):
        inside = weight * (band == number)
        days, failing = np.bincount(run, inside), np.bincount(run, inside * fails)
        drawn = resamples @ days
        shares = (resamples @ failing)[drawn > 0] / drawn[drawn > 0]
        low, high = np.quantile(shares, [(1 - confidence) / 2, (1 + confidence) / 2])
        said, happened = chance @ inside / days.sum(), failing.sum() / days.sum()
        figures = {"predicted": said, "observed": happened, "low": low, "high": high}
        rounded = {name: round(float(each), 4) for name, each in figures.items()}
        runs = int(np.count_nonzero(days))
        points.append(CalibrationPoint(**rounded, days=round(days.sum()), runs=runs))
    return points
