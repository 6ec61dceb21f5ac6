"""Everything under one prefix, to a file and back.

The file holds values and not Redis's own dump, which differs between Redis and Valkey. Its lines:
a head, then [key without its prefix, type, items as base64], then a foot that proves it is whole.
"""

import gzip
import os
import zlib
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any
from uuid import uuid4

import orjson

from runlife.app.store.connection import Client
from runlife.app.store.keys import FleetKeys, PartitionKeys
from runlife.app.store.store import RESTORING, check_format
from runlife.errors import InputError

FORMAT, FORMAT_VERSION = "runlife.backup", 1
_ITEMS_A_LINE = 1000  # even, so that a pair stays on one line
_META = "fleet}:meta"

# One script for all of a slot's keys, so that they are of one instant. It gives each key's type
# and its content as the arguments that would write it again.
_READ = """#!lua flags=no-writes
local found = {}
for _, key in ipairs(KEYS) do
  local kind, items = redis.call('TYPE', key).ok, {}
  if kind == 'string' then items = {redis.call('GET', key)}
  elseif kind == 'hash' then items = redis.call('HGETALL', key)
  elseif kind == 'list' then items = redis.call('LRANGE', key, 0, -1)
  elseif kind == 'stream' then items = redis.call('XRANGE', key, '-', '+')
  elseif kind == 'zset' then
    items = redis.call('ZRANGE', key, 0, -1, 'WITHSCORES')
    for at = 1, #items, 2 do items[at], items[at + 1] = items[at + 1], items[at] end
  end
  found[#found + 1] = {kind, items}
end
return found
"""
_WRITE = {"string": "SET", "hash": "HSET", "list": "RPUSH", "stream": "XADD", "zset": "ZADD"}

Line = tuple[str, str, list[bytes]]


async def _keys(redis: Client, prefix: str) -> list[str]:
    return sorted({key.decode() async for key in redis.scan_iter(f"{{{prefix}:*", count=1000)})


async def erase(redis: Client, prefix: str) -> None:
    """Delete a whole store. It is for one that nobody will miss, such as the demo's."""
    for key in await _keys(redis, prefix):
        await redis.delete(key)


async def back_up(redis: Client, prefix: str, path: Path) -> None:
    """Writes the whole file or none of it. Raises InputError."""
    fleet = FleetKeys.of(prefix)
    meta = await redis.get(fleet.meta)
    if meta is None:
        raise InputError(f"the store holds nothing under the prefix {prefix!r}")
    check_format(orjson.loads(meta))
    # Named rather than scanned, so that a key made during the backup is not missed.
    named = chain(
        fleet, *(PartitionKeys.of(prefix, n) for n in range(orjson.loads(meta)["partitions"]))
    )
    slots = defaultdict(list)
    for key in sorted({*await _keys(redis, prefix), *named} - {fleet.feed, fleet.feed_head}):
        slots[key.partition("}")[0]].append(key)
    draft = Path(f"{path}.{uuid4().hex[:8]}.new")
    try:
        with draft.open("wb") as raw:
            with gzip.GzipFile("", "wb", 3, raw) as file:
                file.write(_line({"format": FORMAT, "format_version": FORMAT_VERSION}))
                for keys in slots.values():
                    for key, (kind, items) in zip(
                        keys, await redis.eval(_READ, len(keys), *keys), strict=True
                    ):
                        file.writelines(
                            _lines(key.removeprefix(f"{{{prefix}:"), kind.decode(), items)
                        )
                file.write(_line({"end": True}))
            raw.flush()
            os.fsync(raw.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def _line(value: object) -> bytes:
    return orjson.dumps(value) + b"\n"


def _lines(key: str, kind: str, items: list[Any]) -> Iterator[bytes]:
    if kind == "stream":
        parts = [[entry_id, *fields] for entry_id, fields in items]
    else:
        parts = [items[at : at + _ITEMS_A_LINE] for at in range(0, len(items), _ITEMS_A_LINE)]
    return (_line([key, kind, [b64encode(item).decode() for item in part]]) for part in parts)


def _read(path: Path) -> Iterator[Line]:
    try:
        with gzip.open(path) as file:
            head = orjson.loads(file.readline(1000))
            if head["format"] != FORMAT:
                raise ValueError
            if head["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path}: the backup has format version {head['format_version']} and this "
                    f"release reads up to {FORMAT_VERSION}; upgrade runlife"
                )
            while (line := orjson.loads(file.readline())) != {"end": True}:
                key, kind, items = line
                yield key, _WRITE[kind], [b64decode(item) for item in items]
            file.read()  # gzip checks its sum at the end
    except InputError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (OSError, EOFError, ValueError, KeyError, TypeError, zlib.error):
        raise InputError(f"{path}: not a whole backup written by `runlife backup`") from None


def check_backup(path: Path) -> dict[str, Any]:
    """Read the file to its end, and give the meta of the store in it. Raises InputError."""
    found = [items[0] for key, _, items in _read(path) if key == _META]
    if not found:
        raise InputError(f"{path}: not a whole backup written by `runlife backup`")
    meta: dict[str, Any] = orjson.loads(found[0])
    check_format(meta)
    return meta


async def restore(redis: Client, prefix: str, path: Path) -> None:
    """Into an empty store, or over a restore that was interrupted. Raises InputError."""
    meta, meta_key = check_backup(path), FleetKeys.of(prefix).meta
    present = await _keys(redis, prefix)
    if present and await redis.get(meta_key) != RESTORING:
        raise InputError(
            f"the store already holds data under the prefix {prefix!r}; use an empty one"
        )
    await redis.set(meta_key, RESTORING)
    for key in set(present) - {meta_key}:
        await redis.delete(key)
    for key, command, items in _read(path):
        if key != _META:
            await redis.execute_command(command, f"{{{prefix}:{key}", *items)
    await redis.set(meta_key, orjson.dumps(meta | {"store_id": uuid4().hex, "restored": True}))
