"""Play out the fleet's future many times.

Each future draws the curve, the labels' factors, each well's frailty, the path of the fleet's
level, and how readily wells get a pump. A pump that fails or is pulled gives way to a like one
after a wait, or never. A pump with fresh readings follows its assessment's chances for 90 days.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Bools, Floats, Ints
from runlife.forecast.turnover import Turnover, Waits
from runlife.records.run_log import CheckedLog
from runlife.risk.scoring.horizons import HORIZONS_DAYS
from runlife.survival.fleet import ALIKE
from runlife.survival.prior import YEAR, FittedPrior, Pumps

# A large fleet's count varies little but for the curve, so it needs fewer futures for each curve.
_CURVES, _MOST_FUTURES_A_CURVE, _PUMPS_AT_ONCE = 200, 20, 5000
_LARGE_FLEET, _CURVES_OF_A_LARGE_FLEET = 5000, 100
_SHORTEST_RUN_DAYS = 1  # so that a well gets through no more pumps than there are days
# On the log scale: how far a year's habits may be from the last one's.
_HABIT_SPREAD, _DRILLING_SPREAD = 0.15, 0.4
_MOST_DRILLING = 3  # times the expected number of new wells


class Jobs(NamedTuple):
    """Every end of a run, in every future."""

    future: Ints
    day: Ints  # from 1
    well: Ints  # a place in `Futures.runs`
    failed: Bools  # or else pulled by plan
    runs_now: Bools  # the pump is in its well today


class Futures:
    """The same records always give the same ones.

    Its wells are the running ones, the idle ones, places for new ones, and the unlogged ones.
    `runs` has the run in the log whose labels each has, and -1 for an unlogged one.
    """

    def __init__(
        self,
        log: CheckedLog,
        prior: FittedPrior,
        habits: Turnover,
        days: int,
        watched: Mapping[int, Sequence[float]],
        unlogged: Sequence[Sequence[float]],
        new_wells: int | None,
    ) -> None:
        self._rng, self._habits, self._days = np.random.default_rng(0), habits, days
        running = np.flatnonzero(log.running)
        like = habits.newcomers if len(habits.newcomers) else running
        self.new_wells = len(habits.newcomers) if new_wells is None else new_wells * bool(len(like))
        self._is_planned = new_wells is not None
        places = math.ceil(self.new_wells * days / YEAR * _MOST_DRILLING)
        new = like[np.arange(places) * len(like) // max(places, 1)]
        logged = np.concatenate([running, habits.idle, new])
        self.runs = np.append(logged, np.full(len(unlogged), -1))
        self.running, self.new = np.zeros((2, len(self.runs)), bool)
        self.running[: len(running)] = self.running[len(logged) :] = True
        self.new[len(logged) - places : len(logged)] = True
        self._idle = np.arange(len(habits.idle)) + len(running)
        self._ages = np.pad(log.days[running], (0, len(self.runs) - len(running)))
        self._unlogged, self._frailty = len(unlogged), prior.curves.frailty
        own = np.searchsorted(running, list(watched))
        self._watched = np.append(own, np.arange(len(unlogged)) + len(logged)).astype(np.int64)
        chances = np.reshape([*watched.values(), *unlogged], (-1, len(HORIZONS_DAYS)))
        self._seen = np.pad(-np.log1p(-chances.clip(0, 1 - 1e-9)), ((0, 0), (1, 0)))
        self._usual = self._quarter_hazard(self._with_strangers(prior.pumps(logged)))
        self._each = min(max(_PUMPS_AT_ONCE // max(len(self.runs), 1), 1), _MOST_FUTURES_A_CURVE)
        curves = _CURVES if len(logged) < _LARGE_FLEET else _CURVES_OF_A_LARGE_FLEET
        self.count = curves * self._each
        drawn = enumerate(prior.draws(logged, curves, days_ahead=days))
        parts = [part for at, each in drawn for part in self._play(self._with_strangers(each), at)]
        self.jobs = Jobs(*map(np.concatenate, zip(*parts, strict=True)))

    def _with_strangers(self, pumps: Pumps) -> Pumps:
        """Nothing is known of the frailty of a new well, nor of an unlogged one."""
        usual = 1 / self._frailty if self._frailty else ALIKE
        factor = np.append(pumps.factor, np.ones(self._unlogged))
        shape, rate = (
            np.where(self.new, usual, np.append(each, np.full(self._unlogged, usual)))
            for each in (pumps.shape, pumps.rate)
        )
        return replace(pumps, factor=factor, shape=shape, rate=rate)

    def _quarter_hazard(self, pumps: Pumps) -> Floats:
        """Of the watched pumps, by the prior alone."""
        which = self._watched
        before, after = (
            pumps.curve.cumulative_hazard(self._ages[which] + days)
            for days in (0, HORIZONS_DAYS[-1])
        )
        return np.fmax((after - before) * (pumps.factor * pumps.shape / pumps.rate)[which], 1e-12)

    def _starts(self, waits: Waits) -> Floats:
        """(future, well): the day from which it has a pump."""
        rng, idle_days = self._rng, self._habits.idle_days
        start: Floats = np.zeros((self._each, len(self.runs)))
        shares = waits.share_after(idle_days) * rng.random((self._each, len(idle_days)))
        start[:, self._idle] = waits.days_at(shares) - idle_days
        if places := int(self.new.sum()):
            spread = 0 if self._is_planned else math.hypot(_DRILLING_SPREAD, self.new_wells**-0.5)
            pace = self.new_wells / YEAR * rng.lognormal(-(spread**2) / 2, spread, (self._each, 1))
            start[:, self.new] = rng.random((self._each, places)) * places / pace
        return start

    def _play(self, pumps: Pumps, number: int) -> list[Jobs]:
        """Failures are drawn at the year's highest level, and kept in proportion to their day's."""
        rng, curve, habits, days = self._rng, pumps.curve, self._habits, self._days
        shape, top = (self._each, len(self.runs)), pumps.level.max()
        doubt = math.hypot(_HABIT_SPREAD, max(habits.waits_seen, 1) ** -0.5)
        waits = habits.waits._replace(waiting=habits.waits.waiting ** rng.lognormal(0, doubt))
        frailty = rng.gamma(pumps.shape, 1 / pumps.rate, shape)
        strain = np.fmax(top * pumps.factor * frailty, 1e-12).ravel()

        def days_left(age: Floats, strain: Floats) -> Floats:
            with np.errstate(over="ignore"):
                reached = curve.cumulative_hazard(age) + rng.exponential(size=len(age)) / strain
                return curve.days_at_hazard(reached) - age

        early, spared = np.full(shape, np.inf), np.zeros(shape)
        early[:, self._watched] = self._early_failures(pumps)
        spared[:, self._watched] = HORIZONS_DAYS[-1]
        future, well = np.indices(shape).reshape(2, -1)
        start, age, runs_now = self._starts(waits).ravel(), self._ages[well], self.running[well]
        life = np.fmin(early.ravel(), days_left(age + spared.ravel(), strain) + spared.ravel())
        is_sure: Bools | bool = np.isfinite(early).ravel()
        found: list[Jobs] = []
        while not found or len(start):
            pull = rng.exponential(size=len(start)) / habits.pulls_a_day
            end, fails = start + np.minimum(life, pull), life <= pull
            day = np.ceil(end.clip(1, days)).astype(np.int64)
            level = pumps.level[np.minimum(day, len(pumps.level) - 1)]
            ends = ~fails | is_sure | (rng.random(len(start)) * top < level)
            kept = np.flatnonzero(ends & (end <= days))
            numbers = future[kept] + number * self._each
            found.append(Jobs(numbers, day[kept], well[kept], fails[kept], runs_now[kept]))
            start = end + np.where(ends, waits.days_at(rng.random(len(end))), 0)
            on = np.flatnonzero(start < days)
            age, runs_now = np.where(ends, 0, age + life)[on], (runs_now & ~ends)[on]
            start, future, well, strain = start[on], future[on], well[on], strain[on]
            life, is_sure = np.fmax(days_left(age, strain), _SHORTEST_RUN_DAYS), False
        return found

    def _early_failures(self, pumps: Pumps) -> Floats:
        """The days to each watched pump's failure by the monitor's chances; infinity past them."""
        seen = self._seen * (self._quarter_hazard(pumps) / self._usual)[:, None]
        drawn = self._rng.exponential(size=(self._each, len(seen)))
        days = np.zeros(drawn.shape)
        for span, low, high in zip(np.diff([0, *HORIZONS_DAYS]), seen.T, seen.T[1:], strict=False):
            days += span * ((drawn - low) / (high - low).clip(1e-12)).clip(0, 1)
        return np.where(drawn < seen[:, -1], days, np.inf)
