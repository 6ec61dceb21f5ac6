"""What people ask of the store: wells by risk, one well, alerts."""

import asyncio
import heapq
from collections.abc import Sequence
from itertools import islice
from typing import Any

import orjson

from runlife.records.fields import iso_date
from runlife.store import codec
from runlife.store.keys import PartitionKeys
from runlife.store.store import Store

ALERT_STATUSES = ("active", "cleared")

Page = tuple[int, list[dict[str, Any]]]  # the total, and the items asked for


async def wells_by_risk(store: Store, offset: int, limit: int) -> Page:
    """The riskiest first; wells with no pump or no assessment last."""
    total, ranked = await _ranked(store, "risk", offset, limit)
    return total, await _wells(store, ranked)


async def one_well(store: Store, well_id: str) -> dict[str, Any] | None:
    found = await _wells(store, [(store.partition_for(well_id).keys, well_id)], with_runs=True)
    return found[0] if found else None


async def alerts(store: Store, status: str, offset: int, limit: int) -> Page:
    """Active ones by severity and then the newest first; cleared ones the newest first."""
    total, ranked = await _ranked(store, f"{status}_alerts", offset, limit)
    saved = await _fields(store, ranked, ["alerts"])
    return total, [orjson.loads(alert) for (alert,) in saved if alert]


async def count(store: Store, index: str, low: object = "-inf", high: object = "+inf") -> int:
    keys = [getattr(partition.keys, index) for partition in store.partitions]
    return sum(await asyncio.gather(*(store.redis.zcount(key, low, high) for key in keys)))


async def _ranked(
    store: Store, index: str, offset: int, limit: int
) -> tuple[int, list[tuple[PartitionKeys, str]]]:
    """One page of the partitions' sorted sets, merged."""
    async with store.redis.pipeline(transaction=False) as pipeline:
        for partition in store.partitions:
            key = getattr(partition.keys, index)
            pipeline.zcard(key).zrange(key, 0, offset + limit - 1, withscores=True)
        replies = await pipeline.execute()
    lists = [
        [(rank, member, partition.keys) for member, rank in members]
        for partition, members in zip(store.partitions, replies[1::2], strict=True)
    ]
    page = islice(heapq.merge(*lists), offset, offset + limit)
    return sum(replies[::2]), [(keys, member.decode()) for _, member, keys in page]


async def _fields(
    store: Store, members: Sequence[tuple[PartitionKeys, str]], hashes: Sequence[str]
) -> list[list[bytes | None]]:
    async with store.redis.pipeline(transaction=False) as pipeline:
        for keys, member in members:
            for name in hashes:
                pipeline.hget(getattr(keys, name), member)
        replies = await pipeline.execute()
    return [replies[at : at + len(hashes)] for at in range(0, len(replies), len(hashes))]


async def _wells(
    store: Store, members: Sequence[tuple[PartitionKeys, str]], with_runs: bool = False
) -> list[dict[str, Any]]:
    saved = await _fields(store, members, ["heads", "runs", "latest"])
    wells = []
    for (_, well_id), (head, runs, latest) in zip(members, saved, strict=True):
        if head is None:
            continue
        well = codec.decode_well(well_id, head, runs)
        if well.open_run is None:
            status = "no_run"
        elif well.history.last_day < well.open_run.start:
            status = "no_data"
        else:
            status = "running" if orjson.loads(head)["running"] else "stopped"
        view = {
            "well_id": well_id,
            "status": status,
            "live": well.is_live,
            "last_date": iso_date(well.history.last_day) if well.history.last_day else None,
            "run": well.runs[-1].to_dict() if well.runs else None,
            "assessment": orjson.loads(latest)["data"] if latest else None,
            "alerts": [alert.to_dict() for alert in well.alerts.values()],
        }
        wells.append(view | {"runs": [run.to_dict() for run in well.runs]} if with_runs else view)
    return wells
