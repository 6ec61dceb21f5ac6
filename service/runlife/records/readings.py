"""Many readings in little memory."""

from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from runlife.records.telemetry import Reading, State


class Readings:
    """Holds readings in flat arrays, at 8 bytes a value, and gives them back in date order."""

    def __init__(self, readings: Iterable[Reading] = ()) -> None:
        self._kinds: dict[tuple[str, State | None, tuple[str, ...]], int] = {}
        self._layouts: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._kind = array("i")
        self._day = array("i")
        self._start = array("q")
        self._values = array("d")
        self.extend(readings)

    def extend(self, readings: Iterable[Reading]) -> None:
        for well_id, day, state, channels, values in readings:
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
            yield Reading(well_id, self._day[row], state, channels, values)
