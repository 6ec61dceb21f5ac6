"""A well's days as they are believed: its oil, whether it ran, and which trouble stood."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from runlife.condition.belief.decision import believe
from runlife.condition.examination import Examination
from runlife.condition.ties import RATES
from runlife.condition.troubles import TROUBLES
from runlife.condition.window import CONDITION_DAYS, NEEDED
from runlife.core.arrays import Bools, Floats
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.apply.days_and_runs import steps_of_run
from runlife.monitor.apply.steps import Assess
from runlife.monitor.assess.days import StepDays
from runlife.monitor.offline.production import RATE_KEEPS_DAYS
from runlife.monitor.state.history import split_rows
from runlife.monitor.state.well import NEVER, Well
from runlife.records.channels import FREQUENCY_CHANNEL, TARGET
from runlife.records.stops import PLANNED, STOP_KIND, TREATMENT

PLANNED_STOP, UNPLANNED_STOP, WORKOVER = "planned_stop", "unplanned_stop", "workover"
UNEXPLAINED = "unexplained"
CAUSES = (UNPLANNED_STOP, PLANNED_STOP, WORKOVER, *TROUBLES, UNEXPLAINED)
REMEMBERED_DAYS = 365  # a well that has been down for longer has no potential but its target
_BEFORE_DAYS, _AFTER_DAYS = 30, 21  # a trouble is named some days after it begins
_OTHER_SPEED = 0.05
_WATER_CUT = ("water_cut_pct", "water_cut_lab_pct")


@dataclass(frozen=True)
class WellDays:
    """Consecutive days. NaN is not known."""

    first: int
    exists: Bools  # it has been drilled, and is not retired or converted
    uptime: Floats  # the share of the day for which the pump ran
    oil_m3: Floats  # made in the day
    is_read: Bools  # the oil is the day's own reading, and not an earlier test's
    target_m3: Floats
    energy_kwh: Floats
    changes: list[int]  # the places of a new pump, or of another speed, and so of another rate
    stop: list[str]  # the cause of whatever part of the day it stood
    trouble: list[str]  # a finding's name, or empty


def days_needed(well: Well, period: range) -> Iterator[tuple[Well, int, int]]:
    """What `believed_days` reads of the history."""
    first = period.start - REMEMBERED_DAYS
    yield well, first - CONDITION_DAYS, period[-1] + _AFTER_DAYS
    for run in well.timeline:
        if run.start < first <= run.end:  # slow wear shows against the start of the run
            start = well.recorded_span(run)[0]
            yield well, start, start + CONDITION_DAYS


def believed_days(
    well: Well, period: range, today: int, rules: AlertRules, density: float
) -> WellDays:
    """From a year before the period to some weeks after it. `today` is the fleet's latest."""
    first, last = period.start - REMEMBERED_DAYS, period[-1] + _AFTER_DAYS
    state, values = split_rows(well.history.rows(first, last))
    running, channels = state.astype(float), well.history.channels
    running[np.arange(first, last + 1) == well.open_day] = np.nan  # its readings are still coming
    read = {name: values[:, at].astype(float) for at, name in enumerate(channels)}
    trouble = _examine(well, first, period, rules, running, read)
    nothing = np.full(len(running), np.nan)

    def first_of(*found: Floats) -> Floats:
        stacked = np.vstack([*found, nothing])
        chosen: Floats = stacked[np.isfinite(stacked).argmax(axis=0), np.arange(len(nothing))]
        return chosen

    def channel(*names: str) -> Floats:
        return first_of(*(np.where(running == 1, read[n], np.nan) for n in names if n in read))

    born = min([well.history.first_day or NEVER, *(run.start for run in well.runs)])
    is_gone = well.operator.retired or (well.runs and well.runs[-1].cause == "conversion")
    gone = (
        max([well.history.last_day, *(r.end for r in well.runs if r.end < NEVER)])
        if is_gone
        else NEVER
    )
    is_out = _between_runs(well, first, min(today, gone), running)
    running[is_out] = 0
    hours = np.minimum(first_of(channel("run_hours"), np.where(running == 1, 24, np.nan)), 24)
    uptime = np.where(running == 0, 0, hours / 24)
    liquid = channel("liquid_rate_m3d", "liquid_rate_metered_m3d")
    oil = first_of(
        channel("oil_rate_m3d"),
        channel("oil_rate_td") / density,
        np.maximum(liquid - channel("water_rate_m3d"), 0),
        liquid * (1 - _carried(channel(*_WATER_CUT), 2 * RATE_KEEPS_DAYS) / 100),
    )
    # A test stands until the next one. A meter that is read daily says nothing of a day it missed.
    gaps = np.diff(np.flatnonzero(np.isfinite(oil[running == 1])))
    is_tested = not len(gaps) or np.median(gaps) > 1
    made = _carried(oil, RATE_KEEPS_DAYS) if is_tested else oil
    made = _for_hours_run(made, uptime, np.isfinite(oil))
    energy = first_of(read.get("energy_kwh", nothing), channel("power_kw") * hours)
    hertz = _carried(channel(FREQUENCY_CHANNEL), len(running))
    is_retuned = np.abs(np.diff(hertz, prepend=np.nan)) > _OTHER_SPEED * hertz
    return WellDays(
        first,
        (np.arange(first, last + 1) >= born) & (np.arange(first, last + 1) <= gone),
        uptime,
        np.where(running == 0, 0, np.where(running == 1, made, np.nan)),
        np.isfinite(oil),
        _carried(read.get(TARGET, nothing), len(running)),
        np.where(np.isnan(running), np.nan, energy),
        sorted(
            {*np.flatnonzero(is_retuned).tolist(), *(max(r.start - first, 0) for r in well.runs)}
        ),
        _stops(read.get(STOP_KIND, nothing), uptime, is_out),
        trouble,
    )


def _examine(
    well: Well,
    first: int,
    period: range,
    rules: AlertRules,
    running: Floats,
    read: dict[str, Floats],
) -> list[str]:
    """Name each day's trouble. Pumps that are seen down, and rates in doubt, are put right."""
    trouble, ran = [""] * len(running), (first + np.flatnonzero(running == 1)).tolist()
    lately = [day for day in ran if day >= period.start - _BEFORE_DAYS]
    # The last day before a long stop tells whether the well was sound when it stopped.
    days = ran[max(len(ran) - len(lately) - 1, 0) :]
    for run in well.timeline:
        own = [day for day in days if run.start <= day <= well.last_day_of(run)]
        spans = [(own[0], own[0] + 1), (own[:2][-1], own[-1] + 1)][: len(own)] if own else []
        found = (step for span in spans for step in steps_of_run(well, run, *span))
        if not (steps := [step for step in found if isinstance(step, Assess)]):
            continue
        settings = rules.for_well(well.well_id, run.labels, well.operator.settings)
        window = StepDays(steps).window(tuple(name for name in NEEDED if name in read))
        own, early = [s.day for s in steps], [s.baseline.early_on(s.day) for s in steps]
        examination = Examination(
            believe(window), own, [settings.condition_settings] * len(own), early
        )
        for row, day in enumerate(own):
            at = day - first
            if down := examination.down.get(row):
                span = running[max(at - down.days + 1, 0) : at + 1]
                span[span == 1] = 0
            if any(doubt.channel in RATES for doubt in examination.doubts.get(row, ())):
                for name in read.keys() & RATES:
                    read[name][at] = np.nan
            # A pump may be outside its range from its first day, and that marks no change.
            changes = [f for f in examination.findings.get(row, ()) if f.name != "outside_range"]
            for finding in changes[:1]:
                for each in range(max(finding.since, run.start, first) - first, at):
                    trouble[each] = trouble[each] or finding.name
                trouble[at] = finding.name
    return trouble


def _between_runs(well: Well, first: int, last: int, running: Floats) -> Bools:
    """The days on which the log has no pump in the well, and no reading says otherwise."""
    is_out = np.zeros(len(running), bool)
    following = chain((run.start for run in well.runs[1:]), [NEVER])
    for run, until in zip(well.runs, following, strict=False):
        span = slice(
            max(run.end + 1 - first, 0),
            max(min(until, last + 1, run.end + REMEMBERED_DAYS) - first, 0),
        )
        # A well that is seen running again has a pump that the log lacks.
        is_out[span] = np.cumsum(running[span] == 1) == 0
    return is_out


def _stops(kinds: Floats, uptime: Floats, is_out: Bools) -> list[str]:
    """A reason holds for the whole of its stop, on whichever of its days it was given."""
    causes = np.full(len(kinds), UNPLANNED_STOP, object)
    edges = np.flatnonzero(np.diff(np.r_[False, ~(uptime >= 1), False]))
    for start, end in edges.reshape(-1, 2).tolist():
        own = kinds[max(start - 1, 0) : end]
        if np.isfinite(own).any():
            own = _carried(own, len(own))
            own[np.isnan(own)] = own[np.isfinite(own)][0]
            causes[start:end][np.isin(own[start - end :], (PLANNED, TREATMENT))] = PLANNED_STOP
    causes[is_out] = WORKOVER
    return list(causes)


def _for_hours_run(oil: Floats, uptime: Floats, is_read: Bools) -> Floats:
    """Some sheets give the oil made in the day, and others the rate while running.

    On a short day it is whichever is nearer to what whole days gave. A well with no whole days is
    run in cycles, and its tests are of the day's oil.
    """
    whole = _carried(np.where((uptime >= 1) & is_read, oil, np.nan), RATE_KEEPS_DAYS)
    is_rate = np.abs(oil - whole) < np.abs(oil - whole * uptime)
    return np.where(is_rate, oil * uptime, oil)


def _carried(values: Floats, days: int) -> Floats:
    """Each value stands for so many days, or until the next."""
    places = np.arange(len(values))
    latest = np.maximum.accumulate(np.where(np.isfinite(values), places, 0))
    return np.where(places - latest < days, values[latest], np.nan)
