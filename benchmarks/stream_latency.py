"""From a reading's produce to its alert's arrival, at half the top rate; then during a refit.

    PYTHONPATH=tests python benchmarks/stream_latency.py

There are two top rates. A backlog has many days of a well in each batch, and commits the well once
for them all. A live feed has one, so its rate is taken with batches of one day. These first reads
also give the refit its million well-days. The last line is JSON.
"""

import argparse
import asyncio
import gc
import json
import math
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import count, islice
from pathlib import Path

import numpy as np
import orjson
from confluent_kafka import Consumer, Producer, TopicPartition
from prometheus_client.parser import text_string_to_metric_families

from runlife.app.store.connection import connect
from runlife.app.store.store import Store
from runlife.app.worker.intake import kind_of
from runlife.records import Reading, Run, events
from runlife.records.timeline import timeline
from runlife.simulation import simulate_fleet
from stream_rig import PARTITIONS, QUIET, Rig, stream_rig, wait_until_read
from support.service import Service

PREFIX = "latency"
WELLS, DAYS = 1000, 3650
BACKLOG, DAY_BY_DAY = 900_000, 100_000  # records
_TICK_S = 0.025

Message = tuple[str, str, str | None, bytes]  # topic, well, the date of a reading, value


def encoded(record: Reading | Run) -> Message:
    fields = record.to_dict()
    return f"{PREFIX}.{kind_of(record)}", record.well_id, fields.get("date"), orjson.dumps(fields)


class Probe:
    """A reading is timed from when it was due, so a producer that falls behind hides nothing."""

    def __init__(self, rig: Rig, messages: Iterator[Message], rate: float) -> None:
        self._messages, self._rate = messages, rate
        self._due: dict[tuple[str, str | None], float] = {}
        common = {"bootstrap.servers": rig.hosts, **QUIET}
        self._producer = Producer(common | {"partitioner": "murmur2", "linger.ms": 2})
        self._alerts = Consumer(common | {"group.id": "latency", "enable.auto.commit": False})
        places = [TopicPartition(f"{PREFIX}.alerts", number) for number in range(PARTITIONS)]
        for place in places:
            place.offset = self._alerts.get_watermark_offsets(place, 10)[1]
        self._alerts.assign(places)

    def delays(
        self, is_over: Callable[[float, int], bool], wait_s: float = 3, but: Collection[str] = ()
    ) -> list[float]:
        """Send until `is_over`, which is told the seconds and the alerts so far.

        `but` names rules whose alerts do not count.
        """
        delays: list[float] = []
        due, sent, started = self._due, 0, time.perf_counter()

        def listen(until: float) -> None:
            while message := self._alerts.poll(max(0, until - time.perf_counter())):
                event = orjson.loads(message.value())
                key = event["subject"], event["data"]["date"]
                is_new = event["type"] in (events.ALERT_RAISED, events.ALERT_ESCALATED)
                if is_new and key in due and event["data"]["rule"] not in but:
                    delays.append(time.perf_counter() - due[key])

        for tick in count(1):
            batch = list(islice(self._messages, int(tick * _TICK_S * self._rate) - sent))
            if not batch:
                raise SystemExit("the simulated days ran out")
            now = started + tick * _TICK_S
            listen(now)
            for topic, well, date, value in batch:
                due[well, date] = now
                self._producer.produce(topic, value, well)
            self._producer.poll(0)
            sent += len(batch)
            if tick % 10 == 0 and is_over(now - started, len(delays)):
                break
        self._producer.flush()
        listen(time.perf_counter() + wait_s)
        if wait_s:
            due.clear()
        return delays


def summary(delays: list[float]) -> dict[str, int]:
    p50, p99, most = np.quantile(delays, (0.5, 0.99, 1)) * 1000
    return {
        "p50_ms": round(p50),
        "p99_ms": round(p99),
        "most_ms": round(most),
        "alerts": len(delays),
    }


def stage_counts(worker: Service) -> Counter[tuple[str, float]]:
    """How often each stage has taken no more than so many seconds."""
    return Counter(
        {
            (sample.labels["stage"], float(sample.labels["le"])): sample.value
            for family in text_string_to_metric_families(worker.get("/metrics"))
            for sample in family.samples
            if sample.name == "runlife_stage_duration_seconds_bucket"
        }
    )


def stages(counts: Counter[tuple[str, float]]) -> dict[str, list[float]]:
    """The milliseconds within which half, 99% and all of each stage's turns were done."""
    return {
        name: [
            1000 * min(s for (own, s), n in counts.items() if own == name and n >= share * total)
            for share in (0.5, 0.99, 1)
        ]
        for (name, seconds), total in counts.items()
        if seconds == math.inf
    }


async def put_into_service(rig: Rig) -> None:
    """So that a worker that refits starts with the model that the last one was pinned to."""
    async with connect(rig.redis.url) as redis:
        models = (await Store.open(redis, PREFIX, PARTITIONS)).models
        await models.publish(await models.serving(), rig.model, 0, 0, 0)


def is_refitting(worker: Service) -> bool:
    threads = Path(f"/proc/{worker.process.pid}/task").glob("*/children")
    return any(each.read_text() for each in threads)


def during_a_refit(rig: Rig, probe: Probe) -> list[float]:
    asyncio.run(put_into_service(rig))
    with rig.worker(PREFIX, pinned=False, refit_interval_s=20) as worker:
        worker.wait_until_ready()
        probe.delays(lambda seconds, _: is_refitting(worker) or seconds > 60, wait_s=0)
        delays = probe.delays(lambda *_: not is_refitting(worker), wait_s=0)
        # While it takes up the new model, which raises alerts of its own for days long sent.
        delays += probe.delays(lambda seconds, _: seconds >= 8, but=("failure_risk",))
        if "fitted model" not in worker.log and "is worse on held-out runs" not in worker.log:
            raise SystemExit(f"the refit did not finish:\n{worker.log}")
    return delays


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alerts", type=int, default=2000, help="the fewest for each figure")
    parser.add_argument(
        "--rewrite-aof", action="store_true", help="let Redis rewrite its file, on the same cores"
    )
    options = parser.parse_args()
    wanted = options.alerts
    fleet = simulate_fleet(WELLS, DAYS, seed=7)
    records = timeline(fleet.telemetry, fleet.runs)
    with stream_rig() as rig:
        if not options.rewrite_aof:
            rig.redis.client.config_set("auto-aof-rewrite-percentage", 0)
        rig.fill(PREFIX, islice(records, BACKLOG))
        with rig.worker(PREFIX):
            backlog = wait_until_read(rig, PREFIX).per_second
        rig.fill(PREFIX, islice(records, DAY_BY_DAY))
        with rig.worker(PREFIX, batch_records=WELLS // PARTITIONS):
            live = wait_until_read(rig, PREFIX, split_at=BACKLOG + 5 * WELLS).per_second
        results: dict[str, object] = {"backlog_rate": round(backlog), "live_rate": round(live)}
        probe = Probe(rig, iter(list(map(encoded, records))), live / 2)
        gc.freeze()  # or collecting the simulated fleet would stall the probe
        with rig.worker(PREFIX) as worker:
            worker.wait_until_ready()
            probe.delays(lambda seconds, _: seconds >= 5)  # fills the cache
            before = stage_counts(worker)
            # For more than a minute, since the work list is made once in that time.
            delays = probe.delays(lambda seconds, alerts: alerts >= wanted and seconds > 70)
            results["half_live"] = summary(delays)
            results["stages_ms"] = stages(stage_counts(worker) - before)
        print(results, flush=True)
        delays = []
        while len(delays) < wanted:
            delays += during_a_refit(rig, probe)
        results["half_live_refitting"] = summary(delays)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
