"""Where days are cut. An instant is seconds since day 0 in UTC; a moment, by the local clock."""

import datetime as dt
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from runlife.tables.columns.dates import DAY
from runlife.tables.options import zone_named

Integers = NDArray[np.int64]

EPOCH = dt.date(1970, 1, 1).toordinal() * DAY
_QUARTER_HOUR = 900  # clocks change on one


@dataclass(frozen=True)
class Calendar:
    """A day has 23 or 25 hours when the clocks change.

    >>> oslo, day = Calendar.of("Europe/Oslo", dt.time(6)), dt.date(2024, 3, 30).toordinal()
    >>> oslo.length(day) / 3600, oslo.text(oslo.start(day))
    (23.0, '2024-03-30T06:00:00+01:00')
    """

    zone: dt.tzinfo = dt.UTC
    shift: int = 0  # seconds after midnight at which a day starts

    @classmethod
    def of(cls, zone: str | None, day_start: dt.time) -> "Calendar":
        shift = day_start.hour * 3600 + day_start.minute * 60
        return cls(zone_named(zone) if zone else dt.UTC, shift)

    def instant(self, moment: int, repeated: bool = False) -> int:
        """`repeated` picks the second pass of an hour that comes twice."""
        return moment - _offset(self.zone, moment // _QUARTER_HOUR, repeated)

    def instants(self, moments: Integers, repeated: NDArray[np.bool_] | bool = False) -> Integers:
        if self.zone is dt.UTC:
            return moments
        kinds, places = np.unique(moments // _QUARTER_HOUR * 2 + repeated, return_inverse=True)
        offsets = [_offset(self.zone, each // 2, bool(each % 2)) for each in kinds.tolist()]
        return moments - np.array(offsets, np.int64)[places]

    def start(self, day: int) -> int:
        return self.instant(day * DAY + self.shift)

    def length(self, day: int) -> int:
        return self.start(day + 1) - self.start(day)

    def day_of(self, instant: int) -> int:
        day = instant // DAY + 1
        while self.start(day) > instant:
            day -= 1
        return day

    def locate(self, instants: Integers) -> tuple[Integers, Integers]:
        """Each one's day, and the seconds since that began."""
        if self.zone is dt.UTC:
            return np.divmod(instants - self.shift, DAY)
        days = np.unique(np.unique(instants // DAY)[:, None] + np.arange(-2, 2))
        starts = np.array([self.start(day) for day in days.tolist()])
        places = np.searchsorted(starts, instants, "right") - 1
        return days[places], instants - starts[places]

    def text(self, instant: int) -> str:
        return dt.datetime.fromtimestamp(instant - EPOCH, self.zone).isoformat()


@lru_cache(maxsize=65_536)
def _offset(zone: dt.tzinfo, quarter_hour: int, repeated: bool) -> int:
    local = dt.datetime.min + dt.timedelta(seconds=quarter_hour * _QUARTER_HOUR - DAY)
    return int((zone.utcoffset(local.replace(fold=repeated)) or dt.timedelta()).total_seconds())
