"""One person's change of a well at a time, whichever workers they ask."""

from collections.abc import Collection

from runlife.app.store.store import Store

LEASE_S = 60  # in case its worker dies

# All the wells or none, so that two renames cannot each wait for the other. Gives when it ends.
_TAKE = """#!lua
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now)
for at = 2, #ARGV do
  if redis.call('ZSCORE', KEYS[1], ARGV[at]) then return 0 end
end
for at = 2, #ARGV do redis.call('ZADD', KEYS[1], now + ARGV[1], ARGV[at]) end
return now + ARGV[1]
"""
_GIVE_BACK = """
for at = 2, #ARGV do
  if tonumber(redis.call('ZSCORE', KEYS[1], ARGV[at])) == tonumber(ARGV[1]) then
    redis.call('ZREM', KEYS[1], ARGV[at])
  end
end
"""


async def take(store: Store, wells: Collection[str]) -> int:
    """The lease, or 0 if somebody has one of the wells."""
    return int(await store.redis.eval(_TAKE, 1, store.keys.leases, LEASE_S * 1000, *wells))


async def give_back(store: Store, wells: Collection[str], lease: int) -> None:
    await store.redis.eval(_GIVE_BACK, 1, store.keys.leases, lease, *wells)
