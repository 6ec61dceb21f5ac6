"""When to alert: the `[alerts]` table of the config."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from runlife.records.fields import WellId

LONGEST_MEMORY_DAYS = 15
RULE_NAMES = ("failure_risk", "risk_rise", "age", "silent")


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Rule(_Table):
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


class FailureRisk(Rule):
    """The chance of failure within the horizon."""

    horizon_days: int = Field(30, ge=1, le=90)
    warning: float = Field(0.2, gt=0, le=1)
    critical: float | None = Field(0.3, gt=0, le=1)
    on_delay_days: int = Field(2, ge=1, le=LONGEST_MEMORY_DAYS)
    clear_days: int = Field(5, ge=1, le=LONGEST_MEMORY_DAYS)


class RiskRise(Rule):
    """The 30-day chance, less its lowest value of the last days."""

    within_days: int = Field(7, ge=1, lt=LONGEST_MEMORY_DAYS)
    warning: float = Field(0.25, gt=0, le=1)


class Age(Rule):
    """The share of pumps that have failed by this age: one less the survival curve."""

    warning: float = Field(0.9, gt=0, le=1)


class Silent(Rule):
    """Days since a running well's last reading, by the rest of the fleet's dates."""

    warning: float = Field(3, ge=1)


class WellRules(_Table):
    """The rules for one well. The two that repeat what the others say are off until asked for."""

    failure_risk: FailureRisk = FailureRisk()
    risk_rise: RiskRise = RiskRise(enabled=False)
    age: Age = Age(enabled=False)
    silent: Silent = Silent()

    @cached_property
    def memory_days(self) -> int:
        """How many of the latest assessed days the rules look at."""
        rise = self.risk_rise
        needs = [(self.failure_risk, 0), (self.age, 0), (rise, rise.within_days)]
        days = [max(r.on_delay_days, r.clear_days) + more for r, more in needs if r.enabled]
        return max(days, default=1)

    @cached_property
    def calm_below(self) -> tuple[float, float, float, float]:
        """No alert starts while the three chances and the share failed are all below these."""
        risk = self.failure_risk
        # A chance between two horizons is at most the longer one's.
        limits = [
            risk.warning if risk.enabled and start < risk.horizon_days <= end else math.inf
            for start, end in ((0, 7), (7, 30), (30, 90))
        ]
        rise = self.risk_rise.warning if self.risk_rise.enabled else math.inf
        failed = self.age.warning - 1e-6 if self.age.enabled else math.inf
        return limits[0], min(limits[1], rise), limits[2], failed


class Override(_Table):
    """Other values for some wells: those named, those whose run has these labels, or both."""

    wells: frozenset[WellId] = frozenset()
    labels: dict[str, str] = {}
    failure_risk: dict[str, Any] | None = None
    risk_rise: dict[str, Any] | None = None
    age: dict[str, Any] | None = None
    silent: dict[str, Any] | None = None

    def matches(self, well_id: str, labels: Mapping[str, str]) -> bool:
        return (not self.wells or well_id in self.wells) and self.labels.items() <= labels.items()

    def changes(self, base: WellRules) -> dict[str, dict[str, Any]]:
        """The values that it sets, by rule, checked against the base. Raises ValueError."""
        changes = {}
        for name in RULE_NAMES:
            if (given := getattr(self, name)) is not None:
                rule, given = getattr(base, name), {"enabled": True} | given
                checked = type(rule).model_validate(rule.model_dump() | given)
                changes[name] = checked.model_dump(include=set(given))
        return changes


class AlertRules(WellRules):
    overrides: tuple[Override, ...] = ()
    console_url: str = Field("http://127.0.0.1:8350", pattern=r"^https?://\S+$")
    feed_silent_hours: float = Field(36, gt=0)
    silence_grace_s: float = Field(1800, ge=0)
    longest_shelf_hours: float = Field(30 * 24, gt=0, le=366 * 24)

    @field_validator("overrides")
    @classmethod
    def _groups_before_wells(cls, overrides: tuple[Override, ...]) -> tuple[Override, ...]:
        if not all(override.wells or override.labels for override in overrides):
            raise ValueError("an override needs `wells` or `labels`")
        return tuple(sorted(overrides, key=lambda override: bool(override.wells)))

    @model_validator(mode="after")
    def _overrides_fit(self) -> Self:
        for override in self.overrides:
            override.changes(self)
        return self

    def for_well(self, well_id: str, labels: Mapping[str, str]) -> WellRules:
        if not self.overrides:
            return self
        matching = tuple(
            n for n, each in enumerate(self.overrides) if each.matches(well_id, labels)
        )
        if matching not in self._resolved:
            rules = {name: getattr(self, name) for name in RULE_NAMES}
            for number in matching:
                for name, values in self.overrides[number].changes(self).items():
                    rules[name] = rules[name].model_copy(update=values)
            self._resolved[matching] = WellRules.model_construct(**rules)
        return self._resolved[matching]

    @cached_property
    def _resolved(self) -> dict[tuple[int, ...], WellRules]:
        return {}

    @cached_property
    def shortest_silence_days(self) -> float:
        changes = (override.changes(self).get("silent", {}) for override in self.overrides)
        return min([self.silent.warning, *(c["warning"] for c in changes if "warning" in c)])
