"""What a person sends over HTTP to correct a well, to write in its log or to act on an alert."""

from typing import Any, Literal

from pydantic import AliasChoices, AwareDatetime, BaseModel, Field

from runlife.records.actions import Words
from runlife.records.fields import Date, Name, WellId
from runlife.records.signature import MAX_NOTE_LENGTH


class _Asked(BaseModel, str_strip_whitespace=True):
    by: str | None = Field(
        None, max_length=128, description="Where tokens are in use, the token's name instead."
    )
    note: str | None = Field(None, max_length=MAX_NOTE_LENGTH)


class CorrectionAsked(_Asked, extra="allow"):
    """A correction of a day, with `date`, or of a run, with `start_date`."""

    date: Date | None = None
    start_date: Date | None = None
    void: bool | list[str] | None = Field(None, description="All of it, or these keys.")
    set: dict[str, Any] | None = Field(None, description="A day's right values, by channel.")
    replaces: Date | None = Field(None, description="The run's start as it is now recorded.")


class VerdictAsked(_Asked):
    """What a person makes of the readings that are in doubt."""

    verdict: Literal["void", "confirm"] = Field(description="Remove them, or believe them.")
    since: Date | None = Field(None, description="The doubt's, as it was seen. Else 409.")


class RenameAsked(_Asked):
    to: WellId = Field(description="If that well exists, the two are merged.")


class RetireAsked(_Asked):
    date: Date | None = Field(None, description="An open run ends then, or on its last day.")


class NoteAsked(_Asked):
    text: Words
    kind: Literal["note", "treatment"] = "note"
    date: Date | None = Field(None, description="The day that it is about, if not today.")


class WithdrawalAsked(_Asked):
    """Who takes a note back."""


class SettingsAsked(_Asked):
    settings: dict[Name, dict[Name, Any]] = Field(
        description="Tables as under `[alerts]`, in place of the well's own. Empty removes them."
    )


class FoundAsked(_Asked):
    found: Words


class AlertAction(BaseModel, str_strip_whitespace=True):
    by: str | None = Field(
        None,
        max_length=128,
        validation_alias=AliasChoices("by", "name"),
        description="Who acts. Where tokens are in use, the token's name is recorded instead.",
    )
    note: str | None = Field(None, max_length=2000)


class ShelveAction(AlertAction):
    hours: float = Field(8, gt=0, le=1e6, allow_inf_nan=False)
    until: AwareDatetime | None = Field(None, description="Takes the place of `hours`.")
