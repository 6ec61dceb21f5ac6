"""The live fleet's production. It is counted in the background, and kept until it changes."""

import asyncio
import time
from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import orjson

from runlife.app.store.queries import fleet
from runlife.app.store.queries.fleet import WellFilter
from runlife.app.store.store import Store
from runlife.app.worker.base import Worker
from runlife.production.days import days_needed
from runlife.production.result import WellAccount, period_of, well_account

_AT_ONCE = 25
_PERIODS_KEPT = 4
_QUICK_S = 0.2  # a count that takes longer is not made again at once
_REST = 10  # times as long as the last count took, so that records keep most of the processor


@dataclass(frozen=True, eq=False)
class Counted:
    period: range
    wells: list[WellAccount]
    marks: list[str]  # each partition's last commit, when it was counted


@dataclass
class _Kept:
    counted: Counted | None = None
    begun_at: float = 0
    rests_until: float = 0
    task: asyncio.Task[Counted] | None = None


_kept: WeakKeyDictionary[Store, dict[range | None, _Kept]] = WeakKeyDictionary()


async def counted(worker: Worker, period: range | None = None, may_be_old: bool = False) -> Counted:
    """Without a period, the last 30 days. `may_be_old` is for a page that asks again and again."""
    periods = _kept.setdefault(worker.store, {})
    kept = periods[period] = periods.pop(period) if period in periods else _Kept()
    for unused in [each for each in periods if each][:-_PERIODS_KEPT]:
        del periods[unused]
    if kept.counted and may_be_old and time.monotonic() < kept.rests_until:
        return kept.counted
    if kept.task and not kept.task.done():
        await asyncio.shield(kept.task)
        if kept.counted and may_be_old:
            return kept.counted
    marks = await marks_of(worker.store)
    if kept.counted and marks == kept.counted.marks:
        return kept.counted
    if not kept.task or kept.task.done():
        kept.begun_at = time.monotonic()
        kept.task = asyncio.create_task(_count(worker, period, kept, marks))
        kept.task.add_done_callback(lambda task: task.cancelled() or task.exception())
    return await asyncio.shield(kept.task)


async def counted_soon(worker: Worker, patience_s: float) -> Counted | None:
    """The last 30 days, as they were last counted if a new count takes too long.

    None is begun during a backlog, which would outdate it at once.
    """
    kept = _kept.setdefault(worker.store, {}).setdefault(None, _Kept())
    if kept.task and not kept.task.done():
        patience_s -= time.monotonic() - kept.begun_at
    if patience_s > 0 and not worker.turns.backlog:
        with suppress(TimeoutError):
            return await asyncio.wait_for(counted(worker, may_be_old=True), patience_s)
    return kept.counted


async def marks_of(store: Store) -> list[str]:
    return [(await each.cursor()).token for each in store.partitions]


async def last_recorded_day(store: Store) -> int:
    """A stopped well's days count too."""
    members = await fleet.filtered(store, WellFilter())
    heads = await fleet.fields(store, members, ["heads"])
    return max((orjson.loads(head)["last_day"] for (head,) in heads if head), default=0)


async def _count(worker: Worker, period: range | None, kept: _Kept, marks: list[str]) -> Counted:
    store, settings, started = worker.store, worker.settings, time.thread_time()
    today, found = await last_recorded_day(store), []
    period = period or period_of(None, None, today)
    for partition in store.partitions:
        names = await partition.well_ids()
        for start in range(0, len(names), _AT_ONCE):
            wells = (await partition.load(names[start : start + _AT_ONCE], history=False)).values()
            await partition.load_days(span for well in wells for span in days_needed(well, period))
            for well in wells:
                found.append(well_account(well, period, today, settings.costs, settings.alerts))
                await worker.turns.batch.give_way()  # so that no alert waits for it
    kept.counted = Counted(period, [each for each in found if each], marks)
    took_s = time.thread_time() - started
    kept.rests_until = time.monotonic() + _REST * min(took_s, 60) * (took_s > _QUICK_S)
    return kept.counted
