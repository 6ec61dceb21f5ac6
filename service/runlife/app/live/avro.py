"""Messages in the Schema Registry's frame: a zero byte, a schema's number, and the data."""

import io
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import aiohttp
import orjson
from pydantic import SecretStr

from runlife.errors import RunlifeError
from runlife.records import RecordError

_HEAD = 5
_ANSWER_S = 10
_REMEMBERED = 10_000


class RegistryAwayError(RunlifeError):
    """The message may well be good, so it waits and is not refused."""


def is_framed(message: bytes) -> bool:
    return message[:1] == b"\0" and len(message) > _HEAD


class Registry:
    def __init__(self, url: SecretStr | None) -> None:
        self._url = url.get_secret_value().rstrip("/") if url else None
        self._decoders: dict[bytes, Callable[[bytes], bytes]] = {}
        self._faults: dict[bytes, str] = {}

    async def fetch_for(self, messages: Iterable[bytes | None]) -> None:
        """Get the schemas that these need. Raises RegistryAwayError."""
        if not self._url:
            return
        if len(self._decoders) + len(self._faults) > _REMEMBERED:
            self._decoders, self._faults = {}, {}
        numbers = {each[1:_HEAD] for each in messages if each and is_framed(each)}
        for number in numbers - self._decoders.keys():
            try:
                self._decoders[number] = _decoder(await self._ask(int.from_bytes(number)))
            except RecordError as error:
                self._faults[number] = str(error)

    def as_json(self, message: bytes) -> bytes:
        """Raises RecordError."""
        if decode := self._decoders.get(message[1:_HEAD]):
            return decode(message[_HEAD:])
        unset = "it is in the Schema Registry's frame, and [readings] has no schema_registry"
        raise RecordError(self._faults.get(message[1:_HEAD], unset))

    async def _ask(self, number: int) -> Any:
        try:
            async with (
                aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(_ANSWER_S)) as session,
                session.get(f"{self._url}/schemas/ids/{number}", allow_redirects=False) as answer,
            ):
                if answer.status == 200:
                    return orjson.loads(await answer.read())
                # Any other 404 is of a wrong URL, for which no message should be refused.
                if answer.status == 404 and b"40403" in await answer.read():
                    raise RecordError(f"the Schema Registry has no schema {number}")
                cause = f"it answers {answer.status}"
        except (aiohttp.ClientError, TimeoutError, orjson.JSONDecodeError) as error:
            cause = type(error).__name__  # its text may have the URL's password
        raise RegistryAwayError(f"the Schema Registry is unavailable: {cause}")


def _decoder(found: Any) -> Callable[[bytes], bytes]:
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
