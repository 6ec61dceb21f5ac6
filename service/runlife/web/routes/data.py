"""The page for uploading a file, with the records that were refused."""

import orjson
from aiohttp import web

from runlife.web.context import WORKER, paging
from runlife.web.pages import page
from runlife.web.routes.readings import doubts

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
