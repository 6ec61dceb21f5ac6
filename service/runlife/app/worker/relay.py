"""Publish what is in an outbox, then trim it."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence

import orjson

from runlife.app.store.feed import Feed
from runlife.app.store.outbox import Outbox, Outgoing, Parcel

Send = Callable[[Sequence[Outgoing]], Awaitable[None]]
_KEPT_LETTER_BYTES = 16 * 1024


class Relay:
    """`send` must return only once Kafka has the messages; without it there is only the feed."""

    def __init__(self, feed: Feed, send: Send | None = None) -> None:
        self._feed = feed
        self._send = send
        self._locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def drain(self, outbox: Outbox) -> None:
        """An entry is trimmed last, so a failure anywhere means a repeat and never a loss."""
        async with self._locks[outbox.key]:
            while entry := await outbox.oldest():
                entry_id, parcel = entry
                await self._publish(parcel)
                if not await outbox.remove(entry_id):
                    await self._undo_stale_values(outbox, parcel.messages)

    async def _undo_stale_values(self, outbox: Outbox, messages: Sequence[Outgoing]) -> None:
        """This relay was overtaken, so what it put on the compacted topic may hide newer values."""
        sent = [each for each in messages if each.topic == "wells"]
        wells = [each.key for each in sent]
        while self._send and (now := await outbox.latest_of(wells)) != sent:
            await self._send(sent := now)

    async def publish(self, messages: Sequence[Outgoing]) -> None:
        await self._publish(Parcel.of(messages))

    async def _publish(self, parcel: Parcel) -> None:
        if self._send:
            await self._send(parcel.messages)
        await self._feed.append(parcel)
        letters = [each.value for each in parcel.messages if each.topic == "dead-letters"]
        await self._feed.keep_dead_letters([shortened(letter) for letter in letters])


def shortened(letter: bytes) -> bytes:
    """A dead letter with only the start of a very long message."""
    if len(letter) <= _KEPT_LETTER_BYTES:
        return letter
    fields = orjson.loads(letter)
    name = "message" if "message" in fields else "message_base64"
    return orjson.dumps(fields | {name: fields[name][:4096], "truncated": True})
