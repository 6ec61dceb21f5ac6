"""A renamed well takes its live readings along, or one sent again would be its day's only one.

The monitor knows nothing of them, so they travel as parts of their own, ahead of the monitor's.
"""

import datetime as dt
import logging
from base64 import b64decode, b64encode
from collections.abc import Sequence
from dataclasses import dataclass, field

import cramjam
import numpy as np

from runlife.app.live.ledger import KeptDay, Ledger
from runlife.app.live.settings import ReadingsSettings
from runlife.app.store.connection import Commit
from runlife.app.store.partition import PartitionStore
from runlife.monitor import Outcome
from runlife.monitor.apply.renames import last_part_id
from runlife.records.actions import Receive, Rename, WellAction
from runlife.tables.folding.digest import SPAN
from runlife.tables.folding.fold import off_levels

log = logging.getLogger(__name__)


@dataclass
class MovedReadings:
    store: PartitionStore
    settings: ReadingsSettings
    _ledgers: dict[str, Ledger] = field(default_factory=dict)

    async def follow(self, outcome: Outcome, given: Sequence[str | None]) -> None:
        """`given` has the ids of the parts that this batch took. It adds to the outcome's parts."""
        sent, actions = {each.id for each in outcome.actions}, list[WellAction]()
        for action in outcome.actions:
            actions.append(action)
            if isinstance(action, Rename) and last_part_id(action) in sent:  # it was not refused
                actions += await self._send(action)
            elif isinstance(action, Receive) and action.live_day and action.id in given:
                await self._take(action.well_id, *action.live_day)
        outcome.actions = actions

    async def _ledger(self, name: str) -> Ledger:
        if name not in self._ledgers:
            redis, keys = self.store.redis, self.store.keys
            saved = await redis.hget(keys.ledgers, name)
            ledger = Ledger.decode(name, self.settings.calendar_of(name), saved)
            for day in list(ledger.stops):
                if packed := await redis.hget(keys.digests, f"{day}:{name}"):
                    ledger.days[day] = KeptDay.decode(packed)
            self._ledgers[name] = ledger
        return self._ledgers[name]

    async def _send(self, rename: Rename) -> list[Receive]:
        ledger, date = await self._ledger(rename.well_id), dt.date.fromordinal
        closed = date(ledger.closed_before) if ledger.closed_before else None
        parts = [
            Receive(
                well_id=rename.to,
                source=rename.well_id,
                id=f"{last_part_id(rename)}/live/{day}",
                at=rename.at,
                live_day=(date(day), closed, *ledger.stops[day], b64encode(kept.encode()).decode()),
            )
            for day, kept in sorted(ledger.days.items())
        ]
        ledger.gone += ledger.stops
        ledger.stops, ledger.days, ledger.changed, ledger.closed_before = {}, {}, set(), 0
        return parts

    async def _take(
        self,
        name: str,
        date: dt.date,
        closed: dt.date | None,
        longest: float,
        starts: float,
        text: str,
    ) -> None:
        try:
            theirs = KeptDay.decode(b64decode(text))
        except (ValueError, TypeError, IndexError, cramjam.DecompressionError):
            log.warning("the live readings of well %r on %s cannot be read", name, date)
            return
        ledger, day = await self._ledger(name), date.toordinal()
        ledger.closed_before = max(ledger.closed_before, closed.toordinal() if closed else 0)
        ledger.days[day] = _joined(ledger.days[day], theirs) if day in ledger.days else theirs
        ledger.stops.setdefault(day, (longest, starts))
        ledger.changed.add(day)

    def add_to(self, commit: Commit) -> None:
        keys = self.store.keys
        for name, ledger in self._ledgers.items():
            commit.add("HDEL", keys.digests, [f"{day}:{name}" for day in ledger.gone])
            for day in ledger.changed:
                commit.add("HSET", keys.digests, [f"{day}:{name}", ledger.days[day].encode()])
            if ledger.stops:
                commit.add("HSET", keys.ledgers, [name, ledger.encode()])
            else:
                commit.add("HDEL", keys.ledgers, [name])
                commit.add("ZREM", keys.stops_due, [name])


def _joined(own: KeptDay, theirs: KeptDay) -> KeptDay:
    """A day on which the source changed the name. Of two readings in one second, `own`'s holds."""
    names = list(dict.fromkeys([*own.names, *theirs.names]))
    series, seconds, values, _, _ = theirs.digest.spread()
    series = np.array([names.index(name) for name in theirs.names], np.int64)[series]
    new = ~np.isin(series * SPAN + seconds, own.digest.ids)
    added = series[new], seconds[new], values[new], off_levels(names)[series[new]]
    digest = own.digest.with_readings(*added) if new.any() else own.digest
    return KeptDay(names, digest, own.after, sorted({*own.said, *theirs.said}))
