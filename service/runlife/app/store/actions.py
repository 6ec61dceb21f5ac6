"""Which of people's actions a partition has taken, and which the actions topic has yet to get."""

from collections.abc import Iterable, Sequence

import orjson

from runlife.app.store.connection import Client, Commit
from runlife.app.store.keys import PartitionKeys
from runlife.app.store.outbox import Outgoing
from runlife.records.actions import WellAction


def field_of(well_id: str, action_id: str | None) -> str:
    return f"{well_id}\n{action_id}"


def outgoing(action: WellAction) -> Outgoing:
    return Outgoing("actions", action.well_id, orjson.dumps(action.to_dict()))


async def taken(redis: Client, keys: PartitionKeys, fields: Sequence[str]) -> set[str]:
    found = await redis.hmget(keys.actions, fields) if fields else ()
    return {field for field, value in zip(fields, found, strict=True) if value}


async def are_carried_over(redis: Client, keys: PartitionKeys) -> bool:
    return bool(await redis.exists(keys.carried_over))


async def note_carried_over(redis: Client, keys: PartitionKeys) -> None:
    await redis.set(keys.carried_over, 1)


async def unkept(redis: Client, keys: PartitionKeys) -> list[Outgoing]:
    """The actions that have not been read back from the topic, in the order of their taking."""
    saved = [(orjson.loads(each)) for each in await redis.hvals(keys.unkept_actions)]
    saved.sort(key=lambda each: each[0])
    return [Outgoing("actions", record["well_id"], orjson.dumps(record)) for _, record in saved]


def add(
    commit: Commit,
    keys: PartitionKeys,
    new: Iterable[WellAction],
    on_topic: Sequence[str],
    order: int,
) -> None:
    for number, action in enumerate(new, order):
        field = field_of(action.well_id, action.id)
        commit.add("HSET", keys.actions, [field, 1])
        if field not in on_topic:
            commit.add(
                "HSET", keys.unkept_actions, [field, orjson.dumps([number, action.to_dict()])]
            )
    commit.add("HDEL", keys.unkept_actions, on_topic)
