"""The faults. Each strikes under load, and returns only once it is known to have struck."""

import os
import signal
from contextlib import contextmanager
from functools import partial
from itertools import count

from chaos.rig import PARTITIONS
from support.topics import administer, create_topic
from support.waiting import wait_for

STEPS = ("before_commit", "after_commit", "after_publish", "before_trim", "after_trim")


def _spring(rig, worker, trap):
    """Arm a trap and keep records coming until the worker has reached its first point."""
    worker.trap.write_text(trap)
    rig.feed()
    polls = count(1)

    def sprung():
        if next(polls) % 60 == 0:
            rig.feed(40)
        return worker.trap.read_text() != trap

    wait_for(sprung, trap)


def _replace(rig, worker):
    rig.remove(worker)
    rig.add_worker()


def kill_at(point, rig, rng):
    worker = rng.choice(rig.workers)
    _spring(rig, worker, f"{point} SIGKILL")
    _replace(rig, worker)


def kill_anywhere(rig, rng):
    rig.feed()
    _replace(rig, rng.choice(rig.workers))


def kill_the_leader_in_a_refit(rig, rng):
    def leaders():
        return [worker for worker in rig.workers if rig.metric(worker, "runlife_leader")]

    leader = wait_for(lambda: len(found := leaders()) == 1 and found[0], "one leader")
    # Without a model in service a refit is due, however little has arrived since the last.
    leader.trap.write_text("in_refit SIGKILL")
    rig.redis.client.delete(f"{{{rig.prefix}:fleet}}:serving")
    rig.feed()
    leader.process.wait(120)
    _replace(rig, leader)


def pause_until_evicted(point, rig, rng, then=""):
    """The others take over and move on; the worker wakes in the middle of a stale batch."""
    worker = rng.choice(rig.workers)
    _spring(rig, worker, f"{point} SIGSTOP {then}")
    rig.workers.remove(worker)
    try:
        rig.feed()
        rig.wait_until_caught_up()
    finally:
        rig.workers.append(worker)
        worker.process.send_signal(signal.SIGCONT)
    return worker


def pause_then_kill(rig, rng):
    worker = pause_until_evicted("before_commit", rig, rng, then="after_commit SIGKILL")
    worker.process.wait(60)
    rig.feed()
    rig.wait_until_caught_up()
    _replace(rig, worker)


def join_or_leave(rig, rng):
    rig.feed()
    if len(rig.workers) == 2:
        return rig.add_worker()
    worker = rng.choice(rig.workers)
    assert worker.stop() == 0, worker.log
    return rig.remove(worker)


def cut_connections(rig, rng):
    _spring(rig, rng.choice(rig.workers), f"{rng.choice(STEPS)} SIGUSR1")


def _outage(rig, servers, lacks):
    """Alertmanager restarts meanwhile, so only reminders can bring the alerts back."""
    manager = rig.receivers.manager
    rig.feed()
    for server in servers:
        server.kill()
    rig.receivers.restart_manager()

    def is_told():
        outages = {each["labels"]["lacks"] for each in manager.alerts("RunlifeOutage")}
        return lacks in outages and "old-0" in {
            each["labels"]["well_id"] for each in manager.alerts()
        }

    wait_for(is_told, "an alert of the outage, and a reminder of the oldest")
    for server in servers:
        server.launch()
    for server in servers:
        server.wait_until_up()
    for worker in rig.workers:
        worker.wait_until_ready()


def lose_a_leader(rig, rng):
    """One broker of three, and the work goes on without it."""
    topic = f"{rig.prefix}.telemetry"

    def partitions():
        return administer(rig.hosts, lambda admin: admin.describe_topics([topic]))[0]["partitions"]

    broker = rig.brokers[rng.choice(partitions())["leader"] - 1]
    rig.feed()
    broker.kill()
    rig.wait_until_caught_up()
    rig.feed()
    rig.wait_until_caught_up()
    broker.start()
    wait_for(lambda: all(len(each["isr"]) == 3 for each in partitions()), "its return", 180)


def truncate_a_log(rig, rng):
    """The broker comes back without its last records, and new ones take their offsets."""
    (broker,) = rig.brokers
    logs = (broker.folder / "data").glob(f"{rig.prefix}.telemetry-*/*.log")
    # The folders of a deleted topic linger under this ending until the broker removes them.
    sizes = {path: path.stat().st_size for path in logs if not path.parent.name.endswith("-delete")}
    rig.feed()
    rig.wait_until_caught_up()
    with _workers_stopped(rig):
        broker.kill()
        for path, size in sizes.items():
            os.truncate(path, size)
        broker.start()
        rig.wait_for_leaders()
        rig.feed()
        rig.feed()


@contextmanager
def _workers_stopped(rig):
    for worker in list(rig.workers):
        rig.remove(worker)
    yield
    rig.add_worker()
    rig.add_worker()


def remake_a_topic(rig, rng):
    topic = f"{rig.prefix}.telemetry"
    administer(rig.hosts, lambda admin: admin.delete_topics([topic], 30_000))
    wait_for(lambda: create_topic(rig.hosts, topic, PARTITIONS, len(rig.brokers) or 1), "the topic")
    rig.wait_for_leaders()
    rig.feed()


def remake_a_topic_unseen(rig, rng):
    with _workers_stopped(rig):
        remake_a_topic(rig, rng)


def _lagging_replica(rig):
    """One that lacks a slice of records, and what people did meanwhile."""
    replica = rig.new_redis()

    def copied_at_rest():
        """A refit may publish at any time, and what waits in an outbox is rightly sent again."""
        replica.follow(rig.redis)
        replica.client.replicaof("NO", "ONE")
        return not any(map(replica.client.xlen, replica.client.keys("*:outbox")))

    wait_for(copied_at_rest, "a copy with empty outboxes")
    rig.feed()
    rig.people.work()
    rig.wait_until_caught_up()
    rig.draw_a_line()
    return replica


def fail_over(rig, rng):
    replica = _lagging_replica(rig)
    rig.redis.kill()
    rig.redis, rig.address.target = replica, replica.port


def fail_over_unseen(rig, rng):
    replica = _lagging_replica(rig)
    with _workers_stopped(rig):
        rig.redis.kill()
        rig.redis, rig.address.target = replica, replica.port


def demote_the_primary(rig, rng):
    """It stays up as a replica, with every connection to it open."""
    old, replica = rig.redis, _lagging_replica(rig)
    rig.redis, rig.address.target = replica, replica.port
    old.client.replicaof("127.0.0.1", replica.port)
    rig.wait_until_caught_up()
    old.kill()


def wipe_redis(rig, rng):
    rig.feed()
    rig.redis.client.flushall()


def fail_the_webhook(rig, rng):
    webhook = rig.receivers.webhook
    with rig.receivers.webhook_failing():
        rig.people.work()
        well = rig.people.last_well.encode()
        wait_for(lambda: any(well in body for body in webhook.refused), "a refused alert")


def fill_redis(rig, rng):
    client = rig.redis.client
    client.config_resetstat()
    client.config_set("maxmemory", 1)
    rig.feed()
    wait_for(lambda: "errorstat_OOM" in client.info("errorstats"), "a refused write")
    client.config_set("maxmemory", 0)


FAULTS = {
    **{f"kill_{point}": partial(kill_at, point) for point in STEPS},
    "kill_anywhere": kill_anywhere,
    "kill_leader_in_refit": kill_the_leader_in_a_refit,
    "pause_before_commit": partial(pause_until_evicted, "before_commit"),
    "pause_before_publish": partial(pause_until_evicted, "before_publish"),
    "pause_then_kill": pause_then_kill,
    "join_or_leave": join_or_leave,
    "cut_connections": cut_connections,
    "restart_broker": lambda rig, rng: _outage(rig, rig.brokers, "kafka"),
    "restart_redis": lambda rig, rng: _outage(rig, [rig.redis], "redis"),
    "wipe_redis": wipe_redis,
    "fill_redis": fill_redis,
    "fail_over": fail_over,
    "fail_over_unseen": fail_over_unseen,
    "demote_primary": demote_the_primary,
    "fail_webhook": fail_the_webhook,
    "remake_topic": remake_a_topic,
    "remake_topic_unseen": remake_a_topic_unseen,
    "truncate_log": truncate_a_log,
    "lose_leader": lose_a_leader,
}
# After one of these, Kafka no longer has all that a rebuild would need.
SPOIL_A_REBUILD = ("remake_topic", "remake_topic_unseen", "truncate_log")
NEED_BROKERS = {"truncate_log": 1, "lose_leader": 3}
