"""What every handler needs."""

import asyncio
from collections.abc import Sequence

import orjson
from aiohttp import web

from runlife.errors import InputError
from runlife.records.fields import brief
from runlife.stream.worker import Worker

WORKER = web.AppKey("worker", Worker)
SIMULATED = web.AppKey("simulated", bool)
CLOSING = web.AppKey("closing", asyncio.Event)

MAX_PAGE = 1000
MAX_OFFSET = 10_000_000


def json_response(body: object, status: int = 200) -> web.Response:
    return web.Response(body=orjson.dumps(body), status=status, content_type="application/json")


def whole_number(text: str, name: str, low: int, high: int) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 20 and low <= int(text) <= high):
        raise InputError(f"{name} should be a whole number from {low} to {high}: {brief(text)}")
    return int(text)


def paging(request: web.Request, default_limit: int = 100) -> tuple[int, int]:
    """The offset and the limit."""
    offset = whole_number(request.query.get("offset", "0"), "offset", 0, MAX_OFFSET)
    return offset, whole_number(
        request.query.get("limit", str(default_limit)), "limit", 1, MAX_PAGE
    )


def page_response(
    name: str, total: int, items: Sequence[object], offset: int, limit: int
) -> web.Response:
    following = offset + limit if offset + limit < total else None
    return json_response(
        {name: items, "total": total, "offset": offset, "limit": limit, "next_offset": following}
    )
