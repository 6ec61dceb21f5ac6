"""The model in service, its stored versions, and the Model page."""

import asyncio
from collections.abc import Awaitable, Callable, Collection
from functools import lru_cache

from aiohttp import web

from runlife.app.store.connection import ConflictError
from runlife.app.store.models import Serving, StoredModels
from runlife.app.web.context import WORKER, json_response
from runlife.app.web.pages import page, translator_of
from runlife.app.worker.base import Worker
from runlife.app.worker.refit import refit_is_due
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


async def _change(worker: Worker, action: str, seen: Collection[str], version: str = "") -> None:
    """`seen` has the versions that the writer takes to be in service, if it says."""
    if worker.model_is_pinned:
        raise web.HTTPConflict(text="this service was started with --model, and serves that file")
    models, floor = worker.store.models, await worker.store.revision_floor()
    actions: dict[str, Callable[[Serving], Awaitable[None]]] = {
        "pin": lambda serving: models.pin(serving, version, floor),
        "unpin": models.unpin,
        "rollback": lambda serving: models.roll_back(serving, floor),
        "refit": lambda serving: _start_refit(worker, serving),
    }
    if action not in actions:
        raise InputError(f"the action should be one of {', '.join(actions)}: {brief(action)}")
    for tries_left in reversed(range(_TRIES)):
        serving = await models.serving()
        if seen and (now := serving.version or worker.model.version) not in seen:
            raise web.HTTPPreconditionFailed(
                text=f"nothing was done: you saw model {brief(min(seen))} in service, "
                f"and it is now {brief(now)}"
            )
        try:
            await actions[action](serving)
            break
        except ConflictError:
            if not tries_left:
                raise


async def _start_refit(worker: Worker, serving: Serving) -> None:
    if serving.pinned:
        raise InputError("a version is pinned; unpin it to refit")
    worker.refitter.start(worker.store)


def _seen(request: web.Request) -> list[str]:
    return [tag.value for tag in request.if_match or () if tag.value != "*"]


async def _versions(request: web.Request) -> web.Response:
    response = json_response(listing := await _listing(request.app[WORKER]))
    response.etag = listing["serving"]
    return response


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
    response = json_response(ModelInService(**vars(model.summary()), pinned=pinned))
    response.etag = model.version
    return response


@routes.get("/api/v1/models")
async def list_models(request: web.Request) -> web.Response:
    """The stored versions, the newest first, and the result of the last refit."""
    return await _versions(request)


@routes.get("/api/v1/models/{version}")
async def get_model_file(request: web.Request) -> web.Response:
    """One version whole, as `--model` takes it."""
    return web.Response(text=(await _stored(request)).to_json(), content_type="application/json")


@routes.post("/api/v1/models/{version}/pin")
async def pin_model(request: web.Request) -> web.Response:
    """Put a stored version into service, and stop refits."""
    await _change(request.app[WORKER], "pin", _seen(request), (await _stored(request)).version)
    return await _versions(request)


@routes.post("/api/v1/models/unpin")
async def unpin_model(request: web.Request) -> web.Response:
    """Let refits replace the model again."""
    await _change(request.app[WORKER], "unpin", _seen(request))
    return await _versions(request)


@routes.post("/api/v1/models/rollback")
async def roll_back_model(request: web.Request) -> web.Response:
    """Pin the version before the one in service."""
    await _change(request.app[WORKER], "rollback", _seen(request))
    return await _versions(request)


@lru_cache(maxsize=4)
def _view(model: Model, _: Translate) -> dict[str, object]:
    return model_view(model, _)


@routes.get("/model")
async def model_page(request: web.Request) -> web.Response:
    """The Model page."""
    return await _page(request)


async def _page(request: web.Request, error: str = "", status: int = 200) -> web.Response:
    worker = request.app[WORKER]
    listing, model = await _listing(worker), worker.model
    # Just after a change, the store is a moment ahead of this worker.
    if listing["serving"] != model.version:
        model = await worker.store.models.load(listing["serving"]) or model
    view = await asyncio.to_thread(_view, model, translator_of(request))
    rule = worker.settings.alerts.failure_risk.for_model(model)
    values = {
        **listing,
        "refit_is_running": worker.refitter.is_running,
        "refit_is_due": await refit_is_due(worker.store),
        "rule": rule,
        "levels": alert_levels(model, rule),
        "followed_days": FOLLOWED_DAYS,
    }
    return page(request, "model.html", status, model=view, **values, error=error)


@routes.post("/model")
async def model_form(request: web.Request) -> web.Response:
    """The Model page's buttons."""
    form = await request.post()
    action, version, seen = (str(form.get(name, "")) for name in ("action", "version", "seen"))
    try:
        await _change(request.app[WORKER], action, [seen] if seen else [], version)
    except InputError as error:
        return await _page(request, str(error), 400)
    except web.HTTPPreconditionFailed as error:
        return await _page(request, error.text or "", error.status)
    raise web.HTTPSeeOther("/model")
