"""What the availability and tubing routes take and answer."""

import datetime as dt
from typing import Any, Literal

from pydantic import BaseModel, Field

from runlife.equipment.availability import Element, Gain, States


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


class StatesAt(BaseModel):
    hours: float
    working: float
    emergency: dict[str, float]
    planned: dict[str, float]


class Downtime(BaseModel):
    total: float
    emergency: dict[str, float]
    planned: dict[str, float]


class Period(BaseModel):
    hours: float
    mean_availability: float
    downtime_hours: Downtime


class Availability(BaseModel):
    steady: States
    at: list[StatesAt]
    period: Period
    ranking: list[Gain]
    elements: list[Element]


class Observed(BaseModel):
    availability: float | None
    running_days: float
    stopped_days: float
    oil_deferred_t: float | None
    stopped_days_with_oil_rate: float


class ObservedMonth(Observed):
    month: str


class Modelled(BaseModel):
    availability: float | None
    oil_deferred_t_per_year: float | None
    wells_with_oil_rate: int


class FleetFigures(BaseModel):
    as_of: dt.date | None
    wells: int
    failures: dict[str, int] = Field(description="By element.")
    planned_pulls: int
    gaps: dict[str, int] = Field(description="Stops between runs, by what became of them.")
    borrowed_repair_time: list[str]
    modelled: Modelled
    observed: Observed
    last_365_days: Observed
    months: list[ObservedMonth]
    notes: list[str]


class FleetAvailability(BaseModel):
    """Until repair times are known, `steady` is null, and only `fleet` comes with it."""

    fleet: FleetFigures
    steady: States | None
    at: list[StatesAt] = []
    period: Period | None = None
    ranking: list[Gain] = []
    elements: list[Element] = []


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


class Section(BaseModel):
    from_m: float
    to_m: float
    score: float
    k_local: float
    rate: float
    failures_per_year: float


class FactorShare(BaseModel):
    factor: str
    group: str
    score: float
    average_score: float
    share: float


class WorstSection(Section):
    drivers: list[FactorShare]


class AverageSection(BaseModel):
    score: float
    rate: float
    source: Literal["field", "mixed", "string"]


class TubingRisk(BaseModel):
    length_m: float
    failures_per_year: float
    p_fail: dict[str, float] = Field(description="By days.")
    mean_rate: float
    regional_factor: float
    k_diameter: float
    average_section: AverageSection
    worst_section: WorstSection
    sections: list[Section]


class FleetFailures(BaseModel):
    total: int
    tubing: int
    tubing_share: float


class TubingBesidePump(TubingRisk):
    p_fail_pump: dict[str, float] | None = Field(description="Null with no assessed pump.")
    assessment_date: dt.date | None = Field(description="Of the pump's chance.")
    p_fail_combined: dict[str, float] | None
    fleet_failures: FleetFailures


class WellTubing(TubingBesidePump):
    well_id: str
    string: dict[str, Any] = Field(description="As it was given.")
