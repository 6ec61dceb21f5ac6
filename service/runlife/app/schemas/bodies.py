"""The bodies that no type in the service stands for, such as a page of a list or an error.

A result's schema comes from its own class. The tests hold real answers to the document.
"""

import datetime as dt
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, Field

from runlife.app.web.context import Page
from runlife.app.web.well_tubing import TubingBesidePump
from runlife.records.alert_data import StoredAlert
from runlife.records.assessment_data import PastAssessment
from runlife.records.event_data import DeadLetter
from runlife.records.log import LogEntry
from runlife.records.well_data import WellInFull, WellView
from runlife.tables.upload import FileRead


class Error(BaseModel):
    error: str = Field(description="The cause, in words.")


class Status(BaseModel):
    status: str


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


class ModelFile(BaseModel, extra="allow"):
    """To be saved, and given to --model."""

    format_version: int


class FilePartlyRead(FileRead):
    """Some rows were refused, and the rest are stored."""

    error: str


class LogPage(Page):
    entries: list[LogEntry]


class WellSettings(BaseModel):
    well_id: str
    settings: dict[str, dict[str, Any]] = Field(description="The well's own.")
    effective: dict[str, dict[str, Any]] = Field(description="With the config's and the model's.")


class ActionsTaken(BaseModel):
    accepted: int = Field(ge=0)


class ElementGiven(BaseModel, extra="forbid"):
    """Give each rate, per hour, or the mean time that stands for it. Planned stops are optional."""

    name: str
    failure_rate: float | None = None
    mtbf_hours: float | None = None
    repair_rate: float | None = None
    mttr_hours: float | None = None
    planned_stop_rate: float | None = None
    planned_interval_hours: float | None = None
    planned_return_rate: float | None = None
    planned_duration_hours: float | None = None


class SystemGiven(BaseModel, extra="forbid"):
    element: list[ElementGiven]


class SpanGiven(BaseModel, extra="forbid"):
    from_m: float | None = None
    to_m: float
    score: float | None = None
    value: float | str | None = None


class FactorGiven(BaseModel, extra="forbid"):
    """Give spans, or one score or value. A value needs max_value or score_table."""

    name: str
    group: str
    weight: float = 1
    spans: list[SpanGiven] | None = None
    score: float | None = None
    value: float | str | None = None
    max_value: float | None = None
    score_table: dict[str, float] | list[dict[str, float]] | None = None
    field_score: float | None = None
    field_value: float | str | None = None


class StringGiven(BaseModel, extra="forbid"):
    length_m: float
    mean_rate: float = Field(description="Failures per 1000 m a year.")
    diameter_rate: float | None = None
    regional_factor: float = 1
    shares_pct: dict[str, float] = {}
    factor: list[FactorGiven]
