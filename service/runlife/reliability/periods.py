"""MTBF and the failure index of a period, with exact Poisson intervals."""

import datetime as dt
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from scipy.special import bdtr, bdtrc, gammaincinv

from runlife.core.arrays import Bools, Floats, Ints
from runlife.core.results import Result
from runlife.forecast.counts import CONFIDENCE, months_on
from runlife.records.run_log import CheckedLog
from runlife.reliability.compare import SIGNIFICANCE
from runlife.reports.figures import UNKNOWN, Interval

WELL_YEAR_DAYS = 365.25
A_DAY = dt.timedelta(1)


class Span(NamedTuple):
    """Both days are inside it."""

    first: dt.date
    last: dt.date

    @classmethod
    def of_months(cls, count: int, last: dt.date) -> "Span":
        return cls(months_on(last, -count) + A_DAY, last)

    def before(self) -> "Span":
        """As many months, if it is whole months; else as many days."""
        first, last = self
        if first.day == (last + A_DAY).day == 1:
            months = 12 * (last.year - first.year) + last.month - first.month + 1
            return Span.of_months(months, first - A_DAY)
        return Span(first - (last - first) - A_DAY, first - A_DAY)


class Rates(Result):
    """MTBF is the running days over the failures; with no failure it has only a lower bound."""

    failures: int
    running_days: float
    mtbf_days: Interval
    failure_index: Annotated[float | None, Field(description="Failures for each well-year.")]
    failure_index_interval: Interval


class Exposure(NamedTuple):
    """By run: the ages between which it ran in a period, and whether it failed in it."""

    entry: Floats
    exit: Floats
    failed: Bools

    @classmethod
    def of(cls, log: CheckedLog, span: Span) -> "Exposure":
        opens, closes = (day.toordinal() - log.start_day for day in (span.first, span.last + A_DAY))
        failed = log.failed & (log.days >= opens) & (log.days < closes)
        return cls(
            opens.clip(log.entry_days, log.days), closes.clip(log.entry_days, log.days), failed
        )

    def rates(self, runs: Ints | slice = slice(None)) -> Rates:
        failures, days = int(self.failed[runs].sum()), float((self.exit - self.entry)[runs].sum())
        mtbf = index = UNKNOWN
        if days:
            low, high = count_interval(failures)
            longest = days / low if failures else None
            mtbf = Interval(
                value=days / failures if failures else None, low=days / high, high=longest
            )
            years = days / WELL_YEAR_DAYS
            index = Interval(value=failures / years, low=low / years, high=high / years)
        return Rates(
            failures=failures,
            running_days=days,
            mtbf_days=mtbf,
            failure_index=index.value,
            failure_index_interval=index,
        )


def count_interval(count: int) -> tuple[float, float]:
    """Garwood's, for the mean of a Poisson count."""
    tail = (1 - CONFIDENCE) / 2
    return float(gammaincinv(count, tail)) if count else 0.0, float(
        gammaincinv(count + 1, 1 - tail)
    )


class Change(Result):
    """The failure rate over the period before's. `verdict` is `better`, `worse` or `chance`."""

    rate_ratio: float | None
    p_value: float
    verdict: str


def change(now: Rates, before: Rates) -> Change | None:
    """At one rate, the failures would part between the periods as their running days do."""
    if not (now.running_days and before.running_days):
        return None
    share = now.running_days / (now.running_days + before.running_days)
    total = now.failures + before.failures
    as_few = bdtr(now.failures, total, share) if total else 1.0
    as_many = bdtrc(now.failures - 1, total, share) if now.failures else 1.0
    p_value = float(np.minimum(2 * min(as_few, as_many), 1))
    return Change(
        rate_ratio=(now.failure_index or 0) / before.failure_index
        if before.failure_index
        else None,
        p_value=p_value,
        verdict="chance" if p_value >= SIGNIFICANCE else "better" if as_few < as_many else "worse",
    )
