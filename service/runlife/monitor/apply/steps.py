"""What a record leaves to be done once it is in the well's state.

A step carries everything that it needs as it stood at its record, so steps can be scored
together later and still give what they would have given one at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from runlife.monitor.alerts.lifecycle import Change
from runlife.monitor.apply.intraday import IntradayReadings, LastDays
from runlife.monitor.state.history import DayWindow
from runlife.monitor.state.layout import Layout
from runlife.monitor.state.well import NEVER, KnownRun, Well
from runlife.records.actions import AlertAct, WellAction
from runlife.records.alert_data import Details
from runlife.records.log import LogEntry
from runlife.risk.features.baseline import Baseline
from runlife.risk.scoring.past import Past

if TYPE_CHECKING:
    from runlife.monitor.alerts.settings import WellRules


@dataclass(slots=True)
class Assess:
    well: Well
    day: int
    run: KnownRun
    window: DayWindow  # it has the day, and those before it that the condition is judged from
    baseline: Baseline
    past: Past
    is_latest: bool
    may_alert: bool
    for_rules_only: bool = False  # scored for the rules to remember, and not published
    is_open: bool = False  # its readings are still coming, and the window has none of them


class Stopped(NamedTuple):
    """The well's latest day is a stopped one, inside its open run."""

    well: Well
    day: int
    run: KnownRun
    layout: Layout
    window: bytes


class IntradayCheck(NamedTuple):
    """Readings have come within a day of the well's open run."""

    well: Well
    day: int
    run: KnownRun
    days: LastDays
    readings: IntradayReadings


class Withdraw(NamedTuple):
    """The day is no longer a running day inside a run."""

    well: Well
    day: int
    reason: str
    because: str | None = None  # where a correction did it


class Forget(NamedTuple):
    """The well has no assessed day left."""

    well: Well


class AnnounceRun(NamedTuple):
    well: Well
    run: KnownRun
    open_run: KnownRun | None
    replaces_inferred: bool = False

    @property
    def day(self) -> int:
        return self.run.start if self.run.end == NEVER else self.run.end


class DayArrived(NamedTuple):
    """The well has reported a new day."""

    well: Well
    day: int
    run: None = None


class SilenceCheck(NamedTuple):
    """The fleet has reached `day`, and this running well's last reading is of `last_day`."""

    well: Well
    run: KnownRun
    last_day: int
    day: int


class FeedCheck(NamedTuple):
    well: Well  # the one that stands for the fleet
    day: int
    finding: tuple[float, float, Details] | None
    run: None = None


class Pause(NamedTuple):
    """The steps so far are published before the next record is looked at."""


class Review(NamedTuple):
    """The well's past has changed from this day on, so its alerts are worked out again.

    It reads the well and not a copy of its days, so nothing is applied until it is done.
    """

    well: Well
    first_day: int
    because: str = "corrected"  # what an alert that ends is told
    only_if_alerting: bool = False
    acts: Sequence[AlertAct] = ()  # on the alerts that a renamed well had
    rules_before: "WellRules | None" = None  # where only the well's settings have changed


class Announce(NamedTuple):
    well: Well
    kind: str
    day: int
    data: dict[str, Any]
    revision: int


class AlertChanges(NamedTuple):
    """These alerts have been changed."""

    changes: list[Change]


class Log(NamedTuple):
    name: str  # the well's `log_name`
    entry: LogEntry


class KeepAction(NamedTuple):
    """An action that was taken, or that another well is to take."""

    action: WellAction


_OfData = (
    Assess
    | IntradayCheck
    | Stopped
    | Withdraw
    | Forget
    | AnnounceRun
    | DayArrived
    | SilenceCheck
    | FeedCheck
)
Step = _OfData | Pause | Review | Announce | AlertChanges | Log | KeepAction
