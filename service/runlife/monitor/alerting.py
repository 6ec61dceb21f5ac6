"""Raise, escalate and clear a well's alerts. These change the well that they are given."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from hashlib import blake2b
from typing import Any

from runlife.monitor.alert import Alert
from runlife.monitor.rules import AlertRules
from runlife.monitor.well import KnownRun, Well
from runlife.records import events

FAILURE_RISK = "failure_risk"

Change = tuple[str, Alert]  # the event's type, and the alert after it


def follow_assessment(
    well: Well, run: KnownRun, day: int, assessment: Mapping[str, Any], rules: AlertRules
) -> Change | None:
    """Hold the well's latest assessment against the thresholds."""
    value = assessment["p_fail"][str(rules.horizon_days)]
    severity = rules.severity(value)
    alert = well.alerts.get(FAILURE_RISK)
    if alert is None:
        if severity is None:
            return None
        well.episodes += 1
        name = f"{well.well_id}/{FAILURE_RISK}/{day}/{well.episodes}"
        alert = Alert(
            alert_id=blake2b(name.encode(), digest_size=8).hexdigest(),
            well_id=well.well_id,
            rule=FAILURE_RISK,
            run_start=run.start,
            raised_day=day,
            day=day,
            severity=severity,
            value=value,
            threshold=rules.threshold(severity),
            message=_describe(assessment, rules),
        )
        well.alerts[FAILURE_RISK] = alert
        return events.ALERT_RAISED, alert
    if severity == "critical" and alert.severity == "warning":
        message = _describe(assessment, rules)
        alert = _revised(alert, day, message, severity=severity, value=value)
        well.alerts[FAILURE_RISK] = alert = replace(alert, threshold=rules.critical)
        return events.ALERT_ESCALATED, alert
    # A revision of the same day replaces its verdict; it does not count twice.
    earlier = tuple(quiet for quiet in alert.quiet_days if quiet < day)
    quiet_days = (*earlier, day) if value < rules.clear_below else ()
    if len(quiet_days) < rules.clear_days:
        well.alerts[FAILURE_RISK] = replace(alert, quiet_days=quiet_days)
        return None
    message = (
        f"Well {well.well_id}: the chance of failure within {rules.horizon_days} days "
        f"is back down to {value:.0%}."
    )
    return _clear(well, replace(alert, value=value, threshold=rules.clear_below), day, message)


def follow_runs(well: Well, open_run: KnownRun | None, day: int) -> Iterator[Change]:
    """Clear the alerts of any run but the open one."""
    for alert in list(well.alerts.values()):
        if open_run is None or alert.run_start != open_run.start:
            yield _clear(well, alert, day, f"Well {well.well_id}: the pump's run has ended.")


def _clear(well: Well, alert: Alert, day: int, message: str) -> Change:
    del well.alerts[alert.rule]
    return events.ALERT_CLEARED, _revised(alert, day, message, status="cleared")


def _revised(alert: Alert, day: int, message: str, **changes: Any) -> Alert:
    return replace(
        alert,
        day=max(day, alert.day),
        message=message,
        revision=alert.revision + 1,
        quiet_days=(),
        **changes,
    )


def _describe(assessment: Mapping[str, Any], rules: AlertRules) -> str:
    horizon = str(rules.horizon_days)
    return (
        f"Well {assessment['well_id']}: {assessment['p_fail'][horizon]:.0%} chance of failure "
        f"within {horizon} days, at day {assessment['age_days']} of the run "
        f"({assessment['p_fail_by_age'][horizon]:.0%} by age alone)."
    )
