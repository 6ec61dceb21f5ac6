"""A refit, as a process of its own: its arithmetic then takes nothing from the event loop.

It reads the store's address as JSON on standard input, where no process list shows the
password. It writes the new model's trial as one line to standard output, and then the model.
"""

import asyncio
import datetime as dt
import json
import sys
from collections.abc import Iterator
from contextlib import AsyncExitStack

from runlife.app.store.connection import connect
from runlife.app.store.store import Store
from runlife.monitor import Well
from runlife.monitor.offline.fitting import refit
from runlife.monitor.state.well import NEVER

_HEADS_AT_ONCE = 256
_DAYS_AT_ONCE = 20_000


def stored_wells(store: Store, runner: asyncio.Runner) -> Iterator[Well]:
    """Each with all its days, of which few are in memory at a time."""
    for partition in store.partitions:
        names = runner.run(partition.well_ids())
        for start in range(0, len(names), _HEADS_AT_ONCE):
            own = names[start : start + _HEADS_AT_ONCE]
            heads = runner.run(partition.load(own, history=False))
            # A well with no run on record teaches nothing.
            left = [well for well in heads.values() if well.runs]
            del heads
            while left:
                wells, days = [], 0
                while left and days < _DAYS_AT_ONCE:
                    wells.append(well := left.pop())
                    days += well.history.last_day - well.history.first_day
                runner.run(partition.load_days((well, 0, NEVER) for well in wells))
                yield from wells


def main(url: str, prefix: str, partitions: int, version: str, log_opens: int = 0) -> None:
    opens, connection = dt.date.fromordinal(log_opens) if log_opens else None, AsyncExitStack()
    with asyncio.Runner() as runner:
        try:
            redis = runner.run(connection.enter_async_context(connect(url)))
            store = runner.run(Store.open(redis, prefix, partitions))
            serving = runner.run(store.models.load(version))
            model, trial = refit(stored_wells(store, runner), serving, log_opens=opens)
        finally:
            runner.run(connection.aclose())
    sys.stdout.buffer.write(f"{json.dumps(trial)}\n{model.to_json()}".encode())


if __name__ == "__main__":
    main(**json.load(sys.stdin))
