"""Readings in over HTTP, and the tags that were not understood."""

import asyncio
import json
import time
from typing import NamedTuple

from aiohttp import web

from runlife.i18n import english as _
from runlife.readings.messages import unwrapped
from runlife.records import RecordError
from runlife.records.fields import iso_date
from runlife.store.readings import recent_doubts
from runlife.stream.intake import Intake
from runlife.stream.readings import ReadingsIntake, as_text
from runlife.stream.worker import Worker
from runlife.tables.header import quoted
from runlife.tables.tags import map_line
from runlife.web.context import INGEST_SLOTS, WORKER, json_response
from runlife.web.routes.ingest import LISTED, records_in

_BETWEEN_YIELDS = 5000

routes = web.RouteTableDef()


@routes.post("/api/v1/readings")
async def post_readings(request: web.Request) -> web.Response:
    """Store an array of readings, to be folded into days."""
    async with request.app[INGEST_SLOTS]:
        worker, body = request.app[WORKER], await records_in(request)
        intake = Intake(worker.settings.max_days_ahead)
        own, refused, accepted, total = ReadingsIntake(worker.reader, intake), [], 0, 0
        for index, item in enumerate(body):
            for reading in unwrapped(item):
                total += 1
                try:
                    as_text(reading)
                    accepted += own.batch.add(reading)
                except RecordError as error:
                    origin: dict[str, str | int] = {"route": request.path, "index": index}
                    intake.refuse("readings", json.dumps(reading).encode(), None, origin, error)
                    refused.append({"index": index, "reason": str(error)})
            if index % _BETWEEN_YIELDS == 0:
                await asyncio.sleep(0)
        await worker.accept_readings(own.arrivals(), intake.dead_letters)
    intake.report(worker.metrics)
    await own.report(worker.store, worker.metrics)
    dropped, seen = own.batch.dropped, own.batch.doubts
    answer = {
        "accepted": accepted,
        "refused": len(refused),
        "unknown": total - accepted - len(refused),
        "values_dropped": sum(count for each, count in dropped),
        "refusals": refused[:LISTED],
        "drops": [
            {"well_id": well_id, "date": iso_date(day), "channel": channel, "reason": reason}
            for (well_id, day, channel, reason), count in dropped[:LISTED]
        ],
        "doubts": [
            _described(*doubt, count)._asdict() for doubt, count in seen.most_common(LISTED)
        ],
    }
    if not refused:
        return json_response(answer)
    summary = f"{len(refused)} of {total} readings were refused, and the rest stored"
    return json_response({"error": summary} | answer, 422)


@routes.get("/api/v1/readings/doubts")
async def get_doubts(request: web.Request) -> web.Response:
    """The unknown tags and marks of the last week, each with the config's line that settles it."""
    return json_response({"doubts": [each._asdict() for each in await doubts(request.app[WORKER])]})


class Doubt(NamedTuple):
    kind: str
    subject: str
    readings: int
    meaning: str
    table: str
    line: str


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
