"""What the folding of live readings hands to the monitor."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.arrays import Floats
from runlife.monitor.rules import Stop
from runlife.records import Reading

DAY = 86_400
MOST_LATE_DAYS = 366  # that the config may allow a reading


class FoldedDay(NamedTuple):
    """A day as its readings have it so far. While it is open, it is kept and not judged."""

    well_id: str
    reading: Reading
    is_open: bool


class Trace(NamedTuple):
    """A channel through a day. Its value is not finite while the pump stands."""

    instants: NDArray[np.int64]
    values: Floats


class Present(NamedTuple):
    """How a pump is at its newest reading. Instants are in seconds."""

    well_id: str
    day: int
    instant: int
    status: int  # 1 running, 0 stopped, -1 not known
    stopped_since: int
    stopped_day: int
    usual_stop_seconds: float  # 0 unless it is run in cycles
    stop_kind: float | None
    gives_reasons: bool  # the day's reason is then the readings', and may be an earlier stop's
    trace: Callable[[str], Trace | None]
    time_text: Callable[[int], str]
    waited: bool = False  # the stop has outlasted its delay, with no newer reading to show it

    def seconds_allowed(self, rule: Stop) -> float:
        return rule.delay_minutes * 60 + self.usual_stop_seconds + (rule.warning - 1) * DAY
