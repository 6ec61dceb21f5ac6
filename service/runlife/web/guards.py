"""What stands around every handler: errors as JSON, and no acting for another site's page."""

from aiohttp import web
from aiohttp.typedefs import Handler
from yarl import URL

from runlife.errors import InputError
from runlife.settings import is_loopback
from runlife.store.connection import ConflictError, StoreUnavailable
from runlife.stream.worker import NotReadyError
from runlife.web.context import WORKER, json_response

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
}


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
        return response
    except (NotReadyError, ConflictError) as error:
        return _unavailable(str(error))
    except StoreUnavailable as error:
        return _unavailable(f"Redis is unavailable: {error}")


def _unavailable(reason: str) -> web.Response:
    response = json_response({"error": reason}, 503)
    response.headers["Retry-After"] = "1"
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


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
