"""Records in over HTTP."""

import asyncio
import json

from aiohttp import web

from runlife.errors import InputError
from runlife.records import RecordError
from runlife.records.fields import iso_date
from runlife.stream.intake import Intake, Kind, parse_json
from runlife.web.context import WORKER, json_response

_LISTED = 100
_RECORDS_BETWEEN_YIELDS = 2000

routes = web.RouteTableDef()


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
    worker = request.app[WORKER]
    body = parse_json(await request.read())
    if not isinstance(body, list):
        raise InputError("the body should be a JSON array of records")
    intake = Intake(worker.settings.max_days_ahead)
    records, refused = [], []
    for index, fields in enumerate(body):
        try:
            records.append(intake.check(kind, fields))
        except RecordError as error:
            origin: dict[str, str | int] = {"route": request.path, "index": index}
            intake.refuse(kind, json.dumps(fields).encode(), None, origin, error)
            refused.append({"index": index, "reason": str(error)})
        if index % _RECORDS_BETWEEN_YIELDS == 0:
            await asyncio.sleep(0)
    await worker.accept(records, intake.dead_letters)
    intake.report(worker.metrics)
    answer = {
        "accepted": len(records),
        "refused": len(refused),
        "values_dropped": len(intake.dropped),
        "refusals": refused[:_LISTED],
        "drops": [
            {"well_id": well_id, "date": iso_date(day), "channel": channel, "reason": reason}
            for well_id, day, channel, reason in intake.dropped[:_LISTED]
        ],
    }
    if not refused:
        return json_response(answer)
    summary = f"{len(refused)} of {len(body)} records were refused, and the rest stored"
    return json_response({"error": summary} | answer, 422)
