"""Read something of every well, a lot at a time and without its whole history."""

from collections.abc import AsyncIterator

from runlife.app.store import codec
from runlife.app.store.partition import PartitionStore
from runlife.app.store.queries.fleet import fields
from runlife.app.store.store import Store
from runlife.economics.worklist import WellFacts
from runlife.equipment import RunSpan
from runlife.monitor.offline.fitting import latest_known_day
from runlife.monitor.offline.run_spans import oil_window, run_spans
from runlife.monitor.offline.well_facts import days_needed, facts_of
from runlife.pump import Catalogue
from runlife.records.assessment_data import assessment_in
from runlife.risk import Model

# How many wells are read in one lot. The event loop is free between lots.
_FACTS_AT_ONCE, _SPANS_AT_ONCE = 50, 100


async def load_facts(
    store: Store, partition: PartitionStore, model: Model, catalogue: Catalogue
) -> AsyncIterator[WellFacts]:
    """What the work list needs of a partition's wells."""
    names = await partition.well_ids()
    for start in range(0, len(names), _FACTS_AT_ONCE):
        lot = names[start : start + _FACTS_AT_ONCE]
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
        for well in wells:
            if facts := facts_of(well, assessments.get(well.well_id), model, catalogue):
                yield facts


async def load_run_spans(store: Store) -> tuple[list[RunSpan], int]:
    """The runs with their oil rates, and the latest day that any record speaks of."""
    spans: list[RunSpan] = []
    as_of = 0
    for partition in store.partitions:
        names = await partition.well_ids()
        for start in range(0, len(names), _SPANS_AT_ONCE):
            found = await partition.load(names[start : start + _SPANS_AT_ONCE], history=False)
            wells = found.values()
            windows = ((well, oil_window(well, run)) for well in wells for run in well.runs)
            await partition.load_days((well, days[0], days[-1]) for well, days in windows if days)
            spans += run_spans(wells)
            as_of = max(as_of, latest_known_day(wells))
    return spans, as_of
