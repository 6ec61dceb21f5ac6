"""Fit a model to the wells as the monitor knows them."""

from collections.abc import Iterable, Iterator

from runlife.monitor.advance import Outcome, within_channel_limit
from runlife.monitor.history import MAX_CHANNELS, split_rows
from runlife.monitor.levels import with_false_alerts
from runlife.monitor.well import NEVER, KnownRun, Well
from runlife.records import Event, Reading, Readings, Run, events
from runlife.records.fields import FIRST_DATE
from runlife.records.timeline import merge_runs
from runlife.risk import Model, RunHistory
from runlife.risk.succession import Trial, try_against
from runlife.risk.training import check_method, fit_and_test


def fit(telemetry: Iterable[Reading], runs: Iterable[Run], method: str = "default") -> Model:
    """Fit a model to records. Open runs are censored at the latest date in them."""
    check_method(method)
    return with_false_alerts(fit_and_test(run_histories(remember(telemetry, runs)), method))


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
    wells: Iterable[Well], serving: Model | None, method: str = "default"
) -> tuple[Model, Trial]:
    """A new model, and whether it may take the place of the one in service."""
    fitted = fit_and_test(run_histories(list(wells)), method)
    trial = try_against(fitted, serving) if serving else Trial(passed=True)
    return with_false_alerts(fitted), trial


def latest_known_day(wells: Iterable[Well]) -> int:
    days = (
        max([well.history.last_day, *(r.start if r.end == NEVER else r.end for r in well.runs)])
        for well in wells
    )
    return max(days, default=0)


def run_histories(wells: list[Well]) -> list[RunHistory]:
    as_of = latest_known_day(wells)
    return [history for well in wells for history in _run_histories(well, as_of)]


def _run_histories(well: Well, as_of: int) -> Iterator[RunHistory]:
    for run in well.runs:
        first, last = well.recorded_span(run)
        running, values = split_rows(well.history.rows(first, last))
        yield RunHistory(
            well_id=well.well_id,
            start_day=run.start,
            # A run that was never closed lasted at most until the next one, and is censored.
            end_day=min(well.last_day_of(run), as_of) if run.end == NEVER else run.end,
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
    date = model.fitted_on.get("as_of") or FIRST_DATE.isoformat()
    return events.event(events.MODEL_PUBLISHED, model.version, date, model.summary(), revision)
