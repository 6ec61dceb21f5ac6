"""Run the monitor over files, with no server."""

import datetime as dt
from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from runlife.core.processes import cores_for, spread
from runlife.monitor.advance import Outcome, apply_records, carry_out
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.apply.steps import Step
from runlife.monitor.offline.fitting import RefitSchedule, model_published, refit
from runlife.monitor.state.well import Well
from runlife.records import Event, Reading, Run
from runlife.records.timeline import record_day, timeline
from runlife.risk import Model, fit_model
from runlife.tables.sources import RunsLike, TelemetryLike, as_readings, as_runs

BATCH_RECORDS = 16_384  # for each process
_READINGS_A_CORE = 50_000

_Numbered = tuple[int, int, Run | tuple[Any, ...]]  # the well's place, the record's, and the record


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
    count = cores_for(len(readings), _READINGS_A_CORE)
    places: dict[str, int] = {}  # the wells, in the order of their first records
    batch: list[Reading | Run] = []

    def flush() -> Iterator[Event]:
        parts: list[list[_Numbered]] = [[] for _ in range(count)]
        for number, record in enumerate(batch):
            place = places.setdefault(record.well_id, len(places))
            # A plain tuple is pickled several times as quickly as a named one.
            plain = tuple(record) if isinstance(record, Reading) else record
            parts[place % count].append((place, number, plain))
        numbers, *columns = (
            list(chain.from_iterable(column))
            for column in zip(*crew.each(_Share.advance, parts), strict=True)
        )
        found = list(map(Event, *columns))
        on_progress(sum(isinstance(record, Reading) for record in batch))
        batch.clear()
        return map(found.__getitem__, np.argsort(numbers, kind="stable").tolist())

    schedule, today, refits = RefitSchedule(), 0, 0
    with spread(_Share, [(serving, alert_rules)] * count) as crew:
        for record in timeline(readings, runs):
            if model is None:
                day = record_day(record)
                if day > today and schedule.is_due(day):
                    yield from flush()
                    wells = ChainMap(*crew.all(_Share.wells))
                    fitted, trial = refit(
                        map(wells.__getitem__, places), serving, method, log_opens
                    )
                    schedule.closed_at_fit, schedule.fitted_day = schedule.closed, day
                    if trial.passed:
                        serving, refits = fitted, refits + 1
                        crew.all(_Share.use, serving)
                        yield model_published(serving, refits)
                today = max(today, day)
                schedule.closed += isinstance(record, Run) and record.end_date is not None
            batch.append(record)
            if len(batch) >= BATCH_RECORDS * count:
                yield from flush()
        yield from flush()


class _Share:
    """The wells that one process follows."""

    def __init__(self, start: tuple[Model, AlertRules]) -> None:
        self._model, self._rules = start
        self._wells: dict[str, Well] = {}

    def use(self, model: Model) -> None:
        self._model = model

    def wells(self) -> dict[str, Well]:
        return self._wells

    def advance(self, batch: list[_Numbered]) -> Sequence[Sequence[Any]]:
        """The number of the record behind each event, and then the events' three fields."""
        outcome, causes, cause = Outcome(), [], 0

        def records() -> Iterator[Reading | Run]:
            nonlocal cause
            # A well at a time, so that its days share their windows.
            for _, number, record in sorted(batch):
                cause = number
                yield record if isinstance(record, Run) else Reading._make(record)

        def steps() -> Iterator[Step]:
            for step in apply_records(self._wells, records(), outcome, self._rules):
                causes.append(cause)
                yield step

        lots = carry_out(steps(), outcome, self._model, self._rules, 0)
        counts = [count for lot in lots for count in lot]
        self._wells.update(outcome.wells)
        if not outcome.events:
            return (), (), (), ()
        numbers = np.repeat(causes, np.diff(counts, prepend=0)).tolist()
        return numbers, *zip(*outcome.events, strict=True)
