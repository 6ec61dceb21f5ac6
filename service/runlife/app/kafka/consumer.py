"""Read the input topics in batches, from the offsets that Redis holds."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Collection
from contextlib import asynccontextmanager, suppress
from typing import Self, TypeVar

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import KafkaError

from runlife.app.kafka import bookmarks
from runlife.app.kafka.partition_stream import Message, PartitionStream
from runlife.app.kafka.protocol import describe
from runlife.app.kafka.shutdown import stop_consumer
from runlife.app.kafka.topics import Cluster, Topics
from runlife.app.live.avro import Registry
from runlife.app.metrics import Metrics
from runlife.app.settings import Settings
from runlife.app.store.partition import Cursor
from runlife.app.worker.intake import PARSERS, Kind
from runlife.app.worker.shard import Shard
from runlife.app.worker.tasks import cancel_all, finish_all
from runlife.errors import RunlifeError

POLL_MS = 200
_FRESH_MS = 10
_BROKER_WAIT_MS = 30  # a broker has one fetch at a time, so a quiet topic holds up the other
_ANSWER_S = 5.0
_COMMIT_EVERY_S = 1.0
_LOOK_EVERY_S = 1.0

_Answer = TypeVar("_Answer")

log = logging.getLogger(__name__)


class TopicsChangedError(RunlifeError):
    """Every client has to start afresh."""


class BatchConsumer(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self,
        cluster: Cluster,
        settings: Settings,
        metrics: Metrics,
        open_shard: Callable[[int], Awaitable[Shard]],
        topics: Topics,
    ) -> None:
        self.lanes: dict[int, PartitionStream] = {}
        # Held while a batch is worked on, so that a rebalance waits for its commit.
        self.busy = asyncio.Lock()
        self.has_joined = False
        self.lag = 0  # records, at the last `take`
        self._names = {kind: cluster.topic(kind) for kind in PARSERS if kind not in topics.missing}
        self.topics = topics.facts
        self._all_names = cluster.topic_names
        self._look_at = 0.0
        self._kinds = {name: kind for kind, name in self._names.items()}
        self._limit = settings.batch_records
        self._metrics = metrics
        self._open_shard = open_shard
        self._committed: dict[TopicPartition, int] = {}
        self._commit_at = 0.0
        self.assigned: set[int] = set()
        options = cluster.client_options() | {"isolation_level": "read_committed"}
        session_ms = int(settings.session_timeout_s * 1000)
        self._consumer = AIOKafkaConsumer(
            **options,
            group_id=cluster.prefix,
            # Range gives partition n of every topic to the same worker.
            partition_assignment_strategy=[RangePartitionAssignor],
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            fetch_max_wait_ms=_BROKER_WAIT_MS,
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 3),
            rebalance_timeout_ms=max(session_ms, 30_000),
        )
        # Its own connection, so that a question does not queue behind a long poll.
        self._probe = AIOKafkaConsumer(
            **options,
            auto_offset_reset="earliest",
            fetch_max_wait_ms=_FRESH_MS,
            max_partition_fetch_bytes=1024,
        )

    async def __aenter__(self) -> Self:
        try:
            await self._probe.start()
            await self._consumer.start()
        except BaseException:
            await self.__aexit__()
            raise
        self._consumer.subscribe(list(self._kinds), listener=self)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.commit_offsets(now=True)
        await finish_all(map(stop_consumer, (self._consumer, self._probe)))

    async def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        async with self.busy:
            self.assigned = set()
            self.lanes.clear()
            self._committed.clear()

    async def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        self._consumer.pause(*assigned)  # until each has been moved to its offset in Redis
        self.has_joined = True
        # While workers differ in their topics, as in an upgrade, one can get part of a partition.
        self.assigned = {
            each.partition
            for each in assigned
            if all(self._place(kind, each.partition) in assigned for kind in self._names)
        }
        log.info("serving partitions %s", sorted(self.assigned))

    async def open_lanes(self) -> None:
        """Start, or start again, each partition that has no lane. Call it holding `busy`."""
        for partition in sorted(self.assigned - self.lanes.keys()):
            lane = PartitionStream(partition, await self._open_shard(partition))
            places = {kind: self._place(kind, partition) for kind in self._names}
            if lane.shard.cursor.replaying:
                ends = await self.end_offsets(list(places.values()))
                lane.replay_to = {kind: ends[place] for kind, place in places.items()}
            for kind, place in places.items():
                offset = lane.shard.cursor.offsets.get(kind, 0)
                lane.last_fetched[kind] = offset - 1
                self._consumer.seek(place, offset)
                self._consumer.resume(place)
            self.lanes[partition] = lane

    async def checked(self, cursor: Cursor, partition: int) -> Cursor:
        """The cursor, moved back in any topic that no longer has what it read."""
        await self._look_at_topics()
        for kind, name in self._names.items():
            place, facts = self._place(kind, partition), self.topics[name]
            cursor = await self._ask(bookmarks.checked(self._probe, cursor, kind, place, facts))
        return cursor

    async def group_offsets(self, partition: int) -> dict[str, int]:
        """How far the partition had come when a worker last told Kafka."""
        return {
            kind: await self._ask(self._consumer.committed(self._place(kind, partition))) or 0
            for kind in self._names
        }

    async def _look_at_topics(self) -> None:
        """Raises TopicsChangedError. A partition under a new leader loses its lane."""
        found = await self._ask(describe(self._probe._client, self._all_names))
        for name in self._all_names:
            before, now = self.topics.get(name), found.get(name)
            if not (before and now):
                if before or now:
                    raise TopicsChangedError(f"{name} was {'deleted' if before else 'created'}")
            elif before.topic_id != now.topic_id:
                raise TopicsChangedError(f"{name} was made anew")
            elif before.partitions != now.partitions:
                raise TopicsChangedError(f"{name} now has {now.partitions} partitions")
            elif name in self._kinds:
                for partition in list(self.lanes):
                    if before.epochs[partition] != now.epochs[partition]:
                        del self.lanes[partition]
        self.topics, self._look_at = found, time.monotonic() + _LOOK_EVERY_S

    async def fetch(self, wait: bool) -> None:
        """Call it without `busy`: it blocks while the group rebalances."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_ANSWER_S):
                await self._collect(POLL_MS if wait else 0 if self._longest_queue() else _FRESH_MS)

    @asynccontextmanager
    async def fetching(self) -> AsyncIterator[None]:
        """Go on fetching during a batch, or the next would lack all that came meanwhile."""

        async def collect() -> None:
            while self._longest_queue() < self._limit:
                await self._collect(POLL_MS)

        task = asyncio.create_task(collect())
        try:
            yield
        finally:
            await cancel_all([task])
        if not task.cancelled():
            task.result()

    def _longest_queue(self) -> int:
        queues = (queue for lane in self.lanes.values() for queue in lane.fetched.values())
        return max(map(len, queues), default=0)

    async def _collect(self, timeout_ms: int) -> None:
        found = await self._consumer.getmany(timeout_ms=timeout_ms)
        for place, messages in found.items():
            if lane := self.lanes.get(place.partition):
                kind = self._kinds[place.topic]
                if messages[0].offset <= lane.last_fetched[kind]:
                    del self.lanes[place.partition]  # the client found its offset gone
                lane.last_fetched[kind] = messages[-1].offset
                lane.fetched[kind].extend(messages)

    async def take(self, registry: Registry) -> list[tuple[PartitionStream, list[Message]]]:
        """The next batch of each lane that has one. Call it holding `busy`."""
        # After the fetch and before the commit, so that no record of another log gets in.
        is_due = self._longest_queue() or time.monotonic() >= self._look_at
        looks = [self._look_at_topics()] if is_due else []
        places = [self._place(kind, partition) for partition in self.lanes for kind in self._names]
        await finish_all([*looks, asking := asyncio.create_task(self.end_offsets(places))])
        ends = asking.result()
        batches, lag = [], 0
        for partition, lane in self.lanes.items():
            unfetched, positions = [], {}
            for kind in self._names:
                place = self._place(kind, partition)
                positions[kind] = await self._consumer.position(place)
                behind = max(0, ends[place] - positions[kind])
                lag += behind + len(lane.fetched[kind])
                if behind:
                    unfetched.append(kind)
            if messages := lane.take(self._limit, unfetched, registry):
                batches.append((lane, messages))
            for kind in self._names:
                waiting = lane.fetched[kind]
                reached = waiting[0].offset if waiting else positions[kind]
                is_held = kind == "readings" and lane.waits_for(registry)
                if reached >= lane.replay_to.get(kind, 0) or is_held:
                    lane.replay_to.pop(kind, None)
                flow = (
                    self._consumer.pause if len(waiting) >= self._limit else self._consumer.resume
                )
                flow(self._place(kind, partition))
        self.lag = lag
        self._metrics.lag.set(lag)
        return batches

    async def end_offsets(self, places: list[TopicPartition]) -> dict[TopicPartition, int]:
        """Raises KafkaError if the broker does not answer, even when there is nothing to ask."""
        ends: dict[TopicPartition, int] = await self._ask(
            self._probe.end_offsets(places or [self._place("runs", 0)])
        )
        return ends

    @staticmethod
    async def _ask(question: Awaitable[_Answer]) -> _Answer:
        try:
            async with asyncio.timeout(_ANSWER_S):
                return await question
        except TimeoutError:
            raise KafkaError(f"no answer in {_ANSWER_S:g} s") from None

    async def commit_offsets(self, now: bool = False) -> None:
        """Copy the offsets to Kafka, for lag tools, and to show if Redis has gone back."""
        if not now and time.monotonic() < self._commit_at:
            return
        offsets = {
            self._place(kind, partition): lane.shard.cursor.offsets[kind]
            for partition, lane in self.lanes.items()
            for kind in self._names
            if kind in lane.shard.cursor.offsets
        }
        if offsets and offsets != self._committed:
            self._commit_at = time.monotonic() + _COMMIT_EVERY_S
            with suppress(KafkaError, TimeoutError):
                await asyncio.wait_for(self._consumer.commit(offsets), 1)
                self._committed = offsets

    def _place(self, kind: Kind, partition: int) -> TopicPartition:
        return TopicPartition(self._names[kind], partition)
