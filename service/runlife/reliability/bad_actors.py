"""The wells that fail more than their running time and labels would give."""

import datetime as dt

import numpy as np
from scipy.special import gammainc

from runlife.core.results import Result
from runlife.records.run_log import CheckedLog
from runlife.reliability.periods import Exposure, Span
from runlife.survival.prior import fit_prior

_FEWEST_MONTHS = 36  # in a shorter time, hardly any well fails often enough to stand out
_FALSE_SHARE = 0.1  # of the wells that are named, on average
_WATCHED, _WORTH_WATCHING = 5, 0.05


class BadActor(Result):
    """`p_value` is the chance that a usual well with its runs fails as often."""

    well_id: str
    failures: int
    expected: float
    running_days: float
    failures_in_period: int
    p_value: float


def bad_actors(log: CheckedLog, period: Span) -> tuple[dt.date, list[BadActor], list[BadActor]]:
    """The first day counted, the wells that luck does not explain, and the next few.

    Among hundreds of wells some are unlucky, so the line is Benjamini and Hochberg's.
    """
    first = min(period.first, Span.of_months(_FEWEST_MONTHS, period.last).first)
    seen = Exposure.of(log, Span(first, period.last))
    if not seen.failed.any():
        return first, [], []
    curves = fit_prior(log).curves
    factors = np.array([curves.factor_for(row.labels) for row in log.rows])
    # A pump that fails on its first day was at risk on it.
    exits = np.where(seen.failed, np.maximum(seen.exit, seen.entry + 0.5), seen.exit)
    by_run = factors * curves.expected(log.start_day.astype(float), seen.entry, exits)
    by_run *= seen.failed.sum() / by_run.sum()
    names, wells = np.unique([row.well_id or "" for row in log.rows], return_inverse=True)
    columns = seen.failed, by_run, seen.exit - seen.entry, Exposure.of(log, period).failed
    failures, expected, days, lately = (np.bincount(wells, each) for each in columns)
    chances = np.where(failures > 1, gammainc(failures.clip(1), expected), 1)
    judged = np.flatnonzero((expected > 0) & (names != ""))
    order = judged[np.argsort(chances[judged], kind="stable")]
    passes = chances[order] <= _FALSE_SHARE * np.arange(1, len(order) + 1) / max(len(order), 1)
    named = int(np.flatnonzero(passes).max(initial=-1)) + 1
    listed = [
        BadActor(
            well_id=str(names[at]),
            failures=int(failures[at]),
            expected=float(expected[at]),
            running_days=float(days[at]),
            failures_in_period=int(lately[at]),
            p_value=float(chances[at]),
        )
        for at in order[: named + _WATCHED]
    ]
    return first, listed[:named], [e for e in listed[named:] if e.p_value < _WORTH_WATCHING]
