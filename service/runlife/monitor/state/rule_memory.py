"""What the rules remember of a well's last assessed days. Packed, as every well keeps some."""

from itertools import repeat
from struct import Struct
from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Floats, Ints

_ENTRY = Struct("<i4d")
_SIZE = _ENTRY.size
_DAY = Struct("<i")


class Recent(NamedTuple):
    day: int
    week: float
    month: float
    quarter: float
    survival: float


def unpacked(recent: bytes) -> list[Recent]:
    return list(map(tuple.__new__, repeat(Recent), _ENTRY.iter_unpack(recent)))


def packed(days: Ints, figures: Floats) -> list[bytes]:
    """An entry for each day. `figures` is (those of a `Recent` after its day, day)."""
    entries = np.empty(len(days), [("day", "<i4"), ("figures", "<f8", 4)])
    entries["day"], entries["figures"] = days, figures.T
    return list(entries.view(f"V{_SIZE}").tolist())


def with_day(recent: bytes, day: int, entry: bytes, memory_days: int) -> bytes:
    """A revision replaces its day."""
    if not recent or day > _DAY.unpack_from(recent, -_SIZE)[0]:
        return (recent + entry)[-memory_days * _SIZE :]
    entries = sorted(unpacked(without_day(recent, day) + entry))
    return b"".join(_ENTRY.pack(*each) for each in entries[-memory_days:])


def without_day(recent: bytes, day: int) -> bytes:
    return b"".join(_ENTRY.pack(*each) for each in unpacked(recent) if each.day != day)
