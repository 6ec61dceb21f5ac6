"""Put several partitions' small batches through the monitor at once.

A call costs some milliseconds whatever its size, and with a live feed that would be most of a
reading's wait. Partitions share no well, so each gets just what it would have got alone.
"""

import asyncio
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from runlife.app.worker.turns import Turns
from runlife.monitor import AlertRules, Outcome, Reassess, Well, advance
from runlife.monitor.advance import Record, apply_records, carry_out
from runlife.monitor.state.history import NotLoadedError
from runlife.records import Reading, Run
from runlife.risk import Model

_SMALL = 500  # records


class _Batch(NamedTuple):
    wells: Mapping[str, Well]
    records: Sequence[Record]
    outcome: "asyncio.Future[Outcome | None]"


class BatchCombiner:
    def __init__(self, rules: AlertRules, turns: Turns) -> None:
        self._rules, self._turns = rules, turns
        self._waiting: dict[tuple[Model, int], list[_Batch]] = {}

    async def advance(
        self, wells: Mapping[str, Well], records: Sequence[Record], model: Model, floor: int
    ) -> Outcome:
        """The monitor's `advance`, joined with those asked for in the same turn of the loop."""
        if len(records) <= _SMALL and set(map(type, records)) <= {Reading, Run, Reassess}:
            loop = asyncio.get_running_loop()
            batch = _Batch(wells, records, loop.create_future())
            if (model, floor) not in self._waiting:
                loop.call_soon(self._advance_waiting, model, floor)
            self._waiting.setdefault((model, floor), []).append(batch)
            if outcome := await batch.outcome:
                return outcome
        if len(records) <= _SMALL:
            return advance(wells, records, model, self._rules, floor)
        steps = apply_records(wells, records, outcome := Outcome(), self._rules)
        lots = carry_out(steps, outcome, model, self._rules, floor)
        while True:
            async with self._turns.long_step():
                if next(lots, None) is None:
                    return outcome

    def _advance_waiting(self, model: Model, floor: int) -> None:
        batches = self._waiting.pop((model, floor))
        parts: Sequence[Outcome | None] = [None] * len(batches)  # None: go alone
        try:
            owners = {r.well_id: n for n, batch in enumerate(batches) for r in batch.records}
            wells = {name: well for batch in batches for name, well in batch.wells.items()}
            records = chain.from_iterable(batch.records for batch in batches)
            parts = _split(advance(wells, records, model, self._rules, floor), owners, len(batches))
        except NotLoadedError:
            pass  # the batch that caused it meets it again alone
        finally:
            for batch, part in zip(batches, parts, strict=True):
                if not batch.outcome.cancelled():
                    batch.outcome.set_result(part)


def _split(whole: Outcome, owners: Mapping[str, int], count: int) -> list[Outcome]:
    parts = [Outcome() for _ in range(count)]
    for name, well in whole.wells.items():
        parts[owners[name]].wells[name] = well
    for name, latest in whole.latest.items():
        parts[owners[name]].latest[name] = latest
    for event in whole.events:
        parts[owners[event.subject]].events.append(event)
    for pair in whole.alerts:
        parts[owners[pair[0].subject]].alerts.append(pair)
    for step in whole.log:
        parts[owners[step.entry.well_id]].log.append(step)
    for value in whole.dropped:
        parts[owners[value.well_id]].dropped.append(value)
    return parts
