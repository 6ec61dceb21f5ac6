"""The page that lists the fleet by risk."""

from typing import Any

from aiohttp import web
from jinja2 import Environment, PackageLoader, StrictUndefined

from runlife.store import fleet
from runlife.web.context import SIMULATED, WORKER, paging

routes = web.RouteTableDef()


def percent(probability: float) -> str:
    """Never 0% or 100%, which would claim a certainty that no model has."""
    if probability < 0.005:
        return "<1%"
    return ">99%" if probability >= 0.995 else f"{probability:.0%}"


def main_reason(assessment: dict[str, Any]) -> dict[str, Any] | None:
    """The named driver that raises the risk most, where telemetry raises it markedly."""
    if assessment["p_fail"]["30"] < 1.5 * assessment["p_fail_by_age"]["30"]:
        return None
    named = (each for each in assessment["drivers"] if each["value"] is not None)
    return next((each for each in named if each["log_odds"] > 0), None)


_templates = Environment(
    loader=PackageLoader("runlife.web"), autoescape=True, undefined=StrictUndefined
)
_templates.filters.update(percent=percent, main_reason=main_reason)


@routes.get("/")
async def fleet_page(request: web.Request) -> web.Response:
    worker = request.app[WORKER]
    offset, limit = paging(request)
    total, wells = await fleet.wells_by_risk(worker.store, offset, limit)
    page = _templates.get_template("fleet.html").render(
        wells=wells,
        total=total,
        offset=offset,
        limit=limit,
        active_alerts=await fleet.count(worker.store, "active_alerts"),
        model=worker.model.summary(),
        simulated=request.app[SIMULATED],
        url=str(request.url.origin()),
    )
    return web.Response(text=page, content_type="text/html")
