"""The sorted sets and hashes that answer questions about the fleet, written with each commit."""

import datetime as dt
import time
from collections.abc import Mapping

import orjson

from runlife.app.store import codec
from runlife.app.store.connection import Commit
from runlife.app.store.keys import PartitionKeys
from runlife.monitor import Outcome, Well
from runlife.monitor.state.alert import FLEET
from runlife.records import events
from runlife.records.fields import iso_date

UNRANKED = 1.0  # ranks are minus the risk, so a well with no live assessment sorts last
ALERT_STATUSES = ("active", "shelved", "cleared")
_CRITICAL_FIRST, _UNACKNOWLEDGED_FIRST = 10**9, 10**8  # above any date written as YYYYMMDD
URGENT_RANK = -(_CRITICAL_FIRST + _UNACKNOWLEDGED_FIRST)
TIMES_KEPT_DAYS = 35
_NEWS = (events.ALERT_RAISED, events.ALERT_ESCALATED, events.ALERT_CLEARED)


def add_wells(
    commit: Commit, keys: PartitionKeys, before: Mapping[str, Well], outcome: Outcome
) -> None:
    ranks: list[object] = []
    facets: list[object] = []
    heard: list[object] = []
    not_running = []
    for name, well in outcome.wells.items():
        if name == FLEET:
            continue
        if well.is_empty or well.operator.retired:
            for index in (keys.risk, keys.last_heard, keys.retired):
                commit.add("ZREM", index, [name])
            commit.add("HDEL", keys.facets, [name])
            commit.add("ZADD", keys.retired, [] if well.is_empty else [0, name])
            continue
        status, was = well.status, before.get(name)
        if was and (was.is_empty or was.operator.retired):
            commit.add("ZREM", keys.retired, [name])
            was = None
        if not well.is_live:
            ranks += UNRANKED, name
        elif latest := outcome.latest.get(name):
            ranks += -latest.chance, name
        if status == "running":
            heard += well.history.last_day, name
        else:
            not_running.append(name)
        if (
            not was
            or (was.status, was.alerts) != (status, well.alerts)
            or was.runs is not well.runs
        ):
            facets += name, codec.encode_facets(well)
    commit.add("ZADD", keys.risk, ranks)
    commit.add("HSET", keys.facets, facets)
    commit.add("ZADD", keys.last_heard, heard)
    commit.add("ZREM", keys.last_heard, not_running)


def add_log(commit: Commit, keys: PartitionKeys, outcome: Outcome, order: int) -> None:
    """`order` must be above that of every earlier entry."""
    for number, (name, entry) in enumerate(outcome.log, order):
        field, saved = f"{name}\n{entry.id}", orjson.dumps([number, entry])
        # A sender may choose the id, and two changes that share one are still two.
        if entry.at or entry.kind == "alert_escalated" or entry.details.get("replaced"):
            field += f"\n{number}"
        commit.add("HSET", keys.log, [field, saved])
        commit.add("ZADD", keys.well_log, [0, field])
        if entry.at:
            commit.add("ZADD", keys.log_times, [entry.at.timestamp(), field])
        if entry.kind == "found":
            commit.add("HSET", keys.found, [entry.details["alert_id"], saved])


def add_alerts(commit: Commit, keys: PartitionKeys, outcome: Outcome) -> None:
    for event, alert in outcome.alerts:
        alert_id = alert.alert_id
        commit.add("HSET", keys.alerts, [alert_id, event.payload])
        commit.add("ZADD", keys.well_alerts, [0, f"{alert.well_id}\n{alert_id}"])
        if event.type in _NEWS:  # it has only its reading's date, and a shift goes by the clock
            now = time.time()
            commit.add("ZADD", keys.alert_times, [now, alert_id])
            commit.add("ZREMRANGEBYSCORE", keys.alert_times, [0, now - TIMES_KEPT_DAYS * 86400])
        rank = -float(iso_date(alert.day).replace("-", ""))
        if alert.status == "shelved" and alert.shelved:
            rank = dt.datetime.fromisoformat(alert.shelved["until"]).timestamp()
        elif alert.status == "active":
            rank -= _CRITICAL_FIRST * (alert.severity == "critical")
            rank -= _UNACKNOWLEDGED_FIRST * (alert.acknowledged is None)
        for status in ALERT_STATUSES:
            index = getattr(keys, f"{status}_alerts")
            if status == alert.status:
                commit.add("ZADD", index, [rank, alert_id])
            else:
                commit.add("ZREM", index, [alert_id])
