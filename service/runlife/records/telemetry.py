"""One well's telemetry for one day."""

from collections.abc import Callable, Collection, Mapping
from functools import cache, lru_cache
from itertools import compress
from operator import itemgetter
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    create_model,
)
from pydantic_core import SchemaValidator, core_schema

from runlife.records.channels import SPECS, ChannelSpec
from runlife.records.fields import (
    MAX_NAME_LENGTH,
    Date,
    Name,
    RecordError,
    Void,
    WellId,
    as_keyword,
    as_record,
    as_void,
    day_number,
    is_missing,
    iso_date,
)
from runlife.records.signature import VOID_FORMS, Signed, describe_corrections
from runlife.records.stops import STOP_KIND, stop_kind, stop_reason

CHANNELS = tuple(SPECS)
MAX_KEYS = 256
_LARGEST = 1e15  # squares of any reading must fit the 32-bit floats that history is kept in
_IDENTITY = frozenset({"well_id", "date", "state"})

State = Literal["running", "stopped"]
_STATES: dict[object, State | None] = {"running": "running", "stopped": "stopped", None: None}
_TEXT_ID = TypeAdapter(Annotated[Name, Field(strict=True)]).core_schema
ExtraValue = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-_LARGEST, le=_LARGEST)]


class Reading(NamedTuple):
    """A checked telemetry record, in the compact form that the monitor takes.

    Attributes:
        well_id: The well.
        day: As `date.toordinal()` gives it.
        state: `running` or `stopped`, or None if the record did not say.
        channels: The names of the values.
        values: In the units that those names end with.

    Example:
        >>> import datetime as dt
        >>> Reading("487", dt.date(2024, 3, 1).toordinal(), None, ("current_a",), (41.2,)).to_dict()
        {'well_id': '487', 'date': '2024-03-01', 'current_a': 41.2}
    """

    well_id: str
    day: int
    state: State | None
    channels: tuple[str, ...]
    values: tuple[float, ...]

    def without(self, names: Collection[str]) -> "Reading":
        """Less these channels, and less its state if `state` is among them."""
        kept = {k: v for k, v in zip(self.channels, self.values, strict=True) if k not in names}
        state = None if "state" in names else self.state
        return Reading(self.well_id, self.day, state, tuple(kept), tuple(kept.values()))

    def to_dict(self) -> dict[str, Any]:
        record: dict[str, Any] = {"well_id": self.well_id, "date": iso_date(self.day)}
        if self.state:
            record["state"] = self.state
        record.update(zip(self.channels, self.values, strict=True))
        if STOP_KIND in record:
            record["stop_reason"] = stop_reason(record.pop(STOP_KIND))
        return record


class DayCorrection(Reading):
    """Removes the day, or some of its channels, and then sets the values that it has."""

    void: Void
    signed: Signed

    @classmethod
    def of(cls, reading: Reading, void: Void, signed: Signed | None = None) -> "DayCorrection":
        made = cls(*reading)
        made.void, made.signed = void, signed or Signed()
        return made

    def to_dict(self) -> dict[str, Any]:
        values = Reading.to_dict(self)
        record = {key: values.pop(key) for key in ("well_id", "date")}
        if self.void:
            record["void"] = self.void is True or list(self.void)
        return record | ({"set": values} if values else {}) | self.signed.to_dict()


class _Day(BaseModel):
    """One well's day. Any other numeric key is an extra channel.

    A second record for the same well and date adds to or corrects the first.

    Attributes:
        well_id: The well, as text.
        date: The day.
        state: `running` or `stopped`. Without it the day counts as running, unless `run_hours` is
            0.
        stop_reason: Text, of which only the kind is kept: `planned`, `treatment`, `unplanned`,
            `overload`, `underload`, `overheating`, `power supply` or `other`.
        current_a: And so on for each of `CHANNELS`, in the unit that its name ends with.

    Example:
        >>> Telemetry(well_id="487", date="2024-03-01", current_a=41.2).reading().values
        (41.2,)
    """

    model_config = ConfigDict(
        extra="allow",
        frozen=True,
        json_schema_extra=describe_corrections(
            void=("True removes the day, and a list removes those channels.", VOID_FORMS),
            set=("The right values, by channel.", [{"type": "object"}]),
            **dict.fromkeys(Signed.model_fields, ("Of a correction.", [{"type": "string"}])),
        ),
    )
    __pydantic_extra__: dict[str, ExtraValue | None] = Field(init=False)

    well_id: WellId
    date: Date
    state: Annotated[State | None, BeforeValidator(as_keyword)] = None
    stop_reason: ExtraValue | str | None = Field(
        None, description="Why the well is stopped. A `planned` stop raises no alert."
    )

    def reading(self) -> Reading:
        found = {name: value for name in CHANNELS if (value := self.__dict__[name]) is not None}
        extras: dict[str, float | None] = dict(self.__pydantic_extra__ or {})
        if isinstance(self.stop_reason, str):
            extras[STOP_KIND] = float(stop_kind(self.stop_reason))
        elif self.stop_reason is not None:
            extras["stop_reason"] = self.stop_reason
        found.update((name, value) for name, value in sorted(extras.items()) if value is not None)
        day = self.date.toordinal()
        return Reading(self.well_id, day, self.state, tuple(found), tuple(found.values()))


def _field(spec: ChannelSpec) -> Any:
    checks = Field(
        None, title=spec.title, ge=spec.low, le=spec.high, strict=True, allow_inf_nan=False
    )
    return float | None, checks


if TYPE_CHECKING:

    class Telemetry(_Day):
        def __getattr__(self, channel: str) -> float | None: ...

else:
    Telemetry = create_model(
        "Telemetry",
        __base__=_Day,
        __doc__=_Day.__doc__,
        __module__=__name__,
        **{name: _field(spec) for name, spec in SPECS.items()},
    )


class DroppedValue(NamedTuple):
    """A value left out of a day that was otherwise kept.

    Attributes:
        well_id: The well.
        day: As `date.toordinal()` gives it.
        channel: The value's name.
        reason: Why it cannot be true.
    """

    well_id: str
    day: int
    channel: str
    reason: str

    def __str__(self) -> str:
        return f"well {self.well_id!r}, {iso_date(self.day)}, {self.channel!r}: {self.reason}"


def parse_telemetry(record: object) -> tuple[Reading, list[DroppedValue]]:
    """Check one record. An impossible value is dropped and returned; the rest of the day stays.

    Raises RecordError when the well, the date or the state cannot be read.

    Args:
        record: A mapping with the keys of `Telemetry`.

    Example:
        >>> reading, dropped = parse_telemetry(
        ...     {"well_id": "007", "date": "2024-03-01", "current_a": 41, "water_cut_pct": 140})
        >>> reading.to_dict()
        {'well_id': '007', 'date': '2024-03-01', 'current_a': 41.0}
        >>> dropped[0].reason
        'should be less than or equal to 100 (got 140)'
    """
    if type(record) is dict and len(record) <= MAX_KEYS and (plan := _plan_for(tuple(record))):
        try:
            return plan.read(record), []
        except (ValueError, TypeError, KeyError):
            pass  # the model finds what is wrong, or takes what is only unusual
    return parse_telemetry_text(record)


class _Plan(NamedTuple):
    """Checks a plain record with certain keys, by the model's rules, in a fifth of its time."""

    channels: tuple[str, ...]
    pick: Callable[[dict[str, Any]], tuple[Any, ...]]
    validator: SchemaValidator

    def read(self, record: dict[str, Any]) -> Reading:
        channels, pick, validator = self
        checked = validator.validate_python(pick(record))
        values = checked[2:]
        if not all(values) and None in values:  # the first test is much the quicker
            present = [value is not None for value in values]
            channels, values = tuple(compress(channels, present)), tuple(compress(values, present))
        state = _STATES[record.get("state")]
        return tuple.__new__(Reading, (checked[0], day_number(checked[1]), state, channels, values))


@lru_cache(maxsize=4096)
def _plan_for(keys: tuple[str, ...]) -> _Plan | None:
    if not all(type(key) is str and len(key) <= MAX_NAME_LENGTH for key in keys):
        return None
    extras = sorted(set(keys) - _IDENTITY - set(CHANNELS))
    channels = (*(name for name in CHANNELS if name in keys), *extras)
    schemas = [_TEXT_ID, core_schema.str_schema(strict=True, max_length=63)]
    schemas += [_value_schema(name if name in CHANNELS else None) for name in channels]
    validator = SchemaValidator(core_schema.tuple_schema(schemas))
    return _Plan(channels, itemgetter("well_id", "date", *channels), validator)


@cache
def _value_schema(channel: str | None) -> core_schema.CoreSchema:
    kind: Any = Annotated[float, Telemetry.model_fields[channel]] if channel else ExtraValue
    return core_schema.nullable_schema(TypeAdapter(kind).core_schema)


def parse_telemetry_text(record: object) -> tuple[Reading, list[DroppedValue]]:
    """The same as `parse_telemetry`, for a record whose numbers may come as text."""
    fields = as_record(record, MAX_KEYS)
    # A number under either name is an extra channel.
    if isinstance(fields.get("void"), bool | str | list | dict) or type(fields.get("set")) is dict:
        return _parse_correction(dict(fields))
    return _parse_day(fields)


def _parse_correction(fields: dict[str, Any]) -> tuple[Reading, list[DroppedValue]]:
    void = as_void(fields.pop("void", None))
    new = as_record(fields.pop("set", None) or {}, MAX_KEYS)
    if not void and not new:
        return _parse_day(fields)
    signed = Signed.taken_from(fields)
    named = {key: fields.get(key) for key in ("well_id", "date")}
    # A row that is marked void may still hold its wrong values.
    rest = {} if void is True else {k: v for k, v in fields.items() if k not in void}
    reading, dropped = _parse_day(rest | dict(new) | named)
    if void is not True and "stop_reason" in void:
        void = tuple(dict.fromkeys(STOP_KIND if name == "stop_reason" else name for name in void))
    if not (void or reading.channels or reading.state):
        raise RecordError(dropped[0].reason if dropped else "holds no value", "set")
    return DayCorrection.of(reading, void, signed), dropped


def _parse_day(record: Mapping[str, Any]) -> tuple[Reading, list[DroppedValue]]:
    kept = {
        key: value if key in _IDENTITY else _as_number(value)
        for key, value in record.items()
        if not is_missing(value)
    }
    try:
        return Telemetry.model_validate(kept).reading(), []
    except ValidationError as error:
        faults = [RecordError.from_details(details) for details in error.errors()]
    for fault in faults:
        if fault.field is None or fault.field in _IDENTITY:
            raise fault
        kept.pop(fault.field, None)
    reading = Telemetry.model_validate(kept).reading()
    return reading, [
        DroppedValue(reading.well_id, reading.day, fault.field or "", fault.reason)
        for fault in faults
    ]


def _as_number(value: Any) -> Any:
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value
