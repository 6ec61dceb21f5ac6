"""Carry readings from the users' own topics to the service's, each to its well's partition.

Those topics may have any partitions and keys. The offsets are Kafka's, and are committed once the
readings are across: a crash repeats some, and a repeat counts once.
"""

import asyncio
import logging
from itertools import chain

from aiokafka import AIOKafkaConsumer

from runlife.app.kafka.shutdown import stop_consumer
from runlife.app.kafka.topics import Cluster
from runlife.app.live.avro import Registry
from runlife.app.worker.base import Worker
from runlife.app.worker.intake import Intake
from runlife.app.worker.readings import ReadingsIntake

_POLL_MS = 500
_AT_ONCE = 20_000
_RETRY_S = 2

log = logging.getLogger(__name__)


async def bridge(worker: Worker, cluster: Cluster) -> None:
    """Runs until it is cancelled. Its trouble holds up no other input."""
    registry, said = Registry(worker.settings.readings.schema_registry), ""
    while True:
        consumer = AIOKafkaConsumer(
            **cluster.client_options(),
            group_id=cluster.bridge_group,
            isolation_level="read_committed",
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            metadata_max_age_ms=10_000,  # a topic may be made after the service has started
            session_timeout_ms=int(worker.settings.session_timeout_s * 1000),
            heartbeat_interval_ms=min(1000, int(worker.settings.session_timeout_s * 333)),
        )
        try:
            await consumer.start()
            consumer.subscribe(worker.settings.readings.topics)
            while True:
                if await _carry_some(worker, consumer, registry):
                    worker.bridge_trouble = said = ""
        except Exception as error:
            worker.bridge_trouble = str(error) or repr(error)
            if said != (said := worker.bridge_trouble):
                log.warning("the topics of [readings] are not being read: %s", said)
        finally:
            await stop_consumer(consumer)
        await asyncio.sleep(_RETRY_S)


async def _carry_some(worker: Worker, consumer: AIOKafkaConsumer, registry: Registry) -> bool:
    while worker.waiting_for:
        await asyncio.sleep(_POLL_MS / 1000)
    found = await consumer.getmany(timeout_ms=_POLL_MS, max_records=_AT_ONCE)
    if found:
        intake = Intake(worker.settings.max_days_ahead)
        own = ReadingsIntake(worker.reader, intake)
        messages = list(chain.from_iterable(found.values()))
        await registry.fetch_for(message.value for message in messages)
        own.read(messages, registry)
        await worker.write(own.arrivals(), intake.dead_letters)
        await consumer.commit({place: each[-1].offset + 1 for place, each in found.items()})
        intake.report(worker.metrics)
        await own.report(worker.store, worker.metrics)
    return bool(found)
