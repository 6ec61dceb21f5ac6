"""A well's past days with their assessments, as JSON or CSV."""

import asyncio
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
from aiohttp import web

from runlife.app.web.context import MAX_PAGE, WORKER, choice, page_response, paging
from runlife.app.worker.base import Worker
from runlife.errors import InputError
from runlife.monitor import Well
from runlife.monitor.offline.hindsight import assessments
from runlife.monitor.state.history import split_rows
from runlife.monitor.state.well import NEVER
from runlife.records.assessment_data import HORIZONS, PastAssessment
from runlife.records.fields import brief, day_number, iso_date
from runlife.records.stops import STOP_KIND, stop_reason
from runlife.tables.export import csv_text

_ASSESSED = (
    *("run_start", "age_days", "p_fail_7", "p_fail_30", "p_fail_90", "basis", "findings"),
    *("model_version", "hindsight", "published_p_fail_30"),
)

routes = web.RouteTableDef()


class _Day(NamedTuple):
    date: str
    state: str
    values: dict[str, float | str]  # by channel
    assessment: PastAssessment | None

    def to_json(self) -> dict[str, object]:
        return {
            "date": self.date,
            "state": self.state,
            **self.values,
            "assessment": self.assessment,
        }


async def whole_well(request: web.Request) -> Well:
    well_id = request.match_info["id"]
    well = (await request.app[WORKER].store.partition_for(well_id).load([well_id])).get(well_id)
    if well is None:
        raise web.HTTPNotFound(text=f"there is no well {well_id!r}")
    return well


def span_of(request: web.Request) -> tuple[int, int]:
    """The days of `from` and `to`, both included."""
    ends = []
    for name, default in (("from", 0), ("to", NEVER)):
        text = request.query.get(name)
        try:
            ends.append(day_number(text) if text else default)
        except ValueError:
            raise InputError(f"{name} should be a date such as 2024-03-01: {brief(text)}") from None
    if ends[0] > ends[1]:
        raise InputError("from should not be later than to")
    return ends[0], ends[1]


@routes.get("/api/v1/wells/{id:[^/]+}/history")
async def get_history(request: web.Request) -> web.Response:
    """Each recorded day, the oldest first. CSV has the whole span unless `limit` is given."""
    (first, last), (offset, limit) = span_of(request), paging(request)
    wanted = choice(request, "format", ("json", "csv"))
    as_csv = wanted == "csv" or (not wanted and "text/csv" in request.headers.get("Accept", ""))
    worker, well = request.app[WORKER], await whole_well(request)
    first, last = max(first, well.history.first_day), min(last, well.history.last_day)
    running, _ = split_rows(well.history.rows(first, last))
    recorded = (first + np.flatnonzero(running == running)).tolist()
    whole = as_csv and "limit" not in request.query
    chosen = recorded[offset : None if whole else offset + limit]
    days: list[_Day] = []
    for at in range(0, len(chosen), MAX_PAGE):
        days += await asyncio.to_thread(_days, worker, well, chosen[at : at + MAX_PAGE])
    if not as_csv:
        return page_response("days", len(recorded), [day.to_json() for day in days], offset, limit)
    channels = list(dict.fromkeys(map(_key, well.history.channels)))
    name = quote(f"{well.well_id}-history.csv", safe="")
    return web.Response(
        text=csv_text(
            ["well_id", "date", "state", *channels, *_ASSESSED], _rows(well, channels, days)
        ),
        content_type="text/csv",
        headers={"Content-Disposition": f"attachment; filename*=UTF-8''{name}"},
    )


def _key(channel: str) -> str:
    return {STOP_KIND: "stop_reason", "assessment": "assessment_"}.get(channel, channel)


def _days(worker: Worker, well: Well, days: Sequence[int]) -> list[_Day]:
    history = well.history
    running, values = split_rows(history.rows(days[0], days[-1]))
    ran = [day for day in days if running[day - days[0]] == 1]
    assessed = assessments(well, ran, worker.model, worker.settings.alerts)
    for day, each in assessed.items():
        if not each["hindsight"]:
            each["revision"] = worker.store.meta.revision_floor + history.published(day).revision
    return [
        _Day(
            iso_date(day),
            "running" if running[day - days[0]] else "stopped",
            {
                # Through text, so that 41.3 comes back as 41.3 and not as its 32-bit neighbour.
                _key(name): stop_reason(value) if name == STOP_KIND else float(str(value))
                for name, value in zip(history.channels, values[day - days[0]], strict=True)
                if value == value
            },
            assessed.get(day),
        )
        for day in days
    ]


def _rows(well: Well, channels: Sequence[str], days: Sequence[_Day]) -> Iterator[list[object]]:
    for date, state, values, said in days:
        cells: dict[str, object] = {}
        if said:
            cells = {**said, **{f"p_fail_{each}": said["p_fail"][each] for each in HORIZONS}}
            cells["findings"] = "; ".join(each["name"] for each in said["findings"])
            cells["hindsight"] = str(said["hindsight"]).lower()
        yield [well.well_id, date, state, *map(values.get, channels), *map(cells.get, _ASSESSED)]
