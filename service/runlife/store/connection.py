"""The Redis client, and the one script that commits."""

from collections.abc import Sequence
from typing import Any

import orjson
from redis import exceptions
from redis.asyncio import Redis, RedisCluster
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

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
            raise ConflictError(f"{self._keys[0]} has changed since it was read")
