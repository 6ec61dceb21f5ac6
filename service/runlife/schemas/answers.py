"""What the routes answer.

These models are the source of the OpenAPI document. The handlers write their answers directly,
and the tests hold those to the document.
"""

import datetime as dt
from typing import Any, Literal

from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from runlife.records.alert_data import AlertChanged
from runlife.records.event_data import DeadLetter, Finding, ModelPublished, WellAssessed
from runlife.records.runs import Outcome
from runlife.schemas.equipment import TubingBesidePump


class Error(BaseModel):
    error: str = Field(description="The cause, in words.")


class Status(BaseModel):
    status: str


class Page(BaseModel):
    total: int = Field(ge=0)
    offset: int = Field(ge=0)
    limit: int = Field(ge=1)
    next_offset: int | None = Field(description="Null on the last page.")


class Refusal(BaseModel):
    index: int = Field(ge=0, description="The record's place in the array.")
    reason: str


class Drop(BaseModel):
    well_id: str
    date: dt.date
    channel: str
    reason: str


class Receipt(BaseModel):
    """The accepted records are stored durably. Each list holds the first hundred."""

    accepted: int = Field(ge=0)
    refused: int = Field(ge=0)
    values_dropped: int = Field(ge=0, description="Impossible values that were left out.")
    refusals: list[Refusal]
    drops: list[Drop]


class PartialReceipt(Receipt, Error):
    """Some records were refused, and the rest are stored."""


class KnownRun(BaseModel, extra="allow"):
    """Any other key is a label."""

    well_id: str
    start_date: dt.date
    end_date: dt.date | None
    outcome: Outcome
    cause: str | None
    component: str | None


class Current(BaseModel):
    """What the alert's rule sees on the well's latest day."""

    date: dt.date
    value: float
    message: str
    details: dict[str, Any]


class WhatWasFound(BaseModel):
    by: str | None
    at: dt.datetime
    text: str


class StoredAlert(AlertChanged):
    found: WhatWasFound | None = Field(None, description="Absent until someone has said.")
    current: Current | None = Field(None, description="Absent once it has cleared.")


class WellAlert(StoredAlert):
    """The alert as it stands."""

    revision: SkipJsonSchema[int] = 0  # only events have one


class Well(BaseModel):
    well_id: str
    status: Literal["running", "stopped", "no_data", "no_run"]
    live: bool = Field(description="Whether the assessment is of the pump now in the well.")
    retired: bool = Field(description="A retired well is in no list.")
    last_date: dt.date | None
    run: KnownRun | None
    assessment: WellAssessed | None
    finding: Finding | None = Field(description="The gravest, of the pump now in the well.")
    alerts: list[WellAlert]


class Gauges(BaseModel):
    """The live channels from which troubles are read. With none watched, none can be found."""

    watched: list[str] = Field(description="Held against the well's normal.")
    learning: list[str] = Field(description="With no normal yet.")


class WellWithRuns(Well):
    gauges: Gauges | None = Field(description="Null unless the well is live.")
    runs: list[KnownRun]
    settings: dict[str, dict[str, Any]] = Field(description="Its own limits and thresholds.")
    tubing: TubingBesidePump | None


class PastAssessment(WellAssessed):
    """Worked out when it is asked for, by the model in service."""

    revision: int | None = Field(None, description="Absent in hindsight.")  # type: ignore[assignment]
    hindsight: bool = Field(description="False if this very assessment was published.")
    published_p_fail_30: float | None = Field(description="Of the day's last event.")


class Day(BaseModel, extra="allow"):
    """Any other key is a channel, or the kind of `stop_reason`."""

    date: dt.date
    state: Literal["running", "stopped"]
    assessment: PastAssessment | None = Field(description="Null if stopped, or outside any run.")


class DayPage(Page):
    days: list[Day]


class WellPage(Page):
    wells: list[Well]


class AlertPage(Page):
    alerts: list[StoredAlert]


class DeadLetterPage(Page):
    dead_letters: list[DeadLetter]


class ModelInService(ModelPublished):
    revision: SkipJsonSchema[int] = 0
    pinned: bool


class Supposed(WellAssessed):
    """An assessment at the values in the question."""

    revision: SkipJsonSchema[int] = 0
    well_id: str | None  # type: ignore[assignment]
    date: dt.date | None  # type: ignore[assignment]
    run_start: dt.date | None  # type: ignore[assignment]
    notes: list[str] = Field(description="On any value that could not be used.")


class FailureCount(BaseModel):
    expected: float = Field(ge=0)
    low: int = Field(ge=0)
    high: int = Field(ge=0)


class Forecast(BaseModel):
    """Failures within that many days, among the pumps now in their wells."""

    month: FailureCount = Field(alias="30")
    quarter: FailureCount = Field(alias="90")
    wells: int = Field(ge=0)
    confidence: float = Field(description="Of the intervals from low to high.")
