"""The monitor's wells as a table of runs."""

import datetime as dt
import re
from collections.abc import Sequence

from runlife.monitor.fitting import latest_known_day
from runlife.monitor.well import Well
from runlife.records.fields import as_text
from runlife.records.lives import LifeRow, LifeTable
from runlife.records.runs import NAMEPLATE, Run


def fleet_table(wells: Sequence[Well]) -> tuple[LifeTable, dt.date | None]:
    """Also the date up to which running pumps count, which telemetry can put after every run's."""
    rows = [_row(run.record) for well in wells for run in well.runs]
    return LifeTable(rows), dt.date.fromordinal(latest_known_day(wells)) if rows else None


def _row(run: Run) -> LifeRow:
    details = run.model_dump(mode="json", include={*NAMEPLATE, "pull_date"}, exclude_none=True)
    labels = run.labels | {key: as_text(value) for key, value in details.items()}
    unfit = filter(None, map(str.strip, re.split("[,;]", labels.pop("unfit_components", ""))))
    count = _number(labels.pop("days", ""))  # of a running pump, it is soon out of date
    return LifeRow(
        run.outcome or "running",
        days=count if run.end_date else None,
        entry_days=_number(labels.pop("entry_days", "")) or 0,
        well_id=run.well_id,
        start_date=run.start_date,
        end_date=run.end_date,
        cause=run.cause,
        component=run.component,
        labels=labels,
        unfit_components=tuple(unfit),
    )


def _number(text: str) -> float | None:
    return float(text) if re.fullmatch(r"\d{1,9}(\.\d+)?", text, re.ASCII) else None
