"""Fit the prior to a run log: the curve, the labels, the fleet's level and each well's frailty.

All are fitted together. The labels' log-factors and the level's yearly steps are normal, with
spreads learned from the log, so a rare value stays near 1. The steps share a drift, which carries
the last year's level to the coming quarter; they take 30 failures, and two years of them. Groups
differ in level and share one shape, and a label's numbers are names, not a scale.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from runlife.core.arrays import Floats, Ints
from runlife.core.i18n import Translate, english
from runlife.records.label_words import label_title
from runlife.records.run_log import CheckedLog, LogWarning
from runlife.survival.curves import Curve, Exponential
from runlife.survival.fitting import MIN_FAILURES_FOR_A_SHAPE
from runlife.survival.fleet import (
    ALIKE,
    DOUBT_AGES,
    FEW_FAILURES,
    LIVE_MODELS,
    NO_FAILURES,
    PUBLISHED_RATE_PER_DAY,
    FleetCurves,
    Terms,
)
from runlife.survival.frailty import (
    BEND,
    LEVEL,
    PRIOR_FAILURES,
    Block,
    Solution,
    Spells,
    solve,
    unit_curve,
)
from runlife.survival.groups import Label, telling_labels
from runlife.survival.lifetimes import Lifetimes

YEAR = 365
_MOST_YEARS = 16
_FAILURES_FOR_YEARS, _REPEATS_FOR_FRAILTY = 30, 10
_FAILURES_FOR_A_FAMILY = 10_000
_LABEL_SPREAD, _YEAR_SPREAD, _DRIFT_SPREAD = 0.15, 0.08, 0.05
_TO_TODAY = 0.6  # years, from the middle of the last one to that of the coming quarter
_WORTH_SAYING = 1.15


@dataclass(frozen=True)
class Pumps:
    """By pump. Its hazard is z · factor · the curve's; z is Gamma(shape, rate).

    `level` is the fleet's on each day ahead, over today's. Only a draw has more than one day.
    """

    curve: Curve
    factor: Floats
    shape: Floats
    rate: Floats
    level: Floats = field(default_factory=lambda: np.ones(1))

    def cumulative_hazard(self, ages: Floats) -> Floats:
        """Without the frailty. `ages` is (pump,) or (pump, k)."""
        hazard: Floats = (self.curve.cumulative_hazard(ages).T * self.factor).T
        return hazard

    def chance(self, ages: Floats, days: ArrayLike) -> Floats:
        """Of failing within so many more days: (pump,), or (pump, k) for k spans."""
        later = self.cumulative_hazard(np.add.outer(ages, days)).T
        added = later - self.cumulative_hazard(ages)
        chance: Floats = -np.expm1(-self.shape * np.log1p(added / self.rate)).T
        return chance


@dataclass(frozen=True)
class _Layout:
    """Where the coefficients stand: bend, level, each label's values, then each year."""

    labels: Sequence[Label] = ()
    edges: tuple[int, ...] = ()

    @property
    def starts(self) -> list[int]:
        """Of each label, and last of the years."""
        return [*accumulate((len(label.values) for label in self.labels), initial=2)]

    @property
    def size(self) -> int:
        """The years end with the drift. Today's has no coefficient: the level is today's."""
        return self.starts[-1] + len(self.edges) + bool(self.edges)

    def design(self, runs: Ints, years: Ints | None = None) -> sparse.csr_array:
        rows = np.arange(len(runs))
        parts = [(rows, rows * 0 + LEVEL)]
        for label, start in zip(self.labels, self.starts, strict=False):
            codes = label.codes[runs]
            parts.append(
                (rows[codes < len(label.values)], start + codes[codes < len(label.values)])
            )
        if self.edges and years is not None:
            parts.append((rows, self.starts[-1] + years))
        places = np.concatenate(parts, axis=1)
        return sparse.csr_array((np.ones(places.shape[1]), tuple(places)), (len(runs), self.size))

    def blocks(self) -> list[Block]:
        unit, starts = np.eye(self.size), self.starts
        found = [Block(unit[a:b], _LABEL_SPREAD) for a, b in pairwise(starts)]
        if self.edges:
            # The level is a random walk with a drift, so the last two years or so decide today's.
            spans = np.append(np.ones(len(self.edges) - 1), _TO_TODAY)[:, None]
            steps = np.diff(unit[starts[-1] : -1], axis=0, append=0) - spans * unit[-1]
            found += [
                Block(unit[-1:], _DRIFT_SPREAD, False),
                Block(steps / spans**0.5, _YEAR_SPREAD),
            ]
        return found


@dataclass(frozen=True)
class FittedPrior:
    curves: FleetCurves
    _log: CheckedLog
    _wells: Ints
    _layout: _Layout = _Layout()
    _solution: Solution | None = None
    warnings: tuple[LogWarning, ...] = ()  # of the labels that give a run's ending away

    def pumps(self, runs: Ints) -> Pumps:
        """`runs` are places in the log. Each well's frailty counts all its runs there."""
        if (found := self._solution) is None:
            alike = np.full(len(runs), ALIKE)
            return Pumps(self.curves.fleet, np.ones(len(runs)), alike, alike)
        return next(self._shifted(found, runs, np.zeros((1, self._layout.size))))

    def draws(self, runs: Ints, count: int, seed: int = 0, days_ahead: int = 0) -> Iterator[Pumps]:
        """The doubt about the curve and the labels, and a path of the level over the days ahead."""
        rng = np.random.default_rng(seed)
        if (found := self._solution) is None:
            usual, levels = self.pumps(runs), rng.gamma(PRIOR_FAILURES, 1 / PRIOR_FAILURES, count)
            return (replace(usual, curve=usual.curve.scaled(level)) for level in levels)

        def normal(size: int) -> Floats:
            """In opposite pairs, so that the luck of the draws does not move their mean."""
            half = rng.standard_normal((-(-count // 2), size))
            return np.vstack([half, -half])[:count]

        size = self._layout.size
        shifts = normal(size) @ np.linalg.cholesky(found.covariance + 1e-12 * np.eye(size)).T
        if self._layout.edges:
            step, drift = found.spreads[-1], found.coefficients[-1] + shifts[:, -1:]
        else:  # a log too short to show its level moving does not show that it stands still
            step, drift = _YEAR_SPREAD, _DRIFT_SPREAD * normal(1)
        years = np.arange(days_ahead + 1) / YEAR - (_TO_TODAY - 0.5)
        # The steps were seen between yearly means, which hide a third of a walk's variance.
        walk = (normal(len(years)) * (years > 0)).cumsum(axis=1) * step * (1.5 / YEAR) ** 0.5
        paths = zip(self._shifted(found, runs, shifts), np.exp(drift * years + walk), strict=True)
        return (replace(pumps, level=path) for pumps, path in paths)

    def _shifted(self, found: Solution, runs: Ints, shifts: Floats) -> Iterator[Pumps]:
        wells, design = self._wells[runs], self._layout.design(runs)
        expected, slopes = found.well_expected[wells], found.well_slopes[wells]
        usual = float(self.curves.fleet.cumulative_hazard(np.array(found.span)))
        for shift in shifts:
            point = found.coefficients + shift
            yield Pumps(
                unit_curve(found.family, point[BEND], found.span).scaled(usual),
                np.exp(design @ point) / usual,
                found.a + found.well_failures[wells],
                found.a + expected * np.exp(slopes @ shift / expected.clip(1e-12)),
            )

    def reasons(self, runs: Ints, _: Translate = english) -> list[list[str]]:
        """For each run, what sets its hazard apart from the fleet's, the strongest first."""
        if not len(runs):
            return []
        pumps, log = self.pumps(runs), self._log
        chances = self.curves.fleet.failure_probability(log.days, 30)
        by_age = chances[runs] / chances[log.running if log.running.any() else runs].mean()
        a = self._solution.a if self._solution else ALIKE
        found = []
        for run, shape, rate, age in zip(
            runs.tolist(), pumps.shape, pumps.rate, by_age, strict=True
        ):
            labels = log.rows[run].labels
            own = [
                (each.get(value, 1.0), f"{label_title(name, _)} {value or '–'}")
                for name, each in self.curves.factors.items()
                for value in [labels.get(name, "")]
            ]
            past = _(
                "the well's failures: {count}, against {expected} expected",
                count=round(shape - a),
                expected=f"{rate - a:.1f}",
            )
            own.append((shape / rate, past))
            own.append((age, _("age {days} days", days=round(log.days[run]))))
            own = [each for each in own if not 1 / _WORTH_SAYING < each[0] < _WORTH_SAYING]
            own.sort(key=lambda each: -abs(math.log(max(each[0], 1e-9))))
            found.append([f"{words} (×{factor:.2g})" for factor, words in own])
        return found


def fit_prior(log: CheckedLog) -> FittedPrior:
    """With no failures it is the published rate, and with few it stays near that."""
    numbers: dict[object, int] = {}
    keys = (row.well_id or at for at, row in enumerate(log.rows))
    wells = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
    notes = tuple(warning.text() for warning in log.warnings)
    sample = Lifetimes(log.days, log.failed, log.entry_days)
    if not sample.failures:
        notes = (NO_FAILURES.format(rate=PUBLISHED_RATE_PER_DAY), *notes)
        return FittedPrior(FleetCurves(Exponential(PUBLISHED_RATE_PER_DAY), {}, notes), log, wells)
    has_shape = sample.failures >= MIN_FAILURES_FOR_A_SHAPE
    if not has_shape:
        notes = (FEW_FAILURES.format(count=MIN_FAILURES_FOR_A_SHAPE), *notes)
    # One run in each well cannot tell a frailty from a falling hazard.
    with_frailty = len(wells) - len(numbers) >= _REPEATS_FOR_FRAILTY and has_shape

    layout, refused = _Layout(), tuple[LogWarning, ...]()
    spells = _spells(sample, log.start_day, wells, layout)
    families = LIVE_MODELS if has_shape else LIVE_MODELS[:1]
    # Some thousands of failures tell the families apart; more would only cost time.
    stride = 1 + min(sample.failures // _FAILURES_FOR_A_FAMILY, len(numbers) // 500)
    some = spells
    if stride > 1:
        kept = wells % stride == 0
        some = _spells(sample[kept], log.start_day[kept], wells[kept] // stride, layout)
    fits = [solve(some, family, (), with_frailty) for family in families]
    aic = {fit.family: 2 * (1 + (fit.family != "exponential") - fit.score) for fit in fits}
    found = min(fits, key=lambda fit: aic[fit.family])
    if stride > 1:
        found = solve(spells, found.family, (), with_frailty)
    if has_shape:
        z = ((found.a + found.well_failures) / (found.a + found.well_expected))[wells]
        labels = [row.labels for row in log.rows]
        telling, hindsight = telling_labels(labels, sample, log.running, found.expected, z)
        refused = tuple(LogWarning("hindsight", text, {"label": name}) for name, text in hindsight)
        notes += tuple(each.text() for each in refused)
        layout = _Layout(telling, _year_edges(log))
        # A flat hazard is kept as a Weibull curve near it, which carries the doubt about its bend.
        family = "weibull" if found.family == "exponential" else found.family
        spells = _spells(sample, log.start_day, wells, layout)
        found = solve(spells, family, layout.blocks(), with_frailty, found)
    aic = {name: round(value, 3) for name, value in aic.items()}
    curves = replace(_curves(found, layout, spells, log), aic=aic, notes=notes)
    return FittedPrior(curves, log, wells, layout, found, refused)


def _year_edges(log: CheckedLog) -> tuple[int, ...]:
    """None where the running pumps are missing: the last years would hold only short runs."""
    if not log.as_of or not log.start_day.all() or log.failed.sum() < _FAILURES_FOR_YEARS:
        return ()
    ends = log.start_day + log.days
    last = int(ends.max())
    if not (~log.failed & (ends > last - 30)).any():
        return ()
    years = min(int(last - ends[log.failed].min()) // YEAR, _MOST_YEARS)
    return tuple(range(last - YEAR * (years - 1), last + 1, YEAR)) if years > 1 else ()


def _spells(sample: Lifetimes, start: Ints, wells: Ints, layout: _Layout) -> Spells:
    """Each run, cut where a year begins."""
    edges = np.array([-np.inf, *layout.edges[:-1], np.inf])
    last = np.searchsorted(edges, start + sample.days) - 1
    first = np.minimum(np.searchsorted(edges, start + sample.entry_days, side="right") - 1, last)
    counts = last - first + 1
    runs = np.arange(len(sample)).repeat(counts)
    years = last[runs] - (counts.cumsum()[runs] - 1 - np.arange(len(runs)))
    return Spells(
        np.maximum(sample.entry_days[runs], edges[years] - start[runs]),
        np.minimum(sample.days[runs], edges[years + 1] - start[runs]),
        sample.failed[runs] & (years == last[runs]),
        wells[runs],
        layout.design(runs, years),
    )


def _curves(found: Solution, layout: _Layout, spells: Spells, log: CheckedLog) -> FleetCurves:
    """Each label's factors are scaled to a mean of 1, so that the curve is a usual pump's."""
    point, starts = found.coefficients, layout.starts
    by_column = spells.design.T @ found.expected
    usual, factors = np.zeros(layout.size), {}
    usual[LEVEL], level = 1, math.exp(point[LEVEL])
    for label, own in zip(layout.labels, map(slice, starts, starts[1:]), strict=True):
        mean = by_column[own].sum() / (by_column[own] / np.exp(point[own])).sum()
        usual[own], level = by_column[own] / by_column[own].sum(), level * mean
        figures = (np.exp(point[own]) / mean).round(6).clip(1e-6, 1e5).tolist()
        factors[label.name] = dict(zip(label.values, figures, strict=True))
    levels, past = np.exp(point[starts[-1] : -1]), by_column[starts[-1] : -1]
    months = [
        np.log(unit_curve(found.family, point[BEND] + step, found.span).hazard(DOUBT_AGES + 15))
        for step in (0, 1e-4)
    ]
    slopes = np.tile(usual, (len(DOUBT_AGES), 1))
    slopes[:, BEND] = (months[1] - months[0]) / 1e-4
    terms = Terms(
        round(found.frailty, 5),
        layout.edges,
        (*levels.round(5).tolist(), 1.0),
        round(float((past / levels).sum() / past.sum()), 4) if layout.edges else 1.0,
        tuple(
            np.sqrt((slopes @ found.covariance * slopes).sum(axis=1)).clip(0, 3).round(4).tolist()
        ),
        log.opens.toordinal() if log.opens else 0,
    )
    curve = unit_curve(found.family, point[BEND], found.span).scaled(level)
    # Eight digits, so that the same log gives the same model whatever the processor.
    curve = replace(curve, **{name: float(f"{x:.8g}") for name, x in curve.params.items()})
    return FleetCurves(curve, factors=factors, terms=terms)
