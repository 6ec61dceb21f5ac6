"""How long the work list takes to open with 10,000 simulated wells, beside the fleet page.

The last line is JSON: the median of 5 requests for each, in milliseconds of the clock and of the
processor, and the seconds that reading the list ahead takes.
"""

import asyncio
import json
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from aiohttp.test_utils import TestClient, TestServer

from runlife.app.demo import COSTS
from runlife.app.settings import Settings
from runlife.app.store.embedded import embedded_store
from runlife.app.web.app import create_app
from runlife.app.web.kept_worklist import current_list
from runlife.app.worker.direct import DirectWorker
from runlife.records.timeline import timeline
from runlife.risk import fit_model
from runlife.simulation import simulate_fleet

WELLS = 10_000
PAGES = {
    "fleet page": "/",
    "page": "/worklist",
    "last page": f"/worklist?offset={WELLS - 100}",
    "other rigs": "/worklist?rigs=5",
    "route": "/api/v1/worklist?limit=1000",
}


async def measure() -> dict[str, object]:
    fleet, results = simulate_fleet(WELLS, days=5), {}
    with TemporaryDirectory() as folder:
        async with embedded_store(Path(folder)) as url:
            worker = DirectWorker(Settings(costs=COSTS), url, fit_model([]))
            await worker.tidy()
            await worker.write(list(timeline(fleet.telemetry, fleet.runs)))
            started = time.process_time()
            await current_list(worker)
            results["read ahead, s"] = round(time.process_time() - started, 1)
            async with TestClient(TestServer(create_app(worker))) as client:
                for name, path in PAGES.items():
                    times = []
                    for _ in range(5):
                        started, used = time.perf_counter(), time.process_time()
                        assert "SIM-" in await (await client.get(path)).text()
                        times.append((time.perf_counter() - started, time.process_time() - used))
                    results[name] = [
                        round(1000 * statistics.median(t)) for t in zip(*times, strict=True)
                    ]
            await worker.redis.aclose()
    return results


if __name__ == "__main__":
    print(json.dumps(asyncio.run(measure())))
