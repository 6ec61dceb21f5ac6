"""What a correction or an action would change, worked out by making it on a copy."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

from runlife.errors import InputError
from runlife.monitor.advance import Record, advance
from runlife.monitor.alerts.review import alerts_over_history
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.state.well import Well
from runlife.records import events
from runlife.records.actions import OwnSettings, Receive, Rename
from runlife.records.well_data import KnownRun, WellStatus
from runlife.risk import Model


@dataclass(frozen=True)
class WellSummary:
    well_id: str
    status: WellStatus
    retired: bool
    days: int
    last_date: dt.date | None
    age_days: int | None
    p_fail_30: float | None
    runs: list[KnownRun]
    alerts: list[str]


@dataclass(frozen=True)
class AlertsOverHistory:
    """The alerts that the well's recorded days raise, by rule, with the model in service."""

    days: int
    before: dict[str, int]
    after: dict[str, int]


@dataclass(frozen=True)
class Change:
    """`after` is null where nothing is left of the well."""

    well_id: str
    applied: bool
    before: WellSummary | None
    after: WellSummary | None
    merged_with: WellSummary | None
    days_reassessed: int
    days_withdrawn: int
    alerts_raised: list[str]
    alerts_cleared: list[str]
    history: AlertsOverHistory | None


def preview(
    wells: Mapping[str, Well], records: Sequence[Record], model: Model, rules: AlertRules
) -> Change:
    """`wells` holds those that the records name, whole. Raises InputError if one is refused."""
    outcome, record = advance(wells, records, model, rules), records[0]
    for _, entry in outcome.log:
        if entry.kind == "refused":
            raise InputError(entry.details["reason"])
    name, before, other = record.well_id, wells.get(record.well_id), None
    if isinstance(record, Rename):
        name, other = record.to, wells.get(record.to)
        parts = [each for each in outcome.actions if isinstance(each, Receive)]
        outcome = advance(wells, parts, model, rules)
    elif not outcome.log and not isinstance(record, OwnSettings):
        raise InputError("that would change nothing")
    after, history = outcome.wells[name], None
    if isinstance(record, OwnSettings) and before:
        counts = (dict(alerts_over_history(each, model, rules)) for each in (before, after))
        history = AlertsOverHistory(after.history.count(), *counts)
    types = Counter(event.type for event in outcome.events)
    standing = {rule for each in (before, other) if each for rule in each.alerts}
    return Change(
        name,
        False,
        _summary(before),
        _summary(after),
        _summary(other),
        days_reassessed=types[events.WELL_ASSESSED],
        days_withdrawn=types[events.WELL_WITHDRAWN],
        alerts_raised=sorted(after.alerts.keys() - standing),
        alerts_cleared=sorted(standing - after.alerts.keys()),
        history=history,
    )


def _summary(well: Well | None) -> WellSummary | None:
    if well is None or well.is_empty:
        return None
    history, day, run = well.history, well.latest_day, well.open_run if well.is_live else None
    return WellSummary(
        well.well_id,
        well.status,
        well.operator.retired,
        history.count(),
        dt.date.fromordinal(history.last_day) if history.last_day else None,
        day - run.start if run else None,
        round(float(history.chances(day, day)[0]), 6) if run else None,
        [cast(KnownRun, each.to_dict()) for each in well.runs],
        sorted(well.alerts),
    )
