"""An alert, as events and routes carry it. These types are the source of the published schemas."""

from collections.abc import Iterable
from typing import Annotated, Literal, NotRequired, TypeVar

import orjson
from pydantic import Field, GetPydanticSchema
from typing_extensions import TypedDict

from runlife.records.assessment_data import (
    Basis,
    Doubt,
    DownSign,
    Figures,
    Finding,
    LikelyCause,
    Severity,
)
from runlife.records.fields import DateText, Revision, TimeText

Status = Literal["active", "shelved", "cleared"]
# Alerts of these rules that stand together at a well are one case. A chance restates the signs.
CHANCE_RULES = ("failure_risk", "risk_rise")
TROUBLE_RULES = ("condition", "limit", *CHANCE_RULES)


class Signature(TypedDict):
    by: str | None
    note: str | None
    at: TimeText


class Shelf(Signature):
    until: TimeText


class Reason(TypedDict):
    """A driver that raises the risk."""

    feature: str
    value: float


class PassedLimit(TypedDict):
    channel: str
    direction: int
    level: float
    severity: Severity
    source: str
    value: float
    normal: float | None
    since: DateText
    since_time: NotRequired[TimeText]
    fatal: bool
    to_read: NotRequired[list[str]]  # it would be fatal if one of these channels agreed


class LostGauge(TypedDict):
    channel: str
    last_date: DateText
    frozen_at: float | None
    doubt: NotRequired[Doubt]  # it reports, and is not believed


class Details(TypedDict, total=False):
    """What an alert's message is made from. Each rule fills in its own keys."""

    # The rules on the assessment:
    age_days: int
    p_fail: float  # within 30 days
    run_inferred: bool
    horizon_days: int
    reasons: list[Reason]
    likely_cause: LikelyCause | None
    basis: Basis
    # Those too, and `limit` and `condition`:
    findings: list[Finding]
    unseen: list[str]  # channels behind the alert that have no live gauge
    # `limit` and `condition`:
    limits: list[PassedLimit]
    quiet: Literal["back", "away"]  # nothing is found now, and the readings are back or are not
    quiet_since: DateText
    # `limit` and `stopped`, where it was seen within a day:
    since_time: TimeText
    # `stopped`:
    since: DateText
    usual_days: float
    stop_reason: str | None
    shown_by: list[DownSign]  # where the record says that it runs
    # `gauge_lost`:
    gauges: list[LostGauge]
    # `silent` and `feed_stopped`:
    last_date: DateText
    silent_wells: int
    wells: int
    # Any rule, later in the alert's life:
    unshelved: Signature
    alerted_at: float  # the value at the last change before it cleared
    cleared_because: str


# The keys are not promised to anyone outside, so that a rule's wording is free to change.
_Unpromised = Annotated[Details, GetPydanticSchema(lambda _, schema_of: schema_of(dict))]


class AlertFacts(TypedDict):
    """All that an alert says, before it is put into words."""

    alert_id: str
    case_id: NotRequired[
        Annotated[str, Field(description="The same for the alerts of one trouble at one well.")]
    ]
    well_id: Annotated[str | None, Field(description="Null for an alert about the whole feed.")]
    date: DateText
    rule: str
    severity: Severity
    value: float
    threshold: float
    status: Status
    run_start: DateText | None
    raised_date: DateText
    link: str
    details: Annotated[
        _Unpromised, Field(description="What the message is made from; it varies by rule.")
    ]
    acknowledged: Signature | None
    shelved: Shelf | None


class WordedAlert(AlertFacts):
    message: str


class AlertChanged(WordedAlert):
    revision: Revision


class Current(TypedDict):
    """What the alert's rule sees on the well's latest day."""

    date: DateText
    value: float
    message: str
    details: _Unpromised


class WhatWasFound(TypedDict):
    by: str | None
    at: TimeText
    text: str


class WellAlert(WordedAlert):
    """The alert as it stands."""

    found: NotRequired[
        Annotated[WhatWasFound | None, Field(None, description="Absent until someone has said.")]
    ]
    current: NotRequired[
        Annotated[Current | None, Field(None, description="Absent once it has cleared.")]
    ]


class StoredAlert(WellAlert):
    revision: Revision


_Alert = TypeVar("_Alert", bound=AlertFacts)


def alert_in(event: bytes) -> StoredAlert:
    alert: StoredAlert = orjson.loads(event)["data"]
    return alert


def case_of(alert: AlertFacts) -> str:
    """An alert that was stored without a case is one of its own."""
    return alert.get("case_id", alert["alert_id"])


def in_cases(alerts: Iterable[_Alert]) -> list[list[_Alert]]:
    """In the order in which they first appear. Each is led by its gravest, plainest alert."""
    cases: dict[tuple[str, str], list[_Alert]] = {}
    for alert in alerts:
        cases.setdefault((case_of(alert), alert["status"]), []).append(alert)
    return [sorted(case, key=_precedence) for case in cases.values()]


def _precedence(alert: AlertFacts) -> tuple[bool, int]:
    rule = alert["rule"]
    return alert["severity"] != "critical", TROUBLE_RULES.index(
        rule
    ) if rule in TROUBLE_RULES else 0


def as_it_stands(alert: WellAlert) -> WellAlert:
    """With the date, value, message and details that its rule sees now, where those are known."""
    current = alert.get("current")
    return {**alert, **current} if current else alert


def main_reasons(assessment: Figures) -> list[Reason]:
    """The named drivers that raise the risk, the largest first."""
    return [
        {"feature": each["feature"], "value": each["value"]}
        for each in assessment["drivers"]
        if each["value"] is not None and each["log_odds"] > 0
    ]
