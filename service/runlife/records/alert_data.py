"""What an alert's events carry in `data`, and what an operator sends to act on one."""

import datetime as dt
from typing import Any, Literal

from pydantic import AliasChoices, AwareDatetime, BaseModel, Field

from runlife.records.fields import Revised


class Signature(BaseModel):
    by: str | None
    note: str | None
    at: dt.datetime


class Shelf(Signature):
    until: dt.datetime


class AlertChanged(Revised):
    alert_id: str
    well_id: str | None = Field(description="Null for an alert about the whole feed.")
    date: dt.date
    rule: str
    severity: Literal["warning", "critical"]
    value: float
    threshold: float
    message: str
    status: Literal["active", "shelved", "cleared"]
    run_start: dt.date | None
    raised_date: dt.date
    link: str
    details: dict[str, Any] = Field(description="What the message is made from; it varies by rule.")
    acknowledged: Signature | None
    shelved: Shelf | None


class AlertAction(BaseModel, str_strip_whitespace=True):
    by: str | None = Field(
        None,
        max_length=128,
        validation_alias=AliasChoices("by", "name"),
        description="Who acts. Where tokens are in use, the token's name is recorded instead.",
    )
    note: str | None = Field(None, max_length=2000)


class ShelveAction(AlertAction):
    hours: float = Field(8, gt=0, le=1e6, allow_inf_nan=False)
    until: AwareDatetime | None = Field(None, description="Takes the place of `hours`.")
