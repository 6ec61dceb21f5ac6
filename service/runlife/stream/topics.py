"""The topics, and making those that are missing."""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code

from runlife.errors import InputError
from runlife.settings import Settings
from runlife.store.outbox import Topic
from runlife.stream.contact import check_contact

MAX_DEAD_LETTER_BYTES = 128 * 1024 * 1024
_FOREVER = {"retention.ms": "-1"}
TOPIC_CONFIGS: dict[Topic, dict[str, str]] = {
    # A lost Redis is rebuilt from the inputs, so they are kept whole.
    "telemetry": _FOREVER,
    "runs": _FOREVER,
    "events": {},
    "alerts": {},
    "wells": {"cleanup.policy": "compact"},
    "dead-letters": _FOREVER | {"max.message.bytes": str(MAX_DEAD_LETTER_BYTES)},
}
# Inputs that a deployment may lack, each with what it then cannot do.
OPTIONAL: dict[Topic, str] = {}


@dataclass(frozen=True)
class Cluster:
    """Where Kafka is, and what this service's topics are called there."""

    hosts: str
    prefix: str
    security: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """Reads the certificates and the password. Raises InputError."""
        return cls(settings.kafka or "", settings.prefix, settings.kafka_security.client_options())

    def topic(self, topic: Topic) -> str:
        return f"{self.prefix}.{topic}"

    @property
    def servers(self) -> list[str]:
        return [host.strip() for host in self.hosts.split(",")]

    def client_options(self) -> dict[str, Any]:
        return {"bootstrap_servers": self.servers, "client_id": self.prefix, **self.security}


@dataclass(frozen=True)
class Topics:
    partitions: dict[Topic, int]
    replicas: int
    missing: dict[Topic, str] = field(default_factory=dict)  # optional ones, with the reason


async def ensure_topics(cluster: Cluster, partitions: int) -> Topics:
    """Create what is missing. Raises InputError if the two inputs differ in partitions."""
    await check_contact(cluster.servers, cluster.security)
    admin = AIOKafkaAdminClient(**cluster.client_options())
    try:
        await admin.start()
        replicas = min(3, len((await admin.describe_cluster())["brokers"]))
        found = await _partition_counts(admin, cluster)
        partitions = found.get("telemetry") or found.get("runs") or partitions
        refused = await _create(
            admin,
            [
                NewTopic(cluster.topic(topic), partitions, replicas, topic_configs=config)
                for topic, config in TOPIC_CONFIGS.items()
                if topic not in found
            ],
        )
        missing: dict[Topic, str] = {}
        for topic in TOPIC_CONFIGS:
            if error := refused.get(cluster.topic(topic)):
                if topic not in OPTIONAL or error.retriable:
                    raise error
                missing[topic] = f"the topic cannot be created ({error})"
        # Read again: another worker may have made them, and a broker learns of them a moment later.
        async with asyncio.timeout(30):
            while TOPIC_CONFIGS.keys() - {
                *(found := await _partition_counts(admin, cluster)),
                *missing,
            }:
                await asyncio.sleep(0.05)
    finally:
        await admin.close()
    if found["telemetry"] != found["runs"]:
        raise InputError(
            f"{cluster.topic('telemetry')} has {found['telemetry']} partitions and "
            f"{cluster.topic('runs')} has {found['runs']}; they need the same number"
        )
    for topic in OPTIONAL.keys() & found.keys():
        missing.pop(topic, None)
        if found[topic] != found["runs"]:
            missing[topic] = (
                f"{cluster.topic(topic)} has {found[topic]} partitions, and needs {found['runs']}"
            )
    return Topics(found, replicas, missing)


async def _create(admin: AIOKafkaAdminClient, topics: Sequence[NewTopic]) -> dict[str, KafkaError]:
    """Why each topic that was refused was refused, by its name."""
    errors = (await admin.create_topics(topics)).topic_errors if topics else ()
    return {
        name: for_code(code)(f"{name}: {message}")
        for name, code, message in errors
        if code not in (0, TopicAlreadyExistsError.errno)
    }


async def _partition_counts(admin: AIOKafkaAdminClient, cluster: Cluster) -> dict[Topic, int]:
    # Asking for all of them: asking by name lets a broker create the topic with its defaults.
    counts = {each["topic"]: len(each["partitions"]) for each in await admin.describe_topics()}
    return {topic: n for topic in TOPIC_CONFIGS if (n := counts.get(cluster.topic(topic)))}
