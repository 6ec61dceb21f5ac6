"""What the production monitor said on each day of each run, and how the run ended."""

import datetime as dt
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from runlife.arrays import Floats, Ints
from runlife.monitor.well import NEVER, Well
from runlife.records import Event, events
from runlife.risk.horizons import HORIZON_KEYS

_COLUMNS = 2 + 2 * len(HORIZON_KEYS)  # the day, its run's start, and the two sets of chances


class Alerted(NamedTuple):
    rule: str
    day: int
    severity: str
    threshold: float


class Trace(NamedTuple):
    """One run's assessed days."""

    well_id: str
    labels: dict[str, str]
    end_day: int  # of a run that goes on: the last day of the data
    failed: bool
    days: Ints
    chances: dict[str, Floats]  # (day, horizon), for "model" and for "age"
    raised: Sequence[Alerted] = ()  # by the monitor
    critical: Sequence[Alerted] = ()  # raised so, or escalated


@dataclass
class Said:
    """The standing assessments of a feed, in little memory, and its alerts."""

    models: int = 0
    _rows: defaultdict[str, "array[float]"] = field(
        default_factory=lambda: defaultdict(lambda: array("d"))
    )
    # By well and run's start, each with its event's type.
    _alerts: dict[tuple[str, int], list[tuple[str, Alerted]]] = field(default_factory=dict)

    def hear(self, feed: Iterable[Event]) -> None:
        for event in feed:
            if event.type == events.WELL_ASSESSED:
                data = event.data
                days = (_day(data["date"]), _day(data["run_start"]))
                chances = (*data["p_fail"].values(), *data["p_fail_by_age"].values())
                self._rows[data["well_id"]].extend(days + chances)
            elif event.type == events.WELL_WITHDRAWN:
                data = event.data
                self._rows[data["well_id"]].extend([_day(data["date"])] + [0] * (_COLUMNS - 1))
            elif event.type in (events.ALERT_RAISED, events.ALERT_ESCALATED):
                data = event.data
                alert = Alerted(
                    data["rule"], _day(data["date"]), data["severity"], data["threshold"]
                )
                key = data["well_id"], _day(data["run_start"])
                self._alerts.setdefault(key, []).append((event.type, alert))
            self.models += event.type == events.MODEL_PUBLISHED

    def traces(self, well: Well, first_day: int, as_of: int) -> Iterator[Trace]:
        rows = np.array(self._rows.pop(well.well_id, ())).reshape(-1, _COLUMNS)[::-1]
        rows = rows[np.unique(rows[:, 0], return_index=True)[1]]  # each day's last revision
        for run in well.runs:
            own = rows[(rows[:, 1] == run.start) & (rows[:, 0] >= first_day)]
            if len(own):
                end_day = min(well.last_day_of(run), as_of) if run.end == NEVER else run.end
                chances = dict(zip(("model", "age"), np.hsplit(own[:, 2:], 2), strict=True))
                failed, days = run.outcome == "failed", own[:, 0].astype(np.int64)
                heard = self._alerts.get((well.well_id, run.start), ())
                alerts = [(kind, each) for kind, each in heard if each.day >= first_day]
                raised = [each for kind, each in alerts if kind == events.ALERT_RAISED]
                critical = [each for _, each in alerts if each.severity == "critical"]
                yield Trace(
                    well.well_id, run.labels, end_day, failed, days, chances, raised, critical
                )


@lru_cache(maxsize=65536)
def _day(text: str) -> int:
    return dt.date.fromisoformat(text).toordinal()
