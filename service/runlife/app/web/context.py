"""What every handler needs."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, TypeVar

import orjson
from aiohttp import web
from pydantic import BaseModel, Field, ValidationError

from runlife.app.store.queries.fleet import WELL_STATUSES, WellFilter
from runlife.app.worker.base import Worker
from runlife.condition.troubles import TROUBLES
from runlife.core.results import Result
from runlife.errors import InputError
from runlife.records.fields import RecordError, brief

WORKER = web.AppKey("worker", Worker)
SIMULATED = web.AppKey("simulated", bool)
CLOSING = web.AppKey("closing", asyncio.Event)
INGEST_SLOTS = web.AppKey("ingest_slots", asyncio.Semaphore)
STREAMS: web.AppKey[Counter[str]] = web.AppKey("streams")  # those open, by path

_Body = TypeVar("_Body", bound=BaseModel)
_LONGEST_FORM_BYTES = 64 * 1024
PUMP_RANGES = ("below", "within", "above")
MAX_PAGE = 1000
MAX_OFFSET = 10_000_000


def json_response(body: object, status: int = 200) -> web.Response:
    return web.Response(body=orjson.dumps(body), status=status, content_type="application/json")


def whole_number(text: str, name: str, low: int, high: int) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 20 and low <= int(text) <= high):
        raise InputError(f"{name} should be a whole number from {low} to {high}: {brief(text)}")
    return int(text)


def choice(request: web.Request, name: str, allowed: Sequence[str]) -> str:
    """A query parameter that is one of a few words; empty if it is not given."""
    given = request.query.get(name, "")
    if given and given not in allowed:
        raise InputError(f"{name} should be one of {', '.join(allowed)}: {brief(given)}")
    return given


async def body_as(request: web.Request, model: type[_Body]) -> _Body:
    """A small JSON body; an empty one gives the defaults."""
    body = await request.clone(client_max_size=_LONGEST_FORM_BYTES).read()
    try:
        return model.model_validate_json(body or b"{}")
    except ValidationError as error:
        raise plainly(error) from None


def plainly(error: ValidationError) -> RecordError:
    """In a person's words, where the validator's would name a pattern or a type."""
    details = error.errors()[0]
    field, limits = str(details["loc"][0])[:128] if details["loc"] else None, details.get("ctx", {})
    match details["type"]:
        case "string_too_short":
            return RecordError("should not be empty", field)
        case "string_too_long":
            return RecordError(f"may have at most {limits['max_length']} characters", field)
        case "string_pattern_mismatch":
            return RecordError("should be one line, with no control character in it", field)
    return RecordError.from_details(details)


def paging(request: web.Request, default_limit: int = 100) -> tuple[int, int]:
    """The offset and the limit."""
    offset = whole_number(request.query.get("offset", "0"), "offset", 0, MAX_OFFSET)
    return offset, whole_number(
        request.query.get("limit", str(default_limit)), "limit", 1, MAX_PAGE
    )


class Page(Result):
    """Where one page lies in a longer list."""

    total: Annotated[int, Field(ge=0)]
    offset: Annotated[int, Field(ge=0)]
    limit: Annotated[int, Field(ge=1)]
    next_offset: Annotated[int | None, Field(description="Null on the last page.")]


def page_at(total: int, offset: int, limit: int) -> Page:
    following = offset + limit if offset + limit < total else None
    return Page(total=total, offset=offset, limit=limit, next_offset=following)


def page_response(
    name: str, total: int, items: Sequence[object], offset: int, limit: int
) -> web.Response:
    return json_response({name: items} | page_at(total, offset, limit))


def well_filter(request: web.Request) -> WellFilter:
    status = choice(request, "status", WELL_STATUSES)
    alert = choice(request, "alert", ("any", "warning", "critical"))
    finding = choice(request, "finding", ("any", *TROUBLES))
    text, place = request.query.get("q", "").strip(), choice(request, "range", PUMP_RANGES)
    return WellFilter(text, status, alert, label_of(request), finding, place)


def label_of(request: web.Request) -> str:
    label = request.query.get("label", "")
    if label and "=" not in label:
        raise InputError(f"label should be a name and a value, as in field=North: {brief(label)}")
    return label
