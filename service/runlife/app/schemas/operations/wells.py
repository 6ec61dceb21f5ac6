"""The routes of wells, alerts and the service itself."""

from typing import Any

from runlife.app.schemas import bodies
from runlife.app.schemas.operations import (
    BUSY,
    IF_MATCH,
    NO_WELL,
    PAGING,
    POSITION,
    STALE,
    TEXT,
    TOO_LONG,
    Media,
    Operation,
    acting,
    changing,
    one_of,
)
from runlife.app.store.indexes import ALERT_STATUSES
from runlife.app.store.queries.fleet import WELL_STATUSES
from runlife.app.web.context import PUMP_RANGES
from runlife.app.web.routes.worklist import WorkListPage
from runlife.condition.troubles import TROUBLES
from runlife.economics.worklist import ACTIONS
from runlife.records import log, requests
from runlife.records.actions import ActionRecord
from runlife.records.alert_data import StoredAlert
from runlife.records.log import LogEntry
from runlife.records.requests import AlertAction, ShelveAction

OPERATIONS: dict[str, Operation] = {
    "GET /api/v1/wells": Operation(
        "listWells",
        "The fleet by 30-day risk.",
        bodies.WellPage,
        query={
            **PAGING,
            "q": {"type": "string", "description": "Words of the well's id or its run's labels."},
            "status": one_of(*WELL_STATUSES),
            "alert": one_of("any", "warning", "critical"),
            "finding": one_of("any", *TROUBLES),
            "range": one_of(*PUMP_RANGES),
            "label": TEXT | {"description": "A label of its latest run, as in field=North."},
        },
    ),
    "GET /api/v1/wells/{id}": Operation(
        "getWell", "One well, with its runs.", bodies.WellWithRuns, refusals=NO_WELL
    ),
    "GET /api/v1/wells/{id}/history": Operation(
        "getHistory",
        "A well's recorded days, the oldest first. CSV has them all unless a limit is given.",
        (bodies.DayPage, Media("text/csv")),
        query={
            **dict.fromkeys(("from", "to"), TEXT | {"format": "date"}),
            **PAGING,
            "format": one_of("json", "csv"),
        },
        refusals=NO_WELL,
    ),
    "GET /api/v1/worklist": Operation(
        "getWorkList",
        "What to do at each well, by the money that a day of waiting loses.",
        WorkListPage,
        query={
            **PAGING,
            "action": one_of(*ACTIONS),
            "rigs": {"type": "integer", "minimum": 1, "maximum": 1000},
        },
    ),
    "GET /api/v1/alerts": Operation(
        "listAlerts",
        "Alerts of one status.",
        bodies.AlertPage,
        query=PAGING | {"status": one_of(*ALERT_STATUSES) | {"default": "active"}},
    ),
    "GET /api/v1/alerts/{id}": Operation(
        "getAlert",
        "One alert, with its ETag.",
        StoredAlert,
        refusals={404: "There is no such alert."},
    ),
    "POST /api/v1/alerts/{id}/ack": acting(
        "acknowledgeAlert", "Record that someone has seen the alert.", AlertAction
    ),
    "POST /api/v1/alerts/{id}/shelve": acting(
        "shelveAlert", "Put the alert aside for a time.", ShelveAction
    ),
    "POST /api/v1/alerts/{id}/unshelve": acting(
        "unshelveAlert", "Bring a shelved alert back now.", AlertAction
    ),
    "POST /api/v1/wells/{id}/corrections": changing(
        "correctWell", "Correct one day or one run.", requests.CorrectionAsked
    ),
    "POST /api/v1/wells/{id}/doubts/{channel}": changing(
        "settleDoubt", "Void or confirm the readings of a gauge in doubt.", requests.VerdictAsked
    ),
    "POST /api/v1/wells/{id}/rename": changing(
        "renameWell", "Rename a well, or merge it into another.", requests.RenameAsked
    ),
    "POST /api/v1/wells/{id}/retire": changing(
        "retireWell", "Take a well out of the fleet.", requests.RetireAsked, True
    ),
    "POST /api/v1/wells/{id}/reinstate": changing(
        "reinstateWell", "Bring a retired well back.", requests.RetireAsked, True
    ),
    "PUT /api/v1/wells/{id}/settings": changing(
        "putWellSettings", "Replace a well's own limits and thresholds.", requests.SettingsAsked
    ),
    "GET /api/v1/wells/{id}/settings": Operation(
        "getWellSettings", "A well's limits and thresholds.", bodies.WellSettings, refusals=NO_WELL
    ),
    "GET /api/v1/wells/{id}/records/{kind}": Operation(
        "getRecord", "A well's record of one kind.", dict[str, Any], refusals=NO_WELL
    ),
    "PUT /api/v1/wells/{id}/records/{kind}": Operation(
        "putRecord",
        "Replace it. An empty one removes it.",
        dict[str, Any],
        dict[str, Any],
        headers=IF_MATCH,
        refusals=NO_WELL | TOO_LONG | STALE | BUSY,
    ),
    "POST /api/v1/wells/{id}/notes": Operation(
        "writeNote",
        "Write in a well's log.",
        LogEntry,
        requests.NoteAsked,
        refusals=NO_WELL | TOO_LONG | {409: "The well has just been renamed."},
    ),
    "POST /api/v1/wells/{id}/notes/{note}/withdraw": Operation(
        "withdrawNote",
        "Take a note back. It stays in the log, marked as withdrawn.",
        LogEntry,
        requests.WithdrawalAsked,
        body_is_optional=True,
        refusals={404: "There is no such well or note.", 409: "It has already been withdrawn."},
    ),
    "GET /api/v1/wells/{id}/log": Operation(
        "readLog",
        "All that happened at a well, the newest first.",
        bodies.LogPage,
        query=PAGING | {"kind": {"type": "string", "enum": list(log.KINDS)}},
        refusals=NO_WELL,
    ),
    "POST /api/v1/alerts/{id}/close": Operation(
        "writeWhatWasFound",
        "Say what was found behind an alert. It does not clear the alert.",
        LogEntry,
        requests.FoundAsked,
        headers=IF_MATCH,
        refusals={404: "There is no such alert."} | TOO_LONG | STALE,
    ),
    "POST /api/v1/actions": Operation(
        "sendActions",
        "Take action records, as the actions topic does.",
        bodies.ActionsTaken,
        list[ActionRecord],
        refusals=TOO_LONG,
    ),
    "GET /api/v1/events": Operation(
        "followEvents",
        "The feed as server-sent events. Each message's data is an event of asyncapi.json; "
        "a message of type gap says that some are no longer kept.",
        Media("text/event-stream"),
        query={"after": POSITION},
        headers={"Last-Event-ID": POSITION},
    ),
    "GET /metrics": Operation("getMetrics", "This worker's metrics.", Media("text/plain")),
    "GET /healthz": Operation(
        "getHealth", "Whether the process is alive.", bodies.Status, is_open=True
    ),
    "GET /readyz": Operation(
        "getReadiness",
        "Whether the worker has its Kafka and its Redis.",
        bodies.Status,
        query={"exclude": one_of("kafka")},
        refusals={503: "It has not, and the error says why."},
        is_open=True,
    ),
}
