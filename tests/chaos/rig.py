"""Workers, Kafka and Redis under load, and the means to watch them."""

import asyncio
import json
import sys
import time
import uuid
from collections import defaultdict
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError

from chaos.people import People
from chaos.receivers import Receivers
from chaos.workload import RULES, is_unruly
from runlife.app.kafka.producer import Producer
from runlife.app.kafka.protocol import forbid_creation_by_asking
from runlife.app.kafka.topics import Cluster, ensure_topics
from runlife.app.store.connection import connect
from runlife.app.store.store import Store, partition_of
from runlife.app.worker.intake import PARSERS, kind_of
from support.servers import ROOT, Address, RedisServer
from support.service import COMMAND, Service
from support.topics import consume, produce
from support.waiting import wait_for

PARTITIONS = 4
_PATIENCE_S = 30  # for what follows a commit: an alert's delivery, an action's return


class Message(NamedTuple):
    key: bytes
    value: bytes
    event: dict


class Rig:
    def __init__(self, folder, stack, hosts, brokers, model_file, workload, slices, switches):
        self.folder, self.hosts, self.brokers, self._stack = folder, hosts, brokers, stack
        self.model_file, self.workload, self.switches = model_file, workload, switches
        self.prefix, self.workers, self.sent = f"c{uuid.uuid4().hex[:8]}", [], 0
        self._slice, self._numbers = -(-len(workload.records) // slices), count()
        self._cluster = Cluster(hosts, self.prefix)
        forbid_creation_by_asking()
        self._topics = asyncio.run(ensure_topics(self._cluster, PARTITIONS))
        self._messages, self._read_to = defaultdict(list), defaultdict(dict)
        self.redis = self.new_redis()
        self.address = stack.enter_context(Address(self.redis.port))
        self.receivers, self.people = Receivers(self._new_folder(), stack), People(self)
        self.other_release, self._line = False, None
        stack.callback(lambda: [worker.kill() for worker in self.workers])

    def _new_folder(self):
        (folder := self.folder / f"{self.prefix}-{next(self._numbers)}").mkdir()
        return folder

    def new_redis(self):
        return self._stack.enter_context(RedisServer(self._new_folder()))

    def add_worker(self, release=None):
        """`release` is a checkout of another release, to run in place of this one."""
        trap = self.folder / f"trap-{self.prefix}-{next(self._numbers)}"
        switches = {"PYTHONPATH": f"{ROOT}/tests:{ROOT}/service", "CHAOS_TRAP": trap}
        variables = [f"{name}={value}" for name, value in (switches | self.switches).items()]
        command = ["env", *variables, sys.executable, "-m", "chaos.worker"]
        notify = self.receivers.settings()
        if release:
            command = ["env", f"PYTHONPATH={release}/service", *COMMAND, "serve"]
            self.other_release = True
        worker = Service(
            self.folder,
            command=command,
            kafka=self.hosts,
            redis=f"redis://127.0.0.1:{self.address.port}",
            prefix=self.prefix,
            model=self.model_file,
            batch_records=100,
            session_timeout_s=4,
            refit_interval_s=2,
            alerts=json.dumps(RULES),
            notify=json.dumps(notify if release else notify | {"lease_s": 3, "outage_s": 2}),
        )
        worker.trap = trap
        self.workers.append(worker)
        return worker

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

    def wait_for_leaders(self):
        async def ask():
            async with AIOKafkaConsumer(bootstrap_servers=self.hosts) as probe:
                topic = f"{self.prefix}.telemetry"
                return await probe.end_offsets(
                    [TopicPartition(topic, n) for n in range(PARTITIONS)]
                )

        def answered():
            with suppress(KafkaError):
                return asyncio.run(ask())

        wait_for(answered, "the partitions' leaders")

    def feed(self, size=None):
        """Send the next slice of the input. False once there is none."""
        records = self.workload.records[self.sent : self.sent + (size or self._slice)]
        self.sent += len(records)
        self.workload.was_accepted(records)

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
                store = await Store.find(client, self.prefix)
                return store and await question(store)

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
                    for kind in PARSERS
                }
                if any(waiting) or any(cursor.replaying for cursor in cursors):
                    return False
                return read == await asyncio.wait_for(probe.end_offsets(list(read)), 5)

        def is_at_rest():
            with suppress(KafkaError, TimeoutError):
                return self.ask_store(at_rest) or time.sleep(0.2)

        wait_for(is_at_rest, "the workers to catch up", timeout=180)

    def wait_until_delivered(self):
        """So that a fault finds the newest alert already firing."""
        well = self.people.last_well
        wait_for(lambda: well in str(self.receivers.manager.alerts()), "the newest alert")

    def _topic(self, name):
        for each in consume(self.hosts, f"{self.prefix}.{name}", self._read_to[name]):
            self._read_to[name][each.partition] = each.offset + 1
            message = Message(each.key, each.value, json.loads(each.value or "{}"))
            self._messages[name].append(message)
        return self._messages[name]

    def draw_a_line(self):
        """No outbox holds anything, so what is published again must now have a higher revision."""
        self._line = len(self._topic("events"))

    def _repeats_across_the_line(self):
        feed, line, self._line = self._messages["events"], self._line, None
        return len({m.value for m in feed[:line]} & {m.value for m in feed[line:]}) if line else 0

    def damage(self):
        """Call it at rest."""

        async def applied(store):
            return sum([(await partition.cursor()).readings for partition in store.partitions])

        wells = self.ask_store(Store.load_wells)
        topics = map(self._topic, ("events", "alerts", "wells"))
        found = self.workload.damage(*topics, wells, self.other_release)
        found["stepped_back"] += self._repeats_across_the_line()
        extra = self.ask_store(applied) - self.workload.readings
        found["wrong_state"] += max(0, -extra, extra - self.people.days_unforeseen)
        standing = {alert.alert_id for well in wells for alert in well.alerts.values()}
        patience = 0 if any(found.values()) else _PATIENCE_S
        return found | {
            "lost_actions": _settled(self.people.lost, patience / 6),
            "undelivered_alerts": _settled(lambda: self.receivers.undelivered(standing), patience),
            "resolved_alerts": self.receivers.resolved(standing & self.workload.standing_alerts()),
        }


def _settled(counter, seconds):
    """The count, as soon as it is zero or else after that long."""
    deadline = time.monotonic() + seconds
    while (found := counter()) and time.monotonic() < deadline:
        time.sleep(0.1)
    return found
