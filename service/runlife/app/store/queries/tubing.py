"""Wells' tubing strings, and how many of the fleet's failures were the tubing's."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import orjson

from runlife.app.store.partition import PartitionStore
from runlife.app.store.store import Store
from runlife.equipment.fleet import is_tubing_failure
from runlife.errors import InputError

FORMAT_VERSION = 1


class Failures(NamedTuple):
    total: int
    tubing: int


# Each partition's count, with the number of run changes that it had seen.
_counted: WeakKeyDictionary[PartitionStore, tuple[int, Failures]] = WeakKeyDictionary()


def _format_1_key(store: Store) -> str:
    """Format 1 kept the strings in one hash, under the fleet's tag. They are carried over."""
    return store.keys.meta.removesuffix("meta") + "tubing"


async def load(store: Store, well_id: str) -> str | None:
    if source := await store.redis.hget(
        store.partition_for(well_id).keys.records("tubing"), well_id
    ):
        return str(source.decode())
    saved = await store.redis.hget(_format_1_key(store), well_id)
    return _source_in(well_id, saved) if saved else None


def _source_in(well_id: str, saved: bytes) -> str:
    found = orjson.loads(saved)
    if found["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"the tubing string of well {well_id!r} has format version {found['format_version']} "
            f"and this release reads up to {FORMAT_VERSION}; upgrade runlife"
        )
    return str(found["source"])


async def of_format_1(store: Store, partition: PartitionStore) -> dict[str, str]:
    found = await store.redis.hgetall(_format_1_key(store))
    saved = ((name.decode(), value) for name, value in found.items())
    return {n: _source_in(n, value) for n, value in saved if store.partition_for(n) is partition}


async def forget_format_1(store: Store, names: list[str]) -> None:
    if names:
        await store.redis.hdel(_format_1_key(store), *names)


async def well_ids(store: Store) -> list[str]:
    keys = [
        _format_1_key(store),
        *(partition.keys.records("tubing") for partition in store.partitions),
    ]
    return sorted({name.decode() for key in keys for name in await store.redis.hkeys(key)})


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
