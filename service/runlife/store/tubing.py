"""Wells' tubing strings, and how many of the fleet's failures were the tubing's."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import orjson

from runlife.equipment.fleet import is_tubing_failure
from runlife.errors import InputError
from runlife.store.partition import PartitionStore
from runlife.store.store import Store

FORMAT_VERSION = 1


class Failures(NamedTuple):
    total: int
    tubing: int


# Each partition's count, with the number of run changes that it had seen.
_counted: WeakKeyDictionary[PartitionStore, tuple[int, Failures]] = WeakKeyDictionary()


def _key(store: Store) -> str:
    """A hash by well, under the fleet's tag."""
    return store.keys.meta.removesuffix("meta") + "tubing"


async def save(store: Store, well_id: str, source: str) -> None:
    """Keep the text as it was written, so that its comments are there at the next edit."""
    value = orjson.dumps({"format_version": FORMAT_VERSION, "source": source})
    await store.redis.hset(_key(store), well_id, value)


async def load(store: Store, well_id: str) -> str | None:
    saved = await store.redis.hget(_key(store), well_id)
    if saved is None:
        return None
    found = orjson.loads(saved)
    if found["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"the tubing string of well {well_id!r} has format version {found['format_version']} "
            f"and this release reads up to {FORMAT_VERSION}; upgrade runlife"
        )
    return str(found["source"])


async def delete(store: Store, well_id: str) -> bool:
    """Whether there was one."""
    return bool(await store.redis.hdel(_key(store), well_id))


async def well_ids(store: Store) -> list[str]:
    return sorted(name.decode() for name in await store.redis.hkeys(_key(store)))


async def fleet_failures(store: Store) -> Failures:
    counts = [await _failures_in(store, partition) for partition in store.partitions]
    return Failures(sum(each.total for each in counts), sum(each.tubing for each in counts))


async def _failures_in(store: Store, partition: PartitionStore) -> Failures:
    changes = (await partition.cursor()).run_changes
    if partition in _counted and _counted[partition][0] == changes:
        return _counted[partition][1]
    # By well, since a scan may repeat one. Plain JSON, since checking every run again is slow.
    by_well = {
        well_id: [
            is_tubing_failure(run.get("cause"), run.get("component"))
            for run, _ in orjson.loads(runs)
            if run.get("outcome") == "failed"
        ]
        async for well_id, runs in store.redis.hscan_iter(partition.keys.runs, count=500)
    }
    failures = Failures(sum(map(len, by_well.values())), sum(map(sum, by_well.values())))
    _counted[partition] = changes, failures
    return failures
