"""What keeps a console page live: a beat a second, saying how far the feed has come.

A page needs to know that something happened, not to be sent a large fleet's every event.
"""

import asyncio
from contextlib import suppress

from aiohttp import web

from runlife.store.connection import StoreUnavailable
from runlife.stream.worker import NotReadyError
from runlife.web.context import CLOSING, WORKER
from runlife.web.routes.events import event_stream

routes = web.RouteTableDef()


@routes.get("/changes", allow_head=False)
async def changes(request: web.Request) -> web.StreamResponse:
    """Server-sent beats. They stop while the service is not taking in data."""
    worker, closing = request.app[WORKER], request.app[CLOSING]
    response = await event_stream(request)
    with suppress(NotReadyError, *StoreUnavailable):
        while not closing.is_set() and not worker.waiting_for:
            await response.write(b"data: %d\n\n" % await worker.store.feed.head())
            with suppress(TimeoutError):
                await asyncio.wait_for(closing.wait(), 1)
    return response
