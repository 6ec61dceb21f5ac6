"""The rule `stopped`: by the state of a day, by its gauges, or by readings within it."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from pydantic import Field

from runlife.condition.stops import present_stop
from runlife.condition.ties import (
    LOADS,
    METERED,
)
from runlife.core.arrays import Bools
from runlife.core.i18n import Translate
from runlife.monitor.alerts.rule import (
    SINCE_TIME,
    STOPPED,
    Ends,
    Rule,
    RuleSettings,
    RunningDay,
    Stands,
    Verdict,
)
from runlife.monitor.alerts.words import (
    since_in_words,
)
from runlife.monitor.apply.intraday import DAY
from runlife.monitor.apply.steps import (
    IntradayCheck,
    Stopped,
)
from runlife.monitor.assess.days import Assessments
from runlife.monitor.state.alert import Alert
from runlife.monitor.state.history import as_running
from runlife.monitor.state.layout import STATE
from runlife.monitor.state.well import Well
from runlife.records.alert_data import (
    AlertFacts,
    Details,
)
from runlife.records.assessment_data import DownSign, Severity
from runlife.records.fields import day_number, iso_date
from runlife.records.stops import PLANNED, STOP_KIND, TREATMENT, stop_reason

_FORGETTING_DAYS = 130  # from then on the start of a stop may have left the window


class Stop(RuleSettings):
    """Days of a stop that is not planned, beyond what is usual for the well."""

    warning: int = Field(1, ge=1)
    critical: int | None = Field(3, ge=1)
    delay_minutes: float = Field(15, ge=0, le=1440, description="For live readings.")

    def seconds_allowed(self, usual_seconds: float) -> float:
        return self.delay_minutes * 60 + usual_seconds + (self.warning - 1) * DAY


class StoppedRule(Rule[Stop]):
    moments = (RunningDay, Stopped, IntradayCheck)

    def may_start(self, batch: Assessments, settings: Stop) -> Bools:
        return batch.with_news

    def judge(
        self, moment: RunningDay | Stopped | IntradayCheck, rule: Stop, alert: Alert | None
    ) -> Iterator[Verdict]:
        if isinstance(moment, Stopped):
            yield from _on_stopped_day(moment, rule, alert)
        elif isinstance(moment, IntradayCheck):
            yield from _within_day(moment, rule, alert)
        elif down := moment.examination.down.get(moment.row):
            details: Details = {"since": iso_date(moment.day - down.days + 1), "usual_days": 0}
            details |= {"stop_reason": None, "shown_by": list(down.signs)}
            yield from _after(down.days, moment.well, rule, details)
        elif alert and not is_down(moment) and not _stopped_after_running(alert, moment.day):
            yield Ends("running_again")

    def words(self, alert: AlertFacts, _: Translate) -> str:
        days, details = alert["value"], alert["details"]
        parts = [_("Stopped since {since} (day {days:.0f}).", since=details["since"], days=days)]
        if "since_time" in details:
            parts = [_("Stopped since {since}.", since=since_in_words(details))]
        if signs := details.get("shown_by"):
            parts.append(down_in_words(signs, _))
        if details["stop_reason"]:
            parts.append(_("Reason given: {reason}.", reason=_(details["stop_reason"])))
        if details["usual_days"]:
            parts.append(_("That is longer than this well usually stops."))
        return " ".join([*parts, _("Find the cause before restarting.")])


def down_in_words(signs: Sequence[DownSign], _: Translate) -> str:
    words = {
        "no_flow": _("the rate reads zero"),
        "no_load": _("the motor draws nothing"),
        "load_ended": _("the motor's readings have ended"),
        "level_rose": _("the level has risen"),
    }
    return _("Its record says running, but {signs}.", signs=", ".join(words[s] for s in signs))


def is_down(today: RunningDay) -> bool:
    """By its gauges. The window forgets how a long stop began, and that is no sign of a restart."""
    if today.row in today.examination.down:
        return True
    if not (alert := today.well.alerts.get(STOPPED)):
        return False
    now = alert.as_it_stands
    if not now.details.get("shown_by") or now.value < _FORGETTING_DAYS:
        return False
    is_typed = "no_load" not in now.details["shown_by"]  # then the current measures nothing
    read = map(today.examination.as_read, (*LOADS[is_typed:], METERED))
    return not any(
        each.days_ago[today.row] == 0 and 0 < each.latest[today.row] != each.previous[today.row]
        for each in read
    )


def _stopped_after_running(alert: Alert, day: int) -> bool:
    """The day on which a pump trips is a running day, and so is one that is sent late."""
    details = alert.as_it_stands.details
    since = details["since"]
    return since > iso_date(day) or (since == iso_date(day) and SINCE_TIME in details)


def _last_reason(kinds: Iterable[float]) -> float | None:
    return next((float(each) for each in reversed([*kinds]) if each == each), None)


def _on_stopped_day(step: Stopped, rule: Stop, alert: Alert | None) -> Iterator[Verdict]:
    well, day, run, layout, window = step
    rows = layout.table(window)
    if (stop := present_stop(as_running(rows[run.start - day - 1 :, STATE]))) is None:
        return
    kinds = rows[-stop.days - 1 :, layout.column(STOP_KIND)] if STOP_KIND in layout.channels else ()
    if (kind := _last_reason(kinds)) in (PLANNED, TREATMENT):
        yield Ends("planned")
        return
    if alert and "shown_by" in (now := alert.as_it_stands).details:
        # The record has caught up with the gauges, and the stop is still the one that they saw.
        stop = stop._replace(days=day - day_number(now.details["since"]) + 1, usual_days=0)
    details: Details = {
        "since": iso_date(day - stop.days + 1),
        "usual_days": stop.usual_days,
        "stop_reason": stop_reason(kind) if kind else None,
    }
    if alert and "shown_by" in alert.as_it_stands.details:
        details["shown_by"] = []
    yield from _after(stop.days, well, rule, details)


def _after(days: int, well: Well, rule: Stop, details: Details) -> Iterator[Verdict]:
    """Nothing while a stop of so many days is still within the well's habit."""
    usual_days = int(details["usual_days"])
    if (beyond := days - usual_days) < rule.warning:
        return
    # A pump that stops while it is in trouble has probably tripped, or failed.
    is_critical = rule.critical and (well.trouble or beyond >= rule.critical)
    if details.get("shown_by") == ["no_flow", "load_ended"]:  # a dead link would look the same
        is_critical = False
    threshold = usual_days + (min(beyond, rule.critical or beyond) if is_critical else rule.warning)
    severity: Severity = "critical" if is_critical else "warning"
    yield Stands(severity, days, threshold, details)


def _within_day(step: IntradayCheck, rule: Stop, alert: Alert | None) -> Iterator[Verdict]:
    """The day's own record carries the alert on. Time is the readings' own."""
    well, now, days = step.well, step.readings, step.days
    if now.status == 1:
        yield Ends("running_again")
    if now.status != 0:
        return
    kind = now.stop_kind
    if kind is None and not now.gives_reasons:
        kind = _last_reason(days.channel(STOP_KIND)[now.stopped_day - now.day - 1 :])
    if kind in (PLANNED, TREATMENT):
        yield Ends("planned")
        return
    stop = present_stop(np.append(days.running, np.float32(0)))
    if stop is None or (alert and SINCE_TIME not in alert.details):
        return  # it has never run, or its days have already said that it stands
    # A well that stands for whole days by habit is left to the daily rule.
    has_habit = stop.usual_days and np.sum(np.diff(days.running) > 0) > 1
    allowed = rule.seconds_allowed(now.usual_stop_seconds)
    seconds = max(now.instant - now.stopped_since, allowed * now.waited)
    if not alert and (has_habit or seconds < allowed):
        return
    details: Details = {
        "since": iso_date(now.stopped_day),
        SINCE_TIME: now.time_text(now.stopped_since),
        "usual_days": round(now.usual_stop_seconds / DAY, 4),
        "stop_reason": stop_reason(kind) if kind else None,
    }
    is_long = seconds - now.usual_stop_seconds >= (rule.critical or 0) * DAY
    severity: Severity = "critical" if rule.critical and (well.trouble or is_long) else "warning"
    value, threshold = round(seconds / DAY, 4), round(allowed / DAY, 4)
    yield Stands(severity, value, threshold, details)
