"""The alert work that needs a clock: shelves that expire, silent wells, a feed that stops."""

import datetime as dt
from collections import deque

from runlife.app.live.messages import Arrival
from runlife.app.store.partition import PartitionStore
from runlife.app.store.queries import alerts, fleet
from runlife.app.store.readings import overdue_stops
from runlife.app.store.store import partition_of
from runlife.app.worker.base import Worker
from runlife.app.worker.carry_over import carry_over
from runlife.monitor.advance import FeedState, Silence
from runlife.monitor.alerts.lifecycle import AlertRequest
from runlife.monitor.state.alert import FLEET
from runlife.records.alert_data import Details

# When this many wells fall silent, and they are this share of the fleet, the fault is not theirs.
FLOOD_WELLS, FLOOD_SHARE = 5, 0.5
_WELLS_AT_ONCE = 200


class TimedAlerts:
    """Each worker watches its own partitions."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._rules = worker.settings.alerts
        self._dates: deque[tuple[float, int]] = (
            deque()
        )  # when the fleet's date changed, and to what
        self._readings: dict[int, int] = {}
        self._swept: dict[int, tuple[object, ...]] = {}
        self._carried: set[tuple[str, int, bool]] = set()

    async def look(self, now: float) -> None:
        worker, store = self._worker, self._worker.store
        cursors = [await partition.cursor() for partition in store.partitions]
        day = self._settled_day(await fleet.latest_day(store), now)
        cutoff = day - self._rules.shortest_silence_days
        silent = await fleet.count(store, "last_heard", high=cutoff)
        wells = await fleet.count(store, "last_heard")
        flooded = silent >= max(FLOOD_WELLS, FLOOD_SHARE * wells)
        # A partition that is still being filled would show wells as silent that are only behind.
        busy = {n for n, each in enumerate(cursors) if each.readings != self._readings.get(n)}
        busy |= {n for n, each in enumerate(cursors) if each.replaying}
        self._readings = {n: each.readings for n, each in enumerate(cursors)}
        for number in worker.owned_partitions():
            partition = store.partitions[number]
            if (mark := (store.meta.store_id, number, worker.keeps_actions)) not in self._carried:
                await carry_over(worker, partition)
                self._carried.add(mark)
            await self._end_shelves(partition, now)
            due = await overdue_stops(partition.redis, partition.keys, now, _WELLS_AT_ONCE)
            if due and not cursors[number].replaying:
                await worker.write([Arrival(name, waited=True) for name in due])
            # Again after Redis may have lost what the last sweep found.
            sweep = day, store.meta.store_id, cursors[number].floor
            if day and not flooded and number not in busy and self._swept.get(number) != sweep:
                await self._find_silent(partition, cutoff, day)
                self._swept[number] = sweep
            # What another worker committed here, such as an acknowledgement, is ours to publish.
            await worker.relay.drain(partition.outbox)
        if any(cursor.replaying for cursor in cursors):
            return
        if day and partition_of(FLEET, len(cursors)) in worker.owned_partitions():
            hours = (now - max(cursor.heard_at for cursor in cursors)) / 3600
            state = FeedState(day, None)
            if wells and hours >= self._rules.feed_silent_hours:
                state = FeedState(day, (round(hours, 4), self._rules.feed_silent_hours, {}))
            elif flooded and busy:
                return
            elif flooded:
                details: Details = {"silent_wells": silent, "wells": wells}
                state = FeedState(day, (round(silent / wells, 4), FLOOD_SHARE, details))
            await self._tell_feed(state)

    def _settled_day(self, latest: int, now: float) -> int:
        """The fleet's date a while ago, so that the first well to report accuses nobody."""
        if not self._dates or self._dates[-1][1] != latest:
            self._dates.append((now, latest))
        settled = now - self._rules.silence_grace_s
        while len(self._dates) > 1 and self._dates[1][0] <= settled:
            self._dates.popleft()
        return self._dates[0][1] if self._dates[0][0] <= settled else 0

    async def _end_shelves(self, partition: PartitionStore, now: float) -> None:
        if due := await alerts.shelves_ended(self._worker.store, partition, now, _WELLS_AT_ONCE):
            at = dt.datetime.fromtimestamp(now, dt.UTC)
            await self._worker.write(
                [
                    AlertRequest(each["well_id"] or FLEET, each["alert_id"], "expire", at)
                    for each in due
                ]
            )

    async def _find_silent(self, partition: PartitionStore, cutoff: float, day: int) -> None:
        names = await partition.unheard_since(cutoff)
        for start in range(0, len(names), _WELLS_AT_ONCE):
            some = names[start : start + _WELLS_AT_ONCE]
            await self._worker.write([Silence(name, day) for name in some])

    async def _tell_feed(self, state: FeedState) -> None:
        if bool(await alerts.of_the_feed(self._worker.store)) != bool(state.finding):
            await self._worker.write([state])
