"""An alert's life: raised, escalated, acknowledged, shelved, cleared.

These change the well that they are given, and return what has to be announced.
"""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from hashlib import blake2b
from typing import Any, NamedTuple
from urllib.parse import quote

from runlife.monitor.alert import FLEET, Alert, Current
from runlife.monitor.assessment_rules import ASSESSMENT_RULES
from runlife.monitor.well import Well
from runlife.records import events
from runlife.records.actions import AlertAct
from runlife.records.alert_data import AlertFacts, Details, Shelf, Signature
from runlife.records.assessment_data import Severity
from runlife.records.fields import iso_date

Change = tuple[str, Alert]  # the event's type, and the alert after it
# These need the refitted model or the clock, so a rebuild may raise them after it has read what
# was done to them. One that comes within these days of the data's date then is the same alert.
_RAISED_LATER = (*ASSESSMENT_RULES, "silent", "feed_stopped")
_LATE_DAYS = 7


class Verdict(NamedTuple):
    """What a rule has found on a day. No severity means that all is well."""

    rule: str
    run_start: int
    day: int
    severity: Severity | None
    value: float
    threshold: float
    details: Details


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
        ended = replace(alert, value=value, threshold=threshold, details=kept)
        yield clear(well, ended, day, details["cleared_because"])
    elif severity and not alert:
        path = f"/wells/{quote(well.well_id, safe='')}" if well.well_id else "/alerts"
        link = console_url.rstrip("/") + path
        alert = Alert(
            "",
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
        yield raise_like(well, alert)
    elif alert and severity == "critical" != alert.severity:
        # Whoever acknowledged or shelved it had seen only the warning.
        afresh = replace(alert, status="active", acknowledged=None, shelved=None, current=None)
        changes = {"severity": severity, "value": value, "threshold": threshold, "details": details}
        yield events.ALERT_ESCALATED, revise(well, afresh, day=max(day, alert.day), **changes)
    elif alert:
        well.alerts[rule] = replace(alert, current=Current(day, value, details))


def raise_like(well: Well, alert: Alert) -> Change:
    """Start a new episode of the alert's rule, which gives it its id."""
    episode = well.episodes[alert.rule] = well.episodes.get(alert.rule, 0) + 1
    name = f"{well.well_id}/{alert.rule}/{alert.raised_day}/{episode}"
    alert_id = blake2b(name.encode(), digest_size=8).hexdigest()
    well.alerts[alert.rule] = alert = replace(alert, alert_id=alert_id, revision=1)
    return events.ALERT_RAISED, alert


def clear(well: Well, alert: Alert, day: int, cleared_because: str) -> Change:
    details = alert.details | {"cleared_because": cleared_because}
    cleared = revise(
        well, alert, day=max(day, alert.day), status="cleared", shelved=None, details=details
    )
    del well.alerts[alert.rule]
    return events.ALERT_CLEARED, cleared


def act(well: Well, action: Action) -> Iterator[Change]:
    """Nothing happens to an alert that has cleared, or that is already as asked."""
    alert = next((each for each in well.alerts.values() if each.alert_id == action.alert_id), None)
    if alert is None:
        return
    signed: Signature = {"by": action.by, "note": action.note, "at": _timestamp(action.at)}
    if action.kind == "acknowledge":
        earlier = alert.acknowledged
        if not earlier or (earlier["by"], earlier["note"]) != (action.by, action.note):
            yield events.ALERT_ACKNOWLEDGED, revise(well, alert, acknowledged=signed)
    elif action.kind == "shelve" and action.until:
        shelved: Shelf = {**signed, "until": _timestamp(action.until)}
        if shelved != alert.shelved:
            yield events.ALERT_SHELVED, revise(well, alert, status="shelved", shelved=shelved)
    elif alert.shelved and (action.kind == "unshelve" or alert.shelved["until"] <= signed["at"]):
        details = alert.details | {"unshelved": signed}
        changes = {"status": "active", "shelved": None, "details": details}
        yield events.ALERT_UNSHELVED, revise(well, alert, **changes)


def as_record(well: Well, alert: Alert | None, action: Action) -> AlertAct:
    """The action as it is kept. A standing alert adds what finds it again after a rebuild."""
    fields = action._asdict() | {"action": action.kind}
    del fields["kind"]
    # An alert shows its signatures to the second, and the same id must follow from those.
    name = [action.alert_id, action.kind, action.by, action.note, _timestamp(action.at)]
    name.append(_timestamp(action.until) if action.until else None)
    fields["id"] = blake2b(repr(name).encode(), digest_size=12).hexdigest()
    if alert:
        fields |= {
            "rule": alert.rule,
            "severity": alert.severity,
            "run_start": iso_date(alert.run_start) if alert.run_start else None,
            "date": iso_date(max(alert.as_it_stands.day, well.history.last_day)),
        }
    return AlertAct.model_validate(fields)


def signatures_of(alert: AlertFacts) -> Iterator[Action]:
    """The actions that an alert, as its events carry it, shows to have been taken."""
    subject, time = (alert["well_id"] or FLEET, alert["alert_id"]), dt.datetime.fromisoformat
    if signed := alert["acknowledged"]:
        yield Action(*subject, "acknowledge", time(signed["at"]), signed["by"], signed["note"])
    if shelf := alert["shelved"]:
        at, until = time(shelf["at"]), time(shelf["until"])
        yield Action(*subject, "shelve", at, shelf["by"], shelf["note"], until)


def acts_on(well: Well, alert: Alert) -> list[AlertAct]:
    return [as_record(well, alert, action) for action in signatures_of(alert.to_dict())]


def restore(well: Well, kept: AlertAct, is_moved: bool = False) -> Iterator[Change]:
    """Take a kept action again. Its alert may now have another id, or not be raised yet."""
    standing = well.alerts.values()
    alert = next((each for each in standing if each.alert_id == kept.alert_id), None)
    alert = alert or next((each for each in standing if _is_meant(each, kept, is_moved)), None)
    # Whoever saw a warning has not seen the critical alert that it became.
    if alert and kept.at and (kept.severity, alert.severity) != ("warning", "critical"):
        signed = kept.at, kept.by, kept.note, kept.until
        yield from act(well, Action(well.well_id, alert.alert_id, kept.action, *signed))
    is_to_come = not alert or (kept.severity, alert.severity) == ("critical", "warning")
    waiting = [
        each
        for each in well.desk.awaiting
        if each["rule"] != kept.rule
        or (each["action"] == "acknowledge") != (kept.action == "acknowledge")
    ]
    if is_to_come and kept.rule in _RAISED_LATER and kept.date and kept.action != "unshelve":
        waiting.append(kept.to_dict())
    if waiting != well.desk.awaiting:
        well.desk = replace(well.desk, awaiting=waiting)


def restore_awaiting(well: Well, rule: str) -> Iterator[Change]:
    """For an alert that has just been raised or escalated. What is not meant for it has lapsed."""
    own = [AlertAct.model_validate(each) for each in well.desk.awaiting if each["rule"] == rule]
    others = [each for each in well.desk.awaiting if each["rule"] != rule]
    well.desk, alert = replace(well.desk, awaiting=others), well.alerts[rule]
    for kept in own:
        # An escalation on a later day is news, but a silence is the same while no day comes.
        day = alert.day if rule != "silent" else 0
        if _is_meant(alert, kept) and kept.date and day <= kept.date.toordinal() + _LATE_DAYS:
            yield from restore(well, kept)


def _is_meant(alert: Alert, kept: AlertAct, is_moved: bool = False) -> bool:
    if alert.rule != kept.rule or not kept.date:
        return False
    same_run = is_moved or alert.run_start == (kept.run_start.toordinal() if kept.run_start else 0)
    if alert.rule == "silent":
        return same_run and alert.details["last_date"] < kept.date.isoformat()
    late_days = _LATE_DAYS if alert.rule in _RAISED_LATER else 0
    return same_run and alert.raised_day <= kept.date.toordinal() + late_days


def revise(well: Well, alert: Alert, **changes: Any) -> Alert:
    well.alerts[alert.rule] = replace(alert, revision=alert.revision + 1, **changes)
    return well.alerts[alert.rule]


def _timestamp(moment: dt.datetime) -> str:
    return moment.astimezone(dt.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
