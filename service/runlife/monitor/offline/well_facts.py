"""A well and its latest assessment, as the work list takes them."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from runlife.condition.stops import present_stop
from runlife.economics import Costs
from runlife.economics.worklist import (
    FORECAST_DAYS,
    WATCH_DAYS,
    Risk,
    State,
    WellFacts,
    WorkList,
    work_list,
)
from runlife.monitor.assess.pumps import pump_in
from runlife.monitor.offline.production import NORMAL_DAYS, Spans, production, spans_of
from runlife.monitor.state.alert import FLEET, Alert
from runlife.monitor.state.history import split_rows
from runlife.monitor.state.well import NEVER, KnownRun, Well
from runlife.pump.curves import NO_CATALOGUE, Catalogue
from runlife.records.alert_data import AlertFacts
from runlife.records.assessment_data import HORIZONS, Assessment
from runlife.records.fields import day_number
from runlife.records.stops import PLANNED, STOP_KIND, TREATMENT
from runlife.risk import Model
from runlife.risk.scoring.horizons import of_unknown_age
from runlife.risk.scoring.past import weigh
from runlife.survival.curves import Curve

IDLE_AFTER_DAYS = 365  # a well without a pump for so long is waiting for no rig
_AGE_STEP_DAYS = 10


def list_of(wells: Sequence[WellFacts], costs: Costs, as_of: int | None = None) -> WorkList:
    """As of the last day that any of the wells speaks of, unless a day is given."""
    today, listed = to_list(wells, as_of)
    return work_list(listed, costs, today)


def to_list(wells: Sequence[WellFacts], as_of: int | None = None) -> tuple[int, list[WellFacts]]:
    """The list's day, and the wells that belong on it."""
    today = as_of or max((max(w.last_day, w.down_since or 0) for w in wells), default=0)

    def is_idle(well: WellFacts) -> bool:
        return (
            well.state in ("failed", "pulled") and today - (well.down_since or 0) > IDLE_AFTER_DAYS
        )

    return today, [well for well in wells if not is_idle(well)]


def days_needed(well: Well, assessment: Assessment | None) -> Iterator[tuple[Well, int, int]]:
    """What `facts_of` reads of the history."""
    if well.timeline:
        last = range(well.history.last_day - NORMAL_DAYS + 1, well.history.last_day + 1)
        spans = (*_spans(well, assessment if well.is_live else None), last)
        yield from ((well, days[0], days[-1]) for days in dict.fromkeys(spans) if days)


def fleet_facts(
    wells: Iterable[Well],
    assessments: Mapping[str, Assessment],
    model: Model,
    catalogue: Catalogue = NO_CATALOGUE,
) -> list[WellFacts]:
    found = (facts_of(well, assessments.get(well.well_id), model, catalogue) for well in wells)
    return [each for each in found if each]


def facts_of(
    well: Well, assessment: Assessment | None, model: Model, catalogue: Catalogue = NO_CATALOGUE
) -> WellFacts | None:
    """None for a well that no longer produces by design."""
    name, last_day = well.well_id, well.history.last_day
    if (
        name == FLEET
        or well.operator.retired
        or (well.runs and well.runs[-1].cause == "conversion")
    ):
        return None
    if well.is_empty:  # renamed, or all its records withdrawn
        return None
    if not well.timeline:  # it has never been seen running
        return WellFacts(name, {}, "stopped", last_day, new_life_days(model.curves.fleet))
    run, assessment = well.timeline[-1], assessment if well.is_live else None
    curve = curve_of(model, well, run)
    life, (state, since) = new_life_days(curve), _state(well, run)
    findings = names_of(assessment)
    made = None
    if run.end == NEVER or state != "running":
        spans, pump = _spans(well, assessment), pump_in(run.labels, catalogue)
        made = production(well, spans, findings, run.end != NEVER, pump, catalogue)
    risk = risk_of(assessment, curve, _lowest_p30(well, run)) if assessment else None
    named = [f.get("frequency_hz") for f in assessment.get("findings", ())] if assessment else []
    place = point["range"] if assessment and (point := assessment.get("pump")) else None
    more = since, tuple(map(_as_it_stands, well.alerts.values())), next(filter(None, named), None)
    return WellFacts(name, run.labels, state, last_day, life, made, risk, findings, *more, place)


def _as_it_stands(alert: Alert) -> AlertFacts:
    now = alert.as_it_stands
    return {**alert.to_dict(), "value": now.value, "details": now.details}


def curve_of(model: Model, well: Well, run: KnownRun) -> Curve:
    """Of a pump with this run's labels, in a well with these earlier runs."""
    curves = model.curves
    curve = curves.curve_for(run.labels)
    if not curves.frailty or len(well.runs) < 2:
        return curve
    _, _, failures, expected = weigh([well.past_of(run)], curves)[:, 0].tolist()
    factor = (1 + curves.frailty * failures) / (1 + curves.frailty * expected)
    return curve.scaled(float(f"{factor:.2g}"))  # so that wells share a few curves


def names_of(assessment: Assessment | None) -> tuple[str, ...]:
    return tuple(each["name"] for each in assessment.get("findings", ())) if assessment else ()


def trouble_since(assessment: Assessment | None) -> int | None:
    findings = assessment.get("findings", ()) if assessment else ()
    dates = [each["since"] for each in findings if each["since"]]
    return dt.date.fromisoformat(min(dates)).toordinal() if dates else None


def risk_of(assessment: Assessment, curve: Curve, lowest_p30: float) -> Risk:
    week, month, quarter = (assessment["p_fail"][days] for days in HORIZONS)
    low, high = assessment["p_fail_interval"]["30"]
    own = of_unknown_age(curve) if assessment.get("run_inferred") else curve
    later = life_left_days(own, assessment["age_days"] + FORECAST_DAYS[-1])
    # An assessment that an older release stored does not say what it rests on.
    by_age = assessment["p_fail"] == assessment["p_fail_by_age"]
    basis = assessment.get("basis") or ("age" if by_age else "fleet")
    return Risk((week, month, quarter), (low, high), basis, later, lowest_p30)


def _lowest_p30(well: Well, run: KnownRun) -> float:
    first = max(well.latest_day - WATCH_DAYS + 1, well.recorded_span(run)[0])
    return float(np.fmin.reduce(well.history.chances(first, well.latest_day), initial=1.0))


@lru_cache(maxsize=4096)
def new_life_days(curve: Curve) -> float:
    return float(curve.mean_life())


def life_left_days(curve: Curve, age_days: int) -> float:
    return _life_left(curve, round(age_days / _AGE_STEP_DAYS))


@lru_cache(maxsize=65536)
def _life_left(curve: Curve, steps: int) -> float:
    return float(curve.mean_remaining_days(steps * _AGE_STEP_DAYS))


def _spans(well: Well, assessment: Assessment | None) -> Spans:
    run = well.timeline[-1]
    day = well.latest_day if well.is_live else well.recorded_span(run)[1]
    # A pump that is out has no findings, and may have been failing through its last days.
    since = trouble_since(assessment) if run.end == NEVER else day - NORMAL_DAYS
    return spans_of(well, run, day, since)


def _state(well: Well, run: KnownRun) -> tuple[State, int | None]:
    """And the day since which it has made nothing."""
    last_day = well.history.last_day
    if run.end == NEVER and well.status != "stopped":
        return "running", None
    if well.runs_unlogged:
        return "running", None
    if run.end != NEVER:
        return "failed" if run.outcome == "failed" else "pulled", run.end
    if (alert := well.alerts.get("stopped")) and "shown_by" in alert.as_it_stands.details:
        return "stopped", day_number(alert.as_it_stands.details["since"])
    days = range(max(run.start, last_day - NORMAL_DAYS + 1), last_day + 1)
    running, values = split_rows(well.history.rows(days.start, last_day))
    stop = present_stop(running)
    if stop and stop.days <= stop.usual_days:
        return "running", None  # the rest of a well that is run in cycles
    since = max(well.latest_day + 1, run.start)
    if STOP_KIND in well.history.channels:
        kinds = values[max(since - 1 - days.start, 0) :, well.history.channels.index(STOP_KIND)]
        if kinds[np.isfinite(kinds)][-1:].tolist() in ([PLANNED], [TREATMENT]):
            return "planned_stop", since
    return "stopped", since
