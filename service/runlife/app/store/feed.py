"""The recent events in one numbered sequence, so that any worker can resume any client."""

from collections.abc import Sequence

from runlife.app.store.connection import Client
from runlife.app.store.keys import FleetKeys
from runlife.app.store.outbox import Parcel, unpack_lines

KEPT_EVENTS = 200_000
KEPT_DEAD_LETTERS = 1000

# An entry's id is the number of its last event. Numbers start from the clock, in microseconds,
# so that those of a store that was lost are never used again.
_APPEND = """#!lua
if redis.call('EXISTS', KEYS[2]) == 0 then
  redis.call('SET', KEYS[2], redis.call('TIME')[1] .. '000000')
end
local last = redis.call('INCRBY', KEYS[2], ARGV[1])
redis.call('XADD', KEYS[1], 'MINID', string.format('%.0f', last - ARGV[3]),
           string.format('%.0f-0', last), 'events', ARGV[2])
"""


class Feed:
    def __init__(self, redis: Client, keys: FleetKeys) -> None:
        self._redis = redis
        self._keys = keys

    async def append(self, parcel: Parcel) -> None:
        if parcel.events:
            keys = self._keys.feed, self._keys.feed_head
            arguments = parcel.events, parcel.packed_events, KEPT_EVENTS
            await self._redis.eval(_APPEND, 2, *keys, *arguments)

    async def head(self) -> int:
        """The number of the last event so far."""
        return int(await self._redis.get(self._keys.feed_head) or 0)

    async def after(self, number: int, wait_s: float) -> list[tuple[int, bytes]]:
        """The next events with their numbers. Blocks for up to `wait_s` if there are none."""
        position = {self._keys.feed: f"{number}-0"}
        found = await self._redis.xread(position, count=4, block=max(1, int(wait_s * 1000)))
        events: list[tuple[int, bytes]] = []
        for entry_id, fields in found[0][1] if found else ():
            payloads = unpack_lines(fields[b"events"])
            events += enumerate(payloads, int(entry_id.split(b"-")[0]) - len(payloads) + 1)
        return [event for event in events if event[0] > number]

    async def keep_dead_letters(self, letters: Sequence[bytes]) -> None:
        if letters:
            await self._redis.lpush(self._keys.dead_letters, *letters[-KEPT_DEAD_LETTERS:])
            await self._redis.ltrim(self._keys.dead_letters, 0, KEPT_DEAD_LETTERS - 1)

    async def dead_letters(self, offset: int, limit: int) -> tuple[int, list[bytes]]:
        key = self._keys.dead_letters
        return await self._redis.llen(key), await self._redis.lrange(
            key, offset, offset + limit - 1
        )
