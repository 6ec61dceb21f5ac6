"""What a worker is, with or without Kafka."""

import asyncio
import logging
import random
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import cast

import orjson

from runlife.app.live.messages import Arrival, Reader
from runlife.app.metrics import Metrics
from runlife.app.settings import Settings
from runlife.app.store.actions import outgoing
from runlife.app.store.connection import ConflictError, StoreUnavailable, connect, trouble_with
from runlife.app.store.keys import FleetKeys
from runlife.app.store.outbox import Outgoing, Topic
from runlife.app.store.store import Store, partition_of
from runlife.app.worker.batch_combiner import BatchCombiner
from runlife.app.worker.refit import Refitter
from runlife.app.worker.relay import Relay
from runlife.app.worker.shard import Shard
from runlife.app.worker.turns import Turns
from runlife.errors import InputError, RunlifeError
from runlife.monitor.advance import Record, warm_up
from runlife.records import Reading, Run
from runlife.records.actions import Receive, Rename, Retire, WellAction, parse_action
from runlife.risk import Model, fit_model

STARTING = "starting"
TICK_S = 0.5
RETRY_S = 1.0
CONTENDED_S = 10.0  # for so long a commit that another got ahead of is tried again
_STORE_ANSWER_S = 2.0

log = logging.getLogger(__name__)


class NotReadyError(RunlifeError):
    """The worker is waiting for Kafka or Redis."""


class Worker(ABC):
    def __init__(self, settings: Settings, redis_url: str, pinned: Model | None) -> None:
        self.settings = settings
        self.metrics = Metrics()
        self.redis = connect(redis_url)
        self.turns = Turns()
        self._combiner = BatchCombiner(settings.alerts, self.turns)
        self.stopping = asyncio.Event()
        self.waiting_for: str | None = STARTING  # why the worker is not ready
        self.missing_topics: dict[Topic, str] = {}  # the optional ones, each with the reason
        self.reader = Reader(settings.readings)
        self.bridge_trouble = ""  # why the users' own topics are not being read
        self.model_is_pinned = pinned is not None
        self._use(pinned or fit_model([]))
        warm_up(self.model)  # later it could keep the worker from Kafka for a session's length
        self.refitter = Refitter(redis_url, settings.prefix, self.metrics, settings.log_opens)
        self._writing: defaultdict[int, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._opened: tuple[Store, Relay] | None = None

    @property
    def store(self) -> Store:
        return self._parts()[0]

    @property
    def has_store(self) -> bool:
        return self._opened is not None

    @property
    def relay(self) -> Relay:
        return self._parts()[1]

    def _parts(self) -> tuple[Store, Relay]:
        if self._opened is None:
            raise NotReadyError(self.waiting_for)
        return self._opened

    @abstractmethod
    async def run(self) -> None:
        """Work until `stopping` is set, waiting out any dependency that is away."""

    async def write(
        self,
        records: Sequence[Record | Arrival],
        refused: Sequence[Outgoing] = (),
        in_order: bool = False,
    ) -> None:
        """The one door for writes. Returns once these records, all of one kind, are durable.

        Data joins its input, with the dead letters of what was `refused`. So does an action that
        must follow the data already taken: a rename, a retirement, or any that is `in_order`.
        Anything else, such as an acknowledgement, is of one partition and is committed at once.
        Any worker may do that: the partition's owner then fails its next check, and reads afresh.
        """
        first = records[0] if records else None
        if first is None or isinstance(first, Reading | Run):
            await self._take_data(cast(Sequence[Reading | Run], records), refused)
        elif isinstance(first, Arrival) and not first.waited:
            await self._take_readings(cast(Sequence[Arrival], records), refused)
        elif self.keeps_actions and (in_order or isinstance(first, Rename | Retire)):
            await self._take_data([], [*map(outgoing, cast(Sequence[WellAction], records))])
        else:
            await self._publish(await self._commit_anywhere(records))

    async def _publish(self, partition: int) -> None:
        await self.relay.drain(self.store.partitions[partition].outbox)

    @abstractmethod
    async def _take_data(
        self, records: Sequence[Reading | Run], also: Sequence[Outgoing]
    ) -> None: ...

    @abstractmethod
    async def _take_readings(
        self, arrivals: Sequence[Arrival], also: Sequence[Outgoing]
    ) -> None: ...

    @abstractmethod
    def is_leader(self) -> bool: ...

    @abstractmethod
    def owned_partitions(self) -> list[int]: ...

    @abstractmethod
    async def tidy(self) -> None:
        """The work that no record sets off, such as taking up a new model."""

    @abstractmethod
    async def _open_store(self) -> tuple[Store, Relay]: ...

    @abstractmethod
    def _drop_shards(self) -> None: ...

    async def replaying(self) -> set[int]:
        """The partitions whose state may be older than what has been published of them."""
        return set()

    async def trouble_with_redis(self) -> str | None:
        key = FleetKeys.of(self.settings.prefix).meta
        return await trouble_with(self.redis, key, _STORE_ANSWER_S)

    async def open_shard(self, partition: int) -> Shard:
        cursor = await self.store.partitions[partition].cursor()
        # Checked after the cursor is read: an empty cursor may mean that Redis was wiped.
        if not await self.store.is_intact():
            raise ConflictError("Redis has lost the stored state")
        shards = len(self.owned_partitions()) or 1
        parts = self.settings, self.metrics, self._combiner
        return Shard(self.store, partition, cursor, *parts, shards)

    @property
    def keeps_actions(self) -> bool:
        """Whether there is an actions topic."""
        return bool(self.settings.kafka) and "actions" not in self.missing_topics

    async def hand_over(self, messages: Sequence[Outgoing]) -> None:
        """With no actions topic, the relay itself takes a renamed well's parts to the new name."""
        for message in messages:
            if message.topic == "actions":
                action = parse_action(orjson.loads(message.value))
                if isinstance(action, Receive):
                    await self._commit_anywhere([action])

    async def _commit_anywhere(self, records: Sequence[Record | Arrival]) -> int:
        partition = partition_of(records[0].well_id, self.store.meta.partitions)
        deadline = time.monotonic() + CONTENDED_S
        async with self._writing[partition]:  # so that one worker's writes do not fight each other
            while True:
                shard = await self.open_shard(partition)
                try:
                    if not await self._may_intervene(shard):
                        raise ConflictError(
                            "Redis has restarted, and is not yet checked against Kafka"
                        )
                    await shard.apply(records, self.model)
                    return partition
                except ConflictError:
                    if time.monotonic() > deadline:
                        raise
                    await asyncio.sleep(random.uniform(0, 0.05))

    async def _may_intervene(self, shard: Shard) -> bool:
        return True

    async def sync_with_store(self) -> None:
        """Open the store if it is new or was lost, and take up the model in service."""
        if self._opened is None or not await self.store.is_intact():
            if self._opened:
                log.error("Redis has lost the stored state; starting from an empty one")
            self._opened = await self._open_store()
            self._drop_shards()
        if not self.model_is_pinned:
            version = (await self.store.models.serving()).version
            if version not in ("", self.model.version):
                self._use(await self.store.models.load(version) or self.model)
                log.info("model %s is in service", self.model.version)

    async def refit(self) -> None:
        """Refit now, if anything has changed. Never raises."""
        if self._opened and not self.model_is_pinned:
            await self.refitter.refit_if_changed(self.store)

    async def refit_when_rested(self) -> None:
        """What the timer calls."""
        if self.refitter.is_rested:
            await self.refit()

    def _use(self, model: Model) -> None:
        self.model = model
        self.metrics.model.clear()
        self.metrics.model.labels(model.version).set(1)

    async def pause(self, seconds: float) -> None:
        """Sleep, but not past the signal to stop."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self.stopping.wait(), seconds)

    async def wait_out(self, error: Exception) -> None:
        """Note why the worker cannot go on, and give the cause time to pass."""
        if isinstance(error, InputError):
            raise error
        reason = self._describe(error)
        if reason != self.waiting_for:
            expected = not reason.startswith("unexpected")
            log.warning("%s; trying again", reason, exc_info=None if expected else error)
        self.waiting_for = reason
        await self.pause(RETRY_S)

    def _describe(self, error: Exception) -> str:
        if isinstance(error, StoreUnavailable):
            return f"Redis is unavailable: {error}"
        return str(error) if isinstance(error, RunlifeError) else f"unexpected error: {error!r}"

    def mark_ready(self) -> None:
        if self.waiting_for:
            log.info("ready")
        self.waiting_for = None
