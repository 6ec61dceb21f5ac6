"""The monitor itself. It has no clock, no socket and no state of its own.

A day goes one way: apply, believe, assess, alert, write.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np

from runlife.condition.window import CONDITION_DAYS
from runlife.monitor.alerts.engine import Engine
from runlife.monitor.alerts.levels import LONGEST_MEMORY_DAYS
from runlife.monitor.alerts.lifecycle import AlertRequest
from runlife.monitor.alerts.review import review
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.apply.actions import act_on_alert, apply_action
from runlife.monitor.apply.corrections import (
    apply_plain_run,
    apply_resent_day,
    correct_day,
    correct_run,
    under_corrections,
)
from runlife.monitor.apply.days_and_runs import (
    apply_day_after,
    apply_folded_day,
    apply_next_day,
    apply_present,
    reassess_latest,
)
from runlife.monitor.apply.intraday import FoldedDay, IntradayReadings
from runlife.monitor.apply.steps import (
    Assess,
    DayArrived,
    FeedCheck,
    Pause,
    Review,
    SilenceCheck,
    Step,
)
from runlife.monitor.state.alert import FLEET, SILENT
from runlife.monitor.state.history import MAX_CHANNELS
from runlife.monitor.state.well import NEVER, Well
from runlife.monitor.write.event_builder import EventBuilder
from runlife.monitor.write.event_builder import Outcome as Outcome
from runlife.records import DroppedValue, Reading, Run
from runlife.records.actions import OwnSettings, Receive, Rename, Retire, WellAction
from runlife.records.alert_data import Details
from runlife.records.fields import FIRST_DATE
from runlife.records.runs import RunCorrection
from runlife.records.telemetry import DayCorrection
from runlife.risk import Model
from runlife.risk.scoring.patterns import Patterns, Scaling

_STEPS_AT_ONCE = 2048  # bounds the arrays, however many days one record touches
_DEFAULT_RULES = AlertRules()


class Reassess(NamedTuple):
    """Asks for a well's latest day to be assessed again, with the model at hand.

    Attributes:
        well_id: The well.

    Example:
        >>> from runlife.records import parse_run, parse_telemetry
        >>> from runlife.risk import fit_model
        >>> run = parse_run({"well_id": "487", "start_date": "2024-01-10"})
        >>> day, _ = parse_telemetry({"well_id": "487", "date": "2024-03-01", "current_a": 41})
        >>> model, rules = fit_model([]), AlertRules()
        >>> wells = advance({}, [run, day], model, rules).wells
        >>> advance(wells, [Reassess("487")], model, rules).events  # the same model has nothing new
        []
    """

    well_id: str


class Silence(NamedTuple):
    """The rest of the fleet has reached this day."""

    well_id: str
    day: int


class FeedState(NamedTuple):
    """Whether telemetry as a whole is arriving. `finding` is None while it is."""

    day: int
    finding: tuple[float, float, Details] | None  # value, threshold, details
    well_id: str = FLEET


Record = (
    FoldedDay
    | IntradayReadings
    | Reading
    | Run
    | Reassess
    | Silence
    | FeedState
    | AlertRequest
    | WellAction
)
# These may change any of a well's days, or the alerts that follow from them.
_FAR_REACHING = frozenset({DayCorrection, RunCorrection, OwnSettings, Rename, Retire, Receive})


def advance(
    wells: Mapping[str, Well],
    records: Iterable[Record],
    model: Model,
    rules: AlertRules,
    revision_floor: int = 0,
) -> Outcome:
    """Apply records in order. The result does not depend on how they are cut into calls.

    Args:
        wells: The states so far, which are not changed. A well that is not among them starts empty.
        records: Readings, runs and `Reassess` requests.
        model: It gives the probabilities.
        rules: When to alert.
        revision_floor: Every revision is published above this, so that a rebuilt state outranks the
            one it replaces.

    Example:
        >>> from runlife.records import parse_run, parse_telemetry
        >>> from runlife.risk import fit_model
        >>> run = parse_run({"well_id": "487", "start_date": "2024-01-10"})
        >>> day, _ = parse_telemetry({"well_id": "487", "date": "2024-03-01", "current_a": 41})
        >>> outcome = advance({}, [run, day], fit_model([]), AlertRules())
        >>> [event.type for event in outcome.events]
        ['runlife.run.started.v1', 'runlife.well.assessed.v1']
    """
    outcome = Outcome()
    steps = apply_records(wells, records, outcome, rules)
    deque(carry_out(steps, outcome, model, rules, revision_floor), 0)
    return outcome


def carry_out(
    steps: Iterator[Step], outcome: Outcome, model: Model, rules: AlertRules, revision_floor: int
) -> Iterator[list[int]]:
    """Believe, assess, alert and write, some steps at a time.

    For each such lot it yields how many events the outcome had after each step.
    """
    builder = EventBuilder(outcome, revision_floor)
    while chunk := _up_to_a_pause(islice(steps, _STEPS_AT_ONCE)):
        counts = builder.write(chunk, Engine(chunk, model, rules))
        if type(last := chunk[-1]) is Review:
            builder.alerts(list(review(last, model, rules)))
            counts[-1] = len(outcome.events)
        yield counts


def warm_up(model: Model) -> None:
    """Have the kernels compiled, or read from disk, so that no record has to wait for that."""
    channels = tuple(dict.fromkeys((*model.channels, "current_a", "liquid_rate_m3d")))
    nameplate = {"min_rate_m3d": 1, "rated_current_a": 9, "nominal_rate_m3d": 1}
    run = Run.model_validate({"well_id": "any", "start_date": FIRST_DATE, **nameplate})
    reading = Reading("any", FIRST_DATE.toordinal(), "running", channels, (1.0,) * len(channels))
    advance({}, [run, reading], model, _DEFAULT_RULES)
    # A later model may have parts that this one lacks.
    one = np.ones((1, 1))
    Patterns(one, one[0], one).apply(Scaling(*np.ones((5, 1))).apply(one))


def _up_to_a_pause(steps: Iterable[Step]) -> list[Step]:
    taken = []
    for step in steps:
        taken.append(step)
        if type(step) is not Assess and type(step) in (Pause, Review):
            break
    return taken


def apply_records(
    wells: Mapping[str, Well],
    records: Iterable[Record],
    outcome: Outcome,
    rules: AlertRules = _DEFAULT_RULES,
) -> Iterator[Step]:
    forks, silenced = outcome.wells, False
    in_order: dict[str, Assess] = {}  # the wells whose last record was a plain new running day
    for record in records:
        before = in_order.pop(name := record.well_id, None)
        if before and type(record) is Reading and (after := apply_day_after(before, record)):
            in_order[name] = after
            yield after
            continue
        well = forks.get(name)
        if well is None:
            known = wells.get(name)
            well = forks[name] = known.fork() if known else Well(name)
        if isinstance(record, Reading):
            history = well.history
            if len(history.layout.channels) + len(record.channels) > MAX_CHANNELS:
                record = within_channel_limit(well, record, outcome)
            if type(record) is DayCorrection:
                yield Pause()
                yield from correct_day(well, record)
                continue
            operator = well.operator
            if operator.corrected_days:
                if (left := (yield from under_corrections(well, record))) is None:
                    continue
                record = left
            if record.day <= history.last_day:
                yield from apply_resent_day(well, record, well.operator is not operator)
                continue
            if silenced or SILENT in well.alerts:
                yield DayArrived(well, record.day)
            if step := apply_next_day(well, record):
                if type(step) is Assess and step.may_alert and not operator.corrected_days:
                    in_order[name] = step
                yield step
        elif isinstance(record, RunCorrection):
            yield Pause()
            yield from correct_run(well, record)
        elif isinstance(record, Run):
            if well.operator.retired:
                yield Pause()
            yield from apply_plain_run(well, record)
        elif isinstance(record, WellAction):
            yield Pause()
            yield from apply_action(well, record, rules)
        elif isinstance(record, AlertRequest):
            yield Pause()
            yield from act_on_alert(well, record)
        elif isinstance(record, FoldedDay):
            whole = within_channel_limit(well, record.reading, outcome)
            if (reading := (yield from under_corrections(well, whole, is_folded=True))) is None:
                continue
            if silenced or SILENT in well.alerts:
                yield DayArrived(well, reading.day)
            yield from apply_folded_day(well, record._replace(reading=reading))
        elif isinstance(record, IntradayReadings):
            yield from apply_present(well, record)
        elif isinstance(record, Reassess):
            yield from reassess_latest(well, rules)
        elif not isinstance(record, Silence):
            yield FeedCheck(well, record.day, record.finding)
        elif well.status == "running" and (run := well.open_run):
            silenced = True  # its alert is not in the well until the step is published
            yield SilenceCheck(well, run, well.history.last_day, record.day)


def earlier_days_needed(wells: Mapping[str, Well], records: Iterable[Record]) -> dict[str, int]:
    """The trimmed wells for which these records reach further back, and to which day.

    Rarely a record reaches further still, and `advance` then raises NotLoadedError.
    """
    needed: dict[str, int] = {}
    last_days: dict[str, int] = {}
    for record in records:
        well = wells.get(name := record.well_id)
        if well is None or not (history := well.history).loaded_from:
            continue
        if type(record) in _FAR_REACHING:
            needed[name] = 0
            continue
        if isinstance(record, FoldedDay) and not (
            record.is_open and well.open_day == record.reading.day
        ):
            record = record.reading
        if isinstance(record, Reading) and record.day > last_days.get(name, history.last_day):
            last_days[name] = record.day
            if not well.timeline:  # a run may be inferred, from its first running day
                needed[name] = min(needed.get(name, NEVER), history.first_day - CONDITION_DAYS)
            continue
        if isinstance(record, Reassess):
            day = well.latest_day - LONGEST_MEMORY_DAYS if well.is_live else NEVER
        elif isinstance(record, Reading | Run):
            touched = record.day if isinstance(record, Reading) else record.start_date.toordinal()
            day = min(touched, well.latest_day or history.last_day)
            day = max((run.start for run in well.runs if run.start <= day), default=day)
            day = day if well.runs else min(day, history.first_day)
        else:
            continue
        if day - CONDITION_DAYS < needed.get(name, history.loaded_from):
            needed[name] = day - CONDITION_DAYS
    return needed


def within_channel_limit(well: Well, reading: Reading, outcome: Outcome) -> Reading:
    over = well.history.channels_over_limit(reading)
    if not over:
        return reading
    reason = f"the well already has {MAX_CHANNELS} channels"
    outcome.dropped += [DroppedValue(reading.well_id, reading.day, name, reason) for name in over]
    fewer = reading.without(over)
    if isinstance(reading, DayCorrection):
        return DayCorrection.of(fewer, reading.void, reading.signed)
    return fewer
