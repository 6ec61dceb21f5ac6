"""Wells, as JSON."""

from aiohttp import web

from runlife.store import fleet
from runlife.web.context import WORKER, json_response, page_response, paging, well_filter
from runlife.web.well_tubing import tubing_of_well

routes = web.RouteTableDef()


@routes.get("/api/v1/wells")
async def list_wells(request: web.Request) -> web.Response:
    """The fleet by 30-day risk, searched by `q` and filtered by `status` and `alert`."""
    store, page = request.app[WORKER].store, paging(request)
    total, members = await fleet.by_risk(store, *page, well_filter(request))
    return page_response("wells", total, await fleet.well_views(store, members), *page)


@routes.get("/api/v1/wells/{id:[^/]+}")
async def get_well(request: web.Request) -> web.Response:
    """One well, with its latest assessment and its runs."""
    well_id = request.match_info["id"]
    well = await fleet.one_well(request.app[WORKER].store, well_id)
    if well is None:
        raise web.HTTPNotFound(text=f"there is no well {well_id!r}")
    tubing = await tubing_of_well(request.app[WORKER].store, well)
    return json_response(vars(well) | {"tubing": tubing})
