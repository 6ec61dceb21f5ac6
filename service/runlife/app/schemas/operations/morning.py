"""The routes of production, and of reaching people."""

from runlife.app.schemas.operations import TEXT, Operation
from runlife.app.web.routes.people import TestResults
from runlife.production.result import ProductionData

_DATE = {"type": "string", "format": "date"}

OPERATIONS: dict[str, Operation] = {
    "GET /api/v1/production": Operation(
        "getProduction",
        "Potential, produced and deferred oil; by default, of the last 30 days.",
        ProductionData,
        query={"from": _DATE, "to": _DATE, "by": TEXT},
    ),
    "POST /api/v1/notify/test": Operation(
        "sendTest", "Send a test message to everyone in `[[notify.people]]`.", TestResults
    ),
}
