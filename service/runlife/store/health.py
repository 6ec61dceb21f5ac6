"""What Redis says of how it keeps data."""

from dataclasses import dataclass
from typing import Any

from redis.asyncio import RedisCluster
from redis.exceptions import ResponseError

from runlife.store.connection import Client


@dataclass(frozen=True)
class ServerFacts:
    eviction: str | None  # None where the server does not say
    has_append_only_file: bool | None


async def server_facts(redis: Client) -> list[ServerFacts]:
    """Of each primary. By INFO, which managed services allow where they refuse CONFIG."""
    try:
        if isinstance(redis, RedisCluster):
            await redis.initialize()
            cluster: Client = redis
            infos = [await cluster.info(target_nodes=node) for node in cluster.get_primaries()]
        else:
            infos = [await redis.info()]
    except ResponseError:
        infos = [{}]
    return [_facts(info) for info in infos]


def _facts(info: dict[str, Any]) -> ServerFacts:
    has_file = bool(info["aof_enabled"]) if "aof_enabled" in info else None
    return ServerFacts(info.get("maxmemory_policy"), has_file)
