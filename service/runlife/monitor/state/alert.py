"""One episode of one rule at one well."""

from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, NamedTuple

from runlife.records.alert_data import AlertFacts, Details, Shelf, Signature, Status
from runlife.records.assessment_data import Severity
from runlife.records.fields import iso_date

# The alert about the whole feed is kept as that of a well with a name that no well can have.
FLEET = ""
SILENT = "silent"


class Current(NamedTuple):
    """What a standing alert's rule last saw. No event is sent for it."""

    day: int
    value: float
    details: Details
    calm_since: int = 0  # the first of the latest days on which all looked well


@dataclass(frozen=True, slots=True)
class Alert:
    alert_id: str
    well_id: str
    rule: str
    run_start: int  # 0 for the feed's alert
    raised_day: int
    link: str
    # As of the last change:
    day: int
    severity: Severity
    value: float
    threshold: float
    details: Details
    status: Status = "active"
    acknowledged: Signature | None = None
    shelved: Shelf | None = None
    revision: int = 1
    current: Current | None = None  # None while nothing is newer than the last change
    joins: str = ""  # the id of the case, where another alert opened it

    @property
    def case_id(self) -> str:
        return self.joins or self.alert_id

    @property
    def as_it_stands(self) -> Current:
        return self.current or Current(self.day, self.value, self.details)

    def seeing(self, now: Current) -> "Alert":
        """As `replace` would give, in a third of its time: each standing alert needs it daily."""
        values: tuple[Any, ...] = (*_BEFORE_CURRENT(self), now, self.joins)
        return Alert(*values)

    def to_dict(self) -> AlertFacts:
        """What its events carry, but for the message."""
        return {
            "alert_id": self.alert_id,
            "case_id": self.case_id,
            "well_id": self.well_id or None,
            "date": iso_date(self.day),
            "rule": self.rule,
            "severity": self.severity,
            "value": self.value,
            "threshold": self.threshold,
            "status": self.status,
            "run_start": iso_date(self.run_start) if self.run_start else None,
            "raised_date": iso_date(self.raised_day),
            "link": self.link,
            "details": self.details,
            "acknowledged": self.acknowledged,
            "shelved": self.shelved,
        }


_BEFORE_CURRENT = attrgetter(*(each.name for each in fields(Alert)[:-2]))
