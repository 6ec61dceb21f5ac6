"""The routes of the pump on its curve."""

from runlife.app.schemas.operations import NO_WELL, PAGING, TOO_LARGE, Media, Operation, one_of
from runlife.app.web.routes.pump import ORDERS, CatalogueReceipt, Opportunities
from runlife.core.i18n import UNITS
from runlife.monitor.offline.pump_study import WellPump

OPERATIONS: dict[str, Operation] = {
    "GET /api/v1/wells/{id}/pump": Operation(
        "getPump", "A well's pump on its curve, and its frequency.", WellPump, refusals=NO_WELL
    ),
    "GET /api/v1/pumps/opportunities": Operation(
        "listOpportunities",
        "The wells that should have another frequency.",
        Opportunities,
        query={"by": one_of(*ORDERS)} | PAGING,
    ),
    "POST /api/v1/pumps/catalogue": Operation(
        "uploadCatalogue",
        "Give the open runs their curves.",
        CatalogueReceipt,
        Media("application/octet-stream", {}),
        query={"units": one_of(*UNITS)},
        refusals=TOO_LARGE,
    ),
}
