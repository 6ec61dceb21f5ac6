"""What the rules remember of a well's last assessed days. Packed, as every well keeps some."""

from struct import Struct
from typing import NamedTuple

_ENTRY = Struct("<i4d")
_DAY = Struct("<i")

Figures = tuple[float, float, float, float]  # those of a `Recent`, after its day


class Recent(NamedTuple):
    day: int
    week: float
    month: float
    quarter: float
    survival: float


def unpacked(recent: bytes) -> list[Recent]:
    return list(map(Recent._make, _ENTRY.iter_unpack(recent)))


def with_day(recent: bytes, day: int, figures: Figures, memory_days: int) -> bytes:
    """A revision replaces its day."""
    if not recent or day > _DAY.unpack_from(recent, -_ENTRY.size)[0]:
        recent += _ENTRY.pack(day, *figures)
    else:
        entries = sorted([*unpacked(without_day(recent, day)), (day, *figures)])
        recent = b"".join(_ENTRY.pack(*each) for each in entries)
    return recent[-memory_days * _ENTRY.size :]


def without_day(recent: bytes, day: int) -> bytes:
    return b"".join(_ENTRY.pack(*each) for each in unpacked(recent) if each.day != day)
