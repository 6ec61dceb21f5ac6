"""Production and deferment: the page, its JSON and its CSV."""

import datetime as dt

from aiohttp import web

from runlife.app.web.context import WORKER, json_response, paging
from runlife.app.web.kept_production import counted, last_recorded_day
from runlife.app.web.pages import page, translator_of
from runlife.app.web.routes.fleet import label_choices, recency_of
from runlife.errors import InputError
from runlife.production.report import Words
from runlife.production.result import ProductionData, added_up, period_of
from runlife.records.fields import brief
from runlife.tables.export import csv_text

routes = web.RouteTableDef()

_COLUMNS = (
    *("well_id", "potential_m3", "produced_m3", "deferred_m3", "unknown_days", "uptime"),
    *("energy_kwh", "kwh_per_m3", "deferred_money"),
)


def _date(request: web.Request, name: str) -> dt.date | None:
    text = request.query.get(name)
    try:
        return dt.date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f"{name} should be a date such as 2024-03-01: {brief(text)}") from None


async def _asked(request: web.Request) -> ProductionData:
    worker, dates = request.app[WORKER], (_date(request, "from"), _date(request, "to"))
    asked = period_of(*dates, await last_recorded_day(worker.store)) if any(dates) else None
    found, by = await counted(worker, asked), request.query.get("by") or None
    return added_up(found.wells, found.period, worker.settings.costs, by)


@routes.get("/api/v1/production")
async def get_production(request: web.Request) -> web.Response:
    """Potential, produced and deferred oil over a period, by well, label and cause."""
    return json_response(await _asked(request))


@routes.get("/production")
async def production_page(request: web.Request) -> web.Response:
    """The same for people, with a waterfall."""
    data, (offset, limit) = await _asked(request), paging(request, default_limit=50)
    return page(
        request,
        "production.html",
        data=data,
        words=Words(translator_of(request), data.currency),
        shown=slice(offset, offset + limit),
        labels=await label_choices(request),
        recency=await recency_of(request),
    )


@routes.get("/production.csv")
async def production_csv(request: web.Request) -> web.Response:
    """Every well, with a column for each cause."""
    data = await _asked(request)
    causes = [each.cause for each in data.causes]
    rows = [
        [
            data.from_,
            data.to,
            *(well[name] for name in _COLUMNS),
            *(lost.get(c, zero) for c in causes),
        ]
        for well in data.wells
        for lost in [{each.cause: each.deferred_m3 for each in well.causes}]
        for zero in [None if well.deferred_m3 is None else 0]
    ]
    return web.Response(
        text=csv_text(["from", "to", *_COLUMNS, *(f"{cause}_m3" for cause in causes)], rows),
        content_type="text/csv",
        headers={"Content-Disposition": 'attachment; filename="production.csv"'},
    )
