"""Let a request through only if its token's role covers its route."""

import time
from collections import Counter
from dataclasses import dataclass, field

from aiohttp import web
from aiohttp.typedefs import Handler
from yarl import URL

from runlife.web.context import TOKEN
from runlife.web.tokens import Role, Token, Tokens

SESSION_COOKIE = "runlife_session"
FAILURES_A_MINUTE = 10

_OPEN = {"/healthz", "/readyz", "/sign-in", "/sign-out", "/style.css", "/static"}
# Routes that change something. Any that is not named here is the admin's.
_WRITERS: dict[str, Role] = {
    "/api/v1/telemetry": "ingest",
    "/api/v1/readings": "ingest",
    "/api/v1/runs": "ingest",
    "/api/v1/upload": "ingest",
    "/api/v1/alerts/{id}/ack": "operate",
    "/api/v1/alerts/{id}/shelve": "operate",
    "/api/v1/alerts/{id}/unshelve": "operate",
    "/api/v1/wells/{id}/tubing": "operate",
    "/api/v1/alerts/{id}/close": "operate",
    "/api/v1/wells/{id}/notes": "operate",
    "/equipment/tubing/save": "operate",
    "/equipment/tubing/remove": "operate",
    # These only calculate.
    "/api/v1/what-if": "read",
    "/api/v1/availability": "read",
    "/api/v1/tubing": "read",
    "/equipment": "read",
    "/equipment/tubing": "read",
}


@dataclass
class Gate:
    tokens: Tokens
    _minute: int = 0
    _failures: Counter[str | None] = field(default_factory=Counter)

    def check_not_guessing(self, request: web.Request) -> None:
        minute = int(time.monotonic() // 60)
        if minute != self._minute:
            self._minute, self._failures = minute, Counter()
        if self._failures[request.remote] >= FAILURES_A_MINUTE:
            raise web.HTTPTooManyRequests(
                text="too many wrong tokens; wait a minute", headers={"Retry-After": "60"}
            )

    def note_failure(self, request: web.Request) -> None:
        self.check_not_guessing(request)
        self._failures[request.remote] += 1

    def identify(self, request: web.Request) -> Token | None:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return self.tokens.by_session(request.cookies.get(SESSION_COOKIE, ""), time.time())
        # A right token is never held back: behind a proxy all clients have one address.
        if not (token := self.tokens.by_secret(secret.strip())):
            self.note_failure(request)
        return token


GATE = web.AppKey("gate", Gate)


def role_needed(method: str, route: str) -> Role:
    return "read" if method in ("GET", "HEAD") else _WRITERS.get(route, "admin")


@web.middleware
async def tokens_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    gate, resource = request.app.get(GATE), request.match_info.route.resource
    route = resource.canonical if resource else ""
    if gate is None or route in _OPEN:
        return await handler(request)
    token = gate.identify(request)
    if token is None:
        if request.method == "GET" and "text/html" in request.headers.get("Accept", ""):
            raise web.HTTPSeeOther(URL("/sign-in").with_query(next=request.raw_path))
        raise web.HTTPUnauthorized(
            text="sign in, or send a token as `Authorization: Bearer`",
            headers={"WWW-Authenticate": "Bearer"},
        )
    needed = role_needed(request.method, route)
    if resource and route != "/metrics" and not token.allows(needed):
        raise web.HTTPForbidden(text=f"this needs the role {needed}, and yours is {token.role}")
    request[TOKEN] = token
    return await handler(request)
