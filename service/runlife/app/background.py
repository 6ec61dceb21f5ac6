"""The work that runs beside the stream: delivery, the alerts that need a clock, and the checks."""

import asyncio
import logging
import os
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial

import aiohttp

from runlife.app.doctor import RESULTS, Check, examine
from runlife.app.notify.delivery import Courier
from runlife.app.notify.people import Digest, configured_people
from runlife.app.notify.receivers import Outage, configured_receivers, open_session
from runlife.app.store.connection import StoreUnavailable
from runlife.app.web.morning import digest
from runlife.app.worker.base import NotReadyError, Worker
from runlife.app.worker.tasks import cancel_all
from runlife.app.worker.timed_alerts import TimedAlerts

_EVERY_S = 1.0
_CHECK_EVERY_S, _CHECK_AGAIN_S = 600, 60
_CALM_S = 3  # a worker may seem well for a moment between two tries

Job = Callable[[float], Awaitable[None]]  # is told the time

log = logging.getLogger(__name__)


@asynccontextmanager
async def background_work(worker: Worker, *when_ready: Job) -> AsyncIterator[None]:
    """Each is a task of its own, so that a receiver that hangs holds up nothing else.

    `when_ready` are further jobs, done only while the worker lacks nothing.
    """
    settings = worker.settings.notify
    people = configured_people(settings, worker.settings.units)
    receivers = [*configured_receivers(settings), *people]
    couriers = [Courier(each, settings, worker.metrics) for each in receivers]
    digests = [Digest(each, partial(digest, worker, each)) for each in people]
    when_ready += tuple(partial(_send_digest, worker, each) for each in digests)
    outages = _Outages(worker)
    async with open_session(settings) as session:
        jobs: list[Job] = [_Checks(worker).look]
        jobs += [partial(_if_ready, worker, job) for job in (TimedAlerts(worker).look, *when_ready)]
        jobs += [outages.look] if couriers else []
        jobs += [partial(_deliver, worker, each, session, outages) for each in couriers]
        tasks = [asyncio.create_task(_repeat(job)) for job in jobs]
        try:
            yield
        finally:
            await cancel_all(tasks)
            with suppress(*StoreUnavailable):
                async with asyncio.timeout(1):
                    for courier in couriers:
                        await courier.resign()


class _Checks:
    """The doctor's checks, at the start and then now and then. What changes is logged."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._last: list[Check] = []
        self._due_at = 0.0
        self._last_state: object = None

    async def look(self, now: float) -> None:
        worker = self._worker
        state = None if worker.waiting_for else set(worker.missing_topics)
        if now < self._due_at and state in (None, self._last_state):
            return
        self._due_at, self._last_state = now + _CHECK_AGAIN_S, state
        checks = await examine(worker.settings, worker.redis if worker.settings.redis else None)
        worker.metrics.checks.clear()
        for check in checks:
            for result in RESULTS:
                worker.metrics.checks.labels(check.name, result).set(result == check.result)
            if check.result != "ok" and check not in self._last:
                log.warning("check %s: %s. %s", check.name, check.found, check.remedy)
        self._last = checks
        if all(check.result != "problem" for check in checks):
            self._due_at = now + _CHECK_EVERY_S


class _Outages:
    """What this worker lacks, and since when."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._name = f"{socket.gethostname()}-{os.getpid()}"
        self._since: float | None = None
        self._last_seen = 0.0
        self.lacks_redis = False
        self.lasting: list[Outage] = []

    async def look(self, now: float) -> None:
        worker, settings = self._worker, self._worker.settings
        with_redis = await worker.trouble_with_redis()
        self.lacks_redis = bool(with_redis)
        if reason := with_redis or worker.waiting_for:
            self._since, self._last_seen = self._since or now, now
            if now - self._since >= settings.notify.outage_s:
                lacks = "redis" if reason.startswith("Redis") or not settings.kafka else "kafka"
                self.lasting = [Outage(settings.prefix, self._name, lacks, reason, self._since)]
        elif now - self._last_seen >= _CALM_S:
            self._since, self.lasting = None, []


async def _if_ready(worker: Worker, job: Job, now: float) -> None:
    if not worker.waiting_for:
        await job(now)


async def _send_digest(worker: Worker, due: Digest, now: float) -> None:
    await due.look(worker.store, now)


async def _deliver(
    worker: Worker, courier: Courier, session: aiohttp.ClientSession, outages: _Outages, now: float
) -> None:
    await courier.report(session, outages.lasting, now)
    if not outages.lacks_redis:
        with suppress(NotReadyError, *StoreUnavailable):
            if await worker.store.is_intact():
                return await courier.deliver(worker.store, session, now, worker.replaying)
    return await courier.keep_alive(session, now)


async def _repeat(job: Job) -> None:
    while True:
        await asyncio.sleep(_EVERY_S)
        try:
            await job(time.time())
        except Exception as error:
            log.warning("work beside the stream will be tried again: %r", error)
