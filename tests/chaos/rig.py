"""Workers, Kafka and Redis under load, and the means to watch them."""

import asyncio
import json
import sys
import uuid
from contextlib import suppress
from itertools import count

from aiokafka import AIOKafkaConsumer, TopicPartition

from chaos.workload import is_unruly
from runlife.store.connection import connect
from runlife.store.store import Store, partition_of
from runlife.stream.intake import kind_of
from runlife.stream.producer import Producer
from runlife.stream.topics import Cluster, ensure_topics
from support.servers import ROOT
from support.service import Service
from support.topics import consume, produce
from support.waiting import wait_for

PARTITIONS = 4


class Rig:
    def __init__(self, folder, hosts, broker, redis, model_file, workload, slices, switches):
        self.folder, self.hosts, self.broker, self.redis = folder, hosts, broker, redis
        self.model_file, self.workload, self.switches = model_file, workload, switches
        self.prefix, self.workers, self.sent = f"c{uuid.uuid4().hex[:8]}", [], 0
        self._slice, self._numbers = -(-len(workload.records) // slices), count()
        self._cluster = Cluster(hosts, self.prefix)
        self._topics = asyncio.run(ensure_topics(self._cluster, PARTITIONS))

    def add_worker(self):
        trap = self.folder / f"trap-{next(self._numbers)}"
        switches = {"PYTHONPATH": f"{ROOT}/tests:{ROOT}/service", "CHAOS_TRAP": trap}
        variables = [f"{name}={value}" for name, value in (switches | self.switches).items()]
        worker = Service(
            self.folder,
            command=["env", *variables, sys.executable, "-m", "chaos.worker"],
            kafka=self.hosts,
            redis=self.redis.url,
            prefix=self.prefix,
            model=self.model_file,
            batch_records=100,
            session_timeout_s=4,
            refit_interval_s=2,
        )
        worker.trap = trap
        self.workers.append(worker)

    def remove(self, worker):
        worker.kill()
        self.workers.remove(worker)

    def metric(self, worker, name):
        assert worker.process.poll() is None, f"a worker ended by itself:\n{worker.log}"
        with suppress(OSError):
            return worker.wait_until_listening().metric(name)
        return 0

    def wait_until_shared(self):
        def shared():
            owned = [self.metric(worker, "runlife_partitions_owned") for worker in self.workers]
            return sum(owned) == PARTITIONS and all(owned)

        wait_for(shared, "the workers to share the partitions", timeout=180)

    def feed(self, size=None):
        """Send the next slice of the input. False once there is none."""
        records = self.workload.records[self.sent : self.sent + (size or self._slice)]
        self.sent += len(records)

        async def send():
            async with Producer(self._cluster, self._topics) as producer:
                await producer.send_records([r for r in records if not is_unruly(r.well_id)])

        asyncio.run(send())
        for kind in ("runs", "telemetry"):
            astray = [
                {
                    "value": json.dumps(record.to_dict()).encode(),
                    "partition": (partition_of(record.well_id, PARTITIONS) + 1) % PARTITIONS,
                }
                for record in records
                if is_unruly(record.well_id) and kind_of(record) == kind
            ]
            produce(self.hosts, f"{self.prefix}.{kind}", astray, enable_idempotence=True)
        return bool(records)

    def ask_store(self, question):
        async def ask():
            async with connect(self.redis.url) as client:
                # Not `open`, which would make the store anew after a wipe.
                saved = await client.get(f"{{{self.prefix}:fleet}}:meta")
                return saved and await question(await Store.open(client, self.prefix, PARTITIONS))

        return asyncio.run(ask())

    def wait_until_caught_up(self):
        """Until Redis holds the end offset of every input partition and the outboxes are empty."""

        async def at_rest(store):
            async with AIOKafkaConsumer(bootstrap_servers=self.hosts) as probe:
                cursors = [await partition.cursor() for partition in store.partitions]
                waiting = [await partition.outbox.depth() for partition in store.partitions]
                read = {
                    TopicPartition(f"{self.prefix}.{kind}", number): cursor.offsets.get(kind, 0)
                    for number, cursor in enumerate(cursors)
                    for kind in ("runs", "telemetry")
                }
                return not any(waiting) and read == await probe.end_offsets(list(read))

        wait_for(lambda: self.ask_store(at_rest), "the workers to catch up", timeout=300)

    def damage(self):
        async def applied(store):
            return sum([(await partition.cursor()).readings for partition in store.partitions])

        topics = [consume(self.hosts, f"{self.prefix}.{t}") for t in ("events", "alerts", "wells")]
        return self.workload.damage(
            *topics, self.ask_store(Store.load_wells), self.ask_store(applied)
        )
