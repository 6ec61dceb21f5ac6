"""A calculator for tubing strings, and the string stored for each well."""

import asyncio
import datetime as dt
from collections.abc import Mapping
from typing import Annotated, cast

from aiohttp import web
from pydantic import Field
from yarl import URL

from runlife.app.store.queries import fleet
from runlife.app.store.queries import tubing as strings
from runlife.app.store.store import Store
from runlife.app.web.access import user_of
from runlife.app.web.calculators import ROWS_SHOWN, body_text, form_fields, times
from runlife.app.web.context import WORKER, json_response
from runlife.app.web.edits import check_seen, find_well, holding, tag_of
from runlife.app.web.pages import page, translator_of
from runlife.app.web.well_tubing import TubingBesidePump, beside_the_pump, report_of
from runlife.core.i18n.errors import error_in_words
from runlife.equipment import parse_string
from runlife.equipment.checks import brief
from runlife.equipment.documents import example, parse_document
from runlife.errors import InputError
from runlife.records.actions import record_actions
from runlife.records.signature import Signed
from runlife.records.well_data import WellView
from runlife.reports.tubing import DEFAULT_DAYS, tubing_report, tubing_view

_PAGE = "/equipment/tubing"
_OF_WELL = "/api/v1/wells/{id:[^/]+}/tubing"

routes = web.RouteTableDef()


class WellTubing(TubingBesidePump):
    well_id: str
    string: Annotated[Mapping[str, object], Field(description="As it was given.")]


@routes.post("/api/v1/tubing")
async def calculate_tubing(request: web.Request) -> web.Response:
    """The risk of the string in the body, which is JSON or TOML. Nothing is stored."""
    days, source = times(request.query, "days", DEFAULT_DAYS), await body_text(request)
    return json_response(await asyncio.to_thread(report_of, source, days))


@routes.get(_OF_WELL)
async def get_tubing(request: web.Request) -> web.Response:
    """A well's tubing string, and its risk beside the pump's."""
    store = request.app[WORKER].store
    well = await _well(store, request.match_info["id"])
    source = await strings.load(store, well.well_id)
    if source is None:
        raise _no_string(well.well_id)
    return json_response(await _assess(store, well, source))


@routes.put(_OF_WELL)
async def put_tubing(request: web.Request) -> web.Response:
    """Store a well's tubing string, given as JSON or TOML, in place of any before it."""
    source = await body_text(request)
    return json_response(await _save(request, request.match_info["id"], source))


@routes.delete(_OF_WELL)
async def delete_tubing(request: web.Request) -> web.Response:
    """Forget a well's tubing string."""
    if not await _keep(request, request.match_info["id"], None):
        raise _no_string(request.match_info["id"])
    return web.Response(status=204)


@routes.get(_PAGE)
async def tubing_page(request: web.Request) -> web.Response:
    """The tubing calculator, with the string of the well in `?well=` or else an example."""
    well_id = request.query.get("well", "").strip()
    stored = await strings.load(request.app[WORKER].store, well_id)
    return await _page(request, {"well": well_id, "source": stored or example("esp-tubing")})


@routes.post(_PAGE)
async def tubing_form(request: web.Request) -> web.Response:
    """That page, for the string in the form. Nothing is stored."""
    return await _page(request, await _form(request))


@routes.post(f"{_PAGE}/save")
async def save_tubing_form(request: web.Request) -> web.Response:
    """Store the form's string for the form's well."""
    form = await _form(request)
    try:
        await _save(request, form["well"], form["source"])
    except (InputError, web.HTTPNotFound):
        return await _page(request, form, needs_well=True)
    except web.HTTPPreconditionFailed as refusal:
        return await _page(request, form, stale=refusal.text or "")
    raise web.HTTPSeeOther(URL(_PAGE).with_query(well=form["well"]))


@routes.post(f"{_PAGE}/remove")
async def remove_tubing_form(request: web.Request) -> web.Response:
    """Forget the string of the well in `?well=`. The form keeps its text, to undo that with."""
    form = await _form(request) | {"well": request.query.get("well", "")}
    await _keep(request, form["well"], None)
    return await _page(request, form | {"seen": ""})


@routes.get(f"{_PAGE}/save")
@routes.get(f"{_PAGE}/remove")
async def back_to_tubing_page(request: web.Request) -> web.Response:
    """Lead back to the tubing page from the address that one of its forms left in the browser."""
    raise web.HTTPSeeOther(URL(_PAGE).with_query(request.query))


def _no_string(well_id: str) -> web.HTTPNotFound:
    return web.HTTPNotFound(text=f"no tubing string is stored for well {brief(well_id)}")


async def _well(store: Store, well_id: str) -> WellView:
    well = await fleet.one_well(store, well_id)
    if well is None:
        raise web.HTTPNotFound(text=f"there is no well {brief(well_id)}; send its runs first")
    return well


async def _assess(store: Store, well: WellView, source: str) -> WellTubing:
    document = await asyncio.to_thread(parse_document, source)
    report = await asyncio.to_thread(lambda: tubing_report(parse_string(document)))
    risk = await beside_the_pump(store, well, report)
    # Only a table is accepted as a string.
    return WellTubing(
        well_id=well.well_id, **vars(risk), string=cast(Mapping[str, object], document)
    )


async def _save(request: web.Request, well_id: str, source: str) -> WellTubing:
    store = request.app[WORKER].store
    assessed = await _assess(store, await _well(store, well_id), source)
    await _keep(request, well_id, source)
    return assessed


async def _keep(request: web.Request, well_id: str, source: str | None) -> bool:
    """Store the well's string, or forget it. Returns whether there was one."""
    worker = request.app[WORKER]
    async with holding(request, well_id):
        # A form that was opened for one well may store its string for another.
        form = await form_fields(request, "seen") if request.path.startswith(_PAGE) else None
        tag, _sign, name = form["seen"].partition(" ") if form else ("", "", "")
        if well := await find_well(worker.store, well_id):
            await check_seen(request, well, ["records"], [tag] if tag and name == well_id else None)
        had_one = await strings.load(worker.store, well_id) is not None
        if source or had_one:
            signed = Signed().stamped(dt.datetime.now(dt.UTC), user_of(request))
            await worker.write(record_actions(well_id, "tubing", source, signed))
            await strings.forget_format_1(worker.store, [well_id])
    return had_one


async def _form(request: web.Request) -> dict[str, str]:
    form = await form_fields(request, "well", "source", "seen")
    return {
        "seen": form["seen"],
        "well": form["well"].strip(),
        "source": form["source"].replace("\r\n", "\n"),
    }


async def _page(
    request: web.Request, form: Mapping[str, str], needs_well: bool = False, stale: str = ""
) -> web.Response:
    store, _ = request.app[WORKER].store, translator_of(request)
    well, stored = (
        await fleet.one_well(store, form["well"]),
        await strings.load(store, form["well"]),
    )
    result, tubing, error = None, None, ""
    state = await find_well(store, form["well"])
    seen = f"{tag_of(state)} {state.well_id}" if state else ""
    if stale:
        again = _("Nothing was saved. Store it again to replace that string with yours.")
        error = f"{error_in_words(stale, _)}. {again}"
    else:
        seen = form.get("seen") or seen
    if form["well"] and not well:
        error = _("There is no well {name}. Send its runs first.", name=form["well"])
    elif needs_well and not well:
        error = _("Name the well to store this string for.")
    try:
        report = await asyncio.to_thread(report_of, form["source"])
        result = await asyncio.to_thread(tubing_view, report, _)
        tubing = await beside_the_pump(store, well, report) if well else None
    except InputError as refusal:
        error = str(refusal)
    return page(
        request,
        "tubing.html",
        412 if stale else 400 if error else 200,
        seen=seen,
        form=form,
        result=result,
        tubing=tubing,
        error=error,
        has_string=stored is not None,
        is_stored=stored is not None and stored.split() == form["source"].split(),
        is_example=form["source"] == example("esp-tubing"),
        wells=await strings.well_ids(store),
        most_rows=ROWS_SHOWN,
    )
