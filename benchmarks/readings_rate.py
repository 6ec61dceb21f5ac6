"""Live tag readings through one worker, against Quix Streams' daily tumbling mean; and memory.

Both read one pre-filled topic of simulated tags, a message for each reading. The key is the tag, as
the peer needs, and the partition is the well's. With --scattered it is the tag's, so that runlife
has to pass most readings on. The last line is JSON. Linux only: it reads /proc.
"""

import argparse
import json
import os
import subprocess
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic

from runlife.app.store.keys import PartitionKeys
from runlife.app.store.store import partition_of
from stream_rig import PARTITIONS, QUIET
from support.scada import USUAL, tags
from support.servers import RedisServer, any_kafka
from support.service import Service

PEER = Path(__file__).parent.resolve() / "peers" / "quix_days.py"


def fill(hosts: str, wells: int, days: float, minutes: float, scattered: bool) -> tuple[str, int]:
    prefix = f"bench{uuid.uuid4().hex[:6]}"
    topic, admin = f"{prefix}.readings", AdminClient({"bootstrap.servers": hosts, **QUIET})
    admin.create_topics([NewTopic(topic, PARTITIONS)])[topic].result()
    producer = Producer({"bootstrap.servers": hosts, "compression.type": "snappy", **QUIET})
    fleet = [tags(str(100 + well), 24 * days, minutes=minutes) for well in range(wells)]
    for count, moment in enumerate(zip(*fleet, strict=True)):
        for reading in moment:
            tag = reading["tag"]
            partition = partition_of(tag if scattered else tag.partition(".")[0], PARTITIONS)
            producer.produce(topic, json.dumps(reading), tag, partition)
        if count % (1 + 20_000 // wells) == 0:
            producer.flush()
    producer.flush()
    return prefix, wells * len(fleet[0])


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def rates(done: Callable[[], float], total: int, pids: list[int]) -> dict[str, int]:
    """From the first progress that shows to the end, so that starting up is not timed."""
    marks, deadline = [], time.monotonic() + 900
    while not marks or marks[-1][0] < total:
        if (count := done()) > (marks[-1][0] if marks else 0):
            marks.append((count, time.perf_counter(), sum(map(cpu_seconds, pids))))
        if time.monotonic() > deadline:
            raise SystemExit(f"only {count} of {total} readings were taken")
        time.sleep(0.1)
    count, wall, cpu = (last - first for first, last in zip(marks[0], marks[-1], strict=True))
    if not count:  # it took them all between two looks
        return {"per_second": 0, "per_cpu_second": 0}
    return {"per_second": round(count / wall), "per_cpu_second": round(count / cpu)}


def ours(hosts: str, folder: Path, prefix: str, total: int) -> dict[str, float]:
    """Redis's processor time is counted too."""
    (folder / prefix).mkdir()
    with RedisServer(folder / prefix) as redis:
        service = Service(folder, kafka=hosts, redis=redis.url, prefix=prefix)
        try:
            service.wait_until_listening()
            pids = [service.process.pid, redis.client.info("server")["process_id"]]
            found = rates(lambda: folded(service), total, pids)
            keys = [PartitionKeys.of(prefix, number) for number in range(PARTITIONS)]
            kept = [key for each in keys for key in (each.ledgers, each.digests)]
            state = sum(redis.client.memory_usage(key, samples=0) or 0 for key in kept)
            return found | {"worker_mb": round(peak_mb(pids[0])), "state_kb": round(state / 1024)}
        finally:
            service.stop()


def folded(service: Service) -> float:
    time.sleep(0.3)  # a scrape is work for the worker
    return service.metric("runlife_records_total", kind="readings")


def quix(hosts: str, folder: Path, prefix: str, total: int, python: Path) -> dict[str, int]:
    source, target = f"{prefix}.readings", f"{prefix}-means"
    probe = Consumer({"bootstrap.servers": hosts, "group.id": target, **QUIET})
    places = [TopicPartition(source, number) for number in range(PARTITIONS)]
    process = subprocess.Popen([python, PEER, hosts, source, target], cwd=folder)
    try:
        return rates(
            lambda: sum(max(0, each.offset) for each in probe.committed(places, 30)),
            total,
            [process.pid],
        )
    finally:
        process.kill()
        process.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quix-python", type=Path, required=True)
    parser.add_argument("--wells", type=int, default=200)
    parser.add_argument("--days", type=float, default=3)
    parser.add_argument("--scattered", action="store_true")
    parser.add_argument("--memory", action="store_true", help="also run ten times the readings")
    options = parser.parse_args()
    with TemporaryDirectory() as name, any_kafka(Path(name)) as hosts:
        folder, shape = Path(name), (options.wells, options.days)
        prefix, total = fill(hosts, *shape, 10, options.scattered)
        print(f"{options.wells} wells, {len(USUAL)} tags each: {total} readings", flush=True)
        found = {"runlife": ours(hosts, folder, prefix, total)}
        found["quix"] = quix(hosts, folder, prefix, total, options.quix_python.absolute())
        found["vs_quix"] = ratios(found["runlife"], found["quix"], "per_second", "per_cpu_second")
        if options.memory:
            tenfold = found["tenfold"] = ours(hosts, folder, *fill(hosts, *shape, 1, False))
            found["memory_growth"] = ratios(tenfold, found["runlife"], "worker_mb", "state_kb")
    print(json.dumps(found))


def ratios(one: dict, other: dict, *keys: str) -> dict[str, float]:
    return {key: round(one[key] / other[key], 2) for key in keys}


if __name__ == "__main__":
    main()
