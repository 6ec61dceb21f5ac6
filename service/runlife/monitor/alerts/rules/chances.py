"""The rules on a well's chances of failure: `failure_risk`, `risk_rise` and `age`."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import (
    Any,
    Self,
    TypeVar,
)

import numpy as np
from pydantic import Field, PrivateAttr

from runlife.core.arrays import Bools, Floats
from runlife.core.i18n import Translate
from runlife.monitor.alerts.levels import LONGEST_MEMORY_DAYS, Levels, next_severity
from runlife.monitor.alerts.rule import (
    CONDITION,
    LIMIT,
    Ends,
    Rule,
    RunningDay,
    Stands,
    Verdict,
)
from runlife.monitor.alerts.rules.gauge_lost import lost_gauges
from runlife.monitor.alerts.words import (
    cause_name,
    finding_in_words,
    reason,
    unseen_in_words,
)
from runlife.monitor.assess.days import Assessments
from runlife.monitor.state.alert import Alert
from runlife.monitor.state.rule_memory import Recent, unpacked
from runlife.records.alert_data import (
    AlertFacts,
    Details,
    Reason,
)
from runlife.records.assessment_data import Severity
from runlife.records.shown import percent, significant
from runlife.risk import HORIZONS_DAYS, Model
from runlife.risk.features.words import (
    feature_label,
)
from runlife.risk.scoring.evidence import BASES

CRITICAL_SHARE = 1 / 3  # of a budget of false alerts, what may be critical
_LOWEST_CRITICAL = 0.2
_REASONS = 2
_LEVELS = frozenset({"warning", "critical", "clear"})


class Share(Levels):
    """Levels for a value from 0 to 1."""

    warning: float = Field(gt=0, le=1)


class FailureRisk(Levels):
    """The chance of failure within the horizon.

    Unless a level is given, a model that has been tried on the fleet's own held-out runs sets
    them, as low as the budget of false alerts allows.

    `beside_trouble` lets it be raised while a `limit` or `condition` alert as grave stands. By
    default it is, once a level is given or the model has learned from the fleet's readings. Until
    then the chance only repeats the signs behind that alert.
    """

    horizon_days: int = Field(30, ge=1, le=90)
    warning: float = Field(0.2, gt=0, le=1)
    critical: float | None = Field(0.3, gt=0, le=1)
    on_delay_days: int = Field(2, ge=1, le=LONGEST_MEMORY_DAYS)
    clear_days: int = Field(5, ge=1, le=LONGEST_MEMORY_DAYS)
    false_per_well_year: float = Field(0.75, ge=0)
    beside_trouble: bool | None = None
    _by_model: bool = PrivateAttr(False)
    _fleet: "FailureRisk | None" = PrivateAttr(None)  # where the model sets the fleet's levels

    @property
    def is_set(self) -> bool:
        return not self._by_model and bool(self.model_fields_set & _LEVELS)

    def repeats(self, severity: Severity, trouble: Severity | None) -> bool:
        return self.beside_trouble is False and trouble in (severity, "critical")

    def with_own(self, values: Mapping[str, Any]) -> Self:
        """A well's own settings over the fleet's. A level that it leaves out stays the fleet's."""
        own = self.model_copy(update=values)
        own._fleet = (
            None
            if self.is_set
            else self.model_copy(update={k: v for k, v in values.items() if k not in _LEVELS})
        )
        return own

    def for_model(self, model: Model) -> Self:
        if self.is_set and self._fleet:
            fleet, given = self._fleet.for_model(model), self.model_fields_set
            warning = self.warning if "warning" in given else fleet.warning
            critical = self.critical if "critical" in given else fleet.critical
            # A refit may move the fleet's level past the well's own, which then holds for both.
            if critical and critical < warning:
                warning = critical = warning if "warning" in given else critical
            return self.model_copy(update={"warning": warning, "critical": critical})
        if self.is_set:
            return self
        if self.horizon_days != 30 or not model.false_alerts:
            holds_back = self.beside_trouble is None and model.evidence.is_signs_alone
            return self.model_copy(update={"beside_trouble": False}) if holds_back else self
        warning, critical = (
            min(
                (at for at, rate in model.false_alerts if rate <= budget),
                default=model.false_alerts[-1][0],
            )
            for budget in (self.false_per_well_year, self.false_per_well_year * CRITICAL_SHARE)
        )
        levels = {"warning": warning, "critical": max(critical, _LOWEST_CRITICAL)}
        settled = self.model_copy(update=levels)
        settled._by_model = True
        return settled


class RiskRise(Levels):
    """The 30-day chance, less its lowest value of the last days."""

    within_days: int = Field(7, ge=1, lt=LONGEST_MEMORY_DAYS)
    warning: float = Field(0.25, gt=0, le=1)


_Levels = TypeVar("_Levels", bound=Levels)


@dataclass(frozen=True)
class ChanceRule(Rule[_Levels]):
    """Levels for one value. Each function is given the levels in force for the well."""

    # A chance or a share, from the run's last assessed days. The latest is last.
    value: Callable[[Sequence[Recent], _Levels], float]
    # It may have {value}, {chance} within 30 days, {age_days}, and the keys of `details`.
    sentence: str
    # For a pump with no run on record. Without it, such a pump is not held to the rule.
    sentence_of_unknown_age: str = ""
    # By row, a figure that the value cannot exceed, so that calm days are passed over.
    at_most: Callable[[Assessments, _Levels], Floats | float] = lambda batch, levels: math.inf
    # How many days before the latest one `value` reads.
    days_back: Callable[[_Levels], int] = lambda levels: 0
    details: Callable[[_Levels], Details] = lambda levels: {}
    # Whether the alert goes on to name the findings or readings that raise the chance.
    gives_reasons: bool = True

    def may_start(self, batch: Assessments, settings: _Levels) -> Bools | bool:
        return self.at_most(batch, settings) + 1e-6 >= settings.warning

    def judge(self, moment: RunningDay, levels: _Levels, alert: Alert | None) -> Iterator[Verdict]:
        well, examination, row = moment.well, moment.examination, moment.row
        remembered, value, start = unpacked(well.recent), self.value, moment.run.start
        if row in examination.down or not (alert or value(remembered, levels) >= levels.warning):
            return
        recent = [each for each in remembered if each.day >= start]
        values = [value(recent[: seen + 1], levels) for seen in range(len(recent))]
        before = alert.severity if alert else None
        severity = next_severity(before, values, levels)
        if moment.run.inferred and not self.sentence_of_unknown_age:
            severity = None
        if severity == "critical" != before and not levels.is_set:
            is_lone = examination.has_news(row) and examination.rests_on_one_gauge(row)
            severity = "warning" if is_lone else severity
        # The chance falls when a gauge dies, and that is no recovery.
        blind = _blind(moment, alert.details.get("reasons", [])) if alert else []
        if not (severity := severity or (before if blind else None)):
            yield Ends("recovered", values[-1], levels.clear_below)
        elif before or not levels.repeats(severity, well.trouble):
            details = self._details(moment, levels)
            if blind:
                details["unseen"] = blind
            yield Stands(severity, values[-1], levels.threshold(severity), details)

    def _details(self, moment: RunningDay, levels: _Levels) -> Details:
        batch, row = moment.batch, moment.row
        details: Details = {"age_days": moment.day - moment.run.start}
        details["p_fail"] = batch.months[row]
        if moment.run.inferred:
            details["run_inferred"] = True
        details |= self.details(levels)
        if self.gives_reasons:
            findings = batch.examination.findings.get(row, [])
            details["reasons"] = batch.drivers.reasons(row)[:_REASONS]
            details["likely_cause"] = batch.drivers.likely_cause(row)
            details["basis"] = BASES[batch.scores.basis[row]]
            # While a named trouble stands it is the reason, even on a day that hides its signs.
            named = moment.well.alerts.get(CONDITION) or moment.well.alerts.get(LIMIT)
            standing = named.as_it_stands.details["findings"] if named else []
            details["findings"] = [each.to_dict() for each in findings[:1]] or standing[:1]
        return details

    def words(self, alert: AlertFacts, _: Translate) -> str:
        details = alert["details"]
        text = (details.get("run_inferred") and self.sentence_of_unknown_age) or self.sentence
        figures = {"value": percent(alert["value"]), "chance": percent(details["p_fail"])}
        parts = [_(text, **details, **figures)]
        if findings := details.get("findings"):
            parts.append(finding_in_words(findings[0], _, with_suspects=False))
        elif reasons := details.get("reasons"):
            # An alert that is stored without `findings` keeps the wording that it was sent with.
            say = reason if "findings" in details else _reason_as_label
            parts.append(_("Why: {reasons}.", reasons="; ".join(say(each, _) for each in reasons)))
            if "findings" in details:
                parts.append(_("Test the well, and check that a spare pump is at hand."))
        # The likely cause comes from the fleet's past failures, and could gainsay a finding.
        if not findings and (cause := details.get("likely_cause")):
            name, chance = cause_name(cause["cause"], _), percent(cause["probability"])
            parts.append(_("Likely cause: {cause} ({chance}).", cause=name, chance=chance))
        if details.get("unseen"):
            parts.append(unseen_in_words(details["unseen"], _))
        return " ".join(parts)


def _blind(moment: RunningDay, reasons: list[Reason]) -> list[str]:
    """The channels behind an alert's reasons that have no live gauge."""
    unseen = moment.batch.unseen(moment.row)
    if lost := lost_gauges(moment.well):
        unseen = unseen.union(lost)
    return sorted({name for each in reasons for name in _behind(each["feature"]) if name in unseen})


@lru_cache(maxsize=1024)
def _behind(feature: str) -> tuple[str, ...]:
    channels = feature.partition(":")[2]
    return channels, *re.split("[/-]", channels)


def _reason_as_label(driver: Reason, _: Translate) -> str:
    label, value = feature_label(driver["feature"], _), significant(driver["value"])
    if label.endswith(", %"):
        return f"{label.removesuffix(', %')}: {value}%"
    return f"{label}: {value}"


def chance_within(day: Recent, horizon_days: int) -> float:
    """Between the model's horizons the hazard is taken as constant."""
    if horizon_days == 30:
        return day.month
    start, before = 0, 0.0
    for end, chance in ((7, day.week), (30, day.month), (90, day.quarter)):
        if horizon_days == end:
            return chance
        if horizon_days < end:
            share = (horizon_days - start) / (end - start)
            return round(1 - math.pow(1 - before, 1 - share) * math.pow(1 - chance, share), 6)
        start, before = end, chance
    return day.quarter


def _within_horizon(batch: Assessments, rule: FailureRisk) -> Floats:
    """A chance between two horizons is at most the longer one's."""
    return batch.scores.p_fail[:, np.searchsorted(HORIZONS_DAYS, rule.horizon_days)]


def _rise(days: Sequence[Recent], rule: RiskRise) -> float:
    since = days[-1].day - rule.within_days
    return round(days[-1].month - min(each.month for each in days if each.day >= since), 6)


FAILURE_RISK = ChanceRule(
    "High chance of failure",
    FailureRisk(),
    lambda days, rule: chance_within(days[-1], rule.horizon_days),
    "{value} chance of failure within {horizon_days} days, on day {age_days}.",
    "{value} chance of failure within {horizon_days} days.",
    at_most=_within_horizon,
    details=lambda rule: {"horizon_days": rule.horizon_days},
)
# These two repeat what the others say, and are off until asked for.
RISK_RISE = ChanceRule(
    "Rising chance of failure",
    RiskRise(enabled=False),
    _rise,
    "The 30-day chance of failure is up by {value} to {chance}, on day {age_days}.",
    "The 30-day chance of failure is up by {value} to {chance}.",
    at_most=lambda batch, rule: batch.scores.p_fail[:, 1],
    days_back=lambda rule: rule.within_days,
)
AGE = ChanceRule(
    "An old pump",
    Share(enabled=False, warning=0.9),
    lambda days, rule: round(1 - days[-1].survival, 6),
    "On day {age_days} it has outlasted {value} of pumps; 30-day chance {chance}.",
    at_most=lambda batch, rule: 1 - batch.scores.survival,
    gives_reasons=False,
)
