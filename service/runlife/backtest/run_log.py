"""Walk forward through a run log that has no telemetry: forecast on many dates, and compare.

The first forecast is made a year after the first failure, once 20 are known; a short log gives up
only a third of its time or failures. A log of over ten years gets 40 dates, further apart.
Failures are counted in the wells that were in the log on each date, with those of later pumps.
"""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from runlife.arrays import Bools, Floats, Ints
from runlife.backtest.accuracy import at_horizon
from runlife.backtest.estimates import CONFIDENCE
from runlife.backtest.verdict import conclusion, verdict
from runlife.errors import InputError
from runlife.forecast.counts import WITHIN_DAYS, Count, Outlook
from runlife.forecast.result import fault_in_words, log_warnings
from runlife.monitor.fitting import life_rows, remember
from runlife.records import Run
from runlife.records.lives import LifeTable
from runlife.records.run_log import CheckedLog, LogWarning, check_log
from runlife.risk.horizons import HORIZON_KEYS, HORIZONS_DAYS
from runlife.survival import Lifetimes, best_fit
from runlife.survival.fleet import LIVE_MODELS
from runlife.survival.prior import fit_prior

_STEP_DAYS, _MOST_DATES = 90, 40
_FAILURES_TO_START = 20


@dataclass(frozen=True)
class CountCheck:
    date: dt.date
    running: int
    expected: Count
    came: int

    @property
    def is_inside(self) -> bool:
        return self.expected.low <= self.came <= self.expected.high


@dataclass(frozen=True)
class Counts:
    """The failures within one horizon of each date, in the wells that were known on it."""

    checks: tuple[CountCheck, ...]

    @property
    def expected(self) -> float:
        return round(sum(each.expected.value for each in self.checks), 2)

    @property
    def came(self) -> int:
        return sum(each.came for each in self.checks)

    @property
    def ratio(self) -> float | None:
        return round(self.expected / self.came, 4) if self.came else None

    @property
    def coverage(self) -> float:
        return round(sum(each.is_inside for each in self.checks) / len(self.checks), 4)

    def to_dict(self) -> dict[str, Any]:
        totals = {key: getattr(self, key) for key in ("expected", "came", "ratio", "coverage")}
        dates = [asdict(each) | {"date": each.date.isoformat()} for each in self.checks]
        return totals | {"dates": dates}


@dataclass(frozen=True)
class RunLogBacktest:
    """`Backtest(result.to_dict())` prints and plots it.

    Attributes:
        dates: Those on which a forecast was made.
        log_ends: The log's latest date.
        wells: In the log.
        runs: Those that were running on one of the dates.
        failures: Among them.
        horizons: The probabilities' scores, as in a backtest with telemetry.
        counts: Expected against actual failures, by days ahead, where some date can be checked.
        warnings: Of the log.
    """

    dates: tuple[dt.date, ...]
    log_ends: dt.date
    wells: int
    runs: int
    failures: int
    horizons: Mapping[str, Mapping[str, Any] | None]
    counts: Mapping[int, Counts]
    warnings: tuple[LogWarning, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `runlife backtest --json` prints without telemetry."""
        counts = {str(days): self.counts.get(days) for days in WITHIN_DAYS}
        result = {
            "from": self.dates[0].isoformat(),
            "to": self.log_ends.isoformat(),
            **{key: getattr(self, key) for key in ("wells", "runs", "failures")},
            "refits": len(self.dates),
            "runs_learned_from": 0,
            "confidence": CONFIDENCE,
            "horizons": dict(self.horizons),
            "counts": {days: each and each.to_dict() for days, each in counts.items()},
            "warnings": [each.text() for each in self.warnings],
        }
        result = {"verdict": verdict(result)} | result
        return {"conclusion": conclusion(result)} | result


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
        >>> (result.dates[1] - result.dates[0]).days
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
            counts = outlook.within(ahead), history.failures(day, ahead)
            checks[ahead].append(CountCheck(dt.date.fromordinal(day), len(running), *counts))
    every = _Said(*map(np.concatenate, zip(*said, strict=True)))
    scored = np.unique(every.runs)
    return RunLogBacktest(
        tuple(map(dt.date.fromordinal, days)),
        whole.as_of,
        len(np.unique(history.wells[scored])),
        len(scored),
        int(log.failed[scored].sum()),
        dict(zip(HORIZON_KEYS, _accuracy(every, history.wells), strict=True)),
        {ahead: Counts(tuple(each)) for ahead, each in checks.items() if each},
        tuple(warnings),
    )


class _History:
    """What in fact happened."""

    def __init__(self, log: CheckedLog) -> None:
        self._place = {(row.well_id, row.start_date): at for at, row in enumerate(log.rows)}
        self.wells: Ints = np.unique([str(r.well_id) for r in log.rows], return_inverse=True)[1]
        self._ends, self._failed = np.ceil(log.start_day + log.days), log.failed
        first_seen = np.full(self.wells.max() + 1, np.inf)
        np.minimum.at(first_seen, self.wells, log.start_day + log.entry_days)
        self._known_from = first_seen[self.wells]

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
        return int((self._failed & inside & (self._known_from <= day)).sum())


def _accuracy(said: _Said, wells: Ints) -> Iterator[dict[str, Any] | None]:
    """A well's runs are alike, so the intervals come from drawing whole wells."""
    for at, rows in enumerate(said.known.T):
        chances = {"model": said.model[rows, at], "age": said.age[rows, at]}
        fails = said.fails[rows, at]
        if rows.any():
            found = at_horizon(chances, fails, wells[said.runs[rows]])
            yield found | {"failures": int(fails.sum())}
        else:
            yield None
