"""The two forms of a reading, for the published schemas."""

from pydantic import BaseModel, ConfigDict, Field, RootModel

_TIME = Field(description="ISO 8601, or seconds or milliseconds since 1970. With no zone: local.")
_QUALITY = Field(None, description="A word such as `good` or `bad`, or an OPC code.")


class WideReading(BaseModel):
    """One well at one time. Any other key is a channel, named as a file's column may be."""

    model_config = ConfigDict(extra="allow")

    well_id: str | int
    time: str | float = _TIME
    quality: str | int | bool | None = _QUALITY


class TagReading(BaseModel):
    """One value of one tag, such as `487.current_a`."""

    tag: str = Field(max_length=200)
    time: str | float = _TIME
    value: float | str | bool | None
    well_id: str | int | None = Field(None, description="Where the tag names no well.")
    unit: str | None = None
    quality: str | int | bool | None = _QUALITY


class LiveReadings(RootModel[WideReading | TagReading | list[WideReading | TagReading]]):
    """A reading or an array of them, in any order. A repeat counts once."""
