"""The routes that correct a well, keep its log and set its limits."""

from typing import Any

from pydantic import BaseModel, Field

from runlife.monitor.preview import Change
from runlife.records import requests
from runlife.records.actions import ActionRecord
from runlife.records.log import KINDS, LogEntry
from runlife.schemas.messages import Schema
from runlife.schemas.operation import Operation
from runlife.web.context import Page

_TOO_LARGE = {413: "The body is longer than 64 KiB. Nothing is stored."}
_NO_WELL = {404: "There is no such well."}
_WELL = "/api/v1/wells/{id}"


class LogPage(Page):
    entries: list[LogEntry]


class WellSettings(BaseModel):
    well_id: str
    settings: dict[str, dict[str, Any]] = Field(description="The well's own.")
    effective: dict[str, dict[str, Any]] = Field(description="With the config's and the model's.")


class ActionsTaken(BaseModel):
    accepted: int = Field(ge=0)


def _changing(name: str, summary: str, body: object, is_optional: bool = False) -> Operation:
    preview = {"type": "boolean", "description": "Only say what would change."}
    return Operation(
        name,
        summary,
        Change,
        body,
        is_optional,
        query={"preview": preview},
        refusals=_NO_WELL | _TOO_LARGE | {202: "It is stored, and has yet to be applied."},
        refusal_answers={202: Change},
    )


def operations(paging: dict[str, Schema]) -> dict[str, Operation]:
    return {
        f"POST {_WELL}/corrections": _changing(
            "correctWell", "Correct one day or one run.", requests.CorrectionAsked
        ),
        f"POST {_WELL}/rename": _changing(
            "renameWell", "Rename a well, or merge it into another.", requests.RenameAsked
        ),
        f"POST {_WELL}/retire": _changing(
            "retireWell", "Take a well out of the fleet.", requests.RetireAsked, True
        ),
        f"POST {_WELL}/reinstate": _changing(
            "reinstateWell", "Bring a retired well back.", requests.RetireAsked, True
        ),
        f"PUT {_WELL}/settings": _changing(
            "putWellSettings", "Replace a well's own limits and thresholds.", requests.SettingsAsked
        ),
        f"GET {_WELL}/settings": Operation(
            "getWellSettings", "A well's limits and thresholds.", WellSettings, refusals=_NO_WELL
        ),
        f"POST {_WELL}/notes": Operation(
            "writeNote",
            "Write in a well's log.",
            LogEntry,
            requests.NoteAsked,
            refusals=_NO_WELL | _TOO_LARGE | {409: "The well has just been renamed."},
        ),
        f"GET {_WELL}/log": Operation(
            "readLog",
            "All that happened at a well, the newest first.",
            LogPage,
            query=paging | {"kind": {"type": "string", "enum": list(KINDS)}},
            refusals=_NO_WELL,
        ),
        "POST /api/v1/alerts/{id}/close": Operation(
            "writeWhatWasFound",
            "Say what was found behind an alert. It does not clear the alert.",
            LogEntry,
            requests.FoundAsked,
            refusals={404: "There is no such alert."} | _TOO_LARGE,
        ),
        "POST /api/v1/actions": Operation(
            "sendActions",
            "Take action records, as the actions topic does.",
            ActionsTaken,
            list[ActionRecord],
            refusals=_TOO_LARGE,
        ),
    }
