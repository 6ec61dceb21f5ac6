"""Wells, as JSON."""

from aiohttp import web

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
