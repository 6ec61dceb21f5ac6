"""The Data page, and the refused records that it lists."""

import orjson
from aiohttp import web

from runlife.app.web.context import WORKER, page_response, paging
from runlife.app.web.pages import page
from runlife.app.web.routes.readings import doubts

routes = web.RouteTableDef()


@routes.get("/data")
async def data_page(request: web.Request) -> web.Response:
    """The upload form and the refused records."""
    worker, (offset, limit) = request.app[WORKER], paging(request, default_limit=25)
    total, letters = await worker.store.feed.dead_letters(offset, limit)
    troubles = worker.missing_topics.get("readings"), worker.bridge_trouble
    return page(
        request,
        "data.html",
        refused=[orjson.loads(letter) for letter in letters],
        total=total,
        offset=offset,
        limit=limit,
        doubts=await doubts(worker),
        readings_trouble=list(filter(None, troubles)),
    )


@routes.get("/api/v1/dead-letters")
async def list_dead_letters(request: web.Request) -> web.Response:
    """The latest refused records, each with its origin and the reason."""
    page = paging(request)
    total, letters = await request.app[WORKER].store.feed.dead_letters(*page)
    return page_response("dead_letters", total, [orjson.loads(each) for each in letters], *page)
