"""How a well's day is laid out as bytes: a row of 32-bit floats, sixteen rows to a block."""

from collections.abc import Callable
from functools import lru_cache
from operator import itemgetter
from struct import Struct

import numpy as np

from runlife.core.arrays import Floats32

BLOCK_DAYS = 16
# These columns come first, then one for each channel. A 32-bit float holds 24 bits exactly, so
# two of them keep the digest of the day's last assessment.
STATE, REVISION, DIGEST_HIGH, DIGEST_LOW, CHANCE, FIRST_CHANNEL = range(6)
CELL = np.dtype("<f4")

Block = bytes | bytearray
Merge = Callable[[tuple[float, ...]], tuple[float, ...]]


class Layout:
    """Wells with the same channels share one: get it from `layout_of`."""

    __slots__ = ("blank", "channels", "hours_column", "row", "unread", "width")

    def __init__(self, channels: tuple[str, ...]) -> None:
        self.channels = channels  # in the order first seen, so older blocks only lack the last
        self.width = FIRST_CHANNEL + len(channels)
        self.row = Struct(f"<{self.width}f")
        self.hours_column = self.column("run_hours") if "run_hours" in channels else None
        blank = np.full((BLOCK_DAYS, self.width), np.nan, CELL)
        blank[:, REVISION:CHANCE] = 0
        self.blank = blank.tobytes()
        self.unread = self.row.unpack_from(self.blank)

    def __reduce__(self) -> tuple[object, ...]:
        return layout_of, (self.channels,)

    def column(self, channel: str) -> int:
        return FIRST_CHANNEL + self.channels.index(channel)

    def table(self, rows: Block) -> Floats32:
        """A view, (row, column)."""
        return np.frombuffer(rows, CELL).reshape(-1, self.width)

    def fitted(self, block: Block) -> Block:
        """A block that was written when the well had fewer channels, or more, at this width."""
        if len(block) == len(self.blank):
            return block
        saved = np.frombuffer(block, CELL).reshape(BLOCK_DAYS, -1)[:, : self.width]
        fitted = bytearray(self.blank)
        self.table(fitted)[:, : saved.shape[1]] = saved
        return fitted


@lru_cache(maxsize=4096)
def layout_of(channels: tuple[str, ...]) -> Layout:
    return Layout(channels)


@lru_cache(maxsize=16384)
def merge_of(layout: Layout, channels: tuple[str, ...]) -> Merge | None:
    """From a row followed by these channels' values, picks the new row without its state.

    None if the layout lacks one of them.
    """
    if not set(channels) <= set(layout.channels):
        return None
    sources = list(range(layout.width))
    for source, name in enumerate(channels, layout.width):
        sources[layout.column(name)] = source
    return itemgetter(*sources[REVISION:])


@lru_cache(maxsize=4096)
def places_of(layout: Layout, channels: tuple[str, ...]) -> list[tuple[int, int]]:
    """For each of these channels that the layout has: its place among them, and its column."""
    known = ((place, name) for place, name in enumerate(channels) if name in layout.channels)
    return [(place, layout.column(name)) for place, name in known]
