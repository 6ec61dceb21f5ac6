"""The number of failures to plan crews and spare pumps for."""

import asyncio
import math
import time
from typing import Annotated
from weakref import WeakKeyDictionary

import numpy as np
from aiohttp import web
from pydantic import Field
from typing_extensions import TypedDict

from runlife.app.store.partition import PartitionStore
from runlife.app.web.context import WORKER, json_response
from runlife.app.worker.base import Worker
from runlife.forecast.counts import FailureCount, failures_among
from runlife.records.assessment_data import Assessment, Horizon, assessment_in
from runlife.risk.scoring.calibration import CONFIDENCE

HORIZONS: tuple[Horizon, ...] = ("30", "90")
WELLS_READ = 1000
_KEPT_S, _LONGER_IN_A_BACKLOG_S = 3.0, 10.0

Forecast = TypedDict(
    "Forecast",
    {
        "30": FailureCount,
        "90": FailureCount,
        "wells": Annotated[int, Field(ge=0)],
        "confidence": Annotated[float, Field(description="Of the intervals from low to high.")],
    },
)
Forecast.__doc__ = "Failures within that many days, among the pumps now in their wells."

routes = web.RouteTableDef()
_recent: WeakKeyDictionary[Worker, tuple[float, dict[str, FailureCount]]] = WeakKeyDictionary()


async def fleet_forecast(worker: Worker) -> dict[str, FailureCount]:
    """`expected`, `low` and `high` by horizon, for the pumps now in their wells."""
    until, forecast = _recent.get(worker, (-math.inf, {}))
    if time.monotonic() >= until + _LONGER_IN_A_BACKLOG_S * bool(worker.turns.backlog):
        forecast, wells = await _forecast(worker)
        # A small fleet costs little to read, and its figure should follow every record.
        _recent[worker] = (time.monotonic() + _KEPT_S * (wells > WELLS_READ // 5), forecast)
    return forecast


async def _forecast(worker: Worker) -> tuple[dict[str, FailureCount], int]:
    partitions = worker.store.partitions
    live = await asyncio.gather(*(partition.well_ids(live_only=True) for partition in partitions))
    wells = sum(map(len, live))
    stride = max(1, -(-wells // WELLS_READ))
    parts = await asyncio.gather(
        *(_read(*pair, stride) for pair in zip(partitions, live, strict=True))
    )
    assessments = [each for part in parts for each in part]
    counts = np.array([count for count, _ in assessments], dtype=np.int64)
    forecast: dict[str, FailureCount] = {
        key: failures_among(
            np.array([data["p_fail"][key] for _, data in assessments]),
            np.array([data["p_fail_interval"][key] for _, data in assessments]).reshape(-1, 2),
            counts,
        )
        for key in HORIZONS
    }
    return forecast, wells


async def _read(
    partition: PartitionStore, by_risk: list[str], stride: int
) -> list[tuple[int, Assessment]]:
    """In a large fleet, the middle well of each few of like risk stands for them all."""
    groups = [by_risk[at : at + stride] for at in range(0, len(by_risk), stride)]
    if not groups:
        return []
    # An even group has two middles; taking them by turns leans neither way.
    chosen = [group[(len(group) - turn % 2) // 2] for turn, group in enumerate(groups)]
    saved = await partition.latest_events(chosen)
    pairs = zip(groups, saved, strict=True)
    return [(len(group), assessment_in(event)) for group, event in pairs if event]


@routes.get("/api/v1/forecast")
async def get_forecast(request: web.Request) -> web.Response:
    """The expected number of failures in 30 and 90 days, with an interval."""
    forecast, wells = await _forecast(request.app[WORKER])
    return json_response(
        Forecast(
            {"30": forecast["30"], "90": forecast["90"], "wells": wells, "confidence": CONFIDENCE}
        )
    )
