"""`runlife serve`, with traps between the steps of a commit.

A trap is armed by writing "POINT SIGNAL" pairs to the file that CHAOS_TRAP names; the worker then
sends itself that signal on reaching the point. SIGUSR1 cuts all of its connections.
CHAOS_SABOTAGE names mechanisms of the guarantee to take away.
"""

import asyncio
import os
import signal
import socket
import sys
from contextlib import suppress
from functools import wraps
from itertools import repeat
from pathlib import Path

from runlife.app import cli
from runlife.app.kafka import bookmarks
from runlife.app.kafka.worker import KafkaWorker
from runlife.app.notify import delivery
from runlife.app.notify.receivers import DeliveryError, Receiver
from runlife.app.store import connection
from runlife.app.store.outbox import Outbox, Parcel
from runlife.app.store.partition import PartitionStore
from runlife.app.worker.base import Worker
from runlife.app.worker.refit import Refitter
from runlife.app.worker.relay import Relay
from runlife.records import events

TRAP = Path(os.environ.get("CHAOS_TRAP", "trap"))


def reach(point):
    words = TRAP.read_text().split() if TRAP.exists() else []
    if words[:1] == [point]:
        TRAP.write_text(" ".join(words[2:]))
        os.kill(os.getpid(), signal.Signals[words[1]])


def trap_around(owner, name, before, after=None):
    original = getattr(owner, name)

    @wraps(original)
    async def trapped(*arguments, **options):
        reach(before)
        try:
            return await original(*arguments, **options)
        finally:
            reach(after)

    setattr(owner, name, trapped)


def cut_connections(*_):
    for descriptor in range(3, 256):
        with suppress(OSError):
            probe = socket.socket(fileno=descriptor)
            try:
                if probe.family == socket.AF_INET and probe.getpeername():
                    probe.shutdown(socket.SHUT_RDWR)
            finally:
                probe.detach()


async def refit_though_pinned(worker):
    """The leader really refits and publishes; scoring stays pinned so that replay is an oracle."""
    if worker._opened:
        await worker.refitter.refit_if_changed(worker.store)


def without_the_offset_check():
    check = next(line for line in connection._COMMIT.splitlines() if "~= ARGV[1]" in line)
    connection._COMMIT = connection._COMMIT.replace(check, "")
    # Or the owner would see the stale cursor within a second, and mend it as after a failover.
    KafkaWorker._drop_outdated_lanes = giving(None)


def without_the_outbox():
    waiting = {}

    async def oldest(outbox):
        return (b"0-1", Parcel.of(waiting[outbox.key].pop(0))) if waiting.get(outbox.key) else None

    async def add_to(outbox, _, messages):
        waiting.setdefault(outbox.key, []).append(messages)

    Outbox.add_to = add_to
    Outbox.oldest = oldest
    Relay._undo_stale_values = lambda *_: asyncio.sleep(0)


def giving(value):
    async def constant(*_):
        return value

    return constant


def without_the_floor():
    KafkaWorker._floor_after_loss = giving(0)


def without_the_marks():
    async def unchecked(probe, cursor, *_):
        return cursor

    bookmarks.checked = unchecked


def without_the_hold():
    KafkaWorker.replaying = giving(set())
    delivery.ORPHAN_S = 0


def without_retries():
    post = Receiver._post

    async def whatever_the_answer(*arguments):
        with suppress(DeliveryError):
            await post(*arguments)

    Receiver._post = whatever_the_answer


def without_the_actions_topic():
    KafkaWorker.keeps_actions = False


def without_content_in_ids():
    all_sealed = events.all_sealed
    events.all_sealed = lambda *parts: all_sealed(*parts[:4], repeat(b""), parts[5])


SABOTAGES = {
    "offset-check": without_the_offset_check,
    "outbox": without_the_outbox,
    "floor": without_the_floor,
    "marks": without_the_marks,
    "hold": without_the_hold,
    "retries": without_retries,
    "actions": without_the_actions_topic,
    "ids": without_content_in_ids,
}

if __name__ == "__main__":
    trap_around(PartitionStore, "commit", "before_commit", "after_commit")
    trap_around(KafkaWorker, "_send", "before_publish", "after_publish")
    trap_around(Outbox, "remove", "before_trim", "after_trim")
    trap_around(Refitter, "_fit", None, "in_refit")
    if os.environ.get("CHAOS_REFITS"):
        Worker.refit = refit_though_pinned
    for name in os.environ.get("CHAOS_SABOTAGE", "").split():
        SABOTAGES[name]()
    signal.signal(signal.SIGUSR1, cut_connections)
    sys.argv.insert(1, "serve")
    cli.main()
