"""A well's tubing risk beside its pump's."""

import asyncio
import datetime as dt
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from runlife.app.store.queries import tubing as strings
from runlife.app.store.store import Store
from runlife.core.results import Result
from runlife.equipment import combine_risks, parse_string
from runlife.equipment.documents import parse_document
from runlife.records.assessment_data import HORIZONS
from runlife.records.well_data import WellView
from runlife.reports.tubing import DEFAULT_DAYS, TubingReport, tubing_chart, tubing_report

__all__ = ["beside_the_pump", "report_of", "tubing_chart", "tubing_of_well"]


class FleetFailures(Result):
    total: int
    tubing: int
    tubing_share: float


class TubingBesidePump(TubingReport):
    assessment_date: Annotated[dt.date | None, Field(description="Of the pump's chance.")]
    p_fail_pump: Annotated[
        dict[str, float] | None, Field(description="Null with no assessed pump.")
    ]
    p_fail_combined: dict[str, float] | None
    fleet_failures: FleetFailures


async def tubing_of_well(store: Store, well: WellView) -> TubingBesidePump | None:
    """None if no string is stored."""
    source = await strings.load(store, well.well_id)
    if source is None:
        return None
    return await beside_the_pump(store, well, await asyncio.to_thread(report_of, source))


def report_of(source: str, days: Sequence[float] = DEFAULT_DAYS) -> TubingReport:
    return tubing_report(parse_string(parse_document(source)), days)


async def beside_the_pump(store: Store, well: WellView, report: TubingReport) -> TubingBesidePump:
    """The report with the pump's and the combined chance, which are None with no live pump."""
    failures = await strings.fleet_failures(store)
    share = failures.tubing / failures.total if failures.total else 0.0
    pump: dict[str, float] | None = None
    combined: dict[str, float] | None = None
    date = None
    if now := well.now:
        pump, combined, date = {}, {}, dt.date.fromisoformat(now["date"])
        for days in HORIZONS:
            p_run = now["p_fail"][days]
            pump[days], combined[days] = combine_risks(p_run, share, report.p_fail[days])
    return TubingBesidePump(
        assessment_date=date,
        p_fail_pump=pump,
        p_fail_combined=combined,
        fleet_failures=FleetFailures(**failures._asdict(), tubing_share=share),
        **vars(report),
    )
