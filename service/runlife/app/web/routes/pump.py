"""A well's pump on its curve, the fleet's best changes of frequency, and uploaded curves."""

import asyncio
import datetime as dt
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Annotated

from aiohttp import web
from pydantic import Field

from runlife.app.web.context import WORKER, Page, choice, json_response, page_at, paging
from runlife.app.web.opportunities import Opportunity, opportunities
from runlife.app.web.pages import page, translator_of
from runlife.app.web.routes.fleet import recency_of
from runlife.core.i18n import UNITS, Translate, english
from runlife.core.results import Result
from runlife.monitor import Well
from runlife.monitor.offline.pump_study import WellPump, days_needed, well_pump
from runlife.pump.installed import POSSIBLE
from runlife.pump.words import RATE, amount, limit_in_words
from runlife.records import Run
from runlife.records.fields import iso_date
from runlife.records.shown import Shown, unit_of
from runlife.reports.money import money
from runlife.reports.well_pump import well_pump_view
from runlife.tables import FileMap, read_catalogue

ORDERS = ("oil", "energy")
_CATALOGUE_BYTES = 16 * 1024 * 1024

routes = web.RouteTableDef()


class Opportunities(Page):
    items_: list[Opportunity]


class CatalogueReceipt(Result):
    """Each curve is stored with the runs of its model that are still in their wells."""

    models: list[str]
    runs: Annotated[int, Field(description="Those that now have a curve from it.")]
    unused: Annotated[list[str], Field(description="Models that no such run has.")]


async def _studied(request: web.Request, _: Translate) -> tuple[Well, WellPump]:
    worker, well_id = request.app[WORKER], request.match_info["id"]
    partition, settings = worker.store.partition_for(well_id), worker.settings
    well = (await partition.load([well_id], history=False)).get(well_id)
    if well is None or well.is_empty:
        raise web.HTTPNotFound(text=f"there is no well {well_id!r}")
    await partition.load_days([days_needed(well)] if well.is_live else [])
    return well, await asyncio.to_thread(well_pump, well, settings.pumps.curves, settings.costs, _)


@routes.get("/api/v1/wells/{id:[^/]+}/pump")
async def get_pump(request: web.Request) -> web.Response:
    """The pump on its curve today, its other frequencies, and the advice."""
    return json_response((await _studied(request, english))[1])


@routes.get("/wells/{id:[^/]+}/pump")
async def pump_panel(request: web.Request) -> web.Response:
    """The same as a part of the well's page, which fetches it."""
    _ = translator_of(request)
    well, study = await _studied(request, _)
    run = well.open_run if well.runs else None
    return page(
        request,
        "well_pump_panel.html",
        well_id=well.well_id,
        study=study,
        view=well_pump_view(study, _),
        run_start=iso_date(run.start) if run else None,
        labels=well.labels,
        possible=POSSIBLE,
        inputs=_inputs(well.labels, _),
    )


def _inputs(labels: dict[str, str], _: Translate) -> list[tuple[str, str, Shown, str]]:
    """Each figure's key, title and unit, and its value in that unit."""
    rate, depth, bar = (unit_of(n, _) for n in (RATE, "dynamic_level_m", "intake_pressure_bar"))
    hertz, plain, density = Shown(_("Hz")), Shown(""), Shown(_("kg/m³"))
    bore = Shown(_("in"), 1 / 25.4) if _.units == "oilfield" else Shown(_("mm"))
    figures = (
        ("stages", _("Stages"), plain),
        ("nominal_rate_m3d", _("Nominal rate"), rate),
        ("nominal_head_m", _("Nominal head"), depth),
        ("rated_frequency_hz", _("Rated frequency"), hertz),
        ("rated_current_a", _("Rated current"), unit_of("current_a", _)),
        ("pump_depth_m", _("Vertical depth"), depth),
        ("tubing_id_mm", _("Tubing's bore"), bore),
        ("oil_density_kgm3", _("Oil's density"), density),
        ("water_density_kgm3", _("Water's density"), density),
        ("static_intake_pressure_bar", _("Static intake pressure"), bar),
        ("bubble_point_bar", _("Bubble point"), bar),
        ("min_intake_pressure_bar", _("Least intake pressure"), bar),
        ("min_frequency_hz", _("Least frequency"), hertz),
        ("max_frequency_hz", _("Greatest frequency"), hertz),
        ("cycle_on_pct", _("Time on, if in cycles"), Shown("%")),
    )

    def shown(key: str, unit: Shown) -> str:
        try:
            return f"{unit.of(float(labels.get(key, ''))):.6g}"
        except ValueError:
            return ""

    return [(key, title, unit, shown(key, unit)) for key, title, unit in figures]


async def _ranked(request: web.Request) -> list[Opportunity]:
    by, found = choice(request, "by", ORDERS), await opportunities(request.app[WORKER])
    if by == "energy":
        return sorted(found, key=lambda each: each.advice.energy_change_kwh)
    return sorted(found, key=lambda each: -each.advice.oil_gain_m3d)


@routes.get("/api/v1/pumps/opportunities")
async def get_opportunities(request: web.Request) -> web.Response:
    """The wells that should have another frequency, by the oil to gain or the energy to save."""
    (offset, limit), found = paging(request), await _ranked(request)
    items = found[offset : offset + limit]
    return json_response(Opportunities(items_=items, **page_at(len(found), offset, limit)))


@routes.get("/worklist/frequencies")
async def opportunities_page(request: web.Request) -> web.Response:
    """The same for people."""
    (offset, limit), found = paging(request, default_limit=50), await _ranked(request)
    _ = translator_of(request)
    return page(
        request,
        "frequencies.html",
        items=found[offset : offset + limit],
        oil=lambda m3d: "+" * (m3d > 0) + amount(m3d, RATE, _),
        money=money,
        limit_in_words=limit_in_words,
        currency=request.app[WORKER].settings.costs.currency,
        recency=await recency_of(request),
        total=len(found),
        offset=offset,
        limit=limit,
    )


@routes.post("/api/v1/pumps/catalogue")
async def upload_catalogue(request: web.Request) -> web.Response:
    """Give each open run its model's curve from the table in the body."""
    worker, units = request.app[WORKER], choice(request, "units", UNITS)
    with NamedTemporaryFile() as file:
        file.write(await request.clone(client_max_size=_CATALOGUE_BYTES).read())
        file.flush()
        file_map = FileMap.model_validate({"units": units} if units else {})
        catalogue = await asyncio.to_thread(read_catalogue, Path(file.name), file_map, "catalogue")
    records, used = [], set()
    for partition in worker.store.partitions:
        for well in (await partition.load(await partition.well_ids(), history=False)).values():
            run = well.open_run if well.runs else None
            if run and (curve := catalogue.get(run.labels.get("pump_model", ""))):
                known = {"well_id": run.well_id, "start_date": dt.date.fromordinal(run.start)}
                records.append(Run.model_validate(known | {"pump_curve": curve.as_text()}))
                used.add(curve.pump_model)
    await worker.write(records)
    unused = [name for name in catalogue if name not in used]
    return json_response(CatalogueReceipt(models=list(catalogue), runs=len(records), unused=unused))
