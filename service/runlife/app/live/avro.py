"""Messages in the Schema Registry's frame: a zero byte, a schema's number, and the data."""

import asyncio
import io
import time
from base64 import b64encode
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Any
from urllib.parse import unquote

import aiohttp
import orjson
from pydantic import SecretStr

from runlife.errors import RunlifeError
from runlife.records import RecordError

_HEAD = 5
_ANSWER_S = 5
_RETRY_S = 2
_FAULT_S = 60  # a schema that is missing now may be registered later
_REMEMBERED = 10_000


class RegistryAwayError(RunlifeError):
    """The message may well be good, so it waits and is not refused."""


def is_framed(message: bytes) -> bool:
    return message[:1] == b"\0" and len(message) > _HEAD


def url_parts(url: str) -> tuple[str, str, str]:
    """The bare address, the user and the password, which may hold a slash.

    >>> url_parts("https://key:a/b%2Bc@registry:8081/")
    ('https://registry:8081', 'key', 'a/b+c')
    """
    scheme, _, rest = url.partition("://")
    account, _, address = rest.rpartition("@")
    user, _, password = account.partition(":")
    return f"{scheme}://{address}".rstrip("/"), unquote(user), unquote(password)


class Registry:
    def __init__(self, url: SecretStr | None) -> None:
        self._url, user, password = url_parts(url.get_secret_value()) if url else ("", "", "")
        account = b64encode(f"{user}:{password}".encode()).decode()
        self._headers = {"Authorization": f"Basic {account}"} if user else {}
        self._decoders: dict[bytes, Callable[[bytes], bytes]] = {}
        self._faults: dict[bytes, tuple[str, float]] = {}  # each with when to ask again
        self._asking: asyncio.Task[None] | None = None
        self.trouble = ""  # why a schema that `is_ready` asked for has not come

    def _lacks(self, message: bytes | None) -> bool:
        if not (self._url and message and is_framed(message)):
            return False
        number = message[1:_HEAD]
        _, until = self._faults.get(number, ("", 0.0))
        return number not in self._decoders and number[0] < 0x80 and time.monotonic() > until

    def is_ready(self, message: bytes | None) -> bool:
        """Whether it can be read or refused now. If not, its schema is fetched meanwhile."""
        if not self._lacks(message):
            return True
        if self._asking is None or self._asking.done():
            self._asking = asyncio.create_task(self._try_for(message))
        return False

    async def _try_for(self, message: bytes | None) -> None:
        try:
            await self.fetch_for([message])
            self.trouble = ""
        except RegistryAwayError as error:
            self.trouble = str(error)
            await asyncio.sleep(_RETRY_S)

    async def fetch_for(self, messages: Iterable[bytes | None]) -> None:
        """Get the schemas that these need. Raises RegistryAwayError."""
        if len(self._decoders) + len(self._faults) > _REMEMBERED:
            self._decoders, self._faults = {}, {}
        for number in {each[1:_HEAD] for each in messages if each and self._lacks(each)}:
            try:
                found = await self._ask(f"schemas/ids/{int.from_bytes(number)}")
                self._decoders[number] = _decoder(found)
            except RecordError as error:
                self._faults[number] = str(error), time.monotonic() + _FAULT_S

    async def check(self) -> None:
        """That it answers, and takes the password. Raises RegistryAwayError."""
        with suppress(RecordError):
            await self._ask("schemas/ids/1")

    def as_json(self, message: bytes) -> bytes:
        """Raises RecordError."""
        if decode := self._decoders.get(message[1:_HEAD]):
            return decode(message[_HEAD:])
        if message[1] >= 0x80:
            raise RecordError("it is not JSON, and what would be its schema's id is negative")
        unset = "it is in the Schema Registry's frame, and [readings] has no schema_registry"
        raise RecordError(self._faults.get(message[1:_HEAD], (unset,))[0])

    async def _ask(self, path: str) -> Any:
        try:
            async with (
                aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(_ANSWER_S)) as session,
                session.get(
                    f"{self._url}/{path}", headers=self._headers, allow_redirects=False
                ) as answer,
            ):
                if answer.status == 200:
                    return orjson.loads(await answer.read())
                # Any other 404 is of a wrong URL, for which no message should be refused.
                if answer.status == 404 and b"40403" in await answer.read():
                    raise RecordError(
                        f"the Schema Registry has no schema {path.rpartition('/')[2]}"
                    )
                cause = f"it answers {answer.status}"
        except (aiohttp.ClientError, TimeoutError, orjson.JSONDecodeError) as error:
            cause = type(error).__name__  # its text may have the URL's password
        raise RegistryAwayError(f"the Schema Registry is unavailable: {cause}")


def _decoder(found: Any) -> Callable[[bytes], bytes]:
    if not isinstance(found, dict):
        raise RegistryAwayError("the Schema Registry is unavailable: it answers with no schema")
    kind = found.get("schemaType", "AVRO")
    if kind == "JSON":
        return bytes
    if kind != "AVRO":
        raise RecordError(f"its schema is {kind}; only Avro and JSON are read")
    try:
        import fastavro
    except ImportError:
        raise RegistryAwayError("Avro needs an extra: pip install 'runlife[avro]'") from None
    try:
        schema = fastavro.parse_schema(orjson.loads(found["schema"]))
    except Exception as error:
        raise RecordError(f"its Avro schema cannot be read: {error!r}") from None

    def decode(data: bytes) -> bytes:
        try:
            record = fastavro.schemaless_reader(io.BytesIO(data), schema, None)
            return orjson.dumps(record, default=_plain)
        except Exception as error:  # fastavro has no one error for damaged data
            raise RecordError(f"not valid Avro for its schema: {error!r}") from None

    return decode


def _plain(value: object) -> float | None:
    return float(value) if isinstance(value, Decimal) else None
