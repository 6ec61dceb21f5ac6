"""One partition of all the input topics, read as a single stream."""

import datetime as dt
import math
import re
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import orjson
from aiokafka import ConsumerRecord

from runlife.app.live.avro import Registry
from runlife.app.store.outbox import ORIGIN_HEADER, Outgoing
from runlife.app.store.partition import Cursor
from runlife.app.store.store import partition_of
from runlife.app.worker.intake import PARSERS, SIGNED, Input, Intake, Kind, stamped
from runlife.app.worker.shard import Shard
from runlife.records import Reading, RecordError

Message = tuple[Kind, ConsumerRecord]
# Readings of so many bytes count as one record. A well is folded once a batch, however many it has.
_READINGS_BYTES = 700
_CORRECTS = re.compile(rb'"(void|set)"').search
_LATEST_S = 4e9  # a producer may set any timestamp, and a record's must be a date


@dataclass
class PartitionStream:
    partition: int
    shard: Shard
    fetched: dict[Kind, deque[ConsumerRecord]] = field(
        default_factory=lambda: {kind: deque() for kind in PARSERS}
    )
    last_fetched: dict[Kind, int] = field(default_factory=dict)  # an offset
    replay_to: dict[Kind, int] = field(default_factory=dict)  # the ends not yet reached

    def waits_for(self, registry: Registry) -> bool:
        """Whether the next readings need a schema from a registry that is away."""
        queue = self.fetched["readings"]
        return bool(registry.trouble and queue) and not registry.is_ready(queue[0].value)

    def take(
        self, limit: int, unfetched: Collection[Kind], registry: Registry | None = None
    ) -> list[Message]:
        """Merge the topics by timestamp, waiting for one that has more on the broker.

        The order then depends on the topics alone, not on how fetches happened to fall, so a
        worker that takes over reads just what the last one would have. The one exception is
        that the other inputs go past readings that wait for the Schema Registry.
        """
        taken: list[Message] = []
        room = float(limit)
        held = "readings" if registry and self.waits_for(registry) else None
        has_readings = has_act = False
        while room > 0 and all(self.fetched[kind] for kind in unfetched):
            heads = [
                (queue[0].timestamp, rank, kind)
                for rank, (kind, queue) in enumerate(self.fetched.items())
                if queue and kind != held
            ]
            if not heads:
                break
            (_, rank, kind), *others = sorted(heads)
            queue, rival = self.fetched[kind], others[0][:2] if others else (math.inf, 0)
            until = rival[0] + (rank < rival[1])  # a tie goes to the earlier topic
            while queue and room > 0 and queue[0].timestamp < until:
                # A batch folds its readings last, and they must keep their order with these.
                if kind == "readings":
                    if has_act or (registry and not registry.is_ready(queue[0].value)):
                        return taken
                    has_readings, size = True, max(len(queue[0].value or ""), 100) / _READINGS_BYTES
                elif has_readings and (kind == "actions" or _CORRECTS(queue[0].value or b"")):
                    return taken
                else:
                    has_act, size = has_act or kind == "actions", 1.0
                taken.append((kind, queue.popleft()))
                room -= size
        return taken


@dataclass
class Routed:
    """A batch, sorted into what this partition applies and what it passes on."""

    records: list[Input]
    forwards: list[Outgoing]
    cursor: Cursor
    readings: list[ConsumerRecord]  # still to be read


def route(
    messages: Sequence[Message], cursor: Cursor, partition: int, partitions: int, intake: Intake
) -> Routed:
    """Producers hash keys differently, so a record may have to go on to its well's partition."""
    records, forwards, readings = [], [], []
    offsets, forwarded = dict(cursor.offsets), dict(cursor.forwarded)
    for kind, message in messages:
        offsets[kind] = message.offset + 1
        if kind == "readings":
            readings.append(message)
            continue
        try:
            record = intake.read(kind, message.value)
        except RecordError as error:
            origin = {"topic": message.topic, "partition": partition, "offset": message.offset}
            intake.refuse(kind, message.value, message.key, origin, error)
            continue
        if type(record) is not Reading and isinstance(record, SIGNED):
            # From the message and not the clock, so that a rebuild gives the same.
            at = dt.datetime.fromtimestamp(min(max(message.timestamp, 0) / 1000, _LATEST_S), dt.UTC)
            record = stamped(
                record, at, id=f"{partition}@{message.offset}/{message.timestamp}/{kind}"
            )
        if partition_of(record.well_id, partitions) != partition:
            source = f"{kind}/{partition}{cursor.rounds.get(kind, '')}@{message.offset}"
            forwards.append(Outgoing(kind, record.well_id, orjson.dumps(record.to_dict()), source))
        elif not message.headers or _is_first_copy(message, forwarded):
            records.append(record)
    return Routed(
        records, forwards, replace(cursor, offsets=offsets, forwarded=forwarded), readings
    )


def _is_first_copy(message: ConsumerRecord, forwarded: dict[str, int]) -> bool:
    """A forward can be published twice; the first copies come in the order of their offsets."""
    origin = dict(message.headers).get(ORIGIN_HEADER) or b""
    source, _, offset = origin.decode(errors="replace").partition("@")
    if not (offset.isascii() and offset.isdigit() and len(offset) < 19):
        return True
    if int(offset) <= forwarded.get(source, -1):
        return False
    forwarded[source] = int(offset)
    return True
