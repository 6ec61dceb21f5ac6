"""The Redis client, and the one script that commits."""

from collections.abc import Sequence
from typing import Any

from redis import exceptions
from redis.asyncio import Redis, RedisCluster
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from runlife.errors import InputError, RunlifeError

# redis-py types every reply as a union of all that it could be, which no caller can use.
Client = Any
StoreUnavailable = (exceptions.RedisError, exceptions.RedisClusterException, OSError)

# KEYS[1] is the guard, ARGV[1] what it must hold and ARGV[2] what it gets. The rest is a list of
# commands: name, index in KEYS, number of arguments, arguments. The shebang makes Redis refuse
# the script before its first write when it is out of memory, so a commit is never half done.
_COMMIT = """#!lua
if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
local at = 3
while at <= #ARGV do
  local last = at + 2 + tonumber(ARGV[at + 2])
  redis.call(ARGV[at], KEYS[tonumber(ARGV[at + 1])], unpack(ARGV, at + 3, last))
  at = last + 1
end
redis.call('SET', KEYS[1], ARGV[2])
return 1
"""
_MAX_ARGUMENTS = 4000  # Lua's stack holds about twice this; even, so that pairs stay together


class ConflictError(RunlifeError):
    """The store has moved on since it was read, and nothing was written."""


def connect(url: str) -> Client:
    """A client that connects when first used. `redis+cluster://` names any node of a cluster."""
    scheme, _, address = url.partition("://")
    kind: Client = RedisCluster if scheme.endswith("+cluster") else Redis
    try:
        # No retry here: a commit whose answer was lost must be looked at, not sent again.
        return kind.from_url(
            f"{scheme.removesuffix('+cluster')}://{address}",
            protocol=2,
            socket_connect_timeout=5,
            socket_timeout=30,
            max_connections=10_000,
            retry=Retry(NoBackoff(), 0),
        )
    except exceptions.RedisClusterException as error:
        raise InputError(f"redis: {error}") from None
    except ValueError:
        raise InputError("redis: should be a URL such as redis://127.0.0.1:6379/0") from None


class Commit:
    """Writes that happen together, and only if the guard key still holds what was read."""

    def __init__(self, guard: str, expected: bytes, new: bytes) -> None:
        self._keys = [guard]
        self._arguments: list[object] = [expected, new]

    def add(self, command: str, key: str, arguments: Sequence[object]) -> None:
        """A command with no arguments is left out."""
        if key not in self._keys:
            self._keys.append(key)
        for start in range(0, len(arguments), _MAX_ARGUMENTS):
            part = arguments[start : start + _MAX_ARGUMENTS]
            self._arguments += [command, self._keys.index(key) + 1, len(part), *part]

    async def run(self, redis: Client) -> None:
        """Raises ConflictError. After a connection error the commit may or may not have run."""
        if not await redis.eval(_COMMIT, len(self._keys), *self._keys, *self._arguments):
            raise ConflictError(f"{self._keys[0]} has changed since it was read")
