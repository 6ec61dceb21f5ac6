"""What each type of event carries in `data`.

These models are the source of the published schemas. The monitor writes events directly, for
speed, and the tests hold its output to them.
"""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from runlife.records import events
from runlife.records.alert_data import AlertChanged
from runlife.records.fields import Revised
from runlife.records.runs import Outcome

Probability = Annotated[float, Field(ge=0, le=1)]


class ByHorizon(BaseModel):
    """The chance of failing within that many days after the date."""

    week: Probability = Field(alias="7")
    month: Probability = Field(alias="30")
    quarter: Probability = Field(alias="90")


class IntervalByHorizon(BaseModel):
    """The low and high ends of an 80% interval, from resampling the held-out runs."""

    week: tuple[Probability, Probability] = Field(alias="7")
    month: tuple[Probability, Probability] = Field(alias="30")
    quarter: tuple[Probability, Probability] = Field(alias="90")


class LikelyCause(BaseModel):
    cause: str
    probability: Probability = Field(description="Given that the pump fails within 30 days.")


class RemainingDays(BaseModel):
    """Days until 10%, 50% and 90% of the pumps of this age have failed, by the curve."""

    p10: float = Field(ge=0)
    p50: float = Field(ge=0)
    p90: float = Field(ge=0)


class Driver(BaseModel):
    feature: str
    label: str
    value: float | None
    interval: tuple[float | None, float | None] | None
    log_odds: float = Field(description="Its channel's share of the 30-day log-odds.")


class Sign(BaseModel):
    """A reading beside the well's normal, both at today's frequency and in the channel's unit."""

    channel: str
    value: float
    normal: float = Field(description="For `outside_range`, the end of the pump's range.")
    threshold: float = Field(description="Where a departure this way is a clear sign by itself.")
    erratic: bool = Field(description="The sign is that it swings from day to day.")


class Finding(BaseModel):
    name: str
    since: dt.date | None = Field(description="Null only for supposed values.")
    severity: Literal["warning", "critical"]
    evidence: list[Sign]
    suspects: list[str]
    advice: str
    would_settle: list[str] = Field(description="Channels that would tell the suspects apart.")


class WellAssessed(Revised):
    well_id: str
    date: dt.date
    run_start: dt.date
    age_days: int = Field(ge=0)
    survival: Probability
    remaining_days: RemainingDays
    p_fail: ByHorizon
    p_fail_interval: IntervalByHorizon
    p_fail_by_age: ByHorizon
    p_fail_expected: ByHorizon = Field(description="Had the readings stayed at their baseline.")
    # An assessment that an older release stored lacks these four.
    findings: list[Finding] = Field([], description="What is wrong now, the gravest first.")
    basis: Literal["age", "engineering", "fleet"] = Field(
        "age", description="What `p_fail` rests on."
    )
    run_inferred: bool = Field(
        False, description="No run is on record, and `run_start` is the first day seen running."
    )
    remaining_days_now: RemainingDays | None = Field(
        None, description="For this pump in its present condition."
    )
    likely_cause: LikelyCause | None
    drivers: list[Driver]
    model_version: str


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


class DeadLetter(BaseModel):
    """A refused message. It is plain JSON, not a CloudEvent."""

    reason: str
    origin: dict[str, str | int]
    key: str | None
    message: str | None = Field(None, description="The whole message, where it is UTF-8.")
    message_base64: str | None = Field(None, description="The whole message, where it is not.")
    truncated: bool = Field(False, description="The topic's size limit refused the whole.")


DATA_MODELS: dict[str, type[BaseModel]] = {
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
