"""What an alert rule is. The engine knows rules by this interface alone.

A rule is asked at each *moment* that it names, and answers with verdicts:

- It changes nothing. The engine applies each verdict before it asks for the next, so a rule that
  looks at `moment.well.alerts` sees what it and the rules before it have just said.
- With no verdict, its alert stays as it is. The engine clears the alert of a rule that is turned
  off, and of a run that has ended.
- It has no clock and no memory. What it must remember goes in the alert's details.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Final,
    Generic,
    NamedTuple,
    TypeVar,
    cast,
)

from pydantic import BaseModel, Field

from runlife.condition.examination import Examination
from runlife.core.arrays import Bools
from runlife.core.i18n import Translate
from runlife.monitor.apply.steps import (
    DayArrived,
    FeedCheck,
    IntradayCheck,
    SilenceCheck,
    Stopped,
)
from runlife.monitor.assess.days import Assessments
from runlife.monitor.state.alert import Alert, Current
from runlife.monitor.state.well import KnownRun, Well
from runlife.records.alert_data import (
    AlertFacts,
    Details,
)
from runlife.records.assessment_data import Severity

if TYPE_CHECKING:
    from runlife.monitor.alerts.settings import WellRules

LIMIT, CONDITION, STOPPED, GAUGE_LOST = "limit", "condition", "stopped", "gauge_lost"
SINCE_TIME: Final = "since_time"  # in the details of what was seen within a day


class Stands(NamedTuple):
    """Raises the alert, escalates it, or renews what it shows. It never lowers a severity."""

    severity: Severity
    value: float
    threshold: float
    details: Details


class Ends(NamedTuple):
    because: str
    value: float | None = None  # the last, where it is not the one that was alerted at
    threshold: float | None = None


class Rests(NamedTuple):
    """Nothing is found now, and the trouble is not known to be over."""

    now: Current


Verdict = Stands | Ends | Rests


class RunningDay(NamedTuple):
    """A well's latest running day, which is one row of a batch's assessments."""

    well: Well
    run: KnownRun
    day: int
    batch: Assessments
    row: int
    rules: "WellRules"
    stood: frozenset[str]  # the rules whose alerts stood before this day was judged

    @property
    def examination(self) -> Examination:
        return self.batch.examination


Moment = RunningDay | Stopped | IntradayCheck | DayArrived | SilenceCheck | FeedCheck


class RuleSettings(BaseModel, frozen=True, extra="forbid"):
    """A rule's table under `[alerts]`."""

    enabled: bool = True


_Settings = TypeVar("_Settings", bound=RuleSettings)


@dataclass(frozen=True)
class Rule(ABC, Generic[_Settings]):
    title: str
    defaults: _Settings  # a rule that is off is turned on by writing its table in the config

    moments: ClassVar[tuple[type, ...]] = (RunningDay,)

    @abstractmethod
    def judge(self, moment: Any, settings: _Settings, alert: Alert | None) -> Iterable[Verdict]:
        """`settings` are those in force for the well, and `alert` is the rule's standing one."""

    @abstractmethod
    def words(self, alert: AlertFacts, _: Translate) -> str:
        """What a standing alert says, from its value and details."""

    def may_start(self, batch: Assessments, settings: _Settings) -> Bools | bool:
        """The rows on which it could raise an alert. Other days of quiet wells cost nothing."""
        return True

    def field(self) -> _Settings:
        """Its key in the config, which carries the rule."""
        field = cast(Any, Field(self.defaults, description=self.title))
        field.metadata.append(self)
        return cast(_Settings, field)
