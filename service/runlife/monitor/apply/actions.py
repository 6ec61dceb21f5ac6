"""Take what a person did into a well's state, and into its log."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace

import orjson

from runlife.monitor.alerts import lifecycle
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.apply import overlays
from runlife.monitor.apply.corrections import announce, log, put_run, refuse, set_retired
from runlife.monitor.apply.days_and_runs import reassess_span
from runlife.monitor.apply.renames import receive, rename
from runlife.monitor.apply.steps import AlertChanges, KeepAction, Log, Review, Step
from runlife.monitor.state.record_kinds import RECORD_KINDS
from runlife.monitor.state.well import NEVER, Well
from runlife.records import events
from runlife.records.actions import (
    AlertAct,
    Found,
    Note,
    OwnRecord,
    OwnSettings,
    Receive,
    Rename,
    Retire,
    Tubing,
    WellAction,
)
from runlife.records.log import Kind
from runlife.records.signature import Signed

_DONE: dict[str, Kind] = {
    "acknowledge": "acknowledged",
    "shelve": "shelved",
    "unshelve": "unshelved",
}


def apply_action(well: Well, action: WellAction, rules: AlertRules) -> Iterator[Step]:
    """Every earlier step of the well must have been published."""
    yield KeepAction(action)
    match action:
        case Note():
            name, entry = log(well, action.kind, action, action.text)
            details = {"withdraws": action.withdraws} if action.withdraws else {}
            entry = replace(entry, date=action.date or entry.date, details=details)
            yield Log(name, entry)
            yield announce(
                well, events.WELL_NOTED, entry, kind=action.kind, text=action.text, **details
            )
        case AlertAct():
            yield AlertChanges(list(lifecycle.restore(well, action)))
            yield _log_act(well, action)
        case Found():
            yield log(
                well, "found", action, action.text, alert_id=action.alert_id, rule=action.rule
            )
        case OwnSettings():
            yield from _set_settings(well, action, rules)
        case OwnRecord() if action.kind not in RECORD_KINDS:
            yield refuse(well, action, action.to_dict(), "there is no such kind of record")
        case Tubing() | OwnRecord():
            well.keep(action.kind, action.source, action.offset)
            if not action.offset:
                named = {"record": action.kind} if isinstance(action, OwnRecord) else {}
                kind = RECORD_KINDS[action.kind].log_kind
                yield log(well, kind, action, None, **named, removed=not action.source)
        case Retire() if well.is_empty:
            yield refuse(well, action, action.to_dict(), "there is no such well")
        case Retire(action="retire") if not well.operator.retired:
            yield from _retire(well, action)
        case Retire(action="reinstate") if well.operator.retired:
            yield from _reinstate(well, action)
        case Rename():
            yield from rename(well, action)
        case Receive():
            yield from receive(well, action, rules)


def act_on_alert(well: Well, action: lifecycle.AlertRequest) -> Iterator[Step]:
    """What a person does to a standing alert is kept as a record, if it changes anything."""
    changes = list(lifecycle.act(well, action))
    yield AlertChanges(changes)
    if changes and action.kind == "expire":
        # It is not kept as an action, since the shelf that is kept runs out again in a rebuild.
        signed, rule = Signed(at=action.at), changes[0][1].rule
        yield log(well, "unshelved", signed, alert_id=action.alert_id, rule=rule, expired=True)
    elif changes:
        record = lifecycle.as_record(well, changes[0][1], action)
        yield KeepAction(record)
        yield _log_act(well, record)


def _log_act(well: Well, act: AlertAct) -> Log:
    until = {"until": act.until} if act.until else {}
    return log(well, _DONE[act.action], act, None, alert_id=act.alert_id, rule=act.rule, **until)


def _set_settings(well: Well, action: OwnSettings, rules: AlertRules) -> Iterator[Step]:
    try:
        new = rules.checked(well.well_id, well.labels, action.settings)
    except ValueError as error:
        yield refuse(well, action, action.to_dict(), str(error))
        return
    if new != (old := well.operator.settings):
        was = rules.for_well(well.well_id, well.labels, old)
        well.operator = replace(well.operator, settings=new)
        yield from reassess_span(well, well.history.last_day)
        tables = {"old": orjson.loads(old or "{}"), "new": orjson.loads(new or "{}")}
        yield log(well, "settings_changed", action, **tables)
        yield Review(well, well.history.last_day, "settings_changed", rules_before=was)


def _retire(well: Well, action: Retire) -> Iterator[Step]:
    """An open run is closed, or it would go on ageing in the statistics."""
    run = well.runs[-1] if well.runs and well.runs[-1].end == NEVER else None
    first = well.history.last_day
    if run:
        end = action.date or dt.date.fromordinal(max(run.start, first))
        if end.toordinal() < run.start:
            yield refuse(well, action, action.to_dict(), f"date: {end} is before the run's start")
            return
    yield from set_retired(well, True, action)
    if run:
        well.operator = replace(well.operator, closed_run=run.start)
        ended = run.record.model_copy(update={"end_date": end, "outcome": "pulled"})
        yield from put_run(well, ended)
        overlays.note_run(well, run, well.runs[-1])
        first = min(first, end.toordinal())
    yield from reassess_span(well, first)
    yield Review(well, first, "retired")


def _reinstate(well: Well, action: Retire) -> Iterator[Step]:
    closed_run, first = well.operator.closed_run, well.history.last_day
    yield from set_retired(well, False, action)
    for run in well.runs[-1:]:
        if run.start == closed_run and run.outcome == "pulled":
            yield from put_run(well, run.record.as_started())
            overlays.note_run(well, run, well.runs[-1])
            first = min(first, run.end)
    yield from reassess_span(well, first)
    yield Review(well, first)
