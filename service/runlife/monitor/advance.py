"""The monitor itself. It has no clock, no socket and no state of its own."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from runlife.monitor import alerting
from runlife.monitor.absorb import absorb_reading, absorb_run, reassess_latest
from runlife.monitor.assessment import assess
from runlife.monitor.history import MAX_CHANNELS, Published, short_digest
from runlife.monitor.rules import AlertRules
from runlife.monitor.steps import AnnounceRun, Assess, Forget, Step, Withdraw
from runlife.monitor.well import Well
from runlife.records import DroppedValue, Event, Reading, Run, events
from runlife.records.fields import iso_date
from runlife.risk import Model

_STEPS_AT_ONCE = 1024  # bounds the arrays, however many days one record touches


class Reassess(NamedTuple):
    """Asks for a well's latest day to be assessed again, with the model at hand."""

    well_id: str


Record = Reading | Run | Reassess


class Latest(NamedTuple):
    event: Event
    data: dict[str, Any]


@dataclass
class Outcome:
    wells: dict[str, Well] = field(default_factory=dict)  # the new state of each well touched
    events: list[Event] = field(default_factory=list)
    # The latest assessment of each well where it was renewed; None if the well now has none.
    latest: dict[str, Latest | None] = field(default_factory=dict)
    dropped: list[DroppedValue] = field(default_factory=list)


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
    publisher = _Publisher(outcome, rules, revision_floor)
    steps = absorb(wells, records, outcome)
    while chunk := list(islice(steps, _STEPS_AT_ONCE)):
        assessments = iter(assess([step for step in chunk if isinstance(step, Assess)], model))
        for step in chunk:
            match step:
                case Assess():
                    publisher.assessment(step, next(assessments))
                case Withdraw():
                    publisher.withdrawal(step)
                case AnnounceRun():
                    publisher.run(step)
                case Forget():
                    outcome.latest[step.well.well_id] = None
    return outcome


def absorb(
    wells: Mapping[str, Well], records: Iterable[Record], outcome: Outcome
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
        else:
            yield from reassess_latest(well)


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
        elif not (isinstance(record, Reassess) and well.latest_day == well.history.last_day):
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


@dataclass
class _Publisher:
    """Turns steps into events, saying nothing twice."""

    outcome: Outcome
    rules: AlertRules
    revision_floor: int

    def assessment(self, step: Assess, data: dict[str, Any]) -> None:
        well = step.well
        draft = events.draft(events.WELL_ASSESSED, well.well_id, data["date"], data)
        revision, said = well.history.published(step.day)
        digest = short_digest(draft.digest)
        if digest != said:
            well.history.set_published(step.day, Published(revision + 1, digest))
            event = self._publish(draft, revision + 1)
        else:
            event = draft.event(self.revision_floor + revision)
        if step.is_latest:
            self.outcome.latest[well.well_id] = Latest(event, data)
        if step.may_alert and (
            change := alerting.follow_assessment(well, step.run, step.day, data, self.rules)
        ):
            self._alert(change)

    def withdrawal(self, step: Withdraw) -> None:
        well, day, reason = step
        published = well.history.published(day)
        if published.stands:
            well.history.set_published(day, Published(published.revision + 1, (0, 0)))
            data = {"well_id": well.well_id, "date": iso_date(day), "reason": reason}
            draft = events.draft(events.WELL_WITHDRAWN, well.well_id, iso_date(day), data)
            self._publish(draft, published.revision + 1)

    def run(self, step: AnnounceRun) -> None:
        well, run, open_run = step
        closed = run.record.end_date is not None
        kind, day = (events.RUN_CLOSED, run.end) if closed else (events.RUN_STARTED, run.start)
        self._publish(events.draft(kind, well.well_id, iso_date(day), run.to_dict()), run.revision)
        for change in alerting.follow_runs(well, open_run, day):
            self._alert(change)

    def _alert(self, change: alerting.Change) -> None:
        kind, alert = change
        draft = events.draft(kind, alert.well_id, iso_date(alert.day), alert.to_dict())
        self._publish(draft, alert.revision)

    def _publish(self, draft: events.Draft, revision: int) -> Event:
        event = draft.event(self.revision_floor + revision)
        self.outcome.events.append(event)
        return event
