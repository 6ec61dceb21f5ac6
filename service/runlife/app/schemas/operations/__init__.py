"""Each route's parameters, body and answers. Every module here has some, as `OPERATIONS`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from runlife.app.schemas.messages import Schema
from runlife.app.web.context import MAX_OFFSET, MAX_PAGE
from runlife.app.web.routes.ingest import PartialReceipt, RecordsReceipt
from runlife.monitor.offline.preview import Change
from runlife.records.alert_data import StoredAlert
from runlife.tables import FileMap


@dataclass(frozen=True)
class Media:
    """A body that is not JSON."""

    media_type: str
    schema: Schema = field(default_factory=lambda: {"type": "string"})


@dataclass(frozen=True)
class Operation:
    """A body or an answer is a Media, a type that pydantic knows, or a tuple of those."""

    name: str  # the operationId
    summary: str
    answer: Any  # None for a 204
    body: Any = None
    body_is_optional: bool = False
    query: Mapping[str, Schema] = field(default_factory=dict)
    headers: Mapping[str, Schema] = field(default_factory=dict)
    refusals: Mapping[int, str] = field(default_factory=dict)  # the reason for each status
    refusal_answers: Mapping[int, Any] = field(default_factory=dict)  # where it is not an Error
    is_open: bool = False  # it needs no token


PAGING: dict[str, Schema] = {
    "offset": {"type": "integer", "minimum": 0, "maximum": MAX_OFFSET, "default": 0},
    "limit": {"type": "integer", "minimum": 1, "maximum": MAX_PAGE, "default": 100},
}
POSITION = {"type": "integer", "minimum": 0, "description": "The last message's id, or 0."}
NO_WELL = {404: "There is no such well."}
NO_STRING = {404: "There is no such well, or it has no tubing string."}
NUMBERS = {"type": "string", "description": "Numbers between commas."}
HOURS: dict[str, Schema] = {"at": NUMBERS, "period": {"type": "number", "exclusiveMinimum": 0}}
TOML = Media("application/toml")
TEXT, NUMBER, FLAG = {"type": "string"}, {"type": "number"}, {"type": "boolean"}
FORM = Media(
    "multipart/form-data",
    {"type": "object", "required": ["file"], "properties": {"file": {}, "map": TEXT}},
)
# Those of a map's keys that hold one value, and not a table or a list.
READING = [name for name, key in FileMap.model_fields.items() if key.default not in ({}, ())]
NO_MODEL = {404: "No such model is stored."}
FROM_FILE = {409: "The service was started with --model."}
TOO_LONG = {413: "The body is longer than 64 KiB. Nothing is stored."}
IF_MATCH = {"If-Match": TEXT | {"description": "The ETag of what was read or previewed."}}
STALE = {412: "What it changes has changed since that ETag. Nothing is stored."}
BUSY = {409: "The well has been renamed, or another change of it is still being made."}
TOO_LARGE = {413: "The body is too large. Nothing is stored."}


def one_of(*choices: str) -> Schema:
    return {"type": "string", "enum": list(choices)}


def sending(name: str, summary: str, records: object) -> Operation:
    return Operation(
        name,
        summary,
        RecordsReceipt,
        records,
        headers=IF_MATCH,
        refusals=TOO_LARGE | STALE | {422: "Some records were refused. The rest are stored."},
        refusal_answers={422: PartialReceipt},
    )


def acting(name: str, summary: str, body: object) -> Operation:
    refusals = {404: "There is no such alert.", 409: "The alert has already cleared."}
    return Operation(
        name, summary, StoredAlert, body, True, headers=IF_MATCH, refusals=refusals | STALE
    )


def changing(name: str, summary: str, body: object, is_optional: bool = False) -> Operation:
    preview = {"type": "boolean", "description": "Only say what would change."}
    return Operation(
        name,
        summary,
        Change,
        body,
        is_optional,
        query={"preview": preview},
        headers=IF_MATCH,
        refusals=NO_WELL
        | TOO_LONG
        | STALE
        | BUSY
        | {202: "It is stored, and has yet to be applied."},
        refusal_answers={202: Change},
    )
