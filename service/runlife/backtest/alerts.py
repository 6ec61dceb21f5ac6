"""The alerts that the probabilities would have raised, and the thresholds that a budget allows."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from runlife.backtest.estimates import Estimate, draws, median, ratio
from runlife.backtest.traces import Trace, watched
from runlife.core.results import Result
from runlife.monitor.alerts.levels import places_in_runs, raised_at
from runlife.monitor.alerts.rules.chances import CRITICAL_SHARE, FailureRisk
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.offline.false_alerts import FOLLOWED_DAYS, YEAR_DAYS

THRESHOLDS = tuple(step / 20 for step in range(1, 20))


class AlertScore(Result):
    alerts: int
    false_alerts: int
    failures_caught: int
    caught: Estimate | None
    precision: Estimate | None
    warning_days: Estimate | None
    false_per_well_year: Estimate | None


class BySeverity(Result):
    warning: AlertScore
    critical: AlertScore


class Configured(Result):
    model: BySeverity
    age: BySeverity


class AtThreshold(Result):
    threshold: float
    model: AlertScore
    age: AlertScore


class Levels(Result):
    """The lowest and the highest level at which the monitor's risk alerts took each severity."""

    warning: list[float] | None
    critical: list[float] | None


class AlertScores(Result):
    """`rule` has the settings of `[alerts.failure_risk]`."""

    rule: dict[str, float | None]
    followed_days: int
    configured: Configured
    levels: Levels
    thresholds: list[AtThreshold]


class Recommended(AlertScore):
    threshold: float


class Recommendation(Result):
    """For a budget of false alerts. A level is None where none that fits catches anything."""

    false_per_well_year: float
    warning: Recommended | None
    critical: Recommended | None


def score_alerts(traces: Sequence[Trace], rules: AlertRules) -> AlertScores:
    model, age = AlertTrial(traces, "model", rules), AlertTrial(traces, "age", rules)
    return AlertScores(
        rule=rules.failure_risk.model_dump(),
        followed_days=FOLLOWED_DAYS,
        configured=Configured(model=model.as_raised(), age=age.as_configured()),
        levels=Levels(warning=_levels(traces, "warning"), critical=_levels(traces, "critical")),
        thresholds=[
            AtThreshold(threshold=level, model=model.at(level), age=age.at(level))
            for level in THRESHOLDS
        ],
    )


def _levels(traces: Sequence[Trace], severity: str) -> list[float] | None:
    alerts = (each for trace in traces for each in (*trace.raised, *trace.critical))
    levels = [a.threshold for a in alerts if (a.rule, a.severity) == ("failure_risk", severity)]
    return [min(levels), max(levels)] if levels else None


class AlertTrial:
    """One set of probabilities, put through the production on-delay and deadband."""

    def __init__(self, traces: Sequence[Trace], name: str, rules: AlertRules) -> None:
        self._traces, self._name, self._rules = traces, name, rules
        self._drawn = draws(len(traces))
        self._years = np.array([len(trace.days) for trace in traces]) / YEAR_DAYS
        self._failed = np.array([trace.failed for trace in traces]) * 1.0
        chances = np.concatenate([trace.chances[name] for trace in traces])
        self._values = watched(chances, rules.failure_risk.horizon_days).copy()
        self._days = np.concatenate([trace.days for trace in traces])
        self._places = places_in_runs([len(trace.days) for trace in traces])
        self._firsts = np.flatnonzero(self._places == 0)

    def as_raised(self) -> BySeverity:
        """The monitor's own alerts, by severity.

        The probabilities alone cannot give them: each model may bring its own levels, and a dead
        gauge holds an alert.
        """
        own = [[a for a in each.raised if a.rule == "failure_risk"] for each in self._traces]
        critical = [
            [a.day for a in each.critical if a.rule == "failure_risk"] for each in self._traces
        ]
        warnings = [[a.day for a in alerts] for alerts in own]
        return BySeverity(warning=self._score(warnings), critical=self._score(critical))

    def as_configured(self) -> BySeverity:
        """At the rule's fixed levels, by severity, with each well's overrides.

        A critical alert is also a warning.
        """
        rules = [self._rules.for_well(each.well_id, each.labels) for each in self._traces]
        raised = [
            self._raised(trace, own.failure_risk)
            for trace, own in zip(self._traces, rules, strict=True)
        ]
        warnings, criticals = zip(*raised, strict=True)
        return BySeverity(warning=self._score(warnings), critical=self._score(criticals))

    def at(self, threshold: float) -> AlertScore:
        levels = {"enabled": True, "warning": threshold, "critical": threshold, "clear": None}
        rule = self._rules.failure_risk.model_copy(update=levels)
        rows = raised_at(self._values, self._places, rule)
        by_run = pairwise(rows.searchsorted([*self._firsts, len(self._days)]).tolist())
        days = self._days[rows].tolist()
        return self._score([days[first:end] for first, end in by_run])

    def _raised(self, trace: Trace, rule: FailureRisk) -> tuple[list[int], list[int]]:
        """The days on which alerts were raised, and those on which they became critical."""
        values = watched(trace.chances[self._name], rule.horizon_days)
        places = np.arange(len(values))
        warnings = trace.days[raised_at(values, places, rule)].tolist()
        return warnings, trace.days[raised_at(values, places, rule, "critical")].tolist()

    def _score(self, raised: Sequence[list[int]]) -> AlertScore:
        true, false, warning_days = np.zeros((3, len(raised)))
        for number, (trace, days) in enumerate(zip(self._traces, raised, strict=True)):
            left = [trace.end_day - day for day in days]
            # Where the pump is pulled, or the data ends, within the period, nobody can say.
            false[number] = sum(each > FOLLOWED_DAYS for each in left)
            if trace.failed:
                true[number] = len(left) - false[number]
                warning_days[number] = max((n for n in left if n <= FOLLOWED_DAYS), default=0)
        caught = warning_days > 0
        return AlertScore(
            alerts=sum(map(len, raised)),
            false_alerts=int(false.sum()),
            failures_caught=int(caught.sum()),
            caught=ratio(self._drawn, caught.astype(np.float64), self._failed),
            precision=ratio(self._drawn, true, true + false),
            warning_days=median(warning_days[caught], self._drawn[:, caught]),
            false_per_well_year=ratio(self._drawn, false, self._years),
        )


def recommend(rows: Sequence[AtThreshold], budget: float) -> Recommendation:
    """The thresholds that catch the most within `budget` false alerts a well-year."""
    warning = _best_within(rows, budget)
    higher = [row for row in rows if warning and row.threshold >= warning.threshold]
    critical = _best_within(higher, budget * CRITICAL_SHARE)
    return Recommendation(false_per_well_year=budget, warning=warning, critical=critical)


def _best_within(rows: Sequence[AtThreshold], budget: float) -> Recommended | None:
    fitting = []
    # From the top down to the first that overspends: an alert that is always on is raised
    # rarely too, and is of no use.
    for row in reversed(rows):
        if (cost := row.model.false_per_well_year) and cost.value > budget:
            break
        fitting.append(Recommended(threshold=row.threshold, **row.model))
    best = max(fitting, key=lambda row: row.failures_caught, default=None)
    return best if best and best.failures_caught else None
