"""When to alert."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator


class AlertRules(BaseModel):
    """The `[alerts]` table of the config."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    horizon_days: int = Field(30, description="Which probability is watched: 7, 30 or 90.")
    warning: float = Field(0.3, gt=0, le=1)
    critical: float = Field(0.6, gt=0, le=1)
    clear: float | None = Field(None, gt=0, description="Half of `warning` unless given.")
    clear_days: int = Field(3, ge=1, description="Days in a row under `clear` that end an alert.")

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.horizon_days not in (7, 30, 90):
            raise ValueError("horizon_days should be 7, 30 or 90")
        if not self.clear_below <= self.warning <= self.critical:
            raise ValueError("the thresholds should rise from clear to warning to critical")
        return self

    @property
    def clear_below(self) -> float:
        return self.warning / 2 if self.clear is None else self.clear

    def severity(self, value: float) -> Literal["warning", "critical"] | None:
        if value < self.warning:
            return None
        return "critical" if value >= self.critical else "warning"

    def threshold(self, severity: str) -> float:
        return self.critical if severity == "critical" else self.warning
