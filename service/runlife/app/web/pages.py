"""Answer with a console page, in the reader's language."""

import orjson
from aiohttp import web
from aiohttp.typedefs import Handler

from runlife.app.web import log_words, words
from runlife.app.web.access import TOKEN, user_of
from runlife.app.web.context import SIMULATED, WORKER
from runlife.core.i18n import LANGUAGES, UNITS, Translate, english, translator
from runlife.core.i18n.errors import error_in_words
from runlife.records.channels import SPECS
from runlife.reports.html import render
from runlife.risk.features.words import channel_words

_COOKIE, _UNITS_COOKIE = "runlife_language", "runlife_units"
_FOR_PROGRAMS = ("/api/", "/metrics", "/healthz", "/readyz")
_REMEMBERED_S = 10 * 365 * 86400


def language_of(request: web.Request) -> str:
    """By `?lang=`, else the last such choice, else the browser's first language."""
    wishes = (
        request.query.get("lang"),
        request.cookies.get(_COOKIE),
        request.headers.get("Accept-Language", "")[:2].lower(),
    )
    return next((wish for wish in wishes if wish in LANGUAGES), "en")


def translator_of(request: web.Request) -> Translate:
    """With the units of `?units=`, else of the last such choice, else of the settings."""
    wishes = request.query.get("units"), request.cookies.get(_UNITS_COOKIE)
    units = next((wish for wish in wishes if wish in UNITS), request.app[WORKER].settings.units)
    return translator(language_of(request), units)


def words_for_errors(request: web.Request) -> Translate:
    """A program gets English and metric units, unless it asks with `?lang=`."""
    is_read = "lang" in request.query or not request.path.startswith(_FOR_PROGRAMS)
    return translator_of(request) if is_read else english


def page(
    request: web.Request, template: str, /, status: int = 200, **values: object
) -> web.Response:
    _ = translator_of(request)
    token = request.get(TOKEN)
    frame = {
        "url": request.url,
        "wording": words,
        "simulated": request.app[SIMULATED],
        "user": user_of(request),
        "may": lambda role: token is None or token.allows(role),
    }
    if isinstance(error := values.get("error"), str):
        values["error"] = error_in_words(error, _)
    text = render(template, _.language, _.units, **frame | values)
    response = web.Response(text=text, status=status, content_type="text/html")
    response.headers["Cache-Control"] = "no-store"
    for name, cookie, value in (("lang", _COOKIE, _.language), ("units", _UNITS_COOKIE, _.units)):
        if name in request.query:
            response.set_cookie(cookie, value, max_age=_REMEMBERED_S, samesite="Lax")
    return response


@web.middleware
async def errors_for_people(request: web.Request, handler: Handler) -> web.StreamResponse:
    """A browser that asked for a page gets one, and `?lang=` translates an error in JSON."""
    response = await handler(request)
    if response.status < 400 or response.content_type != "application/json":
        return response
    wants_page = "text/html" in request.headers.get("Accept", "") and not request.path.startswith(
        _FOR_PROGRAMS
    )
    if not (isinstance(response, web.Response) and (wants_page or "lang" in request.query)):
        return response
    answer, _ = orjson.loads(response.text or ""), translator_of(request)
    if wants_page:
        return page(request, "error.html", response.status, error=answer["error"])
    answer["error"] = error_in_words(_by_its_label(answer["error"], _), _)
    for refusal in answer.get("refusals", ()):
        refusal["reason"] = error_in_words(refusal["reason"], _)
    response.body = orjson.dumps(answer)
    return response


def _by_its_label(error: str, _: Translate) -> str:
    """An error about one key names it as the forms do."""
    key, colon, reason = error.partition(": ")
    label = log_words.key_names(_).get(key) or (channel_words(key, _) if key in SPECS else key)
    return f"{label}{colon}{reason}"
