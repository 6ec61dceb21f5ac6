"""The console's sign-in."""

import re
import secrets
import time

from aiohttp import web

from runlife.app.store import sessions
from runlife.app.web.access import GATE, SESSION_COOKIE, SESSION_S
from runlife.app.web.context import WORKER
from runlife.app.web.pages import page
from runlife.errors import InputError

_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")
_LONGEST_FORM_BYTES = 4096

routes = web.RouteTableDef()


@routes.get("/sign-in")
async def form(request: web.Request) -> web.Response:
    """Ask for a token."""
    if GATE not in request.app:
        raise web.HTTPSeeOther("/")
    return page(request, "sign_in.html", refused=False)


@routes.post("/sign-in")
async def sign_in(request: web.Request) -> web.Response:
    """Exchange a token for a session cookie."""
    if GATE not in request.app:
        raise web.HTTPSeeOther("/")
    try:
        fields = await request.clone(client_max_size=_LONGEST_FORM_BYTES).post()
    except ValueError:
        raise InputError("the form cannot be read") from None
    gate = request.app[GATE]
    token = gate.tokens.by_secret(str(fields.get("token", "")).strip())
    if token is None or not token.allows("read"):
        await gate.note_failure(request)
        return page(request, "sign_in.html", status=401, refused=True)
    wanted = request.query.get("next", "/")
    response = _redirect(wanted if _OWN_PATH.fullmatch(wanted) else "/")
    response.set_cookie(
        SESSION_COOKIE,
        token.session(int(time.time()) + SESSION_S, secrets.token_hex(8)),
        max_age=SESSION_S,
        httponly=True,
        samesite="Lax",
        secure=request.headers.get("Origin", "").startswith("https:"),
    )
    return response


@routes.post("/sign-out")
async def sign_out(request: web.Request) -> web.Response:
    """End the session on every worker, so that a copy of its cookie is of no use."""
    session, worker = request.cookies.get(SESSION_COOKIE, ""), request.app[WORKER]
    if GATE in request.app and request.app[GATE].tokens.by_session(session, time.time()):
        expires = int(session.partition(".")[0])
        await sessions.end(worker.redis, worker.settings.prefix, session, expires)
    response = _redirect("/sign-in")
    response.del_cookie(SESSION_COOKIE)
    return response


def _redirect(path: str) -> web.Response:
    return web.Response(status=303, headers={"Location": path})
