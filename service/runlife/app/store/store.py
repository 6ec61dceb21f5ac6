"""The store as a whole: its format, and its parts."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any
from uuid import uuid4

import orjson
from aiokafka.partitioner import murmur2

from runlife.app.store.connection import Client, Commit, ConflictError, read_on_primary
from runlife.app.store.feed import Feed
from runlife.app.store.keys import FleetKeys
from runlife.app.store.models import ModelStore
from runlife.app.store.partition import PartitionStore
from runlife.errors import InputError
from runlife.monitor import Well

FORMAT_VERSION = 3
RESTORING = b'{"format_version":1,"restoring":true}'  # the meta while a restore is under way


@lru_cache(maxsize=1 << 17)
def partition_of(key: str, partitions: int) -> int:
    """Where Kafka's Java producer puts this key. For a well, that is where its state lives."""
    return int(murmur2(key.encode()) & 0x7FFFFFFF) % partitions


@dataclass(frozen=True)
class Meta:
    format_version: int
    store_id: str  # differs after the store is lost and made again
    partitions: int
    revision_floor: int


def check_format(meta: Mapping[str, Any]) -> None:
    if meta["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"the stored state has format version {meta['format_version']} and this release "
            f"reads up to {FORMAT_VERSION}; upgrade runlife"
        )
    if meta.get("restoring"):
        raise InputError("a restore into this store has not finished; run `runlife restore` again")


class Store:
    def __init__(self, redis: Client, prefix: str, meta: Meta) -> None:
        self.redis = redis
        self.meta = meta
        self.keys = FleetKeys.of(prefix)
        self.partitions = [PartitionStore(redis, prefix, n) for n in range(meta.partitions)]
        self.models = ModelStore(redis, self.keys)
        self.feed = Feed(redis, self.keys)

    @classmethod
    async def open(
        cls, redis: Client, prefix: str, partitions: int, revision_floor: int = 0
    ) -> "Store":
        """Open what is there; `partitions` and `revision_floor` count only for a new store."""
        new = Meta(FORMAT_VERSION, uuid4().hex, partitions, revision_floor)
        key = FleetKeys.of(prefix).meta
        saved = await redis.get(key)
        saved = saved or await redis.set(key, orjson.dumps(asdict(new)), nx=True, get=True)
        found = orjson.loads(saved) if saved else asdict(new)
        check_format(found)
        is_restored = found.pop("restored", False)
        if is_restored or found["format_version"] < FORMAT_VERSION:
            # An older format is read as it is. The mark keeps an older release from what follows.
            found["format_version"] = FORMAT_VERSION
            if is_restored:  # new revisions must outrank those published since the backup was made
                found["revision_floor"] = max(found["revision_floor"], revision_floor)
            with suppress(ConflictError):
                await Commit(key, saved, orjson.dumps(found)).run(redis)
            return await cls.open(redis, prefix, partitions, revision_floor)
        return cls(redis, prefix, Meta(**found))

    @classmethod
    async def find(cls, redis: Client, prefix: str) -> "Store | None":
        """Open what is there without a word from Kafka, which a new or restored store needs."""
        saved = await redis.get(FleetKeys.of(prefix).meta)
        found = orjson.loads(saved or b"{}")
        if "partitions" not in found or found.get("restored"):
            return None
        return await cls.open(redis, prefix, found["partitions"], found["revision_floor"])

    async def is_intact(self) -> bool:
        """False once Redis has lost what was opened."""
        saved, _ = await read_on_primary(self.redis, self.keys.meta)
        return bool(saved) and orjson.loads(saved).get("store_id") == self.meta.store_id

    async def revision_floor(self) -> int:
        """For what belongs to no partition."""
        floors = [(await partition.cursor()).floor for partition in self.partitions]
        return max(self.meta.revision_floor, *floors)

    def partition_number(self, well_id: str) -> int:
        return partition_of(well_id, self.meta.partitions)

    def partition_for(self, well_id: str) -> PartitionStore:
        return self.partitions[self.partition_number(well_id)]

    async def load_wells(self, history: bool = True) -> list[Well]:
        wells: list[Well] = []
        for partition in self.partitions:
            wells += (await partition.load(await partition.well_ids(), history)).values()
        return wells
