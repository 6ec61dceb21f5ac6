"""Wells' logs: written with each commit, and read with what the runs and alerts add to them."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace

import orjson

from runlife.app.store.queries import alerts
from runlife.app.store.store import Store
from runlife.monitor.state.alert import FLEET
from runlife.monitor.state.well import NEVER, Well
from runlife.records.alert_data import StoredAlert
from runlife.records.log import LogEntry, alert_entry


async def of_well(store: Store, well_id: str) -> list[LogEntry]:
    """All that happened at the well, under its earlier names too, the newest first."""
    found = await store.partition_for(well_id).load([well_id], history=False)
    if (well := found.get(well_id)) is None:
        return []
    written: list[tuple[float, LogEntry]] = []
    for name in dict.fromkeys([*well.operator.former_logs, well.log_name]):
        keys = store.partition_for(name.partition("\n")[0]).keys
        members = await store.redis.zrangebylex(keys.well_log, f"[{name}\n", f"({name}\x0b")
        saved = await store.redis.hmget(keys.log, members) if members else ()
        # Logs are merged by people's times, since a rebuild fills the partitions in any order.
        reached = 0.0
        for _, entry in sorted(map(_decoded, saved), key=lambda each: each[0]):
            reached = entry.at.timestamp() if entry.at else reached
            written.append((reached, entry))
    entries = _with_withdrawals([entry for _, entry in sorted(written, key=lambda each: each[0])])
    if not well.operator.era:
        logged = {(entry.kind, entry.details.get("alert_id")) for entry in entries}
        older = _from_alerts(await alerts.of_well(store, well_id))
        entries[:0] = (e for e in older if (e.kind, e.details["alert_id"]) not in logged)
    entries = [replace(entry, well_id=well_id) for entry in (*_from_runs(well), *entries)]
    return sorted(entries, key=lambda entry: entry.date)[::-1]


async def entry_of(store: Store, well: Well, entry_id: str) -> LogEntry | None:
    keys, field = store.partition_for(well.well_id).keys, f"{well.log_name}\n{entry_id}"
    found = await store.redis.zrangebylex(keys.well_log, f"[{field}", f"({field}\x0b", 0, 1)
    return _decoded(await store.redis.hget(keys.log, found[0]))[1] if found else None


async def has_alert(store: Store, well: Well, alert_id: str) -> bool:
    """False for one that was raised before there was a log."""
    return bool(await entry_of(store, well, f"{alert_id}/alert_raised"))


async def since(store: Store, moment: dt.datetime, limit: int = 1000) -> list[LogEntry]:
    """What people have done in the whole fleet, the newest first."""
    entries: list[LogEntry] = []
    for partition in store.partitions:
        keys = partition.keys
        members = await store.redis.zrevrangebyscore(
            keys.log_times, "+inf", moment.timestamp(), 0, limit
        )
        saved = await store.redis.hmget(keys.log, members) if members else ()
        entries += (_decoded(each)[1] for each in saved)
    entries = _with_withdrawals(entries)
    return sorted(entries, key=lambda entry: entry.at or moment, reverse=True)[:limit]


def _with_withdrawals(entries: list[LogEntry]) -> list[LogEntry]:
    """A note that was taken back stays, and says by whom, in place of the entry that did it."""
    notes = {each.id for each in entries if each.kind in ("note", "treatment")}
    undoing = {e.details["withdraws"]: e for e in entries if e.details.get("withdraws") in notes}
    return [
        replace(each, details={"withdrawn": {"by": undone.by, "at": undone.at}})
        if (undone := undoing.get(each.id)) and each.kind in ("note", "treatment")
        else each
        for each in entries
        if each.details.get("withdraws") not in undoing
    ]


def _decoded(saved: bytes) -> tuple[int, LogEntry]:
    order, entry = orjson.loads(saved)
    date, at = dt.date.fromisoformat(entry["date"]), entry["at"]
    return order, LogEntry(**entry | {"date": date, "at": at and dt.datetime.fromisoformat(at)})


def _from_runs(well: Well) -> Iterable[LogEntry]:
    """They are read from the timeline, so a corrected run shows as it now is."""
    date, name = dt.date.fromordinal, well.well_id
    for run in well.runs:
        record, own = run.to_dict(), f"run/{date(run.start)}"
        yield LogEntry(f"{own}/started", name, "run_started", date(run.start), details=record)
        if run.end != NEVER:
            yield LogEntry(f"{own}/closed", name, "run_closed", date(run.end), details=record)


def _from_alerts(stored: Sequence[StoredAlert]) -> Iterable[LogEntry]:
    """For those from before there was a log, of which only the latest event is known."""
    for alert in reversed(stored):
        if alert["well_id"] not in (None, FLEET):
            yield alert_entry("alert_raised", alert | {"date": alert["raised_date"]})
            if alert["status"] == "cleared":
                yield alert_entry("alert_cleared", alert)
