"""Requests' bodies: a slow one holds nobody up, and gets a deadline."""

import asyncio
from tempfile import SpooledTemporaryFile
from typing import IO

from aiohttp import StreamReader, web
from aiohttp.typedefs import Handler

SILENCE_S = 20
SLOWEST_BYTES_A_SECOND = 2000
_IN_MEMORY_BYTES = 256 * 1024
_OF_RECORDS = ("/api/v1/telemetry", "/api/v1/runs", "/api/v1/readings")

BODY: web.RequestKey[IO[bytes]] = web.RequestKey("body")


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        text = f"a request may have {limit} {what}, and this one has {size}"
        raise web.HTTPRequestEntityTooLarge(limit, size, text=text)


@web.middleware
async def bodies_in_time(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Records wait on disk until they are all there, and only then ask for an ingest slot."""
    watch = None if request.content.is_eof() else asyncio.create_task(_watch(request.content))
    try:
        if request.method != "POST" or request.path not in _OF_RECORDS:
            return await handler(request)
        check_size(request.content_length or 0, request.client_max_size, "bytes")
        with SpooledTemporaryFile(_IN_MEMORY_BYTES) as file:
            async for block in request.content.iter_any():
                check_size(file.tell() + len(block), request.client_max_size, "bytes")
                file.write(block)
            file.seek(0)
            request[BODY] = file
            return await handler(request)
    finally:
        if watch:
            watch.cancel()


async def _watch(content: StreamReader) -> None:
    """It counts its own ticks, so a busy service does not blame the sender."""
    waited = silent = size = 0
    while silent < SILENCE_S and size >= (waited - SILENCE_S) * SLOWEST_BYTES_A_SECOND:
        await asyncio.sleep(1)
        if content.is_eof():
            return
        waited, silent = waited + 1, silent + 1 if content.total_bytes == size else 0
        size = content.total_bytes
    content.set_exception(
        web.HTTPRequestTimeout(text="the body came too slowly, and nothing was saved")
    )
