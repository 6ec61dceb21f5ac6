"""The worker without Kafka: a request's records go straight through the monitor."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from itertools import starmap

from runlife.app.live.messages import Arrival
from runlife.app.settings import Settings
from runlife.app.store.connection import ConflictError
from runlife.app.store.outbox import Outgoing
from runlife.app.store.store import Store, partition_of
from runlife.app.worker.base import CONTENDED_S, TICK_S, Worker
from runlife.app.worker.relay import Relay
from runlife.app.worker.shard import Shard
from runlife.app.worker.tasks import cancel_all, finish_all
from runlife.records import Reading, Run
from runlife.risk import Model


class DirectWorker(Worker):
    def __init__(self, settings: Settings, redis_url: str, pinned: Model | None) -> None:
        super().__init__(settings, redis_url, pinned)
        self._shards: dict[int, Shard] = {}

    async def run(self) -> None:
        self.metrics.leader.set(1)
        refits = asyncio.create_task(self._refit_on_a_timer())
        try:
            while not self.stopping.is_set():
                try:
                    await self.tidy()
                except Exception as error:
                    await self.wait_out(error)
                else:
                    await self.pause(TICK_S)
        finally:
            await cancel_all([refits])

    def is_leader(self) -> bool:
        return True

    def owned_partitions(self) -> list[int]:
        return list(range(self.store.meta.partitions))

    async def tidy(self) -> None:
        """Take up a new model, and publish whatever a crash left in an outbox."""
        await self.sync_with_store()
        self.metrics.partitions.set(self.store.meta.partitions)
        self.mark_ready()
        await self.relay.drain(self.store.models.outbox)
        for partition in range(self.store.meta.partitions):
            while not self.stopping.is_set():
                shard = await self._on_shard(partition, self._catch_up)
                if not shard.is_behind(self.model):
                    break

    async def _take_data(
        self, records: Sequence[Reading | Run | Arrival], also: Sequence[Outgoing]
    ) -> None:
        by_partition = defaultdict(list)
        for record in records:
            by_partition[partition_of(record.well_id, self.store.meta.partitions)].append(record)
        with self.turns.batch:
            await finish_all(starmap(self._take_partition, by_partition.items()))
        await self.relay.publish(also)

    async def _take_partition(self, number: int, records: list[Reading | Run | Arrival]) -> None:
        size = self.settings.batch_records
        for start in range(0, len(records), size):
            await self._on_shard(number, partial(self._apply, records[start : start + size]))

    async def _take_readings(self, arrivals: Sequence[Arrival], also: Sequence[Outgoing]) -> None:
        await self._take_data(arrivals, also)

    async def _apply(self, records: Sequence[Reading | Run | Arrival], shard: Shard) -> None:
        await shard.apply(records, self.model)

    async def _catch_up(self, shard: Shard) -> None:
        if shard.is_behind(self.model):
            await shard.catch_up(self.model)

    async def _on_shard(self, partition: int, work: Callable[[Shard], Awaitable[None]]) -> Shard:
        """Do the work and publish its events, starting over if another process was in the way."""
        async with self._writing[partition]:
            deadline = time.monotonic() + CONTENDED_S
            while True:
                # Taken out while in use, so that a failure of any kind drops its cache.
                shard = self._shards.pop(partition, None) or await self.open_shard(partition)
                try:
                    await work(shard)
                    break
                except ConflictError:
                    if time.monotonic() > deadline:
                        raise
            self._shards[partition] = shard
        await self.relay.drain(shard.store.outbox)
        return shard

    async def _refit_on_a_timer(self) -> None:
        while True:
            await asyncio.sleep(self.settings.refit_interval_s)
            await self.refit_when_rested()

    async def _open_store(self) -> tuple[Store, Relay]:
        store = await Store.open(self.redis, self.settings.prefix, self.settings.partitions)
        return store, Relay(store.feed, self.hand_over)

    def _drop_shards(self) -> None:
        self._shards.clear()
