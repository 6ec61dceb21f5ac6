"""Keep one receiver's picture of the alerts equal to the store's.

There is no queue to lose or to overflow: what is owed is the difference between the alerts and what
the receiver was last told, and both are in Redis.
"""

import datetime as dt
import logging
import time
from typing import Any

import aiohttp
import orjson

from runlife.metrics import Metrics
from runlife.notify.receivers import DeliveryError, Notice, Receiver
from runlife.notify.settings import NotifySettings
from runlife.store import alerts, fleet
from runlife.store.store import Store

_ALL = 10**9

log = logging.getLogger(__name__)


class Courier:
    def __init__(self, receiver: Receiver, settings: NotifySettings, metrics: Metrics) -> None:
        self._receiver = receiver
        self._settings = settings
        self._delivered = metrics.deliveries.labels(receiver.kind, "delivered")
        self._failed = metrics.deliveries.labels(receiver.kind, "failed")
        self._current_since: dict[str, float] = {}
        self._failures = 0
        self._retry_at = self._resend_at = 0.0

    async def deliver(self, store: Store, session: aiohttp.ClientSession, now: float) -> None:
        """Send what is owed, unless it is too soon after a failure."""
        if now < self._retry_at:
            return
        key, receiver = f"{store.keys.delivered}:{self._receiver.name}", self._receiver
        told = {name.decode(): event for name, event in (await store.redis.hgetall(key)).items()}
        resending = receiver.resend_s is not None and now >= self._resend_at
        owed = await self._owed(store, told, now, resending)
        problem = None
        for start in range(0, len(owed), receiver.at_once):
            notices = owed[start : start + receiver.at_once]
            try:
                await receiver.send(session, notices, time.time())
            except DeliveryError as error:
                problem = str(error)  # it may be this one alert that it will not take
                continue
            except (aiohttp.ClientError, TimeoutError) as error:
                problem = type(error).__name__
                break
            await self._note_told(store, key, notices)
        if problem:
            self._back_off(problem, now)
        else:
            self._failures = 0
            if resending:
                self._resend_at = now + (receiver.resend_s or 0)

    async def _owed(
        self, store: Store, told: dict[str, bytes], now: float, resending: bool
    ) -> list[Notice]:
        _, events = await alerts.events_by_status(store, "active", 0, _ALL)
        active = {data["alert_id"]: (event, data) for event in events for data in [_data(event)]}
        untold = [data for alert_id, (_, data) in active.items() if alert_id not in told]
        ripe = await self._current_and_held(store, untold, now)
        due = [
            data
            for alert_id, (event, data) in active.items()
            if alert_id in ripe or (alert_id in told and (resending or told[alert_id] != event))
        ]
        owed = [
            Notice(active[data["alert_id"]][0], told.get(data["alert_id"]), data.get("current"))
            for data in await alerts.with_current(store, due)
        ]
        for alert_id in told.keys() - active.keys():
            event = await alerts.latest_event(store, alert_id)
            if event and event != told[alert_id]:
                owed.append(Notice(event, told[alert_id]))
        return owed

    async def _current_and_held(
        self, store: Store, untold: list[dict[str, Any]], now: float
    ) -> set[str]:
        """History that is being loaded raises alerts too: old ones, and ones that soon clear."""
        oldest = dt.date.fromtimestamp(now).toordinal() - self._settings.current_days
        members = [(store.partition_for(a["well_id"] or ""), a["well_id"] or "") for a in untold]
        heads = await fleet.fields(store, members, ["heads"])
        self._current_since = {
            alert["alert_id"]: self._current_since.get(alert["alert_id"], now)
            for alert, (head,) in zip(untold, heads, strict=True)
            if alert["well_id"] is None
            or dt.date.fromisoformat(alert["date"]).toordinal() >= oldest
            or (head and orjson.loads(head)["last_day"] >= oldest)
        }
        hold_s = self._settings.hold_s
        return {name for name, since in self._current_since.items() if now - since >= hold_s}

    async def _note_told(self, store: Store, key: str, notices: list[Notice]) -> None:
        for event, told, _ in notices:
            data = _data(event)
            if data["status"] == "cleared":
                await store.redis.hdel(key, data["alert_id"])
            elif event != told:
                await store.redis.hset(key, data["alert_id"], event)
        self._delivered.inc(len(notices))

    def _back_off(self, problem: str, now: float) -> None:
        wait_s = min(2.0 ** min(self._failures, 20), self._settings.longest_retry_s)
        self._failures += 1
        self._retry_at = now + wait_s
        self._failed.inc()
        log.warning(
            "%s took no alerts (%s); next try in %g s", self._receiver.name, problem, wait_s
        )


def _data(event: bytes) -> dict[str, Any]:
    data: dict[str, Any] = orjson.loads(event)["data"]
    return data
