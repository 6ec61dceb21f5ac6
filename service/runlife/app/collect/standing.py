"""Values that a device sends only when they change.

While the device is in sight, no news means the same value, so that is sent again now and then.
Once it is out of sight nothing is sent: the well falls silent, and does not seem to run or to stop.
"""

import datetime as dt
import threading
import time
from collections.abc import Iterable

from runlife.app.collect.spool import Reading
from runlife.app.live.messages import Reader
from runlife.tables.columns.names import TOTALS

Device = tuple[object, ...]  # the source, then its node and so on down


def stamp(seconds: float) -> str:
    return dt.datetime.fromtimestamp(seconds, dt.UTC).isoformat(timespec="milliseconds")


class Standing:
    def __init__(self, reader: Reader, every_s: float) -> None:
        self._reader, self._every_s, self._lock = reader, every_s, threading.Lock()
        self._last: dict[str, tuple[Device, Reading, float]] = {}

    def note(self, device: Device, readings: Iterable[Reading]) -> None:
        with self._lock:
            for reading in readings if self._every_s else ():
                if self._may_repeat(reading):
                    self._last[reading["tag"]] = device, reading, time.monotonic()
                else:
                    self._last.pop(reading["tag"], None)

    def _may_repeat(self, reading: Reading) -> bool:
        if reading["value"] is None or self._reader.is_bad(str(reading.get("quality", ""))):
            return False
        column = self._reader.tag(reading["tag"], "", False).column
        # An interval's amount would be added up twice.
        return bool(column.meaning and (column.field not in TOTALS or column.meaning.meter))

    def lose_sight(self, device: Device) -> None:
        """Of it, and of all that is below it."""
        with self._lock:
            self._last = {t: e for t, e in self._last.items() if e[0][: len(device)] != device}

    def due(self) -> list[Reading]:
        now, when, found = time.monotonic(), stamp(time.time()), []
        with self._lock:
            for tag, (device, reading, at) in self._last.items():
                if now - at >= self._every_s:
                    self._last[tag] = device, reading, now
                    found.append(reading | {"time": when})
        return found
