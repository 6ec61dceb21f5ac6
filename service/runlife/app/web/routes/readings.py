"""Readings in over HTTP, and the tags that were not understood."""

import asyncio
import json
import time
from typing import Annotated, NamedTuple

from aiohttp import web
from pydantic import Field

from runlife.app.live.envelopes import unwrapped
from runlife.app.store.readings import recent_doubts
from runlife.app.web.context import INGEST_SLOTS, WORKER, json_response
from runlife.app.web.routes.ingest import LISTED, Count, Drop, Receipt, Refusal, records_in
from runlife.app.worker.base import Worker
from runlife.app.worker.intake import MAX_MESSAGE_BYTES, Intake
from runlife.app.worker.readings import ReadingsIntake, as_text
from runlife.core.i18n import english as _
from runlife.core.results import Result
from runlife.records import RecordError
from runlife.tables.columns.header import quoted
from runlife.tables.telemetry.tags import map_line

_BETWEEN_YIELDS = 5000

routes = web.RouteTableDef()
_KINDS = ("unknown", "no_well", "unit", "state", "quality", "bad")


class Doubt(NamedTuple):
    kind: Annotated[str, Field(json_schema_extra={"enum": [*_KINDS]})]
    subject: Annotated[str, Field(description="The tag, its channel's part, or the mark.")]
    readings: Count
    meaning: str
    table: Annotated[str, Field(description="The config's table in which the line belongs.")]
    line: str


class Doubts(Result):
    doubts: list[Doubt]


class ReadingsReceipt(Receipt):
    """The accepted readings are stored durably. Each list holds the first hundred."""

    unknown: Annotated[
        Count, Field(description="Readings of unknown tags: counted, and not stored.")
    ]
    doubts: list[Doubt]


class PartialReadingsReceipt(ReadingsReceipt):
    error: str


@routes.post("/api/v1/readings")
async def post_readings(request: web.Request) -> web.Response:
    """Store an array of readings, to be folded into days."""
    async with request.app[INGEST_SLOTS]:
        worker, body = request.app[WORKER], await records_in(request)
        intake = Intake(worker.settings.max_days_ahead)
        own, refused, accepted, total = ReadingsIntake(worker.reader, intake), [], 0, 0
        for index, item in enumerate(body):
            for reading in unwrapped(item, worker.reader):
                total += 1
                try:
                    if len(as_text(reading)) > MAX_MESSAGE_BYTES:
                        raise RecordError(f"the record is longer than {MAX_MESSAGE_BYTES} bytes")
                    accepted += own.batch.add(reading)
                except RecordError as error:
                    origin: dict[str, str | int] = {"route": request.path, "index": index}
                    intake.refuse("readings", json.dumps(reading).encode(), None, origin, error)
                    refused.append(Refusal(index=index, reason=str(error)))
            if index % _BETWEEN_YIELDS == 0:
                await asyncio.sleep(0)
        await worker.write(own.arrivals(), intake.dead_letters)
    intake.report(worker.metrics)
    await own.report(worker.store, worker.metrics)
    dropped, seen = own.batch.dropped, own.batch.doubts
    answer = ReadingsReceipt(
        accepted=accepted,
        refused=len(refused),
        unknown=total - accepted - len(refused),
        values_dropped=sum(count for each, count in dropped),
        refusals=refused[:LISTED],
        drops=[Drop.of(each) for each, count in dropped[:LISTED]],
        doubts=[_described(*doubt, count) for doubt, count in seen.most_common(LISTED)],
    )
    if not refused:
        return json_response(answer)
    summary = f"{len(refused)} of {total} readings were refused, and the rest stored"
    return json_response(PartialReadingsReceipt(error=summary, **vars(answer)), 422)


@routes.get("/api/v1/readings/doubts")
async def get_doubts(request: web.Request) -> web.Response:
    """The unknown tags and marks of the last week, each with the config's line that settles it."""
    return json_response(Doubts(doubts=await doubts(request.app[WORKER])))


async def doubts(worker: Worker) -> list[Doubt]:
    """Without those that the config has settled since."""
    found = await recent_doubts(worker.store.redis, worker.store.keys, time.time())
    return [_described(*each) for each in found if worker.reader.still_doubts(*each[:2])]


def _described(kind: str, subject: str, readings: int) -> Doubt:
    name = quoted(subject)
    meaning, table, line = {
        "unknown": (_("Not a known channel"), ".columns", map_line(subject)),
        "no_well": (_("The tag names no well"), "", 'tag = "{well}.{channel}"'),
        "unit": (_("No unit is given, so it is read as metric"), "", 'units = "oilfield"'),
        "state": (_("Not a known state"), ".states", f'{name} = "stopped"'),
        "quality": (_("Not a known quality; the values are kept"), ".qualities", f'{name} = "bad"'),
        "bad": (_("A bad quality; the values are left out"), ".qualities", f'{name} = "good"'),
    }[kind]
    return Doubt(kind, subject, readings, meaning, f"[readings{table}]", line)
