"""A simulated fleet as an outside feed: its history at once, then a day at a time."""

import asyncio
import datetime as dt
from collections.abc import AsyncIterator, Iterator
from itertools import groupby

from runlife.records import Reading, Run
from runlife.records.timeline import record_day, timeline
from runlife.simulation.fleet import simulate_fleet
from runlife.simulation.troubled_fleet import troubled_fleet

# Fixed, so that a feed that starts again sends the same fleet, and so changes nothing.
FIRST_DATE = dt.date(2022, 1, 1)
_DAYS_AHEAD = 900  # the simulator's wells start on the same days for any span this long
_RECORDS_AT_ONCE = 4000
_LOOK_AT_THE_DATE_S = 60


def _records(wells: int, seed: int, today: dt.date, troubles: bool) -> Iterator[Reading | Run]:
    if troubles:  # with no opening day, which would move with the date
        return troubled_fleet(wells, seed, FIRST_DATE)
    fleet = simulate_fleet(wells, (today - FIRST_DATE).days + _DAYS_AHEAD, seed, FIRST_DATE)
    return timeline(fleet.telemetry, fleet.runs)


async def wait_for_the_date(day: int) -> None:
    """No real well reports the future, so a feed must not outrun the calendar."""
    while day > dt.date.today().toordinal():
        await asyncio.sleep(_LOOK_AT_THE_DATE_S)


async def paced_batches(
    wells: int, seed: int, paced_days: int, day_seconds: float, follow: bool, troubles: bool = False
) -> AsyncIterator[list[Reading | Run]]:
    """The last `paced_days` up to today come one at a time; with `follow`, so do those to come."""
    today = dt.date.today()
    batch: list[Reading | Run] = []
    for day, records in groupby(_records(wells, seed, today, troubles), record_day):
        is_paced = day > today.toordinal() - paced_days
        if batch and (is_paced or len(batch) >= _RECORDS_AT_ONCE):
            yield batch
            batch = []
        if day > today.toordinal() and not follow:
            return
        if is_paced:
            await asyncio.sleep(day_seconds)
        await wait_for_the_date(day)
        batch += records
    yield batch
