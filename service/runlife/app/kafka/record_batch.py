"""A Kafka record batch that is compressed on another thread.

aiokafka compresses as it sends, on the event loop. But only a batch's head depends on what is known
that late, so the records can be compressed first. The layout is that of message format 2.
"""

import asyncio
from collections.abc import Callable
from functools import partial
from struct import Struct

from aiokafka import codec
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.record.util import calc_crc32c

_HEAD_BYTES, _LENGTH_AT, _CHECKSUM_AT, _ATTRIBUTES_AT, _PRODUCER_AT = 61, 8, 17, 21, 43
_NUMBER, _PRODUCER = Struct(">I"), Struct(">qhi")
_WORTH_A_THREAD = 100_000  # bytes
_CODECS: dict[str, tuple[int, Callable[[memoryview], bytes]]] = {
    "gzip": (1, codec.gzip_encode),
    "snappy": (2, partial(codec.snappy_encode, xerial_compatible=False)),
    "lz4": (3, lambda records: codec.lz4_encode(bytes(records))),
    "zstd": (4, codec.zstd_encode),
}

Headers = list[tuple[str, bytes]]


class RecordBatch(BatchBuilder):  # type: ignore[misc]
    def __init__(self, most_bytes: int) -> None:
        super().__init__(most_bytes, 0)

    def add(
        self, timestamp_ms: int, key: bytes | None, value: bytes | None, headers: Headers
    ) -> bool:
        """False if there is no room."""
        if self._builder.append(self._relative_offset, timestamp_ms, key, value, headers) is None:
            return False
        self._relative_offset += 1
        return True

    async def seal(self, compression: str) -> None:
        plain = self._build()
        if compression in _CODECS:
            number, compress = _CODECS[compression]
            records = memoryview(plain)[_HEAD_BYTES:]
            is_long = len(records) > _WORTH_A_THREAD
            packed = await asyncio.to_thread(compress, records) if is_long else compress(records)
            self._buffer = batch = plain[:_HEAD_BYTES] + memoryview(packed)
            batch[_ATTRIBUTES_AT + 1] |= number
            _NUMBER.pack_into(batch, _LENGTH_AT, len(batch) - _LENGTH_AT - _NUMBER.size)

    def _set_producer_state(self, producer_id: int, epoch: int, sequence: int) -> None:
        """An idempotent producer calls this once, just before it sends."""
        _PRODUCER.pack_into(batch := self._buffer, _PRODUCER_AT, producer_id, epoch, sequence)
        _NUMBER.pack_into(batch, _CHECKSUM_AT, calc_crc32c(memoryview(batch)[_ATTRIBUTES_AT:]))
