"""How many pumps will fail, by playing out the fleet's future many times.

Each future draws the curve, the labels' factors, the fleet's level and each well's frailty. A pump
that fails or is pulled gives way, after the fleet's usual wait, to a new one in the same well.

A pump with fresh readings follows its assessment's chances for 90 days. Planned pulls come at the
log's mean rate. Waits are drawn from the log's own by Kaplan–Meier, so some wells never get a
pump; where too few ended runs have a next run, pumps are replaced at once.
"""

import calendar
import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise, product
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from runlife.core.arrays import Floats, Ints
from runlife.core.notebook import Bars, Columns, Shown, columns_of
from runlife.core.results import Result
from runlife.records.run_log import CheckedLog
from runlife.risk.scoring.horizons import HORIZONS_DAYS
from runlife.survival import Lifetimes, kaplan_meier
from runlife.survival.prior import FittedPrior, Pumps

CONFIDENCE, _LEAST_HELD = 0.8, 0.75
WITHIN_DAYS = (30, 90, 365)
# A large fleet's count varies little but for the curve, so it needs fewer futures for each curve.
_CURVES, _MOST_FUTURES_A_CURVE, _PUMPS_AT_ONCE = 200, 20, 5000
_LARGE_FLEET, _CURVES_OF_A_LARGE_FLEET = 5000, 100
_NEAR_DAYS = 92
_FEWEST_WAITS = 5
_SHORTEST_RUN_DAYS = 1  # so that a well gets through no more pumps than there are days


@dataclass(frozen=True)
class Count:
    """A number of failures to expect.

    Attributes:
        value: The mean.
        low: With `high`, the whole numbers that hold the count as near to 80% of the time as they
            can, and at least 75%.
        high: The upper of the two.
    """

    value: float
    low: int
    high: int

    @classmethod
    def of(cls, by_future: Ints, mean: float) -> "Count":
        tail = (1 - CONFIDENCE) / 2
        low, high = map(int, np.quantile(by_future, [tail, 1 - tail], method="inverted_cdf"))

        def held(ends: tuple[int, int]) -> float:
            return float(np.mean((ends[0] <= by_future) & (by_future <= ends[1])))

        # Both quantiles are inside, which on small counts holds far more than was asked. An end
        # is taken in by one where that comes nearer, but never so as to promise no failure.
        narrower = product((low, low + 1), (high, high - (high > 1)))
        fair = [each for each in narrower if held(each) >= _LEAST_HELD] or [(low, high)]
        return cls(round(mean, 2), *min(fair, key=lambda each: abs(held(each) - CONFIDENCE)))


class FailureCount(Result):
    expected: Annotated[float, Field(ge=0)]
    low: Annotated[int, Field(ge=0)]
    high: Annotated[int, Field(ge=0)]


def failures_among(chances: Floats, intervals: Floats, counts: Ints | int = 1) -> FailureCount:
    """The failures of the pumps that run now, where only their assessments are at hand.

    Each future draws the error of the chances, which all pumps share, and then each pump's luck.
    `intervals` is (pump, low | high), and a row may stand for `counts` pumps.

    >>> failures_among(np.full(100, 0.1), np.full((100, 2), 0.1))
    {'expected': 10.0, 'low': 7, 'high': 14}
    """
    rng, futures = np.random.default_rng(0), min(10**6 // (len(chances) + 1), 4000)
    errors = (intervals[:, 1] - intervals[:, 0]) / (2 * ndtri((1 + CONFIDENCE) / 2))
    spread = np.sqrt(np.log1p((errors / chances.clip(1e-9)) ** 2))
    drawn = chances * np.exp(spread * rng.standard_normal((futures, 1)) - spread**2 / 2)
    count = Count.of(rng.binomial(counts, drawn.clip(0, 1)).sum(axis=1), np.sum(counts * chances))
    return FailureCount(expected=float(count.value), low=count.low, high=count.high)


@dataclass(frozen=True)
class Period:
    """One month of a forecast. Months run from its date.

    Attributes:
        first_day: The month's first.
        last_day: Its last.
        failures: In this month.
        of_replacements: The part of the mean that falls on pumps not yet in a well.
        cumulative: From the forecast's date to this month's end.
    """

    first_day: dt.date
    last_day: dt.date
    failures: Count
    of_replacements: float
    cumulative: Count


@dataclass(frozen=True, repr=False)
class Expected(Shown):
    """The failures to come, those of the replacements among them.

    Attributes:
        months: The next twelve.
        within: By days ahead: 30, 90 and 365.
        replacement_wait_days: The median wait for a new pump. None if pumps are taken to go in at
            once.
        idle_wells: Those that wait for a pump now, and may get one.
        confidence: Of the counts' intervals.
    """

    months: tuple[Period, ...]
    within: Mapping[int, Count]
    replacement_wait_days: float | None
    idle_wells: int
    confidence: float = CONFIDENCE

    def _heading(self) -> str:
        return f"Failures expected by month, with {self.confidence:.0%} intervals"

    def _columns(self) -> Columns:
        columns = columns_of([asdict(month) for month in self.months])
        return {name.removesuffix("_value"): column for name, column in columns.items()}

    def _chart(self) -> Bars:
        counts = [month.failures for month in self.months]
        return Bars(
            "Failures expected",
            [f"{month.first_day:%Y-%m}" for month in self.months],
            [each.value for each in counts],
            [(each.low, each.high) for each in counts],
        )


@dataclass(frozen=True)
class Spares:
    """With this many on hand, the failures of the lead time are met at the service level.

    Attributes:
        pumps: To hold.
        lead_days: How long an order takes.
        service_level: The chance that the stock lasts that long.
        failures: Those of one lead time.
    """

    pumps: int
    lead_days: int
    service_level: float
    failures: Count


class Waits(NamedTuple):
    """The share of wells still without a pump, some days after a run ended. It may stay above 0."""

    days: Floats
    waiting: Floats

    def share_after(self, days: Floats) -> Floats:
        return np.append(1, self.waiting)[np.searchsorted(self.days, days, side="right")]

    def days_at(self, share: Floats) -> Floats:
        return np.append(self.days, np.inf)[np.searchsorted(-self.waiting, -share)]


_AT_ONCE = Waits(np.zeros(1), np.zeros(1))


class Outlook:
    """The fleet's futures, as failures by day. The same records always give the same ones.

    `watched` has the monitor's chances for some of the running runs, by place in the log.
    `unlogged` has them for pumps that are seen running and have no run on record.
    """

    def __init__(
        self,
        log: CheckedLog,
        prior: FittedPrior,
        days: int = 366,
        watched: Mapping[int, Sequence[float]] | None = None,
        unlogged: Sequence[Sequence[float]] = (),
    ) -> None:
        self._rng = np.random.default_rng(0)
        self._waits, idle, self._idle_days = _waits(log, days)
        running = np.flatnonzero(log.running)
        runs, watched = np.concatenate([running, idle]), watched or {}
        self._pulls_a_day = _pull_rate(log)
        self._unlogged, self._frailty = len(unlogged), prior.curves.frailty
        self._ages = np.concatenate([log.days[running], np.zeros(len(idle) + len(unlogged))])
        self._idle = np.arange(len(running), len(runs))
        places = np.searchsorted(running, list(watched))
        self._watched = np.append(places, np.arange(len(unlogged)) + len(runs)).astype(np.int64)
        chances = np.reshape([*watched.values(), *unlogged], (-1, len(HORIZONS_DAYS)))
        self._seen = np.pad(-np.log1p(-chances.clip(0, 1 - 1e-9)), ((0, 0), (1, 0)))
        self._usual = self._quarter_hazard(self._with_unlogged(prior.pumps(runs)))
        self._futures = min(
            max(_PUMPS_AT_ONCE // max(len(self._ages), 1), 1), _MOST_FUTURES_A_CURVE
        )
        curves = _CURVES if len(runs) < _LARGE_FLEET else _CURVES_OF_A_LARGE_FLEET

        def play(ahead: int) -> list[Ints]:
            """(future, day), up to and including that day."""
            drawn = map(self._with_unlogged, prior.draws(runs, curves, days_ahead=ahead))
            played = zip(*(self._play(pumps, ahead) for pumps in drawn), strict=True)
            return [np.vstack(each).cumsum(axis=1) for each in played]

        # The fleet's level has less time to wander in a quarter, so that has its own futures.
        (self._near, _), (self._all, self._first) = play(_NEAR_DAYS), play(days)

    def within(self, days: int) -> Count:
        return self._between(0, days)

    def _between(self, start: int, end: int) -> Count:
        """Every mean is from the same futures, so that the months add up."""
        futures, mean = self._reaching(end), np.mean(self._all[:, end] - self._all[:, start])
        return Count.of(futures[:, end] - futures[:, start], float(mean))

    def _reaching(self, day: int) -> Ints:
        return self._near if day <= _NEAR_DAYS else self._all

    def expected(self, as_of: dt.date) -> Expected:
        ends = [(_months_on(as_of, count) - as_of).days for count in range(13)]
        later = (self._all - self._first).mean(axis=0)
        months = (
            Period(
                as_of + dt.timedelta(start + 1),
                as_of + dt.timedelta(end),
                self._between(start, end),
                round(float(later[end] - later[start]), 2),
                self.within(end),
            )
            for start, end in pairwise(ends)
        )
        waits = self._waits
        median = waits.days_at(np.array([(1 + waits.waiting[-1]) / 2]))[0]
        within = {days: self.within(days) for days in WITHIN_DAYS}
        wait = None if waits is _AT_ONCE else float(median)
        return Expected(tuple(months), within, wait, len(self._idle))

    def spares(self, lead_days: int, service_level: float) -> Spares:
        needed = np.quantile(
            self._reaching(lead_days)[:, lead_days], service_level, method="higher"
        )
        return Spares(int(needed), lead_days, service_level, self.within(lead_days))

    def _with_unlogged(self, pumps: Pumps) -> Pumps:
        if not self._unlogged:
            return pumps
        ones = np.ones(self._unlogged)
        usual = ones / max(self._frailty, 1e-9)
        columns = (pumps.factor, ones), (pumps.shape, usual), (pumps.rate, usual)
        return Pumps(pumps.curve, *map(np.concatenate, columns))

    def _quarter_hazard(self, pumps: Pumps) -> Floats:
        """Of the watched pumps, by the prior alone."""
        which = self._watched
        before, after = (
            pumps.curve.cumulative_hazard(self._ages[which] + days)
            for days in (0, HORIZONS_DAYS[-1])
        )
        return np.fmax((after - before) * (pumps.factor * pumps.shape / pumps.rate)[which], 1e-12)

    def _play(self, pumps: Pumps, days: int) -> tuple[Ints, Ints]:
        """Failures by future and day: of all pumps, and of those that run now."""
        rng, curve, shape = self._rng, pumps.curve, (self._futures, len(self._ages))
        strain = np.fmax(pumps.factor * rng.gamma(pumps.shape, 1 / pumps.rate, shape), 1e-12)
        start: Floats = np.zeros(shape)
        ages = self._ages.copy()
        still = self._waits.share_after(self._idle_days)
        back = self._waits.days_at(still * rng.random((shape[0], len(still))))
        start[:, self._idle] = back - self._idle_days
        early = self._early_failures(pumps)
        ages[self._watched] += HORIZONS_DAYS[-1]
        with np.errstate(over="ignore"):
            reached = curve.cumulative_hazard(ages) + rng.exponential(size=shape) / strain
            life = curve.days_at_hazard(reached) - self._ages
        life[:, self._watched] = np.fmin(early, life[:, self._watched])
        is_in_well = np.ones(shape, bool)
        is_in_well[:, self._idle] = False
        future = np.repeat(np.arange(shape[0]), shape[1])
        start, life, strain, counted = (
            start.ravel(),
            life.ravel(),
            strain.ravel(),
            is_in_well.ravel(),
        )
        cells, first, width = [], None, days + 1
        while first is None or len(start):
            pull = rng.exponential(size=len(start)) / self._pulls_a_day
            end = start + np.minimum(life, pull)
            failed = (life <= pull) & (end <= days)
            cells.append(future[failed] * width + np.ceil(end[failed]).clip(1).astype(np.int64))
            first = cells[0][counted[failed]] if first is None else first
            ended = np.flatnonzero(end < days)
            start = end[ended] + self._waits.days_at(rng.random(len(ended)))
            future, strain = future[ended], strain[ended]
            with np.errstate(over="ignore"):
                life = curve.days_at_hazard(rng.exponential(size=len(ended)) / strain)
            life = np.maximum(life, _SHORTEST_RUN_DAYS)
        every, own = (
            np.bincount(each, minlength=shape[0] * width).reshape(-1, width)
            for each in (np.concatenate(cells), first)
        )
        return every, own

    def _early_failures(self, pumps: Pumps) -> Floats:
        """The days to each watched pump's failure by the monitor's chances; infinity past them."""
        seen = self._seen * (self._quarter_hazard(pumps) / self._usual)[:, None]
        drawn = self._rng.exponential(size=(self._futures, len(seen)))
        days = np.zeros(drawn.shape)
        for span, low, high in zip(np.diff([0, *HORIZONS_DAYS]), seen.T, seen.T[1:], strict=False):
            days += span * ((drawn - low) / (high - low).clip(1e-12)).clip(0, 1)
        return np.where(drawn < seen[:, -1], days, np.inf)


def _waits(log: CheckedLog, days_ahead: int) -> tuple[Waits, Ints, Floats]:
    """Also the last runs of the wells that may get a pump in that time, and their days idle."""
    numbers: dict[str | None, int] = {None: -1}
    wells = np.array([numbers.setdefault(row.well_id, len(numbers)) for row in log.rows], np.int64)
    runs = np.flatnonzero((wells >= 0) & (log.start_day > 0))
    runs = runs[np.lexsort((log.start_day[runs], wells[runs]))]
    today = log.as_of.toordinal() if log.as_of else 0
    followed = np.diff(wells[runs], append=-1) == 0
    until = np.where(followed, np.roll(log.start_day[runs], -1), today)
    waited = np.maximum(until - log.start_day[runs] - log.days[runs], 0)
    ended = np.array([log.rows[at].outcome != "running" for at in runs.tolist()], bool)
    # A log with about one run for each well says nothing of what follows a failure.
    if (followed & ended).sum() < max(_FEWEST_WAITS, ended.sum() / 2):
        return _AT_ONCE, runs[:0], np.zeros(0)
    steps = kaplan_meier(Lifetimes(waited[ended] + 1, followed[ended]))
    waits = Waits(steps.days - 1, steps.at(steps.days))
    still, later = waits.share_after(waited), waits.share_after(waited + days_ahead)
    idle = ended & ~followed & (later < still)
    return waits, runs[idle], waited[idle]


def _pull_rate(log: CheckedLog) -> float:
    """Planned pulls a day. Each puts a new pump in the place of an old one."""
    pulls = sum(row.outcome == "pulled" for row in log.rows)
    return max(pulls / max(float((log.days - log.entry_days).sum()), 1), 1e-12)


def _months_on(date: dt.date, count: int) -> dt.date:
    """From a month's last day, it is the last day of each later month."""
    year, month = divmod(date.year * 12 + date.month - 1 + count, 12)
    last = calendar.monthrange(year, month + 1)[1]
    at_end = date.day == calendar.monthrange(date.year, date.month)[1]
    return dt.date(year, month + 1, last if at_end else min(date.day, last))
