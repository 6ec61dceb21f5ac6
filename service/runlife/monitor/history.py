"""A well's days, in blocks, so that a new day copies and stores one block and no more."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from runlife.arrays import Floats32, Ints
from runlife.records import Reading

BLOCK_DAYS = 16
MAX_CHANNELS = 256

# A block has a row a day: these columns, then one for each channel. All are 32-bit floats, which
# hold 24 bits exactly, so two of them keep the digest of the day's last assessment.
_STATE, _REVISION, _DIGEST_HIGH, _DIGEST_LOW, _CHANCE, _FIRST_CHANNEL = range(6)
# Odd is running. An implied state gives way to a stated one; NaN means no record.
_STOPPED, _RUNNING, _IMPLIED_STOPPED, _IMPLIED_RUNNING = range(4)


class Published(NamedTuple):
    """What has been said about a day."""

    revision: int
    digest: tuple[int, int]  # (0, 0): no assessment stands

    @property
    def stands(self) -> bool:
        return self.digest != (0, 0)


class History:
    """Blocks are shared between a history and its forks, and copied on the first write.

    Blocks before `loaded_from` may have been left in the store; reading them is an error.
    """

    __slots__ = ("blocks", "changed", "channels", "first_day", "last_day", "loaded_from")

    def __init__(self, channels: tuple[str, ...] = (), first_day: int = 0, last_day: int = 0):
        self.channels = channels  # in the order first seen, so older blocks only lack the last
        self.first_day = first_day  # 0 while there is none
        self.last_day = last_day
        self.blocks: dict[int, Floats32] = {}
        self.changed: set[int] = set()  # the blocks written since the fork
        self.loaded_from = 0

    def fork(self, from_day: int = 0) -> "History":
        """A copy that can be written to; with `from_day`, one that lets go of earlier blocks."""
        fork = History(self.channels, self.first_day, self.last_day)
        first = from_day // BLOCK_DAYS
        if first * BLOCK_DAYS > self.first_day:
            fork.blocks = {n: block for n, block in self.blocks.items() if n >= first}
            fork.loaded_from = max(self.loaded_from, first * BLOCK_DAYS)
        else:
            fork.blocks, fork.loaded_from = self.blocks.copy(), self.loaded_from
        return fork

    def record(self, reading: Reading) -> bool:
        """Add to or correct a day. Returns whether anything changed."""
        columns = _columns(self.channels, reading.channels)
        if columns is None:
            self.channels += tuple(name for name in reading.channels if name not in self.channels)
            columns = _columns(self.channels, reading.channels)
        row = self._writable_row(reading.day)
        before = row.tobytes()
        row[columns] = reading.values
        if reading.state:
            row[_STATE] = _RUNNING if reading.state == "running" else _STOPPED
        elif not row[_STATE] <= _RUNNING:
            hours = _columns(self.channels, ("run_hours",))
            idle = hours is not None and row[hours[0]] == 0
            row[_STATE] = _IMPLIED_STOPPED if idle else _IMPLIED_RUNNING
        self.first_day = min(self.first_day or reading.day, reading.day)
        self.last_day = max(self.last_day, reading.day)
        return row.tobytes() != before

    def channels_over_limit(self, reading: Reading) -> list[str]:
        if len(self.channels) + len(reading.channels) <= MAX_CHANNELS:
            return []
        new = [name for name in reading.channels if name not in self.channels]
        return new[MAX_CHANNELS - len(self.channels) :]

    def rows(self, first: int, last: int) -> Floats32:
        """A copy of these days' rows, for `split_rows`."""
        if last < first:
            return _blank(self._width)[:0]
        numbers = range(first // BLOCK_DAYS, last // BLOCK_DAYS + 1)
        start = first % BLOCK_DAYS
        return np.concatenate([self._block(n) for n in numbers])[start : start + last - first + 1]

    def is_running(self, day: int) -> bool:
        state = self._block(day // BLOCK_DAYS).item(day % BLOCK_DAYS, _STATE)
        return state in (_RUNNING, _IMPLIED_RUNNING)

    def running_days(self, first: int, last: int) -> list[int]:
        first, last = max(first, self.first_day), min(last, self.last_day)
        running, _ = split_rows(self.rows(first, last))
        days: list[int] = (first + np.flatnonzero(running == 1)).tolist()
        return days

    def published(self, day: int) -> Published:
        row = self._block(day // BLOCK_DAYS)[day % BLOCK_DAYS]
        revision, high, low = row[_REVISION:_CHANCE].tolist()
        return Published(int(revision), (int(high), int(low)))

    def set_published(self, day: int, published: Published, chance: float = math.nan) -> None:
        said = (published.revision, *published.digest, chance)
        self._writable_row(day)[_REVISION:_FIRST_CHANNEL] = said

    def chances(self, first: int, last: int) -> Floats32:
        """The 30-day chance that stands for each of these days; NaN where there is none."""
        return self.rows(first, last)[:, _CHANCE]

    @property
    def _width(self) -> int:
        return _FIRST_CHANNEL + len(self.channels)

    def _block(self, number: int) -> Floats32:
        block = self.blocks.get(number)
        if block is None:
            if number * BLOCK_DAYS < self.loaded_from:
                raise LookupError("this part of the well's history was not loaded")
            return _blank(self._width)
        if block.shape[1] < self._width:
            return np.hstack([block, _blank(self._width)[:, block.shape[1] :]])
        return block

    def _writable_row(self, day: int) -> Floats32:
        number, row = divmod(day, BLOCK_DAYS)
        if number not in self.changed or self.blocks[number].shape[1] < self._width:
            self.blocks[number] = self._block(number).copy()
            self.changed.add(number)
        writable: Floats32 = self.blocks[number][row]
        return writable


def split_rows(rows: Floats32) -> tuple[Floats32, Floats32]:
    """Whether each day was running (1, 0, or NaN for no record), and the channels' values."""
    return rows[..., _STATE] % np.float32(2), rows[..., _FIRST_CHANNEL:]


def short_digest(digest: bytes) -> tuple[int, int]:
    return int.from_bytes(digest[:3]) | 1, int.from_bytes(digest[3:6])


@lru_cache(maxsize=512)
def _blank(width: int) -> Floats32:
    block = np.full((BLOCK_DAYS, width), np.nan, np.float32)
    block[:, _REVISION:_CHANCE] = 0
    block.flags.writeable = False
    return block


@lru_cache(maxsize=16384)
def _columns(channels: tuple[str, ...], wanted: tuple[str, ...]) -> Ints | None:
    if not set(wanted) <= set(channels):
        return None
    return np.array([_FIRST_CHANNEL + channels.index(name) for name in wanted], dtype=np.int64)
