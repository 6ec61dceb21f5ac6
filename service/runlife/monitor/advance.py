"""The monitor itself. It has no clock, no socket and no state of its own."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from runlife.monitor.absorb import absorb_reading, absorb_run, reassess_latest
from runlife.monitor.alerting import FeedState, Silence
from runlife.monitor.assessment import assess
from runlife.monitor.history import MAX_CHANNELS
from runlife.monitor.lifecycle import Action
from runlife.monitor.publisher import Outcome as Outcome
from runlife.monitor.publisher import Publisher
from runlife.monitor.rules import AlertRules
from runlife.monitor.steps import Act, Assess, Step, Unheard
from runlife.monitor.well import Well
from runlife.records import DroppedValue, Reading, Run
from runlife.risk import Model

_STEPS_AT_ONCE = 1024  # bounds the arrays, however many days one record touches
_DEFAULT_RULES = AlertRules()


class Reassess(NamedTuple):
    """Asks for a well's latest day to be assessed again, with the model at hand."""

    well_id: str


Record = Reading | Run | Reassess | Silence | FeedState | Action


def advance(
    wells: Mapping[str, Well],
    records: Iterable[Record],
    model: Model,
    rules: AlertRules,
    revision_floor: int = 0,
) -> Outcome:
    """Apply records in order. The result does not depend on how they are cut into calls.

    `wells` is not changed, and a well that is not in it starts empty. Every revision is
    published above `revision_floor`, so that a rebuilt state outranks the one it replaces.
    """
    outcome = Outcome()
    publisher = Publisher(outcome, rules, revision_floor)
    steps = absorb(wells, records, outcome, rules)
    while chunk := list(islice(steps, _STEPS_AT_ONCE)):
        assessments = iter(assess([step for step in chunk if isinstance(step, Assess)], model))
        for step in chunk:
            if isinstance(step, Assess):
                publisher.assessment(step, next(assessments))
            else:
                publisher.other(step)
    return outcome


def absorb(
    wells: Mapping[str, Well],
    records: Iterable[Record],
    outcome: Outcome,
    rules: AlertRules = _DEFAULT_RULES,
) -> Iterator[Step]:
    for record in records:
        well = outcome.wells.get(record.well_id)
        if well is None:
            known = wells.get(record.well_id)
            well = outcome.wells[record.well_id] = known.fork() if known else Well(record.well_id)
        if isinstance(record, Reading):
            yield from absorb_reading(well, _within_channel_limit(well, record, outcome))
        elif isinstance(record, Run):
            yield from absorb_run(well, record)
        elif isinstance(record, Reassess):
            yield from reassess_latest(well, rules)
        elif not isinstance(record, Silence):
            yield Act(well, record)
        elif well.status == "running":
            yield Unheard(well, well.runs[-1], well.history.last_day, record.day)


def needing_whole_history(wells: Mapping[str, Well], records: Iterable[Record]) -> set[str]:
    """The wells for which these records need more than a trimmed state holds."""
    needing = set()
    last_days: dict[str, int] = {}
    for record in records:
        well = wells.get(record.well_id)
        if well is None or not well.history.loaded_from:
            continue
        last_day = last_days.get(record.well_id, well.history.last_day)
        if isinstance(record, Reading) and record.day > last_day:
            last_days[record.well_id] = record.day
        elif isinstance(record, Reading | Run) or (
            isinstance(record, Reassess) and well.latest_day < well.history.last_day
        ):
            needing.add(record.well_id)
    return needing


def _within_channel_limit(well: Well, reading: Reading, outcome: Outcome) -> Reading:
    over = well.history.channels_over_limit(reading)
    if not over:
        return reading
    reason = f"the well already has {MAX_CHANNELS} channels"
    outcome.dropped += [DroppedValue(reading.well_id, reading.day, name, reason) for name in over]
    kept = {k: v for k, v in zip(reading.channels, reading.values, strict=True) if k not in over}
    return reading._replace(channels=tuple(kept), values=tuple(kept.values()))
