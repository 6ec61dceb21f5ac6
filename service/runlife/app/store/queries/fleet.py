"""What people ask of the store about wells."""

import asyncio
import heapq
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar, cast

import orjson

from runlife.app.store import codec
from runlife.app.store.partition import PartitionStore
from runlife.app.store.queries.sight import days_needed, sights
from runlife.app.store.store import Store
from runlife.monitor import Well
from runlife.monitor.alerts.messages import standing
from runlife.monitor.state.alert import FLEET
from runlife.records.assessment_data import WellAssessed, assessment_in
from runlife.records.fields import iso_date
from runlife.records.well_data import Gauges, KnownRun, WellInFull, WellView

WELL_STATUSES = ("running", "stopped", "no_data", "no_run")
TREND_DAYS = 60

_T = TypeVar("_T")
Page = tuple[int, list[_T]]  # the total, and the items asked for
Member = tuple[PartitionStore, str]


@dataclass(frozen=True)
class FleetRow:
    """A well, with what the fleet page adds to it."""

    well: WellView
    gauges: Gauges | None
    trend: list[float]  # its last days' 30-day chances
    runs_unlogged: bool


@dataclass(frozen=True)
class WellFilter:
    """Empty parts let everything through."""

    text: str = ""  # each of its words is in the well's id or in one of its run's labels
    status: str = ""
    alert: str = ""  # a severity, or "any"
    label: str = ""  # `name=value`, of its latest run
    finding: str = ""  # the name of one, or "any"
    pump_range: str = ""  # below, within or above

    def passes(self, well_id: bytes, facets: bytes) -> bool:
        status, severities, labels = orjson.loads(facets)
        if self.status not in ("", status):
            return False
        if self.alert and not (self.alert in severities or (severities and self.alert == "any")):
            return False
        if self.label and all(self.label != f"{name}={value}" for name, value in labels.items()):
            return False
        searched = "\n".join([well_id.decode(), *labels.values()]).casefold()
        words = self.text.casefold().split()
        # Beside other words, a letter or two must be a word too: "Maker A" is not in "Maker B".
        short = {word for word in words if len(word) <= 2 and word.isalpha() and len(words) > 1}
        return all(word in searched for word in words) and (
            not short or short <= {*re.findall(r"\w+", searched)}
        )


async def by_risk(store: Store, offset: int, limit: int, only: WellFilter) -> Page[Member]:
    """The riskiest first; wells with no pump or no assessment last."""
    if only == WellFilter():
        return await ranked(store, "risk", offset, limit)
    passing = await filtered(store, only)
    return len(passing), passing[offset : offset + limit]


async def one_well(store: Store, well_id: str) -> WellInFull | None:
    member = (store.partition_for(well_id), well_id)
    found = [] if well_id == FLEET else await _load(store, [member])
    if not found or found[0][1].is_empty:
        return None
    ((_, well, latest),) = found
    return WellInFull(
        **vars(_view(well, latest)),
        runs=[cast(KnownRun, run.to_dict()) for run in well.runs],
        gauges=(await _gauges(found)).get(well_id),
        settings=orjson.loads(well.operator.settings or "{}"),
    )


async def retired_wells(store: Store) -> list[str]:
    asked = (store.redis.zrange(each.keys.retired, 0, -1) for each in store.partitions)
    return sorted(name.decode() for found in await asyncio.gather(*asked) for name in found)


async def count(store: Store, index: str, low: object = "-inf", high: object = "+inf") -> int:
    keys = [getattr(partition.keys, index) for partition in store.partitions]
    return sum(await asyncio.gather(*(store.redis.zcount(key, low, high) for key in keys)))


async def latest_day(store: Store) -> int:
    """The last day that any running well has reported; 0 if none has."""
    asked = (
        store.redis.zrange(p.keys.last_heard, -1, -1, withscores=True) for p in store.partitions
    )
    return max((int(day) for found in await asyncio.gather(*asked) for _, day in found), default=0)


async def ranked(store: Store, index: str, offset: int, limit: int) -> tuple[int, list[Member]]:
    """One page of the partitions' sorted sets, merged."""
    async with store.redis.pipeline(transaction=False) as pipeline:
        for partition in store.partitions:
            key = getattr(partition.keys, index)
            pipeline.zcard(key).zrange(key, 0, offset + limit - 1, withscores=True)
        replies = await pipeline.execute()
    return sum(replies[::2]), _merged(store, replies[1::2], offset, offset + limit)


async def filtered(store: Store, only: WellFilter) -> list[Member]:
    """Every well that passes, by risk."""
    lists = []
    for partition in store.partitions:
        ranks = await store.redis.zrange(partition.keys.risk, 0, -1, withscores=True)
        if only != WellFilter():
            facets = await store.redis.hgetall(partition.keys.facets)
            passing = {name for name, each in facets.items() if only.passes(name, each)}
            ranks = [each for each in ranks if each[0] in passing]
        lists.append(ranks)
    members = _merged(store, lists, 0, None)
    if only.pump_range:
        pumps = await live_assessments(store, members, lambda now: now.get("pump"))
        members = [m for m in members if (p := pumps.get(m[1])) and p["range"] == only.pump_range]
    if not only.finding:
        return members
    found = await live_assessments(store, members, lambda now: now.get("findings", ()))
    return [
        member
        for member in members
        if any(only.finding in ("any", each["name"]) for each in found.get(member[1], ()))
    ]


async def live_assessments(
    store: Store, members: Sequence[Member], part: Callable[[WellAssessed], _T]
) -> dict[str, _T]:
    """By well, a part of the latest assessment of the pump that is in it now."""
    found = {}
    for partition in store.partitions:
        live = set(await partition.well_ids(live_only=True))
        own = [member for member in members if member[0] is partition and member[1] in live]
        for (_, name), (latest,) in zip(own, await fields(store, own, ["latest"]), strict=True):
            if latest:
                found[name] = part(assessment_in(latest))
    return found


def trend_start(well: Well) -> int:
    """The first day of a live well's trend line."""
    return max(well.history.last_day - TREND_DAYS + 1, well.timeline[-1].start)


def _merged(
    store: Store, lists: Sequence[Sequence[tuple[bytes, float]]], start: int, stop: int | None
) -> list[Member]:
    keyed = ([(rank, name, n) for name, rank in found] for n, found in enumerate(lists))
    page = islice(heapq.merge(*keyed), start, stop)
    return [(store.partitions[number], name.decode()) for _, name, number in page]


async def fields(
    store: Store, members: Sequence[Member], hashes: Sequence[str]
) -> list[tuple[bytes | None, ...]]:
    """Each member's value in each of its partition's named hashes."""
    names_in = defaultdict(list)
    for partition, name in members:
        names_in[partition].append(name)
    async with store.redis.pipeline(transaction=False) as pipeline:
        for partition, names in names_in.items():
            for kind in hashes:
                pipeline.hmget(getattr(partition.keys, kind), names)
        replies = iter(await pipeline.execute())
    found: dict[str, tuple[bytes | None, ...]] = {}
    for names in names_in.values():
        found.update(zip(names, zip(*islice(replies, len(hashes)), strict=True), strict=True))
    return [found[name] for _, name in members]


async def well_views(store: Store, members: Sequence[Member]) -> list[WellView]:
    return [_view(well, latest) for _, well, latest in await _load(store, members)]


async def fleet_rows(store: Store, members: Sequence[Member]) -> list[FleetRow]:
    found = await _load(store, members)
    gauges = await _gauges(found)
    for partition in store.partitions:
        own = (well for holder, well, _ in found if holder is partition)
        await partition.load_days(
            (well, well.history.last_day - TREND_DAYS, well.history.last_day) for well in own
        )
    rows = []
    for _, well, latest in found:
        last = well.history.last_day
        trend = well.history.chances(trend_start(well) if well.is_live else last + 1, last)
        seen = gauges.get(well.well_id)
        rows.append(FleetRow(_view(well, latest), seen, trend.tolist(), well.runs_unlogged))
    return rows


async def _gauges(
    found: Sequence[tuple[PartitionStore, Well, bytes | None]],
) -> dict[str, Gauges]:
    """Of the live wells, by name."""
    live = [(holder, well) for holder, well, _ in found if well.is_live]
    for partition in dict.fromkeys(holder for holder, _ in live):
        await partition.load_days(days_needed(well) for holder, well in live if holder is partition)
    wells = [well for _, well in live]
    seen = await asyncio.to_thread(sights, wells)
    return {well.well_id: sight for well, sight in zip(wells, seen, strict=True)}


async def _load(
    store: Store, members: Sequence[Member]
) -> list[tuple[PartitionStore, Well, bytes | None]]:
    saved = await fields(store, members, ["heads", "runs", "latest"])
    return [
        (partition, codec.decode_well(well_id, head, runs)[0], latest)
        for (partition, well_id), (head, runs, latest) in zip(members, saved, strict=True)
        if head
    ]


def _view(well: Well, latest: bytes | None) -> WellView:
    assessment = assessment_in(latest) if latest else None
    findings = assessment.get("findings") if assessment and well.is_live else None
    return WellView(
        well_id=well.well_id,
        status=well.status,
        live=well.is_live,
        retired=well.operator.retired,
        last_date=iso_date(well.history.last_day) if well.history.last_day else None,
        run=cast(KnownRun, well.runs[-1].to_dict()) if well.runs else None,
        assessment=assessment,
        finding=findings[0] if findings else None,
        alerts=list(map(standing, well.alerts.values())),
    )


async def count_by_rank(
    store: Store, partitions: Collection[int], ranges: Sequence[tuple[object, object]]
) -> list[int]:
    """For each partition in turn, its wells in each range of the risk index."""
    async with store.redis.pipeline(transaction=False) as pipeline:
        for partition in partitions:
            for low, high in ranges:
                pipeline.zcount(store.partitions[partition].keys.risk, low, high)
        return list(await pipeline.execute())


async def riskiest(store: Store, partitions: Collection[int], most: int) -> list[WellAssessed]:
    """The assessments of those of the whole fleet's riskiest wells that are in these partitions."""
    async with store.redis.pipeline(transaction=False) as pipeline:
        for each in store.partitions:
            pipeline.zrangebyscore(each.keys.risk, "-inf", 0, 0, most, withscores=True)
        ranked = [
            [(rank, well_id, partition) for well_id, rank in members]
            for partition, members in enumerate(await pipeline.execute())
        ]
        chosen = defaultdict(list)
        for _, well_id, partition in islice(heapq.merge(*ranked), most):
            chosen[partition].append(well_id)
        for partition in chosen.keys() & partitions:
            pipeline.hmget(store.partitions[partition].keys.latest, chosen[partition])
        found = await pipeline.execute()
    return [assessment_in(event) for events in found for event in events if event]
