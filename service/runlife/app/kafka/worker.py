"""The worker with Kafka: consumer, Faust agent, commit, relay."""

import asyncio
import logging
import time
from collections.abc import Sequence
from contextlib import AsyncExitStack, nullcontext, suppress
from dataclasses import replace
from tempfile import TemporaryDirectory

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from runlife.app.kafka import bookmarks
from runlife.app.kafka.bridge import bridge
from runlife.app.kafka.consumer import BatchConsumer
from runlife.app.kafka.faust_app import Batches, FaustApp
from runlife.app.kafka.first_contact import in_words
from runlife.app.kafka.partition_stream import Message, PartitionStream, route
from runlife.app.kafka.producer import Producer
from runlife.app.kafka.protocol import forbid_creation_by_asking
from runlife.app.kafka.shutdown import mend_consumers
from runlife.app.kafka.topics import OPTIONAL, Cluster, UnevenTopicsError, ensure_topics
from runlife.app.live.avro import Registry
from runlife.app.live.messages import Arrival
from runlife.app.settings import Settings
from runlife.app.store.connection import ConflictError, StoreUnavailable
from runlife.app.store.outbox import Outgoing
from runlife.app.store.partition import Cursor
from runlife.app.store.store import Store
from runlife.app.worker.base import TICK_S, NotReadyError, Worker
from runlife.app.worker.intake import Intake
from runlife.app.worker.readings import ReadingsIntake, passed_on
from runlife.app.worker.relay import Relay
from runlife.app.worker.shard import Shard
from runlife.app.worker.tasks import cancel_all, finish_all
from runlife.records import Reading, Run
from runlife.risk import Model

_SEND_S = 15.0

log = logging.getLogger(__name__)


class KafkaWorker(Worker):
    def __init__(
        self, settings: Settings, redis_url: str, pinned: Model | None, cluster: Cluster
    ) -> None:
        super().__init__(settings, redis_url, pinned)
        mend_consumers()
        forbid_creation_by_asking()
        self._cluster = cluster
        self._registry = Registry(settings.readings.schema_registry)
        self._registry_trouble = ""
        self._connected = False
        self._sync_at = 0.0
        self._reached: dict[int, dict[str, int]] = {}  # each partition's offsets, as last committed

    def is_leader(self) -> bool:
        return self._connected and self._faust.is_leader()

    def owned_partitions(self) -> list[int]:
        return sorted(self._consumer.assigned) if self._connected else []

    async def replaying(self) -> set[int]:
        found = await asyncio.gather(*(each.cursor_on_primary() for each in self.store.partitions))
        return {
            number
            for number, (cursor, history) in enumerate(found)
            if cursor.replaying or not cursor.token or _may_be_stale(cursor, history)
        }

    async def run(self) -> None:
        """Any failure on Kafka's side ends the session; the next starts from what Redis holds."""
        while not self.stopping.is_set():
            async with AsyncExitStack() as session:
                try:
                    await self._connect(session)
                    await self._consume()
                except Exception as error:
                    self._connected = False
                    # Not a reason to exit: the console and delivery go on.
                    is_uneven = isinstance(error, UnevenTopicsError)
                    await self.wait_out(NotReadyError(str(error)) if is_uneven else error)

    async def _connect(self, session: AsyncExitStack) -> None:
        cluster, settings = self._cluster, self.settings
        # First the store, if there is one: the console and delivery need no more.
        with suppress(NotReadyError, *StoreUnavailable):
            await self.sync_with_store()
        partitions = self.store.meta.partitions if self._opened else settings.partitions
        self._topics = await ensure_topics(cluster, partitions)
        self.missing_topics = self._topics.missing
        for topic in OPTIONAL:
            self.metrics.topic_missing.labels(topic).set(topic in self.missing_topics)
        for topic, reason in self.missing_topics.items():
            log.warning("%s: %s", OPTIONAL[topic], reason)
        if self._opened:
            self._check_partitions(self.store)
        self._producer = await session.enter_async_context(Producer(cluster, self._topics))
        scratch = session.enter_context(TemporaryDirectory(prefix="runlife-faust-"))
        self._faust = await session.enter_async_context(
            FaustApp(
                cluster,
                settings,
                scratch,
                self._process,
                self.refit_when_rested,
            )
        )
        self._consumer = await session.enter_async_context(
            BatchConsumer(cluster, settings, self.metrics, self._take_over, self._topics)
        )
        if settings.readings.topics and "readings" not in self.missing_topics:
            session.push_async_callback(cancel_all, [asyncio.create_task(bridge(self, cluster))])
        self._connected = True

    async def _consume(self) -> None:
        had_work = False
        while not self.stopping.is_set():
            try:
                with self.turns.batch if had_work else nullcontext():  # the next is near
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
        consumer, stage = self._consumer, self.metrics.stage
        self._faust.check()
        if time.monotonic() >= self._sync_at:
            with stage("tidy"):
                await self.tidy()
                await self._drop_outdated_lanes()
        async with consumer.busy:
            await consumer.open_lanes()
        with stage("fetch"):
            await consumer.fetch(wait)
        async with consumer.busy:
            with stage("check"):
                batches = await consumer.take(self._registry)
            self.turns.backlog.note_lag(consumer.lag)
            self._note_registry()
            taken = {lane.partition for lane, _ in batches}
            batches += [
                (lane, [])
                for partition, lane in consumer.lanes.items()
                if partition not in taken
                and (lane.shard.is_behind(self.model) or _has_caught_up(lane))
            ]
            if batches:
                with self.turns.batch:
                    async with consumer.fetching():
                        await self._faust.hand_over(batches)
        with stage("offsets"):
            await consumer.commit_offsets()
        if consumer.has_joined:
            self.mark_ready()
        return bool(batches)

    def _note_registry(self) -> None:
        if (trouble := self._registry.trouble) != self._registry_trouble:
            log.warning("live readings %s", f"wait, for {trouble}" if trouble else "go on")
            self.bridge_trouble = self._registry_trouble = trouble

    async def tidy(self) -> None:
        await self.sync_with_store()
        if self.is_leader():
            await self.relay.drain(self.store.models.outbox)
        self._sync_at = time.monotonic() + TICK_S

    async def _drop_outdated_lanes(self) -> None:
        """With a quiet feed no commit would fail, and so show that Redis has gone back."""
        lanes = list(self._consumer.lanes.values())
        found = await asyncio.gather(*(lane.shard.store.cursor_on_primary() for lane in lanes))
        for lane, (cursor, history) in zip(lanes, found, strict=True):
            if cursor.token != lane.shard.cursor.token or cursor.history != history:
                self._consumer.lanes.pop(lane.partition, None)

    async def _take_over(self, partition: int) -> Shard:
        """Hold the stored cursor against Kafka, which is the truth, before going on from it."""
        shard = await self.open_shard(partition)
        await self.relay.drain(shard.store.outbox)
        _, history = await shard.store.cursor_on_primary()
        cursor = shard.cursor
        if await self._may_have_lost_writes(partition, cursor, history):
            floor = await self._floor_after_loss(cursor.floor)
            log.warning(
                "Redis may have lost the last writes of partition %d; reading on from what it "
                "has, with revisions above %d",
                partition,
                floor,
            )
            cursor = replace(cursor, floor=floor, replaying=True)
        cursor = await self._consumer.checked(cursor, partition)
        cursor = replace(cursor, history=history, replaying=cursor.replaying or not cursor.token)
        if cursor != shard.cursor:
            await shard.apply([], self.model, cursor=cursor)
        self._reached[partition] = cursor.offsets
        return shard

    async def _may_have_lost_writes(self, partition: int, cursor: Cursor, history: str) -> bool:
        """The offsets tell where Redis will not say who it is, or was put back from a snapshot."""
        witnesses = self._reached.get(partition, {}), await self._consumer.group_offsets(partition)
        return _may_be_stale(cursor, history) or any(
            offset > cursor.offsets.get(kind, 0)
            for offsets in witnesses
            for kind, offset in offsets.items()
        )

    async def _floor_after_loss(self, floor: int) -> int:
        """It rises by one for each event since it was last set, and so by each lost revision.

        It stays low enough for the floor of a later rebuild to be above every revision.
        """
        at_first, published = self.store.meta.revision_floor, await self._events_published()
        floor, raised = max(floor, at_first), at_first // 2 + published
        # It can be lower only if the events' topic was made anew.
        return raised if raised >= floor else floor + published

    async def _publish(self, partition: int) -> None:
        """Before the answer, by whichever worker: Redis alone may forget it."""
        with suppress(KafkaError, NotReadyError):  # the outbox keeps it until Kafka is back
            await self.relay.drain(self.store.partitions[partition].outbox)

    async def _may_intervene(self, shard: Shard) -> bool:
        return not _may_be_stale(*await shard.store.cursor_on_primary())

    async def _process(self, batches: Batches) -> None:
        """The agent's work. One partition's waits overlap the next one's arithmetic.

        Only about two full batches are worked on at once, which bounds the memory.
        """
        largest = max(1, *(len(messages) for _, messages in batches))
        slots = asyncio.Semaphore(max(2, 2 * self.settings.batch_records // largest))
        await finish_all(self._process_lane(*batch, slots) for batch in batches)

    async def _process_lane(
        self, lane: PartitionStream, messages: Sequence[Message], slots: asyncio.Semaphore
    ) -> None:
        try:
            async with slots:
                await self._commit(lane, messages)
            with self.metrics.stage("publish"):
                await self.relay.drain(lane.shard.store.outbox)
        except BaseException:
            self._consumer.lanes.pop(lane.partition, None)
            raise

    async def _commit(self, lane: PartitionStream, messages: Sequence[Message]) -> None:
        shard, model = lane.shard, self.model
        if messages:
            intake = Intake(self.settings.max_days_ahead)
            partitions = self.store.meta.partitions
            routed = route(messages, shard.cursor, lane.partition, partitions, intake)
            readings = ReadingsIntake(self.reader, intake)
            readings.read(routed.readings, self._registry)
            own, others = readings.sorted_for(lane.partition, partitions)
            also_send = routed.forwards + others + intake.dead_letters
            cursor = bookmarks.marked(routed.cursor, messages, self._consumer.topics)
            if shard.is_behind(model):
                await shard.catch_up(model, [*routed.records, *own], also_send, cursor)
            else:
                await shard.apply([*routed.records, *own], model, also_send, cursor)
            self._reached[lane.partition] = cursor.offsets
            intake.report(self.metrics)
            await readings.report(self.store, self.metrics)
        elif shard.is_behind(model):
            await shard.catch_up(model)
        if _has_caught_up(lane):
            await shard.apply([], model, cursor=replace(shard.cursor, replaying=False))

    async def _take_data(self, records: Sequence[Reading | Run], also: Sequence[Outgoing]) -> None:
        if not self._connected:
            raise NotReadyError(self.waiting_for)
        try:
            async with asyncio.timeout(_SEND_S):
                await self._producer.send_records(records)
            await self.relay.publish(also)
        except (KafkaError, TimeoutError) as error:
            raise NotReadyError(f"Kafka did not take the records: {error!r}") from None

    async def _take_readings(self, arrivals: Sequence[Arrival], also: Sequence[Outgoing]) -> None:
        if not self._connected or "readings" in self.missing_topics:
            raise NotReadyError(self.missing_topics.get("readings") or self.waiting_for)
        try:
            await self._send(passed_on(arrivals))
            await self.relay.publish(also)
        except KafkaError as error:
            raise NotReadyError(f"Kafka did not take the readings: {error!r}") from None

    async def _send(self, messages: Sequence[Outgoing]) -> None:
        if not self._connected:
            raise NotReadyError(self.waiting_for)
        if not self.keeps_actions:
            await self.hand_over(messages)
            messages = [each for each in messages if each.topic != "actions"]
        try:
            async with asyncio.timeout(_SEND_S):
                await self._producer.send(messages)
        except TimeoutError:
            raise KafkaError(f"no acknowledgement in {_SEND_S:g} s") from None

    async def _open_store(self) -> tuple[Store, Relay]:
        store = await Store.find(self.redis, self.settings.prefix)
        if store is None:
            if not self._connected:
                self._opened = None
                raise NotReadyError(self.waiting_for)
            # Each revision took an event, so the feed's length bounds them; doubling it leaves
            # room for what was still being sent when the old store went.
            floor = 2 * await self._events_published()
            partitions = self._topics.partitions["telemetry"]
            store = await Store.open(self.redis, self.settings.prefix, partitions, floor)
        if self._connected:
            self._check_partitions(store)
        return store, Relay(store.feed, self._send)

    def _check_partitions(self, store: Store) -> None:
        partitions = self._topics.partitions["telemetry"]
        if store.meta.partitions != partitions:
            raise UnevenTopicsError(
                f"the stored state has {store.meta.partitions} partitions and the topics have "
                f"{partitions}; empty Redis to rebuild it from the topics"
            )

    async def _events_published(self) -> int:
        name = self._cluster.topic("events")
        places = [TopicPartition(name, n) for n in range(self._topics.partitions["events"])]
        return sum((await self._consumer.end_offsets(places)).values())

    def _drop_shards(self) -> None:
        if self._connected:
            self._consumer.lanes.clear()

    def _describe(self, error: Exception) -> str:
        if isinstance(error, KafkaError):
            return f"Kafka is unavailable: {in_words(error)}"
        return super()._describe(error)


def _may_be_stale(cursor: Cursor, history: str) -> bool:
    """Whether Redis has failed over or restarted since the partition was taken up."""
    return cursor.history not in ("", history)


def _has_caught_up(lane: PartitionStream) -> bool:
    return lane.shard.cursor.replaying and not lane.replay_to
