"""Messages that are committed with the state, and wait there until they are published."""

import asyncio
from collections.abc import Iterable, Sequence
from itertools import repeat
from operator import itemgetter
from typing import Literal, NamedTuple

import cramjam
import orjson

from runlife.app.store.connection import Client, Commit
from runlife.records import Event
from runlife.records.events import WELL_ASSESSED

ORIGIN_HEADER = "runlife-origin"
_WORTH_A_THREAD = 500  # messages; they are compressed on another core
Topic = Literal[
    "telemetry", "runs", "readings", "actions", "events", "alerts", "wells", "dead-letters"
]


class Outgoing(NamedTuple):
    topic: Topic
    key: str | None
    value: bytes  # one line of JSON; empty for a tombstone
    origin: str | None = None  # of a record forwarded to its well's partition


def outgoing_events(events: Sequence[Event]) -> list[Outgoing]:
    # By columns, at a third of the usual cost.
    fields = zip(
        repeat("events"), map(itemgetter(1), events), map(itemgetter(2), events), repeat(None)
    )
    messages = list(map(tuple.__new__, repeat(Outgoing), fields))
    alerts = [each for each in events if each[0] != WELL_ASSESSED and each.is_alert]
    return messages + [Outgoing("alerts", subject, payload) for _, subject, payload in alerts]


def pack_lines(lines: Iterable[bytes]) -> bytes:
    return bytes(cramjam.zstd.compress(b"\n".join(lines), level=1))


def unpack_lines(packed: bytes) -> list[bytes]:
    return bytes(cramjam.zstd.decompress(packed)).split(b"\n")


class Parcel(NamedTuple):
    """Messages that are published together. The events are packed once, for outbox and feed."""

    messages: Sequence[Outgoing]
    events: int
    packed_events: bytes

    @classmethod
    def of(cls, messages: Sequence[Outgoing]) -> "Parcel":
        payloads = [value for topic, _, value, _ in messages if topic == "events"]
        return cls(messages, len(payloads), pack_lines(payloads))


class Outbox:
    """The compacted topic's values are not stored: sent late, they are the wells' present ones."""

    def __init__(self, redis: Client, key: str, latest_key: str = "") -> None:
        self._redis = redis
        self._latest_key = latest_key
        self.key = key
        self._last_added: tuple[dict[bytes, bytes], Parcel] | None = None

    async def add_to(self, commit: Commit, messages: Sequence[Outgoing]) -> None:
        if messages:
            is_long = len(messages) > _WORTH_A_THREAD
            parcel = (
                await asyncio.to_thread(Parcel.of, messages) if is_long else Parcel.of(messages)
            )
            others = [each for each in messages if each[0] != "events"]
            wells = [each.key for each in others if each.topic == "wells"]
            others = [each for each in others if each.topic != "wells"]
            addresses = orjson.dumps([wells, [(to, key, origin) for to, key, _, origin in others]])
            rest = pack_lines([addresses, *(message.value for message in others)])
            commit.add("XADD", self.key, ["*", "events", parcel.packed_events, "rest", rest])
            self._last_added = {b"events": parcel.packed_events, b"rest": rest}, parcel

    async def oldest(self) -> tuple[bytes, Parcel] | None:
        """The first entry's id and content."""
        for entry_id, fields in await self._redis.xrange(self.key, count=1):
            if self._last_added and self._last_added[0] == fields:
                (_, parcel), self._last_added = self._last_added, None
                return entry_id, parcel
            return entry_id, await self._unpacked(fields[b"events"], fields[b"rest"])
        return None

    async def _unpacked(self, packed_events: bytes, rest: bytes) -> Parcel:
        payloads = [line for line in unpack_lines(packed_events) if line]
        addresses, *values = unpack_lines(rest)
        wells, others = orjson.loads(addresses)
        messages = [Outgoing("events", orjson.loads(each)["subject"], each) for each in payloads]
        for (topic, key, origin), value in zip(others, values, strict=True):
            messages.append(Outgoing(topic, key, value, origin))
        return Parcel(messages + await self.latest_of(wells), len(payloads), packed_events)

    async def remove(self, entry_id: bytes) -> bool:
        """By id, so that two relays at once can repeat an entry but never skip one.

        False if the other relay was first.
        """
        return bool(await self._redis.xdel(self.key, entry_id))

    async def latest_of(self, wells: Sequence[str | None]) -> list[Outgoing]:
        """What the compacted topic should now hold for these wells."""
        values = await self._redis.hmget(self._latest_key, wells) if wells else []
        return [
            Outgoing("wells", key, value or b"") for key, value in zip(wells, values, strict=True)
        ]

    async def depth(self) -> int:
        return int(await self._redis.xlen(self.key))
