"""A shard's first step: arrivals of readings become days, and state to commit with them."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import orjson

from runlife.app.live.ledger import Entered, Ledger, TooLate, enter
from runlife.app.live.messages import Arrival
from runlife.app.metrics import Metrics
from runlife.app.settings import Settings
from runlife.app.store import readings
from runlife.app.store.connection import Commit
from runlife.app.store.outbox import Outgoing
from runlife.app.store.partition import PartitionStore
from runlife.app.worker.intake import report_dropped
from runlife.monitor import Well
from runlife.monitor.advance import Record
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.apply.intraday import IntradayReadings
from runlife.records.fields import iso_date

_LATE_IN_A_LETTER = 1000


@dataclass
class Folding:
    store: PartitionStore
    records: Sequence[Record]  # the batch's others, and then what the arrivals come to
    arrivals: Sequence[Arrival] = ()
    ledgers: dict[str, Ledger] = field(default_factory=dict)
    entered: Entered = field(default_factory=Entered)
    _stops_due: dict[str, float] = field(default_factory=dict)

    @classmethod
    async def of(
        cls, store: PartitionStore, batch: Sequence[Record | Arrival], settings: Settings
    ) -> "Folding":
        others = [each for each in batch if not isinstance(each, Arrival)]
        if len(others) == len(batch):
            return cls(store, others)
        arrivals = [each for each in batch if isinstance(each, Arrival)]
        ledgers = await readings.load_ledgers(store.redis, store.keys, arrivals, settings.readings)
        entered = enter(ledgers, arrivals, settings.readings)
        return cls(store, [*others, *entered.records], arrivals, ledgers, entered)

    @property
    def count(self) -> int:
        return sum(len(each.sent) for each in self.arrivals)

    def note_stops(self, wells: dict[str, Well], rules: AlertRules) -> None:
        """A feed that sends only changes says nothing more after a trip, so the clock must."""
        for now in self.entered.records:
            if not isinstance(now, IntradayReadings) or now.status != 0 or now.waited:
                continue
            if run := wells[now.well_id].open_run:
                rule = rules.for_well(
                    now.well_id, run.labels, wells[now.well_id].operator.settings
                ).stopped
                self._stops_due[now.well_id] = time.time() + rule.seconds_allowed(
                    now.usual_stop_seconds
                )

    def add_to(self, commit: Commit) -> None:
        if self.ledgers:
            readings.add_ledgers(commit, self.store.keys, self.ledgers, self._stops_due)

    def dead_letters(self) -> list[Outgoing]:
        """One for many readings, so that a history sent too late does not bury the rest."""
        return [letter for each in self.entered.too_late for letter in _letters(each)]

    def report(self, metrics: Metrics) -> None:
        late = sum(len(each.places) for each in self.entered.too_late)
        metrics.records.labels("readings").inc(self.count - late)
        metrics.refused.labels("readings").inc(late)
        report_dropped(self.entered.dropped, metrics)


def _letters(late: TooLate) -> list[Outgoing]:
    well, first = late.arrival.well_id, iso_date(late.closed_before)
    letters = []
    for start in range(0, len(late.places), _LATE_IN_A_LETTER):
        some = [late.arrival.sent[at] for at in late.places[start : start + _LATE_IN_A_LETTER]]
        reason = (
            f"too late: well {well} takes readings from {first} on, and {len(some)} are older; "
            "load them as a file, or raise late_days in [readings]"
        )
        letter = {"reason": reason, "origin": {}, "key": well}
        letters.append(
            Outgoing(
                "dead-letters",
                well,
                orjson.dumps(letter | {"message": orjson.dumps(some).decode()}),
            )
        )
    return letters
