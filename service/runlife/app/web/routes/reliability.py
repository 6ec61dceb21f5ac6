"""Run life on the live fleet: as JSON, as a page and as a file; and the plan of a trial."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any, TypeVar

from aiohttp import web

from runlife.app.web.context import WORKER, json_response, whole_number
from runlife.app.web.pages import language_of, page
from runlife.app.web.studies import NO_RUNS, as_file, in_turn, source_of
from runlife.core.i18n import translator
from runlife.errors import InputError
from runlife.records.fields import brief
from runlife.records.label_words import label_title
from runlife.reliability import CauseMap, Question, Report, analyse
from runlife.reliability.live import fleet_table
from runlife.reliability.page import form_options, page_values
from runlife.survival import plan_trial

routes = web.RouteTableDef()

_Result = TypeVar("_Result")


async def _from_report(
    request: web.Request,
    language: str,
    finish: Callable[[Report], _Result],
    question: Question | None = None,
) -> _Result | None:
    """None if there are no runs. The cause map is read each time, so an edit needs no restart."""
    worker, question = request.app[WORKER], question or Question.from_text(request.query)
    wells, path = await worker.store.load_wells(history=False), worker.settings.cause_map

    def work() -> _Result | None:
        table = fleet_table(wells)
        if not table.rows:
            return None
        asked = replace(question, log_opens=question.log_opens or worker.settings.log_opens)
        return finish(analyse(table, asked, CauseMap.load(path) if path else None, language))

    return await in_turn(work)


@routes.get("/api/v1/survival")
async def get_survival(request: web.Request) -> web.Response:
    """Run-life statistics of the live fleet, as `runlife survival --json` gives them."""
    data = await _from_report(request, request.query.get("lang", "en"), lambda report: report.data)
    if data is None:
        raise web.HTTPNotFound(text=NO_RUNS)
    return json_response(data)


@routes.get("/api/v1/trial")
async def get_trial(request: web.Request) -> web.Response:
    """From two of `pumps`, `days` and `accuracy`, the third."""
    given: dict[str, Any] = {}
    for name in ("days", "accuracy", "t50_days", "confidence"):
        if text := request.query.get(name):
            try:
                given[name] = float(text)
            except ValueError:
                raise InputError(f"{name} should be a number: {brief(text)}") from None
    if text := request.query.get("pumps"):
        given["pumps"] = whole_number(text, "pumps", 1, 10**9)
    return json_response(asdict(plan_trial(**given)))


@routes.get("/reliability")
async def reliability_page(request: web.Request) -> web.Response:
    """The run-life report on the live fleet, by view and group."""

    def values(report: Report) -> dict[str, object]:
        return page_values(report) | {"options": form_options(report)}

    language = language_of(request)
    try:
        found = await _from_report(request, language, values)
    except InputError as error:
        options = None
        with suppress(InputError):  # the form stays, so that the choice can be mended
            options = await _from_report(request, language, form_options, Question())
        return page(request, "reliability.html", 400, error=str(error), options=options)
    by_label = request.app[WORKER].model.curves.factors.items()
    factors = {label_title(name, translator(language)): own for name, own in by_label}
    return page(
        request, "reliability.html", 200, error=None, factors=factors, **found or {"options": None}
    )


@routes.get("/reliability/report.html")
async def reliability_file(request: web.Request) -> web.Response:
    """The same report as one printable file."""
    language = language_of(request)
    source = source_of(request, translator(language))
    text = await _from_report(request, language, lambda report: report.to_html(source))
    if text is None:
        raise web.HTTPNotFound(text=NO_RUNS)
    return as_file("run-life.html", text.encode())
