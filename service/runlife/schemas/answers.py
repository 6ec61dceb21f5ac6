"""The answers that no one type stands for: pages of a list, errors, and files."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, Field

from runlife.records.alert_data import StoredAlert
from runlife.records.assessment_data import PastAssessment
from runlife.records.event_data import DeadLetter
from runlife.records.well_data import WellInFull, WellView
from runlife.tables.upload import FileRead
from runlife.web.context import Page
from runlife.web.well_tubing import TubingBesidePump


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
