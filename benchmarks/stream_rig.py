"""What the stream's benchmarks share: a broker, a Redis, a model, and the output's rate."""

import asyncio
import json
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from confluent_kafka import Consumer, KafkaException, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic

from runlife import monitor
from runlife.app.loader import load, over_kafka
from runlife.app.settings import Settings
from runlife.app.store.keys import PartitionKeys
from runlife.records import Reading, Run
from runlife.simulation import simulate_fleet
from support.servers import KafkaServer, RedisServer
from support.service import Service

PARTITIONS = Settings().partitions
QUIET = {"log_level": 0}
_POLL_S = 0.05

logging.getLogger("aiokafka").setLevel(logging.ERROR)  # it warns of each new topic


@dataclass
class Rig:
    folder: Path
    hosts: str
    redis: RedisServer

    def __post_init__(self) -> None:
        self.model_file = self.folder / "model.json"
        history = simulate_fleet(wells=175, days=1460, seed=1)
        self.model = monitor.fit(history.telemetry, history.runs)
        self.model.save(self.model_file)
        self._probe = Consumer({"bootstrap.servers": self.hosts, "group.id": "probe", **QUIET})

    def fill(self, prefix: str, records: Iterable[Reading | Run]) -> None:
        """Put records on the input topics, as `runlife load` does."""
        sender = over_kafka(
            Settings(kafka=self.hosts, prefix=prefix, kafka_topics={"compression": "snappy"})
        )
        asyncio.run(load(iter(records), sender, lambda _: None))

    def length(self, topic: str) -> int:
        places = [TopicPartition(topic, number) for number in range(PARTITIONS)]
        for _ in range(100):
            with suppress(KafkaException):  # a new topic has no leader for a moment
                return sum(self._probe.get_watermark_offsets(place, 10)[1] for place in places)
            time.sleep(_POLL_S)
        raise SystemExit(f"{topic} has no leader")

    @contextmanager
    def worker(self, prefix: str, pinned: bool = True, **settings: object) -> Iterator[Service]:
        options = {"kafka": self.hosts, "redis": self.redis.url, "prefix": prefix} | settings
        options["kafka_topics__compression"] = "snappy"  # as the peers have it
        if pinned:
            options["model"] = self.model_file
        service = Service(self.folder, **options)
        try:
            yield service.wait_until_listening()
        finally:
            service.stop()

    def create(self, topic: str) -> None:
        """A topic whose messages bear the time at which the broker took them."""
        admin = AdminClient({"bootstrap.servers": self.hosts, **QUIET})
        stamped = {"message.timestamp.type": "LogAppendTime"}
        admin.create_topics([NewTopic(topic, PARTITIONS, config=stamped)])[topic].result()

    def appended(self, topic: str, total: int, is_alive: Callable[[], bool]) -> list[float]:
        """When the broker took each of the topic's messages, once it has `total`; in order."""
        deadline = time.monotonic() + 900
        while (count := self.length(topic)) < total:
            if not is_alive() or time.monotonic() > deadline:
                raise SystemExit(f"{count} of {total} messages came to {topic}")
            time.sleep(0.5)
        self._probe.assign([TopicPartition(topic, number, 0) for number in range(PARTITIONS)])
        times: list[float] = []
        while len(times) < count:
            times += [message.timestamp()[1] / 1000 for message in self._probe.consume(10_000, 0.2)]
        self._probe.unassign()
        return sorted(times)


class Progress(NamedTuple):
    records: int
    per_second: float  # after `split_at` records
    per_second_at_first: float


def wait_until_read(rig: Rig, prefix: str, split_at: int = 0) -> Progress:
    """Follow a worker's offsets in Redis, from its first commit to the inputs' end."""
    total = sum(rig.length(f"{prefix}.{kind}") for kind in ("telemetry", "runs"))
    keys = [PartitionKeys.of(prefix, number).cursor for number in range(PARTITIONS)]
    seen: list[tuple[int, float]] = []
    deadline = time.perf_counter() + 900
    while not seen or seen[-1][0] < total:
        cursors = map(json.loads, filter(None, rig.redis.client.mget(keys)))
        read = sum(sum(cursor["offsets"].values()) for cursor in cursors)
        if read > (seen[-1][0] if seen else 0):
            seen.append((read, time.perf_counter()))
        if time.perf_counter() > deadline:
            raise SystemExit(f"the worker has read only {read} of {total} records")
        time.sleep(_POLL_S)
    first, split, last = seen[0], next(each for each in seen[1:] if each[0] >= split_at), seen[-1]
    rates = ((b[0] - a[0]) / (b[1] - a[1]) for a, b in ((split, last), (first, split)))
    return Progress(total, *rates)


@contextmanager
def stream_rig() -> Iterator[Rig]:
    with (
        TemporaryDirectory() as name,
        RedisServer(Path(name)) as redis,
        KafkaServer(Path(name), {"num.partitions": PARTITIONS}) as kafka,
    ):
        yield Rig(Path(name), kafka.hosts, redis)
