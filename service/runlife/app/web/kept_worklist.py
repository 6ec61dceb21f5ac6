"""The live fleet's work list. A large fleet's is read ahead, so that no request waits for it."""

import asyncio
import time
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from runlife.app.store.queries import fleet
from runlife.app.store.queries.fleet_scans import load_facts
from runlife.app.store.store import Store
from runlife.app.worker.base import Worker
from runlife.economics.worklist import WellFacts, WorkList, advise, in_order_of_urgency
from runlife.monitor.offline.well_facts import to_list

LARGE_FLEET_WELLS = 500
_LONGEST_WAIT_S = 60  # for records to pause, before the list is read among them
_REST = 5  # times as long as the last reading took, so that records keep most of the processor
_TURN_S = 0.004
_SAME_FLEET = 0.9  # a list that lacks more of the wells than this leaves is not worth showing

Mark = tuple[str, str]  # a partition's last commit, and the model


@dataclass
class _Kept:
    listed: WorkList | None = None
    wells: int = 0  # in the store, when it was read
    marks: list[Mark] = field(default_factory=list)
    facts: dict[int, tuple[Mark, list[WellFacts]]] = field(default_factory=dict)
    last_seen: list[Mark] = field(default_factory=list)
    made_at: float = 0
    took_s: float = 0
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    is_awaited: bool = False  # by a request

    def covers(self, wells: int) -> bool:
        return self.wells >= wells * _SAME_FLEET


_kept: WeakKeyDictionary[Store, _Kept] = WeakKeyDictionary()


async def current_list(worker: Worker) -> tuple[WorkList, bool]:
    """The list, and whether it has every record. A small fleet's always has."""
    if found := await _ready_list(worker):
        return found
    _kept.setdefault(worker.store, _Kept()).is_awaited = True
    return await _refresh(worker), True


async def list_if_quick(worker: Worker) -> WorkList | None:
    """For a scrape, which cannot wait for a large fleet's first reading, or a backlog's end."""
    if await fleet.count(worker.store, "risk") <= LARGE_FLEET_WELLS:
        kept = _kept.get(worker.store, _Kept())
        return kept.listed if worker.turns.backlog else await _refresh(worker)
    found = await _ready_list(worker)
    return found[0] if found else None


async def read_ahead(worker: Worker, now: float) -> None:
    """Called each second."""
    wells = await fleet.count(worker.store, "risk")
    if wells <= LARGE_FLEET_WELLS:
        return
    kept, marks = _kept.setdefault(worker.store, _Kept()), await _marks(worker)
    is_quiet, kept.last_seen = marks == kept.last_seen and not worker.turns.backlog, marks
    kept.made_at = kept.made_at or time.monotonic()
    age = time.monotonic() - kept.made_at
    has_rested = age >= _REST * kept.took_s or (is_quiet and not kept.covers(wells))
    if has_rested and (is_quiet or age >= _LONGEST_WAIT_S):
        await _refresh(worker, among_records=not is_quiet)


async def _ready_list(worker: Worker) -> tuple[WorkList, bool] | None:
    kept, wells = _kept.get(worker.store), await fleet.count(worker.store, "risk")
    if kept and kept.listed and wells > LARGE_FLEET_WELLS and kept.covers(wells):
        return kept.listed, kept.marks == await _marks(worker)
    return None


async def _marks(worker: Worker) -> list[Mark]:
    cursors = await asyncio.gather(*(each.cursor() for each in worker.store.partitions))
    return [(cursor.token, worker.model.version) for cursor in cursors]


async def _refresh(worker: Worker, among_records: bool = False) -> WorkList:
    """It works in short turns, so that no alert waits for it."""
    store, model, costs = worker.store, worker.model, worker.settings.costs
    kept, turn_ends, rested_s = _kept.setdefault(store, _Kept()), 0.0, 0.0

    async def give_way() -> None:
        nonlocal turn_ends, rested_s
        if (stopped := time.monotonic()) >= turn_ends:
            may_wait = among_records and not kept.is_awaited
            await asyncio.sleep(_REST * _TURN_S * may_wait)
            if may_wait:
                await worker.turns.batch.give_way()
            rested_s += time.monotonic() - stopped
            turn_ends = time.monotonic() + _TURN_S

    async with kept.lock:
        kept.is_awaited = False
        started, marks = time.monotonic(), await _marks(worker)
        if kept.listed and marks == kept.marks:
            return kept.listed
        wells = await fleet.count(store, "risk")
        for number, (partition, mark) in enumerate(zip(store.partitions, marks, strict=True)):
            if number not in kept.facts or kept.facts[number][0] != mark:
                found = []
                async for facts in load_facts(
                    store, partition, model, worker.settings.pumps.curves
                ):
                    found.append(facts)
                    await give_way()
                kept.facts[number] = mark, found
        today, listed = to_list([each for _, own in kept.facts.values() for each in own])
        items = []
        for facts in listed:
            items.append(advise(facts, costs, today))
            await give_way()
        kept.listed = in_order_of_urgency(items, costs, today)
        kept.marks, kept.wells, kept.made_at = marks, wells, time.monotonic()
        kept.took_s = kept.made_at - started - rested_s
        return kept.listed
