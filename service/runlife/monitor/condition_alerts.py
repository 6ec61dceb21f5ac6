"""The rules that need no model: `limit`, `condition`, `stopped` and `gauge_lost`.

One trouble is one alert. Whichever of `limit` and `condition` saw it first keeps it, and escalates
it. Only a limit that somebody set, or the nameplate's, is also raised beside a standing finding.
These change the well that they are given.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Final, NamedTuple

import numpy as np

from runlife.condition.examination import Examination
from runlife.condition.findings import Finding, doubt_data
from runlife.condition.lasting_loss import WARNING_LEFT
from runlife.condition.limits import Breach
from runlife.condition.stops import present_stop
from runlife.condition.ties import INTAKE, LEVEL, LOADS, METERED, RATES
from runlife.condition.window import DAYS
from runlife.monitor.alert import Alert
from runlife.monitor.history import as_running
from runlife.monitor.layout import STATE
from runlife.monitor.lifecycle import Change, Verdict, clear, settle
from runlife.monitor.rules import Stop, WellRules
from runlife.monitor.steps import Stopped
from runlife.monitor.well import Well
from runlife.records.alert_data import Details, LostGauge, PassedLimit
from runlife.records.assessment_data import Severity
from runlife.records.fields import day_number, iso_date
from runlife.records.stops import PLANNED, STOP_KIND, TREATMENT, stop_reason

LIMIT, CONDITION, STOPPED, GAUGE_LOST = "limit", "condition", "stopped", "gauge_lost"
SINCE_TIME: Final = "since_time"  # in the details of what was seen within a day
_SPARSE_WAIT = 4  # times as long, where a gauge is read about once a week
_ANOTHER_TROUBLE_DAYS = 30  # one that begins this much later, on other gauges, is news
_DOUBT_DAYS, _DOUBT_READINGS = 7, 3  # a doubt has lasted after both of these
_FORGETTING_DAYS = 130  # from then on the start of a stop may have left the window
_LULL_DAYS = 60  # and so is any that follows so long a time with no finding


class Today(NamedTuple):
    """A well's latest running day."""

    well: Well
    run_start: int
    day: int
    examination: Examination
    row: int
    rules: WellRules
    console_url: str

    def settle(
        self, rule: str, severity: Severity, value: float, threshold: float, details: Details
    ) -> Iterator[Change]:
        verdict = Verdict(rule, self.run_start, self.day, severity, value, threshold, details)
        return settle(self.well, verdict, self.console_url)


def follow_condition(today: Today) -> Iterator[Change]:
    well, rules = today.well, today.rules
    for name in (LIMIT, CONDITION, GAUGE_LOST):
        if name in well.alerts and not getattr(rules, name).enabled:
            yield clear(well, well.alerts[name], today.day, "rule_disabled")
    if (down := today.examination.down.get(today.row)) and rules.stopped.enabled:
        details: Details = {"since": iso_date(today.day - down.days + 1), "usual_days": 0}
        details |= {"stop_reason": None, "shown_by": list(down.signs)}
        verdict = stop_verdict(well, today.run_start, today.day, down.days, rules.stopped, details)
        yield from settle(well, verdict, today.console_url) if verdict else ()
    if down or _is_still_down(today):
        for held in filter(None, map(well.alerts.get, (LIMIT, CONDITION))):
            if "quiet" in (now := held.as_it_stands).details:  # a dead pump is not recovering
                now = now._replace(details=now.details | {"unseen": [*_watched(held)]})
                well.alerts[held.rule] = replace(held, current=now._replace(calm_since=0))
        return
    if (alert := well.alerts.get(STOPPED)) and not _stopped_after_running(alert, today.day):
        yield clear(well, alert, today.day, "running_again")
    findings = today.examination.findings.get(today.row, [])
    breaches = today.examination.breaches.get(today.row, []) if rules.limit.enabled else []
    yield from _follow_trouble(today, findings, breaches)
    if rules.gauge_lost.enabled:
        yield from _follow_gauges(today)


def _is_still_down(today: Today) -> bool:
    """The window forgets how a long stop began, and that is no sign of a restart."""
    alert = today.well.alerts.get(STOPPED)
    if not alert or not today.rules.stopped.enabled:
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


def _follow_trouble(
    today: Today, findings: list[Finding], breaches: list[Breach]
) -> Iterator[Change]:
    well, is_named = today.well, bool(findings) and today.rules.condition.enabled
    grave = [each for each in breaches if each.is_fatal or each.to_read]
    # No flow is a trouble with a name, and whatever else is built in joins a standing finding.
    joins = is_named and LIMIT not in well.alerts
    joins &= CONDITION in well.alerts or {b.limit.direction for b in grave} == {-1}
    own = [b for b in breaches if not joins or b.limit.source in ("set", "nameplate")]
    if CONDITION in well.alerts and LIMIT not in well.alerts:
        own = [each for each in own if each.is_fatal or each.limit.source != "normal"]
    if own:
        worst = own[0]
        details = _details(findings, own)
        yield from today.settle(
            LIMIT, worst.limit.severity, worst.value, worst.limit.level, details
        )
    elif is_named and _goes_on_as_a_finding(well, findings):
        lead = findings[0].evidence[0]
        details = _details(findings, [])
        yield from today.settle(LIMIT, findings[0].severity, lead.value, lead.threshold, details)
    elif LIMIT in well.alerts:
        yield from _quieten(today, well.alerts[LIMIT], today.rules.limit.clear_days)

    alert, held = well.alerts.get(CONDITION), well.alerts.get(LIMIT)
    if held and not alert and _channels(findings) & {*_watched(held)}:
        if own and findings[0].severity == "critical":
            yield from today.settle(LIMIT, "critical", worst.value, worst.limit.level, details)
    elif is_named:
        if alert and _gives_way(alert, findings, today.day):
            yield clear(well, alert, today.day, "replaced")
        fatal = [each for each in breaches if each.is_fatal and each not in own]
        severity, lead = "critical" if fatal else findings[0].severity, findings[0].evidence[0]
        details = _details(findings, fatal)
        yield from today.settle(CONDITION, severity, lead.value, lead.threshold, details)
    elif alert:
        yield from _quieten(today, alert, today.rules.condition.clear_days)


def _goes_on_as_a_finding(well: Well, findings: list[Finding]) -> bool:
    """A reading is back inside a built-in limit, and its trouble still stands."""
    alert = well.alerts.get(LIMIT)
    if not alert or CONDITION in well.alerts:
        return False
    is_built_in = all(each["source"] == "normal" for each in alert.details["limits"])
    return is_built_in and not _channels(findings).isdisjoint(_watched(alert))


def _details(findings: list[Finding], breaches: list[Breach]) -> Details:
    limits: list[PassedLimit] = [
        {
            "channel": limit.channel,
            "direction": limit.direction,
            "level": limit.level,
            "severity": limit.severity,
            "source": limit.source,
            "value": value,
            "normal": normal,
            "since": iso_date(since),
            "fatal": is_fatal,
        }
        for limit, value, since, normal, is_fatal, _ in breaches
    ]
    for said, breach in zip(limits, breaches, strict=True):
        if breach.to_read:
            said["to_read"] = list(breach.to_read)
    return {"findings": [each.to_dict() for each in findings], "limits": limits}


def lead_channel(rule: str, details: Details) -> str:
    """The channel that the value of a `limit` or a `condition` alert is of."""
    if rule == LIMIT and details["limits"]:
        return details["limits"][0]["channel"]
    return details["findings"][0]["evidence"][0]["channel"]


def _channels(findings: list[Finding]) -> set[str]:
    return {sign.channel for finding in findings for sign in finding.evidence}


def _watched(alert: Alert) -> dict[str, tuple[int, float] | None]:
    """The channels that the alert rests on, with the way each went and its threshold then.

    None is for a sign that is over when it is no longer found.
    """
    watched: dict[str, tuple[int, float] | None] = {}
    for details in (alert.current.details, alert.details) if alert.current else (alert.details,):
        for limit in details["limits"]:
            is_relative = limit["source"] == "normal"
            watched[limit["channel"]] = (
                (limit["direction"], limit["level"]) if is_relative else None
            )
        for finding in (
            details["findings"] if alert.rule == CONDITION or not details["limits"] else ()
        ):
            for sign in finding["evidence"]:
                way = int(np.sign(sign["threshold"] - sign["normal"]))
                is_level = way and not sign["erratic"]
                watched[sign["channel"]] = (way, sign["threshold"]) if is_level else None
    return watched


def _gives_way(alert: Alert, findings: list[Finding], day: int) -> bool:
    """A standing alert must not hide a new trouble."""
    if alert.severity == "critical" != findings[0].severity and _is_deep_loss(alert):
        return False
    quiet_since = alert.as_it_stands.details.get("quiet_since")
    if quiet_since and quiet_since <= iso_date(day - _LULL_DAYS):
        return True
    known = {s["channel"] for finding in alert.details["findings"] for s in finding["evidence"]}
    later = (each for each in findings if each.since >= alert.day + _ANOTHER_TROUBLE_DAYS)
    return any(known.isdisjoint(_channels([each])) for each in later)


def _is_deep_loss(alert: Alert) -> bool:
    """Half of the rate is gone and the level has risen, which never becomes a well's normal."""
    now = alert.as_it_stands
    if not now.details["findings"] or not {INTAKE, LEVEL} & _watched(alert).keys():
        return False
    first = (sign for each in alert.details["findings"] for sign in each["evidence"])
    normals = {sign["channel"]: sign["normal"] for sign in first if sign["channel"] in RATES}
    is_pumps = now.details["findings"][0]["name"] in ("lift_loss", "broken_shaft", "drag")
    lead = lead_channel(alert.rule, now.details)
    return is_pumps and now.value <= WARNING_LEFT * normals.get(lead, -np.inf)


def _quieten(today: Today, alert: Alert, clear_days: int) -> Iterator[Change]:
    """Nothing is found today. That ends the alert only if its gauges are alive to say so."""
    if SINCE_TIME in alert.as_it_stands.details and today.day <= alert.as_it_stands.day:
        return  # a day's mean does not take back what its readings showed
    watched = _watched(alert)
    seen = {name: today.examination.sighting(today.row, name) for name in watched}
    lost = lost_gauges(today.well)
    unseen = [name for name, each in seen.items() if not each.is_seen or name in lost]
    edges = [(seen[name], *edge) for name, edge in watched.items() if edge]
    is_back = all((each.value - level) * way < 0 for each, way, level in edges)
    is_calm = not unseen and all(
        each.is_normal or each.side == -way if each.has_normal else (each.value - level) * way < 0
        for each, way, level in edges
    )
    before = alert.as_it_stands
    calm_since = (before.calm_since or today.day) if is_calm else 0
    details = before.details.copy()
    details.pop(SINCE_TIME, None)
    value = seen[lead_channel(alert.rule, details)].value
    details |= {"unseen": unseen, "quiet": "back" if is_back else "away"}
    details.setdefault("quiet_since", iso_date(today.day))
    now = before._replace(
        day=today.day,
        value=value if value == value else before.value,
        details=details,
        calm_since=calm_since,
    )
    today.well.alerts[alert.rule] = alert = replace(alert, current=now)
    wait = clear_days * (_SPARSE_WAIT if any(each.is_sparse for each in seen.values()) else 1)
    wait = wait if is_back else max(wait, today.rules.condition.accept_days)
    if calm_since and today.day - calm_since + 1 >= wait and not _is_deep_loss(alert):
        ended = replace(alert, value=now.value, details=alert.details | {"alerted_at": alert.value})
        yield clear(today.well, ended, today.day, "recovered" if is_back else "new_normal")


def lost_gauges(well: Well) -> dict[str, LostGauge]:
    """By channel. The window forgets a gauge that has been dead for long; its alert does not."""
    alert = well.alerts.get(GAUGE_LOST)
    return {each["channel"]: each for each in alert.as_it_stands.details["gauges"]} if alert else {}


def _follow_gauges(today: Today) -> Iterator[Change]:
    examination, row = today.examination, today.row
    alert = today.well.alerts.get(GAUGE_LOST)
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
    if lost:
        yield from today.settle(GAUGE_LOST, "warning", len(lost), 1, {"gauges": [*lost.values()]})
    elif alert:
        yield clear(today.well, alert, today.day, because)


def follow_stop(step: Stopped, rules: WellRules, console_url: str) -> Iterator[Change]:
    well, day, run, layout, window = step
    rows = layout.table(window)
    running = np.where(DAYS[::-1] <= day - run.start, as_running(rows[:, STATE]), np.float32("nan"))
    stop, rule, alert = present_stop(running), rules.stopped, well.alerts.get(STOPPED)
    if stop is None:
        return
    kinds = rows[-stop.days - 1 :, layout.column(STOP_KIND)] if STOP_KIND in layout.channels else ()
    kind = next((float(each) for each in reversed(kinds) if each == each), None)
    if kind in (PLANNED, TREATMENT) or not rule.enabled:
        if alert:
            yield clear(well, alert, day, "planned" if rule.enabled else "rule_disabled")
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
    if verdict := stop_verdict(well, run.start, day, stop.days, rule, details):
        yield from settle(well, verdict, console_url)


def stop_verdict(
    well: Well, run_start: int, day: int, days: int, rule: Stop, details: Details
) -> Verdict | None:
    """None while a stop of so many days is still within the well's habit."""
    usual_days = int(details["usual_days"])
    if (beyond := days - usual_days) < rule.warning:
        return None
    # A pump that stops while it is in trouble has probably tripped, or failed.
    is_critical = rule.critical and (well.trouble or beyond >= rule.critical)
    if details.get("shown_by") == ["no_flow", "load_ended"]:  # a dead link would look the same
        is_critical = False
    threshold = usual_days + (min(beyond, rule.critical or beyond) if is_critical else rule.warning)
    severity: Severity = "critical" if is_critical else "warning"
    return Verdict(STOPPED, run_start, day, severity, days, threshold, details)
