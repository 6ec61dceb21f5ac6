"""Alerts."""

from aiohttp import web

from runlife.errors import InputError
from runlife.store import fleet
from runlife.web.context import WORKER, page_response, paging

routes = web.RouteTableDef()


@routes.get("/api/v1/alerts")
async def list_alerts(request: web.Request) -> web.Response:
    page = paging(request)
    status = request.query.get("status", "active")
    if status not in fleet.ALERT_STATUSES:
        raise InputError(f"status should be one of {', '.join(fleet.ALERT_STATUSES)}")
    found = await fleet.alerts(request.app[WORKER].store, status, *page)
    return page_response("alerts", *found, *page)
