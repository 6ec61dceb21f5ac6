"""What the routes for stored models, run life and files answer."""

import datetime as dt
from typing import Any, Literal

from pydantic import BaseModel, Field

from runlife.schemas.answers import Error

Free = dict[str, Any]


class StoredModel(BaseModel):
    model_version: str
    status: Literal["serving", "retired", "rejected"]
    fitted_at: dt.datetime
    fitted_on: Free
    brier: float | None
    brier_by_age: float | None
    accepted: bool
    trial: Free


class LastRefit(BaseModel):
    at: dt.datetime
    result: Literal["published", "rejected", "failed"]
    model_version: str | None = None
    reason: str | None = None


class StoredModels(BaseModel):
    serving: str
    pinned: bool
    from_file: bool = Field(description="Whether the service was started with --model.")
    previous: str | None = Field(description="What a rollback would put into service.")
    last_refit: LastRefit | None
    models: list[StoredModel]


class ModelFile(BaseModel, extra="allow"):
    """To be saved, and given to --model."""

    format_version: int


class Estimate(BaseModel):
    value: float | None
    low: float | None
    high: float | None
    extrapolated: bool = Field(False, description="Present if it lies past the longest run.")


class AtAge(BaseModel, extra="allow"):
    days: float
    at_risk: float
    kaplan_meier: float | None
    low: float | None
    high: float | None
    fitted: float | None
    fitted_low: float | None
    fitted_high: float | None


class FittedCurve(BaseModel, extra="allow"):
    params: dict[str, float | None]
    log_likelihood: float | None


class RunLifeGroup(BaseModel, extra="allow"):
    name: str
    runs: int
    failures: int
    exposure_days: float
    best: str | None
    t50_days: float | None
    t50: Estimate
    mean_life: Estimate
    at: list[AtAge]
    models: dict[str, FittedCurve]
    notes: list[str]


class RunLife(BaseModel, extra="allow"):
    """As `runlife survival --json` prints it. Only its main keys are described here."""

    format_version: int
    view: str
    confidence: float
    as_of: dt.date | None
    notes: list[str]
    groups: list[RunLifeGroup]
    overall: RunLifeGroup
    comparison: Free | None
    causes: list[Free]
    components: list[Free]


class ColumnRead(BaseModel):
    sheet: str | None
    column: str | None
    field: str | None = Field(description="Null for a column that was not used.")
    unit: str | None
    remark: str


class Loss(BaseModel):
    """The first place of all those lost for one reason."""

    sheet: str | None
    row: int | None
    column: str | None
    whole_row: bool
    reason: str
    count: int


class FileRead(BaseModel):
    file: str
    kind: Literal["telemetry", "runs"]
    stored: bool
    records: int
    wells: int
    first_date: dt.date | None
    last_date: dt.date | None
    rows_skipped: int
    values_dropped: int
    columns: list[ColumnRead]
    warnings: list[str]
    notes: list[str]
    losses: list[Loss]
    sample: list[Free]


class FilePartlyRead(FileRead, Error):
    """Some rows were refused, and the rest are stored."""
