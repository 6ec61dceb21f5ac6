"""Send records to a running service, over HTTP or through Kafka."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass, field
from itertools import islice
from operator import attrgetter

import aiohttp
import orjson
from aiokafka.errors import KafkaError

from runlife.app.kafka.first_contact import in_words
from runlife.app.kafka.producer import Producer
from runlife.app.kafka.topics import Cluster, ensure_topics
from runlife.app.settings import Settings
from runlife.app.worker.intake import Input, stretches
from runlife.errors import InputError, RunlifeError
from runlife.records import Reading, Run
from runlife.records.actions import WellAction

_RECORDS_AT_ONCE = 12_000  # a full batch for each of six partitions
_DAYS_TOGETHER = 64
_TRIES = 30
_SEND_S = 120.0
_REASONS_KEPT = 10


@dataclass
class Refusals:
    count: int = 0
    reasons: list[str] = field(default_factory=list)
    # Only the service knows these, so they stay 0 through Kafka.
    corrections_kept: int = 0
    corrections_replaced: int = 0


Sender = Callable[[Sequence[Input], Refusals], Awaitable[None]]


def well_by_well(records: Iterator[Reading | Run]) -> Iterator[Reading | Run]:
    """Regroup a history that is in date order, some weeks at a time. Each well keeps its order.

    The service stores a well once for all its days in a batch. In date order a large fleet has one
    day of each well there, and a record costs the more, the more wells there are.
    """
    while lot := list(islice(records, _RECORDS_AT_ONCE)):
        wells = len({record.well_id for record in lot})
        lot += islice(records, max(wells * _DAYS_TOGETHER - len(lot), 0))
        yield from sorted(lot, key=attrgetter("well_id"))


async def load(
    records: Iterator[Reading | Run],
    sender: AbstractAsyncContextManager[Sender],
    on_progress: Callable[[int], None],
    actions: Sequence[WellAction] = (),
) -> Refusals:
    refusals = Refusals()
    async with sender as send:
        while chunk := list(islice(records, _RECORDS_AT_ONCE)):
            await send(chunk, refusals)
            on_progress(sum(isinstance(record, Reading) for record in chunk))
        for action in actions:
            await send([action], refusals)
    return refusals


@asynccontextmanager
async def over_kafka(settings: Settings) -> AsyncIterator[Sender]:
    cluster = Cluster.of(settings)
    try:
        topics = await ensure_topics(cluster, settings.partitions, for_worker=False)
        async with Producer(cluster, topics) as producer:
            yield lambda records, _: asyncio.wait_for(producer.send_records(records), _SEND_S)
    except (KafkaError, TimeoutError) as error:
        raise RunlifeError(f"Kafka at {cluster.hosts} is unavailable: {in_words(error)}") from None


@asynccontextmanager
async def over_http(url: str, token: str | None = None) -> AsyncIterator[Sender]:
    if not url.startswith(("http://", "https://")):
        raise InputError("--url should be an address such as http://127.0.0.1:8350")

    async def send(records: Sequence[Input], refusals: Refusals) -> None:
        for kind, same in stretches(records):
            await _post(session, f"{url.rstrip('/')}/api/v1/{kind}", same, refusals)

    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        async with aiohttp.ClientSession(headers=headers) as session:
            yield send
    except (aiohttp.ClientError, TimeoutError) as error:
        raise RunlifeError(f"the service at {url} is unavailable: {error}") from None


async def _post(
    session: aiohttp.ClientSession, url: str, records: Sequence[Input], refusals: Refusals
) -> None:
    body = [record.to_dict() for record in records]
    headers = {"Content-Type": "application/json"}
    for _ in range(_TRIES):
        async with session.post(url, data=orjson.dumps(body), headers=headers) as response:
            text = await response.text()
        if response.status != 503:
            break
        await asyncio.sleep(1)
    if response.status not in (200, 422):
        raise RunlifeError(f"{url} answered {response.status}: {text[:300]}")
    try:
        answer = orjson.loads(text)
        refusals.corrections_kept += answer.get("corrections_kept", 0)
    except (ValueError, AttributeError):
        raise RunlifeError(f"{url} answered {response.status}, and not as runlife does") from None
    refusals.corrections_replaced += answer.get("corrections_replaced", 0)
    if response.status == 422:
        refusals.count += answer["refused"]
        for each in answer["refusals"][: _REASONS_KEPT - len(refusals.reasons)]:
            refusals.reasons.append(f"well {body[each['index']]['well_id']!r}: {each['reason']}")
