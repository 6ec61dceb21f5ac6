"""What a simulated fleet costs one Kafka worker, Redis and the broker.

PYTHONPATH=tests python benchmarks/sizing.py [WELLS]
"""

import os
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from runlife import monitor
from runlife.simulation import simulate_fleet
from support.servers import KafkaServer, RedisServer
from support.service import Service, runlife
from support.waiting import wait_for


def measure(folder: Path, wells: int, kafka: KafkaServer, redis: RedisServer) -> None:
    fitted_on = simulate_fleet(wells=100, days=1100, seed=1)
    monitor.fit(fitted_on.telemetry, fitted_on.runs).save(folder / "model.json")
    worker = Service(folder, kafka=kafka.hosts, redis=redis.url, model="model.json")
    try:
        worker.wait_until_listening().wait_until_ready()
        idle_s = worker.metric("process_cpu_seconds_total")
        options = ["--wells", wells, "--paced-days", 0, "--no-follow"]
        sent = int(runlife("feed", "--kafka", kafka.hosts, *options).stdout.split()[1])

        def is_done() -> bool:
            time.sleep(2)  # asking costs the worker time too
            return worker.metric("runlife_records_total") == sent

        wait_for(is_done, "the fleet", timeout=3600)
        busy_s = worker.metric("process_cpu_seconds_total") - idle_s
        print(f"{wells} wells, {sent} records, {sent / busy_s:.0f} a second of the worker's CPU")
        print(f"worker: {worker.metric('process_resident_memory_bytes') / 1e6:.0f} MB")
    finally:
        worker.stop()
    used = redis.client.info("memory")["used_memory"]
    feed = redis.client.memory_usage("{runlife:fleet}:feed", samples=0)
    print(f"Redis: {(used - feed) / sent:.0f} bytes a record, and {feed / 1e6:.0f} MB of feed")
    for topic in ("telemetry", "events"):
        size = sum(path.stat().st_size for path in folder.glob(f"data/runlife.{topic}-*/*.log"))
        print(f"runlife.{topic}: {size / sent:.0f} bytes a record")


def measure_a_refit(folder: Path, kafka: KafkaServer, redis: RedisServer) -> None:
    worker = Service(folder, kafka=kafka.hosts, redis=redis.url, refit_interval_s=1)
    worker.wait_until_listening()
    wait_for(lambda: time.sleep(2) or worker.metric("runlife_refits_total"), "a refit", 3600)
    assert worker.metric("runlife_refits_total", result="published"), worker.log
    own_s = worker.metric("process_cpu_seconds_total")
    worker.process.terminate()
    _, _, usage = os.wait4(worker.process.pid, 0)  # the worker's, with its children's
    refit_s = usage.ru_utime + usage.ru_stime - own_s
    print(f"a refit: {refit_s:.0f} s of CPU, {usage.ru_maxrss / 1e3:.0f} MB at most")


if __name__ == "__main__":
    with (
        TemporaryDirectory() as name,
        KafkaServer(Path(name)) as kafka,
        RedisServer(Path(name)) as redis,
    ):
        measure(Path(name), int(sys.argv[1]) if sys.argv[1:] else 200, kafka, redis)
        measure_a_refit(Path(name), kafka, redis)
