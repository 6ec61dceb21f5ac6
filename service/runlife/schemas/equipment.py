"""What the availability and tubing routes take."""

from pydantic import BaseModel, Field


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
