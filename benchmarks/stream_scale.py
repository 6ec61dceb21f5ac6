"""What a record costs as the fleet and its history grow, and what the worker and Redis hold.

    PYTHONPATH=tests python benchmarks/stream_scale.py

A fleet is copies of the same 250 simulated wells. Their history is written straight to Redis, and
the days that follow come through Kafka. The last line is JSON.
"""

import argparse
import asyncio
import json
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from runlife.app.settings import Settings
from runlife.app.store.connection import connect
from runlife.app.store.store import Store
from runlife.monitor import AlertRules, Outcome, advance
from runlife.records import Reading, Run
from runlife.records.timeline import record_day, timeline
from runlife.simulation import simulate_fleet
from stream_rig import PARTITIONS, Rig, stream_rig, wait_until_read

ORIGINALS = 250

Day = list[Reading | Run]


class Fleet(NamedTuple):
    wells: int
    past_days: int  # the wells start within the first 180
    timed_days: int
    batch_records: int = Settings().batch_records


FLEETS = {
    "new": Fleet(1000, 200, 200),
    # A small fleet's backlog has many days of a well in each batch, and a large one's has one.
    "daily": Fleet(1000, 200, 100, batch_records=1000 // PARTITIONS),
    "large": Fleet(100_000, 200, 3),
    "old": Fleet(1000, 3650, 200),
}


class Measured(NamedTuple):
    microseconds: float  # a record, by the clock
    cold_microseconds: float  # the same while the wells are first read from Redis
    worker_mb: float
    redis_bytes: int  # before the timed days
    well_days: int
    topic_bytes: dict[str, float]  # a record


def copies_of(days: Iterable[Day], copies: int) -> Iterator[Reading | Run]:
    for day in days:
        for copy in range(copies):
            for record in day:
                name = {"well_id": f"{record.well_id}-{copy}"}
                is_run = isinstance(record, Run)
                yield record.model_copy(update=name) if is_run else record._replace(**name)


async def store_copies(rig: Rig, prefix: str, original: Outcome, copies: int) -> None:
    async with connect(rig.redis.url) as redis:
        store = await Store.open(redis, prefix, PARTITIONS)
        for copy in range(copies):
            outcomes = defaultdict(Outcome)
            for name, well in original.wells.items():
                new = f"{name}-{copy}"
                own = outcomes[store.partition_for(new)]
                runs = tuple(replace(run, well_id=new) for run in well.runs)
                alerts = {k: replace(alert, well_id=new) for k, alert in well.alerts.items()}
                own.wells[new] = replace(well, well_id=new, runs=runs, alerts=alerts)
                own.latest[new] = original.latest.get(name)
            for partition, own in outcomes.items():
                before = await partition.cursor()
                after = replace(before, token=f"{copy}", model_version=rig.model.version)
                await partition.commit(before, after, {}, own, [])


def measure(rig: Rig, prefix: str, days: list[Day], fleet: Fleet) -> Measured:
    wells, past, timed, batch_records = fleet
    copies, history = wells // ORIGINALS, [record for day in days[:past] for record in day]
    rig.redis.client.flushall()
    empty = rig.redis.client.info("memory")["used_memory"]
    original = advance({}, history, rig.model, AlertRules())
    asyncio.run(store_copies(rig, prefix, original, copies))
    stored = rig.redis.client.info("memory")["used_memory"] - empty
    warming = max(1, 20_000 // wells)
    rig.fill(prefix, copies_of(days[past : past + warming + timed], copies))
    warm_after = copies * sum(map(len, days[past : past + warming]))
    with rig.worker(prefix, batch_records=batch_records) as worker:
        read = wait_until_read(rig, prefix, split_at=warm_after)
        worker_mb = worker.metric("process_resident_memory_bytes") / 1e6
    logs = {t: rig.folder.glob(f"data/{prefix}.{t}-*/*.log") for t in ("telemetry", "events")}
    sizes = {t: round(sum(p.stat().st_size for p in own) / read.records) for t, own in logs.items()}
    well_days = copies * sum(isinstance(record, Reading) for record in history)
    costs = 1e6 / read.per_second, 1e6 / read.per_second_at_first
    return Measured(*(round(cost, 1) for cost in costs), round(worker_mb), stored, well_days, sizes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    fleet = simulate_fleet(ORIGINALS, 3900, seed=7)
    days = [list(day) for _, day in groupby(timeline(fleet.telemetry, fleet.runs), record_day)]
    found = defaultdict(list)
    with stream_rig() as rig:
        for turn in range(rounds):
            for name, size in FLEETS.items():
                found[name].append(measure(rig, f"{name}-{turn}", days, size))
                print(f"{name}: {found[name][-1]}", flush=True)
    cost = {name: statistics.median(m.microseconds for m in each) for name, each in found.items()}
    new, large, old = (found[name][-1] for name in ("new", "large", "old"))
    a_day = (old.redis_bytes - new.redis_bytes) / (old.well_days - new.well_days)
    a_well = (large.redis_bytes - a_day * large.well_days) / FLEETS["large"].wells
    pairs = ("large", "new"), ("large", "daily"), ("old", "new")
    ratios = {f"{a}_vs_{b}": round(cost[a] / cost[b], 2) for a, b in pairs}
    redis = {"redis_bytes_a_well": round(a_well), "redis_bytes_a_well_day": round(a_day)}
    print(json.dumps(ratios | {"microseconds": cost, "worker_mb": large.worker_mb} | redis))


if __name__ == "__main__":
    main()
