"""A refit, as a process of its own: its arithmetic then takes nothing from the event loop.

It reads the store's address as JSON on standard input, where no process list shows the
password, and writes the model to standard output.
"""

import asyncio
import json
import os
import sys

from runlife.monitor import Well
from runlife.monitor.fitting import fit_wells
from runlife.store.connection import connect
from runlife.store.store import Store


async def _load(url: str, prefix: str, partitions: int) -> list[Well]:
    async with connect(url) as redis:
        return await (await Store.open(redis, prefix, partitions)).load_wells()


if __name__ == "__main__":
    os.nice(10)
    sys.stdout.write(fit_wells(asyncio.run(_load(**json.load(sys.stdin)))).to_json())
