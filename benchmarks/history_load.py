"""What a record of a history costs, at two sizes of fleet, beside `runlife read`.

The history comes in date order: from files by `runlife load`, and from Kafka as in a rebuild. Costs
are processor time. Last, the larger fleet is loaded while its page is asked for each second.
The last line is JSON: the medians.
"""

import argparse
import json
import statistics
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from measure import cost_of_runlife, write_fleet
from runlife.records.timeline import timeline
from runlife.simulation import simulate_fleet
from stream_rig import Rig, stream_rig, wait_until_read
from support.service import Service


class History(NamedTuple):
    files: list[object]
    records: int
    prefix: str  # of its topics


def seconds_used(rig: Rig, service: Service, work: Callable[[], object]) -> tuple[float, float]:
    """By the service, and by Redis."""

    def so_far() -> tuple[float, float]:
        # Not by the service's metrics, since a scrape has it count the fleet's production.
        ticks = Path(f"/proc/{service.process.pid}/stat").read_text().split()[13:15]
        redis = rig.redis.client.info("cpu")
        return sum(map(int, ticks)) / 100, redis["used_cpu_user"] + redis["used_cpu_sys"]

    before, _, after = so_far(), work(), so_far()
    return after[0] - before[0], after[1] - before[1]


def loading(rig: Rig, history: History, pages: list[float] | None = None) -> tuple[float, float]:
    rig.redis.client.flushall()
    service = Service(rig.folder, redis=rig.redis.url, refit_interval_s=10**6)

    def load() -> None:
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(cost_of_runlife, "load", *history.files, "--url", service.url)
            while pages is not None and not sending.done():
                started = time.perf_counter()
                service.get("/")
                pages.append(time.perf_counter() - started)
                time.sleep(1)
            sending.result()

    try:
        return seconds_used(rig, service.wait_until_listening().wait_until_ready(), load)
    finally:
        service.stop()


def rebuilding(rig: Rig, history: History) -> tuple[float, float]:
    rig.redis.client.flushall()
    with rig.worker(history.prefix, pinned=False, refit_interval_s=10**6) as worker:
        return seconds_used(rig, worker, lambda: wait_until_read(rig, history.prefix))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wells", type=int, nargs="+", default=[300, 3000])
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--rounds", type=int, default=3)
    options, histories = parser.parse_args(), {}
    costs: dict[int, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with stream_rig() as rig:
        for wells in options.wells:
            histories[wells] = History(*write_fleet(rig.folder, wells, options.days), f"w{wells}")
            fleet = simulate_fleet(wells, options.days, 0)
            rig.fill(f"w{wells}", timeline(fleet.telemetry, fleet.runs))
        for _ in range(options.rounds):
            for wells, history in histories.items():
                seconds = [cost_of_runlife("read", *history.files[:2]).cpu_seconds]
                seconds += *loading(rig, history), *rebuilding(rig, history)
                names = "read", "load", "load_redis", "rebuild", "rebuild_redis"
                for name, spent in zip(names, seconds, strict=True):
                    costs[wells][name].append(round(1e6 * spent / history.records, 1))
                print(f"{wells} wells, {history.records} records: {dict(costs[wells])}", flush=True)
        loading(rig, histories[max(histories)], pages := [])
    medians = {n: {k: statistics.median(v) for k, v in own.items()} for n, own in costs.items()}
    page_s = {"median": round(statistics.median(pages), 2), "slowest": round(max(pages), 2)}
    print(json.dumps({"microseconds": medians, "page_s": page_s}))


if __name__ == "__main__":
    main()
