"""The parts of a review, as its JSON has them, and those that take a few lines to work out."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
from scipy.special import betaincinv

from runlife.core.arrays import Bools, Ints
from runlife.core.results import Result
from runlife.forecast.counts import CONFIDENCE, months_on
from runlife.records.run_log import CheckedLog
from runlife.reliability.bad_actors import BadActor
from runlife.reliability.compare import Comparison
from runlife.reliability.periods import A_DAY, Change, Exposure, Rates, Span
from runlife.reliability.teardowns import Joined
from runlife.reports.figures import UNKNOWN, Interval, interval
from runlife.survival import Lifetimes, kaplan_meier

INFANT_DAYS = 90
_FEWEST_MONTHS, _MOST_MONTHS, _YEARS_SHOWN = 24, 480, 10


class PeriodRates(Rates):
    from_: dt.date
    to: dt.date


class Tally(Result):
    """The period's failures of one cause or component, and those of the period before."""

    name: str
    failures: int
    share: float | None
    previous: int


class ReviewedGroup(Rates):
    name: str
    previous: Rates
    change: Change | None
    causes: list[Tally]
    components: list[Tally]


class InfantMortality(Result):
    """The Kaplan–Meier share of a year's new pumps that fail within 90 days.

    It is null until one of them has run that long.
    """

    year: int
    runs: int
    failures: int
    share: Interval


class ScorecardRow(Rates):
    """`against_others` is its failure rate over that of the other groups in the same year."""

    name: str
    year: int
    against_others: Interval


class ReliabilityReview(Result):
    """The figures of a review, as `runlife review --json` prints them.

    Wells are judged from `bad_actors_from`; those in `to_watch` may only have been unlucky.
    """

    format_version: int
    from_: dt.date
    to: dt.date
    by: str | None
    confidence: float
    summary: list[str]
    notes: list[str]
    overall: Rates
    previous: PeriodRates
    change: Change | None
    groups: list[ReviewedGroup]
    rolling: list[PeriodRates]
    infant_mortality: list[InfantMortality]
    causes: list[Tally]
    components: list[Tally]
    bad_actors_from: dt.date
    bad_actors: list[BadActor]
    to_watch: list[BadActor]
    scorecard_by: str | None
    scorecard: list[ScorecardRow]
    comparison: Comparison | None
    teardowns: Joined | None


def period_rates(log: CheckedLog, span: Span) -> PeriodRates:
    return PeriodRates(from_=span.first, to=span.last, **vars(Exposure.of(log, span).rates()))


def tallies(names: Sequence[str], now: Bools, before: Bools) -> list[Tally]:
    """`names` is by run. The commonest come first."""
    own, earlier = (Counter(compress(names, each.tolist())) for each in (now, before))
    return [
        Tally(
            name=name,
            failures=own[name],
            share=own[name] / own.total() if own else None,
            previous=earlier[name],
        )
        for name in sorted(own | earlier, key=lambda name: (-own[name], -earlier[name], name))
    ]


def rolling(log: CheckedLog, period: Span) -> list[PeriodRates]:
    """The twelve months up to each month's end: through the period, and two years at least."""
    first, last = period
    months = 12 * (last.year - first.year) + last.month - first.month + 1
    month_before = last.replace(day=1) - A_DAY
    count = min(max(months, _FEWEST_MONTHS), _MOST_MONTHS)
    ends = [*(months_on(month_before, -back) for back in reversed(range(count - 1))), last]
    found = (period_rates(log, Span.of_months(12, end)) for end in ends)
    return [each for each in found if each.running_days]


def _years(period: Span) -> range:
    return range(min(period.first.year, period.last.year - _YEARS_SHOWN + 1), period.last.year + 1)


def infant_mortality(log: CheckedLog, period: Span) -> list[InfantMortality]:
    """As it was known on the period's last day."""
    seen = Exposure.of(log, Span(dt.date.min, period.last))
    is_young = (log.start_day <= period.last.toordinal()) & (seen.entry < INFANT_DAYS)
    years = np.array([dt.date.fromordinal(day).year for day in log.start_day.tolist()])
    found = []
    for year in _years(period):
        if not (own := is_young & (years == year)).any():
            continue
        sample = Lifetimes(seen.exit[own], seen.failed[own], seen.entry[own])
        failures, share = int(sample.failed[sample.days <= INFANT_DAYS].sum()), UNKNOWN
        lasting = interval(kaplan_meier(sample).band(INFANT_DAYS, CONFIDENCE))
        tail = (1 - CONFIDENCE) / 2
        if lasting.value == 0:  # Greenwood's band has no width at either end
            share = Interval(value=1.0, low=tail ** (1 / failures), high=1.0)
        elif (lasted := int((sample.days >= INFANT_DAYS).sum())) and not failures:
            share = Interval(value=0.0, low=0.0, high=1 - tail ** (1 / lasted))
        elif lasted:
            ends = (lasting.value, lasting.high, lasting.low)
            value, low, high = (None if each is None else 1 - each for each in ends)
            share = Interval(value=value, low=low, high=high)
        found.append(InfantMortality(year=year, runs=len(sample), failures=failures, share=share))
    return found


def scorecard(log: CheckedLog, parts: Mapping[str, Ints], period: Span) -> list[ScorecardRow]:
    found = []
    for year in _years(period):
        span = Span(dt.date(year, 1, 1), min(dt.date(year, 12, 31), period.last))
        seen = Exposure.of(log, span)
        fleet = seen.rates()
        for name, runs in parts.items():
            if (own := seen.rates(runs)).running_days:
                ratio = _against_others(own, fleet)
                found.append(ScorecardRow(name=name, year=year, **vars(own), against_others=ratio))
    return found


def _against_others(own: Rates, fleet: Rates) -> Interval:
    """Exact, from the Clopper–Pearson interval of its share of the year's failures."""
    others, days = fleet.failures - own.failures, fleet.running_days - own.running_days
    if not others or days < 1:
        return UNKNOWN
    tail, scale = (1 - CONFIDENCE) / 2, days / own.running_days
    low = betaincinv(own.failures, others + 1, tail) if own.failures else 0.0
    high = betaincinv(own.failures + 1, others, 1 - tail)
    ends = (float(scale * share / (1 - share)) for share in (low, high))
    return Interval(value=scale * own.failures / others, low=next(ends), high=next(ends))
