"""What Kafka can say of a topic and aiokafka 0.14 cannot ask: its id, its epochs and our rights."""

import asyncio
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from aiokafka import AIOKafkaClient, TopicPartition
from aiokafka.errors import KafkaError, for_code
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest, MetadataRequest_v4
from aiokafka.protocol.types import (
    Array,
    Boolean,
    CompactArray,
    CompactString,
    Int16,
    Int32,
    Int64,
    Schema,
    String,
    TaggedFields,
)

_OPERATIONS = {"Read": 3, "Write": 4, "Describe": 8, "DescribeConfigs": 10}  # each one's bit
_BROKER_ANSWER_S = 2
_TEXT, _TAGS = CompactString("utf-8"), ("tags", TaggedFields)
_ID = ("id_high", Int64), ("id_low", Int64)


@dataclass(frozen=True)
class TopicFacts:
    topic_id: str  # empty before Kafka 2.8
    epochs: tuple[int, ...]  # by partition; it rises with each change of leader
    replicas: int  # the fewest of any partition
    in_sync: int
    rights: frozenset[str] | None  # None where the broker does not say

    @property
    def partitions(self) -> int:
        return len(self.epochs)


class _MetadataAnswer(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 10
    _PARTITION = (
        *(("error_code", Int16), ("partition", Int32), ("leader", Int32), ("epoch", Int32)),
        *((name, CompactArray(Int32)) for name in ("replicas", "isr", "offline")),
        _TAGS,
    )
    _TOPIC = (
        *(("error_code", Int16), ("topic", _TEXT), *_ID, ("is_internal", Boolean)),
        *(("partitions", CompactArray(*_PARTITION)), ("operations", Int32), _TAGS),
    )
    _BROKER = ("node_id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS
    SCHEMA = Schema(
        *(("throttle_time_ms", Int32), ("brokers", CompactArray(*_BROKER))),
        *(("cluster_id", _TEXT), ("controller_id", Int32), ("topics", CompactArray(*_TOPIC))),
        *(("operations", Int32), _TAGS),
    )


class _MetadataQuestion(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 3, 10, True, _MetadataAnswer
    SCHEMA = Schema(
        ("topics", CompactArray(*_ID, ("topic", _TEXT), _TAGS)),
        *((name, Boolean) for name in ("may_create", "cluster_operations", "topic_operations")),
        _TAGS,
    )


class _Metadata(Request[MetadataRequest_v4 | _MetadataQuestion]):  # type: ignore[misc]
    API_KEY = 3

    def __init__(self, names: Collection[str], with_rights: bool) -> None:
        self._names, self._with_rights = names, with_rights

    def build(self, version: Any) -> Any:
        if version is MetadataRequest_v4:
            return version(list(self._names), False)
        topics: list[Any] = [(0, 0, name, {}) for name in self._names]
        return version(topics, False, False, self._with_rights, {})


class _EpochAnswer(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 23, 2
    _END = ("error_code", Int16), ("partition", Int32), ("epoch", Int32), ("end", Int64)
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("topics", Array(("topic", String("utf-8")), ("partitions", Array(*_END)))),
    )


class _EpochQuestion(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = 23, 2, _EpochAnswer
    _WANTED = ("partition", Int32), ("present_epoch", Int32), ("epoch", Int32)
    SCHEMA = Schema(("topics", Array(("topic", String("utf-8")), ("partitions", Array(*_WANTED)))))


class _EndOfEpoch(Request[_EpochQuestion]):  # type: ignore[misc]
    API_KEY = 23

    def __init__(self, place: TopicPartition, epoch: int) -> None:
        self._topics = [(place.topic, [(place.partition, -1, epoch)])]

    def build(self, version: Any) -> Any:
        return version(self._topics)


async def describe(
    client: AIOKafkaClient, names: Collection[str], with_rights: bool = False
) -> dict[str, TopicFacts]:
    """Those of the topics that exist and that we may see. Raises KafkaError."""
    failure = KafkaError("no broker is known")
    brokers = sorted(broker.nodeId for broker in client.cluster.brokers())
    for broker in brokers:
        try:
            async with asyncio.timeout(None if broker == brokers[-1] else _BROKER_ANSWER_S):
                answer = await client.send(broker, _Metadata(names, with_rights))
        except TimeoutError:
            pass
        except KafkaError as error:
            failure = error
        else:
            topics = answer.to_object()["topics"]
            return {each["topic"]: _facts(each) for each in topics if each["partitions"]}
    raise failure


def _facts(topic: dict[str, Any]) -> TopicFacts:
    partitions = sorted(topic["partitions"], key=lambda each: each["partition"])
    number = topic.get("id_high", 0) % 2**64 << 64 | topic.get("id_low", 0) % 2**64
    allowed = topic.get("operations", -1)
    rights = frozenset(name for name, bit in _OPERATIONS.items() if allowed >> bit & 1)
    return TopicFacts(
        f"{number:032x}" if number else "",
        tuple(each.get("epoch", -1) for each in partitions),
        min(len(each["replicas"]) for each in partitions),
        min(len(each["isr"]) for each in partitions),
        rights if allowed > 0 else None,
    )


async def end_of_epoch(client: AIOKafkaClient, place: TopicPartition, epoch: int) -> int:
    """The first offset that a later leader wrote, or -1 if that is not known. Raises KafkaError."""
    leader = client.cluster.leader_for_partition(place)
    if leader in (None, -1):
        raise KafkaError(f"{place.topic} partition {place.partition} has no leader")
    ((_, ((code, _, _, end),)),) = (await client.send(leader, _EndOfEpoch(place, epoch))).topics
    if code:
        raise for_code(code)(place.topic)
    return int(end)


def forbid_creation_by_asking() -> None:
    """aiokafka lets a broker make any topic that it asks about, with the broker's defaults.

    A deleted input would come back at once, with one partition and a week's retention.
    """
    MetadataRequest.__init__.__defaults__ = None, False
