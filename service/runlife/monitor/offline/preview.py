"""What a correction or an action would change, worked out by making it on a copy."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import cast

import orjson

from runlife.condition.limits import FATAL_LIMITS, standing_limits
from runlife.condition.window import NO_NAMEPLATE
from runlife.errors import InputError
from runlife.monitor.advance import Record, advance
from runlife.monitor.alerts.review import alerts_over_history
from runlife.monitor.alerts.rules.trouble import LEVEL_TABLES
from runlife.monitor.alerts.settings import AlertRules, WellRules
from runlife.monitor.state.alert import Alert
from runlife.monitor.state.well import Well
from runlife.records import events
from runlife.records.actions import OwnSettings, Receive, Rename
from runlife.records.assessment_data import Severity
from runlife.records.fields import iso_date
from runlife.records.runs import RunCorrection
from runlife.records.telemetry import DayCorrection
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
class AlertSummary:
    severity: Severity
    raised_date: dt.date
    date: dt.date
    acknowledged: bool
    shelved: bool


@dataclass(frozen=True)
class AlertChange:
    """A standing alert that is raised, cleared or altered. A `replaced` one gets a new id."""

    rule: str
    before: AlertSummary | None
    after: AlertSummary | None
    replaced: bool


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
    alert_changes: list[AlertChange]
    warnings: list[str]


def preview(
    wells: Mapping[str, Well], records: Sequence[Record], model: Model, rules: AlertRules
) -> Change:
    """`wells` holds those that the records name, whole. Raises InputError if one is refused."""
    if isinstance(record := records[0], RunCorrection):
        _check_run(wells.get(record.well_id), record)
    outcome = advance(wells, records, model, rules)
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
        _check_levels(after, model, rules)
        counts = (dict(alerts_over_history(each, model, rules)) for each in (before, after))
        history = AlertsOverHistory(after.history.count(), *counts)
    types = Counter(event.type for event in outcome.events)
    standing = {rule: a for each in (before, other) if each for rule, a in each.alerts.items()}
    changes = list(_alert_changes(standing, after.alerts))
    return Change(
        name,
        False,
        _summary(before),
        _summary(after),
        _summary(other),
        days_reassessed=types[events.WELL_ASSESSED],
        days_withdrawn=types[events.WELL_WITHDRAWN],
        alerts_raised=[each.rule for each in changes if each.replaced or not each.before],
        alerts_cleared=[each.rule for each in changes if each.replaced or not each.after],
        history=history,
        alert_changes=changes,
        warnings=list(_warnings(record, [each for each in (before, other) if each], after)),
    )


def _alert_changes(old: Mapping[str, Alert], new: Mapping[str, Alert]) -> Iterator[AlertChange]:
    def summary(alert: Alert | None) -> AlertSummary | None:
        if alert is None:
            return None
        raised, changed = map(dt.date.fromordinal, (alert.raised_day, alert.day))
        return AlertSummary(
            alert.severity, raised, changed, bool(alert.acknowledged), bool(alert.shelved)
        )

    for rule in sorted({*old, *new}):
        was, now = old.get(rule), new.get(rule)
        # A rename gives every alert another id, and that alone is no change.
        replaced = bool(was and now and was.well_id == now.well_id and was.alert_id != now.alert_id)
        if replaced or summary(was) != summary(now):
            yield AlertChange(rule, summary(was), summary(now), replaced)


def _overlaps(well: Well) -> set[tuple[int, int]]:
    """The starts of each two runs of which the first is not over when the second begins."""
    return {(a.start, b.start) for a, b in pairwise(well.runs) if a.end > b.start}


def _warnings(record: Record, before: list[Well], after: Well) -> Iterator[str]:
    known = set[tuple[int, int]]().union(*map(_overlaps, before))
    for first, second in sorted(_overlaps(after) - known):
        yield (
            f"the runs of {iso_date(first)} and {iso_date(second)} would overlap, "
            "and the days that they share would count for the later one"
        )
    is_unasked = isinstance(record, RunCorrection) and not record.end_date
    if is_unasked and before and before[0].open_run and not after.open_run:
        yield "the well would have no running pump, and would raise no alerts"
    if (
        isinstance(record, DayCorrection)
        and record.void is True
        and before
        and record.day == before[0].open_day
    ):
        yield "this day is still open, and a new reading will bring it back"


def _check_run(well: Well | None, record: RunCorrection) -> None:
    starts = {dt.date.fromordinal(run.start) for run in well.runs} if well else set()
    if record.replaces != record.start_date and {record.replaces, record.start_date} <= starts:
        raise InputError(
            f"another run starts on {record.start_date}, and one of the two would be lost; "
            "withdraw that one first"
        )


def _check_levels(well: Well, model: Model, rules: AlertRules) -> None:
    """The well's own, against each other and against the fleet's and the nameplate's."""
    own, fleet = (
        orjson.loads(well.operator.settings or "{}"),
        rules.for_well(well.well_id, well.labels),
    )
    risk = fleet.failure_risk.for_model(model).model_dump() | own.get("failure_risk", {})
    if risk["critical"] and risk["warning"] > risk["critical"]:
        raise InputError(
            f"the chance that warns, {risk['warning']:.0%}, "
            f"should not be above the critical one, {risk['critical']:.0%}"
        )
    tables = limits_in_force(
        well, rules.for_well(well.well_id, well.labels, well.operator.settings)
    )
    for channel in sorted({c for key in LEVEL_TABLES for c in own.get("limit", {}).get(key, ())}):
        levels = [(key, tables[key][channel]) for key in LEVEL_TABLES if channel in tables[key]]
        for (lower, low), (higher, high) in pairwise(levels):
            is_own = any(channel in own["limit"].get(key, ()) for key in (lower, higher))
            if is_own and (low > high or (low == high and "below" in lower and "above" in higher)):
                raise ContradictionError(channel, (lower, low), (higher, high))


class ContradictionError(InputError):
    """Two limits of a channel, each as its table and its level, that should be the other way."""

    def __init__(self, channel: str, lower: tuple[str, float], higher: tuple[str, float]) -> None:
        super().__init__(
            f"{channel}: {lower[0]} = {lower[1]:g} contradicts {higher[0]} = {higher[1]:g}"
        )
        self.channel, self.limits = channel, (lower, higher)


def limits_in_force(well: Well, rules: WellRules) -> dict[str, dict[str, float]]:
    """By table and channel: those that were set, and the nameplate's where none was."""
    limit, plate = rules.limit, well.runs[-1].nameplate if well.runs else NO_NAMEPLATE
    tables = {key: dict(getattr(limit, key)) for key in LEVEL_TABLES}
    for each in standing_limits((), plate, limit.overload, limit.hot):
        tables["above"].setdefault(each.channel, each.level)
    for fatal in FATAL_LIMITS:
        if fatal.source == "nameplate" and (level := fatal.level(plate, None)) == level:
            # It holds whatever else is set.
            own = tables["critical_above"].get(fatal.channel, level)
            tables["critical_above"][fatal.channel] = min(own, round(level, 6))
    return tables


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
