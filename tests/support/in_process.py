"""The service in the test's own process, where the test keeps the time."""

from contextlib import asynccontextmanager

from runlife.app.settings import Settings
from runlife.app.store.queries import alerts
from runlife.app.worker.direct import DirectWorker

# With the starting model the 30-day chance is 6.7% on every day, so this alerts on any reading.
ALWAYS_ALERT = {"failure_risk": {"warning": 0.05, "on_delay_days": 1}}


@asynccontextmanager
async def worker_on(redis_server, model=None, **settings):
    worker = DirectWorker(Settings(**settings), redis_server.url, model)
    try:
        await worker.tidy()
        yield worker
    finally:
        await worker.redis.aclose()


async def alerts_in(worker, status="active"):
    return (await alerts.by_status(worker.store, status, 0, 100))[1]
