"""Keep one receiver's picture of the alerts equal to the store's.

There is no queue to lose or to overflow: what is owed is the difference between the alerts and what
the receiver was last told, and both are in Redis. The worker with the lease sends it, so Kafka has
no part in this. Every worker also remembers what was told, for when Redis is away or forgets.
"""

import datetime as dt
import logging
import math
import time
from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from uuid import uuid4

import aiohttp
import orjson

from runlife.app.metrics import Metrics
from runlife.app.notify.receivers import RESOLVED_FOR_S, DeliveryError, Notice, Outage, Receiver
from runlife.app.notify.settings import NotifySettings
from runlife.app.store.delivery import Ledger
from runlife.app.store.queries import alerts, fleet
from runlife.app.store.store import Store
from runlife.records import events
from runlife.records.alert_data import StoredAlert, alert_in

_ALL = 10**9
# A rebuilt store may raise an alert again under another id, but only once it has refitted.
ORPHAN_S = 1800
# Before an event in the ledger: it was being sent, and may or may not have arrived. Still JSON.
_PERHAPS = b" "
_UNREACHABLE = (aiohttp.ClientError, TimeoutError)

log = logging.getLogger(__name__)


class Courier:
    def __init__(self, receiver: Receiver, settings: NotifySettings, metrics: Metrics) -> None:
        self._receiver = receiver
        self._settings = settings
        self._delivered = metrics.deliveries.labels(receiver.kind, "delivered")
        self._failed = metrics.deliveries.labels(receiver.kind, "failed")
        self._holding = metrics.delivering.labels(receiver.name)
        self._name = uuid4().hex
        self._ledger: Ledger | None = None
        self._told: dict[str, bytes] = {}
        self._era: tuple[str, str] | None = None
        self._outages: dict[str, Outage] = {}
        # Resolves to be said again: of outages by what lacked, and of alerts by their labels.
        self._over: dict[str, tuple[Outage, float]] = {}
        self._ended: dict[tuple[str, str], Notice] = {}
        self._current_since: dict[str, float] = {}
        self._orphan_since: dict[str, float] = {}
        self._failures = 0
        self._retry_at = self._resend_at = self._repeat_outages_at = 0.0

    async def deliver(
        self,
        store: Store,
        session: aiohttp.ClientSession,
        now: float,
        replaying: Callable[[], Awaitable[Collection[int]]] | None = None,
    ) -> None:
        """Send what is owed, if this worker has the lease and has not just failed.

        `replaying` gives the partitions that are going through their past again. What they say of
        an alert that the receiver has is not yet news.
        """
        self._ledger = ledger = Ledger(store, self._receiver.name)
        self._holding.set(0)
        await self._recall(ledger)
        if now < self._retry_at or not await ledger.hold(self._name, self._settings.lease_s):
            return
        self._holding.set(1)
        self._told = await ledger.told()
        resending = self._receiver.resend_s is not None and now >= self._resend_at
        # Asked on both sides of the reading, as a replay may begin or end during it.
        held = {*await replaying()} if replaying else set()
        owed = await self._owed(store, now, resending, held)
        if owed and replaying and not held.issuperset(await replaying()):
            return
        problem, repeated = None, self._resolves(owed, now) if resending else []
        for notices in self._receiver.in_requests(repeated + owed):
            if not await ledger.hold(self._name, self._settings.lease_s):
                return
            try:
                await self._send(ledger, session, notices, now)
            except DeliveryError as error:
                problem = str(error)  # it may be this one alert that it will not take
            except _UNREACHABLE as error:
                problem = type(error).__name__
                break
        if problem:
            self._back_off(problem, now)
            await self.resign()  # another worker may get through
        else:
            self._failures = 0
            if resending:
                self._resend_at = now + (self._receiver.resend_s or 0)

    async def keep_alive(self, session: aiohttp.ClientSession, now: float) -> None:
        """Without Redis: remind the receiver of what was firing when Redis was last read."""
        self._holding.set(0)
        if self._receiver.resend_s is None or now < max(self._retry_at, self._resend_at):
            return
        firing = [event for event in self._told.values() if alert_in(event)["status"] == "active"]
        try:
            reminders = [Notice(event, event, from_memory=True) for event in firing]
            for notices in self._receiver.in_requests(reminders):
                await self._receiver.send(session, notices, time.time())
                self._delivered.inc(len(notices))
        except (DeliveryError, *_UNREACHABLE) as error:
            self._back_off(type(error).__name__, now)
        else:
            self._resend_at = now + self._receiver.resend_s

    async def report(
        self, session: aiohttp.ClientSession, outages: Sequence[Outage], now: float
    ) -> None:
        """Tell the receiver what this worker has lacked for too long, and when it is back."""
        present = {outage.lacks: outage for outage in outages}
        if now < self._retry_at or (
            present.keys() == self._outages.keys() and now < self._repeat_outages_at
        ):
            return
        try:
            for lacks, outage in present.items():
                if self._receiver.resend_s or lacks not in self._outages:
                    await self._receiver.send_outage(session, outage, False, time.time())
                    self._outages[lacks] = outage
            for lacks, (outage, ended_at) in list(self._over.items()):
                if lacks in present or now - ended_at > RESOLVED_FOR_S:
                    del self._over[lacks]
                else:
                    await self._receiver.send_outage(session, outage, True, ended_at)
            for lacks in self._outages.keys() - present.keys():
                await self._receiver.send_outage(session, self._outages[lacks], True, time.time())
                outage = self._outages.pop(lacks)
                self._over |= {lacks: (outage, now)} if self._receiver.resend_s else {}
        except (DeliveryError, *_UNREACHABLE) as error:
            self._back_off(type(error).__name__, now)
        else:
            self._repeat_outages_at = now + (self._receiver.resend_s or math.inf)

    async def resign(self) -> None:
        """Let another worker take over at once."""
        if self._ledger:
            await self._ledger.hold(self._name, 0)

    async def _recall(self, ledger: Ledger) -> None:
        """Read what was told, and put back whatever of it Redis has forgotten."""
        told, era = await ledger.told(), await ledger.era()
        if era != self._era:
            forgotten = {
                alert_id: event
                for alert_id, event in self._told.items()
                if alert_id not in told
                or alert_in(told[alert_id])["revision"] < alert_in(event)["revision"]
            }
            await ledger.note(forgotten)
            told |= forgotten
        self._told, self._era = told, era

    def _resolves(self, owed: Sequence[Notice], now: float) -> list[Notice]:
        """Those to be repeated. A shelved alert may be back, perhaps by another worker's word."""
        firing = {_labels(n.event) for n in owed if alert_in(n.event)["status"] == "active"}
        self._ended = {
            labels: notice
            for labels, notice in self._ended.items()
            if labels not in firing and now - (notice.ended_at or 0) <= RESOLVED_FOR_S
        }
        return list(self._ended.values())

    async def _owed(
        self, store: Store, now: float, resending: bool, held: Collection[int]
    ) -> list[Notice]:
        _, found = await alerts.events_by_status(store, "active", 0, _ALL)
        active = {data["alert_id"]: (event, data) for event in found for data in [alert_in(event)]}
        untold = [data for alert_id, (_, data) in active.items() if alert_id not in self._told]
        due = await self._current_and_held(store, untold, now)
        owed, orphans = [], {}
        for alert_id, told in self._told.items():
            as_told = told.removeprefix(_PERHAPS)
            if held and store.partition_number(alert_in(told)["well_id"] or "") in held:
                event = as_told
            elif alert_id in active:
                if resending or active[alert_id][0] != told:
                    due.add(alert_id)
                continue
            elif not (event := await alerts.latest_event(store, alert_id) or b""):
                orphans[alert_id] = self._orphan_since.get(alert_id, now)
                event = as_told if now - orphans[alert_id] < ORPHAN_S else _cleared(told)
            if event != told or (resending and alert_in(event)["status"] == "active"):
                owed.append(Notice(event, told))
        self._orphan_since = orphans
        standing = [data for alert_id, (_, data) in active.items() if alert_id in due]
        standing = list(await self._receiver.wanted(store, standing, now))
        return [
            Notice(active[name][0], self._told.get(name), data.get("current"))
            for data in await alerts.with_current(store, standing)
            for name in [data["alert_id"]]
        ] + owed

    async def _current_and_held(
        self, store: Store, untold: list[StoredAlert], now: float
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

    async def _send(
        self, ledger: Ledger, session: aiohttp.ClientSession, notices: Sequence[Notice], now: float
    ) -> None:
        """A first word is noted beforehand, so that an alert is ended even if this worker dies."""
        new = {alert_in(n.event)["alert_id"]: _PERHAPS + n.event for n in notices if n.told is None}
        heard = (event for event in self._told.values() if not event.startswith(_PERHAPS))
        is_news = self._receiver.is_news(notices, heard)
        await self._note(ledger, new)
        try:
            if is_news:
                await self._receiver.send(session, notices, time.time())
        except (DeliveryError, aiohttp.ClientConnectorError):
            await self._note(ledger, dict.fromkeys(new))
            raise
        changed = [
            (alert_in(each.event), each.event) for each in notices if each.event != each.told
        ]
        await self._note(
            ledger, {a["alert_id"]: None if a["status"] == "cleared" else e for a, e in changed}
        )
        self._delivered.inc(len(notices) * is_news)
        for event, told, *_ in notices if self._receiver.resend_s else ():
            if told and event != told and _labels(told) != _labels(event):
                self._ended[_labels(told)] = Notice(told, told, ended_at=now)
            if event != told and alert_in(event)["status"] != "active":
                self._ended[_labels(event)] = Notice(event, event, ended_at=now)

    async def _note(self, ledger: Ledger, changes: Mapping[str, bytes | None]) -> None:
        for alert_id, event in changes.items():
            if event:
                self._told[alert_id] = event
            else:
                self._told.pop(alert_id, None)
        await ledger.note(changes)

    def _back_off(self, problem: str, now: float) -> None:
        wait_s = min(2.0 ** min(self._failures, 20), self._settings.longest_retry_s)
        self._failures += 1
        self._retry_at = now + wait_s
        self._failed.inc()
        log.warning(
            "%s took no alerts (%s); next try in %g s", self._receiver.name, problem, wait_s
        )


def _labels(event: bytes) -> tuple[str, str]:
    alert = alert_in(event)
    return alert["alert_id"], alert["severity"]


def _cleared(told: bytes) -> bytes:
    """The end of an alert that the store, since it was rebuilt, has never raised."""
    alert = alert_in(told)
    details = alert["details"] | {"cleared_because": "rebuilt"}
    alert |= {"status": "cleared", "shelved": None, "details": details}
    subject, revision = alert["well_id"] or "fleet", alert["revision"] + 1
    data = {key: value for key, value in alert.items() if key != "revision"}
    return events.event(events.ALERT_CLEARED, subject, alert["date"], data, revision).payload
