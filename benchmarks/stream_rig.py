"""What the stream's benchmarks share: a broker, a Redis, a model, and the output's rate."""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from confluent_kafka import Consumer, KafkaException, TopicPartition

from runlife import monitor
from runlife.records import Reading, Run
from runlife.settings import Settings
from runlife.simulation import simulate_fleet
from runlife.stream.loader import load, over_kafka
from support.servers import KafkaServer, RedisServer
from support.service import Service

PARTITIONS = Settings().partitions
QUIET = {"log_level": 0}
_POLL_S = 0.05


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
        sender = over_kafka(Settings(kafka=self.hosts, prefix=prefix))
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
        if pinned:
            options["model"] = self.model_file
        service = Service(self.folder, **options)
        try:
            yield service.wait_until_listening()
        finally:
            service.stop()

    def rate(
        self, topic: str, start: int, total: int, is_alive: Callable[[], bool], limit_s: float = 600
    ) -> float:
        """Messages a second on the topic, from its first past `start` until it has `total` more.

        Starting up is not timed, and so what was out at the first look does not count.
        """
        first = None
        while True:
            count, now = self.length(topic) - start, time.perf_counter()
            if count and not first:
                first = count, now
            if first and count > first[0] and (count >= total or now > first[1] + limit_s):
                return (count - first[0]) / (now - first[1])
            if not is_alive() or (first and count >= total):
                raise SystemExit(f"no rate for {topic}: {count} of {total} messages came")
            time.sleep(_POLL_S)


@contextmanager
def stream_rig() -> Iterator[Rig]:
    with (
        TemporaryDirectory() as name,
        RedisServer(Path(name)) as redis,
        KafkaServer(Path(name), {"num.partitions": PARTITIONS}) as kafka,
    ):
        yield Rig(Path(name), kafka.hosts, redis)
