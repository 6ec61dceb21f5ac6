"""Answer with a console page, in the reader's language."""

from aiohttp import web

from runlife.i18n import LANGUAGES
from runlife.reports.html import render
from runlife.web import words
from runlife.web.context import SIMULATED, TOKEN, user_of

_COOKIE = "runlife_language"


def language_of(request: web.Request) -> str:
    """By `?lang=`, else the last such choice, else the browser's first language."""
    wishes = (
        request.query.get("lang"),
        request.cookies.get(_COOKIE),
        request.headers.get("Accept-Language", "")[:2].lower(),
    )
    return next((wish for wish in wishes if wish in LANGUAGES), "en")


def page(
    request: web.Request, template: str, /, status: int = 200, **values: object
) -> web.Response:
    language = language_of(request)
    token = request.get(TOKEN)
    frame = {
        "url": request.url,
        "wording": words,
        "simulated": request.app[SIMULATED],
        "user": user_of(request),
        "may": lambda role: token is None or token.allows(role),
    }
    text = render(template, language, **frame | values)
    response = web.Response(text=text, status=status, content_type="text/html")
    response.headers["Cache-Control"] = "no-store"
    if "lang" in request.query:
        response.set_cookie(_COOKIE, language, max_age=10 * 365 * 86400, samesite="Lax")
    return response
