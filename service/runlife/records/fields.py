"""The fields that telemetry and runs share, and the error for a record that cannot be read."""

import datetime as dt
import re
import reprlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
)
from pydantic_core import ErrorDetails

from runlife.errors import InputError

FIRST_DATE = dt.date(1950, 1, 1)
LAST_DATE = dt.date(2099, 12, 31)
MAX_NAME_LENGTH = 128

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 60
brief = _brief.repr


class RecordError(InputError):
    """A record that cannot be read.

    Args:
        reason: What is wrong.
        field: The key at fault, where there is one.

    Example:
        >>> from runlife.records import parse_run
        >>> try:
        ...     parse_run({"well_id": "487"})
        ... except RecordError as error:
        ...     print(error.field, error.reason)
        start_date is missing
    """

    def __init__(self, reason: str, field: str | None = None) -> None:
        super().__init__(f"{field}: {reason}" if field else reason)
        self.reason = reason
        self.field = field

    @classmethod
    def from_validation(cls, error: ValidationError) -> "RecordError":
        return cls.from_details(error.errors()[0])

    @classmethod
    def from_details(cls, details: ErrorDetails) -> "RecordError":
        field = str(details["loc"][0])[:MAX_NAME_LENGTH] if details["loc"] else None
        if details["type"] == "missing":
            return cls("is missing", field)
        reason = details["msg"].removeprefix("Value error, ").removeprefix("Input ")
        return cls(f"{reason} (got {brief(details['input'])})" if field else reason, field)


Revision = Annotated[
    int, Field(ge=1, description="Of two events about one thing, the higher holds.")
]
# A date and a time as JSON holds them.
DateText = Annotated[str, WithJsonSchema({"format": "date", "type": "string"})]
TimeText = Annotated[str, WithJsonSchema({"format": "date-time", "type": "string"})]


def as_record(record: object, max_keys: int) -> Mapping[str, Any]:
    """Raises RecordError for anything but an object of a sane size."""
    if not isinstance(record, Mapping):
        raise RecordError(f"a record should be a JSON object (got {brief(record)})")
    if len(record) > max_keys:
        raise RecordError(f"a record may have {max_keys} keys, and this one has {len(record)}")
    if max(map(len, record), default=0) > MAX_NAME_LENGTH:
        raise RecordError(f"a key is longer than {MAX_NAME_LENGTH} characters")
    return record


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def as_text(value: Any) -> Any:
    """Write a number as text, the way a person would: 487.0 is "487"."""
    if type(value) is float and value.is_integer():
        value = int(value)
    return str(value) if type(value) in (int, float) else value


def as_keyword(value: Any) -> Any:
    return (value.strip().lower() or None) if isinstance(value, str) else value


Void = Literal[True] | tuple[str, ...]  # the whole day or run, or only these keys of it


def as_void(value: object) -> Void:
    """From JSON's true or list, or from a cell's text. Raises RecordError.

    >>> as_void("TRUE"), as_void("no"), as_void("current_a; voltage_v")
    (True, (), ('current_a', 'voltage_v'))
    """
    if isinstance(value, str):
        if (word := value.strip().lower()) in ("true", "yes", "1", "да", "истина"):
            return True
        is_no = word in ("false", "no", "0", "нет", "ложь")
        value = [] if is_no else re.findall(r"""[^\s,;\[\]"']+""", value)
    if value is None or isinstance(value, bool):
        return value or ()
    if not isinstance(value, list | tuple) or not all(
        isinstance(name, str) and 0 < len(name) <= MAX_NAME_LENGTH for name in value
    ):
        raise RecordError(f"should be true or a list of names (got {brief(value)})", "void")
    return tuple(dict.fromkeys(value))


@lru_cache(maxsize=8192)
def _date_from_text(text: str) -> dt.date:
    try:
        return dt.datetime.fromisoformat(text.strip()).date()
    except ValueError:
        raise ValueError("should be a date as YYYY-MM-DD") from None


def _as_date(value: Any) -> dt.date:
    if isinstance(value, str) and len(value) < 64:
        date = _date_from_text(value)
    elif isinstance(value, dt.date):
        date = dt.date(value.year, value.month, value.day)
    else:
        raise ValueError("should be a date as YYYY-MM-DD")
    if not FIRST_DATE <= date <= LAST_DATE:
        raise ValueError(f"should lie between {FIRST_DATE} and {LAST_DATE}")
    return date


@lru_cache(maxsize=8192)
def day_number(text: str) -> int:
    """Raises ValueError."""
    return _as_date(text).toordinal()


@lru_cache(maxsize=8192)
def iso_date(day: int) -> str:
    """Write a day number (`date.toordinal()`) as YYYY-MM-DD."""
    return dt.date.fromordinal(day).isoformat()


Date = Annotated[dt.date, BeforeValidator(_as_date)]
Name = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True,
        min_length=1,
        max_length=MAX_NAME_LENGTH,
        pattern=r"^[^\x00-\x1f\x7f]*$",
    ),
]
WellId = Annotated[Name, BeforeValidator(as_text)]
