"""Send messages to Kafka in whole batches, and wait until every replica has them."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Self

import orjson
from aiokafka import AIOKafkaProducer
from aiokafka.errors import BrokerResponseError, MessageSizeTooLargeError

from runlife.app.kafka.record_batch import RecordBatch
from runlife.app.kafka.shutdown import stop_producer
from runlife.app.kafka.topics import Cluster, Topics
from runlife.app.store.outbox import ORIGIN_HEADER, Outgoing, Topic
from runlife.app.store.store import partition_of
from runlife.app.worker.intake import Input, stretches
from runlife.app.worker.relay import shortened
from runlife.app.worker.tasks import finish_all
from runlife.errors import InputError

_BATCH_BYTES = 900_000  # under a broker's default limit, even if nothing compresses
_FRAMING_BYTES = 10_000  # room for a batch's head, a key and headers
# CloudEvents' Kafka binding tells its structured mode by this.
_EVENT_TOPICS = ("events", "alerts", "wells")
_EVENT_HEADER = ("content-type", b"application/cloudevents+json")


class Producer:
    def __init__(self, cluster: Cluster, topics: Topics) -> None:
        self._cluster = cluster
        self._partitions = topics.partitions
        self._missing = topics.missing
        self._last_sent_ms = 0
        options = cluster.options
        self._longest = options.max_message_bytes - _FRAMING_BYTES
        self._producer = self._new()
        self._spoilt: AIOKafkaProducer | None = None
        self._renewing = asyncio.Lock()

    def _new(self) -> AIOKafkaProducer:
        options = self._cluster.options
        return AIOKafkaProducer(
            **self._cluster.client_options(),
            acks="all",
            enable_idempotence=True,
            max_request_size=options.max_message_bytes,
        )

    async def __aenter__(self) -> Self:
        try:
            await self._producer.start()
        except BaseException:
            await self._producer.stop()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await stop_producer(self._producer)

    async def _usable(self) -> AIOKafkaProducer:
        """A refused batch leaves a gap in a producer's sequence, and all after it are refused."""
        async with self._renewing:
            if (old := self._producer) is self._spoilt:
                new = self._new()
                try:
                    await new.start()
                except BaseException:
                    await new.stop()
                    raise
                self._producer = new
                await stop_producer(old)
            return self._producer

    async def send(self, messages: Sequence[Outgoing]) -> None:
        """Keeps the order within each partition. Blocks while the broker is away."""
        lanes: defaultdict[tuple[Topic, int], list[Outgoing]] = defaultdict(list)
        for message in messages:
            topic, key, value, _ = message
            if topic == "dead-letters" and len(value) > self._longest:
                message = message._replace(value=shortened(value))
            lanes[topic, partition_of(key or "", self._partitions[topic])].append(message)
        # Never the same millisecond twice: the consumer orders the two inputs by timestamp.
        now_ms = self._last_sent_ms = max(self._last_sent_ms + 1, int(time.time() * 1000))
        await finish_all(self._send_lane(*lane, own, now_ms) for lane, own in lanes.items())

    async def send_records(self, records: Sequence[Input]) -> None:
        """Put records on the input topics, so that each well's are read in this order."""
        by_partition = defaultdict(list)
        for record in records:
            by_partition[partition_of(record.well_id, self._partitions["runs"])].append(record)
        await finish_all(map(self._send_in_order, by_partition.values()))

    async def _send_in_order(self, records: Sequence[Input]) -> None:
        for kind, same in stretches(records):
            if kind in self._missing:
                raise InputError(f"{kind} cannot be sent through Kafka: {self._missing[kind]}")
            await self.send([Outgoing(kind, r.well_id, orjson.dumps(r.to_dict())) for r in same])

    async def _send_lane(
        self, topic: Topic, partition: int, messages: Sequence[Outgoing], now_ms: int
    ) -> None:
        sent = 0
        while sent < len(messages):
            batch = RecordBatch(min(_BATCH_BYTES, self._longest))
            usual = [_EVENT_HEADER] if topic in _EVENT_TOPICS else []
            for _, key, value, origin in messages[sent:]:
                headers = usual if value else []
                if origin:
                    headers = [(ORIGIN_HEADER, origin.encode()), *headers]
                if not batch.add(
                    now_ms, None if key is None else key.encode(), value or None, headers
                ):
                    break
            count = batch.record_count()
            await batch.seal(self._cluster.options.compression)
            producer, name = await self._usable(), self._cluster.topic(topic)
            try:
                await (await producer.send_batch(batch, name, partition=partition))
            except BrokerResponseError as error:
                self._spoilt = producer if producer is self._producer else self._spoilt
                if not isinstance(error, MessageSizeTooLargeError):
                    raise
                letters = messages[sent : sent + count]
                shorter = [each._replace(value=shortened(each.value)) for each in letters]
                if topic != "dead-letters" or shorter == letters:
                    raise
                await self._send_lane(topic, partition, shorter, now_ms)
            sent += count
