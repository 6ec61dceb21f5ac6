"""Undo a mistake in a well's days or runs, so that the well is as if it had never been made."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from hashlib import blake2b
from typing import Any

import orjson

from runlife.condition.window import CONDITION_DAYS
from runlife.monitor.apply.days_and_runs import apply_late_day, apply_run, reassess_span
from runlife.monitor.apply.intraday import MOST_LATE_DAYS
from runlife.monitor.apply.steps import Announce, Assess, Log, Review, Step
from runlife.monitor.state.well import NEVER, KnownRun, Well, run_on
from runlife.records import Reading, RecordError, Run, events
from runlife.records.channels import SPECS
from runlife.records.fields import FIRST_DATE, brief, iso_date
from runlife.records.log import Kind, LogEntry
from runlife.records.runs import RunCorrection
from runlife.records.signature import Signed
from runlife.records.stops import STOP_KIND
from runlife.records.telemetry import DayCorrection

_UNSIGNED = Signed()


def log(well: Well, kind: Kind, signed: Signed, /, text: str | None = None, **details: Any) -> Log:
    """An entry with no time is dated by the well's latest day."""
    name = signed.id or blake2b(orjson.dumps([kind, text, details]), digest_size=8).hexdigest()
    day = max([well.history.last_day, FIRST_DATE.toordinal(), *(run.start for run in well.runs)])
    date = signed.at.date() if signed.at else dt.date.fromordinal(day)
    text = text or signed.note
    entry = LogEntry(name, well.well_id, kind, date, signed.at, signed.by, text, details)
    return Log(well.log_name, entry)


def refuse(well: Well, signed: Signed, record: dict[str, Any], reason: str) -> Log:
    return log(well, "refused", signed, reason=reason, record=record)


def apply_resent_day(well: Well, reading: Reading) -> Iterator[Step]:
    """A plain record for a day up to the well's last. If it changes a value, it is a correction."""
    day, history = reading.day, well.history
    old = history.overwritten_by(reading)
    yield from apply_late_day(well, reading)
    is_latest = day == history.last_day
    if old:
        # A feed may send today's totals again every hour, and those share one entry.
        signed = Signed(id=f"latest/{day}") if is_latest else _UNSIGNED
        new = {key: value for key, value in history.day(day).items() if key in old}
        yield log(well, "day_corrected", signed, date=iso_date(day), old=old, new=new)
    if old or history.voided[0] <= day <= history.voided[1]:
        # The latest day has just been held against the rules, and an old one bears on no new alert.
        is_recent = history.last_day - CONDITION_DAYS < day < history.last_day
        yield Review(well, day, only_if_alerting=not is_recent)


def apply_plain_run(well: Well, record: Run) -> Iterator[Step]:
    """A record that does more to a known run than close it is a correction."""
    before, known = well.runs, _run_from(well, record.start_date)
    if well.operator.retired and not known and not record.end_date and _is_newest(well, record):
        # A new pump must not go unwatched.
        yield from set_retired(well, False, _UNSIGNED)
    is_correction = bool(known or well.operator.withdrawn)
    for step in apply_run(well, record):
        # The review settles the alerts, from all the days and not from the last alone.
        yield replace(step, may_alert=False) if is_correction and type(step) is Assess else step
    if well.runs is before or not (run := _run_from(well, record.start_date)):
        return
    if known and (known.end != NEVER or run.end == NEVER):
        yield log(well, "run_edited", _UNSIGNED, old=known.to_dict(), new=run.to_dict())
    if well.open_run and is_correction:
        yield Review(well, run.start)


def _is_newest(well: Well, record: Run) -> bool:
    return all(run.start < record.start_date.toordinal() for run in well.runs)


def correct_day(well: Well, record: DayCorrection) -> Iterator[Step]:
    day, history, signed = record.day, well.history, record.signed
    named = () if record.void is True else record.void
    for name in sorted({*named} - {*SPECS, *history.channels, "state", STOP_KIND})[:1]:
        yield refuse(well, signed, record.to_dict(), f"the well has no channel {brief(name)}")
        return
    old, run = history.day(day), run_on(well.timeline, day)
    in_baseline = run is not None and well.baseline_of(run).uses(day)
    if old and record.void:
        history.erase(day, None if record.void is True else named)
    if record.channels or record.state:
        history.record(record)
    if (new := history.day(day)) == old:
        return
    _keep_from_refolding(well, record)
    well.baseline = None
    # A baseline reading bears on the rest of the run; any other, on the windows that hold it.
    in_baseline |= run is not None and well.baseline_of(run).uses(day)
    last = well.last_day_of(run) if run and in_baseline else day + CONDITION_DAYS - 1
    yield from reassess_span(well, day, last)
    changed = [key for key in old | new if old.get(key) != new.get(key)]
    old, new = ({key: each[key] for key in changed if key in each} for each in (old, new))
    kind: Kind = "day_corrected" if record.channels or record.state else "day_voided"
    yield log(well, kind, signed, date=iso_date(day), old=old, new=new)
    yield Review(well, day)


def _keep_from_refolding(well: Well, record: DayCorrection) -> None:
    if record.day > well.last_whole_day:
        return  # it is still open or yet to come, and its readings have to get in
    date, first = iso_date(record.day), iso_date(max(well.last_whole_day - MOST_LATE_DAYS, 1))
    kept = {day: names for day, names in well.operator.corrected.items() if day >= first}
    if (before := kept.get(date, [])) is True or record.void is True:
        kept[date] = True
    else:
        stated = ["state"] if record.state else []
        kept[date] = sorted({*before, *record.void, *record.channels, *stated})
    well.operator = replace(well.operator, corrected=kept)


def correct_run(well: Well, record: RunCorrection) -> Iterator[Step]:
    signed, there = record.signed, _run_from(well, record.start_date)
    if record.void is True:
        if there:
            yield from withdraw_run(well, there, signed)
            yield from reassess_span(well, there.start)
            yield log(well, "run_withdrawn", signed, old=there.to_dict(), new=None)
            yield Review(well, there.start)
        return
    old = _run_from(well, record.replaces or record.start_date) or there
    try:
        if old is None:
            raise RecordError(f"no run of this well starts on {record.replaces}", "replaces")
        merged = record.applied_to(old.record, there.record if there else None)
    except RecordError as error:
        yield refuse(well, signed, record.to_dict(), str(error))
        return
    if (new := KnownRun.of(merged, 0)).to_dict() == old.to_dict():
        return
    if old is not there:
        yield from withdraw_run(well, old, signed, replaced_by=iso_date(new.start))
    yield from put_run(well, merged)
    yield from reassess_span(well, first := min(old.start, new.start))
    kind: Kind = "run_edited" if old is there else "run_moved"
    yield log(well, kind, signed, old=old.to_dict(), new=new.to_dict())
    yield Review(well, first, "run_ended" if old.end == NEVER != new.end else "corrected")


def _run_from(well: Well, start: dt.date) -> KnownRun | None:
    return next((run for run in well.runs if run.start == start.toordinal()), None)


def put_run(well: Well, record: Run) -> Iterator[Announce]:
    """In place of any with its start. The days are left for `reassess_span`."""
    known = _run_from(well, record.start_date)
    last = known.revision if known else well.operator.withdrawn.get(str(record.start_date), 0)
    run = KnownRun.of(record, last + 1)
    if known and known.to_dict() == run.to_dict():
        return
    others = (other for other in well.runs if other is not known)
    well.runs = tuple(sorted([*others, run], key=lambda each: each.start))
    closed = run.end != NEVER
    kind, day = (events.RUN_CLOSED, run.end) if closed else (events.RUN_STARTED, run.start)
    yield Announce(well, kind, day, run.to_dict(), run.revision)


def withdraw_run(
    well: Well, run: KnownRun, signed: Signed, replaced_by: str | None = None
) -> Iterator[Announce]:
    start, revision = iso_date(run.start), run.revision + 1
    well.runs = tuple(other for other in well.runs if other is not run)
    well.operator = replace(well.operator, withdrawn=well.operator.withdrawn | {start: revision})
    data = {"well_id": well.well_id, "start_date": start, "replaced_by": replaced_by}
    yield Announce(well, events.RUN_WITHDRAWN, run.start, data | {"by": signed.by}, revision)


def announce(well: Well, kind: str, entry: LogEntry, /, **data: Any) -> Announce:
    """An event about the well itself."""
    well.operator = replace(well.operator, revision=well.operator.revision + 1)
    data = {"well_id": well.well_id, "date": entry.date, "at": entry.at, "by": entry.by, **data}
    return Announce(well, kind, entry.date.toordinal(), data, well.operator.revision)


def set_retired(well: Well, retired: bool, signed: Signed) -> Iterator[Step]:
    well.operator = replace(well.operator, retired=retired, closed_run=0)
    signed = signed if signed.id else Signed(id=f"retired/{well.operator.revision}")
    yield (step := log(well, "retired" if retired else "reinstated", signed))
    yield announce(well, events.WELL_RETIRED, step.entry, retired=retired, note=signed.note)
