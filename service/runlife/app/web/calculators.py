"""What the availability and tubing routes share: taking a typed document from a request."""

from collections.abc import Mapping

from aiohttp import web

from runlife.equipment.checks import number_list
from runlife.equipment.documents import decode
from runlife.errors import InputError

MAX_DOCUMENT_BYTES = 2 * 1024 * 1024
MAX_TIMES = 50
ROWS_SHOWN = 200  # of a table on a page; a saved report has them all


async def body_text(request: web.Request) -> str:
    return decode(_within_limit(await request.read()))


async def form_fields(request: web.Request, *names: str) -> dict[str, str]:
    try:
        form = await request.post()
    except (ValueError, LookupError):
        raise InputError("the form cannot be read") from None
    fields = {name: value for name in names if isinstance(value := form.get(name, ""), str)}
    if len(fields) < len(names):
        raise InputError("the form's fields should be text, not files")
    _within_limit("".join(fields.values()).encode())
    return fields


def times(fields: Mapping[str, str], name: str, default: tuple[float, ...]) -> list[float]:
    text = fields.get(name, "").strip()
    if text.count(",") >= MAX_TIMES:
        raise InputError(f"{name}: give at most {MAX_TIMES} values")
    return number_list(name, text) if text else list(default)


def _within_limit(content: bytes) -> bytes:
    if len(content) > MAX_DOCUMENT_BYTES:
        raise web.HTTPRequestEntityTooLarge(MAX_DOCUMENT_BYTES, len(content))
    return content
