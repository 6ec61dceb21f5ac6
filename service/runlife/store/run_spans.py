"""The whole fleet's runs with their oil rates, without loading its whole history."""

from runlife.equipment import RunSpan
from runlife.monitor.fitting import latest_known_day
from runlife.monitor.run_spans import oil_window, run_spans
from runlife.store.store import Store

_WELLS_AT_ONCE = 100  # the event loop is free between lots


async def load_run_spans(store: Store) -> tuple[list[RunSpan], int]:
    """The runs, and the latest day that any record speaks of."""
    spans: list[RunSpan] = []
    as_of = 0
    for partition in store.partitions:
        names = await partition.well_ids()
        for start in range(0, len(names), _WELLS_AT_ONCE):
            found = await partition.load(names[start : start + _WELLS_AT_ONCE], history=False)
            wells = found.values()
            windows = ((well, oil_window(well, run)) for well in wells for run in well.runs)
            await partition.load_days((well, days[0], days[-1]) for well, days in windows if days)
            spans += run_spans(wells)
            as_of = max(as_of, latest_known_day(wells))
    return spans, as_of
