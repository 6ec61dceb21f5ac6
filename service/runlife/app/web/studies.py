"""What the pages that study the whole run log share."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from aiohttp import web

from runlife.app.web.context import SIMULATED
from runlife.core.i18n import Translate
from runlife.monitor import Well
from runlife.records.label_words import label_title
from runlife.records.runs import PUMP_DETAILS

NO_RUNS = "the service has no runs yet; send some to /api/v1/runs"

_Result = TypeVar("_Result")
# One study at a time, so that readers cannot crowd out the stream.
_STUDIES = ThreadPoolExecutor(1, "reliability")


async def in_turn(work: Callable[[], _Result]) -> _Result:
    return await asyncio.get_running_loop().run_in_executor(_STUDIES, work)


def label_choices(wells: Sequence[Well], _: Translate) -> dict[str, str]:
    names = {name for well in wells for run in well.runs for name in run.labels}
    names -= {"days", "entry_days", "unfit_components", *PUMP_DETAILS}
    return {name: label_title(name, _) for name in sorted(names)}


def source_of(request: web.Request, _: Translate) -> str:
    """What a saved report says of its data."""
    return _("Simulated fleet: no real well is shown") * request.app[SIMULATED]


def as_file(name: str, body: bytes, content_type: str = "text/html; charset=utf-8") -> web.Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return web.Response(body=body, headers=headers | {"Content-Type": content_type})
