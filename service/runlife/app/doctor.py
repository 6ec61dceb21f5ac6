"""Check that Kafka, Redis and the receivers are set up so that nothing is lost. Changes nothing."""

import asyncio
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal

import aiohttp
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResourceType
from aiokafka.errors import GroupAuthorizationFailedError, KafkaError

from runlife.app.kafka.first_contact import in_words
from runlife.app.kafka.protocol import TopicFacts, describe
from runlife.app.kafka.topics import (
    OPTIONAL,
    REPLICAS,
    Cluster,
    administering,
    plan_topics,
    read_configs,
)
from runlife.app.live.avro import Registry, RegistryAwayError
from runlife.app.notify.receivers import DeliveryError, Webhook, configured_receivers, open_session
from runlife.app.settings import Settings
from runlife.app.store.connection import Client, StoreUnavailable, server_facts, trouble_with
from runlife.app.store.keys import FleetKeys
from runlife.app.worker.intake import PARSERS

Result = Literal["ok", "unknown", "warning", "problem"]
RESULTS: tuple[Result, ...] = ("ok", "unknown", "warning", "problem")  # the gravest last
_ANSWER_S = 20
_AS_PRINTED = "Have an administrator run what `runlife topics` prints."


@dataclass(frozen=True)
class Check:
    name: str
    result: Result = "ok"
    found: str = ""
    remedy: str = ""


async def examine(settings: Settings, redis: Client | None) -> list[Check]:
    """Without `redis` the store is the embedded one, which runlife sets up itself."""
    parts = await asyncio.gather(
        _kafka(settings), _redis(settings, redis), _receivers(settings), _formats(settings)
    )
    return [check for part in parts for check in part]


def _check(name: str, faults: Iterable[str], remedy: str, result: Result = "problem") -> Check:
    found = "; ".join(faults)
    return Check(name, result, found, remedy) if found else Check(name)


async def _formats(settings: Settings) -> list[Check]:
    checks = []
    if not find_spec("pyarrow"):  # no fault, unless someone has such files
        found = "Parquet files cannot be read"
        checks.append(Check("parquet", "unknown", found, "pip install 'runlife[parquet]'"))
    if url := settings.readings.schema_registry:
        lacking = ["Avro cannot be read"] * (not find_spec("fastavro"))
        checks.append(_check("avro", lacking, "pip install 'runlife[avro]'"))
        try:
            await Registry(url).check()
            checks.append(Check("schema_registry"))
        except RegistryAwayError as error:
            remedy = "Check the address, user and password of `schema_registry` in [readings]."
            checks.append(Check("schema_registry", "problem", str(error), remedy))
    return checks


async def _kafka(settings: Settings) -> list[Check]:
    if not settings.kafka:
        return []
    cluster = Cluster.of(settings)
    try:
        async with asyncio.timeout(_ANSWER_S), administering(cluster) as admin:
            topics = await describe(admin._client, cluster.topic_names, with_rights=True)
            configs = await read_configs(admin, ConfigResourceType.TOPIC, topics)
            names, groups = settings.readings.topics, [cluster.prefix, cluster.leader_group]
            own = await describe(admin._client, names, with_rights=True) if names else {}
            groups += [cluster.bridge_group] if names else []
            closed = [group for group in groups if not await _may_see(admin, group)]
    except (KafkaError, OSError) as error:
        return [Check("kafka", "problem", in_words(error), "Check `kafka` and [kafka_security].")]
    return [
        Check("kafka"),
        *_presence(cluster, topics),
        _rights(cluster, topics, closed),
        *([_own_topics(names, own)] if names else ()),
        *(_keeping(cluster, topics, configs) if topics else ()),
    ]


async def _may_see(admin: AIOKafkaAdminClient, group: str) -> bool:
    try:
        await admin.find_coordinator(group)
    except KafkaError as error:  # a new cluster has no coordinator yet
        return not isinstance(error, GroupAuthorizationFailedError)
    return True


def _presence(cluster: Cluster, topics: Mapping[str, TopicFacts]) -> Iterator[Check]:
    without = {cluster.topic(topic): f" ({loss})" for topic, loss in OPTIONAL.items()}
    yield _check(
        "topics",
        (
            f"{name} is missing or hidden{without.get(name, '')}"
            for name in cluster.topic_names
            if name not in topics
        ),
        f"A worker creates what is missing, if it may. If not: {_AS_PRINTED}",
    )
    counts = {n: topics[n].partitions for n in map(cluster.topic, PARSERS) if n in topics}
    if counts:
        uneven = counts if len(set(counts.values())) > 1 else {}
        yield _check(
            "partitions",
            (f"{name} has {count}" for name, count in uneven.items()),
            'Give every input the same number; see "Adding partitions" in docs/operations.md.',
        )


def _own_topics(names: Iterable[str], found: Mapping[str, TopicFacts]) -> Check:
    closed = (n for n in names if n not in found or "Read" not in (found[n].rights or ["Read"]))
    remedy = "Check `topics` in [readings], and the ACLs that `runlife topics` prints."
    return _check("own_topics", _listed("missing, or not ours to read", closed), remedy)


def _rights(cluster: Cluster, topics: Mapping[str, TopicFacts], closed: list[str]) -> Check:
    lacking = [f"no Read on the group {group}" for group in closed] + [
        f"no {right} on {plan.name}"
        for plan in plan_topics(cluster, 1, 1)
        if plan.name in topics and (rights := topics[plan.name].rights) is not None
        for right in plan.rights
        if right not in rights
    ]
    if not lacking and all(facts.rights is None for facts in topics.values()):
        return Check("rights", "unknown", "the broker names none", "Compare with `runlife topics`.")
    return _check("rights", lacking, _AS_PRINTED)


def _keeping(
    cluster: Cluster, topics: Mapping[str, TopicFacts], configs: Mapping[str, Mapping[str, str]]
) -> Iterator[Check]:
    options = cluster.options
    kept = {name: facts for name, facts in topics.items() if name != cluster.leader_topic}
    wanted = options.replicas or REPLICAS
    in_sync = options.min_in_sync or min(2, wanted)
    yield _check(
        "replicas",
        _listed(f"fewer than {wanted}", (n for n, each in kept.items() if each.replicas < wanted)),
        "Add replicas with kafka-reassign-partitions.sh, or accept the risk by setting `replicas` "
        "in [kafka_topics].",
    )
    inputs = [name for name in map(cluster.topic, PARSERS) if name in configs]
    policy = {name: config.get("cleanup.policy", "") for name, config in configs.items()}
    wells = cluster.topic("wells")
    least = {n: int(configs[n].get("min.insync.replicas") or 1) for n in kept if n in configs}
    checks = [
        _check(
            "in_sync",
            _listed(
                f"min.insync.replicas is under {in_sync}",
                (n for n, count in least.items() if count < min(in_sync, kept[n].replicas)),
            )
            + _listed(
                "too few replicas are in sync to take a write",
                (n for n, count in least.items() if kept[n].in_sync < min(count, kept[n].replicas)),
            ),
            f"Set min.insync.replicas={in_sync} with kafka-configs.sh, and keep the brokers up.",
        ),
        _check(
            "compaction",
            _listed("an input is compacted", (n for n in inputs if "compact" in policy[n]))
            + _listed("not compacted", [wells] * ("compact" not in policy.get(wells, "compact"))),
            "Set cleanup.policy with kafka-configs.sh: delete for an input, since a well's "
            f"records share a key, and compact for {wells}.",
        ),
        _check(
            "retention",
            _listed(
                "an input expires",
                (
                    name
                    for name in inputs
                    if any(
                        configs[name].get(f"retention.{k}", "-1") != "-1" for k in ("ms", "bytes")
                    )
                ),
            ),
            "Set retention.ms=-1 and retention.bytes=-1 with kafka-configs.sh, or take backups "
            "more often than records expire: a rebuild has only what is left.",
        ),
    ]
    hidden = _listed("the settings cannot be read", kept.keys() - configs.keys())
    for check in checks:
        unseen = _check(check.name, hidden, "Allow DescribeConfigs on the topics.", "unknown")
        yield unseen if check.result == "ok" else check


def _listed(fault: str, names: Iterable[str]) -> list[str]:
    return [f"{fault}: {text}"] if (text := ", ".join(sorted(names))) else []


async def _redis(settings: Settings, redis: Client | None) -> list[Check]:
    if redis is None:
        return []
    try:
        trouble = await trouble_with(redis, FleetKeys.of(settings.prefix).meta, _ANSWER_S)
        servers = [] if trouble else await server_facts(redis)
    except StoreUnavailable as error:
        trouble = str(error)
    if trouble:
        return [Check("redis", "problem", trouble, "Check `redis` and [redis_security].")]
    evicting = {each.eviction for each in servers} - {"noeviction", None}
    has_file = {each.has_append_only_file for each in servers}
    checks = {
        _check(
            "eviction",
            (f"maxmemory-policy is {policy}" for policy in evicting),
            "Set maxmemory-policy noeviction, or a full Redis may drop wells without a word.",
        ): None in {each.eviction for each in servers},
        _check(
            "append_only_file",
            ["Redis keeps none"] * (False in has_file),
            "Set appendonly yes, or a restart loses all since the last snapshot.",
        ): None in has_file,
    }
    return [Check("redis")] + [
        Check(check.name, "unknown", "Redis does not say", "Allow the INFO command.")
        if is_unsaid and check.result == "ok"
        else check
        for check, is_unsaid in checks.items()
    ]


async def _receivers(settings: Settings) -> list[Check]:
    receivers, silent = configured_receivers(settings.notify), []
    if not receivers:
        return []
    async with open_session(settings.notify) as session:
        for receiver in receivers:
            try:
                await receiver.check(session)
            except (DeliveryError, aiohttp.ClientError, TimeoutError) as error:
                # aiohttp's own words can quote the URL, and a secret in it.
                why = str(error) if isinstance(error, DeliveryError) else type(error).__name__
                silent.append(f"the {receiver.kind} at {receiver.host}: {why}")
    remedy = "Check its address and credentials, `proxy` and `ca_file` in [notify]."
    return [_check("receivers", silent, remedy)] + [
        _check(
            "webhook_secret",
            ["it is plain text, which Standard Webhooks libraries would decode as base64"]
            * each.has_plain_secret,
            "Give the receiver whsec_ followed by the secret's base64. Signatures stay the same.",
            "warning",
        )
        for each in receivers
        if isinstance(each, Webhook)
    ]
