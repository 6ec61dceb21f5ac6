"""From a reading's produce to its alert's arrival, at half the top rate; then during a refit.

    PYTHONPATH=tests python benchmarks/stream_latency.py

There are two top rates. A backlog has many days of a well in each batch, and commits the well once
for them all. A live feed has one, so its rate is taken with batches of one day. These first reads
also give the refit its million well-days. The last line is JSON.
"""

import asyncio
import gc
import json
import time
from collections.abc import Callable, Iterator
from itertools import count, islice

import numpy as np
import orjson
from confluent_kafka import Consumer, Producer, TopicPartition

from runlife.records import Reading, Run, events
from runlife.records.timeline import timeline
from runlife.simulation import simulate_fleet
from runlife.store.connection import connect
from runlife.store.store import Store
from runlife.stream.intake import kind_of
from stream_rig import PARTITIONS, QUIET, Rig, stream_rig, wait_until_read
from support.service import Service

PREFIX = "latency"
WELLS, DAYS = 1000, 2600
BACKLOG, DAY_BY_DAY = 900_000, 100_000  # records
QUIET_S, LONGEST_REFIT_S = 30, 150
_TICK_S = 0.025

Message = tuple[str, str, str | None, bytes]  # topic, well, the date of a reading, value


def encoded(record: Reading | Run) -> Message:
    fields = record.to_dict()
    return f"{PREFIX}.{kind_of(record)}", record.well_id, fields.get("date"), orjson.dumps(fields)


def latencies(
    rig: Rig, messages: Iterator[Message], rate: float, is_over: Callable[[float], bool]
) -> dict[str, float]:
    """A reading is timed from when it was due, so a producer that falls behind hides nothing."""
    common = {"bootstrap.servers": rig.hosts, **QUIET}
    producer = Producer(common | {"partitioner": "murmur2", "linger.ms": 2})
    alerts = Consumer(common | {"group.id": "latency-probe", "enable.auto.commit": False})
    places = [TopicPartition(f"{PREFIX}.alerts", number) for number in range(PARTITIONS)]
    for place in places:
        place.offset = alerts.get_watermark_offsets(place, 10)[1]
    alerts.assign(places)
    due: dict[tuple[str, str | None], float] = {}
    gc.freeze()  # or collecting the simulated fleet would stall the probe
    delays, sent, started = [], 0, time.perf_counter()

    def listen(until: float) -> None:
        while message := alerts.poll(max(0, until - time.perf_counter())):
            event = orjson.loads(message.value())
            key = event["subject"], event["data"]["date"]
            if event["type"] in (events.ALERT_RAISED, events.ALERT_ESCALATED) and key in due:
                delays.append(time.perf_counter() - due[key])

    for tick in count(1):
        if not (batch := list(islice(messages, int(tick * _TICK_S * rate) - sent))):
            raise SystemExit("the simulated days ran out")
        now = started + tick * _TICK_S
        listen(now)
        for topic, well, date, value in batch:
            due[well, date] = now
            producer.produce(topic, value, well)
        producer.poll(0)
        sent += len(batch)
        if tick % 40 == 0 and is_over(now - started):
            break
    producer.flush()
    listen(time.perf_counter() + 8)
    alerts.close()
    p50, p99 = np.quantile(delays, (0.5, 0.99)) * 1000
    seconds = round(tick * _TICK_S)
    return {"p50_ms": round(p50), "p99_ms": round(p99), "alerts": len(delays), "seconds": seconds}


async def put_into_service(rig: Rig) -> None:
    """So that a worker that refits starts with the model that the last one was pinned to."""
    async with connect(rig.redis.url) as redis:
        models = (await Store.open(redis, PREFIX, PARTITIONS)).models
        await models.publish(await models.serving(), rig.model, 0, 0, 0)


def has_refitted(worker: Service) -> bool:
    return "fitted model" in worker.log or "is worse on held-out runs" in worker.log


def main() -> None:
    fleet = simulate_fleet(WELLS, DAYS, seed=7)
    records = timeline(fleet.telemetry, fleet.runs)
    with stream_rig() as rig:
        rig.fill(PREFIX, islice(records, BACKLOG))
        with rig.worker(PREFIX):
            backlog = wait_until_read(rig, PREFIX).per_second
        rig.fill(PREFIX, islice(records, DAY_BY_DAY))
        with rig.worker(PREFIX, batch_records=WELLS // PARTITIONS):
            live = wait_until_read(rig, PREFIX, split_at=BACKLOG + 5 * WELLS).per_second
        results: dict[str, object] = {"backlog_rate": round(backlog), "live_rate": round(live)}
        needed = int(backlog / 2 * (2 * QUIET_S + LONGEST_REFIT_S + 10))
        messages = iter([encoded(record) for record in islice(records, needed)])
        with rig.worker(PREFIX) as worker:
            worker.wait_until_ready()
            latencies(rig, messages, live / 2, lambda seconds: seconds >= 5)  # fills the cache
            for name, top in (("half_live", live), ("half_backlog", backlog)):
                results[name] = latencies(rig, messages, top / 2, lambda s: s >= QUIET_S)
                print(results, flush=True)
        asyncio.run(put_into_service(rig))
        with rig.worker(PREFIX, pinned=False, refit_interval_s=20) as worker:
            worker.wait_until_ready()
            latencies(rig, messages, live / 2, lambda seconds: seconds >= 5)
            results["half_live_refitting"] = latencies(
                rig, messages, live / 2, lambda s: s >= LONGEST_REFIT_S or has_refitted(worker)
            ) | {"finished": has_refitted(worker)}
    print(json.dumps(results))


if __name__ == "__main__":
    main()
