"""The alerts that the probabilities would have raised, and the thresholds that a budget allows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from runlife.arrays import Floats
from runlife.backtest.estimates import draws, median, ratio
from runlife.backtest.walk import Trace
from runlife.monitor.assessment_rules import CRITICAL_SHARE, FailureRisk, chance_within
from runlife.monitor.episodes import episodes
from runlife.monitor.levels import FOLLOWED_DAYS, YEAR_DAYS
from runlife.monitor.recent import Recent
from runlife.monitor.rules import AlertRules
from runlife.risk import HORIZONS_DAYS

THRESHOLDS = tuple(step / 20 for step in range(1, 20))


class AlertTrial:
    """One set of probabilities, put through the production on-delay and deadband."""

    def __init__(self, traces: Sequence[Trace], name: str, rules: AlertRules) -> None:
        self._traces, self._name, self._rules = traces, name, rules
        self._drawn = draws(len(traces))
        self._years = np.array([len(trace.days) for trace in traces]) / YEAR_DAYS
        self._failed = np.array([trace.failed for trace in traces]) * 1.0

    def as_raised(self) -> dict[str, Any]:
        """The monitor's own alerts, by severity.

        The probabilities alone cannot give them: each model may bring its own levels, and a dead
        gauge holds an alert.
        """
        own = [[a for a in each.raised if a.rule == "failure_risk"] for each in self._traces]
        critical = [
            [a.day for a in each.critical if a.rule == "failure_risk"] for each in self._traces
        ]
        return {
            "warning": self._score([[a.day for a in alerts] for alerts in own]),
            "critical": self._score(critical),
        }

    def as_configured(self) -> dict[str, Any]:
        """At the rule's fixed levels, by severity, with each well's overrides.

        A critical alert is also a warning.
        """
        rules = [self._rules.for_well(each.well_id, each.labels) for each in self._traces]
        raised = [
            self._raised(trace, own.failure_risk)
            for trace, own in zip(self._traces, rules, strict=True)
        ]
        warnings, criticals = zip(*raised, strict=True)
        return {"warning": self._score(warnings), "critical": self._score(criticals)}

    def at(self, threshold: float) -> dict[str, Any]:
        levels = {"enabled": True, "warning": threshold, "critical": threshold, "clear": None}
        rule = self._rules.failure_risk.model_copy(update=levels)
        return self._score([self._raised(trace, rule)[0] for trace in self._traces])

    def _raised(self, trace: Trace, rule: FailureRisk) -> tuple[list[int], list[int]]:
        """The days on which alerts were raised, and those on which they became critical."""
        values = _watched(trace.chances[self._name], rule.horizon_days)
        if values.max() < rule.warning:
            return [], []
        found = episodes(trace.days.tolist(), values.tolist(), rule)
        return [each.raised_day for each in found], [
            each.critical_day for each in found if each.critical_day is not None
        ]

    def _score(self, raised: Sequence[list[int]]) -> dict[str, Any]:
        true, false, warning_days = np.zeros((3, len(raised)))
        for number, (trace, days) in enumerate(zip(self._traces, raised, strict=True)):
            left = [trace.end_day - day for day in days]
            # Where the pump is pulled, or the data ends, within the period, nobody can say.
            false[number] = sum(each > FOLLOWED_DAYS for each in left)
            if trace.failed:
                true[number] = len(left) - false[number]
                warning_days[number] = max((n for n in left if n <= FOLLOWED_DAYS), default=0)
        caught = warning_days > 0
        return {
            "alerts": sum(map(len, raised)),
            "false_alerts": int(false.sum()),
            "failures_caught": int(caught.sum()),
            "caught": ratio(self._drawn, caught.astype(np.float64), self._failed),
            "precision": ratio(self._drawn, true, true + false),
            "warning_days": median(warning_days[caught], self._drawn[:, caught]),
            "false_per_well_year": ratio(self._drawn, false, self._years),
        }


def _watched(chances: Floats, horizon_days: int) -> Floats:
    if horizon_days in HORIZONS_DAYS:
        return chances[:, HORIZONS_DAYS.index(horizon_days)]
    days = (Recent(0, week, month, quarter, 1) for week, month, quarter in chances.tolist())
    return np.array([chance_within(day, horizon_days) for day in days])


def recommend(rows: Sequence[dict[str, Any]], budget: float) -> dict[str, Any]:
    """The thresholds that catch the most within `budget` false alerts a well-year.

    Either is None where no threshold that fits catches anything.
    """
    warning = _best_within(rows, budget)
    higher = [row for row in rows if warning and row["threshold"] >= warning["threshold"]]
    critical = _best_within(higher, budget * CRITICAL_SHARE)
    return {"false_per_well_year": budget, "warning": warning, "critical": critical}


def _best_within(rows: Sequence[dict[str, Any]], budget: float) -> dict[str, Any] | None:
    fitting = []
    # From the top down to the first that overspends: an alert that is always on is raised
    # rarely too, and is of no use.
    for row in reversed(rows):
        if row["model"]["false_per_well_year"]["value"] > budget:
            break
        fitting.append({"threshold": row["threshold"], **row["model"]})
    best = max(fitting, key=lambda row: row["failures_caught"], default=None)
    return best if best and best["failures_caught"] else None
