"""Who made a correction or took an action, and when."""

import datetime as dt
from collections.abc import Callable
from typing import Annotated, Any, Self
from uuid import uuid4

from pydantic import AfterValidator, AwareDatetime, BaseModel, Field, ValidationError

from runlife.records.fields import FIRST_DATE, LAST_DATE, Name, RecordError

MAX_NOTE_LENGTH = 2000


def _in_utc(moment: dt.datetime) -> dt.datetime:
    if not FIRST_DATE <= moment.date() <= LAST_DATE:
        raise ValueError(f"should lie between {FIRST_DATE} and {LAST_DATE}")
    return moment.astimezone(dt.UTC)


Moment = Annotated[AwareDatetime, AfterValidator(_in_utc)]


def describe_corrections(**keys: tuple[str, list[dict[str, Any]]]) -> Callable[[Any], None]:
    """Adds a correction's keys to a record's schema. Each may still hold what any other key may."""

    def add(schema: Any) -> None:
        for key, (description, forms) in keys.items():
            others = schema["additionalProperties"]["anyOf"]
            schema["properties"][key] = {"description": description, "anyOf": [*forms, *others]}

    return add


VOID_FORMS: list[dict[str, Any]] = [
    {"type": "boolean"},
    {"type": "array", "items": {"type": "string"}},
]


class Signed(BaseModel, frozen=True):
    id: Name | None = Field(None, description="Of its entry in the log. Made if it is left out.")
    at: Moment | None = Field(
        None, description="The service puts the time of arrival in its place."
    )
    by: str | None = Field(
        None, max_length=128, description="Where tokens are in use, the token's name instead."
    )
    note: str | None = Field(None, max_length=MAX_NOTE_LENGTH)

    @classmethod
    def taken_from(cls, fields: dict[str, Any]) -> Self:
        """Removes its keys from the record. Raises RecordError."""
        try:
            return cls.model_validate({k: fields.pop(k) for k in cls.model_fields if k in fields})
        except ValidationError as error:
            raise RecordError.from_validation(error) from None

    def stamped(self, at: dt.datetime, by: str | None = None, id: str | None = None) -> Self:
        """With the id that it lacks. `at` and `by` are vouched for, so they always count."""
        known = {"id": self.id or id or uuid4().hex, "at": at, "by": by or self.by}
        return self.model_copy(update=known)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)
