"""A well's days, in blocks, so that a new day copies and stores one block and no more.

The blocks are bytes and not arrays: on a single row, NumPy's overhead is most of its cost.
"""

import math
from array import array
from collections.abc import Collection
from dataclasses import dataclass
from itertools import repeat
from struct import Struct
from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Floats32, Ints
from runlife.monitor.state.layout import (
    BLOCK_DAYS,
    CELL,
    CHANCE,
    DIGEST_HIGH,
    FIRST_CHANNEL,
    REVISION,
    STATE,
    Block,
    Layout,
    layout_of,
    merge_of,
)
from runlife.records import Reading
from runlife.records.readings import WellDays
from runlife.records.telemetry import State

MAX_CHANNELS = 256
_LONGEST_WINDOW_DAYS = 1024

# Odd is running. An implied state gives way to a stated one; NaN means no record.
_STOPPED, _RUNNING, _IMPLIED_STOPPED, _IMPLIED_RUNNING = map(float, range(4))
_SAID = Struct("<4f")  # the columns from the revision to the chance
_DIGEST = Struct(">IH")
_SAID_AT = REVISION * CELL.itemsize


class NotLoadedError(LookupError):
    """This part of a well's history was left in the store."""


class Published(NamedTuple):
    """What has been said about a day."""

    revision: int
    digest: tuple[int, int]  # (0, 0): no assessment stands

    @property
    def stands(self) -> bool:
        return self.digest != (0, 0)


@dataclass(slots=True, eq=False)
class DayWindow:
    """A copy of consecutive days' rows. It only grows, so a row stays as it was when taken."""

    layout: Layout
    first_day: int
    last_day: int
    rows: bytearray


class History:
    """Blocks are shared between a history and its forks, and copied on the first write.

    Blocks before `loaded_from` may have been left in the store; reading them is an error.
    """

    __slots__ = (
        "_window",
        "blocks",
        "changed",
        "first_day",
        "last_day",
        "layout",
        "loaded_from",
        "voided",
    )

    def __init__(self, channels: tuple[str, ...] = (), first_day: int = 0, last_day: int = 0):
        self.layout = layout_of(channels)
        self.first_day = first_day  # 0 while there is none
        self.last_day = last_day
        self.blocks: dict[int, Block] = {}
        self.changed: dict[int, bytearray] = {}  # the blocks written since the fork
        self.loaded_from = 0
        # The first and last day ever voided. Their rows keep the revisions, for a day sent again.
        self.voided = (0, 0)
        self._window: DayWindow | None = None

    @classmethod
    def of(cls, read: WellDays) -> "History":
        """What recording these days would give, without the channels past the limit."""
        days = read.days
        history = cls(read.channels[:MAX_CHANNELS], int(days[0]), int(days[-1]))
        layout = history.layout
        numbers, block_of = np.unique(days // BLOCK_DAYS, return_inverse=True)
        table = layout.table(bytearray(layout.blank * len(numbers)))
        rows = block_of * BLOCK_DAYS + days % BLOCK_DAYS
        table[rows, FIRST_CHANNEL:] = read.values[:, :MAX_CHANNELS]
        is_idle = table[rows, layout.hours_column] == 0 if layout.hours_column else False
        implied = np.where(is_idle, _IMPLIED_STOPPED, _IMPLIED_RUNNING)
        table[rows, STATE] = np.where(np.isnan(read.stated), implied, read.stated)
        blocks = map(np.ndarray.tobytes, table.reshape(len(numbers), -1))
        history.blocks = dict(zip(numbers.tolist(), blocks, strict=True))
        return history

    @property
    def stored_span(self) -> tuple[int, int]:
        """The first and last day that may have a row."""
        first, last = self.voided
        if not first:
            return self.first_day, self.last_day
        return min(self.first_day or first, first), max(self.last_day, last)

    @property
    def channels(self) -> tuple[str, ...]:
        return self.layout.channels

    def fork(self) -> "History":
        """A copy that can be written to."""
        fork = History.__new__(History)
        fork.layout, fork.loaded_from = self.layout, self.loaded_from
        fork.first_day, fork.last_day = self.first_day, self.last_day
        fork.blocks, fork.changed, fork.voided = self.blocks.copy(), {}, self.voided
        fork._window = None
        return fork

    def let_go_before(self, day: int) -> None:
        first = day - day % BLOCK_DAYS
        if first > self.loaded_from and first > self.stored_span[0]:
            self.blocks = {n: each for n, each in self.blocks.items() if n * BLOCK_DAYS >= first}
            self.loaded_from = first
        self.changed, self._window = {}, None

    def put_block(self, number: int, saved: bytes) -> None:
        self._window = None
        self.blocks[number] = self.layout.fitted(saved)

    def record(self, reading: Reading) -> bool:
        """Add to or correct a day. Returns whether it is now a running day."""
        _, day, stated, channels, values = reading
        while (merge := merge_of(self.layout, channels)) is None:
            self._widen(channels)
        if self._window and day <= self._window.last_day:
            self._window = None
        layout = self.layout
        number, row = day // BLOCK_DAYS, layout.row
        block = self.changed.get(number) or self._writable(number)
        at = day % BLOCK_DAYS * row.size
        before = row.unpack_from(block, at)
        after, state = merge(before + values), before[STATE]
        if stated:
            state = _RUNNING if stated == "running" else _STOPPED
        elif not state <= _RUNNING:
            hours = layout.hours_column
            state = _IMPLIED_STOPPED if hours and after[hours - REVISION] == 0 else _IMPLIED_RUNNING
        row.pack_into(block, at, state, *after)
        if day > self.last_day:
            self.last_day = day
        if day < self.first_day or not self.first_day:
            self.first_day = day
        return state in (_RUNNING, _IMPLIED_RUNNING)

    def append(self, reading: Reading, window: DayWindow) -> tuple[float, ...] | None:
        """`record` a running day after the last, with which this window ends, and add it there.

        Returns a value for each channel; or None, and does nothing, if the case is not that simple.
        """
        _, day, stated, channels, values = reading
        layout, gap = self.layout, day - self.last_day - 1
        if not 0 <= gap < BLOCK_DAYS or self.voided[1] > self.last_day or stated == "stopped":
            return None
        if day - window.first_day >= _LONGEST_WINDOW_DAYS or not (
            merge := merge_of(layout, channels)
        ):
            return None
        after, hours = merge(layout.unread + values), layout.hours_column
        if hours and not stated and after[hours - REVISION] == 0:
            return None
        row = layout.row.pack(_RUNNING if stated else _IMPLIED_RUNNING, *after)
        number, at = day // BLOCK_DAYS, day % BLOCK_DAYS * len(row)
        (self.changed.get(number) or self._writable(number))[at : at + len(row)] = row
        window.rows += layout.blank[: gap * len(row)] + row if gap else row
        window.last_day = self.last_day = day
        return after[FIRST_CHANNEL - REVISION :]

    def erase(self, day: int, channels: Collection[str] | None = None) -> None:
        """Forget a recorded day, or these channels of it. `state` is the one that was stated."""
        row = self.layout.table(self._writable(day // BLOCK_DAYS))[day % BLOCK_DAYS]
        self._note_voided(day, day)
        if channels is not None:
            row[[self.layout.column(name) for name in channels if name in self.channels]] = np.nan
            if "state" in channels or row[STATE] > _RUNNING:
                hours = self.layout.hours_column
                row[STATE] = _IMPLIED_STOPPED if hours and row[hours] == 0 else _IMPLIED_RUNNING
            return
        row[STATE] = row[FIRST_CHANNEL:] = np.nan
        if day in (self.first_day, self.last_day):
            left = (self.first_day + self._recorded()).tolist() or [0]
            self.first_day, self.last_day = left[0], left[-1]

    def erase_all(self) -> None:
        if self.first_day:
            self._note_voided(self.first_day, self.last_day)
            for number in set(((self.first_day + self._recorded()) // BLOCK_DAYS).tolist()):
                rows = self.layout.table(self._writable(number))
                rows[:, STATE] = rows[:, FIRST_CHANNEL:] = np.nan
            self.first_day = self.last_day = 0

    def _note_voided(self, first: int, last: int) -> None:
        self._window = None
        self.voided = min(self.voided[0] or first, first), max(self.voided[1], last)

    def _recorded(self) -> Ints:
        """The days that have a record, counted from the first."""
        return np.flatnonzero(~np.isnan(self.rows(self.first_day, self.last_day)[:, STATE]))

    def count(self) -> int:
        return len(self._recorded())

    def stated(self, day: int) -> State | None:
        """The state that a record gave the day, where one did."""
        state = self.layout.row.unpack(self.packed(day, day))[STATE]
        return "running" if state == _RUNNING else "stopped" if state == _STOPPED else None

    def day(self, day: int) -> dict[str, float | str]:
        """Its state and its values. Empty if there is no record of it."""
        row = self.rows(day, day)[0]
        if np.isnan(row[STATE]):
            return {}
        pairs = zip(self.channels, row[FIRST_CHANNEL:], strict=True)
        values = {name: float(str(value)) for name, value in pairs if value == value}
        return {"state": "running" if row[STATE] % 2 else "stopped", **values}

    def overwritten_by(self, reading: Reading) -> dict[str, float | str]:
        """The stored values that this reading would change."""
        state, *_ = row = self.layout.row.unpack(self.packed(reading.day, reading.day))
        if state != state:
            return {}
        stored = dict(zip(self.channels, row[FIRST_CHANNEL:], strict=True))
        pairs = zip(reading.channels, array("f", reading.values), strict=True)
        names = [name for name, new in pairs if abs(stored.get(name, new) - new) > 0]
        if reading.state and (reading.state == "running") != bool(state % 2):
            names.append("state")
        return {k: v for k, v in self.day(reading.day).items() if k in names} if names else {}

    def assessed_days(self, first: int, last: int) -> list[int]:
        """Those for which an assessment stands."""
        first, last = max(first, self.stored_span[0]), min(last, self.stored_span[1])
        days: list[int] = (first + np.flatnonzero(self.rows(first, last)[:, DIGEST_HIGH])).tolist()
        return days

    def channels_over_limit(self, reading: Reading) -> list[str]:
        new = [name for name in reading.channels if name not in self.channels]
        return new[MAX_CHANNELS - len(self.channels) :]

    def packed(self, first: int, last: int) -> bytes:
        """These days' rows, as they are stored."""
        if last < first:
            return b""
        if first < self.loaded_from:
            raise NotLoadedError
        numbers = range(first // BLOCK_DAYS, last // BLOCK_DAYS + 1)
        blocks = b"".join(map(self.blocks.get, numbers, repeat(self.layout.blank)))
        size, skipped = self.layout.row.size, first % BLOCK_DAYS
        return blocks[skipped * size : (skipped + last - first + 1) * size]

    def window(self, day: int, days: int) -> DayWindow:
        """A window with so many days up to this one. Days that are asked for in turn share one."""
        window = self._window
        if window and window.first_day + days <= day + 1 < window.first_day + _LONGEST_WINDOW_DAYS:
            if day == window.last_day + 1 and (block := self.blocks.get(day // BLOCK_DAYS)):
                size = self.layout.row.size
                window.rows += block[(at := day % BLOCK_DAYS * size) : at + size]
            elif day > window.last_day:
                window.rows += self.packed(window.last_day + 1, day)
            else:
                return window
            window.last_day = day
            return window
        first = day - days + 1
        window = self._window = DayWindow(
            self.layout, first, day, bytearray(self.packed(first, day))
        )
        return window

    def rows(self, first: int, last: int) -> Floats32:
        """These days' rows, for `split_rows`. They cannot be written to."""
        return self.layout.table(self.packed(first, last))

    def values(self, day: int) -> tuple[float, ...]:
        """One for each channel; NaN where there is none."""
        return self.layout.row.unpack(self.packed(day, day))[FIRST_CHANNEL:]

    def running_days(self, first: int, last: int) -> list[int]:
        first, last = max(first, self.first_day), min(last, self.last_day)
        if last < first:
            return []
        running, _ = split_rows(self.rows(first, last))
        days: list[int] = (first + np.flatnonzero(running == 1)).tolist()
        return days

    def published(self, day: int) -> Published:
        revision, high, low, _ = _SAID.unpack_from(self.packed(day, day), _SAID_AT)
        return Published(int(revision), (int(high), int(low)))

    def has_published(self, day: int, digest: bytes) -> bool:
        """Whether the assessment with this digest is the one that stands."""
        return self.published(day).digest == _halves(digest)

    def publish(self, day: int, digest: bytes | None, chance: float = math.nan) -> tuple[int, bool]:
        """Note the day's assessment, or that none stands. Gives its revision, and if it is new."""
        number, at = day // BLOCK_DAYS, day % BLOCK_DAYS * self.layout.row.size + _SAID_AT
        block = self.changed.get(number)
        revision, high, low, _ = _SAID.unpack_from(block or self._readable(number), at)
        new_high, new_low = _halves(digest) if digest else (0, 0)
        if high == new_high and low == new_low:
            return int(revision), False
        revision += 1.0
        _SAID.pack_into(block or self._writable(number), at, revision, new_high, new_low, chance)
        return int(revision), True

    def chances(self, first: int, last: int) -> Floats32:
        """The 30-day chance that stands for each of these days; NaN where there is none."""
        return self.rows(first, last)[:, CHANCE]

    def _widen(self, channels: tuple[str, ...]) -> None:
        new = tuple(name for name in channels if name not in self.channels)
        self.layout, self._window = layout_of(self.channels + new), None
        self.changed = {n: bytearray(self.layout.fitted(each)) for n, each in self.changed.items()}
        self.blocks = {n: self.layout.fitted(each) for n, each in self.blocks.items()}
        self.blocks.update(self.changed)

    def _readable(self, number: int) -> Block:
        if number * BLOCK_DAYS < self.loaded_from:
            raise NotLoadedError
        return self.blocks.get(number, self.layout.blank)

    def _writable(self, number: int) -> bytearray:
        block = self.blocks[number] = self.changed[number] = bytearray(self._readable(number))
        return block


def _halves(digest: bytes) -> tuple[int, int]:
    """Its first six bytes as two numbers that a 32-bit float holds. The first is never zero."""
    high, low = _DIGEST.unpack_from(digest)
    return high >> 8 | 1, (high & 255) << 16 | low


def split_rows(rows: Floats32) -> tuple[Floats32, Floats32]:
    """Whether each day was running (1, 0, or NaN for no record), and the channels' values."""
    return as_running(rows[..., STATE]), rows[..., FIRST_CHANNEL:]


def as_running(states: Floats32) -> Floats32:
    running: Floats32 = states - (states >= _IMPLIED_STOPPED).astype(np.float32) * np.float32(2)
    return running
