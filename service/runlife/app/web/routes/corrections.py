"""Correct a well, write in its log and read it, and give it limits of its own."""

import asyncio
import datetime as dt
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import orjson
from aiohttp import web
from pydantic import BaseModel, RootModel, ValidationError

from runlife.app.store.actions import field_of
from runlife.app.store.queries import alerts, fleet, log
from runlife.app.web.access import user_of
from runlife.app.web.context import WORKER, body_as, choice, json_response, page_response, paging
from runlife.app.worker.base import Worker
from runlife.app.worker.intake import Intake, stamped
from runlife.equipment.documents import parse_document
from runlife.errors import InputError
from runlife.monitor import Well
from runlife.monitor.alerts.settings import OWN_RULES
from runlife.monitor.apply.renames import last_part_id
from runlife.monitor.offline.hindsight import days_in_doubt
from runlife.monitor.offline.preview import Change, preview
from runlife.monitor.state.alert import FLEET
from runlife.monitor.state.record_kinds import RECORD_KINDS
from runlife.records import Reading, RecordError
from runlife.records import requests as asked
from runlife.records.actions import (
    Receive,
    Rename,
    WellAction,
    parse_action,
    record_actions,
)
from runlife.records.channels import confirmation_of
from runlife.records.fields import brief
from runlife.records.log import KINDS
from runlife.records.runs import RunCorrection
from runlife.records.signature import Signed
from runlife.records.telemetry import DayCorrection

_WELL = "/api/v1/wells/{id:[^/]+}"
_WAIT_S, _LOOK_EVERY_S = 10.0, 0.05

routes = web.RouteTableDef()


@routes.post(f"{_WELL}/corrections")
async def correct(request: web.Request) -> web.Response:
    """Void or set a day's values, or withdraw, move or edit a run."""
    worker, body = request.app[WORKER], await body_as(request, asked.CorrectionAsked)
    well = await _well(request)
    if bool(body.date) == bool(body.start_date):
        raise InputError("a correction needs `date` for a day, or `start_date` for a run")
    fields = body.model_dump(mode="json", exclude_none=True) | {"well_id": well.well_id, "id": None}
    if body.start_date and body.void is not True:
        fields.setdefault("replaces", fields["start_date"])
    intake = Intake(worker.settings.max_days_ahead)
    record = intake.check("telemetry" if body.date else "runs", fields)
    for value in intake.dropped[:1]:
        raise RecordError(value.reason, value.channel)
    if not isinstance(record, DayCorrection | RunCorrection):
        raise InputError("a correction of a day needs `void` or `set`")
    correction = stamped(record, dt.datetime.now(dt.UTC), user_of(request))
    change = await _preview(worker, correction)
    if _only_preview(request):
        return json_response(change)
    await worker.write([correction])
    return await _once(change, lambda: log.entry_of(worker.store, well, correction.signed.id or ""))


@routes.post(f"{_WELL}/doubts/{{channel}}")
async def settle_doubt(request: web.Request) -> web.Response:
    """Void the readings of a gauge that are in doubt, or confirm them."""
    worker, body = request.app[WORKER], await body_as(request, asked.VerdictAsked)
    name, channel = (await _well(request)).well_id, request.match_info["channel"]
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
    change = await _preview(worker, *corrections)
    if _only_preview(request):
        return json_response(change)
    await worker.write(corrections)
    last = corrections[-1].signed.id or ""
    return await _once(change, lambda: log.entry_of(worker.store, well, last))


@routes.post(f"{_WELL}/rename")
async def rename(request: web.Request) -> web.Response:
    """Give the well another name. If a well has it already, the two are merged."""
    return await _change(request, "rename", await body_as(request, asked.RenameAsked))


@routes.post(f"{_WELL}/retire")
async def retire(request: web.Request) -> web.Response:
    """Take the well out of the fleet and its alerts. Its runs stay in the statistics."""
    body, well = await body_as(request, asked.RetireAsked), await _well(request)
    if body.date and body.date > dt.date.today() + dt.timedelta(days=1):
        raise RecordError("is in the future", "date")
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
    worker, well = request.app[WORKER], await _well(request)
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
    name, kind = (await _well(request)).well_id, _kind(request)
    wells = await request.app[WORKER].store.partition_for(name).load_trimmed([name])
    if not (source := wells[name].records.get(kind)):
        raise web.HTTPNotFound(text=f"the well has no record of the kind {brief(kind)}")
    return json_response(parse_document(source))


@routes.put(f"{_WELL}/records/{{kind}}")
async def put_record(request: web.Request) -> web.Response:
    """Replace the well's record of one kind. An empty one removes it."""
    name, kind = (await _well(request)).well_id, _kind(request)
    if document := (await body_as(request, RootModel[dict[str, Any]])).root:
        try:
            await asyncio.to_thread(RECORD_KINDS[kind].schema, document)
        except ValidationError as error:
            raise RecordError.from_validation(error) from None
    source = orjson.dumps(document).decode() if document else None
    signed = Signed().stamped(dt.datetime.now(dt.UTC), user_of(request))
    await request.app[WORKER].write(record_actions(name, kind, source, signed))
    return json_response(document)


def _kind(request: web.Request) -> str:
    if (kind := request.match_info["kind"]) not in RECORD_KINDS:
        raise web.HTTPNotFound(text=f"there is no kind of record {brief(kind)}")
    return kind


@routes.post(f"{_WELL}/notes")
async def write_note(request: web.Request) -> web.Response:
    """Write a note or a treatment in the well's log."""
    body, well = await body_as(request, asked.NoteAsked), await _well(request)
    return await _write(request, well, _action(request, well.well_id, "note", _fields(body)))


@routes.post("/api/v1/alerts/{id}/close")
async def write_what_was_found(request: web.Request) -> web.Response:
    """Say what was found behind an alert. Only the readings clear one."""
    store, body = request.app[WORKER].store, await body_as(request, asked.FoundAsked)
    alert = await alerts.one(store, alert_id := request.match_info["id"])
    if alert is None:
        raise web.HTTPNotFound(text=f"there is no alert {brief(alert_id)}")
    name = alert["well_id"] or FLEET
    well = (await store.partition_for(name).load([name], history=False))[name]
    fields = {"by": body.by, "text": body.found, "alert_id": alert_id, "rule": alert["rule"]}
    return await _write(request, well, _action(request, name, "found", fields))


@routes.get(f"{_WELL}/log")
async def read_log(request: web.Request) -> web.Response:
    """All that happened at the well, the newest first."""
    (offset, limit), kind = paging(request), choice(request, "kind", KINDS)
    entries = await log.of_well(request.app[WORKER].store, (await _well(request)).well_id)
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
        except RecordError as error:
            raise InputError(f"record {index}: {error}") from None
        actions.append(action.stamped(now, user_of(request)))
    for action in actions:
        await worker.write([action], in_order=True)
    return json_response({"accepted": len(actions)})


async def _well(request: web.Request) -> Well:
    """Without its days."""
    name = request.match_info["id"]
    found = await request.app[WORKER].store.partition_for(name).load([name], history=False)
    if name not in found or found[name].is_empty:
        raise web.HTTPNotFound(text=f"there is no well {brief(name)}")
    return found[name]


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
    worker, well = request.app[WORKER], await _well(request)
    action = _action(request, well.well_id, kind, _fields(body))
    is_preview = _only_preview(request)
    change = await _preview(worker, action)
    if is_preview:
        return json_response(change)
    name, last = well.well_id, action.id
    if isinstance(action, Rename):
        name, last = action.to, last_part_id(action)
    await worker.write([action])
    partition = worker.store.partition_for(name)
    return await _once(change, lambda: partition.taken_actions([field_of(name, last)]))


async def _preview(worker: Worker, *records: DayCorrection | RunCorrection | WellAction) -> Change:
    wells, record = dict[str, Well](), records[0]
    for name in (record.well_id, *([record.to] if isinstance(record, Rename) else ())):
        wells |= await worker.store.partition_for(name).load([name])
    return await asyncio.to_thread(preview, wells, records, worker.model, worker.settings.alerts)


async def _once(change: Change, is_done: Callable[[], Awaitable[object]]) -> web.Response:
    """Answer when the change shows, or with 202 if its partition is too far behind for that."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_WAIT_S):
            while not await is_done():
                await asyncio.sleep(_LOOK_EVERY_S)
        return json_response(replace(change, applied=True))
    return json_response(change, 202)
