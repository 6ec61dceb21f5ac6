"""runlife's whole job against three peers, on one broker and one pre-filled topic: `make bench`.

They take turns, one worker each. The last line is JSON: the ratios of the median rates.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

from confluent_kafka.admin import AdminClient, NewTopic

from runlife import monitor
from runlife.records.timeline import timeline
from runlife.simulation import simulate_fleet
from stream_rig import PARTITIONS, QUIET, Rig, stream_rig

PEERS = Path(__file__).parent.resolve() / "peers"
PREFIX = "bench"
PEER_LIMIT_S = 20  # Faust would need many minutes for the whole topic


def ours(rig: Rig, events: int) -> float:
    rig.redis.client.flushall()
    topic = f"{PREFIX}.events"
    start = rig.length(topic)
    with rig.worker(PREFIX) as worker:
        return rig.rate(topic, start, events, lambda: worker.process.poll() is None)


def peer(rig: Rig, name: str, turn: int, total: int, quix_python: Path) -> float:
    target = f"{name}-{turn}"
    admin = AdminClient({"bootstrap.servers": rig.hosts, **QUIET})
    admin.create_topics([NewTopic(target, PARTITIONS)])[target].result()
    arguments = [rig.hosts, f"{PREFIX}.telemetry", target]
    command = {
        "bare": [sys.executable, PEERS / "bare_loop.py", *arguments],
        "quix": [quix_python, PEERS / "quix_app.py", *arguments],
        "faust": [sys.executable, PEERS / "faust_worker.py", "--quiet", "worker"],
    }[name]
    environment = os.environ | {
        "PEER": " ".join(arguments),
        "PARTITIONS": str(PARTITIONS),
        "MODEL": str(rig.model_file),
        "RUNS": str(rig.folder / "runs.json"),
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONWARNINGS": "ignore",
    }
    process = subprocess.Popen(command, cwd=rig.folder, env=environment, stdout=subprocess.DEVNULL)
    try:
        return rig.rate(target, 0, total, lambda: process.poll() is None, PEER_LIMIT_S)
    finally:
        process.kill()
        process.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quix-python", type=Path, required=True)
    parser.add_argument("--wells", type=int, default=1000)
    parser.add_argument("--days", type=int, default=400)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    fleet = simulate_fleet(options.wells, options.days, seed=7)
    readings, rates = len(fleet.telemetry), defaultdict(list)
    with stream_rig() as rig:
        rig.fill(PREFIX, timeline(fleet.telemetry, fleet.runs))
        (rig.folder / "runs.json").write_text(json.dumps([run.to_dict() for run in fleet.runs]))
        events = sum(1 for _ in monitor.replay(fleet.telemetry, fleet.runs, rig.model))
        print(f"{options.wells} simulated wells: {readings} readings in, {events} events out")
        for turn in range(1, options.rounds + 1):
            rates["runlife"].append(ours(rig, events))
            for name in ("faust", "quix", "bare"):
                rates[name].append(peer(rig, name, turn, readings, options.quix_python.absolute()))
            latest = ", ".join(f"{name} {each[-1]:,.0f}" for name, each in rates.items())
            print(f"round {turn}, messages a second: {latest}", flush=True)
    median = {name: statistics.median(each) for name, each in rates.items()}
    ratios = {f"vs_{n}": round(median["runlife"] / median[n], 3) for n in ("faust", "quix", "bare")}
    print(json.dumps(ratios | {"per_second": {name: round(rate) for name, rate in median.items()}}))


if __name__ == "__main__":
    main()
