"""Messages that are committed with the state, and wait there until they are published."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import cramjam
import orjson

from runlife.records import Event
from runlife.store.connection import Client, Commit

Topic = Literal["telemetry", "runs", "events", "alerts", "wells", "dead-letters"]


class Outgoing(NamedTuple):
    topic: Topic
    key: str | None
    value: bytes  # one line of JSON; empty for a tombstone
    origin: str | None = None  # of a record forwarded to its well's partition


def outgoing_events(events: Iterable[Event]) -> list[Outgoing]:
    messages = []
    for event in events:
        messages.append(Outgoing("events", event.subject, event.payload))
        if event.is_alert:
            messages.append(Outgoing("alerts", event.subject, event.payload))
    return messages


def pack_lines(lines: Iterable[bytes]) -> bytes:
    return bytes(cramjam.zstd.compress(b"\n".join(lines), level=1))


def unpack_lines(packed: bytes) -> list[bytes]:
    return bytes(cramjam.zstd.decompress(packed)).split(b"\n")


class Outbox:
    def __init__(self, redis: Client, key: str, latest_key: str = "") -> None:
        self._redis = redis
        self._latest_key = latest_key
        self.key = key

    def add_to(self, commit: Commit, messages: Sequence[Outgoing]) -> None:
        if messages:
            addresses = orjson.dumps([(topic, key, origin) for topic, key, _, origin in messages])
            packed = pack_lines([addresses, *(message.value for message in messages)])
            commit.add("XADD", self.key, ["*", "messages", packed])

    async def oldest(self) -> tuple[bytes, list[Outgoing]] | None:
        """The first entry's id and messages."""
        for entry_id, fields in await self._redis.xrange(self.key, count=1):
            addresses, *values = unpack_lines(fields[b"messages"])
            pairs = zip(orjson.loads(addresses), values, strict=True)
            return entry_id, [Outgoing(to[0], to[1], value, to[2]) for to, value in pairs]
        return None

    async def remove(self, entry_id: bytes) -> bool:
        """By id, so that two relays at once can repeat an entry but never skip one.

        False if the other relay was first.
        """
        return bool(await self._redis.xdel(self.key, entry_id))

    async def latest_now(self, messages: Sequence[Outgoing]) -> list[Outgoing]:
        """Those of the messages that are for the compacted topic, with their present values."""
        wells = [each.key for each in messages if each.topic == "wells"]
        values = await self._redis.hmget(self._latest_key, wells) if wells else []
        return [
            Outgoing("wells", key, value or b"") for key, value in zip(wells, values, strict=True)
        ]

    async def depth(self) -> int:
        return int(await self._redis.xlen(self.key))
