"""The routes of live readings, and their answers."""

from typing import Literal

from pydantic import BaseModel, Field

from runlife.readings.forms import TagReading, WideReading
from runlife.schemas import answers
from runlife.schemas.operation import Operation


class Doubt(BaseModel):
    kind: Literal["unknown", "no_well", "unit", "state", "quality", "bad"]
    subject: str = Field(description="The tag, its channel's part, or the mark.")
    readings: int = Field(ge=0)
    meaning: str
    table: str = Field(description="The config's table in which the line belongs.")
    line: str


class Doubts(BaseModel):
    doubts: list[Doubt]


class ReadingsReceipt(answers.Receipt, Doubts):
    """The accepted readings are stored durably. Each list holds the first hundred."""

    unknown: int = Field(ge=0, description="Readings of unknown tags: counted, and not stored.")


class PartialReadingsReceipt(ReadingsReceipt):
    error: str


OPERATIONS = {
    "POST /api/v1/readings": Operation(
        "sendReadings",
        "Store readings that come faster than a day.",
        ReadingsReceipt,
        list[WideReading | TagReading],
        refusals={
            413: "The body is too large. Nothing is stored.",
            422: "Some readings were refused. The rest are stored.",
        },
        refusal_answers={422: PartialReadingsReceipt},
    ),
    "GET /api/v1/readings/doubts": Operation(
        "listReadingDoubts", "The last week's unknown tags and marks.", Doubts
    ),
}
