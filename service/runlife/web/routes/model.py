"""The model in service."""

from aiohttp import web

from runlife.web.context import WORKER, json_response

routes = web.RouteTableDef()


@routes.get("/api/v1/model")
async def get_model(request: web.Request) -> web.Response:
    worker = request.app[WORKER]
    return json_response(worker.model.summary() | {"pinned": worker.model_is_pinned})
