"""An alert's life: raised, escalated, acknowledged, shelved, cleared.

These change the well that they are given, and return what has to be announced.
"""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from hashlib import blake2b
from typing import Any, NamedTuple

import orjson

from runlife.monitor.state.alert import FLEET, Alert
from runlife.monitor.state.well import Well
from runlife.records import events
from runlife.records.actions import AlertAct
from runlife.records.alert_data import (
    CHANCE_RULES,
    TROUBLE_RULES,
    AlertFacts,
    Details,
    Shelf,
    Signature,
)
from runlife.records.fields import iso_date

Change = tuple[str, Alert]  # the event's type, and the alert after it
# The other rules need the refitted model or the clock, so a rebuild may raise them after it has
# read what was done to them. One that comes within these days of the data's date is the same alert.
_BY_READINGS_ALONE = ("limit", "condition", "stopped", "gauge_lost")
_LATE_DAYS = 7


class AlertRequest(NamedTuple):
    """Something done to an alert. It brings its own time, since the monitor has no clock."""

    well_id: str
    alert_id: str
    kind: str  # acknowledge, shelve, unshelve, or expire: unshelve if the shelf's time is up
    at: dt.datetime
    by: str | None = None
    note: str | None = None
    until: dt.datetime | None = None
    seen: str | None = None  # the alert's tag, if nothing is to be done once that has changed


def raise_like(well: Well, alert: Alert) -> Change:
    """Start a new episode of the alert's rule, which gives it its id."""
    episode = well.episodes[alert.rule] = well.episodes.get(alert.rule, 0) + 1
    name = f"{well.well_id}/{alert.rule}/{alert.raised_day}/{episode}"
    alert_id = blake2b(name.encode(), digest_size=8).hexdigest()
    alert = replace(alert, alert_id=alert_id, revision=1, joins="")
    if alert.rule in TROUBLE_RULES:
        others = [well.alerts[rule] for rule in TROUBLE_RULES if rule in well.alerts]
        alert = replace(alert, joins=others[0].case_id) if others else alert
        seen = [each for each in others if each.acknowledged and _covers(each, alert)]
        if seen and alert.rule in CHANCE_RULES:
            alert = replace(alert, acknowledged=seen[0].acknowledged)
    well.alerts[alert.rule] = alert
    return events.ALERT_RAISED, alert


def escalate(well: Well, alert: Alert, day: int, **changes: Any) -> Change:
    """Whoever acknowledged or shelved it had seen something less."""
    new = replace(alert, status="active", acknowledged=None, shelved=None, current=None)
    return events.ALERT_ESCALATED, revise(well, new, day=max(day, alert.day), **changes)


def hides_a_breach(alert: Alert, details: Details) -> bool:
    """Whether a limit is now passed that was not when the alert was acknowledged or shelved."""
    if not (alert.acknowledged or alert.shelved):
        return False
    known = [*alert.details.get("limits", ()), *alert.as_it_stands.details.get("limits", ())]
    return any(
        not any(
            (old["channel"], old["direction"]) == (new["channel"], new["direction"])
            and old["severity"] in (new["severity"], "critical")
            for old in known
        )
        for new in details.get("limits", ())
    )


def tag_of(alert: AlertFacts) -> str:
    """It changes with all that a person who acts on the alert must have seen."""
    seen: list[object] = [
        alert["date"],
        alert["severity"],
        alert["status"],
        alert["acknowledged"],
        alert["shelved"],
    ]
    # A second breach on the day of the first changes none of those.
    seen += [each["channel"] for each in alert["details"].get("limits", ())]
    return blake2b(orjson.dumps(seen, option=orjson.OPT_SORT_KEYS), digest_size=6).hexdigest()


def _covers(seen: Alert, other: Alert) -> bool:
    """Whoever has seen an alert has seen the rest of its case, unless that is graver."""
    return seen.case_id == other.case_id and seen.severity in (other.severity, "critical")


def clear(well: Well, alert: Alert, day: int, cleared_because: str) -> Change:
    details = alert.details | {"cleared_because": cleared_because}
    cleared = revise(
        well, alert, day=max(day, alert.day), status="cleared", shelved=None, details=details
    )
    del well.alerts[alert.rule]
    return events.ALERT_CLEARED, cleared


def act(well: Well, action: AlertRequest) -> Iterator[Change]:
    """Nothing happens to an alert that has cleared, or that is already as asked."""
    alert = next((each for each in well.alerts.values() if each.alert_id == action.alert_id), None)
    if alert is None or action.seen not in (None, tag_of(alert.to_dict())):
        return
    signed: Signature = {"by": action.by, "note": action.note, "at": _timestamp(action.at)}
    if action.kind == "acknowledge":
        earlier = alert.acknowledged
        if not earlier or (earlier["by"], earlier["note"]) != (action.by, action.note):
            yield events.ALERT_ACKNOWLEDGED, revise(well, alert, acknowledged=signed)
        for other in list(well.alerts.values()):
            if not other.acknowledged and _covers(alert, other):
                yield events.ALERT_ACKNOWLEDGED, revise(well, other, acknowledged=signed)
    elif action.kind == "shelve" and action.until:
        shelved: Shelf = {**signed, "until": _timestamp(action.until)}
        if shelved != alert.shelved:
            yield events.ALERT_SHELVED, revise(well, alert, status="shelved", shelved=shelved)
    elif alert.shelved and (action.kind == "unshelve" or alert.shelved["until"] <= signed["at"]):
        details = alert.details | {"unshelved": signed}
        changes = {"status": "active", "shelved": None, "details": details}
        yield events.ALERT_UNSHELVED, revise(well, alert, **changes)


def as_record(well: Well, alert: Alert | None, action: AlertRequest) -> AlertAct:
    """The action as it is kept. A standing alert adds what finds it again after a rebuild."""
    fields = action._asdict() | {"action": action.kind}
    del fields["kind"], fields["seen"]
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


def signatures_of(alert: AlertFacts) -> Iterator[AlertRequest]:
    """The actions that an alert, as its events carry it, shows to have been taken."""
    subject, time = (alert["well_id"] or FLEET, alert["alert_id"]), dt.datetime.fromisoformat
    if signed := alert["acknowledged"]:
        yield AlertRequest(
            *subject, "acknowledge", time(signed["at"]), signed["by"], signed["note"]
        )
    if shelf := alert["shelved"]:
        at, until = time(shelf["at"]), time(shelf["until"])
        yield AlertRequest(*subject, "shelve", at, shelf["by"], shelf["note"], until)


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
        yield from act(well, AlertRequest(well.well_id, alert.alert_id, kept.action, *signed))
    is_to_come = not alert or (kept.severity, alert.severity) == ("critical", "warning")
    waiting = [
        each
        for each in well.operator.awaiting
        if each["rule"] != kept.rule
        or (each["action"] == "acknowledge") != (kept.action == "acknowledge")
    ]
    is_to_come &= kept.rule not in (None, *_BY_READINGS_ALONE)
    if is_to_come and kept.date and kept.action != "unshelve":
        waiting.append(kept.to_dict())
    if waiting != well.operator.awaiting:
        well.operator = replace(well.operator, awaiting=waiting)


def restore_awaiting(well: Well, rule: str) -> Iterator[Change]:
    """For an alert that has just been raised or escalated. What is not meant for it has lapsed."""
    own = [AlertAct.model_validate(each) for each in well.operator.awaiting if each["rule"] == rule]
    others = [each for each in well.operator.awaiting if each["rule"] != rule]
    well.operator, alert = replace(well.operator, awaiting=others), well.alerts[rule]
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
    late_days = 0 if alert.rule in _BY_READINGS_ALONE else _LATE_DAYS
    return same_run and alert.raised_day <= kept.date.toordinal() + late_days


def revise(well: Well, alert: Alert, **changes: Any) -> Alert:
    well.alerts[alert.rule] = replace(alert, revision=alert.revision + 1, **changes)
    return well.alerts[alert.rule]


def _timestamp(moment: dt.datetime) -> str:
    return moment.astimezone(dt.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
