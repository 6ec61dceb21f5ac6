"""What people do to a well or an alert: the records of the actions topic."""

import datetime as dt
from collections.abc import Iterator
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

from pydantic import (
    Field,
    RootModel,
    StrictBool,
    StringConstraints,
    ValidationError,
    model_validator,
)

from runlife.records.fields import MAX_NAME_LENGTH, Date, Name, RecordError, WellId, as_record
from runlife.records.runs import Run
from runlife.records.signature import MAX_NOTE_LENGTH, Moment, Signed
from runlife.records.telemetry import MAX_KEYS, ExtraValue

MAX_ACTION_BYTES = 800_000  # under a broker's default limit
MAX_TUBING_LENGTH = 2 * 1024 * 1024
_PIECE = 30_000  # characters of a tubing string in one record

Words = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_NOTE_LENGTH)
]


_Number = Annotated[int, Field(strict=True, ge=-(2**53), le=2**53)] | ExtraValue
# Only their shape is checked here, so that any can be stored. The monitor checks the meaning.
RuleTables = dict[Name, dict[Name, StrictBool | _Number | dict[Name, _Number] | None]]
# By key, two values: what the source sent, and what a person made of it. None is no value.
Overlay = dict[str, Annotated[list[float | str | None], Field(min_length=2, max_length=2)]]


class WellAction(Signed, frozen=True, extra="forbid"):
    """One with the id of an earlier one of its well is a repeat, and is dropped."""

    well_id: WellId

    def stamped(self, at: dt.datetime, by: str | None = None, id: str | None = None) -> Self:
        """It keeps its time, since a rebuild reads it long after it was taken."""
        return super().stamped(self.at or at, by, id)


class Note(WellAction, frozen=True):
    action: Literal["note"] = "note"
    text: Words
    kind: Literal["note", "treatment"] = "note"
    date: Date | None = Field(None, description="The day that it is about, if not today.")
    withdraws: Name | None = Field(None, description="The id of a note that this one takes back.")


class AlertAct(WellAction, frozen=True):
    """The last four keys find the alert again where a rebuild has given it another id."""

    well_id: WellId | Literal[""] = Field(description="Empty for the alert about the whole feed.")
    action: Literal["acknowledge", "shelve", "unshelve"]
    alert_id: Name
    until: Moment | None = None
    rule: Name | None = None
    severity: Literal["warning", "critical"] | None = None
    run_start: Date | None = None
    date: Date | None = Field(None, description="The latest day of the data at the time.")

    @model_validator(mode="after")
    def _shelf_ends(self) -> Self:
        if self.action == "shelve" and not self.until:
            raise ValueError("a shelf needs `until`")
        return self


class Found(WellAction, frozen=True):
    """What was found behind an alert."""

    well_id: WellId | Literal[""]
    action: Literal["found"] = "found"
    alert_id: Name
    rule: Name | None = None
    text: Words


class OwnSettings(WellAction, frozen=True):
    """The well's own limits and thresholds, in place of any that it had."""

    action: Literal["settings"] = "settings"
    settings: RuleTables = Field(description="Tables as under `[alerts]`.")


class Tubing(WellAction, frozen=True):
    """A tubing string, or a piece of a long one. With no `source` the string is forgotten."""

    action: Literal["tubing"] = "tubing"
    source: str | None = None
    offset: int = Field(0, ge=0, le=MAX_TUBING_LENGTH, description="Characters before this piece.")
    kind: ClassVar[str] = "tubing"


class OwnRecord(WellAction, frozen=True):
    """The same for any other kind of record that a well keeps."""

    action: Literal["record"] = "record"
    kind: Name
    source: str | None = None
    offset: int = Field(0, ge=0, le=MAX_TUBING_LENGTH, description="Characters before this piece.")


class Rename(WellAction, frozen=True):
    """If a well of that name exists, the two are merged."""

    action: Literal["rename"] = "rename"
    to: WellId

    @model_validator(mode="after")
    def _is_a_change(self) -> Self:
        if self.to == self.well_id:
            raise ValueError("the well already has that name")
        return self


class Retire(WellAction, frozen=True):
    action: Literal["retire", "reinstate"] = "retire"
    date: Date | None = Field(None, description="An open run ends then, or on its last day.")


class Receive(WellAction, frozen=True):
    """Part of a renamed well, on its way to its new name. Only runlife writes these."""

    action: Literal["receive"] = "receive"
    source: WellId
    runs: list[Run] = Field([])
    channels: list[Annotated[str, Field(max_length=MAX_NAME_LENGTH)]] = Field(
        [], max_length=MAX_KEYS
    )
    days: list[tuple[Date, Literal["running", "stopped"] | None, list[ExtraValue | None]]] = Field(
        []
    )
    tubing: tuple[int, str] | None = None
    record: tuple[Name, int, str] | None = None
    open_day: Date | None = None
    is_first: bool = False
    is_last: bool = False
    settings: RuleTables = Field({})
    logs: list[str] = Field([])
    acts: list[AlertAct] = Field([])
    retired: bool = False
    closed_run: Date | None = None
    corrected_days: dict[str, Overlay] | None = None
    corrected_runs: dict[str, Overlay] | None = None
    live_day: tuple[Date, Date | None, float, float, str] | None = Field(
        None, description="A day of live readings, packed, after what its ledger says of it."
    )

    @model_validator(mode="after")
    def _days_fit(self) -> Self:
        if any(len(values) != len(set(self.channels)) for _, _, values in self.days):
            raise ValueError("each day needs one value for each channel")
        return self


AnyAction = Note | AlertAct | Found | OwnSettings | Tubing | OwnRecord | Rename | Retire | Receive


class ActionRecord(RootModel[Annotated[AnyAction, Field(discriminator="action")]]):
    """Something that a person did."""


def parse_action(record: object) -> WellAction:
    """Raises RecordError."""
    try:
        return ActionRecord.model_validate(as_record(record, MAX_KEYS)).root
    except ValidationError as error:
        details = error.errors()[0]
        place = details["loc"][1:]
        if place[:1] == ("settings",) and len(place) > 3:
            reason = "should be true or false, a finite number, or a table of numbers by channel"
            raise RecordError(reason, ".".join(map(str, place[1:3]))) from None
        raise RecordError.from_details(details | {"loc": place}) from None


def pieces_of(source: str) -> Iterator[tuple[int, str]]:
    """A record, cut so that each piece fits a message. Each comes with its offset."""
    return ((at, source[at : at + _PIECE]) for at in range(0, len(source), _PIECE))


def record_actions(
    well_id: str, kind: str, source: str | None, signed: Signed
) -> list[Tubing | OwnRecord]:
    """`signed` must have its id. A tubing string has an action of its own, which is older."""
    make = Tubing if kind == Tubing.kind else partial(OwnRecord, kind=kind)
    common = signed.to_dict() | {"well_id": well_id}
    if not source:
        return [make(**common)]
    return [
        make(**common | {"id": f"{signed.id}/{at}"}, source=piece, offset=at)
        for at, piece in pieces_of(source)
    ]
