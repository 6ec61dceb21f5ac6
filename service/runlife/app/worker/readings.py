"""Messages of readings in, arrivals out: for the topic, a request and the users' own topics."""

import logging
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import orjson
from aiokafka import ConsumerRecord

from runlife.app.live.avro import Registry, is_framed
from runlife.app.live.envelopes import unwrapped
from runlife.app.live.messages import Arrival, Batch, Reader
from runlife.app.metrics import Metrics
from runlife.app.store import readings
from runlife.app.store.outbox import ORIGIN_HEADER, Outgoing
from runlife.app.store.store import Store, partition_of
from runlife.app.worker.intake import MAX_MESSAGE_BYTES, Intake, parse_json
from runlife.records import CHANNELS, RecordError

PASSED_ON = "readings"  # the origin of a message that a worker has already read once
_PASSED_ON_HEADER = (ORIGIN_HEADER, PASSED_ON.encode())
_MAX_BYTES = 4 * MAX_MESSAGE_BYTES  # Kafka's own default, since a message may be an array
_IN_A_MESSAGE = 500
_LOGGED_A_BATCH = 10

log = logging.getLogger(__name__)


class ReadingsIntake:
    """Reads one batch. What it refuses goes to `intake`."""

    def __init__(self, reader: Reader, intake: Intake) -> None:
        self.batch, self._intake = Batch(reader, time.time()), intake
        self._passed_on = Batch(reader, self.batch.now)  # counted where it was first read

    def read(self, messages: Sequence[ConsumerRecord], registry: Registry) -> None:
        """The registry must have fetched their schemas."""
        reader = self.batch.reader
        for message in messages:
            text = message.value or b""
            add = (self._passed_on if _PASSED_ON_HEADER in message.headers else self.batch).add
            try:
                if not 0 < len(text) <= _MAX_BYTES:
                    raise RecordError(f"a message should have from 1 to {_MAX_BYTES} bytes")
                text = registry.as_json(text) if is_framed(text) else text
                try:
                    items = unwrapped(orjson.loads(text), reader)
                except orjson.JSONDecodeError:
                    items = unwrapped(orjson.loads(as_text(parse_json(text))), reader)
                if len(items) == 1:
                    add(items[0])
                    continue
            except RecordError as error:
                self._refuse(message, message.value, error)
                continue
            refused = []
            for item in items:
                try:
                    add(item)
                except RecordError as error:
                    refused.append((item, error))
            if refused:
                self._refuse(message, as_text([item for item, _ in refused]), refused[0][1])

    def arrivals(self) -> list[Arrival]:
        return self._passed_on.arrivals() + self.batch.arrivals()

    def sorted_for(self, partition: int, partitions: int) -> tuple[list[Arrival], list[Outgoing]]:
        """Its own wells' arrivals, and the messages that take the others' to theirs."""
        own: list[Arrival] = []
        others: list[Arrival] = []
        for each in self.arrivals():
            (own if partition_of(each.well_id, partitions) == partition else others).append(each)
        return own, passed_on(others)

    def _refuse(self, message: ConsumerRecord, text: bytes | None, error: RecordError) -> None:
        origin = {"topic": message.topic, "partition": message.partition, "offset": message.offset}
        self._intake.refuse("readings", text, message.key, origin, error)

    async def report(self, store: Store, metrics: Metrics) -> None:
        """Call once the batch is safe, so that one tried twice counts once."""
        batch = self.batch
        for value, count in batch.dropped:
            metrics.dropped.labels(value.channel if value.channel in CHANNELS else "other").inc(
                count
            )
        for value, count in batch.dropped[:_LOGGED_A_BATCH]:
            log.warning("dropped %d values like that of %s", count, value)
        for (doubt, _), count in batch.doubts.items():
            metrics.doubts.labels(doubt).inc(count)
        await readings.count_doubts(store.redis, store.keys, batch.doubts, batch.now)


def as_text(reading: object) -> bytes:
    """As it can be passed on. Raises RecordError."""
    try:
        return orjson.dumps(reading)
    except orjson.JSONEncodeError as error:
        raise RecordError(f"it cannot be written as JSON: {error}") from None


def passed_on(arrivals: Iterable[Arrival]) -> list[Outgoing]:
    """For the wells' own partitions, as they came: a rebuild then reads them by a mended map.

    A repeat changes nothing, so these need no offset to be known by.
    """
    return [
        Outgoing("readings", each.well_id, text, PASSED_ON)
        for each in arrivals
        for start in range(0, len(each.sent), _IN_A_MESSAGE)
        for text in as_arrays(each.sent[start : start + _IN_A_MESSAGE])
    ]


def as_arrays(sent: Sequence[Mapping[str, Any]]) -> Iterator[bytes]:
    text = orjson.dumps(sent)
    if len(text) <= MAX_MESSAGE_BYTES:
        yield text
    elif len(sent) > 1:
        yield from as_arrays(sent[: len(sent) // 2])
        yield from as_arrays(sent[len(sent) // 2 :])
    else:  # no cell is read past its first 200 characters
        long = {key: str(value)[:256] for key, value in sent[0].items() if len(str(value)) > 256}
        yield orjson.dumps({**sent[0], **long})
