"""Fit a model to the wells as the monitor knows them."""

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import cast

from runlife.monitor.advance import Outcome, within_channel_limit
from runlife.monitor.history import MAX_CHANNELS, split_rows
from runlife.monitor.levels import with_false_alerts
from runlife.monitor.well import NEVER, KnownRun, Well
from runlife.records import Event, Reading, Readings, Run, events
from runlife.records.fields import FIRST_DATE
from runlife.records.lives import LifeRow
from runlife.records.run_log import CheckedLog, check_log
from runlife.records.runs import Outcome as RunOutcome
from runlife.records.timeline import merge_runs
from runlife.risk import Model, RunHistory
from runlife.risk.promotion import Trial, try_against
from runlife.risk.training import Fit, check_method, fit_and_test
from runlife.survival.fleet import day_count
from runlife.tables.sources import RunsLike, TelemetryLike, as_readings, as_runs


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
    wells = remember(as_readings(telemetry), as_runs(runs))
    return with_false_alerts(_fit_wells(wells, method, log_opens))


def _fit_wells(wells: list[Well], method: str, log_opens: dt.date | None) -> Fit:
    log = check_log(life_rows(wells), log_opens=log_opens)
    return fit_and_test(run_histories(wells, log), method, log)


def remember(telemetry: Iterable[Reading], runs: Iterable[Run]) -> list[Well]:
    """The wells that these records describe, with nothing assessed."""
    outcome = Outcome()
    wells = outcome.wells
    for reading in telemetry if isinstance(telemetry, Readings) else Readings(telemetry):
        well = wells.get(reading.well_id) or wells.setdefault(
            reading.well_id, Well(reading.well_id)
        )
        if len(well.history.channels) + len(reading.channels) > MAX_CHANNELS:
            reading = within_channel_limit(well, reading, outcome)
        well.history.record(reading)
    for run in sorted(merge_runs(runs), key=lambda run: run.start_date):
        wells.setdefault(run.well_id, Well(run.well_id)).runs += (KnownRun.of(run, 1),)
    return list(wells.values())


def refit(
    wells: Iterable[Well],
    serving: Model | None,
    method: str = "default",
    log_opens: dt.date | None = None,
) -> tuple[Model, Trial]:
    """A new model, and whether it may take the place of the one in service."""
    fitted = _fit_wells(list(wells), method, log_opens)
    trial = try_against(fitted, serving) if serving else Trial(passed=True)
    return with_false_alerts(fitted), trial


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
    is_open, ran = run.end == NEVER, 0
    if run is well.open_run and well.history.last_day:
        # A well in the store has its latest day, and may be loaded without its history.
        ran = well.latest_day or well.find_latest_day()
    return LifeRow(
        cast(RunOutcome, run.outcome),
        days=day_count(run.labels.get("days", "")),
        entry_days=day_count(run.labels.get("entry_days", "")) or 0.0,
        well_id=well.well_id,
        start_date=dt.date.fromordinal(run.start),
        end_date=None if is_open else dt.date.fromordinal(run.end),
        cause=run.cause,
        component=run.component,
        labels=run.labels,
        last_ran=dt.date.fromordinal(ran) if ran >= run.start else None,
    )


def run_histories(wells: list[Well], log: CheckedLog | None = None) -> list[RunHistory]:
    """Those that the check of the log lets stand, each as long as it counts them."""
    log = log or check_log(life_rows(wells))
    spans = zip(log.rows, log.start_day.tolist(), log.days.tolist(), strict=True)
    ends = {(row.well_id, start): start + int(days) for row, start, days in spans}
    return [history for well in wells for history in _run_histories(well, ends)]


def _run_histories(well: Well, ends: dict[tuple[str | None, int], int]) -> Iterator[RunHistory]:
    for run in well.runs:
        if (end := ends.get((well.well_id, run.start))) is None:
            continue
        first, last = well.recorded_span(run)
        running, values = split_rows(well.history.rows(first, last))
        yield RunHistory(
            well_id=well.well_id,
            start_day=run.start,
            end_day=end,
            failed=run.outcome == "failed",
            cause=run.cause,
            labels=run.labels,
            channels=well.history.channels,
            first_day=first,
            running=running,
            values=values,
            nameplate=run.nameplate,
        )


def model_published(model: Model, revision: int) -> Event:
    """The event for a model that goes into service; `revision` counts the models so far."""
    date = model.fitted_on.as_of or FIRST_DATE.isoformat()
    return events.event(events.MODEL_PUBLISHED, model.version, date, model.summary(), revision)
