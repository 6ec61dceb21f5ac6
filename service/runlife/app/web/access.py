"""Who may do what: the tokens file, sessions, and the role that each route needs."""

import asyncio
import hmac
import time
import tomllib
from collections import Counter
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Literal

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import BaseModel, Field, SecretStr, ValidationError
from yarl import URL

from runlife.app.store import sessions
from runlife.app.web.context import WORKER
from runlife.errors import InputError

Role = Literal["read", "operate", "ingest", "admin"]
SESSION_S = 12 * 3600
_INCLUDES: dict[Role, tuple[Role, ...]] = {
    "read": ("read",),
    "operate": ("read", "operate"),
    "ingest": ("ingest",),
    "admin": ("read", "operate", "ingest", "admin"),
}

SESSION_COOKIE = "runlife_session"
FAILURES_A_MINUTE = 10
_BETWEEN_GUESSES_S, _LONGEST_DELAY_S = 0.25, 10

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
    "/api/v1/wells/{id}/notes/{note}/withdraw": "operate",
    "/api/v1/wells/{id}/records/{kind}": "operate",
    "/api/v1/wells/{id}/doubts/{channel}": "operate",
    "/equipment/tubing/save": "operate",
    "/equipment/tubing/remove": "operate",
    # These only calculate.
    "/api/v1/what-if": "read",
    "/api/v1/availability": "read",
    "/api/v1/tubing": "read",
    "/equipment": "read",
    "/equipment/tubing": "read",
}


class Token(BaseModel, frozen=True, extra="forbid"):
    name: str = Field(min_length=1, max_length=128)
    role: Role
    secret: SecretStr = Field(min_length=16)

    def allows(self, role: Role) -> bool:
        return role in _INCLUDES[self.role]

    def session(self, expires: int, nonce: str = "") -> str:
        """Signed with the secret, so any worker can check it and a new secret ends it.

        The nonce tells apart two people who share a token, so that one can sign out alone.
        """
        key, head = self.secret.get_secret_value().encode(), f"{expires}.{nonce}".rstrip(".")
        signed = f"session until {head}".encode(errors="replace")
        return f"{head}.{hmac.digest(key, signed, 'sha256').hex()}"


class Tokens(BaseModel, frozen=True, extra="forbid"):
    token: tuple[Token, ...] = Field(min_length=1)

    @classmethod
    def load(cls, path: Path) -> "Tokens":
        """Raises InputError, which never quotes the file."""
        try:
            tokens = cls.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except ValidationError as error:
            first = error.errors()[0]
            place = " ".join(
                str(part + 1 if isinstance(part, int) else part) for part in first["loc"]
            )
            raise InputError(f"{path}: {place}: {first['msg']}") from None
        except ValueError as error:
            raise InputError(f"{path}: not valid TOML in UTF-8: {error}") from None
        if len({each.secret.get_secret_value() for each in tokens.token}) < len(tokens.token):
            raise InputError(f"{path}: two tokens have the same secret")
        return tokens

    def by_secret(self, secret: str) -> Token | None:
        return self._match(secret, [each.secret.get_secret_value() for each in self.token])

    def by_session(self, session: str, now: float) -> Token | None:
        expires, _, nonce = session.rpartition(".")[0].partition(".")
        if (
            not (expires.isascii() and expires.isdigit() and len(expires) < 12)
            or int(expires) < now
        ):
            return None
        return self._match(session, [each.session(int(expires), nonce) for each in self.token])

    def _match(self, given: str, expected: list[str]) -> Token | None:
        """Compares digests, and all of them, so that the time taken tells nothing."""
        digest = sha256(given.encode(errors="replace")).digest()
        same = [hmac.compare_digest(digest, sha256(each.encode()).digest()) for each in expected]
        return self.token[same.index(True)] if any(same) else None


@dataclass
class Gate:
    tokens: Tokens
    _minute: int = 0
    _failures: Counter[str | None] = field(default_factory=Counter)
    _free_at: dict[str | None, float] = field(default_factory=dict)

    async def note_failure(self, request: web.Request) -> None:
        """Past the first few, an address's wrong tokens are answered in turn, slowly, with 429.

        A right token is never held back: behind a proxy all clients have one address.
        """
        now, address = time.monotonic(), request.remote
        if (minute := int(now // 60)) != self._minute:
            self._minute, self._failures, self._free_at = minute, Counter(), {}
        self._failures[address] += 1
        if self._failures[address] > FAILURES_A_MINUTE:
            turn = max(now, self._free_at.get(address, now)) + _BETWEEN_GUESSES_S
            self._free_at[address] = min(turn, now + _LONGEST_DELAY_S)
            await asyncio.sleep(self._free_at[address] - now)
            raise web.HTTPTooManyRequests(
                text="too many wrong tokens; wait a minute", headers={"Retry-After": "60"}
            )

    async def identify(self, request: web.Request) -> Token | None:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            token = self.tokens.by_session(
                session := request.cookies.get(SESSION_COOKIE, ""), time.time()
            )
            worker = request.app[WORKER]
            return (
                None
                if token and await sessions.has_ended(worker.redis, worker.settings.prefix, session)
                else token
            )
        if not (token := self.tokens.by_secret(secret.strip())):
            await self.note_failure(request)
        return token


GATE = web.AppKey("gate", Gate)
TOKEN = web.RequestKey("token", Token)


def user_of(request: web.Request) -> str | None:
    """The name of the token that the request came with."""
    return request[TOKEN].name if TOKEN in request else None


def role_needed(method: str, route: str) -> Role:
    return "read" if method in ("GET", "HEAD") else _WRITERS.get(route, "admin")


@web.middleware
async def tokens_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    gate, resource = request.app.get(GATE), request.match_info.route.resource
    route = resource.canonical if resource else ""
    if gate is None or route in _OPEN:
        return await handler(request)
    token = await gate.identify(request)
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
