"""What the routes answer.

These models are the source of the OpenAPI document. The handlers write their answers directly,
and the tests hold those to the document.
"""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from runlife.records.alert_data import StoredAlert
from runlife.records.assessment_data import PastAssessment
from runlife.records.event_data import DeadLetter, ModelPublished
from runlife.records.well_data import WellInFull, WellView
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


@dataclass(frozen=True)
class Well(WellView):
    pass


@dataclass(frozen=True)
class WellWithRuns(WellInFull):
    tubing: TubingBesidePump | None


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
