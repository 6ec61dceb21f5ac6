"""How long a well's page takes to open with ten years of history, beside one with a year.

The wells are simulated, with ten daily channels and a new pump every 500 days. `served` is the
page, its readings and its hindsight, one after another. `drawn` is in Chromium, from the request
until the charts in sight have their normals. The last line is JSON: medians of 11, in ms.
"""

import asyncio
import datetime as dt
import json
import shutil
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from aiohttp.test_utils import TestClient, TestServer
from playwright.async_api import async_playwright

from runlife import monitor
from runlife.app.settings import Settings
from runlife.app.store.embedded import embedded_store
from runlife.app.web.app import create_app
from runlife.app.worker.direct import DirectWorker
from runlife.records import parse_run, parse_telemetry
from runlife.simulation import simulate_fleet

GAUGES = {
    **{"liquid_rate_m3d": 120, "intake_pressure_bar": 60, "discharge_pressure_bar": 180},
    **{"wellhead_pressure_bar": 15, "current_a": 30, "motor_temp_c": 85, "vibration_g": 0.3},
    **{"insulation_mohm": 500, "water_cut_pct": 40, "energy_kwh": 900},
}
RUN_DAYS, TIMES = 500, 11
CASES = {"a year": (1, 365), "ten years, the last shown": (10, 365), "ten years": (10, 3650)}
DRAWN = """new Promise((done) => {
  const look = () => document.querySelector("#charts[aria-busy=false]")
    ? done(performance.now()) : setTimeout(look, 2);
  look();
})"""


def date(days_ago: int) -> str:
    return (dt.date.today() - dt.timedelta(days=days_ago)).isoformat()


def records(years: int):
    random, well = np.random.default_rng(years), {"well_id": str(years)}
    for ago in range(365 * years, 0, -1):
        if (365 * years - ago) % RUN_DAYS == 0:
            end = {"end_date": date(ago - RUN_DAYS + 1), "outcome": "failed"}
            yield parse_run(well | {"start_date": date(ago)} | (end if ago > RUN_DAYS else {}))
        values = {name: usual * random.normal(1, 0.02) for name, usual in GAUGES.items()}
        yield parse_telemetry(well | {"date": date(ago)} | values)[0]


async def measure(model: object) -> dict[str, dict[str, int]]:
    results = {}
    with TemporaryDirectory() as folder:
        async with embedded_store(Path(folder)) as url, async_playwright() as playwright:
            worker = DirectWorker(Settings(), url, model)
            await worker.tidy()
            await worker.write([*records(1), *records(10)])
            browser = await playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = await browser.new_page(viewport={"width": 1366, "height": 768})
            async with TestClient(TestServer(create_app(worker))) as client:
                for name, (years, days) in CASES.items():
                    served, drawn = [], []
                    for _ in range(TIMES):
                        started = time.perf_counter()
                        for part in ("", "/series", f"/hindsight?from={date(days)}"):
                            answer = await client.get(f"/wells/{years}{part}")
                            assert answer.status == 200 and await answer.read()
                        served.append(1000 * (time.perf_counter() - started))
                        address = client.make_url(f"/wells/{years}?days={days}")
                        await page.goto(str(address), wait_until="commit")
                        drawn.append(await page.evaluate(DRAWN))
                        await page.goto("about:blank")
                    times = {"served": served, "drawn": drawn}
                    results[name] = {key: round(statistics.median(t)) for key, t in times.items()}
                await browser.close()
            await worker.redis.aclose()
    return results


if __name__ == "__main__":
    history = simulate_fleet(100, 1100, seed=1)
    print(json.dumps(asyncio.run(measure(monitor.fit(history.telemetry, history.runs)))))
