"""An assessment, as events and routes carry it.

These types are the source of the published schemas. They describe the JSON itself, so a stored
event is read with no conversion.
"""

from typing import Annotated, Literal, NotRequired

import orjson
from pydantic import Field, GetPydanticSchema
from typing_extensions import TypedDict

from runlife.records.fields import DateText, Revision

Probability = Annotated[float, Field(ge=0, le=1)]
Severity = Literal["warning", "critical"]
Basis = Literal["age", "engineering", "fleet"]
Horizon = Literal["7", "30", "90"]
HORIZONS: tuple[Horizon, ...] = ("7", "30", "90")
_Ends = tuple[Probability, Probability]
_Days = Annotated[float, Field(ge=0)]

ByHorizon = TypedDict("ByHorizon", {"7": Probability, "30": Probability, "90": Probability})
ByHorizon.__doc__ = "The chance of failing within that many days after the date."
IntervalByHorizon = TypedDict("IntervalByHorizon", {"7": _Ends, "30": _Ends, "90": _Ends})
IntervalByHorizon.__doc__ = (
    "The low and high ends of an 80% interval, from resampling the held-out runs."
)


class LikelyCause(TypedDict):
    cause: str
    probability: Annotated[
        Probability, Field(description="Given that the pump fails within 30 days.")
    ]


class RemainingDays(TypedDict):
    """Days until 10%, 50% and 90% of the pumps of this age have failed, by the curve."""

    p10: _Days
    p50: _Days
    p90: _Days


class Driver(TypedDict):
    feature: str
    label: str
    value: float | None
    interval: tuple[float | None, float | None] | None
    log_odds: Annotated[float, Field(description="Its channel's share of the 30-day log-odds.")]


class Sign(TypedDict):
    """A reading beside the well's normal, both at today's frequency and in the channel's unit."""

    channel: str
    value: float
    normal: Annotated[float, Field(description="For `outside_range`, the end of the pump's range.")]
    threshold: Annotated[
        float, Field(description="Where a departure this way is a clear sign by itself.")
    ]
    erratic: Annotated[bool, Field(description="The sign is that it swings from day to day.")]


DoubtKind = Literal["contradicted", "unit", "repeated", "carried_forward", "pump_down"]
DownSign = Literal["no_flow", "no_load", "load_ended", "level_rose"]


class Doubt(TypedDict):
    """A gauge's latest readings, which are left out of the findings and of the probability."""

    channel: str
    value: Annotated[float, Field(description="The latest of them.")]
    since: DateText
    because: str
    kind: Annotated[DoubtKind, GetPydanticSchema(lambda _, schema_of: schema_of(str))]
    witness: Annotated[str | None, Field(description="The channel that says otherwise.")]


class HeadRatio(TypedDict):
    """The head over the curve's: in the last days, and in the weeks before the trouble."""

    value: float
    normal: float


class OperatingPoint(TypedDict):
    """The pump on its curve. A figure that cannot be known is null."""

    head_m: float | None
    head_ratio: Annotated[
        float | None, Field(description="Over the curve's. Beside an estimate, the last test's.")
    ]
    rate_over_nominal: Annotated[float | None, Field(description="While on, at this frequency.")]
    range: Literal["below", "within", "above"] | None
    curve: Literal["catalogue", "typical"] | None
    liquid_rate_m3d: float | None
    rate_source: Literal["measured", "last_test", "estimated"] | None
    rate_interval: Annotated[
        tuple[float, float] | None, Field(description="Of 80%, by the well's own earlier tests.")
    ]
    submergence_m: float | None
    efficiency: float | None
    problem: Annotated[str | None, Field(description="Why figures are missing, as one word.")]


class Finding(TypedDict):
    name: str
    since: Annotated[DateText | None, Field(description="Null only for supposed values.")]
    severity: Severity
    evidence: list[Sign]
    suspects: list[str]
    advice: str
    would_settle: Annotated[
        list[str], Field(description="Channels that would tell the suspects apart.")
    ]
    unconfirmed: NotRequired[
        Annotated[bool, Field(False, description="It would be critical if a second gauge agreed.")]
    ]
    head_ratio: NotRequired[Annotated[HeadRatio | None, Field(None)]]
    frequency_hz: NotRequired[
        Annotated[float | None, Field(None, description="The frequency to slow down to.")]
    ]


class Figures(TypedDict):
    """What is said of a pump, whether its well and its day are real or supposed."""

    age_days: Annotated[int, Field(ge=0)]
    survival: Probability
    remaining_days: RemainingDays
    p_fail: ByHorizon
    p_fail_interval: IntervalByHorizon
    p_fail_by_age: ByHorizon
    p_fail_expected: Annotated[
        ByHorizon, Field(description="Had the readings stayed at their baseline.")
    ]
    # An assessment that an older release stored lacks these.
    findings: NotRequired[
        Annotated[list[Finding], Field([], description="What is wrong now, the gravest first.")]
    ]
    doubts: NotRequired[
        Annotated[list[Doubt], Field([], description="Readings that were not believed.")]
    ]
    down_since: NotRequired[
        Annotated[
            DateText | None,
            Field(None, description="The gauges show the pump down, whatever its state says."),
        ]
    ]
    pump: NotRequired[
        Annotated[OperatingPoint | None, Field(None, description="Null with no pump data.")]
    ]
    basis: NotRequired[Annotated[Basis, Field("age", description="What `p_fail` rests on.")]]
    run_inferred: NotRequired[
        Annotated[
            bool,
            Field(
                False,
                description="No run is on record, and `run_start` is the first day seen running.",
            ),
        ]
    ]
    remaining_days_now: NotRequired[
        Annotated[
            RemainingDays | None, Field(None, description="For this pump in its present condition.")
        ]
    ]
    likely_cause: LikelyCause | None
    drivers: list[Driver]
    model_version: str


class Assessment(Figures):
    well_id: str
    date: DateText
    run_start: DateText


class WellAssessed(Assessment):
    revision: Revision


class PastAssessment(Assessment):
    """Worked out when it is asked for, by the model in service."""

    revision: NotRequired[Annotated[int | None, Field(None, description="Absent in hindsight.")]]
    hindsight: Annotated[bool, Field(description="False if this very assessment was published.")]
    published_p_fail_30: Annotated[float | None, Field(description="Of the day's last event.")]


class Supposed(Figures):
    """An assessment at the values in the question."""

    well_id: str | None
    date: DateText | None
    run_start: DateText | None
    notes: Annotated[list[str], Field(description="On any value that could not be used.")]


def assessment_in(event: bytes) -> WellAssessed:
    assessment: WellAssessed = orjson.loads(event)["data"]
    return assessment
