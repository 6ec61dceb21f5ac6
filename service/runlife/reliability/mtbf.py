"""МРП and ННО, the figures that oil companies report, year by year beside T₅₀.

МРП is all pumps' running days in a year over that year's failures. ННО is the mean run life of the
pumps that failed in it. T₅₀ uses all that was known by the year's end.
"""

import datetime as dt

import numpy as np

from runlife.core.arrays import Bools
from runlife.core.results import Result
from runlife.records.run_log import CheckedLog
from runlife.reports.figures import UNKNOWN, Interval, interval, life
from runlife.survival import Lifetimes, best_fit
from runlife.survival.fleet import LIVE_MODELS

_MAX_YEARS = 40


class Mtbf(Result):
    """`mtbf_days` is МРП, and `mean_failed_days` is ННО."""

    running_days: float
    failures: int
    mtbf_days: float | None
    mean_failed_days: float | None


class MtbfOfYear(Mtbf):
    year: int
    t50: Interval


class Customary(Mtbf):
    """МРП (`mtbf_days`) and ННО (`mean_failed_days`) over all time, and by calendar year."""

    years: list[MtbfOfYear]


def customary(runs: CheckedLog, events: Bools, confidence: float) -> Customary:
    """Over all time, and for each calendar year of the dated runs."""
    running_days = float((runs.days - runs.entry_days).sum())
    overall = _figures(running_days, float(runs.days[events].sum()), int(events.sum()))
    dated = np.flatnonzero(runs.start_day)
    if not dated.size:
        return Customary(**overall, years=[])
    start, days, entry = runs.start_day[dated], runs.days[dated], runs.entry_days[dated]
    first, last = (_year(day) for day in ((start + entry).min(), (start + days).max()))
    years = []
    for year in range(max(first, last - _MAX_YEARS + 1), last + 1):
        # Each run's age as the year opens, and as it closes.
        opening = dt.date(year, 1, 1).toordinal() - start
        closing = dt.date(year, 12, 31).toordinal() + 1 - start
        failed_by_then = events[dated] & (days < closing)
        failed = failed_by_then & (days >= opening)
        in_year = np.maximum(np.minimum(days, closing) - np.maximum(entry, opening), 0)
        seen = entry < closing
        known = Lifetimes(np.minimum(days, closing)[seen], failed_by_then[seen], entry[seen])
        figures = _figures(float(in_year.sum()), float(days[failed].sum()), int(failed.sum()))
        years.append(MtbfOfYear(year=year, **figures, t50=_t50(known, confidence)))
    return Customary(**overall, years=years)


def _year(day: float) -> int:
    return dt.date.fromordinal(min(int(day), dt.date.max.toordinal())).year


def _figures(running_days: float, failed_days: float, failures: int) -> Mtbf:
    return Mtbf(
        running_days=running_days,
        failures=failures,
        mtbf_days=running_days / failures if failures else None,
        mean_failed_days=failed_days / failures if failures else None,
    )


def _t50(known: Lifetimes, confidence: float) -> Interval:
    if not known.failures:
        return UNKNOWN
    found = interval(best_fit(known, LIVE_MODELS).life_at(0.5, confidence))
    return life(found, float(known.days.max()))
