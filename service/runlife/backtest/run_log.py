"""Walk forward through a run log that has no telemetry: forecast on many dates, and compare.

The first forecast is made a year after the first failure, once 20 are known; a short log gives up
only a third of its time or failures. A log of over ten years gets 40 dates, further apart.
Every failure is counted, those of later pumps and of new wells too.
"""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from runlife.backtest.accuracy import Horizon, at_horizon, conclusion, verdict
from runlife.backtest.estimates import CONFIDENCE
from runlife.backtest.scores import Backtest
from runlife.core.arrays import Bools, Floats, Ints
from runlife.core.i18n import Translate
from runlife.core.results import Result
from runlife.errors import InputError
from runlife.forecast.counts import WITHIN_DAYS, Count, Outlook
from runlife.forecast.result import fault_in_words, log_warnings
from runlife.monitor.offline.fitting import life_rows, remember
from runlife.records import Run
from runlife.records.lives import LifeTable
from runlife.records.run_log import CheckedLog, LogWarning, check_log
from runlife.risk.scoring.horizons import HORIZON_KEYS, HORIZONS_DAYS
from runlife.survival import Lifetimes, best_fit
from runlife.survival.fleet import LIVE_MODELS
from runlife.survival.prior import fit_prior

_STEP_DAYS, _MOST_DATES = 90, 40
_FAILURES_TO_START = 20


class CountCheck(Result):
    date: dt.date
    running: int
    expected: Count
    came: int


class Counts(Result):
    """The failures within one horizon of each date."""

    expected: float
    came: int
    ratio: float | None
    coverage: float
    dates: list[CountCheck]


def _counts(checks: list[CountCheck]) -> Counts:
    expected = round(sum(each.expected.value for each in checks), 2)
    came = sum(each.came for each in checks)
    inside = sum(each.expected.low <= each.came <= each.expected.high for each in checks)
    return Counts(
        expected=expected,
        came=came,
        ratio=round(expected / came, 4) if came else None,
        coverage=round(inside / len(checks), 4),
        dates=checks,
    )


class RunLogBacktest(Backtest):
    """A backtest with no telemetry. `runs` are those that ran on a date with a forecast.

    Attributes:
        counts: Failures expected beside those that came, by days ahead. None where the log ends
            too soon to check.
        warnings: What a reader of any figure from this log should know.
    """

    counts: Mapping[str, Counts | None]
    warnings: list[str]
    _warnings: Sequence[LogWarning] = ()

    def warnings_in(self, _: Translate) -> list[str]:
        return [each.text(_) for each in self._warnings]


class _Said(NamedTuple):
    """Of the pumps that ran on one date."""

    runs: Ints  # places in the whole log
    model: Floats  # (pump, horizon)
    age: Floats
    fails: Bools
    known: Bools


def backtest_run_log(
    runs: Iterable[Run] | LifeTable,
    *,
    since: dt.date | None = None,
    log_opens: dt.date | None = None,
    strict: bool = False,
    on_progress: Callable[[int], None] = lambda dates: None,
) -> RunLogBacktest:
    """Forecast every 90 days from what the log then held, and compare with what came.

    Args:
        runs: Each needs a well and a start date.
        since: The first forecast's date.
        log_opens: The date from which the log has every run that ended.
        strict: A contradiction in the log raises InputError.
        on_progress: It is told how many more dates are done.

    Example:
        >>> from runlife.simulation import simulate_fleet
        >>> result = backtest_run_log(simulate_fleet(wells=15, days=1200).runs)
        >>> first, second, *_ = result.counts["90"].dates
        >>> (second.date - first.date).days
        90
    """
    rows = runs.rows if isinstance(runs, LifeTable) else life_rows(remember([], runs))
    whole = check_log(rows, None, log_opens)
    if strict and whole.faults:
        raise InputError(fault_in_words(whole.faults[0]))
    warnings = log_warnings(whole)
    placed = np.flatnonzero([bool(row.well_id and row.start_date) for row in whole.rows])
    if not (len(placed) and whole.as_of):
        raise InputError("a backtest needs runs with a well and a start date")
    if unplaced := len(whole.rows) - len(placed):
        text = "Runs with no well or no start date are left out: {count}."
        warnings.append(LogWarning("unplaced", text, {"count": unplaced}))
    log = whole.subset(placed)
    history, last = _History(log), whole.as_of.toordinal()
    days = history.dates(last, since)
    said: list[_Said] = []
    checks: dict[int, list[CountCheck]] = {ahead: [] for ahead in WITHIN_DAYS}
    for day in days:
        on_progress(1)
        then = check_log(log.rows, dt.date.fromordinal(day), whole.opens, assume_opening=False)
        prior, running = fit_prior(then), np.flatnonzero(then.running)
        ages, own = then.days[running], history.places(then, running)
        curve = best_fit(Lifetimes(then.days, then.failed, then.entry_days), LIVE_MODELS).curve
        by_age = curve.failure_probability(ages[:, None], HORIZONS_DAYS)
        chances = prior.pumps(running).chance(ages, HORIZONS_DAYS)
        said.append(_Said(own, chances, by_age, *history.outcomes(own, day, last)))
        outlook = Outlook(then, prior)
        for ahead in (each for each in WITHIN_DAYS if day + each <= last):
            check = CountCheck(
                date=dt.date.fromordinal(day),
                running=len(running),
                expected=outlook.within(ahead),
                came=history.failures(day, ahead),
            )
            checks[ahead].append(check)
    every = _Said(*map(np.concatenate, zip(*said, strict=True)))
    scored = np.unique(every.runs)
    horizons = dict(zip(HORIZON_KEYS, _accuracy(every, history.wells), strict=True))
    return RunLogBacktest(
        conclusion=conclusion(horizons, 0),
        verdict=verdict(horizons, 0),
        from_=dt.date.fromordinal(days[0]),
        to=whole.as_of,
        wells=len(np.unique(history.wells[scored])),
        runs=len(scored),
        failures=int(log.failed[scored].sum()),
        refits=len(days),
        runs_learned_from=0,
        confidence=CONFIDENCE,
        horizons=horizons,
        counts={str(ahead): _counts(each) if each else None for ahead, each in checks.items()},
        warnings=[each.text() for each in warnings],
        _warnings=warnings,
    )


class _History:
    """What in fact happened."""

    def __init__(self, log: CheckedLog) -> None:
        self._place = {(row.well_id, row.start_date): at for at, row in enumerate(log.rows)}
        self.wells: Ints = np.unique([str(r.well_id) for r in log.rows], return_inverse=True)[1]
        self._ends, self._failed = np.ceil(log.start_day + log.days), log.failed

    def dates(self, last: int, since: dt.date | None) -> range:
        """From when there is something to learn from, up to the last whose month is on record."""
        failures = np.sort(self._ends[self._failed]).astype(int).tolist()
        if not failures:
            raise InputError("the log has no failure, so there is nothing to test a forecast on")
        first = failures[min(_FAILURES_TO_START, len(failures) // 3)]
        first = max(first, failures[0] + min(365, (last - failures[0]) // 3))
        first = max(failures[0], since.toordinal()) if since else first
        step = max(_STEP_DAYS, math.ceil((last - first) / _MOST_DATES))
        if not (days := range(first, last - WITHIN_DAYS[0] + 1, step)):
            start = dt.date.fromordinal(first)
            raise InputError(f"the log ends too soon after {start} to test a forecast made then")
        return days

    def places(self, then: CheckedLog, runs: Ints) -> Ints:
        rows = map(then.rows.__getitem__, runs.tolist())
        return np.array([self._place[row.well_id, row.start_date] for row in rows], np.int64)

    def outcomes(self, runs: Ints, day: int, last: int) -> tuple[Bools, Bools]:
        """By run and horizon: whether it failed, and whether that is on record."""
        left, ahead = self._ends[runs, None] - day, np.array(HORIZONS_DAYS)
        fails = self._failed[runs, None] & (left <= ahead)
        return fails, (fails | (left >= ahead)) & (day + ahead <= last)

    def failures(self, day: int, ahead: int) -> int:
        inside = (self._ends > day) & (self._ends <= day + ahead)
        return int((self._failed & inside).sum())


def _accuracy(said: _Said, wells: Ints) -> Iterator[Horizon | None]:
    """A well's runs are alike, so the intervals come from drawing whole wells."""
    for at, rows in enumerate(said.known.T):
        chances = {"model": said.model[rows, at], "age": said.age[rows, at]}
        fails = said.fails[rows, at]
        if rows.any():
            found = at_horizon(chances, fails, wells[said.runs[rows]])
            yield found.replace(failures=int(fails.sum()))
        else:
            yield None
