"""What the work list needs of a partition's wells, without loading their whole history."""

from runlife.economics.worklist import WellFacts
from runlife.monitor.well_facts import days_needed, fleet_facts
from runlife.records.assessment_data import assessment_in
from runlife.risk import Model
from runlife.store import codec
from runlife.store.fleet import fields
from runlife.store.partition import PartitionStore
from runlife.store.store import Store

_WELLS_AT_ONCE = 50  # the event loop is free between lots


async def load_facts(store: Store, partition: PartitionStore, model: Model) -> list[WellFacts]:
    names, facts = await partition.well_ids(), []
    for start in range(0, len(names), _WELLS_AT_ONCE):
        lot = names[start : start + _WELLS_AT_ONCE]
        saved = await fields(
            store, [(partition, name) for name in lot], ["heads", "runs", "latest"]
        )
        wells, assessments = [], {}
        for name, (head, runs, latest) in zip(lot, saved, strict=True):
            if head:
                wells.append(codec.decode_well(name, head, runs)[0])
            if latest:
                assessments[name] = assessment_in(latest)
        await partition.load_days(
            span for well in wells for span in days_needed(well, assessments.get(well.well_id))
        )
        facts += fleet_facts(wells, assessments, model)
    return facts
