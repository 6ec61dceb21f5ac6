"""The fleet's wells: as the console's first page, as CSV and as JSON."""

import datetime as dt
import time
from typing import NamedTuple
from weakref import WeakKeyDictionary

from aiohttp import web

from runlife.app.store.queries import alerts, fleet
from runlife.app.store.queries.fleet import TREND_DAYS, Member
from runlife.app.store.queries.fleet_order import ORDERS, in_order, label_values
from runlife.app.web.context import (
    SIMULATED,
    WORKER,
    choice,
    json_response,
    page_response,
    paging,
    well_filter,
)
from runlife.app.web.kept_production import counted_soon, marks_of
from runlife.app.web.morning import by_attention, calls, lead_alert, yesterday_of
from runlife.app.web.pages import page, translator_of
from runlife.app.web.routes.forecast import fleet_forecast
from runlife.app.web.well_charts import trend_line
from runlife.app.web.well_tubing import tubing_of_well
from runlife.app.worker.base import Worker
from runlife.condition.troubles import TROUBLES
from runlife.monitor.alerts.words import reason
from runlife.production.report import Words
from runlife.records.alert_data import Reason, main_reasons
from runlife.records.assessment_data import HORIZONS, Assessment
from runlife.records.fields import day_number
from runlife.records.well_data import WellView
from runlife.reports.html import STYLESHEET
from runlife.reports.model import note_in_words
from runlife.tables.export import csv_text

_LABELS_KEPT_S, _LARGE_FLEET = 20, 1000
_MARKEDLY = 1.5
_EXPORTED_AT_ONCE = 1000
_COUNT_S = 0.5  # after which the page comes without production, and gets it when it is counted
SHIFT_HOURS = 12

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


class Recency(NamedTuple):
    latest: dt.date | None  # the last day with data from any well
    today: dt.date


async def recency_of(request: web.Request) -> Recency:
    """A simulated fleet keeps a calendar of its own."""
    day = await fleet.latest_day(request.app[WORKER].store)
    latest = dt.date.fromordinal(day) if day else None
    return Recency(latest, latest if latest and request.app[SIMULATED] else dt.date.today())


async def _members(request: web.Request) -> list[Member]:
    store, order = request.app[WORKER].store, choice(request, "sort", ORDERS)
    members = await fleet.filtered(store, well_filter(request))
    if order:
        return await in_order(store, members, order)
    worker = request.app[WORKER]
    day = yesterday_of(await counted_soon(worker, _COUNT_S))
    return (await by_attention(worker, members, day)).order


def main_reason(assessment: Assessment) -> Reason | None:
    """The driver that raises the risk most, where telemetry raises it markedly."""
    if assessment.get("findings"):  # the finding is the reason, and a driver would only blur it
        return None
    raised = assessment["p_fail"]["30"] >= _MARKEDLY * assessment["p_fail_by_age"]["30"]
    return next(iter(main_reasons(assessment)), None) if raised else None


@routes.get("/style.css")
async def stylesheet(request: web.Request) -> web.FileResponse:
    """The styles that pages share with reports."""
    return web.FileResponse(STYLESHEET)


@routes.get("/")
async def fleet_page(request: web.Request) -> web.Response:
    """The morning's figures, and the fleet by its need of attention."""
    worker, only = request.app[WORKER], well_filter(request)
    store, (offset, limit) = worker.store, paging(request, default_limit=50)
    order, _ = choice(request, "sort", ORDERS), translator_of(request)
    found = await counted_soon(worker, _COUNT_S)
    day = yesterday_of(found)
    attention = await by_attention(worker, await fleet.filtered(store, only), day)
    if not order:
        total, shown = len(attention.order), attention.order[offset : offset + limit]
    elif order == "-p_fail_30":
        total, shown = await fleet.by_risk(store, offset, limit, only)
    else:
        members = await _members(request)
        total, shown = len(members), members[offset : offset + limit]
    rows = await fleet.fleet_rows(store, shown)
    latest, today = await recency_of(request)
    shift_began = dt.datetime.now(dt.UTC) - dt.timedelta(hours=SHIFT_HOURS)
    return page(
        request,
        "fleet.html",
        rows=rows,
        day=day,
        backlog=worker.turns.backlog.ahead(),
        is_counting=found is None or found.marks != await marks_of(store),
        oil=Words(_, worker.settings.costs.currency),
        needing=attention.needing,
        calls=await calls(worker, attention, day, _),
        news=await alerts.new_cases(store, shift_began),
        shift_hours=SHIFT_HOURS,
        lead_alert=lead_alert,
        main_reason=main_reason,
        trend_line=lambda chances: trend_line(chances, TREND_DAYS),
        days_behind=lambda date: latest.toordinal() - day_number(date) if latest and date else 0,
        total=total,
        offset=offset,
        limit=limit,
        only=only,
        fleet_size=await fleet.count(store, "risk"),
        running=await fleet.count(store, "last_heard"),
        active_alerts=(await alerts.counts(store))["active"],
        feed_alert=await alerts.of_the_feed(store),
        forecast=await fleet_forecast(worker),
        latest=latest,
        latest_age_days=(today - latest).days if latest else 0,
        today=today,
        order=order,
        retired=await fleet.retired_wells(store),
        labels=await label_choices(request),
        troubles=TROUBLES,
        notes=[note_in_words(note, _) for note in worker.model.summary().notes],
        reason=reason,
    )


@routes.get("/fleet.csv")
async def fleet_csv(request: web.Request) -> web.Response:
    """Every well that passes the filters, in the page's order."""
    store = request.app[WORKER].store
    members = await _members(request)
    rows: list[list[object]] = []
    for start in range(0, len(members), _EXPORTED_AT_ONCE):
        rows += map(_row, await fleet.well_views(store, members[start : start + _EXPORTED_AT_ONCE]))
    return web.Response(
        text=csv_text(_COLUMNS, rows),
        content_type="text/csv",
        headers={"Content-Disposition": 'attachment; filename="fleet.csv"'},
    )


_COLUMNS = (
    *("well_id", "status", "alerts", "last_date", "run_start", "age_days", "survival"),
    *("p_fail_7", "p_fail_30", "p_fail_90", "remaining_days_p50", "main_reason", "likely_cause"),
    *("finding", "finding_since", "basis", "run_inferred", "remaining_days_now_p50"),
)


def _row(well: WellView) -> list[object]:
    cells: dict[str, object] = {
        "well_id": well.well_id,
        "status": well.status,
        "alerts": "; ".join(f"{each['rule']} {each['severity']}" for each in well.alerts),
        "last_date": well.last_date,
    }
    if now := well.now:
        driver, cause, left = (
            main_reason(now),
            now.get("likely_cause"),
            now.get("remaining_days_now"),
        )
        cells |= {**now, **{f"p_fail_{days}": now["p_fail"][days] for days in HORIZONS}}
        cells["remaining_days_p50"] = now["remaining_days"]["p50"]
        cells["remaining_days_now_p50"] = left["p50"] if left else None
        if finding := well.finding:
            cells |= {"finding": finding["name"], "finding_since": finding["since"]}
        cells["main_reason"] = reason(driver) if driver else None
        cells["likely_cause"] = cause["cause"] if cause else None
    return [cells.get(name) for name in _COLUMNS]


@routes.get("/api/v1/wells")
async def list_wells(request: web.Request) -> web.Response:
    """The fleet by 30-day risk, searched by `q` and filtered by `status` and `alert`."""
    store, span = request.app[WORKER].store, paging(request)
    total, members = await fleet.by_risk(store, *span, well_filter(request))
    return page_response("wells", total, await fleet.well_views(store, members), *span)


@routes.get("/api/v1/wells/{id:[^/]+}")
async def get_well(request: web.Request) -> web.Response:
    """One well, with its latest assessment and its runs."""
    well_id = request.match_info["id"]
    well = await fleet.one_well(request.app[WORKER].store, well_id)
    if well is None:
        raise web.HTTPNotFound(text=f"there is no well {well_id!r}")
    tubing = await tubing_of_well(request.app[WORKER].store, well)
    return json_response(vars(well) | {"tubing": tubing})
