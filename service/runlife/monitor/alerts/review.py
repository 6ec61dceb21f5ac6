"""Walk a well's stored days past the rules again, to see which alerts they raise.

After a correction that gives the alerts of a well that never had the mistake. Before a change
of limits it shows what the change would have done.
"""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from runlife.condition.window import CONDITION_DAYS
from runlife.monitor.alerts.engine import rehearse
from runlife.monitor.alerts.lifecycle import (
    Change,
    clear,
    escalate,
    hides_a_breach,
    raise_like,
    restore,
    revise,
)
from runlife.monitor.alerts.rule import LIMIT, SINCE_TIME, STOPPED
from runlife.monitor.alerts.rules.trouble import LEVEL_TABLES
from runlife.monitor.alerts.settings import OWN_RULES, AlertRules, WellRules
from runlife.monitor.apply.days_and_runs import steps_of_run
from runlife.monitor.apply.steps import Review
from runlife.monitor.state.alert import SILENT, Alert
from runlife.monitor.state.well import KnownRun, Well
from runlife.records import events
from runlife.risk import Model


def alerts_over_history(well: Well, model: Model, rules: AlertRules) -> Counter[str]:
    """How many alerts of each rule the well's runs raise, with its settings and this model."""
    raised: Counter[str] = Counter()
    for run in well.timeline:
        raised.update(_rehearse(well, run, run.start, model, rules).episodes)
    return raised


def _rehearse(well: Well, run: KnownRun, first: int, model: Model, rules: AlertRules) -> Well:
    """A copy of the well that has met only these days. Nothing is published."""
    copy = well.fork()
    copy.alerts, copy.episodes, copy.recent = {}, {}, b""
    copy.operator = replace(copy.operator, awaiting=[])
    deque(rehearse(steps_of_run(copy, run, first), model, rules), 0)
    return copy


def review(step: Review, model: Model, rules: AlertRules) -> Iterator[Change]:
    """Bring the standing alerts into line. One that was right keeps its id and its signatures."""
    well, run, last_day = step.well, step.well.open_run, step.well.history.last_day
    if step.only_if_alerting and not well.alerts.keys() - {SILENT}:
        return
    due: dict[str, Alert] = {}
    if run and last_day >= run.start:
        raised = (alert.raised_day for alert in well.alerts.values())
        first = min(step.first_day, last_day - CONDITION_DAYS, *raised) - CONDITION_DAYS
        copy = _rehearse(well, run, first, model, rules)
        due = copy.alerts
        if not step.rules_before or len(copy.recent) > len(well.recent):
            well.recent = copy.recent
        if step.rules_before:
            now = rules.for_well(well.well_id, well.labels, well.operator.settings)
            yield from _follow_settings(step, step.rules_before, now, due)
            return
    for alert in list(well.alerts.values()):
        if run and _stands_on_other_grounds(step, alert, run):
            due[alert.rule] = replace(alert, run_start=run.start)
        elif not _is_same_trouble(alert, due.get(alert.rule)):
            yield clear(well, alert, last_day, step.because)
    for rule, right in due.items():
        if rule not in well.alerts:
            yield raise_like(well, right)
            continue
        alert = well.alerts[rule]
        own = {key: getattr(alert, key) for key in ("alert_id", "revision", "status", "joins")}
        right = replace(right, **own, acknowledged=alert.acknowledged, shelved=alert.shelved)
        well.alerts[rule] = right
        if right.severity != alert.severity:
            afresh = {"status": "active", "acknowledged": None, "shelved": None}
            yield events.ALERT_ESCALATED, revise(well, right, **afresh)
        elif _figures(right) != _figures(alert):
            yield events.ALERT_CORRECTED, revise(well, right)
    for act in step.acts:
        yield from restore(well, act, is_moved=True)


def _follow_settings(
    step: Review, was: WellRules, now: WellRules, due: dict[str, Alert]
) -> Iterator[Change]:
    """A setting touches only the alerts that rest on it, and only from today on."""
    well, today = step.well, step.well.history.last_day
    limits = {each.channel for each in {*was.limit.listed()} ^ {*now.limit.listed()}}
    tables = set(LEVEL_TABLES)
    only_levels = was.limit.model_dump(exclude=tables) == now.limit.model_dump(exclude=tables)

    def rests_on_it(alert: Alert | None) -> bool:
        if alert is None or getattr(was, alert.rule) == getattr(now, alert.rule):
            return False
        passed = [*alert.details.get("limits", ()), *alert.as_it_stands.details.get("limits", ())]
        return alert.rule != LIMIT or not only_levels or any(p["channel"] in limits for p in passed)

    for rule in OWN_RULES:
        alert, right = well.alerts.get(rule), due.get(rule)
        if alert and rests_on_it(alert) and not _is_same_trouble(alert, right):
            yield clear(well, alert, today, step.because)
            alert = None
        elif not (rests_on_it(alert) or rests_on_it(right)):
            continue
        if right is None:
            continue
        _, value, details, _ = right.as_it_stands
        said: dict[str, Any] = {"value": value, "threshold": right.threshold, "details": details}
        if alert is None:
            yield raise_like(well, replace(right, raised_day=today, day=today, **said))
        elif right.severity == "critical" != alert.severity:
            yield escalate(well, alert, today, severity="critical", **said)
        elif hides_a_breach(alert, details):
            yield escalate(well, alert, today, **said)
        elif rests_on_it(alert):
            well.alerts[rule] = alert = replace(alert, current=right.as_it_stands)
            if right.threshold != alert.threshold:
                yield events.ALERT_CORRECTED, revise(well, alert, **said)


def _stands_on_other_grounds(step: Review, alert: Alert, run: KnownRun) -> bool:
    """The stored days cannot disprove what the fleet's date or single readings have shown."""
    if alert.rule == SILENT:
        return step.well.status == "running"
    now = alert.as_it_stands
    shown_on = now.day if SINCE_TIME in now.details else alert.day * (SINCE_TIME in alert.details)
    if shown_on < run.start:
        return False
    day = step.well.history.day(shown_on)
    if alert.rule == STOPPED:
        return bool(day)
    return bool(_subjects(alert) & day.keys())


def _is_same_trouble(alert: Alert, right: Alert | None) -> bool:
    """Whoever acknowledged it has seen what is wrong. No event lowers a severity."""
    if right is None or (alert.severity, right.severity) == ("critical", "warning"):
        return False
    before, now = _subjects(alert), _subjects(right)
    return before == now or bool(before & now)


def _subjects(alert: Alert) -> set[str]:
    if alert.rule not in ("limit", "condition"):
        return set()
    signs = [sign for finding in alert.details["findings"] for sign in finding["evidence"]]
    return {each["channel"] for each in alert.details["limits"] or signs}


def _figures(alert: Alert) -> tuple[object, ...]:
    return alert.run_start, alert.raised_day, alert.day, alert.value, alert.threshold
