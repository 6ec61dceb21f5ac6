"""The worker with Kafka: consumer, Faust agent, commit, relay."""

import asyncio
import logging
import time
from collections.abc import Sequence
from contextlib import AsyncExitStack
from tempfile import TemporaryDirectory

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from runlife.errors import InputError
from runlife.records import Reading, Run
from runlife.risk import Model
from runlife.settings import Settings
from runlife.store.connection import ConflictError, StoreUnavailable
from runlife.store.outbox import Outgoing
from runlife.store.store import Store
from runlife.stream.consumer import BatchConsumer
from runlife.stream.contact import in_words
from runlife.stream.faust_app import Batches, FaustApp
from runlife.stream.intake import Intake
from runlife.stream.lane import Lane, Message, route
from runlife.stream.pooling import Pool
from runlife.stream.producer import Producer
from runlife.stream.relay import Relay
from runlife.stream.shard import Shard
from runlife.stream.stopping import mend_consumers
from runlife.stream.tasks import finish_all
from runlife.stream.topics import OPTIONAL, Cluster, ensure_topics
from runlife.stream.worker import TICK_S, NotReadyError, Worker

_SEND_S = 15.0

log = logging.getLogger(__name__)


class KafkaWorker(Worker):
    def __init__(
        self, settings: Settings, redis_url: str, pinned: Model | None, cluster: Cluster
    ) -> None:
        super().__init__(settings, redis_url, pinned)
        mend_consumers()
        self._cluster = cluster
        self._pool = Pool(settings.alerts)
        self._connected = False
        self._sync_at = 0.0

    def is_leader(self) -> bool:
        return self._connected and self._faust.is_leader()

    def owned_partitions(self) -> list[int]:
        return sorted(self._consumer.assigned) if self._connected else []

    async def run(self) -> None:
        """Any failure on Kafka's side ends the session; the next starts from what Redis holds."""
        while not self.stopping.is_set():
            async with AsyncExitStack() as session:
                try:
                    await self._connect(session)
                    await self._consume()
                except Exception as error:
                    self._connected = False
                    await self.wait_out(error)

    async def _connect(self, session: AsyncExitStack) -> None:
        cluster, settings = self._cluster, self.settings
        self._topics = await ensure_topics(cluster, settings.partitions)
        self.missing_topics = self._topics.missing
        for topic, reason in self.missing_topics.items():
            log.warning("%s: %s", OPTIONAL[topic], reason)
        if self._opened:
            self._check_partitions(self.store)
        self._producer = await session.enter_async_context(Producer(cluster, self._topics))
        scratch = session.enter_context(TemporaryDirectory(prefix="runlife-faust-"))
        self._faust = await session.enter_async_context(
            FaustApp(
                cluster,
                self._topics.replicas,
                settings,
                scratch,
                self._process,
                self.refit_when_rested,
            )
        )
        self._consumer = await session.enter_async_context(
            BatchConsumer(cluster, settings, self.metrics, self._take_over, self.missing_topics)
        )
        self._connected = True

    async def _consume(self) -> None:
        had_work = False
        while not self.stopping.is_set():
            try:
                had_work = await self._step(wait=not had_work)
            except ConflictError as error:
                # As a rule an operator has acted on an alert, which any worker may commit.
                log.info("%s; reading the partition again from the store", error)
                self._sync_at = 0
            except StoreUnavailable as error:
                self._drop_shards()
                self._sync_at = 0
                await self.wait_out(error)

    async def _step(self, wait: bool) -> bool:
        consumer = self._consumer
        self._faust.check()
        if time.monotonic() >= self._sync_at:
            await self.tidy()
        async with consumer.busy:
            await consumer.open_lanes()
        await consumer.fetch(wait)
        async with consumer.busy:
            batches = await consumer.take()
            taken = {lane.partition for lane, _ in batches}
            batches += [
                (lane, [])
                for partition, lane in consumer.lanes.items()
                if partition not in taken and lane.shard.is_behind(self.model)
            ]
            if batches:
                await self._faust.hand_over(batches)
        await consumer.commit_offsets()
        if consumer.has_joined:
            self.mark_ready()
        return bool(batches)

    async def tidy(self) -> None:
        await self.sync_with_store()
        if self.is_leader():
            await self.relay.drain(self.store.models.outbox)
        self._sync_at = time.monotonic() + TICK_S

    async def _take_over(self, partition: int) -> Shard:
        if partition >= self.store.meta.partitions:
            raise KafkaError("partitions were added to the topics")  # the next session says more
        shard = await self.open_shard(partition, self._pool)
        await self.relay.drain(shard.store.outbox)
        return shard

    async def _process(self, batches: Batches) -> None:
        """The agent's work. One partition's waits overlap the next one's arithmetic.

        Only about two full batches are worked on at once, which bounds the memory.
        """
        largest = max(1, *(len(messages) for _, messages in batches))
        slots = asyncio.Semaphore(2 * self.settings.batch_records // largest)
        await finish_all(self._process_lane(*batch, slots) for batch in batches)

    async def _process_lane(
        self, lane: Lane, messages: Sequence[Message], slots: asyncio.Semaphore
    ) -> None:
        try:
            async with slots:
                await self._commit(lane, messages)
            await self.relay.drain(lane.shard.store.outbox)
        except BaseException:
            self._consumer.lanes.pop(lane.partition, None)
            raise

    async def _commit(self, lane: Lane, messages: Sequence[Message]) -> None:
        shard, model = lane.shard, self.model
        if messages:
            intake = Intake(self.settings.max_days_ahead)
            partitions = self.store.meta.partitions
            routed = route(messages, shard.cursor, lane.partition, partitions, intake)
            also_send = routed.forwards + intake.dead_letters
            await shard.apply(routed.records, model, also_send, routed.cursor)
            intake.report(self.metrics)
        if shard.is_behind(model):
            await shard.catch_up(model)

    async def accept(self, records: Sequence[Reading | Run], refused: Sequence[Outgoing]) -> None:
        if not self._connected:
            raise NotReadyError(self.waiting_for)
        try:
            async with asyncio.timeout(_SEND_S):
                await self._producer.send_records(records)
            await self.relay.publish(refused)
        except (KafkaError, TimeoutError) as error:
            raise NotReadyError(f"Kafka did not take the records: {error!r}") from None

    async def _send(self, messages: Sequence[Outgoing]) -> None:
        try:
            async with asyncio.timeout(_SEND_S):
                await self._producer.send(messages)
        except TimeoutError:
            raise KafkaError(f"no acknowledgement in {_SEND_S:g} s") from None

    async def _open_store(self) -> tuple[Store, Relay]:
        partitions = self._topics.partitions["telemetry"]
        store = await Store.open(
            self.redis, self.settings.prefix, partitions, await self._revision_floor()
        )
        self._check_partitions(store)
        return store, Relay(store.feed, self._send)

    def _check_partitions(self, store: Store) -> None:
        partitions = self._topics.partitions["telemetry"]
        if store.meta.partitions != partitions:
            raise InputError(
                f"the stored state has {store.meta.partitions} partitions and the topics have "
                f"{partitions}; start with an empty Redis to rebuild it from the topics"
            )

    async def _revision_floor(self) -> int:
        """A number above every revision ever published, for a store that is built anew.

        Each revision took an event, so the feed's length bounds them; doubling it leaves room
        for what was still being sent when the old store went.
        """
        name = self._cluster.topic("events")
        places = [TopicPartition(name, n) for n in range(self._topics.partitions["events"])]
        return 2 * sum((await self._consumer.end_offsets(places)).values())

    def _drop_shards(self) -> None:
        self._consumer.lanes.clear()

    def _describe(self, error: Exception) -> str:
        if isinstance(error, KafkaError):
            return f"Kafka is unavailable: {in_words(error)}"
        return super()._describe(error)
