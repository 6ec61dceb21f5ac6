"""Correct a well, write in its log and read it, and give it limits of its own."""

import asyncio
import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import orjson
from aiohttp import web
from pydantic import BaseModel, RootModel, ValidationError

from runlife.app.store.actions import field_of
from runlife.app.store.queries import alerts, fleet, log
from runlife.app.web import log_words
from runlife.app.web.access import user_of
from runlife.app.web.context import WORKER, body_as, choice, json_response, page_response, paging
from runlife.app.web.edits import (
    PARTS,
    Hold,
    Part,
    check_seen,
    find_well,
    holding,
    tag_of,
    tags_seen,
    well_of,
)
from runlife.app.web.pages import words_for_errors
from runlife.app.web.routes.alerts import check_alert_seen
from runlife.app.worker.base import Worker
from runlife.app.worker.intake import Intake, stamped
from runlife.core.i18n import Translate
from runlife.core.i18n.errors import error_in_words
from runlife.equipment.documents import parse_document
from runlife.errors import InputError
from runlife.monitor import Well
from runlife.monitor.alerts.settings import OWN_RULES
from runlife.monitor.apply.renames import last_part_id
from runlife.monitor.offline.hindsight import days_in_doubt
from runlife.monitor.offline.preview import ContradictionError, preview
from runlife.monitor.state.alert import FLEET
from runlife.monitor.state.record_kinds import RECORD_KINDS
from runlife.records import Reading, RecordError
from runlife.records import requests as asked
from runlife.records.actions import (
    Note,
    Receive,
    Rename,
    WellAction,
    parse_action,
    record_actions,
)
from runlife.records.channels import SPECS, confirmation_of
from runlife.records.fields import brief
from runlife.records.log import KINDS
from runlife.records.runs import RunCorrection
from runlife.records.shown import unit_of
from runlife.records.signature import MAX_NOTE_LENGTH, Signed
from runlife.records.telemetry import DayCorrection

_WELL = "/api/v1/wells/{id:[^/]+}"
_Made = DayCorrection | RunCorrection | WellAction

routes = web.RouteTableDef()


@routes.post(f"{_WELL}/corrections")
async def correct(request: web.Request) -> web.Response:
    """Void or set a day's values, or withdraw, move or edit a run."""
    worker, body = request.app[WORKER], await body_as(request, asked.CorrectionAsked)
    name = request.match_info["id"]
    await well_of(request)
    if bool(body.date) == bool(body.start_date):
        raise InputError("a correction needs `date` for a day, or `start_date` for a run")
    fields = body.model_dump(mode="json", exclude_none=True) | {"well_id": name, "id": None}
    if body.start_date and body.void is not True:
        fields.setdefault("replaces", fields["start_date"])
    if "lang" in request.query:
        _check_in_the_readers_units(body.set or {}, words_for_errors(request))
    intake = Intake(worker.settings.max_days_ahead)
    record = intake.check("telemetry" if body.date else "runs", fields)
    for value in intake.dropped[:1]:
        raise RecordError(value.reason, value.channel)
    if not isinstance(record, DayCorrection | RunCorrection):
        raise InputError("a correction of a day needs `void` or `set`")
    correction = stamped(record, dt.datetime.now(dt.UTC), user_of(request))
    async with holding(request, name) as hold:
        return await _make(request, hold, ["days" if body.date else "runs"], [correction])


def _check_in_the_readers_units(values: Mapping[str, Any], _: Translate) -> None:
    for channel, value in values.items():
        spec, unit = SPECS.get(channel), unit_of(channel, _)
        if spec and isinstance(value, int | float) and not spec.low <= value <= spec.high:
            ends = {"low": unit.rounded(spec.low), "high": unit.rounded(spec.high)}
            raise RecordError(
                _("should be from {low:g} to {high:g} {unit}", **ends, unit=unit.name), channel
            )


@routes.post(f"{_WELL}/doubts/{{channel}}")
async def settle_doubt(request: web.Request) -> web.Response:
    """Void the readings of a gauge that are in doubt, or confirm them."""
    worker, body = request.app[WORKER], await body_as(request, asked.VerdictAsked)
    name, channel = (await well_of(request)).well_id, request.match_info["channel"]
    well = (await worker.store.partition_for(name).load([name]))[name]
    days = await asyncio.to_thread(days_in_doubt, well, channel)
    if not days or (body.since and body.since.toordinal() != days[0]):
        raise web.HTTPConflict(text="that doubt no longer stands; look at the well again")
    signed, now = Signed(by=body.by, note=body.note), dt.datetime.now(dt.UTC)
    if body.verdict == "void":
        made = [DayCorrection.of(Reading(name, d, None, (), ()), (channel,), signed) for d in days]
    else:
        mark = Reading(name, days[-1], None, (confirmation_of(channel),), (1.0,))
        made = [DayCorrection.of(mark, (), signed)]
    # The latest first, so that no correction has later days in doubt to assess again.
    corrections = [stamped(each, now, user_of(request)) for each in reversed(made)]
    async with holding(request, name) as hold:
        # A colleague may have settled it while this one waited.
        await check_seen(request, await well_of(request), ["days"], [tag_of(well)])
        return await _make(request, hold, ["days"], corrections)


@routes.post(f"{_WELL}/rename")
async def rename(request: web.Request) -> web.Response:
    """Give the well another name. If a well has it already, the two are merged."""
    body = await body_as(request, asked.RenameAsked)
    if body.to in (".", ".."):
        raise RecordError("a browser cannot open a well of that name", "to")
    return await _change(request, "rename", body)


@routes.post(f"{_WELL}/retire")
async def retire(request: web.Request) -> web.Response:
    """Take the well out of the fleet and its alerts. Its runs stay in the statistics."""
    body, well = await body_as(request, asked.RetireAsked), await well_of(request)
    _check_not_ahead(body.date)
    if not body.date and well.status == "no_data" and (run := well.open_run):
        # With no reading of its own, the run is known to have lasted as long as the fleet's data.
        day = max(run.start, await fleet.latest_day(request.app[WORKER].store))
        body.date = dt.date.fromordinal(day)
    return await _change(request, "retire", body)


@routes.post(f"{_WELL}/reinstate")
async def reinstate(request: web.Request) -> web.Response:
    """Bring a retired well back, and reopen the run that retiring it closed."""
    return await _change(request, "reinstate", await body_as(request, asked.RetireAsked))


@routes.get(f"{_WELL}/settings")
async def get_settings(request: web.Request) -> web.Response:
    """The well's own limits and thresholds, and all that are in force for it."""
    worker, well = request.app[WORKER], await well_of(request)
    rules = worker.settings.alerts.for_well(well.well_id, well.labels, well.operator.settings)
    rules = rules.for_model(worker.model)
    effective = {name: getattr(rules, name).model_dump() for name in OWN_RULES}
    own = orjson.loads(well.operator.settings or "{}")
    return json_response({"well_id": well.well_id, "settings": own, "effective": effective})


@routes.put(f"{_WELL}/settings")
async def put_settings(request: web.Request) -> web.Response:
    """Replace the well's own limits and thresholds."""
    return await _change(request, "settings", await body_as(request, asked.SettingsAsked))


@routes.get(f"{_WELL}/records/{{kind}}")
async def get_record(request: web.Request) -> web.Response:
    """The well's record of one kind."""
    name, kind = (await well_of(request)).well_id, _kind(request)
    wells = await request.app[WORKER].store.partition_for(name).load_trimmed([name])
    if not (source := wells[name].records.get(kind)):
        raise web.HTTPNotFound(text=f"the well has no record of the kind {brief(kind)}")
    return json_response(parse_document(source))


@routes.put(f"{_WELL}/records/{{kind}}")
async def put_record(request: web.Request) -> web.Response:
    """Replace the well's record of one kind. An empty one removes it."""
    name, kind = (await well_of(request)).well_id, _kind(request)
    if document := (await body_as(request, RootModel[dict[str, Any]])).root:
        try:
            await asyncio.to_thread(RECORD_KINDS[kind].schema, document)
        except ValidationError as error:
            raise RecordError.from_validation(error) from None
    source = orjson.dumps(document).decode() if document else None
    signed = Signed().stamped(dt.datetime.now(dt.UTC), user_of(request))
    async with holding(request, name):
        await check_seen(request, await well_of(request), ["records"])
        await request.app[WORKER].write(record_actions(name, kind, source, signed))
    return json_response(document)


def _kind(request: web.Request) -> str:
    if (kind := request.match_info["kind"]) not in RECORD_KINDS:
        raise web.HTTPNotFound(text=f"there is no kind of record {brief(kind)}")
    return kind


@routes.post(f"{_WELL}/notes")
async def write_note(request: web.Request) -> web.Response:
    """Write a note or a treatment in the well's log."""
    body, well = await body_as(request, asked.NoteAsked), await well_of(request)
    _check_not_ahead(body.date)
    return await _write(request, well, _action(request, well.well_id, "note", _fields(body)))


@routes.post(f"{_WELL}/notes/{{note:[^/]+}}/withdraw")
async def withdraw_note(request: web.Request) -> web.Response:
    """Take a note or a treatment back. It stays in the log, marked as withdrawn."""
    body, well = await body_as(request, asked.WithdrawalAsked), await well_of(request)
    name, entries = (
        request.match_info["note"],
        await log.of_well(request.app[WORKER].store, well.well_id),
    )
    note = next(
        (e for e in entries if e.id == name and e.kind in ("note", "treatment") and e.text), None
    )
    if note is None:
        raise web.HTTPNotFound(text=f"the well has no note {brief(name)}")
    if note.details:
        raise web.HTTPConflict(text="the note has already been withdrawn")
    fields = _fields(body) | {
        "text": f"Withdrawn: {note.text}"[:MAX_NOTE_LENGTH],
        "withdraws": name,
    }
    return await _write(request, well, _action(request, well.well_id, "note", fields))


def _check_not_ahead(date: dt.date | None) -> None:
    """Tomorrow is already today somewhere."""
    if date and date > dt.date.today() + dt.timedelta(days=1):
        raise RecordError("is in the future", "date")


@routes.post("/api/v1/alerts/{id}/close")
async def write_what_was_found(request: web.Request) -> web.Response:
    """Say what was found behind an alert. Only the readings clear one."""
    store, body = request.app[WORKER].store, await body_as(request, asked.FoundAsked)
    alert = await alerts.one(store, alert_id := request.match_info["id"])
    if alert is None:
        raise web.HTTPNotFound(text=f"there is no alert {brief(alert_id)}")
    check_alert_seen(request, alert)
    name = alert["well_id"] or FLEET
    well = (await store.partition_for(name).load([name], history=False))[name]
    fields = {"by": body.by, "text": body.found, "alert_id": alert_id, "rule": alert["rule"]}
    return await _write(request, well, _action(request, name, "found", fields))


@routes.get(f"{_WELL}/log")
async def read_log(request: web.Request) -> web.Response:
    """All that happened at the well, the newest first."""
    (offset, limit), kind = paging(request), choice(request, "kind", KINDS)
    entries = await log.of_well(request.app[WORKER].store, (await well_of(request)).well_id)
    entries = [entry for entry in entries if kind in ("", entry.kind)]
    return page_response("entries", len(entries), entries[offset : offset + limit], offset, limit)


@routes.post("/api/v1/actions")
async def post_actions(request: web.Request) -> web.Response:
    """Take an array of action records, in order. If one cannot be read, none is taken."""
    worker, now, actions = request.app[WORKER], dt.datetime.now(dt.UTC), []
    for index, fields in enumerate((await body_as(request, RootModel[list[Any]])).root):
        try:
            action = parse_action(fields)
            if isinstance(action, Receive):
                raise RecordError("only runlife writes `receive`", "action")
            _check_not_ahead(action.date if isinstance(action, Note) else None)
        except RecordError as error:
            raise InputError(f"record {index}: {error}") from None
        # The log goes by the service's clock. A note is still about the day that it claims.
        claimed = (
            {"date": action.at.date()}
            if isinstance(action, Note) and action.at and not action.date and action.at < now
            else {}
        )
        actions.append(
            action.model_copy(update={"at": now, **claimed}).stamped(now, user_of(request))
        )
    for action in actions:
        if not isinstance(action, Rename):
            await worker.write([action], in_order=True)
            continue
        async with holding(request, action.well_id, action.to) as hold:
            await worker.write([action], in_order=True)
            await hold.until(partial(_shows, worker, action))
    return json_response({"accepted": len(actions)})


def _only_preview(request: web.Request) -> bool:
    return choice(request, "preview", ("true", "false")) == "true"


def _fields(body: BaseModel) -> dict[str, Any]:
    return {key: value for key, value in body.model_dump().items() if value not in (None, "")}


def _action(request: web.Request, well_id: str, kind: str, fields: dict[str, Any]) -> WellAction:
    action = parse_action(fields | {"well_id": well_id, "action": kind})
    return action.stamped(dt.datetime.now(dt.UTC), user_of(request))


async def _write(request: web.Request, well: Well, action: WellAction) -> web.Response:
    worker = request.app[WORKER]
    await worker.write([action])
    if entry := await log.entry_of(worker.store, well, action.id or ""):
        return json_response(entry)
    raise web.HTTPConflict(text="the well has just been renamed; write it under the new name")


async def _change(request: web.Request, kind: str, body: BaseModel) -> web.Response:
    name = (await well_of(request)).well_id
    action = _action(request, name, kind, _fields(body))
    async with holding(request, *_wells_of(action)) as hold:
        return await _make(request, hold, ["settings" if kind == "settings" else "runs"], [action])


def _wells_of(record: _Made) -> list[str]:
    return [record.well_id, record.to] if isinstance(record, Rename) else [record.well_id]


async def _make(
    request: web.Request, hold: Hold, parts: list[Part], records: Sequence[_Made]
) -> web.Response:
    """Try the change on a copy, and then make it. 202 if it is slow to show."""
    worker, well, wells = request.app[WORKER], await well_of(request), dict[str, Well]()
    await check_seen(request, well, parts)
    for name in _wells_of(records[0]):
        wells |= await worker.store.partition_for(name).load([name])
    _ = words_for_errors(request)
    try:
        change = await asyncio.to_thread(
            preview, wells, records, worker.model, worker.settings.alerts
        )
    except ContradictionError as error:
        raise (
            InputError(log_words.contradiction(error, _)) if "lang" in request.query else error
        ) from None
    change = replace(change, warnings=[error_in_words(each, _) for each in change.warnings])
    # A rename that was previewed must not turn into a merge, which cannot be undone.
    merges = "merge" if change.merged_with else "rename"
    if isinstance(records[0], Rename) and any(
        tag.split(".")[len(PARTS) :] not in ([], [merges]) for tag in tags_seen(request)
    ):
        raise web.HTTPPreconditionFailed(text="the other well has changed since you looked")
    if _only_preview(request):
        response = json_response(change)
        response.etag = (
            f"{tag_of(well)}.{merges}" if isinstance(records[0], Rename) else tag_of(well)
        )
        return response
    await worker.write(records)
    if await hold.until(partial(_shows, worker, records[-1], well)):
        return json_response(replace(change, applied=True))
    return json_response(change, 202)


async def _shows(worker: Worker, record: _Made, well: Well | None = None) -> bool:
    store = worker.store
    if not isinstance(record, WellAction):
        return bool(well and await log.entry_of(store, well, record.signed.id or ""))
    if not await store.partition_for(record.well_id).taken_actions(
        [field_of(record.well_id, record.id)]
    ):
        return False
    if not isinstance(record, Rename):
        return True
    old = await find_well(store, record.well_id)
    if (
        old
        and (entry := await log.entry_of(store, old, record.id or ""))
        and entry.kind == "refused"
    ):
        return True
    last = field_of(record.to, last_part_id(record))
    return bool(await store.partition_for(record.to).taken_actions([last]))
