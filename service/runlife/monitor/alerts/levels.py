"""On-delay and deadband: what two levels make of a series of daily values."""

from collections.abc import Sequence
from typing import (
    Self,
)

import numpy as np
from pydantic import Field, model_validator

from runlife.core.arrays import Bools, Floats, Ints
from runlife.monitor.alerts.rule import (
    RuleSettings,
)
from runlife.records.assessment_data import Severity

LONGEST_MEMORY_DAYS = 15


class Levels(RuleSettings):
    """Levels for one value. Between `clear` and `warning` lies the deadband."""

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


def next_severity(
    severity: Severity | None, values: Sequence[float], rule: Levels
) -> Severity | None:
    """The severity after the last of these values, given the one before it. None is no alert."""
    if len(values) >= rule.on_delay_days:
        held = min(values[-rule.on_delay_days :])
        if rule.critical and held >= rule.threshold("critical"):
            return "critical"
        if held >= rule.warning:
            return severity or "warning"
    if severity and len(values) >= rule.clear_days:
        return None if max(values[-rule.clear_days :]) < rule.clear_below else severity
    return severity


def raised_at(values: Floats, places: Ints, rule: Levels, severity: Severity = "warning") -> Ints:
    """Where `next_severity` first gives that severity in each alert, for sweeps over many levels.

    The runs lie end to end, and `places` count each one's days from 0.

    >>> values, places = np.array([0.5, 0.2, 0.1, 0.5, 0.5]), np.array([0, 1, 2, 3, 0])
    >>> raised_at(values, places, Levels(warning=0.3))
    array([0, 3, 4])
    """
    is_high = _held(values >= rule.threshold(severity), places, rule.on_delay_days)
    is_high &= rule.enabled and bool(severity == "warning" or rule.critical)
    is_over = _held(values < rule.clear_below, places, rule.clear_days) | (places == 0)
    high = np.flatnonzero(is_high)
    spells = np.flatnonzero(is_over).searchsorted(high, "right")
    return high[np.diff(spells, prepend=0) > 0]


def _held(marked: Bools, places: Ints, days: int) -> Bools:
    held = marked & (places >= days - 1)
    for back in range(1, days):
        held[back:] &= marked[:-back]
    return held


def places_in_runs(lengths: Sequence[int]) -> Ints:
    starts = np.cumsum(lengths, dtype=np.int64) - np.array(lengths, np.int64)
    return np.asarray(np.arange(sum(lengths)) - starts.repeat(lengths))
