"""Fit a model to the wells as the monitor knows them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeVar, cast

from runlife.core.processes import Mapper, cores_for, in_this_process, mapping
from runlife.monitor.offline.false_alerts import with_false_alerts
from runlife.monitor.state.history import History, split_rows
from runlife.monitor.state.well import NEVER, KnownRun, Well
from runlife.records import Event, Reading, Readings, Run, events
from runlife.records.fields import FIRST_DATE
from runlife.records.lives import LifeRow
from runlife.records.run_log import CheckedLog, check_log
from runlife.records.runs import Outcome as RunOutcome
from runlife.records.timeline import merge_runs
from runlife.risk import Model, RunHistory
from runlife.risk.features.run_history import RunOutline
from runlife.risk.training.fit import Fit, check_method, fit_and_test
from runlife.risk.training.promotion import Trial, try_against
from runlife.risk.training.samples import FOLDS
from runlife.risk.training.spill import SpillFile
from runlife.survival.fleet import day_count
from runlife.tables.sources import RunsLike, TelemetryLike, as_readings, as_runs

REFIT_GAP_DAYS = 30
# Refitting at a fixed rate of growth keeps the total work in proportion to the history.
REFIT_GROWTH = 1.2
REFIT_STALE_DAYS = 182  # but a fleet's level drifts, however long its history
_READINGS_A_CORE = 250_000

_Run = TypeVar("_Run", bound=RunOutline)


@dataclass
class RefitSchedule:
    """Looks only backwards, so that cutting the data short changes no earlier refit."""

    closed: int = 0
    closed_at_fit: int = 0
    fitted_day: int = 0

    def is_due(self, day: int) -> bool:
        grown = self.closed > self.closed_at_fit * REFIT_GROWTH
        stale = self.closed > self.closed_at_fit and day >= self.fitted_day + REFIT_STALE_DAYS
        return (grown or stale) and day >= self.fitted_day + REFIT_GAP_DAYS


def fit(
    telemetry: TelemetryLike,
    runs: RunsLike,
    method: str = "default",
    log_opens: dt.date | None = None,
) -> Model:
    """Fit a model to a fleet's history. An open run counts up to the last evidence that it ran.

    Args:
        telemetry: Readings, a DataFrame or a file's path. With `()` the run log alone is used.
        runs: Runs, a DataFrame or a file's path.
        method: `default`, or `paper` for the published procedure.
        log_opens: The date from which the log has every run that ended.

    Example:
        >>> import pandas as pd
        >>> log = pd.DataFrame({"well_id": ["A", "A"], "start_date": ["2023-01-10", "2024-04-20"],
        ...                     "end_date": ["2024-04-02", None], "outcome": ["failed", "running"]})
        >>> fit((), log).fitted_on.failures
        1
    """
    check_method(method)
    readings = as_readings(telemetry)
    # What is shared out is a sample of bounded size, so more processes than folds would idle.
    cores = min(cores_for(len(readings), _READINGS_A_CORE), FOLDS)
    with mapping(cores) as mapped, _spilled(each_well(readings, as_runs(runs))) as known:
        return with_false_alerts(fit_runs(*known, method, log_opens, mapped), mapped)


def refit(
    wells: Iterable[Well],
    serving: Model | None,
    method: str = "default",
    log_opens: dt.date | None = None,
) -> tuple[Model, Trial]:
    """A new model, and whether it may take the place of the one in service.

    No well is held once the next is drawn, so they may be loaded as they are asked for.
    """
    with _spilled(wells) as known:
        fitted = fit_runs(*known, method, log_opens)
        trial = try_against(fitted, serving) if serving else Trial(passed=True)
        return with_false_alerts(fitted), trial


@contextmanager
def _spilled(wells: Iterable[Well]) -> Iterator[tuple[list[LifeRow], list[RunOutline]]]:
    rows: list[LifeRow] = []
    runs: list[RunOutline] = []
    with SpillFile() as spill:
        for well in wells:
            rows += life_rows([well])
            runs += [spill.put(run_history(well, run)) for run in well.runs]
        yield rows, runs


def fit_runs(
    rows: Sequence[LifeRow],
    runs: Iterable[RunOutline],
    method: str,
    log_opens: dt.date | None,
    mapped: Mapper = in_this_process,
) -> Fit:
    """`rows` are the log of these runs."""
    log = check_log(rows, log_opens=log_opens)
    return fit_and_test(_as_counted(runs, log), method, log, mapped)


def remember(telemetry: Iterable[Reading], runs: Iterable[Run]) -> list[Well]:
    """The wells that these records describe, with nothing assessed."""
    return list(each_well(telemetry, runs))


def each_well(telemetry: Iterable[Reading], runs: Iterable[Run]) -> Iterator[Well]:
    """The same, each made only when it is asked for."""
    runs_of = defaultdict(list)
    for run in sorted(merge_runs(runs), key=lambda run: run.start_date):
        runs_of[run.well_id].append(KnownRun.of(run, 1))
    for read in (telemetry if isinstance(telemetry, Readings) else Readings(telemetry)).by_well():
        yield Well(read.well_id, tuple(runs_of.pop(read.well_id, ())), History.of(read))
    for well_id, own in runs_of.items():
        yield Well(well_id, tuple(own))


def latest_known_day(wells: Iterable[Well]) -> int:
    days = (
        max([well.history.last_day, *(r.start if r.end == NEVER else r.end for r in well.runs)])
        for well in wells
    )
    return max(days, default=0)


def life_rows(wells: Iterable[Well]) -> list[LifeRow]:
    """The wells' runs, for the check of the log."""
    return [life_row(well, run) for well in wells for run in well.runs]


def life_row(well: Well, run: KnownRun) -> LifeRow:
    ran = 0
    if run is well.open_run and well.history.last_day:
        # A well in the store has its latest day, and may be loaded without its history.
        ran = well.latest_day or well.find_latest_day()
    return logged(run, ran)


def logged(run: KnownRun, ran: int = 0) -> LifeRow:
    """`ran` is the last day on which an open run's well was seen running."""
    return LifeRow(
        cast(RunOutcome, run.outcome),
        days=day_count(run.labels.get("days", "")),
        entry_days=day_count(run.labels.get("entry_days", "")) or 0.0,
        well_id=run.well_id,
        start_date=dt.date.fromordinal(run.start),
        end_date=None if run.end == NEVER else dt.date.fromordinal(run.end),
        cause=run.cause,
        component=run.component,
        labels=run.labels,
        last_ran=dt.date.fromordinal(ran) if ran >= run.start else None,
    )


def run_histories(wells: list[Well], log: CheckedLog | None = None) -> list[RunHistory]:
    """Those that the check of the log lets stand, each as long as it counts them."""
    runs = (run_history(well, run) for well in wells for run in well.runs)
    return _as_counted(runs, log or check_log(life_rows(wells)))


def _as_counted(runs: Iterable[_Run], log: CheckedLog) -> list[_Run]:
    spans = zip(log.rows, log.start_day.tolist(), log.days.tolist(), strict=True)
    ends = {(row.well_id, start): start + int(days) for row, start, days in spans}
    return [
        run if end == run.end_day else replace(run, end_day=end)
        for run in runs
        if (end := ends.get((run.well_id, run.start_day))) is not None
    ]


def run_history(well: Well, run: KnownRun) -> RunHistory:
    """An open run ends `NEVER`, until the check of the log has said how long it counts."""
    first, last = well.recorded_span(run)
    running, values = split_rows(well.history.rows(first, last))
    return RunHistory(
        well_id=well.well_id,
        start_day=run.start,
        end_day=run.end,
        failed=run.failed,
        cause=run.cause,
        labels=run.labels,
        channels=well.history.channels,
        first_day=first,
        running=running,
        values=values.copy(),  # without the rows' other columns
        nameplate=run.nameplate,
    )


def model_published(model: Model, revision: int) -> Event:
    """The event for a model that goes into service; `revision` counts the models so far."""
    date = model.fitted_on.as_of or FIRST_DATE.isoformat()
    return events.event(events.MODEL_PUBLISHED, model.version, date, model.summary(), revision)
