"""The feed as server-sent events: whole for programs, and as beats that keep a page live."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

from aiohttp import web

from runlife.app.store.connection import StoreUnavailable
from runlife.app.web.context import CLOSING, STREAMS, WORKER, whole_number
from runlife.app.worker.base import NotReadyError

_WAIT_S = 1.0
_WAITS_BETWEEN_KEEPALIVES = 5
# On one worker. Each takes a socket and a connection to Redis, of the usual 1,024 open files.
MOST_FEEDS, MOST_PAGES = 64, 256
_UNREAD_S = 60  # a client that takes nothing for so long gives up its place
_Write = Callable[[bytes], Awaitable[None]]

routes = web.RouteTableDef()


@routes.get("/api/v1/events", allow_head=False)
async def stream_events(request: web.Request) -> web.StreamResponse:
    """Each client reads the store at its own pace, so a slow one holds up nobody."""
    feed = request.app[WORKER].store.feed
    head = await feed.head()
    resume = request.headers.get("Last-Event-ID") or request.query.get("after")
    position = whole_number(resume, "the last event's id", 0, 2**62) if resume else head
    # The client reconnects with its last id when the stream ends, whichever side failed.
    async with event_stream(request, MOST_FEEDS) as (response, write):
        if position > head:
            await write(_gap(position))
            position = 0
        idle_waits = 0
        while not request.app[CLOSING].is_set() and request.transport:
            events = await feed.after(position, _WAIT_S)
            if events:
                if position and events[0][0] > position + 1:
                    await write(_gap(position))
                await write(b"".join(b"id: %d\ndata: %b\n\n" % each for each in events))
                position = events[-1][0]
            elif (idle_waits := idle_waits + 1) % _WAITS_BETWEEN_KEEPALIVES == 0:
                await write(b": still here\n\n")
    return response


@asynccontextmanager
async def event_stream(
    request: web.Request, most: int
) -> AsyncIterator[tuple[web.StreamResponse, _Write]]:
    async def write(message: bytes) -> None:
        try:
            async with asyncio.timeout(_UNREAD_S):
                await response.write(message)
        except TimeoutError:
            if request.transport:
                request.transport.abort()
            raise

    streams = request.app[STREAMS]
    if streams[request.path] >= most:
        raise NotReadyError(f"this worker serves at most {most} such streams at once")
    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    response = web.StreamResponse(headers=headers | {"Content-Type": "text/event-stream"})
    streams[request.path] += 1
    try:
        await response.prepare(request)
        await write(b"retry: 2000\n\n")
        with suppress(NotReadyError, *StoreUnavailable):
            yield response, write
    finally:
        streams[request.path] -= 1


def _gap(position: int) -> bytes:
    return b'event: gap\ndata: {"missing_after":%d}\n\n' % position


@routes.get("/changes", allow_head=False)
async def changes(request: web.Request) -> web.StreamResponse:
    """A beat a second, saying how far the feed has come. It stops while no data is taken in.

    A page needs to know that something happened, not to be sent a large fleet's every event.
    """
    worker, closing = request.app[WORKER], request.app[CLOSING]
    async with event_stream(request, MOST_PAGES) as (response, write):
        while not closing.is_set() and not worker.waiting_for:
            await write(b"data: %d\n\n" % await worker.store.feed.head())
            with suppress(TimeoutError):
                await asyncio.wait_for(closing.wait(), 1)
    return response
