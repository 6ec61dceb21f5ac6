"""Empty the spool into a service or into Kafka. A repeat counts once, so a doubt is a resend."""

import asyncio
import logging
import ssl
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import NoReturn

import aiohttp
import orjson

from runlife.app.collect.config import CollectConfig
from runlife.app.collect.retrying import Link
from runlife.app.collect.spool import Reading, Spool
from runlife.app.kafka.producer import Producer
from runlife.app.kafka.topics import Cluster, ensure_topics
from runlife.app.live.messages import Reader
from runlife.app.settings import load_settings
from runlife.app.settings.security import KafkaSecurity
from runlife.app.store.outbox import Outgoing
from runlife.app.worker.readings import as_arrays
from runlife.core.secret_files import read_secret
from runlife.errors import InputError, RunlifeError

Send = Callable[[list[Reading]], Awaitable[None]]

_BYTES_AT_ONCE = 1_000_000
_ANSWER_S = 60
_IDLE_S = 0.25

log = logging.getLogger(__name__)


class Sender:
    def __init__(self, config: CollectConfig, reader: Reader) -> None:
        """Raises InputError."""
        if bool(config.url) == bool(config.kafka):
            raise InputError("the config should have either url, for a service, or kafka")
        self._config, self._reader = config, reader
        self._link = Link(config.url or f"Kafka at {config.kafka}")
        self._tls: ssl.SSLContext = KafkaSecurity(tls=True, ca_file=config.ca_file).tls_context()
        self._said: set[str] = set()
        self.sent = 0
        if config.kafka:
            own = {"prefix": config.prefix, "kafka_security": config.kafka_security}
            self._settings = load_settings(None, kafka=config.kafka, **own)
            self._cluster = Cluster.of(self._settings)

    async def run(self, spool: Spool) -> NoReturn:
        async def session() -> None:
            async with self._over_http() if self._config.url else self._over_kafka() as send:
                while True:
                    last, readings = spool.oldest(_BYTES_AT_ONCE)
                    if readings:
                        async with asyncio.timeout(_ANSWER_S):
                            await send(readings)
                        spool.remove(last)
                        self.sent += len(readings)
                        self._link.is_up("taking readings")
                    if len(readings) < 1000:
                        await asyncio.sleep(_IDLE_S)

        await self._link.keep_up(session)

    @asynccontextmanager
    async def _over_http(self) -> AsyncIterator[Send]:
        async def send(readings: list[Reading]) -> None:
            body = orjson.dumps(readings)
            async with session.post(url, data=body, ssl=self._tls, allow_redirects=False) as answer:
                status, text = answer.status, await answer.text()
            if status == 413 and len(readings) > 1:  # a proxy's limit, as a rule
                await send(readings[: len(readings) // 2])
                await send(readings[len(readings) // 2 :])
            elif status in (200, 422) and '"accepted"' in text:
                receipt = orjson.loads(text)
                for each in receipt["refusals"]:
                    self._say_once(
                        f"the service refused a reading: {each['reason'].partition(' (got')[0]}"
                    )
                for each in receipt["doubts"]:
                    self._say_once(f"{each['subject']}: {each['meaning']}; see the Data page")
            else:
                raise RunlifeError(f"it answers {status}: {' '.join(text[:200].split())}")

        url = f"{(self._config.url or '').rstrip('/')}/api/v1/readings"
        headers = {"Content-Type": "application/json"}
        # Read at each try, so that a mended token needs no restart.
        if token := read_secret(self._config.token, self._config.token_file):
            headers["Authorization"] = f"Bearer {token}"
        async with aiohttp.ClientSession(headers=headers) as session:
            yield send

    def _say_once(self, text: str) -> None:
        if text not in self._said and len(self._said) < 100:
            self._said.add(text)
            log.warning("%r", text)

    @asynccontextmanager
    async def _over_kafka(self) -> AsyncIterator[Send]:
        async def send(readings: list[Reading]) -> None:
            # A wrong guess of the well costs only a second hop, by a worker.
            by_well = defaultdict(list)
            for each in readings:
                well = each.get("well_id") or self._reader.tag(str(each.get("tag")), "", False).well
                by_well[str(well)].append(each)
            await producer.send(
                [
                    Outgoing("readings", well, text)
                    for well, own in by_well.items()
                    for text in as_arrays(own)
                ]
            )

        topics = await ensure_topics(self._cluster, self._settings.partitions, for_worker=False)
        if "readings" in topics.missing:
            raise RunlifeError(topics.missing["readings"])
        async with Producer(self._cluster, topics) as producer:
            yield send
