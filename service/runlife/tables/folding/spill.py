"""Sort more values than memory holds into days, through a temporary file."""

from collections.abc import Iterator
from tempfile import SpooledTemporaryFile

import numpy as np
from numpy.typing import NDArray

Entries = NDArray[np.void]

ENTRY = np.dtype([("bucket", "i8"), ("key", "i4"), ("channel", "i2"), ("value", "f8")])
_HELD = 1_500_000
_IN_MEMORY_BYTES = 32 * 1024 * 1024


class Spill:
    """Gives entries back by bucket, in rising order, and within one as they were added."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115 - see close
        self._held: list[Entries] = []
        self._count = 0
        self._pieces: list[NDArray[np.int64]] = []  # rows of bucket, offset and length

    def close(self) -> None:
        self._file.close()

    def add(self, entries: Entries) -> None:
        self._held.append(entries)
        self._count += len(entries)
        if self._count > _HELD:
            self._write()

    def buckets(self) -> Iterator[tuple[int, Entries]]:
        self._write()
        if not self._pieces:
            return
        pieces = np.concatenate(self._pieces)
        pieces = pieces[np.argsort(pieces[:, 0], kind="stable")]
        for group in np.split(pieces, np.flatnonzero(np.diff(pieces[:, 0])) + 1):
            content = b"".join(self._read(offset, length) for _, offset, length in group.tolist())
            yield int(group[0, 0]), np.frombuffer(content, ENTRY)

    def _read(self, offset: int, length: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(length)

    def _write(self) -> None:
        if not self._count:
            return
        entries = np.frombuffer(b"".join(part.tobytes() for part in self._held), ENTRY)
        self._held, self._count = [], 0
        entries = entries.take(np.argsort(entries["bucket"], kind="stable"))
        starts = np.flatnonzero(np.diff(entries["bucket"], prepend=-1))
        lengths = np.diff(starts, append=len(entries)) * ENTRY.itemsize
        offsets = self._file.tell() + starts * ENTRY.itemsize
        self._pieces.append(np.column_stack([entries["bucket"][starts], offsets, lengths]))
        self._file.write(entries.tobytes())
