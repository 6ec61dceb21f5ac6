"""The Redis client, the one script that commits, and what a server says of how it keeps data."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import orjson
from redis import exceptions
from redis.asyncio import Redis, RedisCluster
from redis.asyncio.cluster import ClusterNode
from redis.asyncio.connection import parse_url
from redis.asyncio.retry import Retry
from redis.asyncio.sentinel import Sentinel, SentinelConnectionPool
from redis.backoff import NoBackoff
from redis.exceptions import ResponseError

from runlife.errors import InputError, RunlifeError

# redis-py types every reply as a union of all that it could be, which no caller can use.
Client = Any
StoreUnavailable = (exceptions.RedisError, exceptions.RedisClusterException, OSError)

# KEYS[1] is the guard, ARGV[1] what it must hold and ARGV[2] what it gets. ARGV[3] lists the
# commands: name, index in KEYS, lengths of the arguments. Those come end to end in ARGV[4], since
# redis-py is slow with many. The shebang makes Redis refuse the script before its first write when
# it is out of memory, so a commit is never half done.
_COMMIT = """#!lua
if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
local all, at, sub = ARGV[4], 0, string.sub
for _, command in ipairs(cjson.decode(ARGV[3])) do
  local arguments = command[3]
  for n = 1, #arguments do
    local last = at + arguments[n]
    arguments[n], at = sub(all, at + 1, last), last
  end
  redis.call(command[1], KEYS[command[2]], unpack(arguments))
end
redis.call('SET', KEYS[1], ARGV[2])
return 1
"""
# It declares that it may write, so a replica refuses it, and so does a server with a full disk.
_READ_ON_PRIMARY = """#!lua flags=allow-oom
local info = redis.pcall('INFO', 'replication')
local history = type(info) == 'string' and string.match(info, 'master_replid:(%x+)')
return {redis.call('GET', KEYS[1]) or '', history or ''}
"""
_SENTINEL_PORT = 26379
_MAX_ARGUMENTS = 4000  # Lua's stack holds about twice this; even, so that pairs stay together


class ConflictError(RunlifeError):
    """The store has moved on since it was read, and nothing was written."""


class _Reconnecting(Redis):
    """When one connection leads to a former primary, all do: the next command dials afresh."""

    guide: Sentinel | None = None

    async def execute_command(self, *arguments: Any, **options: Any) -> Any:
        try:
            return await super().execute_command(*arguments, **options)  # type: ignore[no-untyped-call]
        except (exceptions.ReadOnlyError, exceptions.ConnectionError, exceptions.TimeoutError):
            await self.hang_up()
            raise

    async def hang_up(self) -> None:
        with suppress(*StoreUnavailable):
            await self.connection_pool.update_active_connections_for_reconnect()  # type: ignore[no-untyped-call]
            await self.connection_pool.disconnect(inuse_connections=False)

    async def aclose(self, close_connection_pool: bool | None = None) -> None:
        await super().aclose(close_connection_pool)
        if self.guide:
            await self.guide.aclose()


def connect(url: str) -> Client:
    """A client that connects when first used.

    `redis+cluster://` names any nodes of a cluster, and `redis+sentinel://` the sentinels, with
    commas between them. The latter's path is the primary's name, and then perhaps a database.
    """
    scheme, _, kind = url.partition("://")[0].partition("+")
    options: dict[str, Any] = {
        "protocol": 2,
        "socket_connect_timeout": 5,
        "socket_timeout": 30,
        "max_connections": 10_000,
        # No retry here: a commit whose answer was lost must be looked at, not sent again.
        "retry": Retry(NoBackoff(), 0),
    }
    try:
        if not kind:
            return _Reconnecting.from_url(url, **options)
        parts = urlsplit(url)
        user, at, hosts = parts.netloc.rpartition("@")
        nodes = [urlsplit(f"//{host}") for host in hosts.split(",")]
        first = parts._replace(scheme=scheme, netloc=user + at + nodes[0].netloc)
        if kind == "cluster":
            others = [ClusterNode(node.hostname or "", node.port or 6379) for node in nodes[1:]]
            return RedisCluster.from_url(first.geturl(), startup_nodes=others, **options)
        if kind != "sentinel":
            raise ValueError
        name, _, database = parts.path.strip("/").partition("/")
        options |= parse_url(first._replace(path=f"/{int(database or 0)}").geturl())
        sentinels = [(node.hostname or "", node.port or _SENTINEL_PORT) for node in nodes]
        return _through_sentinels(sentinels, name, options | {"ssl": scheme == "rediss"})
    except exceptions.RedisClusterException as error:
        raise InputError(f"redis: {error}") from None
    except ValueError:
        raise InputError("redis: should be a URL such as redis://127.0.0.1:6379/0") from None


def _through_sentinels(
    sentinels: list[tuple[str, int]], name: str, options: dict[str, Any]
) -> Client:
    if not name:
        raise InputError("redis: name the primary, as in redis+sentinel://a:26379,b:26379/primary")
    for key in ("host", "port", "connection_class"):
        options.pop(key, None)
    own = {key: value for key, value in options.items() if key.startswith(("ssl", "protocol"))}
    own |= {key: options.pop(f"sentinel_{key}", None) for key in ("username", "password")}
    own |= {"socket_connect_timeout": 1, "socket_timeout": 1}
    sentinel = Sentinel(sentinels, sentinel_kwargs=own)
    client: Client = _Reconnecting.from_pool(SentinelConnectionPool(name, sentinel, **options))  # type: ignore[no-untyped-call]
    client.guide = sentinel
    return client


async def read_on_primary(redis: Client, key: str) -> tuple[bytes, str]:
    """A string key's value, and the id of the history that its server is writing.

    That id changes at each failover and restart, which is when writes can be lost. It is empty
    where INFO is not allowed. Raises StoreUnavailable unless the server would take a write.
    """
    value, history = await redis.eval(_READ_ON_PRIMARY, 1, key)
    return value, history.decode()


async def trouble_with(redis: Client, key: str, seconds: float) -> str | None:
    """Why the server that has this key cannot be used now, if it cannot."""
    try:
        await asyncio.wait_for(read_on_primary(redis, key), seconds)
    except TimeoutError:
        if isinstance(redis, _Reconnecting):
            await redis.hang_up()
        return f"Redis is unavailable: no answer in {seconds:g} s"
    except StoreUnavailable as error:
        return f"Redis is unavailable: {error}"
    return None


class Commit:
    """Writes that happen together, and only if the guard key still holds what was read."""

    def __init__(self, guard: str, expected: bytes, new: bytes) -> None:
        self._keys = [guard]
        self._guard_values = expected, new
        self._commands: list[tuple[str, int, list[int]]] = []
        self._arguments: list[bytes] = []

    def add(self, command: str, key: str, arguments: Sequence[object]) -> None:
        """Arguments are bytes, text or numbers. A command with none is left out."""
        if key not in self._keys:
            self._keys.append(key)
        encoded = [each if type(each) is bytes else str(each).encode() for each in arguments]
        self._arguments += encoded
        for start in range(0, len(encoded), _MAX_ARGUMENTS):
            lengths = list(map(len, encoded[start : start + _MAX_ARGUMENTS]))
            self._commands.append((command, self._keys.index(key) + 1, lengths))

    async def run(self, redis: Client) -> None:
        """Raises ConflictError. After a connection error the commit may or may not have run."""
        writes = orjson.dumps(self._commands), b"".join(self._arguments)
        keys = len(self._keys), *self._keys
        if not await redis.eval(_COMMIT, *keys, *self._guard_values, *writes):
            raise ConflictError("another write got there first, and this one was not saved")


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
