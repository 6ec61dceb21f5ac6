"""The faults. Each strikes under load, and returns only once it is known to have struck."""

import signal
from functools import partial
from itertools import count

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


def _restart(rig, server):
    rig.feed()
    server.kill()
    worker = rig.workers[0]
    wait_for(lambda: worker.request("/readyz")[0] == 503, "the loss to be noticed")
    server.start()
    for worker in rig.workers:
        worker.wait_until_ready()


def wipe_redis(rig, rng):
    rig.feed()
    rig.redis.client.flushall()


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
    "restart_broker": lambda rig, rng: _restart(rig, rig.broker),
    "restart_redis": lambda rig, rng: _restart(rig, rig.redis),
    "wipe_redis": wipe_redis,
    "fill_redis": fill_redis,
}
