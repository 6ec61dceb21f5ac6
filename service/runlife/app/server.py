"""Put the store, the worker and the web server together, and take them apart in order."""

import asyncio
import logging
import signal
import socket
import sys
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from importlib.util import find_spec

from aiohttp import web

from runlife.app.background import background_work
from runlife.app.kafka.topics import Cluster
from runlife.app.settings import Settings
from runlife.app.store.embedded import embedded_store
from runlife.app.web.app import create_app
from runlife.app.web.kept_worklist import read_ahead
from runlife.app.worker.base import STARTING, Worker
from runlife.app.worker.direct import DirectWorker
from runlife.errors import RunlifeError
from runlife.risk import Model

_FIRST_CONTACT_S = 15.0
_STOP_S = 8.0

log = logging.getLogger(__name__)

# What happens around the serving: before the first request is taken, and beside the rest.
Stage = Callable[[Worker], Awaitable[None]]


async def serve(
    settings: Settings,
    announce: Callable[[str], None],
    prepare: Stage | None = None,
    accompany: Stage | None = None,
    simulated: bool = False,
) -> None:
    """Run until SIGTERM or SIGINT. `announce` is given the service's URL."""
    serving = asyncio.create_task(_serve(settings, announce, prepare, accompany, simulated))

    def stop() -> None:
        if not serving.cancelling():
            log.info("stopping")
            serving.cancel()

    loop = asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGINT):
        try:
            loop.add_signal_handler(number, stop)
        except NotImplementedError:  # on Windows
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop))
    await asyncio.wait([serving])
    if not serving.cancelled():
        serving.result()


async def _serve(
    settings: Settings,
    announce: Callable[[str], None],
    prepare: Stage | None,
    accompany: Stage | None,
    simulated: bool,
) -> None:
    pinned = Model.load(settings.model) if settings.model else None
    async with AsyncExitStack() as stack:
        listener = stack.enter_context(_bind(settings.host, settings.port))
        redis_url = settings.redis_url()
        if redis_url is None:
            redis_url = await stack.enter_async_context(embedded_store(settings.data_dir))
        worker = _worker(settings, redis_url, pinned)
        working = await stack.enter_async_context(_running(worker))
        await _first_contact(worker, working)
        if prepare:
            await _cancellable(prepare(worker))
        await stack.enter_async_context(background_work(worker, partial(read_ahead, worker)))
        runner = web.AppRunner(create_app(worker, simulated), access_log=None, shutdown_timeout=3)
        await runner.setup()
        stack.push_async_callback(_close_web, runner)
        site = web.SockSite(runner, listener)
        await site.start()
        announce(site.name)
        if accompany:
            await _cancellable(accompany(worker))
        await asyncio.wait([working])
        if working.cancelled():
            raise RunlifeError("the worker has stopped, though nobody asked it to")
        working.result()


async def _cancellable(work: Awaitable[None]) -> None:
    """Python 3.11's wait_for, which the Redis and Kafka clients use, can swallow a cancellation."""
    task = asyncio.ensure_future(work)
    try:
        await asyncio.wait([task])
    finally:
        while task.cancel():
            await asyncio.wait([task], timeout=1)
    task.result()


async def _close_web(runner: web.AppRunner) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(_STOP_S):
            await runner.cleanup()


def _worker(settings: Settings, redis_url: str, pinned: Model | None) -> Worker:
    if not settings.kafka:
        return DirectWorker(settings, redis_url, pinned)
    if "faust" not in sys.modules and not find_spec("faust"):  # imported, it has no spec
        raise RunlifeError("a worker on Kafka needs Faust, which runs on Linux and macOS only")
    from runlife.app.kafka.worker import KafkaWorker

    return KafkaWorker(settings, redis_url, pinned, Cluster.of(settings))


@asynccontextmanager
async def _running(worker: Worker) -> AsyncIterator[asyncio.Task[None]]:
    working = asyncio.create_task(worker.run())
    try:
        yield working
    finally:
        # It finishes its batch and leaves the group; it is cut short only if Kafka is silent.
        worker.stopping.set()
        while not (await asyncio.wait([working], timeout=_STOP_S))[0]:
            working.cancel()
        await worker.redis.aclose()


async def _first_contact(worker: Worker, working: asyncio.Task[None]) -> None:
    """Wait until the worker is ready or knows why not, so that early requests are not refused."""
    deadline = asyncio.get_running_loop().time() + _FIRST_CONTACT_S
    while worker.waiting_for == STARTING and asyncio.get_running_loop().time() < deadline:
        if (await asyncio.wait([working], timeout=0.02))[0]:
            return working.result()
    return None


def _bind(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except OSError as error:
        listener.close()
        raise RunlifeError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    return listener
