"""The sessions that were signed out of, each kept until it would have run out."""

import time
from hashlib import sha256

from runlife.app.store.connection import Client
from runlife.app.store.keys import FleetKeys


async def end(redis: Client, prefix: str, session: str, expires: int) -> None:
    key = FleetKeys.of(prefix).signed_out
    await redis.zadd(key, {sha256(session.encode()).hexdigest(): expires})
    await redis.zremrangebyscore(key, "-inf", time.time())


async def has_ended(redis: Client, prefix: str, session: str) -> bool:
    key = FleetKeys.of(prefix).signed_out
    return await redis.zscore(key, sha256(session.encode()).hexdigest()) is not None
