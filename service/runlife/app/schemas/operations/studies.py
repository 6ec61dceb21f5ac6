"""The routes of models, forecasts and studies."""

from runlife import reliability
from runlife.app.schemas import bodies
from runlife.app.schemas.operations import (
    FROM_FILE,
    HOURS,
    NO_MODEL,
    NO_STRING,
    NO_WELL,
    NUMBER,
    NUMBERS,
    TEXT,
    TOML,
    TOO_LARGE,
    Operation,
    one_of,
)
from runlife.app.store.models import StoredModels
from runlife.app.web.routes.forecast import Forecast
from runlife.app.web.routes.model import ModelInService
from runlife.app.web.routes.tubing import WellTubing
from runlife.core.i18n import LANGUAGES
from runlife.monitor.offline.what_if import Question
from runlife.records.assessment_data import Supposed
from runlife.reliability.report import RunLife
from runlife.reliability.review_figures import ReliabilityReview
from runlife.reports.availability import Availability
from runlife.reports.fleet_availability import FleetAvailability
from runlife.reports.tubing import TubingReport
from runlife.survival.trial import Trial

_SEEN = {"If-Match": TEXT | {"description": "The version that you saw in service, in quotes."}}
_CHANGED = FROM_FILE | {412: "Another version is in service than If-Match names. Nothing is done."}

OPERATIONS: dict[str, Operation] = {
    "GET /api/v1/model": Operation("getModel", "The model in service.", ModelInService),
    "GET /api/v1/models": Operation("listModels", "The stored models.", StoredModels),
    "GET /api/v1/models/{version}": Operation(
        "getModelFile", "One stored model, whole.", bodies.ModelFile, refusals=NO_MODEL
    ),
    "POST /api/v1/models/{version}/pin": Operation(
        "pinModel",
        "Put a stored model into service, and stop refits.",
        StoredModels,
        headers=_SEEN,
        refusals=NO_MODEL | _CHANGED,
    ),
    "POST /api/v1/models/unpin": Operation(
        "unpinModel", "Let refits go on.", StoredModels, headers=_SEEN, refusals=_CHANGED
    ),
    "POST /api/v1/models/rollback": Operation(
        "rollBackModel",
        "Pin the model before this one.",
        StoredModels,
        headers=_SEEN,
        refusals=_CHANGED,
    ),
    "GET /api/v1/survival": Operation(
        "getSurvival",
        "The fleet's run life. The parameters are the options of `runlife survival`.",
        RunLife,
        query={
            **dict.fromkeys(reliability.Question.__dataclass_fields__, TEXT),
            **{"at": NUMBERS, "gamma": NUMBERS, "confidence": NUMBER},
            "lang": one_of(*LANGUAGES),
        },
        refusals={404: "The service has no runs yet."},
    ),
    "GET /api/v1/review": Operation(
        "getReview",
        "The reliability review of a period, as `runlife review` gives it.",
        ReliabilityReview,
        query=dict.fromkeys(("from", "to"), TEXT | {"format": "date"})
        | {"by": TEXT, "lang": one_of(*LANGUAGES)},
        refusals={404: "The service has no runs yet."},
    ),
    "GET /api/v1/trial": Operation(
        "planTrial",
        "From two of pumps, days and accuracy, the third.",
        Trial,
        query={"pumps": {"type": "integer", "minimum": 1}}
        | dict.fromkeys(("days", "accuracy", "t50_days", "confidence"), NUMBER),
    ),
    "POST /api/v1/what-if": Operation(
        "whatIf",
        "Assess a pump at supposed values. Nothing is stored.",
        Supposed,
        Question,
        query={"lang": one_of(*LANGUAGES)},
        refusals=NO_WELL,
    ),
    "GET /api/v1/forecast": Operation("getForecast", "The number of failures to expect.", Forecast),
    "GET /api/v1/availability": Operation(
        "getAvailability",
        "The fleet's availability, modelled beside observed. Times are in hours.",
        FleetAvailability,
        query=HOURS,
    ),
    "POST /api/v1/availability": Operation(
        "calculateAvailability",
        "The availability of elements in series. Times are in hours. Nothing is stored.",
        Availability,
        (bodies.SystemGiven, TOML),
        query=HOURS,
        refusals=TOO_LARGE,
    ),
    "POST /api/v1/tubing": Operation(
        "calculateTubing",
        "The failure rate along a tubing string. Nothing is stored.",
        TubingReport,
        (bodies.StringGiven, TOML),
        query={"days": NUMBERS},
        refusals=TOO_LARGE,
    ),
    "GET /api/v1/wells/{id}/tubing": Operation(
        "getTubing", "A well's tubing risk.", WellTubing, refusals=NO_STRING
    ),
    "PUT /api/v1/wells/{id}/tubing": Operation(
        "putTubing",
        "Store a well's tubing string.",
        WellTubing,
        (bodies.StringGiven, TOML),
        refusals=NO_WELL | TOO_LARGE,
    ),
    "DELETE /api/v1/wells/{id}/tubing": Operation(
        "deleteTubing", "Forget a well's tubing string.", None, refusals=NO_STRING
    ),
}
