"""Tokens for Kafka's OAUTHBEARER. One is asked for at each new connection, from any thread."""

import time
from base64 import b64encode
from collections.abc import Callable, Mapping
from urllib.parse import quote_plus

import aiohttp
from aiokafka.abc import AbstractTokenProvider
from aiokafka.errors import KafkaError

from runlife.errors import InputError

_ANSWER_S = 8
_RENEW_AT = 0.5  # of a token's life


class TokenError(KafkaError):  # type: ignore[misc]
    """No token could be had."""


class _Provider(AbstractTokenProvider):  # type: ignore[misc]
    def __init__(self, extensions: Mapping[str, str]) -> None:
        self._extensions = dict(extensions)

    def extensions(self) -> dict[str, str]:
        return self._extensions


class TokenFile(_Provider):
    """Something else keeps the file fresh, as Kubernetes does for a service account."""

    def __init__(self, read: Callable[[], str | None], extensions: Mapping[str, str]) -> None:
        super().__init__(extensions)
        self._read = read

    async def token(self) -> str | None:
        try:
            return self._read()
        except InputError as error:
            raise TokenError(str(error)) from None


class ClientCredentials(_Provider):
    """OAuth 2's grant of that name."""

    def __init__(
        self, url: str, client: str, secret: str, scope: str | None, extensions: Mapping[str, str]
    ) -> None:
        super().__init__(extensions)
        self._url = url
        pair = b64encode(f"{quote_plus(client)}:{quote_plus(secret)}".encode()).decode()
        self._headers = {"Authorization": f"Basic {pair}"}
        self._form = {"grant_type": "client_credentials"} | ({"scope": scope} if scope else {})
        self._token, self._renew_at = "", 0.0

    async def token(self) -> str:
        if time.monotonic() >= self._renew_at:
            try:
                self._token, life_s = await self._ask()
            except (aiohttp.ClientError, TimeoutError, ValueError, KeyError, TypeError) as error:
                raise TokenError(f"token_url gave no token ({type(error).__name__})") from None
            self._renew_at = time.monotonic() + _RENEW_AT * life_s
        return self._token

    async def _ask(self) -> tuple[str, float]:
        timeout = aiohttp.ClientTimeout(total=_ANSWER_S)
        async with (
            aiohttp.ClientSession(timeout=timeout, headers=self._headers) as session,
            session.post(self._url, data=self._form, allow_redirects=False) as answer,
        ):
            if answer.status != 200:
                raise TokenError(f"token_url answered {answer.status}")
            body = await answer.json(content_type=None)
        return str(body["access_token"]), float(body.get("expires_in", 60))
