"""A refit, as a process of its own: its arithmetic then takes nothing from the event loop.

It reads the store's address as JSON on standard input, where no process list shows the
password. It writes the new model's trial as one line to standard output, and then the model.
"""

import asyncio
import datetime as dt
import json
import os
import sys

from runlife.monitor import Well
from runlife.monitor.fitting import refit
from runlife.risk import Model
from runlife.store.connection import connect
from runlife.store.store import Store


async def _load(
    url: str, prefix: str, partitions: int, version: str
) -> tuple[list[Well], Model | None]:
    async with connect(url) as redis:
        store = await Store.open(redis, prefix, partitions)
        return await store.load_wells(), await store.models.load(version)


if __name__ == "__main__":
    if hasattr(os, "nice"):  # Windows has none
        os.nice(10)
    job = json.load(sys.stdin)
    opens = dt.date.fromordinal(day) if (day := job.pop("log_opens", 0)) else None
    model, trial = refit(*asyncio.run(_load(**job)), log_opens=opens)
    sys.stdout.buffer.write(f"{json.dumps(trial)}\n{model.to_json()}".encode())
