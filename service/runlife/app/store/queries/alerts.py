"""What people ask of the store about alerts, each of which is kept as its latest event."""

import datetime as dt
from collections import Counter
from collections.abc import AsyncIterator, Mapping, Sequence
from dataclasses import dataclass

import orjson

from runlife.app.store import codec
from runlife.app.store.indexes import ALERT_STATUSES, URGENT_RANK
from runlife.app.store.partition import PartitionStore
from runlife.app.store.queries import fleet
from runlife.app.store.queries.fleet import Member, Page, WellFilter, fields, ranked
from runlife.app.store.store import Store
from runlife.monitor.alerts.messages import current_of
from runlife.monitor.state.alert import FLEET
from runlife.records.alert_data import AlertFacts, StoredAlert, alert_in, case_of, in_cases
from runlife.records.fields import day_number, iso_date

PAST_SEARCHED = 5000  # standing alerts are always searched whole
LOAD_DAYS, LONG_STANDING_DAYS = 30, 7
_AT_ONCE = 1000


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


@dataclass(frozen=True)
class AlertFilter:
    """Empty parts let everything through."""

    rule: str = ""
    severity: str = ""
    label: str = ""  # as in `WellFilter`


@dataclass(frozen=True)
class Load:
    """Of the `LOAD_DAYS` up to the fleet's latest day."""

    raised: dict[str, int]  # by date, with every date
    by_rule: list[tuple[str, int]]
    repeating: list[tuple[str, Counter[str]]]  # wells and their alerts by rule, the most first
    standing: int
    unacknowledged: int
    long_standing: int


async def _each(store: Store, members: Sequence[Member]) -> AsyncIterator[StoredAlert]:
    for at in range(0, len(members), _AT_ONCE):
        for (event,) in await fields(store, members[at : at + _AT_ONCE], ["alerts"]):
            if event:
                yield alert_in(event)


async def _scored(store: Store, index: str, low: object, high: object) -> list[Member]:
    """From the highest score to the lowest."""
    found = []
    for partition in store.partitions:
        key = getattr(partition.keys, index)
        scored = await store.redis.zrangebyscore(key, low, high, withscores=True)
        found += [(score, partition, name.decode()) for name, score in scored]
    return [each[1:] for each in sorted(found, key=lambda each: -each[0])]


async def matching(
    store: Store, status: str, only: AlertFilter, offset: int, limit: int
) -> Page[StoredAlert]:
    if only == AlertFilter():
        return await by_status(store, status, offset, limit)
    index = f"{status}_alerts"
    most = PAST_SEARCHED if status == "cleared" else await fleet.count(store, index) + 1
    _total, members = await ranked(store, index, 0, most)
    labelled = await fleet.filtered(store, WellFilter(label=only.label)) if only.label else ()
    wells = {name for _, name in labelled}
    found = [
        alert
        async for alert in _each(store, members)
        if only.rule in ("", alert["rule"])
        and only.severity in ("", alert["severity"])
        and (not only.label or alert["well_id"] in wells)
    ]
    return len(found), await with_current(store, found[offset : offset + limit])


async def cases(
    store: Store, status: str, only: AlertFilter, offset: int, limit: int
) -> Page[StoredAlert]:
    """As `matching`, but standing alerts are counted and paged by case, so that none is cut."""
    if status == "cleared":
        return await matching(store, status, only, offset, limit)
    every = await fleet.count(store, f"{status}_alerts") + 1
    found = in_cases((await matching(store, status, only, 0, every))[1])
    return len(found), [alert for case in found[offset : offset + limit] for alert in case]


async def counts(store: Store) -> dict[str, int]:
    """By status, as the pages list them: a standing case counts once."""
    found = {status: await fleet.count(store, f"{status}_alerts") for status in ALERT_STATUSES}
    for status in ("active", "shelved"):
        _total, events = await events_by_status(store, status, 0, found[status] + 1)
        found[status] = len({case_of(alert_in(event)) for event in events})
    return found


async def urgent(store: Store) -> list[str]:
    """The ids of the critical alerts that nobody has acknowledged or shelved."""
    return [name for _, name in await _scored(store, "active_alerts", "-inf", URGENT_RANK)]


async def unacknowledged_critical(store: Store) -> Page[StoredAlert]:
    """All of them, however old, and the oldest first."""
    members = await _scored(store, "active_alerts", "-inf", URGENT_RANK)
    return len(members), await with_current(store, [alert async for alert in _each(store, members)])


async def changed_since(
    store: Store, moment: dt.datetime, limit: int
) -> Mapping[str, Page[StoredAlert]]:
    """By the service's clock, the newest first: the `new` that still stand, and the `cleared`."""
    members = await _scored(store, "alert_times", moment.timestamp(), "+inf")
    totals: Counter[str] = Counter()
    found: dict[str, list[StoredAlert]] = {"new": [], "cleared": []}
    async for alert in _each(store, members):
        kind = "cleared" if alert["status"] == "cleared" else "new"
        totals[kind] += 1
        if kind == "new" or totals[kind] <= limit:
            found[kind].append(alert)
    found["new"].sort(key=lambda alert: alert["severity"] != "critical")
    return {
        kind: (totals[kind], await with_current(store, own[:limit])) for kind, own in found.items()
    }


async def new_cases(store: Store, moment: dt.datetime) -> list[list[StoredAlert]]:
    """Those that stand, and were raised or escalated since then. The gravest and newest first."""
    recent = await _scored(store, "alert_times", moment.timestamp(), "+inf")
    active = set(await _scored(store, "active_alerts", "-inf", "+inf"))
    found = [alert async for alert in _each(store, [each for each in recent if each in active])]
    return sorted(in_cases(found), key=lambda case: case[0]["severity"] != "critical")


async def load(store: Store, last_day: int) -> Load:
    members = [
        *await _scored(store, "active_alerts", "-inf", "+inf"),
        *await _scored(store, "shelved_alerts", "-inf", "+inf"),
    ]
    found = [alert async for alert in _each(store, members)]
    # A stopped well may have reported later than any that runs.
    last_day = max([last_day, *(day_number(alert["raised_date"]) for alert in found)])
    last_day = last_day or dt.date.today().toordinal()
    dates = [iso_date(day) for day in range(last_day - LOAD_DAYS + 1, last_day + 1)]
    # An alert clears after it is raised, so those that cleared before the first date are no part.
    members = await _scored(store, "cleared_alerts", "-inf", -int(dates[0].replace("-", "")))
    found += [alert async for alert in _each(store, members)]
    raised, by_rule = dict.fromkeys(dates, 0), Counter[str]()
    by_well: dict[str, Counter[str]] = {}
    standing = unacknowledged = long_standing = 0
    for alert in found:
        if alert["status"] != "cleared":
            standing += 1
            unacknowledged += alert["status"] == "active" and not alert["acknowledged"]
            long_standing += last_day - day_number(alert["raised_date"]) > LONG_STANDING_DAYS
        if alert["raised_date"] in raised:
            raised[alert["raised_date"]] += 1
            by_rule[alert["rule"]] += 1
            if alert["well_id"]:
                by_well.setdefault(alert["well_id"], Counter())[alert["rule"]] += 1
    repeating = [each for each in by_well.items() if each[1].total() > 1]
    repeating.sort(key=lambda each: (-each[1].total(), each[0]))
    return Load(raised, by_rule.most_common(), repeating, standing, unacknowledged, long_standing)
