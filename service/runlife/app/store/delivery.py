"""What a receiver was last told of each alert, and which worker may tell it more."""

from collections.abc import Mapping

from runlife.app.store.connection import read_on_primary
from runlife.app.store.store import Store

# The end of a lease is in its value, by Redis's clock: a backup would drop a key's expiry.
_HOLD = """#!lua
local now = redis.call('TIME')
now = now[1] + now[2] / 1e6
local holder, ends = string.match(redis.call('GET', KEYS[1]) or '', '(%S+) (%S+)')
if holder and holder ~= ARGV[1] and tonumber(ends) > now then return 0 end
local new_end = tonumber(ARGV[2]) > 0 and now + ARGV[2] or 0
redis.call('SET', KEYS[1], ARGV[1] .. ' ' .. string.format('%.3f', new_end))
return 1
"""


class Ledger:
    def __init__(self, store: Store, receiver: str) -> None:
        self._redis = store.redis
        self._store_id = store.meta.store_id
        self._told = f"{store.keys.delivered}:{receiver}"
        self._lease = f"{self._told}:lease"

    async def hold(self, holder: str, seconds: float) -> bool:
        """Take or renew the lease, unless another has it. For 0 seconds, it gives the lease up."""
        return bool(await self._redis.eval(_HOLD, 1, self._lease, holder, seconds))

    async def era(self) -> tuple[str, str]:
        """It changes whenever Redis may have forgotten something that was noted here."""
        return self._store_id, (await read_on_primary(self._redis, self._lease))[1]

    async def told(self) -> dict[str, bytes]:
        found = await self._redis.hgetall(self._told)
        return {alert_id.decode(): event for alert_id, event in found.items()}

    async def note(self, changes: Mapping[str, bytes | None]) -> None:
        """By alert id; None forgets it."""
        if kept := {alert_id: event for alert_id, event in changes.items() if event}:
            await self._redis.hset(self._told, mapping=kept)
        if gone := changes.keys() - kept.keys():
            await self._redis.hdel(self._told, *gone)
