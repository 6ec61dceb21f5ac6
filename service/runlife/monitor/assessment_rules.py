"""The alert rules on a well's assessment. Each is one entry of `AssessmentRules`, at the end."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Self, TypeVar, cast

from pydantic import BaseModel, Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from runlife.monitor.recent import Recent
from runlife.records.alert_data import Details
from runlife.records.assessment_data import Severity
from runlife.risk import Model

LONGEST_MEMORY_DAYS = 15
CRITICAL_SHARE = 1 / 3  # of a budget of false alerts, what may be critical
_LOWEST_CRITICAL = 0.2


class Rule(BaseModel, frozen=True, extra="forbid"):
    """Levels for one value. Between `clear` and `warning` lies the deadband."""

    enabled: bool = True
    warning: float = Field(gt=0)
    critical: float | None = Field(None, gt=0)
    clear: float | None = Field(None, gt=0)
    on_delay_days: int = Field(1, ge=1, le=LONGEST_MEMORY_DAYS)
    clear_days: int = Field(1, ge=1, le=LONGEST_MEMORY_DAYS)

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if not (self.clear or 0) <= self.warning <= (self.critical or self.warning):
            raise ValueError(
                "the thresholds should rise from clear to warning to critical "
                f"(got {self.clear or self.clear_below}, {self.warning} and {self.critical})"
            )
        return self

    @property
    def clear_below(self) -> float:
        return min(self.clear or self.warning / 2, self.warning)

    def threshold(self, severity: str) -> float:
        return max(self.critical or 0, self.warning) if severity == "critical" else self.warning

    @property
    def is_set(self) -> bool:
        """Whether a person chose its levels. If not, one gauge alone cannot make it critical."""
        return True

    def repeats(self, severity: Severity, trouble: Severity | None) -> bool:
        """Whether a new alert would add nothing to the well's standing alert of trouble."""
        return False


class Share(Rule):
    """Levels for a value from 0 to 1."""

    warning: float = Field(gt=0, le=1)


class FailureRisk(Rule):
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

    @property
    def is_set(self) -> bool:
        return not self._by_model and bool(self.model_fields_set & {"warning", "critical", "clear"})

    def repeats(self, severity: Severity, trouble: Severity | None) -> bool:
        return self.beside_trouble is False and trouble in (severity, "critical")

    def for_model(self, model: Model) -> Self:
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


class RiskRise(Rule):
    """The 30-day chance, less its lowest value of the last days."""

    within_days: int = Field(7, ge=1, lt=LONGEST_MEMORY_DAYS)
    warning: float = Field(0.25, gt=0, le=1)


class Calm(NamedTuple):
    """A day is calm while its three chances and the share of pumps failed are all below these."""

    week: float = math.inf
    month: float = math.inf
    quarter: float = math.inf
    failed: float = math.inf


_Levels = TypeVar("_Levels", bound=Rule)


@dataclass(frozen=True)
class AssessmentRule(Generic[_Levels]):
    """What a rule means. Each function is given the levels in force for the well."""

    title: str
    # The defaults. A rule that is off is turned on by writing its table in the config.
    levels: _Levels
    # A chance or a share, from the run's last assessed days. The latest is last.
    value: Callable[[Sequence[Recent], _Levels], float]
    # It may have {value}, {chance} within 30 days, {age_days}, and the keys of `details`.
    sentence: str
    # For a pump with no run on record. Without it, such a pump is not held to the rule.
    sentence_of_unknown_age: str = ""
    # Where the value cannot reach `warning`, so that the day is passed over. By default, nowhere.
    calm: Callable[[_Levels], Calm] = lambda levels: Calm(0, 0, 0, 0)
    # How many days before the latest one `value` reads.
    days_back: Callable[[_Levels], int] = lambda levels: 0
    details: Callable[[_Levels], Details] = lambda levels: {}
    # Whether the alert goes on to name the findings or readings that raise the chance.
    gives_reasons: bool = True

    def field(self) -> _Levels:
        """Its key in the config, which carries the rule."""
        field = cast(Any, Field(self.levels, description=self.title))
        field.metadata.append(self)
        return cast(_Levels, field)


def chance_within(day: Recent, horizon_days: int) -> float:
    """Between the model's horizons the hazard is taken as constant."""
    start, before = 0, 0.0
    for end, chance in ((7, day.week), (30, day.month), (90, day.quarter)):
        if horizon_days == end:
            return chance
        if horizon_days < end:
            share = (horizon_days - start) / (end - start)
            return round(1 - math.pow(1 - before, 1 - share) * math.pow(1 - chance, share), 6)
        start, before = end, chance
    return day.quarter


def _calm_within(rule: FailureRisk) -> Calm:
    """A chance between two horizons is at most the longer one's."""
    if rule.horizon_days <= 7:
        return Calm(week=rule.warning)
    return Calm(month=rule.warning) if rule.horizon_days <= 30 else Calm(quarter=rule.warning)


def _rise(days: Sequence[Recent], rule: RiskRise) -> float:
    since = days[-1].day - rule.within_days
    return round(days[-1].month - min(each.month for each in days if each.day >= since), 6)


class AssessmentRules(BaseModel, frozen=True, extra="forbid"):
    """The two that repeat what the others say are off until asked for."""

    failure_risk: FailureRisk = AssessmentRule(
        "High chance of failure",
        FailureRisk(),
        lambda days, rule: chance_within(days[-1], rule.horizon_days),
        "{value} chance of failure within {horizon_days} days, on day {age_days}.",
        "{value} chance of failure within {horizon_days} days.",
        calm=_calm_within,
        details=lambda rule: {"horizon_days": rule.horizon_days},
    ).field()
    risk_rise: RiskRise = AssessmentRule(
        "Rising chance of failure",
        RiskRise(enabled=False),
        _rise,
        "The 30-day chance of failure is up by {value} to {chance}, on day {age_days}.",
        "The 30-day chance of failure is up by {value} to {chance}.",
        calm=lambda rule: Calm(month=rule.warning),
        days_back=lambda rule: rule.within_days,
    ).field()
    age: Share = AssessmentRule(
        "An old pump",
        Share(enabled=False, warning=0.9),
        lambda days, rule: round(1 - days[-1].survival, 6),
        "On day {age_days} it has outlasted {value} of pumps; 30-day chance {chance}.",
        calm=lambda rule: Calm(failed=rule.warning - 1e-6),
        gives_reasons=False,
    ).field()

    @field_validator("*", mode="before")
    @classmethod
    def _over_the_defaults(cls, given: object, info: ValidationInfo) -> object:
        """A table in the config need give only the levels that differ from its entry's."""
        rule = ASSESSMENT_RULES.get(info.field_name or "")
        if rule is None or not isinstance(given, Mapping):
            return given
        return {**rule.levels.model_dump(exclude_unset=True, exclude={"enabled"}), **given}


ASSESSMENT_RULES: dict[str, AssessmentRule[Any]] = {
    name: field.metadata[-1] for name, field in AssessmentRules.model_fields.items()
}
