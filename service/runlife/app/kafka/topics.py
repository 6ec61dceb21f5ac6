"""The topics, and making those that are missing."""

import asyncio
from collections.abc import AsyncIterator, Collection, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Any, Self

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import (
    IncompatibleBrokerVersion,
    InvalidReplicationFactorError,
    KafkaError,
    TopicAlreadyExistsError,
    TopicAuthorizationFailedError,
    for_code,
)

from runlife.app.kafka.first_contact import check_contact
from runlife.app.kafka.protocol import TopicFacts, describe
from runlife.app.settings import Settings
from runlife.app.settings.topics import TopicSettings
from runlife.app.store.outbox import Topic
from runlife.app.worker.intake import PARSERS
from runlife.errors import InputError

REPLICAS = 3
BROKERS_LIMIT_BYTES = 1_048_588  # of a message, unless they are told otherwise
_FOREVER = {"retention.ms": "-1"}
TOPIC_CONFIGS: dict[Topic, dict[str, str]] = {
    # A lost Redis is rebuilt from the inputs, so they are kept whole.
    "telemetry": _FOREVER,
    "runs": _FOREVER,
    "readings": _FOREVER,
    "actions": _FOREVER,
    "events": {},
    "alerts": {},
    "wells": {"cleanup.policy": "compact"},
    "dead-letters": _FOREVER,
}
# Inputs that a deployment may lack, each with what it then cannot do.
OPTIONAL: dict[Topic, str] = {
    "readings": "live readings are not taken",
    "actions": "acknowledgements, shelves, notes, settings, tubing strings and renames are kept in "
    "Redis alone, and a rebuild from Kafka would not bring them back",
}


@dataclass(frozen=True)
class Cluster:
    """Where Kafka is, and what this service's topics are called there."""

    hosts: str
    prefix: str
    security: Mapping[str, Any] = field(default_factory=dict, repr=False)
    options: TopicSettings = field(default_factory=TopicSettings)

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """Reads the certificates and the password. Raises InputError."""
        security = settings.kafka_security.client_options()
        return cls(settings.kafka or "", settings.prefix, security, options=settings.kafka_topics)

    def topic(self, topic: Topic) -> str:
        return f"{self.prefix}.{topic}"

    @property
    def leader_group(self) -> str:
        return f"{self.prefix}.faust"

    @property
    def bridge_group(self) -> str:
        """It reads the users' own topics of readings."""
        return f"{self.prefix}.bridge"

    @property
    def leader_topic(self) -> str:
        """Faust's. It stays empty: the worker that is given its one partition leads."""
        return f"{self.leader_group}-__assignor-__leader"

    @property
    def topic_names(self) -> list[str]:
        return [*map(self.topic, TOPIC_CONFIGS), self.leader_topic]

    @property
    def servers(self) -> list[str]:
        return [host.strip() for host in self.hosts.split(",")]

    def client_options(self) -> dict[str, Any]:
        return {"bootstrap_servers": self.servers, "client_id": self.prefix, **self.security}


class UnevenTopicsError(InputError):
    """The inputs differ in partitions, from each other or from the stored state."""


@dataclass(frozen=True)
class Topics:
    partitions: dict[Topic, int]
    facts: dict[str, TopicFacts]  # by name
    missing: dict[Topic, str] = field(default_factory=dict)  # optional ones, with the reason


@dataclass(frozen=True)
class TopicPlan:
    """A topic as it should be made, and the least that a worker must be allowed to do with it."""

    name: str
    partitions: int
    replicas: int
    config: dict[str, str]
    rights: tuple[str, ...]  # each of these implies Describe


def plan_topics(cluster: Cluster, partitions: int, replicas: int) -> list[TopicPlan]:
    options = cluster.options
    copies = {"min.insync.replicas": str(options.min_in_sync or min(2, replicas))}
    plans = []
    for topic, own in TOPIC_CONFIGS.items():
        config = own | copies
        if topic == "dead-letters" and options.max_message_bytes > BROKERS_LIMIT_BYTES:
            config["max.message.bytes"] = str(options.max_message_bytes)
        # An input is written too: what is posted, and what came on another well's partition.
        rights = ("Read", "Write") if topic in PARSERS else ("Write",)
        plans.append(TopicPlan(cluster.topic(topic), partitions, replicas, config, rights))
    return [*plans, TopicPlan(cluster.leader_topic, 1, replicas, {}, ("Read",))]


@asynccontextmanager
async def administering(cluster: Cluster) -> AsyncIterator[AIOKafkaAdminClient]:
    """Raises KafkaError, with the reason, if no broker lets us in."""
    await check_contact(cluster.servers, cluster.security)
    admin = AIOKafkaAdminClient(**cluster.client_options())
    try:
        await admin.start()
        yield admin
    finally:
        await admin.close()


async def ensure_topics(cluster: Cluster, partitions: int, for_worker: bool = True) -> Topics:
    """Create what is missing. Raises KafkaError, or UnevenTopicsError.

    A sender of records, unlike a worker, can do with telemetry and runs alone.
    """
    inputs = [cluster.topic("telemetry"), cluster.topic("runs")]
    optional = {cluster.topic(topic): topic for topic in OPTIONAL}
    needed = set(cluster.topic_names) - optional.keys() if for_worker else set(inputs)
    async with administering(cluster) as admin:
        found = await describe(admin._client, cluster.topic_names, with_rights=True)
        partitions = next((found[name].partitions for name in inputs if name in found), partitions)
        absent = set(cluster.topic_names) - found.keys()
        refused = await _create(admin, cluster, absent, partitions) if absent else {}
        for name, error in refused.items():
            if name in needed or error.retriable:
                raise KafkaError(f"{name} {_why_not(error)}")
        # Read again: another worker may have made them, and a broker learns of them a moment later.
        async with asyncio.timeout(30):
            while absent - found.keys() - refused.keys():
                await asyncio.sleep(0.05)
                found = await describe(admin._client, cluster.topic_names, with_rights=True)
    telemetry, runs = (found[name].partitions for name in inputs)
    if telemetry != runs:
        raise UnevenTopicsError(
            f"{inputs[0]} has {telemetry} partitions and {inputs[1]} has {runs}; "
            "they need the same number"
        )
    missing: dict[Topic, str] = {}
    for name, topic in optional.items():
        if (facts := found.get(name)) is None:
            missing[topic] = f"{name} {_why_not(refused[name])}"
        elif facts.partitions != runs:
            missing[topic] = f"{name} has {facts.partitions} partitions, and needs {runs}"
        elif facts.rights is not None and "Read" not in facts.rights:
            missing[topic] = f"this user may not read {name}"
    counts = {t: found[n].partitions for t in TOPIC_CONFIGS if (n := cluster.topic(t)) in found}
    return Topics(counts, found, missing)


def _why_not(error: KafkaError) -> str:
    if isinstance(error, TopicAuthorizationFailedError):
        return (
            "is missing or hidden, and this user may not create it; `runlife topics` prints what "
            "an administrator needs"
        )
    return f"cannot be created ({error})"


async def _create(
    admin: AIOKafkaAdminClient, cluster: Cluster, names: Collection[str], partitions: int
) -> dict[str, KafkaError]:
    """Why each topic that was refused was refused, by its name."""
    refused: dict[str, KafkaError] = {}
    for replicas in await _replicas_to_try(admin, cluster.options):
        topics = [
            NewTopic(plan.name, plan.partitions, replicas, topic_configs=plan.config)
            for plan in plan_topics(cluster, partitions, replicas)
            if plan.name in names
        ]
        refused = {
            name: for_code(code)(message)
            for name, code, message in (await admin.create_topics(topics, 30_000)).topic_errors
            if code not in (0, TopicAlreadyExistsError.errno)
        }
        if not any(isinstance(each, InvalidReplicationFactorError) for each in refused.values()):
            break
    return refused


async def _replicas_to_try(admin: AIOKafkaAdminClient, options: TopicSettings) -> Sequence[int]:
    """Fewer than three only in a cluster that is meant to be small, not one that has brokers down.

    How often it keeps its own offsets shows what is meant.
    """
    if options.replicas:
        return [options.replicas]
    up = [str(broker.nodeId) for broker in admin._client.cluster.brokers()]
    configs = await read_configs(admin, ConfigResourceType.BROKER, up[:1])
    meant = int(configs.get(up[0], {}).get("offsets.topic.replication.factor") or 1)
    fewest = min(REPLICAS, max(len(up), meant, options.min_in_sync or 1))
    return range(REPLICAS, fewest - 1, -1)


async def read_configs(
    admin: AIOKafkaAdminClient, kind: ConfigResourceType, names: Collection[str]
) -> dict[str, dict[str, str]]:
    """The settings of each broker or topic whose settings we may see."""
    if not names:
        return {}
    try:
        answers = await admin.describe_configs([ConfigResource(kind, name) for name in names])
    except (IncompatibleBrokerVersion, NotImplementedError):
        return {}
    return {
        name: {key: value for key, value, *_ in entries}
        for answer in answers
        for code, _, _, name, entries in answer.resources
        if not code
    }
