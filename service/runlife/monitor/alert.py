"""One episode of high risk at one well."""

from dataclasses import dataclass
from typing import Any

from runlife.records.fields import iso_date


@dataclass(frozen=True, slots=True)
class Alert:
    alert_id: str
    well_id: str
    rule: str
    run_start: int
    raised_day: int
    # As of the last change:
    day: int
    severity: str
    value: float
    threshold: float
    message: str
    status: str = "active"
    revision: int = 1
    # The days in a row, up to the latest, on which the value was under the clearing level.
    quiet_days: tuple[int, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What its events carry."""
        return {
            "alert_id": self.alert_id,
            "well_id": self.well_id,
            "date": iso_date(self.day),
            "rule": self.rule,
            "severity": self.severity,
            "value": self.value,
            "threshold": self.threshold,
            "message": self.message,
            "status": self.status,
            "run_start": iso_date(self.run_start),
            "raised_date": iso_date(self.raised_day),
        }
