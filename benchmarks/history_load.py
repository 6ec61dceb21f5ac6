"""What a record of a history costs to load, at two sizes of fleet, beside `runlife read`.

Processor time of the service, without its Redis. The Fleet page is asked for each second meanwhile.
The last line is JSON.
"""

import argparse
import json
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import cost_of_runlife, write_fleet
from support.service import Service


def measure(folder: Path, wells: int, days: int) -> dict[str, float]:
    files, records = write_fleet(folder, wells, days)
    reading = cost_of_runlife("read", *files[:2])
    service = Service(folder, data_dir=folder / f"data-{wells}", refit_interval_s=10**6)
    try:
        service.wait_until_listening().wait_until_ready()
        before, slowest = service.metric("process_cpu_seconds_total"), 0.0
        with ThreadPoolExecutor(1) as pool:
            loading = pool.submit(cost_of_runlife, "load", *files, "--url", service.url)
            while not loading.done():
                started = time.perf_counter()
                service.get("/")
                slowest = max(slowest, time.perf_counter() - started)
                time.sleep(1)
        spent = service.metric("process_cpu_seconds_total") - before
    finally:
        service.stop()
    return {
        "records": records,
        "microseconds": round(1e6 * spent / records),
        "over_read": round(spent / reading.cpu_seconds, 1),
        "load_s": round(loading.result().seconds),
        "slowest_page_s": round(slowest, 2),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wells", type=int, nargs="+", default=[300, 3000])
    parser.add_argument("--days", type=int, default=365)
    options = parser.parse_args()
    with TemporaryDirectory() as name:
        print(json.dumps({n: measure(Path(name), n, options.days) for n in options.wells}))
