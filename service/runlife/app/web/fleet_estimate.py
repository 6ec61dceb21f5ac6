"""The live fleet's availability estimate, kept between requests."""

import asyncio
import time
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from runlife.app.store.queries.fleet_scans import load_run_spans
from runlife.app.store.store import Store
from runlife.equipment.fleet import FleetEstimate, estimate_fleet

# A large fleet changes all the time and is slow to read, so its estimate may be this old.
LARGE_FLEET_WELLS = 500
MAX_AGE_S = 60


@dataclass
class _Kept:
    estimate: FleetEstimate | None = None
    tokens: list[str] = field(default_factory=list)
    made_at: float = 0
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)


_kept: WeakKeyDictionary[Store, _Kept] = WeakKeyDictionary()


async def fleet_estimate(store: Store) -> FleetEstimate:
    kept = _kept.setdefault(store, _Kept())
    async with kept.lock:
        tokens = [(await partition.cursor()).token for partition in store.partitions]
        if kept.estimate:
            is_recent = time.monotonic() - kept.made_at < MAX_AGE_S
            if tokens == kept.tokens or (is_recent and kept.estimate.wells > LARGE_FLEET_WELLS):
                return kept.estimate
        estimate = await asyncio.to_thread(estimate_fleet, *await load_run_spans(store))
        kept.estimate, kept.tokens, kept.made_at = estimate, tokens, time.monotonic()
        return estimate
