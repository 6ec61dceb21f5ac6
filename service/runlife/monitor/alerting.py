"""Hold a well against its rules. These change the well that they are given."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from runlife.monitor.alert import FLEET
from runlife.monitor.assessment_rules import ASSESSMENT_RULES, AssessmentRule, Rule
from runlife.monitor.episodes import next_severity
from runlife.monitor.lifecycle import Change, Verdict, clear, settle
from runlife.monitor.recent import unpacked
from runlife.monitor.rules import AlertRules, WellRules
from runlife.monitor.well import KnownRun, Well
from runlife.records import Event
from runlife.records.alert_data import Details, Reason
from runlife.records.assessment_data import Figures, assessment_in
from runlife.records.fields import iso_date

SILENT, FEED_STOPPED = "silent", "feed_stopped"
_REASONS = 2


class Silence(NamedTuple):
    """The rest of the fleet has reached this day."""

    well_id: str
    day: int


class FeedState(NamedTuple):
    """Whether telemetry as a whole is arriving. `finding` is None while it is."""

    day: int
    finding: tuple[float, float, Details] | None  # value, threshold, details
    well_id: str = FLEET


def follow_assessment(
    well: Well,
    run: KnownRun,
    assessed: Event,
    own: WellRules,
    unseen: set[str],
    is_lone: bool,
    console_url: str,
) -> Iterator[Change]:
    """For the well's latest day, once it is remembered. `unseen` channels have no live gauge."""
    remembered = unpacked(well.recent)
    for name, rule in ASSESSMENT_RULES.items():
        levels: Rule = getattr(own, name)
        alert = well.alerts.get(name)
        if not alert and not (levels.enabled and rule.value(remembered, levels) >= levels.warning):
            continue
        recent = [each for each in remembered if each.day >= run.start]
        values = [rule.value(recent[: seen + 1], levels) for seen in range(len(recent))]
        before = alert.severity if alert else None
        severity = next_severity(before, values, levels)
        if run.inferred and not rule.sentence_of_unknown_age:
            severity = None
        if severity == "critical" != before and is_lone and not levels.is_set:
            severity = "warning"
        # The chance falls when a gauge dies, and that is no recovery.
        reasons = alert.details.get("reasons", []) if alert and levels.enabled else []
        blind = sorted(unseen & channels_behind(reasons))
        severity = severity or (before if blind else None)
        if not before and (not severity or levels.repeats(severity, well.trouble)):
            continue
        if severity:
            threshold = levels.threshold(severity)
            details = _details(rule, levels, assessment_in(assessed.payload))
            if blind:
                details["unseen"] = blind
        else:
            because = "recovered" if levels.enabled else "rule_disabled"
            threshold, details = levels.clear_below, {"cleared_because": because}
        verdict = Verdict(name, run.start, recent[-1].day, severity, values[-1], threshold, details)
        yield from settle(well, verdict, console_url)


def channels_behind(reasons: list[Reason]) -> set[str]:
    """Those of the reasons that an alert names."""
    features = (each["feature"].partition(":")[2] for each in reasons[:_REASONS])
    return {name for each in features for name in (each, *re.split("[/-]", each))}


def main_reasons(assessment: Figures) -> list[Reason]:
    """The named drivers that raise the risk, the largest first."""
    return [
        {"feature": each["feature"], "value": each["value"]}
        for each in assessment["drivers"]
        if each["value"] is not None and each["log_odds"] > 0
    ]


def _details(rule: AssessmentRule[Rule], levels: Rule, assessment: Figures) -> Details:
    details: Details = {"age_days": assessment["age_days"], "p_fail": assessment["p_fail"]["30"]}
    if assessment["run_inferred"]:
        details["run_inferred"] = True
    details |= rule.details(levels)
    if rule.gives_reasons:
        details["reasons"] = main_reasons(assessment)[:_REASONS]
        details["likely_cause"] = assessment.get("likely_cause")
        details["basis"], details["findings"] = assessment["basis"], assessment["findings"][:1]
    return details


def follow_runs(
    well: Well, open_run: KnownRun | None, day: int, was_inferred: bool
) -> Iterator[Change]:
    """Clear the alerts of any run but the open one, which takes over an inferred run's."""
    for alert in list(well.alerts.values()):
        if was_inferred and open_run and open_run.start <= alert.raised_day:
            well.alerts[alert.rule] = replace(alert, run_start=open_run.start)
        elif open_run is None or alert.run_start != open_run.start:
            yield clear(well, alert, day, "run_recorded" if was_inferred else "run_ended")


def follow_reading(well: Well, day: int) -> Iterator[Change]:
    if alert := well.alerts.get(SILENT):
        yield clear(well, alert, day, "data_arrived")


def follow_silence(
    well: Well, run: KnownRun, last_day: int, day: int, rules: AlertRules
) -> Iterator[Change]:
    rule = rules.for_well(well.well_id, run.labels, well.desk.settings).silent
    if severity := next_severity(None, [day - last_day] * rule.on_delay_days, rule):
        details: Details = {"last_date": iso_date(last_day)}
        threshold = rule.threshold(severity)
        verdict = Verdict(SILENT, run.start, day, severity, day - last_day, threshold, details)
        yield from settle(well, verdict, rules.console_url)


def follow_feed(fleet: Well, state: FeedState, console_url: str) -> Iterator[Change]:
    if state.finding:
        verdict = Verdict(FEED_STOPPED, 0, state.day, "critical", *state.finding)
        yield from settle(fleet, verdict, console_url)
    elif alert := fleet.alerts.get(FEED_STOPPED):
        yield clear(fleet, alert, state.day, "data_arrived")
