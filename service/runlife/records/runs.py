"""One pump's stay in a well."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    model_validator,
)

from runlife.records.causes import canonical_cause
from runlife.records.fields import (
    Date,
    RecordError,
    Void,
    WellId,
    as_keyword,
    as_record,
    as_text,
    as_void,
    is_missing,
)
from runlife.records.signature import VOID_FORMS, Signed, describe_corrections

MAX_KEYS = 128
MAX_RATING = 1e6

Outcome = Literal["running", "failed", "pulled"]
Text = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=2000), BeforeValidator(as_text)
]
_FIRST_THAT_FITS = Field(union_mode="left_to_right")
# These keys can hold any text, as a label can. Only a number above zero sets a limit.
Rating = Annotated[
    Annotated[float, Field(gt=0, le=MAX_RATING, allow_inf_nan=False)] | Text, _FIRST_THAT_FITS
]
NAMEPLATE = (
    "rated_current_a",
    "rated_temp_c",
    "rated_frequency_hz",
    "min_rate_m3d",
    "max_rate_m3d",
)
# What `runlife.pump` reads, with the least and the most that each can be. They are kept as labels
# are, as text, so that grouping, overrides and stored runs treat them as they always did.
PUMP_FIGURES: dict[str, tuple[float, float]] = {
    "stages": (1, 5000),
    "nominal_rate_m3d": (1, 50_000),
    "nominal_head_m": (10, 10_000),
    "pump_depth_m": (10, 10_000),
    "tubing_id_mm": (15, 400),
    "oil_density_kgm3": (500, 1200),
    "water_density_kgm3": (900, 1500),
    "static_intake_pressure_bar": (0.1, 2000),
    "bubble_point_bar": (0, 2000),
    "min_intake_pressure_bar": (0, 2000),
    "min_frequency_hz": (10, 400),
    "max_frequency_hz": (10, 400),
    "cycle_on_pct": (1, 100),
}
# Those that a run log may give in other units.
MEASURED = (*NAMEPLATE, *(key for key in PUMP_FIGURES if key not in ("stages", "cycle_on_pct")))
# Labels that describe one pump, and are nothing to filter a fleet by.
PUMP_DETAILS = (*PUMP_FIGURES, "pump_curve", "cycles_since", "cycles_until", "cycle_on_since")


def _describe_other_keys(schema: dict[str, Any]) -> None:
    describe_corrections(
        void=("True withdraws the run, and a list removes those keys.", VOID_FORMS),
        replaces=("A date: the start of the run that this one moves or edits.", []),
    )(schema)
    kinds = [{"type": "number"}, {"type": "string", "maxLength": 2000}, {"type": "null"}]
    for key, (low, high) in PUMP_FIGURES.items():
        said = f"Used if it is a number from {low:g} to {high:g}. It is kept as a label."
        schema["properties"][key] = {"anyOf": kinds, "description": said}


class Run(BaseModel):
    """One pump's stay in a well. Any other key is a label to group by.

    A second record for the same well and start date closes or corrects the first.

    These labels also put the pump on its curve: `pump_model`, `stages`, `nominal_rate_m3d`,
    `nominal_head_m`, `pump_depth_m`, `tubing_id_mm`, `oil_density_kgm3`, `water_density_kgm3`,
    `static_intake_pressure_bar`, `bubble_point_bar`, `min_intake_pressure_bar`,
    `min_frequency_hz` and `max_frequency_hz`.

    Attributes:
        well_id: The well, as text.
        start_date: The run's first day.
        end_date: Its last day, once it has ended.
        outcome: `running`, `failed`, or `pulled` without a failure. The last two need `end_date`.
        cause: Such as `scale`. One that is not built in is kept as written.
        component: The unit that failed.
        pull_date: When the pump came out, if later than it failed.
        rated_current_a: The nameplate's. Here and below, only a number above zero sets a limit.
        rated_temp_c: Of the motor's winding.
        rated_frequency_hz: The frequency at which the next two hold.
        min_rate_m3d: The low end of the pump's range.
        max_rate_m3d: Its high end.

    Example:
        >>> Run(well_id="487", start_date="2023-01-10", field="North").labels
        {'field': 'North'}
    """

    model_config = ConfigDict(
        extra="allow",
        frozen=True,
        json_schema_extra=_describe_other_keys,
    )
    __pydantic_extra__: dict[str, Text | None] = Field(init=False)

    well_id: WellId
    start_date: Date
    end_date: Date | None = None
    outcome: Annotated[Outcome | None, BeforeValidator(as_keyword)] = None
    cause: Annotated[Text, AfterValidator(canonical_cause)] | None = None
    component: Text | None = None
    pull_date: Annotated[Date | Text, _FIRST_THAT_FITS] | None = Field(
        None, description="Where the pump came out later than it failed."
    )
    rated_current_a: Rating | None = None
    rated_temp_c: Rating | None = Field(None, description="Of the motor's winding.")
    rated_frequency_hz: Rating | None = None
    min_rate_m3d: Rating | None = Field(None, description="At the rated frequency.")
    max_rate_m3d: Rating | None = Field(None, description="At the rated frequency.")

    @model_validator(mode="after")
    def _ends_consistently(self) -> Self:
        ended = self.outcome in ("failed", "pulled")
        if self.end_date is None and ended:
            raise ValueError(f"outcome {self.outcome!r} needs an end_date")
        if self.end_date is not None and not ended:
            raise ValueError("a run with an end_date needs the outcome 'failed' or 'pulled'")
        if self.end_date is not None and self.end_date < self.start_date:
            raise ValueError(f"end_date {self.end_date} is before start_date {self.start_date}")
        return self

    @property
    def labels(self) -> dict[str, str]:
        return {key: text for key, text in sorted(self.__pydantic_extra__.items()) if text}

    def updated_by(self, later: "Run") -> "Run":
        """Apply a later record. What it leaves out stays; outcome `running` reopens the run."""
        base = self.as_started() if later.outcome == "running" else self
        return Run.model_validate(base.to_dict() | later.to_dict())

    def as_started(self) -> "Run":
        """The run as it was known on its first day."""
        known = {"well_id": self.well_id, "start_date": self.start_date}
        return Run.model_validate(known | self.model_dump(include=set(NAMEPLATE)) | self.labels)

    def to_dict(self) -> dict[str, Any]:
        """The values that are present, as JSON types."""
        fields = self.model_dump(mode="json", include=set(Run.model_fields), exclude_none=True)
        return fields | self.labels


class RunCorrection(Run):
    """Withdraws a run, or moves or edits it. The keys that it has as a run are set."""

    void: Void = ()
    replaces: Date | None = None
    signed: Signed = Signed()

    def as_run(self) -> Run:
        return Run.model_validate(Run.to_dict(self))

    def applied_to(self, old: Run, there: Run | None = None) -> Run:
        """`there` is any run that already has the new start. Raises RecordError."""
        kept = (there.to_dict() if there and there.start_date != old.start_date else {}) | {
            key: value
            for key, value in old.to_dict().items()
            if value != "running" or key != "outcome"
        }
        gone = {*(() if self.void is True else self.void)} - {"well_id", "start_date"}
        if self.outcome == "running" or gone & {"end_date", "outcome"}:
            gone |= {"end_date", "outcome", "cause", "component", "pull_date"}
        kept = {key: value for key, value in kept.items() if key not in gone}
        return _checked(Run, kept | Run.to_dict(self))

    def to_dict(self) -> dict[str, Any]:
        void = {"void": self.void is True or list(self.void)} if self.void else {}
        replaces = {"replaces": str(self.replaces)} if self.replaces else {}
        return Run.to_dict(self) | void | replaces | self.signed.to_dict()


def parse_run(record: object) -> Run:
    """Check one run record, which may be a `RunCorrection`. Raises RecordError.

    Args:
        record: A mapping with the keys of `Run`.

    Example:
        >>> ended = {"end_date": "2024-04-02", "outcome": "failed"}
        >>> run = parse_run({"well_id": 487, "start_date": "2023-01-10", **ended})
        >>> run.well_id, (run.end_date - run.start_date).days
        ('487', 448)
    """
    fields = dict(as_record(record, MAX_KEYS))
    correction = _take_correction(fields) if "void" in fields or "replaces" in fields else {}
    # `revision` belongs to events, whose data can be sent back in as a record.
    present = {
        key: str(value).lower() if isinstance(value, bool) else value
        for key, value in fields.items()
        if not is_missing(value) and key != "revision"
    }
    if correction.get("void") is True:  # the rest of a row that is marked void does not matter
        present = {key: present[key] for key in ("well_id", "start_date") if key in present}
    return _checked(RunCorrection if correction else Run, present | correction)


def _take_correction(fields: dict[str, Any]) -> dict[str, Any]:
    """Other text under these two names is a label, such as the pump that this one replaces."""
    taken: dict[str, Any] = {}
    if re.match(r"\s*\d{1,4}[-./]\d\d?[-./]\d", str(fields.get("replaces"))):
        taken["replaces"] = fields.pop("replaces")
    given = fields.get("void")
    void = () if type(given) in (int, float) else as_void(given)
    if void is True or isinstance(given, list) or (taken and isinstance(given, str)):
        del fields["void"]
        taken["void"] = void
    if not any(taken.values()):
        return {}
    if void is True:
        taken = {"void": True}
    fields.pop("void", None)
    fields.pop("replaces", None)
    return taken | {"signed": Signed.taken_from(fields)}


def _checked(kind: type[Run], fields: dict[str, Any]) -> Run:
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        raise RecordError.from_validation(error) from None
