"""The Forecast page: `runlife forecast` on the live fleet."""

from collections.abc import Sequence

from aiohttp import web

from runlife.app.web.context import WORKER, whole_number
from runlife.app.web.pages import page, translator_of
from runlife.app.web.studies import NO_RUNS, as_file, in_turn, label_choices, source_of
from runlife.app.worker.base import Worker
from runlife.errors import InputError
from runlife.forecast import forecast
from runlife.forecast.report import as_view
from runlife.forecast.result import MAX_LEAD_DAYS, MAX_NEW_WELLS, Monitored
from runlife.monitor import Well
from runlife.records.assessment_data import Assessment, assessment_in
from runlife.records.fields import brief
from runlife.reports.html import render

_PUMPS_SHOWN, _READ_AT_ONCE = 20, 200

routes = web.RouteTableDef()


async def _assessments(worker: Worker) -> dict[str, Assessment]:
    found: dict[str, Assessment] = {}
    for partition in worker.store.partitions:
        names = await partition.well_ids(live_only=True)
        for start in range(0, len(names), _READ_AT_ONCE):
            lot = names[start : start + _READ_AT_ONCE]
            saved = zip(lot, await partition.latest_events(lot), strict=True)
            found |= {name: assessment_in(event) for name, event in saved if event}
    return found


async def _view(request: web.Request, wells: Sequence[Well], top: int | None) -> dict[str, object]:
    worker, _ = request.app[WORKER], translator_of(request)
    query = {name: text for name, text in request.query.items() if text}
    lead_days = whole_number(query.get("lead_days", "90"), "lead_days", 1, MAX_LEAD_DAYS)
    planned = query.get("new_wells")
    new_wells = whole_number(planned, "new_wells", 0, MAX_NEW_WELLS) if planned else None
    try:
        service_level = float(text := query.get("service_level", "0.95"))
    except ValueError:
        raise InputError(f"service_level should be a number: {brief(text)}") from None
    fleet = Monitored(wells, await _assessments(worker), worker.model)

    def work() -> dict[str, object]:
        found = forecast(
            fleet,
            log_opens=worker.settings.log_opens,
            costs=worker.settings.costs,
            lead_days=lead_days,
            service_level=service_level,
            language=_.language,
            by=query.get("by"),
            new_wells=new_wells,
        )
        return as_view(found, top, has_options=False)

    return await in_turn(work)


@routes.get("/forecast")
async def forecast_page(request: web.Request) -> web.Response:
    """The next year's failures, spares and budget."""
    wells = await request.app[WORKER].store.load_wells(history=False)
    has_runs = any(well.runs for well in wells)
    form = {"has_runs": has_runs, "labels": label_choices(wells, translator_of(request))}
    try:
        view = await _view(request, wells, _PUMPS_SHOWN) if has_runs else {}
    except InputError as error:
        return page(request, "forecast_page.html", 400, error=str(error), **form)
    return page(request, "forecast_page.html", 200, error=None, **form, **view)


@routes.get("/forecast/report.html")
async def forecast_file(request: web.Request) -> web.Response:
    """The same as one printable file."""
    wells, _ = await request.app[WORKER].store.load_wells(history=False), translator_of(request)
    if not any(well.runs for well in wells):
        raise web.HTTPNotFound(text=NO_RUNS)
    view = await _view(request, wells, None) | {"source": source_of(request, _)}
    return as_file("forecast.html", render("forecast.html", _.language, **view).encode())
