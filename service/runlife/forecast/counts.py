"""How many pumps will fail, and how many spares to hold: the counts of the fleet's futures."""

import calendar
import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise, product
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import expit, logit, ndtri

from runlife.core.arrays import Bools, Floats, Ints
from runlife.core.notebook import Bars, Columns, Shown, columns_of
from runlife.core.results import Result
from runlife.forecast.futures import Futures
from runlife.forecast.turnover import AT_ONCE, turnover
from runlife.records.run_log import CheckedLog
from runlife.survival.prior import YEAR, FittedPrior

CONFIDENCE, _LEAST_HELD = 0.8, 0.75
WITHIN_DAYS = (30, 90, 365)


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
    # In log-odds, as the intervals were made, so that no draw is cut off at certainty.
    middle, ends = (logit(each.clip(1e-6, 1 - 1e-6)) for each in (chances, intervals))
    spread = (ends[:, 1] - ends[:, 0]) / (2 * ndtri((1 + CONFIDENCE) / 2))
    drawn = expit(middle + spread * rng.standard_normal((futures, 1)))
    count = Count.of(rng.binomial(counts, drawn).sum(axis=1), np.sum(counts * chances))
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
        left_idle: The share of wells that are still without a pump a year after losing one.
        new_wells: Those taken to start in a year.
        of_new_wells: The part of the year's mean that falls on them.
    """

    months: tuple[Period, ...]
    within: Mapping[int, Count]
    replacement_wait_days: float | None
    idle_wells: int
    confidence: float = CONFIDENCE
    left_idle: float = 0.0
    new_wells: int = 0
    of_new_wells: float = 0.0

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


class Outlook:
    """The counts of the fleet's futures. `among` marks the wells of `futures` to count.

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
        new_wells: int | None = None,
    ) -> None:
        self._habits = turnover(log, days)
        self.futures = Futures(log, prior, self._habits, days, watched or {}, unlogged, new_wells)

    def totals(self, which: Bools, edges: Sequence[int], weights: Floats | None = None) -> Floats:
        """(future, span): these jobs or their weights, after each edge and up to the next."""
        jobs, width = self.futures.jobs, len(edges) + 1
        spans = np.searchsorted(edges, np.arange(jobs.day.max(initial=0) + 1))
        cells = jobs.future[which] * width + spans[jobs.day[which]]
        own = None if weights is None else weights[which]
        found = np.bincount(cells, own, self.futures.count * width).astype(np.float64)
        return found.reshape(-1, width)[:, 1:-1]

    def _failures(self, among: Bools | None) -> Bools:
        jobs = self.futures.jobs
        return jobs.failed if among is None else jobs.failed & among[jobs.well]

    def within(self, days: int, among: Bools | None = None) -> Count:
        return _count(self.totals(self._failures(among), (0, days))[:, 0])

    def expected(self, as_of: dt.date, among: Bools | None = None) -> Expected:
        futures, failed, ends = self.futures, self._failures(among), month_ends(as_of)
        by_month = self.totals(failed, ends)
        later = self.totals(failed & ~futures.jobs.runs_now, ends).mean(axis=0)
        months = (
            Period(
                as_of + dt.timedelta(start + 1),
                as_of + dt.timedelta(end),
                _count(by_month[:, at]),
                round(float(later[at]), 2),
                _count(by_month[:, : at + 1].sum(axis=1)),
            )
            for at, (start, end) in enumerate(pairwise(ends))
        )
        own = np.ones(len(futures.runs), bool) if among is None else among
        waits = self._habits.waits
        left_idle = float(waits.share_after(np.array([YEAR]))[0])
        median = waits.days_at(np.array([(1 + waits.waiting[-1]) / 2]))[0]
        return Expected(
            tuple(months),
            {days: self.within(days, among) for days in WITHIN_DAYS},
            None if waits is AT_ONCE else float(median),
            int((own & ~futures.running & ~futures.new).sum()),
            left_idle=round(left_idle, 3),
            new_wells=round(
                futures.new_wells * (own & futures.new).sum() / max(futures.new.sum(), 1)
            ),
            of_new_wells=self.within(YEAR, own & futures.new).value,
        )

    def spares(self, lead_days: int, service_level: float, among: Bools | None = None) -> Spares:
        failures = self.totals(self._failures(among), (0, lead_days))[:, 0]
        needed = np.quantile(failures, service_level, method="higher")
        return Spares(int(needed), lead_days, service_level, _count(failures))


def _count(by_future: Floats) -> Count:
    return Count.of(by_future.astype(np.int64), float(by_future.mean()))


def month_ends(as_of: dt.date) -> list[int]:
    """In days ahead: 0, and the end of each of the next twelve months."""
    return [(months_on(as_of, count) - as_of).days for count in range(13)]


def months_on(date: dt.date, count: int) -> dt.date:
    """From a month's last day, it is the last day of each later month."""
    year, month = divmod(date.year * 12 + date.month - 1 + count, 12)
    last = calendar.monthrange(year, month + 1)[1]
    at_end = date.day == calendar.monthrange(date.year, date.month)[1]
    return dt.date(year, month + 1, last if at_end else min(date.day, last))
