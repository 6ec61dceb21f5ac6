"""What records will do to people's corrections, for a sender that does not wait for the monitor."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from runlife.app.store import codec
from runlife.app.store.connection import StoreUnavailable
from runlife.app.store.queries.fleet import fields
from runlife.app.store.store import Store
from runlife.monitor.apply.overlays import SiftedDay, SiftedRun, sift_day, sift_run
from runlife.records import Reading, Run

_ANSWER_S = 2


async def met_by(store: Store, records: Sequence[Reading | Run]) -> tuple[int, int]:
    """How many repeat what was corrected, and how many replace a correction.

    With Kafka records are taken while Redis is away, and then both counts are 0.
    """
    members = [(store.partition_for(name), name) for name in {each.well_id for each in records}]
    wells = {}
    with suppress(TimeoutError, *StoreUnavailable):
        async with asyncio.timeout(_ANSWER_S):
            saved = zip(members, await fields(store, members, ["heads", "runs"]), strict=True)
        wells = {
            name: codec.decode_well(name, head, runs)[0]
            for (_, name), (head, runs) in saved
            if head and b'"corrected' in head
        }
    met: list[SiftedDay | SiftedRun] = []
    for record in records if wells else ():
        if (well := wells.get(record.well_id)) and type(record) in (Reading, Run):
            met.append(
                sift_day(well.operator, record)
                if isinstance(record, Reading)
                else sift_run(well, record)
            )
    return sum(each.kept and not each.replaced for each in met), sum(
        bool(each.replaced) for each in met
    )
