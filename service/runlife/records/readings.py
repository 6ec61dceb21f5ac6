"""Many readings in little memory."""

from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from runlife.records.fields import Void
from runlife.records.telemetry import DayCorrection, Reading, State


class Readings:
    """Holds readings in flat arrays, at 8 bytes a value, and gives them back in date order.

    What a correction among them removes is not given back.

    Args:
        readings: In any order.

    Example:
        >>> later = Reading("487", 738_947, None, ("current_a",), (42.0,))
        >>> earlier = Reading("487", 738_946, None, ("current_a",), (41.0,))
        >>> [each.values for each in Readings([later, earlier])]
        [(41.0,), (42.0,)]
    """

    def __init__(self, readings: Iterable[Reading] = ()) -> None:
        self._kinds: dict[tuple[str, State | None, tuple[str, ...]], int] = {}
        self._layouts: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._kind = array("i")
        self._day = array("i")
        self._start = array("q")
        self._values = array("d")
        self.corrections: list[DayCorrection] = []
        # By well and day: what was voided, in the rows before which.
        self._voided: dict[tuple[str, int], list[tuple[int, Void]]] = {}
        self.extend(readings)

    def extend(self, readings: Iterable[Reading]) -> None:
        for reading in readings:
            well_id, day, state, channels, values = reading
            if type(reading) is DayCorrection:
                self.corrections.append(reading)
                self._voided.setdefault((well_id, day), []).append((len(self), reading.void))
                if not (state or channels):
                    continue
            kind = (well_id, state, self._layouts.setdefault(channels, channels))
            self._kind.append(self._kinds.setdefault(kind, len(self._kinds)))
            self._day.append(day)
            self._start.append(len(self._values))
            self._values.extend(values)

    def __len__(self) -> int:
        return len(self._day)

    def __iter__(self) -> Iterator[Reading]:
        """Readings of one date keep the order they came in, so a correction stays the later."""
        kinds = list(self._kinds)
        for row in np.argsort(self._day, kind="stable"):
            well_id, state, channels = kinds[self._kind[row]]
            start = self._start[row]
            values = tuple(self._values[start : start + len(channels)])
            reading = Reading(well_id, self._day[row], state, channels, values)
            if not self._voided or reading[:2] not in self._voided:
                yield reading
                continue
            voids = [void for before, void in self._voided[reading[:2]] if row < before]
            if True not in voids:
                gone = {name for void in voids if void is not True for name in void}
                kept = {k: v for k, v in zip(channels, values, strict=True) if k not in gone}
                state = None if "state" in gone else state
                yield Reading(well_id, reading.day, state, tuple(kept), tuple(kept.values()))
