"""A seeded schedule of faults on real servers. The last line printed is the verdict, as JSON."""

import argparse
import json
import random
import signal
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from chaos.faults import FAULTS
from chaos.rig import Rig
from chaos.workload import Workload
from runlife import monitor
from runlife.risk import Model
from runlife.simulation import simulate_fleet
from support.servers import KafkaServer, RedisServer

WELLS, DAYS_A_SLICE = 24, 20
# A fault that each mechanism is there for.
EXPOSES = {"offset-check": "pause_then_kill", "outbox": "kill_after_commit"}


def schedule(faults, seed):
    """Every kind in turn, shuffled. Wipes come early: a rebuild would mend what came before it."""
    rng, names = random.Random(seed), []
    while len(names) < faults:
        late = len(names) + 2 * len(FAULTS) > faults + 2 and names
        kinds = [name for name in FAULTS if not (late and name == "wipe_redis")]
        names += rng.sample(kinds, len(kinds))
    return names[:faults]


def run_campaign(folder, hosts, broker, redis, model_file, names, seed=0, sabotage=""):
    slices = len(names) + sum(name.startswith("pause") for name in names) * 2 + 2
    workload = Workload(Model.load(model_file), WELLS, DAYS_A_SLICE * slices + 60, seed)
    switches = {"CHAOS_SABOTAGE": sabotage, "CHAOS_REFITS": "kill_leader_in_refit" in names or ""}
    rig, rng = (
        Rig(folder, hosts, broker, redis, model_file, workload, slices, switches),
        random.Random(seed),
    )
    started, verdict = time.monotonic(), {"faults": len(names)}
    try:
        rig.add_worker()
        rig.add_worker()
        for number, name in enumerate(names, 1):
            rig.wait_until_shared()
            print(f"{time.monotonic() - started:5.0f} s  fault {number}: {name}", flush=True)
            FAULTS[name](rig, rng)
        rig.feed(len(workload.records))
        rig.wait_until_caught_up()
        return verdict | rig.damage()
    finally:
        for worker in rig.workers:
            worker.kill()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--minutes", type=int, default=25, help="give up after this long")
    parser.add_argument(
        "--sabotage", choices=EXPOSES, help="turn a mechanism off, and strike there"
    )
    parser.add_argument("--only", nargs="+", choices=FAULTS, help="these faults, in this order")
    options = parser.parse_args()
    names = options.only or schedule(options.faults, options.seed)
    if options.sabotage and not options.only:
        names = [EXPOSES[options.sabotage]] * 3
    signal.signal(signal.SIGALRM, lambda *_: sys.exit(f"no verdict in {options.minutes} minutes"))
    signal.alarm(60 * options.minutes)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in ("kafka", "redis"):
            (folder / name).mkdir()
        history = simulate_fleet(60, 1100, seed=options.seed + 1)
        monitor.fit(history.telemetry, history.runs).save(folder / "model.json")
        with KafkaServer(folder / "kafka") as broker, RedisServer(folder / "redis") as redis:
            servers = broker.hosts, broker, redis
            try:
                verdict = run_campaign(
                    folder,
                    *servers,
                    folder / "model.json",
                    names,
                    options.seed,
                    options.sabotage or "",
                )
            except BaseException:
                for log in sorted(folder.glob("service-*.log"), key=lambda p: p.stat().st_mtime)[
                    -3:
                ]:
                    print(f"--- {log.name}\n{log.read_text()[-3000:]}", file=sys.stderr)
                raise
    print(json.dumps(verdict))
    sys.exit(any(count for key, count in verdict.items() if key != "faults"))


if __name__ == "__main__":
    main()
