"""The rule `gauge_lost`: a gauge is silent, frozen, or has been in doubt for long."""

from collections.abc import Iterator, Sequence

from runlife.condition.findings import doubt_data
from runlife.core.arrays import Bools
from runlife.core.i18n import Translate
from runlife.monitor.alerts.rule import (
    GAUGE_LOST,
    Ends,
    Rule,
    RuleSettings,
    RunningDay,
    Stands,
    Verdict,
)
from runlife.monitor.alerts.rules.stopped import is_down
from runlife.monitor.alerts.words import (
    doubt_in_words,
)
from runlife.monitor.assess.days import Assessments
from runlife.monitor.state.alert import Alert
from runlife.monitor.state.well import Well
from runlife.records.alert_data import (
    AlertFacts,
    LostGauge,
)
from runlife.records.fields import iso_date
from runlife.risk.features.words import (
    amount,
    channel_words,
)

_DOUBT_DAYS, _DOUBT_READINGS = 7, 3  # a doubt has lasted after both of these


class GaugeRule(Rule[RuleSettings]):
    def may_start(self, batch: Assessments, settings: RuleSettings) -> Bools:
        return batch.with_news

    def judge(self, today: RunningDay, _: RuleSettings, alert: Alert | None) -> Iterator[Verdict]:
        if is_down(today):
            return
        examination, row = today.examination, today.row
        lost: dict[str, LostGauge] = {}
        known, because = lost_gauges(today.well), "data_arrived"
        for doubt in examination.doubts.get(row, ()):
            days = doubt.days_ago
            has_lasted = len(days) >= _DOUBT_READINGS and days[0] - days[-1] + 1 >= _DOUBT_DAYS
            if has_lasted or doubt.channel in known:
                data = doubt_data(doubt, today.day)
                lost[doubt.channel] = LostGauge(
                    channel=doubt.channel, last_date=data["since"], frozen_at=None, doubt=data
                )
        for name, gauge in known.items():
            latest = examination.latest(row, name)
            if not examination.sighting(row, name).is_seen or latest == gauge["frozen_at"]:
                lost.setdefault(name, gauge)
            elif "doubt" in gauge:
                is_same = abs(latest - gauge["doubt"]["value"]) <= 0.2 * abs(latest)
                because = "new_scale" if is_same else "believed_again"
        for name, (last_day, frozen_at) in examination.lost.get(row, {}).items():
            lost.setdefault(
                name, {"channel": name, "last_date": iso_date(last_day), "frozen_at": frozen_at}
            )
        yield (
            Stands("warning", len(lost), 1, {"gauges": [*lost.values()]}) if lost else Ends(because)
        )

    def words(self, alert: AlertFacts, _: Translate) -> str:
        gauges = " ".join(_lost_gauges(alert["details"]["gauges"], _))
        return f"{gauges} {_('Check the gauge: until it is back, a trouble may go unseen.')}"


def lost_gauges(well: Well) -> dict[str, LostGauge]:
    """By channel. The window forgets a gauge that has been dead for long; its alert does not."""
    alert = well.alerts.get(GAUGE_LOST)
    return {each["channel"]: each for each in alert.as_it_stands.details["gauges"]} if alert else {}


def _lost_gauges(gauges: Sequence[LostGauge], _: Translate) -> Iterator[str]:
    silent: dict[str, list[str]] = {}
    for gauge in gauges:
        channel, since = channel_words(gauge["channel"], _), gauge["last_date"]
        if "doubt" in gauge:
            yield doubt_in_words(gauge["doubt"], _)
        elif gauge["frozen_at"] is None:
            silent.setdefault(since, []).append(channel)
        else:
            words = {"channel": channel, "value": amount(gauge["frozen_at"], gauge["channel"], _)}
            yield _("The {channel} has been frozen at {value} since {since}.", **words, since=since)
    for since, names in silent.items():
        yield _("No reading of the {channel} since {since}.", channel=", ".join(names), since=since)
