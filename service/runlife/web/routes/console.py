"""The console's fleet and alert pages, and the fleet as CSV."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from aiohttp import web

from runlife.i18n import translator
from runlife.monitor.alerting import main_reasons
from runlife.monitor.messages import reason
from runlife.reports.html import STYLESHEET
from runlife.reports.model import note_in_words
from runlife.store import alerts, fleet
from runlife.store.indexes import ALERT_STATUSES
from runlife.tables.export import csv_text
from runlife.web.context import WORKER, choice, paging, well_filter
from runlife.web.pages import language_of, page
from runlife.web.routes.forecast import fleet_forecast
from runlife.web.well_charts import trend_line

TREND_DAYS = 60
_MARKEDLY = 1.5
_EXPORTED_AT_ONCE = 1000

routes = web.RouteTableDef()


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
    total, wells = await fleet.wells_by_risk(store, offset, limit, only, TREND_DAYS)
    latest_day = await fleet.latest_day(store)
    for well in wells:
        last = well["last_date"] and dt.date.fromisoformat(well["last_date"]).toordinal()
        well["days_behind"] = max(0, latest_day - last) if last else 0
        well["reason"] = main_reason(well["assessment"]) if well["live"] else None
        well["trend"] = trend_line(well["trend"], TREND_DAYS)
    latest = dt.date.fromordinal(latest_day) if latest_day else None
    _ = translator(language_of(request))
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
        latest_age_days=(dt.date.today() - latest).days if latest else 0,
        notes=[note_in_words(note, _) for note in worker.model.summary()["notes"]],
        reason=reason,
    )


@routes.get("/alerts")
async def alerts_page(request: web.Request) -> web.Response:
    """Active, shelved and past alerts."""
    store, (offset, limit) = request.app[WORKER].store, paging(request, default_limit=50)
    status = choice(request, "status", ALERT_STATUSES) or "active"
    total, found = await alerts.by_status(store, status, offset, limit)
    counts = {each: await fleet.count(store, f"{each}_alerts") for each in ALERT_STATUSES}
    values = {"total": total, "offset": offset, "limit": limit, "counts": counts}
    return page(request, "alerts.html", 200, alerts=found, shown=status, **values)


@routes.get("/fleet.csv")
async def fleet_csv(request: web.Request) -> web.Response:
    """Every well that passes the filters, by risk."""
    store = request.app[WORKER].store
    members = await fleet.filtered(store, well_filter(request))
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
