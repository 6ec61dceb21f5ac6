"""The console's fleet page, and the fleet as CSV."""

import datetime as dt
import time
from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

from aiohttp import web

from runlife.condition.troubles import TROUBLES
from runlife.monitor.alerting import main_reasons
from runlife.monitor.messages import reason
from runlife.reports.html import STYLESHEET
from runlife.reports.model import note_in_words
from runlife.store import alerts, fleet
from runlife.store.fleet import TREND_DAYS, Member
from runlife.store.fleet_order import ORDERS, in_order, label_values
from runlife.stream.worker import Worker
from runlife.tables.export import csv_text
from runlife.web.context import SIMULATED, WORKER, choice, paging, well_filter
from runlife.web.pages import page, translator_of
from runlife.web.routes.forecast import fleet_forecast
from runlife.web.well_charts import trend_line

_LABELS_KEPT_S, _LARGE_FLEET = 20, 1000
_MARKEDLY = 1.5
_EXPORTED_AT_ONCE = 1000

routes = web.RouteTableDef()
_labels: WeakKeyDictionary[Worker, tuple[float, dict[str, list[str]]]] = WeakKeyDictionary()


async def label_choices(request: web.Request) -> dict[str, list[str]]:
    """A large fleet's are kept for a while, since a live page asks again and again."""
    worker = request.app[WORKER]
    until, labels = _labels.get(worker, (0.0, {}))
    if time.monotonic() >= until:
        labels = await label_values(worker.store)
        is_large = await fleet.count(worker.store, "risk") > _LARGE_FLEET
        _labels[worker] = time.monotonic() + _LABELS_KEPT_S * is_large, labels
    return labels


async def today_of(request: web.Request) -> dt.date:
    """A simulated fleet keeps a calendar of its own."""
    latest = request.app[SIMULATED] and await fleet.latest_day(request.app[WORKER].store)
    return dt.date.fromordinal(latest) if latest else dt.date.today()


async def _members(request: web.Request) -> list[Member]:
    store, order = request.app[WORKER].store, choice(request, "sort", ORDERS)
    members = await fleet.filtered(store, well_filter(request))
    return await in_order(store, members, order) if order else members


def main_reason(assessment: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The driver that raises the risk most, where telemetry raises it markedly."""
    raised = assessment["p_fail"]["30"] >= _MARKEDLY * assessment["p_fail_by_age"]["30"]
    return next(iter(main_reasons(assessment)), None) if raised else None


@routes.get("/style.css")
async def stylesheet(request: web.Request) -> web.FileResponse:
    """The styles that pages share with reports."""
    return web.FileResponse(STYLESHEET)


@routes.get("/")
async def fleet_page(request: web.Request) -> web.Response:
    """The fleet by risk."""
    worker, only = request.app[WORKER], well_filter(request)
    store, (offset, limit) = worker.store, paging(request, default_limit=50)
    order = choice(request, "sort", ORDERS) or "-p_fail_30"
    if order == "-p_fail_30":
        total, wells = await fleet.wells_by_risk(store, offset, limit, only, with_trends=True)
    else:
        members = await _members(request)
        shown = members[offset : offset + limit]
        total, wells = len(members), await fleet.well_views(store, shown, with_trends=True)
    latest_day, today = await fleet.latest_day(store), await today_of(request)
    for well in wells:
        last = well["last_date"] and dt.date.fromisoformat(well["last_date"]).toordinal()
        well["days_behind"] = max(0, latest_day - last) if last else 0
        well["reason"] = main_reason(well["assessment"]) if well["live"] else None
        well["trend"] = trend_line(well["trend"], TREND_DAYS)
    latest = dt.date.fromordinal(latest_day) if latest_day else None
    _ = translator_of(request)
    return page(
        request,
        "fleet.html",
        wells=wells,
        total=total,
        offset=offset,
        limit=limit,
        only=only,
        fleet_size=await fleet.count(store, "risk"),
        running=await fleet.count(store, "last_heard"),
        active_alerts=await fleet.count(store, "active_alerts"),
        feed_alert=await alerts.of_the_feed(store),
        forecast=await fleet_forecast(worker),
        latest=latest,
        latest_age_days=(today - latest).days if latest else 0,
        today=today,
        order=order,
        retired=await fleet.retired_wells(store),
        labels=await label_choices(request),
        troubles=TROUBLES,
        notes=[note_in_words(note, _) for note in worker.model.summary()["notes"]],
        reason=reason,
    )


@routes.get("/fleet.csv")
async def fleet_csv(request: web.Request) -> web.Response:
    """Every well that passes the filters, in the page's order."""
    store = request.app[WORKER].store
    members = await _members(request)
    rows: list[dict[str, Any]] = []
    for start in range(0, len(members), _EXPORTED_AT_ONCE):
        rows += map(_row, await fleet.well_views(store, members[start : start + _EXPORTED_AT_ONCE]))
    return web.Response(
        text=csv_text(_COLUMNS, [[row.get(name) for name in _COLUMNS] for row in rows]),
        content_type="text/csv",
        headers={"Content-Disposition": 'attachment; filename="fleet.csv"'},
    )


_COLUMNS = (
    *("well_id", "status", "alerts", "last_date", "run_start", "age_days", "survival"),
    *("p_fail_7", "p_fail_30", "p_fail_90", "remaining_days_p50", "main_reason", "likely_cause"),
    *("finding", "finding_since", "basis", "run_inferred", "remaining_days_now_p50"),
)


def _row(well: dict[str, Any]) -> dict[str, Any]:
    row = well | {"alerts": "; ".join(f"{a['rule']} {a['severity']}" for a in well["alerts"])}
    if well["live"]:
        now = well["assessment"]
        driver, cause = main_reason(now), now.get("likely_cause")
        row |= now | {f"p_fail_{days}": chance for days, chance in now["p_fail"].items()}
        row["remaining_days_p50"] = now["remaining_days"]["p50"]
        row["remaining_days_now_p50"] = now.get("remaining_days_now", {}).get("p50")
        if finding := well["finding"]:
            row |= {"finding": finding["name"], "finding_since": finding["since"]}
        row["main_reason"] = reason(driver) if driver else None
        row["likely_cause"] = cause["cause"] if cause else None
    return row
