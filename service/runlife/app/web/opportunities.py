"""The wells that should have another frequency. Each is studied again only when it has changed."""

import asyncio
import datetime as dt
from typing import Annotated
from weakref import WeakKeyDictionary

from pydantic import Field

from runlife.app.store.queries import fleet
from runlife.app.worker.base import Worker
from runlife.core.results import Result
from runlife.monitor import Well
from runlife.monitor.offline.pump_study import PAST_DAYS, days_needed, well_pump
from runlife.pump.frequency import Advice
from runlife.records.assessment_data import WellAssessed

_AT_ONCE = 50
_DAYS_WITH_A_STATIC = 7  # the earlier ones serve only to find the static pressure


class Opportunity(Result):
    well_id: str
    date: dt.date | None
    frequency_hz: Annotated[float | None, Field(description="Today's.")]
    curve: str | None
    current_checked: Annotated[bool, Field(description="False with no current or no rating.")]
    advice: Advice


_kept: WeakKeyDictionary[Worker, dict[str, tuple[object, Opportunity | None]]] = WeakKeyDictionary()


async def opportunities(worker: Worker) -> list[Opportunity]:
    store, before, kept = worker.store, _kept.get(worker, {}), {}
    oldest = await fleet.latest_day(store) - worker.settings.costs.stale_days
    members = await fleet.filtered(store, fleet.WellFilter(status="running"))
    marks = {k: v for k, v in (await fleet.live_assessments(store, members, _mark)).items() if v}
    for partition in store.partitions:
        names = [name for holder, name in members if holder is partition and name in marks]
        for at in range(0, len(names), _AT_ONCE):
            due = {}
            for name, well in (
                await partition.load(names[at : at + _AT_ONCE], history=False)
            ).items():
                mark = marks[name], well.labels, sorted(well.alerts)
                if well.latest_day < oldest:
                    continue
                if name in before and before[name][0] == mark:
                    kept[name] = before[name]
                else:
                    due[well] = mark
            await partition.load_days(days_needed(well, _days(well)) for well in due)
            for well, mark in due.items():
                kept[well.well_id] = mark, await asyncio.to_thread(_opportunity, worker, well)
    _kept[worker] = kept
    return [each for _, (_mark_, each) in sorted(kept.items()) if each]


def _mark(now: WellAssessed) -> tuple[str, int] | None:
    pump = now.get("pump")
    return (now["date"], now["revision"]) if pump and pump["head_ratio"] else None


def _days(well: Well) -> int:
    return _DAYS_WITH_A_STATIC if "static_intake_pressure_bar" in well.labels else PAST_DAYS


def _opportunity(worker: Worker, well: Well) -> Opportunity | None:
    settings = worker.settings
    study = well_pump(well, settings.pumps.curves, settings.costs, days=_days(well))
    if not study.advice or abs(study.advice.frequency_hz - (study.frequency_hz or 0)) < 0.5:
        return None
    is_rated = bool(study._pump and study._pump.rated_current_a > 0)
    return Opportunity(
        well_id=well.well_id,
        date=study.date,
        frequency_hz=study.frequency_hz,
        curve=study.curve,
        current_checked=is_rated and any(each.current_a for each in study.frequencies),
        advice=study.advice,
    )
