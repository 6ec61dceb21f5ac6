"""The reliability review of the live fleet: as JSON, a page, a printable file and a workbook."""

import datetime as dt
from collections.abc import Sequence

from aiohttp import web

from runlife.app.web.context import WORKER, json_response
from runlife.app.web.pages import page, translator_of
from runlife.app.web.studies import NO_RUNS, as_file, in_turn, label_choices, source_of
from runlife.errors import InputError
from runlife.monitor import Well
from runlife.records.fields import brief
from runlife.reliability import CauseMap, Review, review
from runlife.reliability.live import fleet_table
from runlife.reliability.review_tables import as_view

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

routes = web.RouteTableDef()


def _date(request: web.Request, name: str) -> dt.date | None:
    text = request.query.get(name, "").strip()
    try:
        return dt.date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f"{name} should be a date such as 2024-03-01: {brief(text)}") from None


async def _review(request: web.Request, language: str, wells: Sequence[Well] = ()) -> Review:
    worker, period = request.app[WORKER], (_date(request, "from"), _date(request, "to"))
    wells, path = wells or await worker.store.load_wells(history=False), worker.settings.cause_map
    if not any(well.runs for well in wells):
        raise web.HTTPNotFound(text=NO_RUNS)
    return await in_turn(
        lambda: review(
            fleet_table(wells),
            *period,
            by=request.query.get("by") or None,
            cause_map=CauseMap.load(path) if path else None,
            log_opens=worker.settings.log_opens,
            language=language,
        )
    )


@routes.get("/api/v1/review")
async def get_review(request: web.Request) -> web.Response:
    """The review of a period, as `runlife review --json` gives it."""
    return json_response((await _review(request, request.query.get("lang", "en"))).data)


@routes.get("/review")
async def review_page(request: web.Request) -> web.Response:
    """The Review page."""
    wells, _ = await request.app[WORKER].store.load_wells(history=False), translator_of(request)
    has_runs = any(well.runs for well in wells)
    form = {"has_runs": has_runs, "labels": label_choices(wells, _)}
    try:
        view = as_view(await _review(request, _.language, wells)) if has_runs else {}
    except InputError as error:
        return page(request, "review_page.html", 400, error=str(error), **form)
    return page(request, "review_page.html", 200, error=None, **form, **view)


@routes.get("/review/report.html")
async def review_file(request: web.Request) -> web.Response:
    """The review as one printable file."""
    found = await _review(request, (_ := translator_of(request)).language)
    return as_file("review.html", found.to_html(source_of(request, _)).encode())


@routes.get("/review/report.xlsx")
async def review_workbook(request: web.Request) -> web.Response:
    """The review as a workbook."""
    found = await _review(request, (_ := translator_of(request)).language)
    return as_file(
        "review.xlsx", await in_turn(lambda: found.to_xlsx(source_of(request, _))), _XLSX
    )
