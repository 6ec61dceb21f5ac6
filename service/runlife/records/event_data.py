"""What each type of event carries in `data`.

These models are the source of the published schemas. The monitor writes events directly, for
speed, and the tests hold its output to them.
"""

import datetime as dt
from typing import Any, Literal

from pydantic import BaseModel, Field

from runlife.records import events
from runlife.records.alert_data import AlertChanged
from runlife.records.assessment_data import WellAssessed
from runlife.records.fields import Revision
from runlife.records.runs import Outcome


class Revised(BaseModel):
    revision: Revision


class WellWithdrawn(Revised):
    """A day that was assessed has turned out to be stopped, outside any run, or a mistake."""

    well_id: str
    date: dt.date
    reason: Literal["stopped", "no_run"]
    because: Literal["corrected", "renamed"] | None = Field(
        None, description="Where a correction did it. A day that is gone has the reason `no_run`."
    )


class RunChanged(Revised, extra="allow"):
    """The run, with its labels."""

    well_id: str
    start_date: dt.date
    end_date: dt.date | None
    outcome: Outcome
    cause: str | None
    component: str | None


class RunWithdrawn(Revised):
    """No run of the well starts on this date. It shares its revisions with the run's events."""

    well_id: str
    start_date: dt.date
    replaced_by: dt.date | None = Field(description="The new start, where the run was moved.")
    by: str | None


class _AtWell(Revised):
    well_id: str
    date: dt.date
    at: dt.datetime | None
    by: str | None


class WellRenamed(_AtWell):
    """Its days and runs are withdrawn, and are published anew under the other name."""

    old: str = Field(alias="from")
    to: str
    note: str | None


class WellRetired(_AtWell):
    retired: bool = Field(description="False when the well is back in the fleet.")
    note: str | None


class WellNoted(_AtWell):
    kind: Literal["note", "treatment"]
    text: str


class ModelPublished(Revised):
    model_version: str
    method: str
    fitted_on: dict[str, Any]
    curve: dict[str, Any]
    scores: dict[str, Any]
    notes: list[str]


class ServiceOutage(Revised):
    """A worker has lacked Kafka or Redis for a minute, or has it again."""

    service: str = Field(description="The `prefix` setting.")
    worker: str
    lacks: Literal["kafka", "redis"]
    reason: str
    since: dt.datetime


class DeadLetter(BaseModel):
    """A refused message. It is plain JSON, not a CloudEvent."""

    reason: str
    origin: dict[str, str | int]
    key: str | None
    message: str | None = Field(None, description="The whole message, where it is UTF-8.")
    message_base64: str | None = Field(None, description="The whole message, where it is not.")
    truncated: bool = Field(False, description="The topic's size limit refused the whole.")


DATA_MODELS: dict[str, type] = {
    events.WELL_ASSESSED: WellAssessed,
    events.WELL_WITHDRAWN: WellWithdrawn,
    **dict.fromkeys(events.ALERT_TYPES, AlertChanged),
    events.RUN_STARTED: RunChanged,
    events.RUN_CLOSED: RunChanged,
    events.RUN_WITHDRAWN: RunWithdrawn,
    events.WELL_RENAMED: WellRenamed,
    events.WELL_RETIRED: WellRetired,
    events.WELL_NOTED: WellNoted,
    events.MODEL_PUBLISHED: ModelPublished,
}
WEBHOOK_DATA_MODELS: dict[str, type] = dict.fromkeys(
    (events.SERVICE_INTERRUPTED, events.SERVICE_RESUMED), ServiceOutage
)
