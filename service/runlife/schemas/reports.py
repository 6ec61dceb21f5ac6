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
