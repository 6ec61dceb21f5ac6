"""Metrics, liveness and readiness."""

import asyncio
from contextlib import suppress

from aiohttp import web
from prometheus_client import disable_created_metrics
from prometheus_client.core import Metric
from prometheus_client.exposition import choose_encoder

from runlife.app.metrics.gauges import (
    Scrape,
    alert_gauges,
    band_gauges,
    model_gauges,
    outbox_gauges,
    pinned_gauge,
    production_gauges,
    well_gauges,
    work_gauges,
)
from runlife.app.store.connection import StoreUnavailable
from runlife.app.web.context import WORKER, choice, json_response
from runlife.app.web.kept_production import counted_soon
from runlife.app.web.kept_worklist import list_if_quick
from runlife.app.web.morning import yesterday_of
from runlife.app.worker.base import NotReadyError, Worker

_COUNT_S = 0.5
_FLEET_READ_S = 5.0

routes = web.RouteTableDef()
disable_created_metrics()  # type: ignore[no-untyped-call]


@routes.get("/healthz")
async def health(request: web.Request) -> web.Response:
    """Whether the process is alive. It does not depend on Kafka or Redis."""
    return json_response({"status": "ok"})


@routes.get("/readyz")
async def readiness(request: web.Request) -> web.Response:
    """Whether the worker has its Kafka and its Redis, and if not, why.

    With `?exclude=kafka`: whether it can show the console, for which the stored state is enough.
    """
    worker = request.app[WORKER]
    reason = worker.waiting_for
    if choice(request, "exclude", ("kafka",)) and worker.has_store:
        reason = None
    if reason := reason or await worker.trouble_with_redis():
        raise NotReadyError(reason)
    return json_response({"status": "ready"})


@routes.get("/metrics")
async def metrics(request: web.Request) -> web.Response:
    """This worker's metrics, for Prometheus."""
    worker = request.app[WORKER]
    families = model_gauges(worker.model)
    # The worker's own figures matter most just when the store is away.
    if not (trouble := await worker.trouble_with_redis()):
        with suppress(NotReadyError, *StoreUnavailable):
            families += await asyncio.wait_for(_stored_gauges(worker), _FLEET_READ_S)
    worker.metrics.ready.set(not (worker.waiting_for or trouble))
    worker.metrics.leader.set(worker.is_leader())
    with suppress(NotReadyError):
        worker.metrics.partitions.set(len(worker.owned_partitions()))
    scrape = Scrape([*worker.metrics.registry.collect(), *families])
    encode, content_type = choose_encoder(request.headers.get("Accept", ""))
    return web.Response(body=encode(scrape), headers={"Content-Type": content_type})


async def _stored_gauges(worker: Worker) -> list[Metric]:
    store, own, settings = worker.store, worker.owned_partitions(), worker.settings.metrics
    return [
        pinned_gauge(worker.model_is_pinned or (await store.models.serving()).pinned),
        *await outbox_gauges(store),
        *await band_gauges(store, own, settings),
        *await well_gauges(store, own, settings),
        *(await alert_gauges(store) if worker.is_leader() else ()),
        *(work_gauges(await list_if_quick(worker)) if worker.is_leader() else ()),
        *(await _production_gauges(worker) if worker.is_leader() else ()),
    ]


async def _production_gauges(worker: Worker) -> list[Metric]:
    day = yesterday_of(await counted_soon(worker, _COUNT_S))
    return production_gauges(day.date, day.figures, worker.settings.costs.currency) if day else []
