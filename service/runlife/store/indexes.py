"""The sorted sets and hashes that answer questions about the fleet, written with each commit."""

import datetime as dt
import time
from collections.abc import Mapping

from runlife.monitor import Outcome, Well
from runlife.monitor.alert import FLEET
from runlife.records import events
from runlife.store import codec
from runlife.store.connection import Commit
from runlife.store.keys import PartitionKeys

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
        if not well.is_live:
            ranks += UNRANKED, name
        elif latest := outcome.latest.get(name):
            ranks += -latest.chance, name
        status, was = well.status, before.get(name)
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


def add_alerts(commit: Commit, keys: PartitionKeys, outcome: Outcome) -> None:
    for event in outcome.events:
        if not event.is_alert:
            continue
        alert = event.data
        alert_id = alert["alert_id"]
        commit.add("HSET", keys.alerts, [alert_id, event.payload])
        commit.add("ZADD", keys.well_alerts, [0, f"{alert['well_id'] or FLEET}\n{alert_id}"])
        if (
            event.type in _NEWS
        ):  # an event has only its reading's date, and a shift goes by the clock
            now = time.time()
            commit.add("ZADD", keys.alert_times, [now, alert_id])
            commit.add("ZREMRANGEBYSCORE", keys.alert_times, [0, now - TIMES_KEPT_DAYS * 86400])
        rank = -float(alert["date"].replace("-", ""))
        if alert["status"] == "shelved":
            rank = dt.datetime.fromisoformat(alert["shelved"]["until"]).timestamp()
        elif alert["status"] == "active":
            rank -= _CRITICAL_FIRST * (alert["severity"] == "critical")
            rank -= _UNACKNOWLEDGED_FIRST * (alert["acknowledged"] is None)
        for status in ALERT_STATUSES:
            index = getattr(keys, f"{status}_alerts")
            if status == alert["status"]:
                commit.add("ZADD", index, [rank, alert_id])
            else:
                commit.add("ZREM", index, [alert_id])
