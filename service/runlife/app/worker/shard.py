"""One partition at work: load its wells, run the monitor, commit."""

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from uuid import uuid4

import orjson

from runlife.app.live.messages import Arrival
from runlife.app.metrics import Metrics
from runlife.app.settings import Settings
from runlife.app.store.actions import field_of, outgoing
from runlife.app.store.outbox import Outgoing, outgoing_events
from runlife.app.store.partition import Cursor
from runlife.app.store.store import Store
from runlife.app.worker.batch_combiner import BatchCombiner
from runlife.app.worker.folding import Folding
from runlife.app.worker.intake import report_dropped
from runlife.app.worker.moved_readings import MovedReadings
from runlife.monitor import Outcome, Reassess, Well
from runlife.monitor.advance import Record, earlier_days_needed
from runlife.monitor.apply.intraday import FoldedDay
from runlife.monitor.state.history import NotLoadedError
from runlife.records import Reading, Run, events
from runlife.records.actions import Receive, Rename, WellAction
from runlife.records.runs import RunCorrection
from runlife.records.telemetry import DayCorrection
from runlife.risk import Model

_REASSESSED_AT_ONCE = 100  # by a worker in one step, for which a new reading has to wait
_RECORDS_A_REASSESSMENT = 16  # beside a batch, so that a new model slows the stream but little
_RUN_EVENTS = (events.RUN_STARTED, events.RUN_CLOSED, events.RUN_WITHDRAWN)


class Shard:
    """Not for concurrent use. After any error, throw it away with its cache and open another."""

    def __init__(
        self,
        store: Store,
        partition: int,
        cursor: Cursor,
        settings: Settings,
        metrics: Metrics,
        combiner: BatchCombiner,
        shards: int = 1,
    ) -> None:
        """`shards` is how many share the worker's cache. The `combiner` serves them all."""
        self.cursor = cursor
        self.store = store.partitions[partition]
        self._store_floor = store.meta.revision_floor
        self._combiner = combiner
        self._metrics, self._settings = metrics, settings
        self._cache: dict[str, Well] = {}
        self._cache_size = settings.cached_wells // shards
        self._reassessed_at_once = max(_REASSESSED_AT_ONCE // shards, 4)
        self._outdated: tuple[str, list[str]] | None = None

    async def apply(
        self,
        batch: Sequence[Record | Arrival],
        model: Model,
        also_send: Sequence[Outgoing] = (),
        cursor: Cursor | None = None,
    ) -> None:
        """Commit the records' effects, with `cursor` as the new position.

        Raises ConflictError if another worker has committed to the partition.
        """
        with self._metrics.batch_seconds.time():
            folding = await Folding.of(self.store, batch, self._settings)
            records = folding.records
            kinds = Counter(map(type, records))
            named: list[str] = []
            if any(issubclass(kind, WellAction) for kind in kinds):
                records, named = await self._without_repeats(records)
            with self._metrics.stage("assess"):
                wells, outcome = await self._advance(records, model)
            folding.note_stops(outcome.wells, self._settings.alerts)
            moved = MovedReadings(self.store, self._settings.readings)
            if kinds[Rename] or kinds[Receive]:
                await moved.follow(outcome, [r.id for r in records if isinstance(r, Receive)])
            # Only a batch from the topics brings a cursor.
            on_topic = named if cursor else []
            also_send = [*also_send, *_action_messages(outcome, named, on_topic)]
            types = Counter(event.type for event in outcome.events)
            cursor = replace(
                cursor or self.cursor,
                token=uuid4().hex,
                heard_at=time.time() if kinds[Reading] or folding.count else self.cursor.heard_at,
                readings=self.cursor.readings + kinds[Reading] + kinds[FoldedDay],
                run_changes=(self.cursor.run_changes + sum(types[kind] for kind in _RUN_EVENTS)),
            )
            if not self.cursor.token:
                cursor = replace(cursor, model_version=model.version)
            messages = [*_messages(outcome), *also_send, *folding.dead_letters()]
            more = folding.add_to, moved.add_to
            with self._metrics.stage("commit"):
                await self.store.commit(
                    self.cursor, cursor, wells, outcome, messages, more, on_topic
                )
            self.cursor = cursor
            self._remember(outcome.wells)
        self._metrics.records.labels("telemetry").inc(kinds[Reading] + kinds[DayCorrection])
        self._metrics.records.labels("runs").inc(kinds[Run] + kinds[RunCorrection])
        for kind, count in types.items():
            self._metrics.events.labels(kind).inc(count)
        folding.report(self._metrics)
        report_dropped(outcome.dropped, self._metrics)

    async def _without_repeats(self, records: Sequence[Record]) -> tuple[list[Record], list[str]]:
        """The records less the actions already taken, and the field of every action among them."""
        fields = [field_of(r.well_id, r.id) if isinstance(r, WellAction) else "" for r in records]
        named = [field for field in fields if field]
        seen, kept = await self.store.taken_actions(named), []
        for record, field in zip(records, fields, strict=True):
            if field not in seen:
                kept.append(record)
                seen.update(filter(None, [field]))
        return kept, named

    def is_behind(self, model: Model) -> bool:
        """Whether some well's latest assessment may be by another model."""
        return bool(self.cursor.token) and self.cursor.model_version != model.version

    async def catch_up(
        self,
        model: Model,
        batch: Sequence[Record | Arrival] = (),
        also_send: Sequence[Outgoing] = (),
        cursor: Cursor | None = None,
    ) -> None:
        """`apply` the batch, and in the same commit reassess a few live wells with a new model."""
        if self._outdated is None or self._outdated[0] != model.version:
            self._outdated = (model.version, await self.store.well_ids(live_only=True))
        left = self._outdated[1]
        count = 1 + len(batch) // _RECORDS_A_REASSESSMENT if batch else self._reassessed_at_once
        records = [Reassess(left.pop()) for _ in range(min(len(left), count))]
        # Until the last of them, the wells are by no one model.
        cursor = replace(cursor or self.cursor, model_version="" if left else model.version)
        await self.apply([*batch, *records], model, also_send, cursor)
        if not left:
            self._outdated = None

    async def _advance(
        self, records: Sequence[Record], model: Model
    ) -> tuple[dict[str, Well], Outcome]:
        """The wells as they were, and what becomes of them."""
        names, cache = {record.well_id for record in records}, self._cache
        wells = {name: cache[name] for name in names if name in cache}
        wells |= await self.store.load_trimmed(names - wells.keys())
        needed = earlier_days_needed(wells, records)
        wells |= await self.store.load_earlier((wells[name], day) for name, day in needed.items())
        floor = max(self._store_floor, self.cursor.floor)
        try:
            return wells, await self._combiner.advance(wells, records, model, floor)
        except NotLoadedError:
            wells |= await self.store.load(names)
            return wells, await self._combiner.advance(wells, records, model, floor)

    def _remember(self, wells: Mapping[str, Well]) -> None:
        for well in wells.values():
            well.trim()
        self._cache.update(wells)
        # The newest go. Wells report in turn, so the one unused for longest is the next needed.
        while len(self._cache) > self._cache_size:
            self._cache.popitem()


def _action_messages(outcome: Outcome, given: list[str], on_topic: list[str]) -> list[Outgoing]:
    """For the actions that their topic lacks, and a dead letter for each record that was refused.

    It also takes out of the outcome's actions the parts that another well has yet to take.
    """
    messages, own = [], []
    for action in outcome.actions:
        field = field_of(action.well_id, action.id)
        if not isinstance(action, Receive) or field in given:
            own.append(action)
        if field not in on_topic and not (isinstance(action, Receive) and field in given):
            messages.append(outgoing(action))
    outcome.actions = own
    for _, entry in outcome.log:
        if entry.kind == "refused":
            reason, record = entry.details["reason"], orjson.dumps(entry.details["record"])
            letter = {"reason": reason, "origin": {"well_id": entry.well_id}, "key": entry.well_id}
            value = orjson.dumps(letter | {"message": record.decode()})
            messages.append(Outgoing("dead-letters", entry.well_id, value))
    return messages


def _messages(outcome: Outcome) -> list[Outgoing]:
    return outgoing_events(outcome.events) + [
        Outgoing("wells", name, latest.event.payload if latest else b"")
        for name, latest in outcome.latest.items()
    ]
