"""The rules that need the fleet's date or the clock: `silent` and `feed_stopped`."""

from collections.abc import Iterator

from pydantic import Field

from runlife.core.i18n import Translate
from runlife.monitor.alerts.levels import Levels, next_severity
from runlife.monitor.alerts.rule import (
    Ends,
    Rule,
    RuleSettings,
    Stands,
    Verdict,
)
from runlife.monitor.apply.steps import (
    DayArrived,
    FeedCheck,
    SilenceCheck,
)
from runlife.monitor.state.alert import Alert
from runlife.records.alert_data import (
    AlertFacts,
    Details,
)
from runlife.records.fields import iso_date


class Silent(Levels):
    """Days since a running well's last reading, by the rest of the fleet's dates."""

    warning: float = Field(3, ge=1)


class SilentRule(Rule[Silent]):
    moments = (SilenceCheck, DayArrived)

    def judge(
        self, moment: SilenceCheck | DayArrived, levels: Silent, alert: Alert | None
    ) -> Iterator[Verdict]:
        if isinstance(moment, DayArrived):
            yield Ends("data_arrived")
            return
        days = moment.day - moment.last_day
        if severity := next_severity(None, [days] * levels.on_delay_days, levels):
            details: Details = {"last_date": iso_date(moment.last_day)}
            yield Stands(severity, days, levels.threshold(severity), details)

    def words(self, alert: AlertFacts, _: Translate) -> str:
        return _("No reading since {last_date}.", **alert["details"])


class FeedRule(Rule[RuleSettings]):
    moments = (FeedCheck,)

    def judge(self, moment: FeedCheck, _: RuleSettings, alert: Alert | None) -> Iterator[Verdict]:
        yield Stands("critical", *moment.finding) if moment.finding else Ends("data_arrived")

    def words(self, alert: AlertFacts, _: Translate) -> str:
        if "silent_wells" in (details := alert["details"]):
            return _("{silent_wells} of {wells} running wells have stopped reporting.", **details)
        return _("No telemetry at all has arrived for {hours:.3g} hours.", hours=alert["value"])
