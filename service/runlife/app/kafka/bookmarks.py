"""Tell whether a topic still holds what a cursor has read, and if not, where to read on.

An offset alone says nothing: a topic that was made anew, or cut back by a change of leader, soon
has other records at the same offsets. So a cursor also has a mark of the last record that it took.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from uuid import uuid4
from zlib import crc32

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from runlife.app.kafka.partition_stream import Message
from runlife.app.kafka.protocol import TopicFacts, end_of_epoch
from runlife.app.store.partition import Cursor, Mark
from runlife.app.worker.intake import Kind

log = logging.getLogger(__name__)


def marked(cursor: Cursor, messages: Sequence[Message], topics: Mapping[str, TopicFacts]) -> Cursor:
    marks = dict(cursor.marks)
    for kind, last in dict(messages).items():
        facts = topics[last.topic]
        marks[kind] = Mark(facts.topic_id, facts.epochs[last.partition], _checksum(last))
    return replace(cursor, marks=marks)


def _checksum(message: ConsumerRecord) -> int:
    return crc32(message.value or b"", crc32(b"%d" % message.timestamp))


async def checked(
    probe: AIOKafkaConsumer, cursor: Cursor, kind: Kind, place: TopicPartition, facts: TopicFacts
) -> Cursor:
    """The cursor, moved back if the topic has other records before it than were read."""
    offset, mark = cursor.offsets.get(kind, 0), cursor.marks.get(kind)
    first = (await probe.beginning_offsets([place]))[place]
    if first > offset:
        log.warning(
            "%s partition %d begins at offset %d: %d records that the state lacks are gone",
            *(*place, first, first - offset),
        )
    if not offset:
        return cursor
    present = Mark(facts.topic_id, facts.epochs[place.partition], None)
    marks = cursor.marks | {kind: present}
    if offset <= (await probe.end_offsets([place]))[place]:
        if mark is None:
            return replace(cursor, marks=marks)
        found = await _record_at(probe, place, offset - 1) if first < offset else None
        if found and mark.checksum is not None:
            if _checksum(found) == mark.checksum:
                return cursor
        elif mark.topic_id == present.topic_id:
            return cursor  # retention or compaction has taken it
    resume = 0
    if mark and mark.topic_id == present.topic_id and 0 <= mark.epoch < present.epoch:
        parted = await end_of_epoch(probe._client, place, mark.epoch)
        resume = parted if 0 <= parted < offset else 0
    log.error(
        "%s partition %d was made anew or cut back: keeping the state, and reading on from offset "
        "%d and not from %d",
        *(*place, resume, offset),
    )
    return replace(
        cursor,
        offsets=cursor.offsets | {kind: resume},
        marks=marks,
        # Its offsets come round again, and what is forwarded from them is no repeat.
        rounds=cursor.rounds | {kind: f"~{uuid4().hex[:8]}"},
        replaying=True,
    )


async def _record_at(
    probe: AIOKafkaConsumer, place: TopicPartition, offset: int
) -> ConsumerRecord | None:
    probe.assign([place])
    try:
        probe.seek(place, offset)
        while await probe.position(place) <= offset:
            for found in (await probe.getmany(timeout_ms=100, max_records=1)).get(place, ()):
                return found if found.offset == offset else None
        return None
    finally:
        probe.unsubscribe()
