"""The `[metrics]` table of the config."""

from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator


class MetricsSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    max_well_series: int = Field(2500, ge=0)  # over all workers
    # The 30-day probabilities at which the bands above `low` begin.
    elevated: float = Field(0.1, gt=0, le=1)
    high: float = Field(0.2, gt=0, le=1)
    critical: float = Field(0.3, gt=0, le=1)

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if not self.elevated < self.high < self.critical:
            raise ValueError("the bands should rise from elevated to high to critical")
        return self
