"""The probability at values that the operator types."""

import asyncio

import orjson
from aiohttp import web

from runlife.app.web.context import WORKER, choice, json_response
from runlife.app.worker.base import Worker
from runlife.core.i18n import LANGUAGES, Translate, translator
from runlife.errors import InputError
from runlife.monitor.offline.what_if import Question, what_if
from runlife.records.assessment_data import Supposed
from runlife.reports.model import note_in_words

routes = web.RouteTableDef()


async def answer(worker: Worker, question: Question, _: Translate) -> Supposed:
    well = None
    if (well_id := question.well_id) is not None:
        well = (await worker.store.partition_for(well_id).load([well_id])).get(well_id)
        if well is None:
            raise web.HTTPNotFound(text=f"there is no well {well_id!r}")
    curves = worker.settings.pumps.curves
    return await asyncio.to_thread(what_if, worker.model, question, well, curves, _)


@routes.post("/api/v1/what-if")
async def post_what_if(request: web.Request) -> web.Response:
    """Assess a pump at real or supposed values, with or without a well. Nothing is stored."""
    try:
        body = orjson.loads(await request.read())
    except orjson.JSONDecodeError as error:
        raise InputError(f"the body is not JSON: {error}") from None
    _ = translator(choice(request, "lang", LANGUAGES) or "en")
    found = await answer(request.app[WORKER], Question.parse(body), _)
    return json_response(found | {"notes": [note_in_words(note, _) for note in found["notes"]]})
