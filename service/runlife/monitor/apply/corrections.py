"""Undo a mistake in a well's days or runs, so that the well is as if it had never been made."""

import datetime as dt
from collections.abc import Generator, Iterator
from dataclasses import replace
from hashlib import blake2b
from typing import Any

import orjson

from runlife.condition.window import CONDITION_DAYS
from runlife.monitor.apply import overlays
from runlife.monitor.apply.days_and_runs import apply_late_day, apply_run, reassess_span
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


def under_corrections(
    well: Well, reading: Reading, is_folded: bool = False
) -> Generator[Step, None, Reading | None]:
    """What is left of a day once its repeats of corrected values are taken out."""
    left, _, replaced = overlays.sift_day(well.operator, reading, is_folded)
    if left and replaced:
        date, sent = iso_date(reading.day), left.to_dict()
        overlay = well.operator.corrected_days[date]
        old = {key: overlay[key][1] for key in replaced if overlay[key][1] is not None}
        new = {key: sent[key] for key in replaced if key != overlays.VOIDED and key in sent}
        new = {key: value for key, value in new.items() if value == value}
        overlays.end_day(well, reading.day, replaced)
        yield log(well, "day_corrected", _UNSIGNED, date=date, old=old, new=new, replaced=True)
    return left


def apply_resent_day(well: Well, reading: Reading, is_logged: bool = False) -> Iterator[Step]:
    """A plain record for a day up to the well's last. If it changes a value, it is a correction."""
    day, history = reading.day, well.history
    old = history.overwritten_by(reading)
    yield from apply_late_day(well, reading)
    is_latest = day == history.last_day
    if old and not is_logged:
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
    if (sifted := overlays.sift_run(well, record)).run is None:
        return
    if sifted.replaced:
        overlays.end_run(well, sifted.name, sifted.replaced)
    record = sifted.run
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
    if sifted.replaced:
        old = known.to_dict() if known else {}
        yield log(well, "run_edited", _UNSIGNED, old=old, new=run.to_dict(), replaced=True)
    elif known and (known.end != NEVER or run.end == NEVER):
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
    is_open = day > well.last_whole_day or day == well.open_day
    if old and record.void:
        history.erase(day, None if record.void is True else named)
    if record.channels or record.state:
        history.record(record)
    if (new := history.day(day)) == old:
        return
    # A state that only follows from the values is not the person's word.
    is_stated = record.state or not new or (record.void is True or "state" in named)
    laid = ({k: v for k, v in each.items() if is_stated or k != "state"} for each in (old, new))
    overlays.note_day(well, day, next(laid), next(laid), is_open, is_voided=not new)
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


def correct_run(well: Well, record: RunCorrection) -> Iterator[Step]:
    signed, there = record.signed, _run_from(well, record.start_date)
    if record.void is True:
        if there:
            overlays.note_run(well, there, None)
            yield from withdraw_run(well, there, signed)
            yield from reassess_span(well, there.start)
            yield log(well, "run_withdrawn", signed, old=there.to_dict(), new=None)
            yield Review(well, there.start)
        return
    old = _run_from(well, record.replaces or record.start_date) or there
    is_edit = record.replaces == record.start_date
    if old is None and is_edit and overlays.is_taken_away(well, str(record.start_date)):
        yield from _restore_run(well, record)
        return
    try:
        if old is None:
            raise RecordError(f"no run of this well starts on {record.replaces}", "replaces")
        merged = record.applied_to(old.record, there.record if there else None)
    except RecordError as error:
        yield refuse(well, signed, record.to_dict(), str(error))
        return
    if (new := KnownRun.of(merged, 0)).to_dict() == old.to_dict():
        return
    overlays.note_run(well, old, new)
    if old is not there:
        yield from withdraw_run(well, old, signed, replaced_by=iso_date(new.start))
    yield from put_run(well, merged)
    yield from reassess_span(well, first := min(old.start, new.start))
    kind: Kind = "run_edited" if old is there else "run_moved"
    yield log(well, kind, signed, old=old.to_dict(), new=new.to_dict())
    yield Review(well, first, "run_ended" if old.end == NEVER != new.end else "corrected")


def _restore_run(well: Well, record: RunCorrection) -> Iterator[Step]:
    """A plain record could not bring it back, as that is what a repeat looks like."""
    run, name = record.as_run(), str(record.start_date)
    overlays.end_run(well, name, tuple(well.operator.corrected_runs[name]))
    yield from put_run(well, run)
    yield from reassess_span(well, first := run.start_date.toordinal())
    yield log(well, "run_edited", record.signed, old={}, new=KnownRun.of(run, 0).to_dict())
    yield Review(well, first)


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
