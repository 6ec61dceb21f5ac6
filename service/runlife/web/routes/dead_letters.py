"""Refused records."""

import orjson
from aiohttp import web

from runlife.web.context import WORKER, page_response, paging

routes = web.RouteTableDef()


@routes.get("/api/v1/dead-letters")
async def list_dead_letters(request: web.Request) -> web.Response:
    """The latest refused records, each with its origin and the reason."""
    page = paging(request)
    total, letters = await request.app[WORKER].store.feed.dead_letters(*page)
    return page_response("dead_letters", total, [orjson.loads(each) for each in letters], *page)
