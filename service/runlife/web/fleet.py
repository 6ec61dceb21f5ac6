"""Wells, alerts, the model and refused records, as JSON."""

import orjson
from aiohttp import web

from runlife.errors import InputError
from runlife.store import fleet
from runlife.web.context import WORKER, json_response, page_response, paging

routes = web.RouteTableDef()


@routes.get("/api/v1/wells")
async def list_wells(request: web.Request) -> web.Response:
    page = paging(request)
    return page_response(
        "wells", *await fleet.wells_by_risk(request.app[WORKER].store, *page), *page
    )


@routes.get("/api/v1/wells/{id:[^/]+}")
async def get_well(request: web.Request) -> web.Response:
    well_id = request.match_info["id"]
    well = await fleet.one_well(request.app[WORKER].store, well_id)
    if well is None:
        raise web.HTTPNotFound(text=f"there is no well {well_id!r}")
    return json_response(well)


@routes.get("/api/v1/alerts")
async def list_alerts(request: web.Request) -> web.Response:
    page = paging(request)
    status = request.query.get("status", "active")
    if status not in fleet.ALERT_STATUSES:
        raise InputError(f"status should be one of {', '.join(fleet.ALERT_STATUSES)}")
    found = await fleet.alerts(request.app[WORKER].store, status, *page)
    return page_response("alerts", *found, *page)


@routes.get("/api/v1/model")
async def get_model(request: web.Request) -> web.Response:
    worker = request.app[WORKER]
    return json_response(worker.model.summary() | {"pinned": worker.model_is_pinned})


@routes.get("/api/v1/dead-letters")
async def list_dead_letters(request: web.Request) -> web.Response:
    page = paging(request)
    total, letters = await request.app[WORKER].store.feed.dead_letters(*page)
    return page_response("dead_letters", total, [orjson.loads(each) for each in letters], *page)
