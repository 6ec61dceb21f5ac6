"""The fleet's availability, and a calculator for any elements in series."""

import asyncio
from collections.abc import Mapping

from aiohttp import web

from runlife.app.web.calculators import ROWS_SHOWN, body_text, form_fields, times
from runlife.app.web.context import WORKER, json_response
from runlife.app.web.fleet_estimate import fleet_estimate
from runlife.app.web.pages import language_of, page
from runlife.core.i18n import Translate, translator
from runlife.equipment import System, parse_system
from runlife.equipment.availability import HOURS_A_YEAR
from runlife.equipment.checks import positive_number
from runlife.equipment.documents import example, parse_document
from runlife.errors import InputError
from runlife.reports.availability import (
    DEFAULT_HOURS,
    Availability,
    availability_report,
    availability_view,
)
from runlife.reports.fleet_availability import fleet_report, fleet_view

routes = web.RouteTableDef()


@routes.get("/api/v1/availability")
async def get_availability(request: web.Request) -> web.Response:
    """The fleet's availability, modelled beside observed, and the oil deferred."""
    options = _options(request.query)
    estimate = await fleet_estimate(request.app[WORKER].store)
    return json_response(await asyncio.to_thread(fleet_report, estimate, *options))


@routes.post("/api/v1/availability")
async def calculate_availability(request: web.Request) -> web.Response:
    """The availability of the elements in the body, which is JSON or TOML. Nothing is stored."""
    _, report = await asyncio.to_thread(_calculate, await body_text(request), request.query)
    return json_response(report)


@routes.get("/equipment")
async def availability_page(request: web.Request) -> web.Response:
    """The page of the fleet's availability, with the calculator."""
    at = ", ".join(f"{hours:g}" for hours in DEFAULT_HOURS)
    form = {"source": example("esp-availability"), "at": at, "period": f"{HOURS_A_YEAR:g}"}
    return await _page(request, form)


@routes.post("/equipment")
async def availability_form(request: web.Request) -> web.Response:
    """That page, with the calculator's result. Nothing is stored."""
    form = await form_fields(request, "source", "at", "period")
    try:
        result = await asyncio.to_thread(_result, form, translator(language_of(request)))
    except InputError as error:
        return await _page(request, form, error=str(error))
    return await _page(request, form, result)


def _options(fields: Mapping[str, str]) -> tuple[list[float], float]:
    period = fields.get("period", "").strip()
    hours = positive_number("period", period) if period else HOURS_A_YEAR
    return times(fields, "at", DEFAULT_HOURS), hours


def _calculate(source: str, fields: Mapping[str, str]) -> tuple[System, Availability]:
    system = parse_system(parse_document(source))
    return system, availability_report(system, *_options(fields))


def _result(form: Mapping[str, str], translate: Translate) -> dict[str, object]:
    return availability_view(*_calculate(form["source"], form), translate)


async def _page(
    request: web.Request, form: Mapping[str, str], result: object = None, error: str = ""
) -> web.Response:
    estimate = await fleet_estimate(request.app[WORKER].store)
    translate, fleet = translator(language_of(request)), None
    if estimate.wells:
        report = await asyncio.to_thread(fleet_report, estimate)
        fleet = await asyncio.to_thread(fleet_view, estimate, report, translate)
    shown = {"fleet": fleet, "form": form, "result": result, "error": error}
    return page(request, "availability.html", 400 if error else 200, most_rows=ROWS_SHOWN, **shown)
