"""Proportional hazards with a gamma frailty for each well, by the penalised marginal likelihood.

The coefficients are the curve's bend, its level, and then the design's other columns. With the
frailties integrated out, a well with D failures against H expected adds −(a + D)·log(1 + H/a).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from runlife.core.arrays import Bools, Floats, Ints
from runlife.survival.curves import Curve, Exponential, Polynomial, Weibull
from runlife.survival.fleet import ALIKE, PUBLISHED_RATE_PER_DAY

BEND, LEVEL = 0, 1
PRIOR_FAILURES = 3.0  # what the published rate is worth
# The prior on the bend, about a flat hazard. Twelve failures weigh about as much as it does.
_BEND_SPREAD = {"exponential": 1e-6, "weibull": 0.2, "polynomial": 0.4}
_BEND_RANGE = {"exponential": (0.0, 0.0), "weibull": (-2.0, 3.0), "polynomial": (0.0, 12.0)}
_FRAILTY_EVIDENCE = 1.0  # in log-likelihood: the price of one more parameter
_STEP = 1e-4
_MOST_ROUNDS = 40


def unit_curve(family: str, bend: float, span: float) -> Curve:
    """The curve whose cumulative hazard is 1 at `span` days. With no bend its hazard is flat."""
    if family == "weibull":
        return Weibull(span, math.exp(bend))
    if family == "polynomial":
        sudden = math.exp(-max(bend, 0))
        return Polynomial(sudden / span, (1 - sudden) / span**2)
    return Exponential(1 / span)


class Spells(NamedTuple):
    """Runs, or their parts, over each of which the design's row holds."""

    entry: Floats
    exit: Floats
    failed: Bools
    well: Ints
    design: sparse.csr_array  # (spell, coefficient); the bend's column is empty


class Block(NamedTuple):
    """Coefficients that are shrunk together: `terms` of them are normal about zero."""

    terms: Floats  # (term, coefficient)
    spread: float  # before the data speak
    is_learned: bool = True


@dataclass(frozen=True)
class Solution:
    family: str
    span: float
    coefficients: Floats
    covariance: Floats
    frailty: float  # its variance
    spreads: list[float]  # by block
    score: float  # the penalised log-likelihood
    expected: Floats  # (spell,), without the frailty
    well_failures: Floats
    well_expected: Floats
    well_slopes: sparse.csr_array  # (well, coefficient): of `well_expected`

    @property
    def a(self) -> float:
        return 1 / self.frailty if self.frailty else ALIKE


class _Problem:
    def __init__(self, spells: Spells, family: str) -> None:
        self.spells, self.family = spells, family
        self.ages = spells.exit[spells.failed]
        self.span = float(np.mean(self.ages)) + 1
        count = len(spells.well)
        self.by_well = sparse.csr_array((np.ones(count), (spells.well, np.arange(count))))
        self.failures = self.by_well @ spells.failed.astype(float)
        self.by_column = sparse.csr_array(spells.design.T)
        bend = np.ones(count), (np.arange(count), np.full(count, BEND))
        self.with_bend = spells.design + sparse.csr_array(bend, spells.design.shape)
        self.bend_cells = np.flatnonzero(self.with_bend.indices == BEND)
        self.counts = self.by_column @ spells.failed.astype(float)
        self.published = PUBLISHED_RATE_PER_DAY * max((spells.exit - spells.entry).sum(), 1.0)
        # Ages are mostly whole days, so the curve is needed at few of them.
        self.grid, places = np.unique([spells.entry, spells.exit], return_inverse=True)
        self.places = places.reshape(2, -1)

    def baseline(self, bend: float) -> tuple[Floats, float]:
        """Each spell's cumulative hazard, and the part of the score that the bend alone decides."""
        curve = unit_curve(self.family, bend, self.span)
        start, end = curve.cumulative_hazard(self.grid)[self.places]
        # Student's law: a fleet that plainly wears out is not held back.
        prior = -10.5 * math.log1p((bend / _BEND_SPREAD[self.family]) ** 2 / 20)
        return end - start, float(np.log(curve.hazard(self.ages)).sum()) + prior

    def expected(self, point: Floats) -> Floats:
        expected: Floats = np.exp(self.spells.design @ point) * self.baseline(point[BEND])[0]
        return expected

    def of_wells(self, expected: Floats, frailty: float) -> float:
        if not frailty:
            return -float(expected.sum())
        a, (counts, wells) = 1 / frailty, np.unique(self.failures, return_counts=True)
        constant = wells @ (gammaln(a + counts) - gammaln(a) - counts * math.log(a))
        return float(constant - (a + self.failures) @ np.log1p(expected / a))

    def score(self, point: Floats, frailty: float, precision: Floats) -> float:
        hazard, own = self.baseline(point[BEND])
        expected = self.by_well @ (np.exp(self.spells.design @ point) * hazard)
        # The conjugate prior, on the fleet's mean rate over the time that it was watched.
        ratio = expected.sum() / self.published + 1e-300
        own += PRIOR_FAILURES * (math.log(ratio) - ratio) - point @ precision @ point / 2
        return float(own + self.counts @ point + self.of_wells(expected, frailty))

    def best_frailty(self, point: Floats) -> tuple[float, float]:
        """The variance, and what it adds to the log-likelihood."""
        expected = np.asarray(self.by_well @ self.expected(point))
        found = minimize_scalar(
            lambda log: -self.of_wells(expected, math.exp(log)),
            bounds=(-7, 1.2),
            method="bounded",
            options={"xatol": 1e-3},
        )
        return math.exp(found.x), float(-found.fun - self.of_wells(expected, 0))

    def slopes(self, point: Floats, frailty: float) -> tuple[Floats, Floats, sparse.csr_array]:
        """The gradient and the information, without the blocks; and each well's slopes."""
        design, a = self.spells.design, 1 / frailty if frailty else ALIKE
        factor, bend = np.exp(design @ point), point[BEND]
        middle = max(bend, _STEP) if self.family == "polynomial" else bend
        (low, own_low), (hazard, own), (high, own_high) = (
            self.baseline(middle + step) for step in (-_STEP, 0, _STEP)
        )
        expected, by_bend = factor * hazard, factor * (high - low) / (2 * _STEP)
        slopes = _rows_scaled(self.with_bend, expected)
        slopes.data[self.bend_cells] = by_bend
        total, of_wells = self.by_well @ expected, sparse.csr_array(self.by_well @ slopes)
        z = (a + self.failures) / (a + total)
        weight = z + PRIOR_FAILURES * (1 / self.published - 1 / total.sum())
        gradient = self.counts - of_wells.T @ weight
        gradient[BEND] += (own_high - own_low) / (2 * _STEP)
        own_weight = weight[self.spells.well]
        information = (self.by_column @ _rows_scaled(slopes, own_weight)).toarray()
        information[BEND] = information[:, BEND]
        bent = own_weight @ (factor * (high - 2 * hazard + low)) - (own_high - 2 * own + own_low)
        information[BEND, BEND] = bent / _STEP**2
        information -= (of_wells.T @ _rows_scaled(of_wells, z / (a + total))).toarray()
        whole = of_wells.sum(axis=0) / total.sum()
        return gradient, information + PRIOR_FAILURES * np.outer(whole, whole), of_wells


def solve(
    spells: Spells,
    family: str,
    blocks: Sequence[Block] = (),
    with_frailty: bool = False,
    start: Solution | None = None,
) -> Solution:
    """Newton's steps, between which the frailty's variance and the blocks' spreads are renewed."""
    problem, size = _Problem(spells, family), spells.design.shape[1]
    point, frailty = np.zeros(size), start.frailty if start else 0.0
    if start:
        point[:2] = start.coefficients[:2]
    else:
        point[LEVEL] = math.log(len(problem.ages) / (problem.expected(point).sum() + 1e-3))
    spreads, squares = [b.spread for b in blocks], [b.terms.T @ b.terms for b in blocks]
    for _ in range(_MOST_ROUNDS):
        precision = sum(
            (square / spread**2 for square, spread in zip(squares, spreads, strict=True)),
            np.zeros((size, size)),
        )
        gradient, information, of_wells = problem.slopes(point, frailty)
        gradient, covariance = gradient - precision @ point, _inverse(information + precision)
        step, (lowest, highest) = covariance @ gradient, _BEND_RANGE[family]
        if (point[BEND] <= lowest and step[BEND] <= 0) or family == "exponential":
            step = np.append(0, _inverse((information + precision)[1:, 1:]) @ gradient[1:])
        gain, step = gradient @ step, step / max(1, np.abs(step).max())
        before = score = problem.score(point, frailty, precision)
        for share in 0.5 ** np.arange(12):
            tried = point + share * step
            tried[BEND] = np.clip(tried[BEND], lowest, highest)
            if (found := problem.score(tried, frailty, precision)) >= before:
                point, score = tried, found
                break
        last = np.array([frailty + 0.02, *spreads])
        if with_frailty:
            variance, evidence = problem.best_frailty(point)
            frailty = variance if evidence > _FRAILTY_EVIDENCE else 0.0
        for at, block in enumerate(blocks):
            if block.is_learned:  # Schall's update, with the first guess as half a term more
                free = len(block.terms) - (covariance * squares[at]).sum() / spreads[at] ** 2
                spread = point @ squares[at] @ point + block.spread**2 / 2
                spreads[at] = math.sqrt(spread / (max(free, 0) + 1))
        is_settled = np.allclose([frailty + 0.02, *spreads], last, rtol=0.01)
        if is_settled and (gain < 1e-3 or score <= before):
            break
    expected = problem.expected(point)
    return Solution(
        *(family, problem.span, point, covariance, frailty, spreads, score, expected),
        *(problem.failures, np.asarray(problem.by_well @ expected), of_wells),
    )


def _rows_scaled(matrix: sparse.csr_array, factors: Floats) -> sparse.csr_array:
    """SciPy's own product goes through another format, and took most of a fit's time."""
    data = matrix.data * factors.repeat(np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)


def _inverse(information: Floats) -> Floats:
    """Far from the maximum it need not be positive; a step must go uphill all the same."""
    try:
        root = np.linalg.inv(np.linalg.cholesky(information))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(information)
        root = vectors.T / np.sqrt(np.abs(values).clip(0.1))[:, None]
    inverse: Floats = root.T @ root
    return inverse
