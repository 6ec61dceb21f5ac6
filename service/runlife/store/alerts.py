"""What people ask of the store about alerts. Each is kept as its latest event."""

from collections.abc import AsyncIterator, Sequence

import orjson

from runlife.monitor.alert import FLEET
from runlife.monitor.messages import current_of
from runlife.records.alert_data import AlertFacts, StoredAlert, alert_in
from runlife.store import codec
from runlife.store.fleet import Page, fields, ranked
from runlife.store.partition import PartitionStore
from runlife.store.store import Store


async def events_by_status(
    store: Store, status: str, offset: int, limit: int
) -> tuple[int, list[bytes]]:
    """Active ones by urgency, shelved ones by when they return, cleared ones the newest first."""
    total, members = await ranked(store, f"{status}_alerts", offset, limit)
    return total, [event for (event,) in await fields(store, members, ["alerts"]) if event]


async def by_status(store: Store, status: str, offset: int, limit: int) -> Page[StoredAlert]:
    total, events = await events_by_status(store, status, offset, limit)
    return total, await with_current(store, [alert_in(event) for event in events])


async def latest_event(store: Store, alert_id: str) -> bytes | None:
    async with store.redis.pipeline(transaction=False) as pipeline:
        for partition in store.partitions:
            pipeline.hget(partition.keys.alerts, alert_id)
        return next(filter(None, await pipeline.execute()), None)


async def one(store: Store, alert_id: str) -> StoredAlert | None:
    event = await latest_event(store, alert_id)
    return (await with_current(store, [alert_in(event)]))[0] if event else None


async def of_well(store: Store, well_id: str) -> list[StoredAlert]:
    """Every alert that the well has had, the newest first."""
    partition = store.partition_for(well_id)
    found = await store.redis.zrangebylex(
        partition.keys.well_alerts, f"[{well_id}\n", f"({well_id}\x0b"
    )
    members = [(partition, entry.decode().rpartition("\n")[2]) for entry in found]
    alerts = [alert_in(event) for (event,) in await fields(store, members, ["alerts"]) if event]
    alerts = await with_current(store, alerts)
    return sorted(alerts, key=lambda alert: alert["raised_date"], reverse=True)


async def every_event(store: Store, partition: PartitionStore) -> AsyncIterator[bytes]:
    async for _, event in store.redis.hscan_iter(partition.keys.alerts, count=500):
        yield event


async def shelves_ended(
    store: Store, partition: PartitionStore, now: float, most: int
) -> list[StoredAlert]:
    keys = partition.keys
    due = await store.redis.zrangebyscore(keys.shelved_alerts, "-inf", now, 0, most)
    return [alert_in(event) for event in await store.redis.hmget(keys.alerts, due)] if due else []


async def of_the_feed(store: Store) -> AlertFacts | None:
    """The alert that says the feed has stopped, while there is one."""
    found = await store.partition_for(FLEET).load([FLEET], history=False)
    return next(
        (alert.to_dict() for each in found.values() for alert in each.alerts.values()), None
    )


async def with_current(store: Store, alerts: list[StoredAlert]) -> list[StoredAlert]:
    """An alert that stands also has what its rule sees now, which only its well's state knows."""
    names = {alert["well_id"] or FLEET for alert in alerts if alert["status"] != "cleared"}
    members = [(store.partition_for(name), name) for name in names]
    heads = zip(members, await fields(store, members, ["heads"]), strict=True)
    wells = (codec.decode_well(name, head, None)[0] for (_, name), (head,) in heads if head)
    standing = {each.alert_id: each for well in wells for each in well.alerts.values()}
    for alert in alerts:
        if alert["status"] != "cleared" and (own := standing.get(alert["alert_id"])):
            alert["current"] = current_of(own)
    found = await found_behind(store, alerts)
    for alert in alerts:
        if saved := found.get(alert["alert_id"]):
            entry = orjson.loads(saved)[1]
            alert["found"] = {"by": entry["by"], "at": entry["at"], "text": entry["text"]}
    return alerts


async def found_behind(store: Store, alerts: Sequence[AlertFacts]) -> dict[str, bytes]:
    """The stored log entries that say what was found, by alert id."""
    members = [(store.partition_for(each["well_id"] or FLEET), each["alert_id"]) for each in alerts]
    saved = zip(members, await fields(store, members, ["found"]), strict=True)
    return {alert_id: entry for (_, alert_id), (entry,) in saved if entry}
