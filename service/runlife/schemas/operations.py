"""Each route's parameters, body and answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from runlife import reliability
from runlife.condition.troubles import TROUBLES
from runlife.economics.worklist import ACTIONS
from runlife.i18n import LANGUAGES
from runlife.monitor.preview import Change
from runlife.monitor.what_if import Question
from runlife.readings.forms import TagReading, WideReading
from runlife.records import Run, Telemetry, log, requests
from runlife.records.actions import ActionRecord
from runlife.records.alert_data import StoredAlert
from runlife.records.assessment_data import Supposed
from runlife.records.log import LogEntry
from runlife.records.requests import AlertAction, ShelveAction
from runlife.reliability.report import RunLife
from runlife.reports.availability import Availability
from runlife.reports.fleet_availability import FleetAvailability
from runlife.reports.tubing import TubingReport
from runlife.schemas import bodies
from runlife.schemas.messages import Schema
from runlife.store.fleet import WELL_STATUSES
from runlife.store.indexes import ALERT_STATUSES
from runlife.store.models import StoredModels
from runlife.stream.intake import KINDS
from runlife.survival.trial import Trial
from runlife.tables import FileMap
from runlife.tables.upload import FileRead
from runlife.web.context import MAX_OFFSET, MAX_PAGE
from runlife.web.routes.forecast import Forecast
from runlife.web.routes.ingest import PartialReceipt, Receipt
from runlife.web.routes.model import ModelInService
from runlife.web.routes.readings import Doubts, PartialReadingsReceipt, ReadingsReceipt
from runlife.web.routes.tubing import WellTubing
from runlife.web.routes.worklist import WorkListPage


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


_PAGING: dict[str, Schema] = {
    "offset": {"type": "integer", "minimum": 0, "maximum": MAX_OFFSET, "default": 0},
    "limit": {"type": "integer", "minimum": 1, "maximum": MAX_PAGE, "default": 100},
}
_POSITION = {"type": "integer", "minimum": 0, "description": "The last message's id, or 0."}
_NO_WELL = {404: "There is no such well."}
_NO_STRING = {404: "There is no such well, or it has no tubing string."}
_NUMBERS = {"type": "string", "description": "Numbers between commas."}
_HOURS: dict[str, Schema] = {"at": _NUMBERS, "period": {"type": "number", "exclusiveMinimum": 0}}
_TOML = Media("application/toml")
_TEXT, _NUMBER, _FLAG = {"type": "string"}, {"type": "number"}, {"type": "boolean"}
_FORM = Media(
    "multipart/form-data",
    {"type": "object", "required": ["file"], "properties": {"file": {}, "map": _TEXT}},
)
# Those of a map's keys that hold one value, and not a table or a list.
_READING = [name for name, key in FileMap.model_fields.items() if key.default not in ({}, ())]
_NO_MODEL = {404: "No such model is stored."}
_FROM_FILE = {409: "The service was started with --model."}
_TOO_LONG = {413: "The body is longer than 64 KiB. Nothing is stored."}
_TOO_LARGE = {413: "The body is too large. Nothing is stored."}


def _one_of(*choices: str) -> Schema:
    return {"type": "string", "enum": list(choices)}


def _sending(name: str, summary: str, records: object) -> Operation:
    return Operation(
        name,
        summary,
        Receipt,
        records,
        refusals=_TOO_LARGE | {422: "Some records were refused. The rest are stored."},
        refusal_answers={422: PartialReceipt},
    )


def _acting(name: str, summary: str, body: object) -> Operation:
    refusals = {404: "There is no such alert.", 409: "The alert has already cleared."}
    return Operation(name, summary, StoredAlert, body, body_is_optional=True, refusals=refusals)


def _changing(name: str, summary: str, body: object, is_optional: bool = False) -> Operation:
    preview = {"type": "boolean", "description": "Only say what would change."}
    return Operation(
        name,
        summary,
        Change,
        body,
        is_optional,
        query={"preview": preview},
        refusals=_NO_WELL | _TOO_LONG | {202: "It is stored, and has yet to be applied."},
        refusal_answers={202: Change},
    )


OPERATIONS: dict[str, Operation] = {
    "POST /api/v1/telemetry": _sending("sendTelemetry", "Store wells' days.", list[Telemetry]),
    "POST /api/v1/runs": _sending("sendRuns", "Start, close or correct runs.", list[Run]),
    "POST /api/v1/readings": Operation(
        "sendReadings",
        "Store readings that come faster than a day.",
        ReadingsReceipt,
        list[WideReading | TagReading],
        refusals=_TOO_LARGE | {422: "Some readings were refused. The rest are stored."},
        refusal_answers={422: PartialReadingsReceipt},
    ),
    "GET /api/v1/readings/doubts": Operation(
        "listReadingDoubts", "The last week's unknown tags and marks.", Doubts
    ),
    "GET /api/v1/wells": Operation(
        "listWells",
        "The fleet by 30-day risk.",
        bodies.WellPage,
        query={
            **_PAGING,
            "q": {"type": "string", "description": "Words of the well's id or its run's labels."},
            "status": _one_of(*WELL_STATUSES),
            "alert": _one_of("any", "warning", "critical"),
            "finding": _one_of("any", *TROUBLES),
            "label": _TEXT | {"description": "A label of its latest run, as in field=North."},
        },
    ),
    "GET /api/v1/wells/{id}": Operation(
        "getWell", "One well, with its runs.", bodies.WellWithRuns, refusals=_NO_WELL
    ),
    "GET /api/v1/wells/{id}/history": Operation(
        "getHistory",
        "A well's recorded days, the oldest first. CSV has them all unless a limit is given.",
        (bodies.DayPage, Media("text/csv")),
        query={
            **dict.fromkeys(("from", "to"), _TEXT | {"format": "date"}),
            **_PAGING,
            "format": _one_of("json", "csv"),
        },
        refusals=_NO_WELL,
    ),
    "GET /api/v1/worklist": Operation(
        "getWorkList",
        "What to do at each well, by the money that a day of waiting loses.",
        WorkListPage,
        query={
            **_PAGING,
            "action": _one_of(*ACTIONS),
            "rigs": {"type": "integer", "minimum": 1, "maximum": 1000},
        },
    ),
    "GET /api/v1/alerts": Operation(
        "listAlerts",
        "Alerts of one status.",
        bodies.AlertPage,
        query=_PAGING | {"status": _one_of(*ALERT_STATUSES) | {"default": "active"}},
    ),
    "POST /api/v1/alerts/{id}/ack": _acting(
        "acknowledgeAlert", "Record that someone has seen the alert.", AlertAction
    ),
    "POST /api/v1/alerts/{id}/shelve": _acting(
        "shelveAlert", "Put the alert aside for a time.", ShelveAction
    ),
    "POST /api/v1/alerts/{id}/unshelve": _acting(
        "unshelveAlert", "Bring a shelved alert back now.", AlertAction
    ),
    "POST /api/v1/wells/{id}/corrections": _changing(
        "correctWell", "Correct one day or one run.", requests.CorrectionAsked
    ),
    "POST /api/v1/wells/{id}/doubts/{channel}": _changing(
        "settleDoubt", "Void or confirm the readings of a gauge in doubt.", requests.VerdictAsked
    ),
    "POST /api/v1/wells/{id}/rename": _changing(
        "renameWell", "Rename a well, or merge it into another.", requests.RenameAsked
    ),
    "POST /api/v1/wells/{id}/retire": _changing(
        "retireWell", "Take a well out of the fleet.", requests.RetireAsked, True
    ),
    "POST /api/v1/wells/{id}/reinstate": _changing(
        "reinstateWell", "Bring a retired well back.", requests.RetireAsked, True
    ),
    "PUT /api/v1/wells/{id}/settings": _changing(
        "putWellSettings", "Replace a well's own limits and thresholds.", requests.SettingsAsked
    ),
    "GET /api/v1/wells/{id}/settings": Operation(
        "getWellSettings", "A well's limits and thresholds.", bodies.WellSettings, refusals=_NO_WELL
    ),
    "POST /api/v1/wells/{id}/notes": Operation(
        "writeNote",
        "Write in a well's log.",
        LogEntry,
        requests.NoteAsked,
        refusals=_NO_WELL | _TOO_LONG | {409: "The well has just been renamed."},
    ),
    "GET /api/v1/wells/{id}/log": Operation(
        "readLog",
        "All that happened at a well, the newest first.",
        bodies.LogPage,
        query=_PAGING | {"kind": {"type": "string", "enum": list(log.KINDS)}},
        refusals=_NO_WELL,
    ),
    "POST /api/v1/alerts/{id}/close": Operation(
        "writeWhatWasFound",
        "Say what was found behind an alert. It does not clear the alert.",
        LogEntry,
        requests.FoundAsked,
        refusals={404: "There is no such alert."} | _TOO_LONG,
    ),
    "POST /api/v1/actions": Operation(
        "sendActions",
        "Take action records, as the actions topic does.",
        bodies.ActionsTaken,
        list[ActionRecord],
        refusals=_TOO_LONG,
    ),
    "GET /api/v1/events": Operation(
        "followEvents",
        "The feed as server-sent events. Each message's data is an event of asyncapi.json; "
        "a message of type gap says that some are no longer kept.",
        Media("text/event-stream"),
        query={"after": _POSITION},
        headers={"Last-Event-ID": _POSITION},
    ),
    "GET /api/v1/dead-letters": Operation(
        "listDeadLetters", "The latest refused records.", bodies.DeadLetterPage, query=_PAGING
    ),
    "GET /api/v1/model": Operation("getModel", "The model in service.", ModelInService),
    "GET /api/v1/models": Operation("listModels", "The stored models.", StoredModels),
    "GET /api/v1/models/{version}": Operation(
        "getModelFile", "One stored model, whole.", bodies.ModelFile, refusals=_NO_MODEL
    ),
    "POST /api/v1/models/{version}/pin": Operation(
        "pinModel",
        "Put a stored model into service, and stop refits.",
        StoredModels,
        refusals=_NO_MODEL | _FROM_FILE,
    ),
    "POST /api/v1/models/unpin": Operation(
        "unpinModel", "Let refits go on.", StoredModels, refusals=_FROM_FILE
    ),
    "POST /api/v1/models/rollback": Operation(
        "rollBackModel", "Pin the model before this one.", StoredModels, refusals=_FROM_FILE
    ),
    "GET /api/v1/survival": Operation(
        "getSurvival",
        "The fleet's run life. The parameters are the options of `runlife survival`.",
        RunLife,
        query={
            **dict.fromkeys(reliability.Question.__dataclass_fields__, _TEXT),
            **{"at": _NUMBERS, "gamma": _NUMBERS, "confidence": _NUMBER},
            "lang": _one_of(*LANGUAGES),
        },
        refusals={404: "The service has no runs yet."},
    ),
    "GET /api/v1/trial": Operation(
        "planTrial",
        "From two of pumps, days and accuracy, the third.",
        Trial,
        query={"pumps": {"type": "integer", "minimum": 1}}
        | dict.fromkeys(("days", "accuracy", "t50_days", "confidence"), _NUMBER),
    ),
    "POST /api/v1/upload": Operation(
        "uploadFile",
        "Store a file of telemetry or runs, or with preview only say how it is understood. "
        "It takes the options of `runlife read` too.",
        (FileRead, Media("text/html")),
        (Media("application/octet-stream", {}), _FORM),
        query={
            **{"kind": _one_of(*KINDS), "name": _TEXT, "preview": _FLAG, "strict": _FLAG},
            **{"format": _one_of("json", "html"), "lang": _one_of(*LANGUAGES)},
            **dict.fromkeys(_READING, _TEXT),
        },
        refusals=_TOO_LARGE | {422: "Some rows were refused. The rest are stored."},
        refusal_answers={422: bodies.FilePartlyRead},
    ),
    "POST /api/v1/what-if": Operation(
        "whatIf",
        "Assess a pump at supposed values. Nothing is stored.",
        Supposed,
        Question,
        query={"lang": _one_of(*LANGUAGES)},
        refusals=_NO_WELL,
    ),
    "GET /api/v1/forecast": Operation("getForecast", "The number of failures to expect.", Forecast),
    "GET /api/v1/availability": Operation(
        "getAvailability",
        "The fleet's availability, modelled beside observed. Times are in hours.",
        FleetAvailability,
        query=_HOURS,
    ),
    "POST /api/v1/availability": Operation(
        "calculateAvailability",
        "The availability of elements in series. Times are in hours. Nothing is stored.",
        Availability,
        (bodies.SystemGiven, _TOML),
        query=_HOURS,
        refusals=_TOO_LARGE,
    ),
    "POST /api/v1/tubing": Operation(
        "calculateTubing",
        "The failure rate along a tubing string. Nothing is stored.",
        TubingReport,
        (bodies.StringGiven, _TOML),
        query={"days": _NUMBERS},
        refusals=_TOO_LARGE,
    ),
    "GET /api/v1/wells/{id}/tubing": Operation(
        "getTubing", "A well's tubing risk.", WellTubing, refusals=_NO_STRING
    ),
    "PUT /api/v1/wells/{id}/tubing": Operation(
        "putTubing",
        "Store a well's tubing string.",
        WellTubing,
        (bodies.StringGiven, _TOML),
        refusals=_NO_WELL | _TOO_LARGE,
    ),
    "DELETE /api/v1/wells/{id}/tubing": Operation(
        "deleteTubing", "Forget a well's tubing string.", None, refusals=_NO_STRING
    ),
    "GET /metrics": Operation("getMetrics", "This worker's metrics.", Media("text/plain")),
    "GET /healthz": Operation(
        "getHealth", "Whether the process is alive.", bodies.Status, is_open=True
    ),
    "GET /readyz": Operation(
        "getReadiness",
        "Whether the worker has its Kafka and its Redis.",
        bodies.Status,
        query={"exclude": _one_of("kafka")},
        refusals={503: "It has not, and the error says why."},
        is_open=True,
    ),
}
