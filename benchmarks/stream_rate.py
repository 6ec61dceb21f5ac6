"""runlife's whole job against four peers, on one broker and one backlog: `make bench`.

They take turns, one worker each, from a new process and with no state. Each is timed by the
broker's clock, from its first message to its last. The last line is JSON: the medians.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from bisect import bisect_right
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from runlife import monitor
from runlife.records.timeline import timeline
from runlife.simulation import simulate_fleet
from stream_rig import PARTITIONS, Rig, stream_rig

PEERS = Path(__file__).parent.resolve() / "peers"
NAMES = ("quix", "scoring", "faust", "bare")


class Timed(NamedTuple):
    per_second: float  # readings, whatever number of messages they give
    start_s: float  # from starting the process to its first message

    @classmethod
    def of(cls, times: list[float], readings: int, started: float) -> "Timed":
        """The first batch took a time that the broker did not see, so it does not count."""
        share = 1 - bisect_right(times, times[0]) / len(times)
        return cls(readings * share / (times[-1] - times[0]), times[0] - started)


def ours(rig: Rig, prefix: str, readings: int, events: int) -> Timed:
    rig.redis.client.flushall()
    started = time.time()
    with rig.worker(prefix) as worker:
        times = rig.appended(f"{prefix}.events", events, lambda: worker.process.poll() is None)
    return Timed.of(times, readings, started)


def peer(rig: Rig, prefix: str, name: str, readings: int, quix_python: Path) -> Timed:
    rig.create(target := f"{prefix}-{name}")
    arguments = [rig.hosts, f"{prefix}.telemetry", target]
    command = {
        "bare": [sys.executable, PEERS / "bare_loop.py", *arguments],
        "quix": [quix_python, PEERS / "quix_app.py", *arguments],
        "scoring": [quix_python, PEERS / "quix_scoring.py", *arguments],
        "faust": [sys.executable, PEERS / "faust_worker.py", "--quiet", "worker"],
    }[name]
    environment = os.environ | {
        "PEER": " ".join(arguments),
        "PARTITIONS": str(PARTITIONS),
        "PYTHONWARNINGS": "ignore",
        "OMP_NUM_THREADS": "1",  # the broker has the other core
    }
    started = time.time()
    process = subprocess.Popen(command, cwd=rig.folder, env=environment, stdout=subprocess.DEVNULL)
    try:
        times = rig.appended(target, readings, lambda: process.poll() is None)
    finally:
        process.kill()
        process.wait()
    return Timed.of(times, readings, started)


def train_the_scoring_peer(rig: Rig, quix_python: Path) -> None:
    """On the history that runlife's model is fitted on."""
    history, ends = simulate_fleet(wells=175, days=1460, seed=1), defaultdict(list)
    for run in history.runs:
        ends[run.well_id] += [run.end_date.toordinal()] if run.outcome == "failed" else []
    with (rig.folder / "days.jsonl").open("w") as file:
        for day in history.telemetry:
            fails = any(0 <= end - day.day <= 30 for end in ends[day.well_id])
            print(json.dumps(day.to_dict() | {"fails": fails}, default=str), file=file)
    command = [quix_python, PEERS / "quix_scoring.py", "train", "days.jsonl"]
    subprocess.run(command, cwd=rig.folder, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quix-python", type=Path, required=True)
    parser.add_argument("--wells", type=int, default=1000)
    parser.add_argument("--days", type=int, default=400)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    fleet = simulate_fleet(options.wells, options.days, seed=7)
    readings, timed = len(fleet.telemetry), defaultdict(list)
    with stream_rig() as rig:
        events = sum(1 for _ in monitor.replay(fleet.telemetry, fleet.runs, rig.model))
        print(f"{options.wells} simulated wells: {readings} readings in, {events} events out")
        train_the_scoring_peer(rig, options.quix_python.absolute())
        for turn in range(1, options.rounds + 1):
            prefix = f"bench{turn}"
            rig.create(f"{prefix}.events")
            rig.fill(prefix, timeline(fleet.telemetry, fleet.runs))
            timed["runlife"].append(ours(rig, prefix, readings, events))
            for name in NAMES:
                timed[name].append(
                    peer(rig, prefix, name, readings, options.quix_python.absolute())
                )
            latest = ", ".join(f"{name} {each[-1].per_second:,.0f}" for name, each in timed.items())
            print(f"round {turn}, readings a second: {latest}", flush=True)
    rate, start = (
        {name: round(statistics.median(t[at] for t in each), at) for name, each in timed.items()}
        for at in range(2)
    )
    ratios = {f"vs_{name}": round(rate["runlife"] / rate[name], 3) for name in NAMES}
    print(json.dumps(ratios | {"per_second": rate, "start_s": start}))


if __name__ == "__main__":
    main()
