"""A seeded schedule of faults on real servers. The last line printed is the verdict, as JSON."""

import argparse
import json
import random
import signal
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from chaos.faults import FAULTS, NEED_BROKERS, SPOIL_A_REBUILD
from chaos.rig import Rig
from chaos.workload import Workload
from runlife import monitor
from runlife.risk import Model
from runlife.simulation import simulate_fleet
from support.servers import ROOT, kafka_cluster

WELLS, DAYS_A_SLICE = 24, 20
# A fault that each mechanism is there for, and the count that shows its absence.
EXPOSES = {
    "offset-check": ("pause_then_kill", "wrong_state"),
    "outbox": ("kill_after_commit", "lost"),
    "floor": ("fail_over", "stepped_back"),
    "marks": ("remake_topic_unseen", "lost"),
    "hold": ("wipe_redis", "resolved_alerts"),
    "retries": ("fail_webhook", "undelivered_alerts"),
    "actions": ("wipe_redis", "lost_actions"),
    "ids": ("kill_after_commit", "conflicting_repeats"),
}


def schedule(faults, seed, brokers):
    """Every kind in turn, shuffled. A wipe trades places with whatever would spoil its rebuild."""
    rng, names = random.Random(seed), []
    kinds = [name for name in FAULTS if NEED_BROKERS.get(name, brokers) == brokers]
    while len(names) < faults:
        names += rng.sample(kinds, len(kinds))
    names = names[:faults]
    places = [n for n, name in enumerate(names) if name in ("wipe_redis", *SPOIL_A_REBUILD)]
    in_order = sorted((names[n] for n in places), key=SPOIL_A_REBUILD.__contains__)
    for place, name in zip(places, in_order, strict=True):
        names[place] = name
    return names


def upgrade(rig, release):
    """The steps of docs/operations.md, under load."""
    older = [rig.add_worker(release) for _ in range(2)]
    rig.wait_until_shared()
    rig.feed()
    rig.people.acknowledge()
    rig.wait_until_caught_up()
    for worker in older:
        rig.feed()
        rig.add_worker().wait_until_listening().wait_until_ready()
        rig.feed()
        assert worker.stop() == 0, worker.log
        rig.remove(worker)


def run_campaign(folder, hosts, brokers, model_file, names, seed=0, sabotage=(), release=None):
    """It checks after every fault, and so before every wipe, and stops at the first damage."""
    slices = 3 * len(names) + 2 + 5 * bool(release)
    workload = Workload(Model.load(model_file), WELLS, DAYS_A_SLICE * slices // 2 + 60, seed)
    switches = {"CHAOS_SABOTAGE": " ".join(sabotage)}
    switches["CHAOS_REFITS"] = "kill_leader_in_refit" in names or ""
    rng, started = random.Random(seed), time.monotonic()
    with ExitStack() as stack:
        rig = Rig(folder, stack, hosts, brokers, model_file, workload, slices, switches)
        if release:
            upgrade(rig, release)
        else:
            rig.add_worker()
            rig.add_worker()
        for number, name in enumerate(names, 1):
            rig.wait_until_shared()
            rig.people.work()
            rig.wait_until_caught_up()
            rig.wait_until_delivered()
            print(f"{time.monotonic() - started:5.0f} s  fault {number}: {name}", flush=True)
            FAULTS[name](rig, rng)
            rig.wait_until_caught_up()
            if any((damage := rig.damage()).values()):
                break
        return {"faults": number} | damage


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--minutes", type=int, default=45, help="give up after this long")
    parser.add_argument("--brokers", type=int, choices=(1, 3), default=1)
    parser.add_argument("--sabotage", choices=EXPOSES, help="turn it off, and strike there")
    parser.add_argument("--only", nargs="+", choices=FAULTS, help="these faults, in this order")
    parser.add_argument("--upgrade-from", type=Path, help="start on this checkout of a release")
    options = parser.parse_args()
    names = options.only or schedule(options.faults, options.seed, options.brokers)
    sabotage = [options.sabotage] if options.sabotage else []
    if sabotage and not options.only:
        names = [EXPOSES[options.sabotage][0]] * 4
    signal.signal(signal.SIGALRM, lambda *_: sys.exit(f"no verdict in {options.minutes} minutes"))
    signal.alarm(60 * options.minutes)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        model_file = ROOT / "tests/formats/v1/model.json"  # which every release reads
        if not options.upgrade_from:
            history, model_file = simulate_fleet(60, 1100, options.seed + 1), folder / "model.json"
            monitor.fit(history.telemetry, history.runs).save(model_file)
        with kafka_cluster(folder, options.brokers) as brokers:
            servers = ",".join(broker.hosts for broker in brokers), brokers
            plan = names, options.seed, sabotage, options.upgrade_from
            try:
                verdict = run_campaign(folder, *servers, model_file, *plan)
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
