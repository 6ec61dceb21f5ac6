"""Files as the stream of records that would have arrived, day by day."""

import heapq
from collections.abc import Iterable, Iterator
from operator import itemgetter

from runlife.records.readings import Readings
from runlife.records.runs import Run, RunCorrection
from runlife.records.telemetry import DayCorrection, Reading

# The order of things within one date.
_REPLACED, _STARTED, _READ, _CLOSED = range(4)


def merge_runs(records: Iterable[Run]) -> list[Run]:
    """One run for each well and start date, with later records applied to earlier ones."""
    runs: dict[object, Run] = {}
    for record in records:
        key = (record.well_id, record.start_date)
        if not isinstance(record, RunCorrection):
            runs[key] = runs[key].updated_by(record) if key in runs else record
        elif record.void is True:
            runs.pop(key, None)
        elif old := runs.pop((record.well_id, record.replaces), None) or runs.get(key):
            runs[key] = record.applied_to(old, runs.get(key))
        else:
            runs[key] = record.as_run()
    return list(runs.values())


def corrections_in(readings: Readings, runs: Iterable[Run]) -> list[Reading | Run]:
    """What a service needs before the files' timeline, in case it already has their mistakes."""
    runs = list(runs)
    moved = {(run.well_id, run.replaces) for run in runs if isinstance(run, RunCorrection)}
    named = moved | {
        (r.well_id, r.start_date) for r in runs if isinstance(r, RunCorrection) and r.void
    }
    own = (r for r in runs if isinstance(r, RunCorrection) or (r.well_id, r.start_date) in named)
    # What a file takes away and then gives again is said outright, or it would pass for a repeat.
    again = [
        RunCorrection.model_validate(run.to_dict() | {"replaces": run.start_date})
        for run in merge_runs(runs)
        if (run.well_id, run.start_date) in named
    ]
    voided = {each[:2] for each in readings.corrections if each.void}
    days = [DayCorrection.of(each, ()) for each in readings if each[:2] in voided] if voided else []
    days = [each for each in days if each.channels or each.state]
    return [*own, *again, *readings.corrections, *days]


def record_day(record: Reading | Run) -> int:
    """The day on which a record could first have been written."""
    if isinstance(record, Reading):
        return record.day
    return (record.end_date or record.start_date).toordinal()


def timeline(readings: Readings, runs: Iterable[Run]) -> Iterator[Reading | Run]:
    """Everything in date order. A run that ended appears twice: as it started, and as it closed."""
    runs = merge_runs(runs)
    starts = {(run.well_id, run.start_date) for run in runs}
    changes: list[tuple[tuple[int, int], Reading | Run]] = []
    for run in runs:
        start = (run.start_date.toordinal(), _STARTED)
        if run.end_date is None:
            changes.append((start, run))
            continue
        replaced = run.end_date > run.start_date and (run.well_id, run.end_date) in starts
        changes.append((start, run.as_started()))
        changes.append(((record_day(run), _REPLACED if replaced else _CLOSED), run))
    changes.sort(key=itemgetter(0))
    days = (((reading.day, _READ), reading) for reading in readings)
    records = (record for _, record in heapq.merge(changes, days, key=itemgetter(0)))
    return _after_first_runs(records, {run.well_id: [] for run in runs})


def _after_first_runs(
    records: Iterable[Reading | Run], waiting: dict[str, list[Reading]]
) -> Iterator[Reading | Run]:
    """Days before a well's first run follow that run, so that no run is inferred for them."""
    for record in records:
        if record.well_id not in waiting:
            yield record
        elif isinstance(record, Reading):
            waiting[record.well_id].append(record)
        else:
            yield record
            yield from waiting.pop(record.well_id)
