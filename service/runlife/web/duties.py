"""The work that runs beside the stream for as long as the service answers."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import partial

import aiohttp
from aiohttp import web

from runlife.notify.courier import Courier
from runlife.notify.receivers import configured_receivers
from runlife.stream.tasks import cancel_all
from runlife.stream.watch import Watch
from runlife.stream.worker import Worker
from runlife.web.context import WORKER
from runlife.web.kept_worklist import read_ahead

_EVERY_S = 1.0
_RECEIVER_ANSWER_S = 10

Job = Callable[[float], Awaitable[None]]  # is told the time

log = logging.getLogger(__name__)


async def duties(app: web.Application) -> AsyncIterator[None]:
    """Each is a task of its own, so that a receiver that hangs holds up nothing else."""
    worker = app[WORKER]
    settings = worker.settings.notify
    couriers = [Courier(each, settings, worker.metrics) for each in configured_receivers(settings)]
    timeout = aiohttp.ClientTimeout(total=_RECEIVER_ANSWER_S)
    async with aiohttp.ClientSession(timeout=timeout) as session:

        async def deliver(courier: Courier, now: float) -> None:
            if worker.is_leader():
                await courier.deliver(worker.store, session, now)

        jobs: list[Job] = [Watch(worker).look, partial(read_ahead, worker)]
        jobs += [partial(deliver, courier) for courier in couriers]
        tasks = [asyncio.create_task(_repeat(worker, job)) for job in jobs]
        yield
        await cancel_all(tasks)


async def _repeat(worker: Worker, job: Job) -> None:
    while True:
        await asyncio.sleep(_EVERY_S)
        try:
            if not worker.waiting_for:
                await job(time.time())
        except Exception as error:
            log.warning("background work will be tried again: %r", error)
