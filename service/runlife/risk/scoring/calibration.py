"""From held-out runs: the correction that makes 30% come true three times in ten, and its error."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, logit, ndtri

from runlife.core.arrays import Bools, Floats, Ints
from runlife.risk.scoring.accuracy import run_resamples
from runlife.risk.scoring.horizons import HORIZONS_DAYS
from runlife.risk.scoring.stored import Arrays, require_shape, shortened
from runlife.risk.scoring.weights import fit_logistic

CONFIDENCE = 0.8
KNOTS = np.arange(-7.5, 7.6, 1.5)  # log-odds
_SLOPE_SPREAD, _BEND_SPREAD = 0.5, 0.5  # the priors on the curve's slopes, and on their changes
_LEAST_SLOPE = 0.1  # the correction never reverses an order
_PRIOR_RUNS = 2.0
_SURE = 12.0
_CEILING_TRIES = 30
_FAILURES_A_TRY = 16
_PAST_CEILING = 0.1  # the slope there, which keeps the order


@dataclass(frozen=True, eq=False)
class Calibration(Arrays):
    """Curves over the `KNOTS`, straight between them."""

    offsets: Floats  # (horizon,)
    age_weights: Floats  # (horizon,): how much of the prior the readings already tell
    corrections: Floats  # (horizon, knot): added to the raw log-odds
    trust: Floats  # (horizon,): from 0, for age alone, to 1
    errors: Floats  # (horizon, knot): the standard error of the final log-odds
    ceiling: Floats  # (horizon,) or (): the log-odds past which the runs seen vouch for no more
    usual_channels: Floats  # (): a well with fewer gets less of the credit for a calm reading

    @classmethod
    def none(cls, failures: int) -> "Calibration":
        """No correction, and the error of a failure rate that rests on so many failures."""
        zeros = np.zeros((len(HORIZONS_DAYS), len(KNOTS)))
        errors = shortened(zeros + (failures + 1) ** -0.5)
        ceiling, usual_channels = np.array(_SURE), np.array(0.0)
        return cls(
            zeros[:, 0], zeros[:, 0], zeros, zeros[:, 0] + 1, errors, ceiling, usual_channels
        )

    def added(self, prior: Floats, evidence: Floats, channels: Ints) -> Floats:
        """All that is added to the prior's log-odds. Nothing is where `channels` is negative."""
        shift = self.offsets + self.age_weights * prior
        shift = shift + _along_knots(self.corrections, prior + evidence + shift)
        coverage = ((channels + 0.1) / (self.usual_channels + 0.1)).clip(0, 1)
        total = evidence + shift * coverage[:, None]
        room = np.maximum(self.ceiling - prior, 0)
        total = np.minimum(total, room + _PAST_CEILING * (total - room))
        bounded = total.clip(np.minimum(-_SURE - prior, 0), np.maximum(_SURE - prior, 0))
        added: Floats = self.trust * bounded
        return added

    def margins(self, log_odds: Floats) -> Floats:
        margins: Floats = ndtri((1 + CONFIDENCE) / 2) * _along_knots(self.errors, log_odds)
        return margins

    def check(self) -> None:
        for name in ("offsets", "age_weights", "trust"):
            require_shape(name, getattr(self, name), len(HORIZONS_DAYS))
        for name in ("corrections", "errors"):
            require_shape(name, getattr(self, name), len(HORIZONS_DAYS), len(KNOTS))
        require_shape("usual_channels", self.usual_channels)
        if self.ceiling.ndim:
            require_shape("ceiling", self.ceiling, len(HORIZONS_DAYS))
        if self.usual_channels < 0 or np.any(self.errors < 0):
            raise ValueError("its calibration has a negative count or error")


def _along_knots(curves: Floats, log_odds: Floats) -> Floats:
    pairs = zip(log_odds.T, curves, strict=True)
    return np.column_stack([np.interp(at, KNOTS, curve) for at, curve in pairs])


def fit_correction(log_odds: Floats, fails: Bools, weight: Floats) -> Floats:
    """The correction at each knot. It stays near none where few failures speak."""
    if not weight.any():  # the history is shorter than this horizon
        return np.zeros(len(KNOTS))
    count = len(KNOTS) - 1
    middle = np.average(log_odds, weights=weight).clip(KNOTS[0], KNOTS[-1])

    def basis(at: Floats) -> Floats:
        ramps = at[:, None].clip(KNOTS[:-1], KNOTS[1:]) - middle.clip(KNOTS[:-1], KNOTS[1:])
        return np.column_stack([ramps, np.ones(len(at))])

    bends = np.diff(np.eye(count, count + 1), axis=0)
    precision = np.eye(count + 1) / _SLOPE_SPREAD**2 + bends.T @ bends / _BEND_SPREAD**2
    lowest = [_LEAST_SLOPE - 1] * count + [-np.inf]
    nothing = np.zeros(count + 1)
    found = fit_logistic(basis(log_odds), log_odds, fails, weight, nothing, precision, lowest)
    return basis(KNOTS) @ found


def fit_ceiling(log_odds: Floats, fails: Bools, weight: Floats, run: Ints) -> float:
    """The highest log-odds that the days above some score have surely earned.

    A run's days stand or fall together, so the evidence is the number of runs among those days,
    and fewer if some runs have most of them.
    """
    order = np.argsort(-log_odds, kind="stable")
    order = order[weight[order] > 0]
    if not len(order):
        return _SURE
    # The best try is taken, and each doubling of the failures adds one that can be lucky.
    failures = len(np.unique(run[order][fails[order]]))
    earned, risk = [], (1 - CONFIDENCE) / np.log2(max(failures / _FAILURES_A_TRY, 2))
    for count in np.unique(np.geomspace(1, len(order), _CEILING_TRIES).round().astype(int)):
        top = order[:count]
        by_run = np.bincount(run[top], weight[top])
        runs = by_run.sum() ** 2 / (by_run @ by_run)
        share = np.average(fails[top], weights=weight[top])
        earned.append(betaincinv(1 + runs * share, 1 + runs * (1 - share), risk))
    return float(logit(max(earned)))


def resampled_errors(log_odds: Floats, fails: Bools, weight: Floats, run: Ints) -> Floats:
    """At each knot: how far the log-odds of failure, among days scored so, moves with the runs."""
    nearness = (1 - np.abs(log_odds.clip(KNOTS[0], KNOTS[-1])[:, None] - KNOTS) / 1.5).clip(0)
    _, run = np.unique(run, return_inverse=True)
    resamples = run_resamples(int(run.max()) + 1)
    rng = np.random.default_rng(0)
    sides = []
    for side in (fails, ~fails):
        by_run = np.column_stack([np.bincount(run, near * weight * side) for near in nearness.T])
        # Imagined runs on each side keep the error wide where the real ones are all of one kind.
        imagined = rng.gamma(_PRIOR_RUNS, 0.5, (len(resamples), 1))
        sides.append(np.log(resamples @ by_run + imagined))
    errors: Floats = np.std(sides[0] - sides[1], axis=0)
    return errors
