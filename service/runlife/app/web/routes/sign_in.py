"""The console's sign-in."""

import re
import time

from aiohttp import web

from runlife.app.web.access import GATE, SESSION_COOKIE, SESSION_S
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
    gate.check_not_guessing(request)
    token = gate.tokens.by_secret(str(fields.get("token", "")).strip())
    if token is None or not token.allows("read"):
        gate.note_failure(request)
        return page(request, "sign_in.html", status=401, refused=True)
    wanted = request.query.get("next", "/")
    response = _redirect(wanted if _OWN_PATH.fullmatch(wanted) else "/")
    response.set_cookie(
        SESSION_COOKIE,
        token.session(int(time.time()) + SESSION_S),
        max_age=SESSION_S,
        httponly=True,
        samesite="Lax",
        secure=request.headers.get("Origin", "").startswith("https:"),
    )
    return response


@routes.post("/sign-out")
async def sign_out(request: web.Request) -> web.Response:
    """Forget the session cookie."""
    response = _redirect("/sign-in")
    response.del_cookie(SESSION_COOKIE)
    return response


def _redirect(path: str) -> web.Response:
    return web.Response(status=303, headers={"Location": path})
