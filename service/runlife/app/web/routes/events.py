"""The feed as server-sent events: whole for programs, and as beats that keep a page live."""

import asyncio
from contextlib import suppress

from aiohttp import web

from runlife.app.store.connection import StoreUnavailable
from runlife.app.web.context import CLOSING, WORKER, whole_number
from runlife.app.worker.base import NotReadyError

_WAIT_S = 1.0
_WAITS_BETWEEN_KEEPALIVES = 5

routes = web.RouteTableDef()


@routes.get("/api/v1/events", allow_head=False)
async def stream_events(request: web.Request) -> web.StreamResponse:
    """Each client reads the store at its own pace, so a slow one holds up nobody."""
    feed = request.app[WORKER].store.feed
    head = await feed.head()
    resume = request.headers.get("Last-Event-ID") or request.query.get("after")
    position = whole_number(resume, "the last event's id", 0, 2**62) if resume else head
    response = await event_stream(request)
    # The client reconnects with its last id when the stream ends, whichever side failed.
    with suppress(*StoreUnavailable):
        if position > head:
            await response.write(_gap(position))
            position = 0
        idle_waits = 0
        while not request.app[CLOSING].is_set():
            events = await feed.after(position, _WAIT_S)
            if events:
                if position and events[0][0] > position + 1:
                    await response.write(_gap(position))
                await response.write(b"".join(b"id: %d\ndata: %b\n\n" % each for each in events))
                position = events[-1][0]
            elif (idle_waits := idle_waits + 1) % _WAITS_BETWEEN_KEEPALIVES == 0:
                await response.write(b": still here\n\n")
    return response


async def event_stream(request: web.Request) -> web.StreamResponse:
    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    response = web.StreamResponse(headers=headers | {"Content-Type": "text/event-stream"})
    await response.prepare(request)
    await response.write(b"retry: 2000\n\n")
    return response


def _gap(position: int) -> bytes:
    return b'event: gap\ndata: {"missing_after":%d}\n\n' % position


@routes.get("/changes", allow_head=False)
async def changes(request: web.Request) -> web.StreamResponse:
    """A beat a second, saying how far the feed has come. It stops while no data is taken in.

    A page needs to know that something happened, not to be sent a large fleet's every event.
    """
    worker, closing = request.app[WORKER], request.app[CLOSING]
    response = await event_stream(request)
    with suppress(NotReadyError, *StoreUnavailable):
        while not closing.is_set() and not worker.waiting_for:
            await response.write(b"data: %d\n\n" % await worker.store.feed.head())
            with suppress(TimeoutError):
                await asyncio.wait_for(closing.wait(), 1)
    return response
