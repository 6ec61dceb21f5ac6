"""Alerts: list them, acknowledge them, shelve them."""

import datetime as dt

from aiohttp import web

from runlife.errors import InputError
from runlife.monitor.alert import FLEET
from runlife.monitor.lifecycle import Action
from runlife.records.requests import AlertAction, ShelveAction
from runlife.store import alerts
from runlife.store.indexes import ALERT_STATUSES
from runlife.web.context import (
    WORKER,
    body_as,
    choice,
    json_response,
    page_response,
    paging,
    user_of,
)

routes = web.RouteTableDef()


@routes.get("/api/v1/alerts")
async def list_alerts(request: web.Request) -> web.Response:
    """Alerts of one status: active, shelved or cleared."""
    page, status = paging(request), choice(request, "status", ALERT_STATUSES) or "active"
    return page_response(
        "alerts", *await alerts.by_status(request.app[WORKER].store, status, *page), *page
    )


@routes.post("/api/v1/alerts/{id}/ack")
async def acknowledge(request: web.Request) -> web.Response:
    """Record that someone has seen the alert."""
    return await _act(request, "acknowledge", await body_as(request, AlertAction))


@routes.post("/api/v1/alerts/{id}/shelve")
async def shelve(request: web.Request) -> web.Response:
    """Put the alert aside for a time, after which it comes back."""
    asked, now = await body_as(request, ShelveAction), dt.datetime.now(dt.UTC)
    until = asked.until or now + dt.timedelta(hours=asked.hours)
    longest = request.app[WORKER].settings.alerts.longest_shelf_hours
    if not now < until <= now + dt.timedelta(hours=longest):
        raise InputError(f"a shelf should end within the next {longest:g} hours")
    return await _act(request, "shelve", asked, until)


@routes.post("/api/v1/alerts/{id}/unshelve")
async def unshelve(request: web.Request) -> web.Response:
    """Bring a shelved alert back now."""
    return await _act(request, "unshelve", await body_as(request, AlertAction))


async def _act(
    request: web.Request, kind: str, asked: AlertAction, until: dt.datetime | None = None
) -> web.Response:
    worker, alert_id = request.app[WORKER], request.match_info["id"]
    alert = await alerts.one(worker.store, alert_id)
    if alert is None:
        raise web.HTTPNotFound(text=f"there is no alert {alert_id!r}")
    by, now = user_of(request) or asked.by or None, dt.datetime.now(dt.UTC)
    action = Action(alert["well_id"] or FLEET, alert_id, kind, now, by, asked.note or None, until)
    await worker.intervene([action])
    alert = await alerts.one(worker.store, alert_id) or alert
    if alert["status"] == "cleared":
        raise web.HTTPConflict(text="the alert has already cleared")
    return json_response(alert)
