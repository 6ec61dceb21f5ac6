"""What a file cannot say about itself: the map, and the options that override it."""

import codecs
import datetime as dt
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator

from runlife.errors import InputError
from runlife.records.fields import as_text
from runlife.records.runs import Outcome
from runlife.records.telemetry import State

MAX_MAP_BYTES = 1024 * 1024

Name = Annotated[str, BeforeValidator(as_text), Field(min_length=1, max_length=128)]


class MappedColumn(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    column: Annotated[str, Field(min_length=1)]
    unit: str | None = None
    sentinels: tuple[float | str, ...] = ()


def _as_column(value: Any) -> Any:
    return {"column": value} if isinstance(value, str) else value


class FileMap(BaseModel):
    """How to read a table. Whatever is left out is worked out from the file.

    Attributes:
        columns: By record key, the header that holds it, or its `column`, `unit` and `sentinels`.
        ignore: Headers to leave out.
        sentinels: Values that mean "no value" in any column.
        states: Your own marks for `running` and `stopped`.
        outcomes: Your own words for `running`, `failed` and `pulled`.
        causes: Your own words for the causes.
        qualities: Your own marks for `good` and `bad`.
        totals: The channels that are a meter's running total. If given, there are no others.
        tag: The parts of a tag, such as `{field}.{well}.{channel}`.
        date_format: As `strptime` takes it.
        date_order: `day-first` or `month-first`.
        decimal: `point` or `comma`.
        units: `metric` or `oilfield`, where a header has no unit.
        water_cut: `percent` or `fraction`.
        oil_density_t_m3: Turns an oil rate by volume into tonnes.
        day_start: The time at which many readings are cut into days.
        timezone: Times that have a zone are converted to this one.
        max_gap_hours: The longest that a reading holds, in counting the hours run. By default it is
            three of the well's usual steps, and at least an hour.
        on_change: A value is sent only when it changes, and stands until the next, for up to 24
            hours. Means are then weighted by time.
        encoding: Of a text file.
        sheet: The only sheet to read.
        well_name: The well of a file that names none.

    Example:
        >>> import pandas as pd
        >>> from runlife.tables import read_telemetry
        >>> own = FileMap(columns={"intake_pressure_bar": {"column": "P1", "unit": "MPa"}})
        >>> frame = pd.DataFrame({"Well": ["487"], "Date": ["2024-03-01"], "P1": [5.5]})
        >>> next(read_telemetry(frame, file_map=own)).to_dict()["intake_pressure_bar"]
        55.0
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    columns: dict[Name, Annotated[MappedColumn, BeforeValidator(_as_column)]] = {}
    ignore: tuple[str, ...] = ()
    sentinels: tuple[float | str, ...] = ()
    states: dict[str, State] = {}
    outcomes: dict[str, Outcome] = {}
    causes: dict[str, str] = {}
    qualities: dict[str, Literal["good", "bad"]] = {}
    totals: tuple[str, ...] | None = None
    tag: Annotated[str, Field(max_length=200)] | None = None
    date_format: str | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    decimal: Literal["point", "comma"] | None = None
    units: Literal["metric", "oilfield"] | None = None
    water_cut: Literal["percent", "fraction"] | None = None
    oil_density_t_m3: Annotated[float, Field(ge=0.5, le=1.2)] | None = None
    day_start: dt.time = dt.time(0)
    timezone: str | None = None
    max_gap_hours: Annotated[float, Field(gt=0, le=24)] | None = None
    on_change: bool = False
    encoding: str | None = None
    sheet: Name | None = None
    well_name: Name | None = None

    @field_validator("day_start", mode="before")
    @classmethod
    def _hour_or_time(cls, value: Any) -> Any:
        hours, _, rest = str(value).partition(":")
        return f"{hours:0>2}:{rest or '00'}"

    @field_validator("tag")
    @classmethod
    def _has_a_channel(cls, pattern: str | None) -> str | None:
        if pattern is not None and (pattern.count("{channel}") != 1 or "}{" in pattern):
            example = '"{field}.{well}.{channel}"'
            raise ValueError(f"should have one {{channel}}, and marks between its parts: {example}")
        return pattern

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            zone_named(name)
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError("should be an encoding such as utf-8 or cp1251") from None
        return name and codecs.lookup(name).name


def zone_named(name: str) -> dt.tzinfo:
    try:
        if name[:1] in ("+", "-"):
            return dt.datetime.fromisoformat(f"2000-01-01T00:00{name}").tzinfo or dt.UTC
        return ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        raise ValueError("should be a zone such as Asia/Tomsk or +07:00") from None


def load_map(path: str | Path | None = None, **overrides: object) -> FileMap:
    """Read a map from a TOML file. Raises InputError.

    Args:
        path: The file. Without it, the map has only the overrides.
        **overrides: Keys of `FileMap`. One that is not None beats the file's.

    Example:
        >>> load_map(units="oilfield").units
        'oilfield'
    """
    if path is None:
        return parse_map(b"", "", **overrides)
    try:
        with Path(path).open("rb") as file:
            return parse_map(file.read(MAX_MAP_BYTES + 1), str(path), **overrides)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def parse_map(content: bytes, name: str, /, **overrides: object) -> FileMap:
    if len(content) > MAX_MAP_BYTES:
        raise InputError(f"{name}: a map may have {MAX_MAP_BYTES:,} bytes")
    wide = content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    try:
        keys = tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: a map should be TOML in UTF-8: {error}") from None
    given = {key: value for key, value in overrides.items() if value is not None}
    try:
        return FileMap.model_validate(keys | given)
    except ValidationError as error:
        fault = error.errors()[0]
    key = ".".join(map(str, fault["loc"]))
    where = f"--{key.replace('_', '-')}" if key in given else f"{name}, key {key}"
    reason = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if fault["type"] == "extra_forbidden":
        model = MappedColumn if len(fault["loc"]) > 1 else FileMap
        reason = f"is not known; the keys are {', '.join(model.model_fields)}"
    raise InputError(f"{where}: {reason}")
