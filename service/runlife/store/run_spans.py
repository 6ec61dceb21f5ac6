"""The whole fleet's runs with their oil rates, without loading its whole history."""

from collections.abc import Collection

from runlife.equipment import RunSpan
from runlife.monitor import Well
from runlife.monitor.fitting import latest_known_day
from runlife.monitor.history import BLOCK_DAYS
from runlife.monitor.run_spans import oil_window, run_spans
from runlife.store import codec
from runlife.store.partition import PartitionStore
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
            await _load_oil_windows(store, partition, wells)
            spans += run_spans(wells)
            as_of = max(as_of, latest_known_day(wells))
    return spans, as_of


async def _load_oil_windows(
    store: Store, partition: PartitionStore, wells: Collection[Well]
) -> None:
    wanted = [
        (well, number)
        for well in wells
        for run in well.runs
        if (days := oil_window(well, run))
        for number in range(days[0] // BLOCK_DAYS, days[-1] // BLOCK_DAYS + 1)
    ]
    fields = [codec.block_field(well.well_id, number) for well, number in wanted]
    blocks = await store.redis.hmget(partition.keys.history, fields) if fields else []
    for (well, number), block in zip(wanted, blocks, strict=True):
        if block:
            # A block written since the well was read may have channels that the well lacks.
            width = well.history.rows(1, 0).shape[1]
            well.history.blocks[number] = codec.decode_block(block)[:, :width]
