"""The aiohttp application, with what stands around every handler."""

import asyncio
import logging
from collections import Counter
from pathlib import Path

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError
from aiohttp.typedefs import Handler
from yarl import URL

from runlife.app.settings import is_loopback
from runlife.app.store.connection import ConflictError, StoreUnavailable
from runlife.app.web import routes
from runlife.app.web.access import GATE, Gate, Tokens, tokens_only
from runlife.app.web.bodies import bodies_in_time
from runlife.app.web.context import CLOSING, INGEST_SLOTS, SIMULATED, STREAMS, WORKER, json_response
from runlife.app.web.edits import with_tags
from runlife.app.web.pages import errors_for_people
from runlife.app.worker.base import NotReadyError, Worker
from runlife.core.discovery import modules_of
from runlife.errors import InputError

MAX_BODY_BYTES = 32 * 1024 * 1024
INGESTS_AT_ONCE = 4  # bounds the memory that bodies take while a dependency is slow

_STREAMED = ("/api/v1/events", "/changes")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
}

log = logging.getLogger(__name__)


def create_app(worker: Worker, simulated: bool = False) -> web.Application:
    app = web.Application(
        client_max_size=MAX_BODY_BYTES,
        middlewares=[
            errors_for_people,
            errors_as_json,
            same_site_only,
            tokens_only,
            bodies_in_time,
            with_tags,
            pages_first,
        ],
    )
    app[WORKER], app[SIMULATED], app[CLOSING] = worker, simulated, asyncio.Event()
    app[INGEST_SLOTS] = asyncio.Semaphore(INGESTS_AT_ONCE)
    app[STREAMS] = Counter()
    logging.getLogger("aiohttp.server").addFilter(_without_the_request)
    if worker.settings.tokens_file:
        app[GATE] = Gate(Tokens.load(worker.settings.tokens_file))
    for module in modules_of(routes).values():
        app.add_routes(module.routes)
    app.router.add_static("/static", Path(__file__).parent / "static")
    app.on_response_prepare.append(add_headers)
    app.on_shutdown.append(_end_streams)
    return app


def _without_the_request(record: logging.LogRecord) -> bool:
    """The parser's error quotes the line that it could not read, which may hold a token."""
    if record.exc_info and isinstance(record.exc_info[1], HttpProcessingError):
        record.msg, record.args, record.exc_info = (
            "refused a request that is not valid HTTP",
            (),
            None,
        )
    return True


async def _end_streams(app: web.Application) -> None:
    app[CLOSING].set()


@web.middleware
async def errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except InputError as error:
        return json_response({"error": str(error)}, 400)
    except web.HTTPClientError as error:
        response = json_response({"error": error.text}, error.status)
        for name in ("Allow", "Retry-After", "WWW-Authenticate"):
            if name in error.headers:
                response.headers[name] = error.headers[name]
        if error.status == 408:
            response.force_close()
        return response
    except (NotReadyError, ConflictError) as error:
        return _unavailable(str(error))
    except StoreUnavailable as error:
        return _unavailable(f"Redis is unavailable: {error}")
    except web.HTTPException:
        raise
    except Exception:
        if request.writer.output_size:  # the answer has begun, and can only be cut off
            raise
        log.exception("%s %s failed", request.method, request.path)
        return json_response(
            {"error": "runlife itself has failed here; its log has the cause"}, 500
        )


def _unavailable(reason: str) -> web.Response:
    response = json_response({"error": reason}, 503)
    response.headers["Retry-After"] = "1"
    response.force_close()  # a client that is turned away must not keep a file open
    return response


@web.middleware
async def same_site_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    """A browser can reach loopback for any page: by a form, or by a name that resolves there."""
    try:
        host = URL(f"//{request.host}")
        origin = URL(request.headers.get("Origin", f"//{request.host}"))
    except ValueError:
        raise InputError("the Host or Origin header cannot be read") from None
    settings = request.app[WORKER].settings
    known = is_loopback(host.host or "") or host.host in settings.allowed_hosts
    if is_loopback(settings.host) and not known:
        raise web.HTTPForbidden(text=f"add {host.host!r} to allowed_hosts to use that name")
    if (origin.host, origin.explicit_port) != (host.host, host.explicit_port):
        raise web.HTTPForbidden(text="requests from another site's pages are refused")
    return await handler(request)


@web.middleware
async def pages_first(request: web.Request, handler: Handler) -> web.StreamResponse:
    """What a browser asks for goes before a backlog. A stream of events has no end to wait for."""
    if request.method != "GET" or request.path in _STREAMED:
        return await handler(request)
    with request.app[WORKER].turns.page:
        return await handler(request)


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
