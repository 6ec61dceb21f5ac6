"""A well's log: what happened there, and who did it."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from runlife.records.alert_data import WordedAlert

Kind = Literal[
    "note",
    "treatment",
    "run_started",
    "run_closed",
    "alert_raised",
    "alert_escalated",
    "alert_cleared",
    "acknowledged",
    "shelved",
    "unshelved",
    "found",
    "day_voided",
    "day_corrected",
    "run_withdrawn",
    "run_moved",
    "run_edited",
    "refused",
    "renamed",
    "retired",
    "reinstated",
    "settings_changed",
    "tubing_changed",
]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class LogEntry:
    """`at` is null for what follows from the data, which has a date and no time."""

    id: str
    well_id: str
    kind: Kind
    date: dt.date
    at: dt.datetime | None = None
    by: str | None = None
    text: str | None = None
    details: dict[str, Any] = field(default_factory=dict)


def alert_entry(kind: Kind, alert: WordedAlert) -> LogEntry:
    details = {
        "alert_id": alert["alert_id"],
        "rule": alert["rule"],
        "severity": alert["severity"],
        "message": alert["message"],
        "alert": alert,
    }
    name, date = f"{alert['alert_id']}/{kind}", dt.date.fromisoformat(alert["date"])
    return LogEntry(name, alert["well_id"] or "", kind, date, details=details)
