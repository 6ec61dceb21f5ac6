"""Records in over HTTP."""

import asyncio
import datetime as dt
import json
from contextlib import AsyncExitStack
from typing import Annotated, Any

import numpy as np
import orjson
from aiohttp import web
from pydantic import Field

from runlife.app.store.queries.corrections import met_by
from runlife.app.web.access import user_of
from runlife.app.web.bodies import BODY, check_size
from runlife.app.web.context import INGEST_SLOTS, WORKER, json_response
from runlife.app.web.edits import check_seen, holding, tags_seen, well_of
from runlife.app.worker.intake import MAX_MESSAGE_BYTES, SIGNED, Intake, Kind, parse_json, stamped
from runlife.core.results import Result
from runlife.errors import InputError
from runlife.records import DroppedValue, RecordError

MAX_RECORDS, MAX_NESTING = 100_000, 64
_NOT_MARKS = bytes(set(range(256)) - set(b'[]{}"'))
LISTED = 100
_RECORDS_BETWEEN_YIELDS = 2000

routes = web.RouteTableDef()
Count = Annotated[int, Field(ge=0)]


class Refusal(Result):
    index: Annotated[Count, Field(description="The record's place in the array.")]
    reason: str


class Drop(Result):
    well_id: str
    date: dt.date
    channel: str
    reason: str

    @classmethod
    def of(cls, dropped: DroppedValue) -> "Drop":
        well_id, day, channel, reason = dropped
        return cls(well_id=well_id, date=dt.date.fromordinal(day), channel=channel, reason=reason)


class Receipt(Result):
    """The accepted records are stored durably. Each list holds the first hundred."""

    accepted: Count
    refused: Count
    values_dropped: Annotated[Count, Field(description="Impossible values that were left out.")]
    refusals: list[Refusal]
    drops: list[Drop]


class RecordsReceipt(Receipt):
    corrections_kept: Annotated[
        Count, Field(description="Records that only repeated what a person has corrected.")
    ]
    corrections_replaced: Annotated[
        Count, Field(description="Records whose new values took a correction's place.")
    ]


class PartialReceipt(RecordsReceipt):
    """Some records were refused, and the rest are stored."""

    error: str


@routes.post("/api/v1/telemetry")
async def post_telemetry(request: web.Request) -> web.Response:
    """Store an array of telemetry records."""
    return await _take(request, "telemetry")


@routes.post("/api/v1/runs")
async def post_runs(request: web.Request) -> web.Response:
    """Store an array of run records."""
    return await _take(request, "runs")


async def _take(request: web.Request, kind: Kind) -> web.Response:
    """Store every record that can be read. The answer is a 2xx only if that is all of them."""
    async with request.app[INGEST_SLOTS]:
        return await _store(request, kind, await records_in(request))


async def records_in(request: web.Request) -> list[object]:
    text = request[BODY].read()
    # Before parsing, which makes sixty bytes of each of these.
    check_size(text.count(b"{") + text.count(b"[") - 1, MAX_RECORDS, "records and nested objects")
    check_size(nesting_of(text), MAX_NESTING, "levels of nesting")
    body = parse_json(text)
    if not isinstance(body, list):
        raise InputError("the body should be a JSON array of records")
    check_size(len(body), MAX_RECORDS, "records")
    return body


def nesting_of(text: bytes) -> int:
    """How deep the JSON goes. Brackets inside strings do not count."""
    marks = text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_MARKS)
    codes = np.frombuffer(marks, np.uint8)
    quotes = codes == ord('"')
    brackets = codes[~(quotes | np.logical_xor.accumulate(quotes))]
    opens = np.isin(brackets[: 2 * MAX_RECORDS + 2], list(b"[{"))
    return int(np.cumsum(np.where(opens, 1, -1)).max(initial=0))


def _size(fields: object) -> int:
    try:
        return len(orjson.dumps(fields))
    except orjson.JSONEncodeError:  # a number of more than 64 bits
        return len(json.dumps(fields))


async def _store(request: web.Request, kind: Kind, body: list[object]) -> web.Response:
    worker = request.app[WORKER]
    intake = Intake(worker.settings.max_days_ahead)
    records: list[Any] = []
    refused = []
    now, user = dt.datetime.now(dt.UTC), user_of(request)
    may_be_long = request[BODY].tell() > MAX_MESSAGE_BYTES
    for index, fields in enumerate(body):
        try:
            if may_be_long and _size(fields) > MAX_MESSAGE_BYTES:
                raise RecordError(f"the message is longer than {MAX_MESSAGE_BYTES} bytes")
            record = intake.check(kind, fields)
            records.append(stamped(record, now, user) if isinstance(record, SIGNED) else record)
        except RecordError as error:
            origin: dict[str, str | int] = {"route": request.path, "index": index}
            intake.refuse(
                kind, json.dumps(fields).encode()[:MAX_MESSAGE_BYTES], None, origin, error
            )
            refused.append(Refusal(index=index, reason=str(error)))
        if index % _RECORDS_BETWEEN_YIELDS == 0:
            await asyncio.sleep(0)
    kept, replaced = await met_by(worker.store, records) if worker.has_store else (0, 0)
    async with AsyncExitStack() as stack:
        if tags_seen(request) and (names := {each.well_id for each in records}):
            if len(names) > 1:
                raise InputError("with If-Match, the records should be of one well")
            await stack.enter_async_context(holding(request, *names))
            await check_seen(
                request, await well_of(request, *names), ["runs" if kind == "runs" else "days"]
            )
        await worker.write(records, intake.dead_letters)
    intake.report(worker.metrics)
    answer = RecordsReceipt(
        corrections_kept=kept,
        corrections_replaced=replaced,
        accepted=len(records),
        refused=len(refused),
        values_dropped=len(intake.dropped),
        refusals=refused[:LISTED],
        drops=[Drop.of(each) for each in intake.dropped[:LISTED]],
    )
    if not refused:
        return json_response(answer)
    summary = f"{len(refused)} of {len(body)} records were refused, and the rest stored"
    return json_response(PartialReceipt(error=summary, **vars(answer)), 422)
