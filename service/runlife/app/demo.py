"""Feed a simulated fleet to a real worker: its history at once, then a day at a time."""

import asyncio
import datetime as dt
from collections.abc import Callable
from itertools import groupby

from runlife.app.demo_feed import wait_for_the_date
from runlife.app.worker.base import Worker
from runlife.economics import Costs
from runlife.records import Reading, Run
from runlife.records.timeline import record_day
from runlife.simulation.troubled_fleet import troubled_fleet

HISTORY_DAYS = 3 * 365
LIVE_DAYS = 365  # the history ends so long ago, and new days then catch up with the calendar
_READINGS_DAYS = 2 * 365  # runs cost nothing to load, and readings are most of the wait
_DAYS_AT_ONCE = 73
_FIRST_FIT_DAYS_AGO = 365  # so that the last year is assessed by a model that never saw it

# Invented, like the fleet. A rig takes longer to reach the East field, and costs more there.
COSTS = Costs.model_validate(
    {
        "currency": "USD",
        "oil_unit": "bbl",
        "oil_price": 65,
        "lifting_cost": 20,
        "water_cost_per_m3": 3,
        "planned_cost": 150_000,
        "failure_cost": 190_000,
        "planned_days": 3,
        "failure_days": 14,
        "rigs": 2,
        "planned_stop_days": 21,
        "overrides": [
            {
                "labels": {"field": "East"},
                "planned_cost": 300_000,
                "failure_cost": 400_000,
                "planned_days": 5,
                "failure_days": 40,
            }
        ],
    }
)


class DemoFeed:
    def __init__(self, wells: int, seed: int, day_seconds: float, today: dt.date) -> None:
        today -= dt.timedelta(days=LIVE_DAYS)
        start = today - dt.timedelta(days=HISTORY_DAYS)
        self._today = today.toordinal()
        fleet = troubled_fleet(wells, seed, start, opening=today)
        first = self._today - _READINGS_DAYS
        kept = (each for each in fleet if isinstance(each, Run) or each.day >= first)
        self._days = groupby(kept, record_day)
        self._day_seconds = day_seconds

    async def load_history(self, worker: Worker, on_progress: Callable[[int], None]) -> None:
        """`on_progress` is told how many days are done."""
        batch: list[Reading | Run] = []
        fits = [self._today - _FIRST_FIT_DAYS_AGO, self._today]
        for count, (day, records) in enumerate(self._days, 1):
            batch += records
            if count % _DAYS_AT_ONCE == 0 or day >= fits[0]:
                await worker.write(batch)
                batch.clear()
                on_progress(HISTORY_DAYS - (self._today - day))
            if day >= fits[0]:
                del fits[0]
                await worker.refit()
                await worker.tidy()
            if day >= self._today:
                break

    async def send_new_days(self, worker: Worker) -> None:
        for day, records in self._days:
            await asyncio.sleep(self._day_seconds)
            await wait_for_the_date(day)
            await worker.write(list(records))
