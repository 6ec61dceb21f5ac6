"""Run the monitor over files, with no server."""

import datetime as dt
from collections.abc import Callable, Iterator

from runlife.monitor.advance import advance
from runlife.monitor.fitting import RefitSchedule, model_published, refit
from runlife.monitor.rules import AlertRules
from runlife.monitor.well import Well
from runlife.records import Event, Reading, Run
from runlife.records.timeline import record_day, timeline
from runlife.risk import Model, fit_model
from runlife.tables.sources import RunsLike, TelemetryLike, as_readings, as_runs

BATCH_RECORDS = 8192


def replay(
    telemetry: TelemetryLike,
    runs: RunsLike = (),
    model: Model | None = None,
    rules: AlertRules | None = None,
    on_progress: Callable[[int], None] = lambda readings: None,
    method: str = "default",
    log_opens: dt.date | None = None,
) -> Iterator[Event]:
    """The events for these records, taken in date order.

    Args:
        telemetry: Readings, a DataFrame or a file's path.
        runs: Runs, a DataFrame or a file's path. A well with none gets an inferred run.
        model: Without one it starts from the published failure rate, and refits between dates on
            what was known by then.
        rules: When to alert.
        on_progress: It is told how many more readings are done.
        method: Of the refits: `default`, or `paper`.
        log_opens: The date from which the log has every run that ended.

    Example:
        >>> import pandas as pd
        >>> days = pd.DataFrame({"well_id": "A", "date": pd.date_range("2024-01-01", periods=40),
        ...                      "motor_temp_c": [85, 86] * 15 + [104, 105] * 5})
        >>> [event.data["findings"] for event in replay(days) if not event.is_alert][-1][0]["name"]
        'overheating'
    """
    readings, runs = as_readings(telemetry), as_runs(runs)
    serving, alert_rules = model or fit_model([], method), rules or AlertRules()
    wells: dict[str, Well] = {}
    batch: list[Reading | Run] = []

    def flush() -> list[Event]:
        outcome = advance(wells, batch, serving, alert_rules)
        wells.update(outcome.wells)
        on_progress(sum(isinstance(record, Reading) for record in batch))
        batch.clear()
        return outcome.events

    schedule, today, refits = RefitSchedule(), 0, 0
    for record in timeline(readings, runs):
        day = record_day(record)
        if model is None and day > today and schedule.is_due(day):
            yield from flush()
            fitted, trial = refit(wells.values(), serving, method, log_opens)
            schedule.closed_at_fit, schedule.fitted_day = schedule.closed, day
            if trial.passed:
                serving, refits = fitted, refits + 1
                yield model_published(serving, refits)
        today = max(today, day)
        schedule.closed += isinstance(record, Run) and record.end_date is not None
        batch.append(record)
        if len(batch) >= BATCH_RECORDS:
            yield from flush()
    yield from flush()
