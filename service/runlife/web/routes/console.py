"""The page that lists the fleet by risk."""

from typing import Any

from aiohttp import web

from runlife.reports.html import STYLESHEET
from runlife.store import fleet
from runlife.web.context import WORKER, paging
from runlife.web.pages import page

routes = web.RouteTableDef()


def main_reason(assessment: dict[str, Any]) -> dict[str, Any] | None:
    """The named driver that raises the risk most, where telemetry raises it markedly."""
    if assessment["p_fail"]["30"] < 1.5 * assessment["p_fail_by_age"]["30"]:
        return None
    named = (each for each in assessment["drivers"] if each["value"] is not None)
    return next((each for each in named if each["log_odds"] > 0), None)


@routes.get("/style.css")
async def stylesheet(request: web.Request) -> web.FileResponse:
    return web.FileResponse(STYLESHEET)


@routes.get("/")
async def fleet_page(request: web.Request) -> web.Response:
    worker = request.app[WORKER]
    offset, limit = paging(request)
    total, wells = await fleet.wells_by_risk(worker.store, offset, limit)
    return page(
        request,
        "fleet.html",
        main_reason=main_reason,
        wells=wells,
        total=total,
        offset=offset,
        limit=limit,
        active_alerts=await fleet.count(worker.store, "active_alerts"),
        model=worker.model.summary(),
    )
