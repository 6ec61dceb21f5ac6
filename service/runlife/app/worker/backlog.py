"""How far a worker is behind, and when it will have caught up."""

import time
from collections import deque
from typing import NamedTuple

_CALM_S = 2  # after the last long batch
_PACE_S = 30  # the pace is that of so long a time
_WORTH_TELLING_S = 5  # a fleet's morning delivery is over before anybody has read the notice


class Ahead(NamedTuple):
    """Only Kafka knows what is still to come: over HTTP both are None."""

    records: int | None
    seconds: float | None


class Backlog:
    def __init__(self) -> None:
        self._since = self._until = 0.0
        self._lags: deque[tuple[float, int]] = deque()

    def __bool__(self) -> bool:
        return time.monotonic() < self._until

    def note_long_batch(self) -> None:
        if not self:
            self._since = time.monotonic()
        self._until = time.monotonic() + _CALM_S

    def note_lag(self, records: int) -> None:
        self._lags.append((now := time.monotonic(), records))
        while len(self._lags) > 2 and self._lags[0][0] < max(now - _PACE_S, self._since):
            self._lags.popleft()

    def ahead(self) -> Ahead | None:
        """None unless it has lasted. No time is given while records come faster than they go."""
        if not self or time.monotonic() < self._since + _WORTH_TELLING_S:
            return None
        if not self._lags:
            return Ahead(None, None)
        (then, before), (now, left) = self._lags[0], self._lags[-1]
        return Ahead(left, left * (now - then) / (before - left) if before > left else None)
