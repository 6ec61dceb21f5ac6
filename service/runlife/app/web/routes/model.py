"""The model in service, its stored versions, and the Model page."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import lru_cache

from aiohttp import web

from runlife.app.store.connection import ConflictError
from runlife.app.store.models import Serving, StoredModels
from runlife.app.web.context import WORKER, json_response
from runlife.app.web.pages import page, translator_of
from runlife.app.worker.base import Worker
from runlife.core.i18n import Translate
from runlife.errors import InputError
from runlife.monitor.offline.false_alerts import FOLLOWED_DAYS
from runlife.records.fields import brief
from runlife.reports.model import alert_levels, model_view
from runlife.risk import Model
from runlife.risk.model import ModelSummary

_TRIES = 5

routes = web.RouteTableDef()


class ModelInService(ModelSummary):
    pinned: bool


async def _listing(worker: Worker) -> StoredModels:
    serving = await worker.store.models.serving()
    return serving.listing(worker.model.version, worker.model_is_pinned)


async def _change(worker: Worker, action: str, version: str = "") -> None:
    if worker.model_is_pinned:
        raise web.HTTPConflict(text="this service was started with --model, and serves that file")
    models, floor = worker.store.models, await worker.store.revision_floor()
    actions: dict[str, Callable[[Serving], Awaitable[None]]] = {
        "pin": lambda serving: models.pin(serving, version, floor),
        "unpin": models.unpin,
        "rollback": lambda serving: models.roll_back(serving, floor),
    }
    if action not in actions:
        raise InputError(f"the action should be one of {', '.join(actions)}: {brief(action)}")
    for tries_left in reversed(range(_TRIES)):
        try:
            await actions[action](await models.serving())
            break
        except ConflictError:
            if not tries_left:
                raise


async def _stored(request: web.Request) -> Model:
    worker, version = request.app[WORKER], request.match_info["version"]
    model = worker.model if version == worker.model.version else None
    if found := model or await worker.store.models.load(version):
        return found
    raise web.HTTPNotFound(text=f"no model {brief(version)} is stored")


@routes.get("/api/v1/model")
async def get_model(request: web.Request) -> web.Response:
    """What the model in service was fitted on, and how it scored on held-out runs."""
    worker = request.app[WORKER]
    model, pinned = worker.model, (await _listing(worker))["pinned"]
    return json_response(ModelInService(**vars(model.summary()), pinned=pinned))


@routes.get("/api/v1/models")
async def list_models(request: web.Request) -> web.Response:
    """The stored versions, the newest first, and the result of the last refit."""
    return json_response(await _listing(request.app[WORKER]))


@routes.get("/api/v1/models/{version}")
async def get_model_file(request: web.Request) -> web.Response:
    """One version whole, as `--model` takes it."""
    return web.Response(text=(await _stored(request)).to_json(), content_type="application/json")


@routes.post("/api/v1/models/{version}/pin")
async def pin_model(request: web.Request) -> web.Response:
    """Put a stored version into service, and stop refits."""
    await _change(request.app[WORKER], "pin", (await _stored(request)).version)
    return json_response(await _listing(request.app[WORKER]))


@routes.post("/api/v1/models/unpin")
async def unpin_model(request: web.Request) -> web.Response:
    """Let refits replace the model again."""
    await _change(request.app[WORKER], "unpin")
    return json_response(await _listing(request.app[WORKER]))


@routes.post("/api/v1/models/rollback")
async def roll_back_model(request: web.Request) -> web.Response:
    """Pin the version before the one in service."""
    await _change(request.app[WORKER], "rollback")
    return json_response(await _listing(request.app[WORKER]))


@lru_cache(maxsize=4)
def _view(model: Model, _: Translate) -> dict[str, object]:
    return model_view(model, _)


@routes.get("/model")
async def model_page(request: web.Request) -> web.Response:
    """The Model page."""
    return await _page(request)


async def _page(request: web.Request, error: str = "") -> web.Response:
    worker = request.app[WORKER]
    listing, model = await _listing(worker), worker.model
    # Just after a change, the store is a moment ahead of this worker.
    if listing["serving"] != model.version:
        model = await worker.store.models.load(listing["serving"]) or model
    view = await asyncio.to_thread(_view, model, translator_of(request))
    rule = worker.settings.alerts.failure_risk.for_model(model)
    values = {
        **listing,
        "rule": rule,
        "levels": alert_levels(model, rule),
        "followed_days": FOLLOWED_DAYS,
    }
    return page(request, "model.html", 400 if error else 200, model=view, **values, error=error)


@routes.post("/model")
async def model_form(request: web.Request) -> web.Response:
    """The Model page's buttons."""
    form = await request.post()
    action, version = (str(form.get(name, "")) for name in ("action", "version"))
    try:
        await _change(request.app[WORKER], action, version)
    except InputError as error:
        return await _page(request, str(error))
    raise web.HTTPSeeOther("/model")
