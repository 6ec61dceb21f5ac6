"""The routes by which data comes in."""

from runlife.app.live.forms import TagReading, WideReading
from runlife.app.schemas import bodies
from runlife.app.schemas.operations import (
    FLAG,
    FORM,
    PAGING,
    READING,
    TEXT,
    TOO_LARGE,
    Media,
    Operation,
    one_of,
    sending,
)
from runlife.app.store.uploads import Progress
from runlife.app.web.routes.readings import Doubts, PartialReadingsReceipt, ReadingsReceipt
from runlife.app.worker.intake import KINDS
from runlife.core.i18n import LANGUAGES
from runlife.records import Run, Telemetry
from runlife.tables.upload import FileRead

OPERATIONS: dict[str, Operation] = {
    "POST /api/v1/telemetry": sending("sendTelemetry", "Store wells' days.", list[Telemetry]),
    "POST /api/v1/runs": sending("sendRuns", "Start, close or correct runs.", list[Run]),
    "POST /api/v1/readings": Operation(
        "sendReadings",
        "Store readings that come faster than a day.",
        ReadingsReceipt,
        list[WideReading | TagReading],
        refusals=TOO_LARGE | {422: "Some readings were refused. The rest are stored."},
        refusal_answers={422: PartialReadingsReceipt},
    ),
    "GET /api/v1/readings/doubts": Operation(
        "listReadingDoubts", "The last week's unknown tags and marks.", Doubts
    ),
    "GET /api/v1/dead-letters": Operation(
        "listDeadLetters", "The latest refused records.", bodies.DeadLetterPage, query=PAGING
    ),
    "GET /api/v1/uploads/{id}": Operation(
        "getUpload",
        "Whether an upload that was given an id has been stored.",
        Progress,
        refusals={404: "No upload with this id has arrived in the last day."},
    ),
    "POST /api/v1/upload": Operation(
        "uploadFile",
        "Store a file of telemetry or runs, or with preview only say how it is understood. "
        "It takes the options of `runlife read` too.",
        (FileRead, Media("text/html")),
        (Media("application/octet-stream", {}), FORM),
        query={
            **{"kind": one_of(*KINDS), "name": TEXT, "preview": FLAG, "strict": FLAG},
            "id": TEXT,
            **{"format": one_of("json", "html"), "lang": one_of(*LANGUAGES)},
            **dict.fromkeys(READING, TEXT),
        },
        refusals=TOO_LARGE | {422: "Some rows were refused. The rest are stored."},
        refusal_answers={422: bodies.FilePartlyRead},
    ),
}
