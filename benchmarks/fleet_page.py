"""How long the fleet page takes with 10,000 simulated wells, beside the same page with 100.

The last line is JSON: the median and the slowest of 30 requests for each page, in milliseconds.
"""

import asyncio
import json
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from aiohttp.test_utils import TestClient, TestServer

from runlife import monitor
from runlife.app.settings import Settings
from runlife.app.store.embedded import embedded_store
from runlife.app.web.app import create_app
from runlife.app.worker.direct import DirectWorker
from runlife.records.timeline import timeline
from runlife.simulation import simulate_fleet

PAGES = {
    "first": "/",
    "last": "/?offset={last}",
    "search": "/?q=north&status=running",
    "sorted": "/?sort=-age_days",
}


async def measure(wells: int, model: object) -> dict[str, list[int]]:
    fleet = simulate_fleet(wells, days=30)
    with TemporaryDirectory() as folder:
        async with embedded_store(Path(folder)) as url:
            worker = DirectWorker(Settings(), url, model)
            await worker.tidy()
            await worker.write(list(timeline(fleet.telemetry, fleet.runs)))
            async with TestClient(TestServer(create_app(worker))) as client:
                results = {}
                for name, path in PAGES.items():
                    times = []
                    for _ in range(30):
                        await asyncio.sleep(0.2)  # so that what is cached has time to go stale
                        started = time.perf_counter()
                        answer = await client.get(path.format(last=wells - 50))
                        assert "SIM-" in await answer.text()
                        times.append(1000 * (time.perf_counter() - started))
                    results[name] = [round(statistics.median(times)), round(max(times))]
            await worker.redis.aclose()
    return results


if __name__ == "__main__":
    history = simulate_fleet(100, 1100, seed=1)
    fitted = monitor.fit(history.telemetry, history.runs)
    print(json.dumps({wells: asyncio.run(measure(wells, fitted)) for wells in (100, 10_000)}))
