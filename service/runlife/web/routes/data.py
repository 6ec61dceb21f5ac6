"""The page for uploading a file, with the records that were refused."""

import orjson
from aiohttp import web

from runlife.web.context import WORKER, paging
from runlife.web.pages import page
from runlife.web.routes.readings import unknown_tags

routes = web.RouteTableDef()


@routes.get("/data")
async def data_page(request: web.Request) -> web.Response:
    """The upload form and the refused records."""
    offset, limit = paging(request, default_limit=25)
    total, letters = await request.app[WORKER].store.feed.dead_letters(offset, limit)
    refused = [orjson.loads(letter) for letter in letters]
    tags = await unknown_tags(request.app[WORKER])
    return page(
        request, "data.html", refused=refused, total=total, offset=offset, limit=limit, **tags
    )
