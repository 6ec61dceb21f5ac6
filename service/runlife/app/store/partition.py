"""One partition's wells in Redis: reading them, and committing a batch."""

import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import orjson

from runlife.app.store import actions, codec, indexes
from runlife.app.store.connection import Client, Commit, read_on_primary
from runlife.app.store.keys import PartitionKeys
from runlife.app.store.outbox import Outbox, Outgoing
from runlife.condition.window import CONDITION_DAYS
from runlife.monitor import Outcome, Well
from runlife.monitor.state.layout import BLOCK_DAYS
from runlife.monitor.state.record_kinds import RECORD_KINDS
from runlife.monitor.state.well import NEVER, run_on

_FIELDS_AT_ONCE = 4096


# Written only once they are set, so that a cursor of format 1 still passes a commit's check.
_SINCE_FORMAT_2 = ("marks", "rounds", "history", "floor", "replaying")


class Mark(NamedTuple):
    """Of the last record taken from a topic."""

    topic_id: str
    epoch: int
    checksum: int | None


@dataclass(frozen=True)
class Cursor:
    """How far a partition has come. Every commit changes it, and checks the one it started from."""

    token: str = ""  # new at each commit
    offsets: dict[str, int] = field(default_factory=dict)  # the next to read, by input topic
    forwarded: dict[str, int] = field(default_factory=dict)  # the last taken, by its origin
    model_version: str = ""  # of every live well's latest assessment
    readings: int = 0
    run_changes: int = 0
    heard_at: float = 0  # when a reading was last committed, in seconds since 1970
    marks: dict[str, Mark] = field(default_factory=dict)  # by input topic
    rounds: dict[str, str] = field(default_factory=dict)  # new each time a topic's offsets go back
    history: str = ""  # of the Redis primary on which the partition was last taken up
    floor: int = 0  # under its revisions, since Redis last may have lost a write
    replaying: bool = False  # until it has read all that Kafka had at that time

    def encode(self) -> bytes:
        saved = {k: v for k, v in vars(self).items() if v or k not in _SINCE_FORMAT_2}
        return orjson.dumps(saved, default=tuple) if self.token else b""

    @classmethod
    def decode(cls, encoded: bytes | None) -> "Cursor":
        saved = orjson.loads(encoded or b"{}")
        return cls(**saved | {"marks": {k: Mark(*v) for k, v in saved.get("marks", {}).items()}})


class PartitionStore:
    def __init__(self, redis: Client, prefix: str, partition: int) -> None:
        self._redis = self.redis = redis
        self.keys = PartitionKeys.of(prefix, partition)
        self.outbox = Outbox(redis, self.keys.outbox, self.keys.latest)

    async def cursor(self) -> Cursor:
        return Cursor.decode(await self._redis.get(self.keys.cursor))

    async def cursor_on_primary(self) -> tuple[Cursor, str]:
        """With the id of the history that its server is writing now."""
        saved, history = await read_on_primary(self._redis, self.keys.cursor)
        return Cursor.decode(saved), history

    async def well_ids(self, live_only: bool = False) -> list[str]:
        found = await self._redis.zrangebyscore(self.keys.risk, "-inf", 0 if live_only else "+inf")
        if not live_only:
            found += await self._redis.zrange(self.keys.retired, 0, -1)
        return [well_id.decode() for well_id in found]

    async def unheard_since(self, day: float) -> list[str]:
        """The running wells whose last day is no later."""
        found = await self._redis.zrangebyscore(self.keys.last_heard, "-inf", day)
        return [well_id.decode() for well_id in found]

    async def latest_events(self, well_ids: Sequence[str]) -> list[bytes | None]:
        return await self._values(self.keys.latest, well_ids)

    async def load(self, well_ids: Collection[str], history: bool = True) -> dict[str, Well]:
        """Those of the wells that are stored."""
        wells = [well for well, _ in await self._heads(well_ids)]
        if history:
            await self.load_days((well, 0, NEVER) for well in wells)
            await self.load_records(wells)
        return {well.well_id: well for well in wells}

    async def load_trimmed(self, well_ids: Collection[str]) -> dict[str, Well]:
        """The same with only what the next day in order needs, however long the history is."""
        found = await self._heads(well_ids)
        await self.load_records([well for well, _ in found])
        spans = [(well, well.history.last_day - CONDITION_DAYS, NEVER) for well, _ in found]
        runs = [(well, run_on(well.timeline, well.history.last_day), day) for well, day in found]
        await self.load_days(spans + [(well, run.start, day) for well, run, day in runs if run])
        for well, run, baseline_day in runs:
            if run:
                well.baseline_of(run, through=baseline_day)
            well.trim()
        return {well.well_id: well for well, _ in found}

    async def load_earlier(self, wells: Iterable[tuple[Well, int]]) -> dict[str, Well]:
        """Forks of trimmed wells, each loaded back to its day."""
        spans = [(well.fork(), day, well.history.loaded_from - 1) for well, day in wells]
        await self.load_days(spans)
        for well, day, _ in spans:
            well.history.loaded_from = (
                day - day % BLOCK_DAYS if day > well.history.stored_span[0] else 0
            )
        return {well.well_id: well for well, _, _ in spans}

    async def load_days(self, spans: Iterable[tuple[Well, int, int]]) -> None:
        """Fill in each well's history from a first to a last day."""
        wanted = []
        for well, first, last in spans:
            stored = well.history.stored_span
            first, last = max(first, stored[0]), min(last, stored[1])
            if 0 < first <= last:
                wanted += [(well, n) for n in range(first // BLOCK_DAYS, last // BLOCK_DAYS + 1)]
        fields = [codec.block_field(well.well_id, number) for well, number in wanted]
        blocks = await self._values(self.keys.history, fields)
        for (well, number), block in zip(wanted, blocks, strict=True):
            if block:
                well.history.put_block(number, block)

    async def _heads(self, well_ids: Collection[str]) -> list[tuple[Well, int]]:
        names = list(well_ids)
        heads = await self._values(self.keys.heads, names)
        runs = await self._values(self.keys.runs, names)
        saved = zip(names, heads, runs, strict=True)
        return [codec.decode_well(name, head, timeline) for name, head, timeline in saved if head]

    async def load_records(self, wells: Sequence[Well]) -> None:
        for kind in RECORD_KINDS:
            sources = await self._values(self.keys.records(kind), [w.well_id for w in wells])
            for well, source in zip(wells, sources, strict=True):
                if source:
                    well.keep(kind, source.decode())

    async def taken_actions(self, fields: Sequence[str]) -> set[str]:
        return await actions.taken(self._redis, self.keys, fields)

    async def _values(self, key: str, fields: Sequence[str]) -> list[bytes | None]:
        values = []
        for start in range(0, len(fields), _FIELDS_AT_ONCE):
            values += await self._redis.hmget(key, fields[start : start + _FIELDS_AT_ONCE])
        return values

    async def commit(
        self,
        started_from: Cursor,
        cursor: Cursor,
        before: Mapping[str, Well],
        outcome: Outcome,
        messages: Sequence[Outgoing],
        add_more: Iterable[Callable[[Commit], None]] = (),
        on_topic: Sequence[str] = (),
    ) -> None:
        """Write states, offsets and outbox at once. Raises ConflictError if another got there.

        `on_topic` names the actions that the batch read from their topic.
        """
        commit = Commit(self.keys.cursor, started_from.encode(), cursor.encode())
        self._add_wells(commit, before, outcome)
        self._add_latest(commit, outcome)
        indexes.add_wells(commit, self.keys, before, outcome)
        indexes.add_alerts(commit, self.keys, outcome)
        order = time.time_ns() // 1000
        indexes.add_log(commit, self.keys, outcome, order)
        actions.add(commit, self.keys, outcome.actions, on_topic, order)
        await self.outbox.add_to(commit, messages)
        for add in add_more:
            add(commit)
        await commit.run(self._redis)

    def _add_wells(self, commit: Commit, before: Mapping[str, Well], outcome: Outcome) -> None:
        heads: list[object] = []
        runs: list[object] = []
        blocks: list[object] = []
        for name, well in outcome.wells.items():
            heads += name, codec.encode_head(well)
            if name not in before or well.runs is not before[name].runs:
                runs += name, codec.encode_runs(well)
            kept = before[name].records if name in before else {}
            for kind in () if well.records is kept else {*well.records, *kept}:
                if kind not in well.records:
                    commit.add("HDEL", self.keys.records(kind), [name])
                elif well.records[kind] != kept.get(kind):
                    commit.add("HSET", self.keys.records(kind), [name, well.records[kind]])
            for number, block in well.history.changed.items():
                blocks += codec.block_field(name, number), bytes(block)
        commit.add("HSET", self.keys.heads, heads)
        commit.add("HSET", self.keys.runs, runs)
        commit.add("HSET", self.keys.history, blocks)

    def _add_latest(self, commit: Commit, outcome: Outcome) -> None:
        renewed: list[object] = []
        for name, latest in outcome.latest.items():
            if latest:
                renewed += name, latest.event.payload
        gone = [name for name, latest in outcome.latest.items() if latest is None]
        commit.add("HSET", self.keys.latest, renewed)
        commit.add("HDEL", self.keys.latest, gone)
