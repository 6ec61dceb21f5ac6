"""Metrics, liveness and readiness."""

import asyncio
from contextlib import suppress

from aiohttp import web
from prometheus_client.exposition import choose_encoder

from runlife.store import fleet
from runlife.store.connection import StoreUnavailable
from runlife.stream.worker import NotReadyError, Worker
from runlife.web.context import WORKER, json_response

_STORE_ANSWER_S = 2.0

routes = web.RouteTableDef()


@routes.get("/healthz")
async def health(request: web.Request) -> web.Response:
    return json_response({"status": "ok"})


@routes.get("/readyz")
async def readiness(request: web.Request) -> web.Response:
    worker = request.app[WORKER]
    if worker.waiting_for:
        raise NotReadyError(worker.waiting_for)
    try:
        await asyncio.wait_for(worker.redis.ping(), _STORE_ANSWER_S)
    except TimeoutError:
        raise NotReadyError(f"Redis is unavailable: no answer in {_STORE_ANSWER_S:g} s") from None
    return json_response({"status": "ready"})


@routes.get("/metrics")
async def metrics(request: web.Request) -> web.Response:
    worker = request.app[WORKER]
    # The worker's own figures matter most just when the store is away.
    with suppress(NotReadyError, *StoreUnavailable):
        await asyncio.wait_for(_read_fleet_gauges(worker), _STORE_ANSWER_S)
    encode, content_type = choose_encoder(request.headers.get("Accept", ""))
    return web.Response(
        body=encode(worker.metrics.registry), headers={"Content-Type": content_type}
    )


async def _read_fleet_gauges(worker: Worker) -> None:
    store = worker.store
    worker.metrics.wells.set(await fleet.count(store, "risk"))
    worker.metrics.active_alerts.set(await fleet.count(store, "active_alerts"))
    worker.metrics.outbox.set(sum([await each.outbox.depth() for each in store.partitions]))
