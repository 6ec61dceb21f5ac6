"""An alert's life: raised, escalated, acknowledged, shelved, cleared.

These change the well that they are given, and return what has to be announced.
"""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from hashlib import blake2b
from typing import Any, NamedTuple
from urllib.parse import quote

from runlife.monitor.alert import Alert, Current
from runlife.monitor.well import Well
from runlife.records import events

Change = tuple[str, Alert]  # the event's type, and the alert after it


class Verdict(NamedTuple):
    """What a rule has found on a day. No severity means that all is well."""

    rule: str
    run_start: int
    day: int
    severity: str | None
    value: float
    threshold: float
    details: dict[str, Any]


class Action(NamedTuple):
    """Something done to an alert. It brings its own time, since the monitor has no clock."""

    well_id: str
    alert_id: str
    kind: str  # acknowledge, shelve, unshelve, or expire: unshelve if the shelf's time is up
    at: dt.datetime
    by: str | None = None
    note: str | None = None
    until: dt.datetime | None = None


def settle(well: Well, verdict: Verdict, console_url: str) -> Iterator[Change]:
    """Bring the rule's alert into line with a verdict."""
    rule, run_start, day, severity, value, threshold, details = verdict
    alert = well.alerts.get(rule)
    if alert and not severity:
        kept = alert.details | {"alerted_at": alert.value}
        yield clear(
            well, replace(alert, value=value, threshold=threshold, details=kept), day, **details
        )
    elif severity and not alert:
        well.episodes[rule] = well.episodes.get(rule, 0) + 1
        name = f"{well.well_id}/{rule}/{day}/{well.episodes[rule]}"
        alert_id = blake2b(name.encode(), digest_size=8).hexdigest()
        path = f"/wells/{quote(well.well_id, safe='')}" if well.well_id else "/alerts"
        link = console_url.rstrip("/") + path
        well.alerts[rule] = alert = Alert(
            alert_id,
            well.well_id,
            rule,
            run_start,
            day,
            link,
            day,
            severity,
            value,
            threshold,
            details,
        )
        yield events.ALERT_RAISED, alert
    elif alert and severity == "critical" != alert.severity:
        # Whoever acknowledged or shelved it had seen only the warning.
        afresh = replace(alert, status="active", acknowledged=None, shelved=None, current=None)
        changes = {"severity": severity, "value": value, "threshold": threshold, "details": details}
        yield events.ALERT_ESCALATED, _revise(well, afresh, day=max(day, alert.day), **changes)
    elif alert:
        well.alerts[rule] = replace(alert, current=Current(day, value, details))


def clear(well: Well, alert: Alert, day: int, cleared_because: str) -> Change:
    details = alert.details | {"cleared_because": cleared_because}
    cleared = _revise(
        well, alert, day=max(day, alert.day), status="cleared", shelved=None, details=details
    )
    del well.alerts[alert.rule]
    return events.ALERT_CLEARED, cleared


def act(well: Well, action: Action) -> Iterator[Change]:
    """Nothing happens to an alert that has cleared, or that is already as asked."""
    alert = next((each for each in well.alerts.values() if each.alert_id == action.alert_id), None)
    if alert is None:
        return
    signed = {"by": action.by, "note": action.note, "at": _timestamp(action.at)}
    if action.kind == "acknowledge":
        earlier = alert.acknowledged
        if not earlier or (earlier["by"], earlier["note"]) != (action.by, action.note):
            yield events.ALERT_ACKNOWLEDGED, _revise(well, alert, acknowledged=signed)
    elif action.kind == "shelve" and action.until:
        shelved = signed | {"until": _timestamp(action.until)}
        yield events.ALERT_SHELVED, _revise(well, alert, status="shelved", shelved=shelved)
    elif alert.shelved and (action.kind == "unshelve" or alert.shelved["until"] <= signed["at"]):
        details = alert.details | {"unshelved": signed}
        changes = {"status": "active", "shelved": None, "details": details}
        yield events.ALERT_UNSHELVED, _revise(well, alert, **changes)


def _revise(well: Well, alert: Alert, **changes: Any) -> Alert:
    well.alerts[alert.rule] = replace(alert, revision=alert.revision + 1, **changes)
    return well.alerts[alert.rule]


def _timestamp(moment: dt.datetime) -> str:
    return moment.astimezone(dt.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
