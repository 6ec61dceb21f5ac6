"""What the folding of live readings hands to the monitor."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.core.arrays import Floats, Floats32
from runlife.monitor.state.history import split_rows
from runlife.monitor.state.layout import Layout
from runlife.records import Reading

DAY = 86_400
_NORMAL_DAYS, _FEWEST_DAYS = 30, 7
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


class IntradayReadings(NamedTuple):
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


class LastDays:
    """The run's last days, ending with the present one."""

    def __init__(self, layout: Layout, window: bytes, age_days: int) -> None:
        rows = layout.table(window)[-age_days - 1 :]
        self.running, self._values = split_rows(rows)
        self._channels = layout.channels

    def channel(self, name: str) -> Floats32:
        if name not in self._channels:
            return np.full(len(self.running), np.nan, np.float32)
        return self._values[:, self._channels.index(name)]

    def normal(self, name: str) -> float:
        """The median of the last month's running days before this one."""
        values = self.channel(name)[:-1][self.running[:-1] == 1][-_NORMAL_DAYS:]
        live = sorted(value for value in values.tolist() if value > 0)
        return float(live[len(live) // 2]) if len(live) >= _FEWEST_DAYS else np.nan
