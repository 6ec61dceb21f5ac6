"""Turn steps into events, saying nothing twice."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from runlife.monitor.alerts import lifecycle
from runlife.monitor.alerts.engine import Engine
from runlife.monitor.alerts.messages import with_message
from runlife.monitor.apply.steps import (
    Announce,
    AnnounceRun,
    Assess,
    Forget,
    KeepAction,
    Log,
    Step,
    Withdraw,
)
from runlife.monitor.assess.days import Assessments
from runlife.monitor.state import rule_memory as recent
from runlife.monitor.state.alert import Alert
from runlife.monitor.state.well import NEVER, Well
from runlife.monitor.write.assessment_json import describe
from runlife.records import DroppedValue, Event, events
from runlife.records.actions import WellAction
from runlife.records.events import WELL_ASSESSED
from runlife.records.fields import iso_date
from runlife.records.log import Kind, alert_entry

_LOGGED: dict[str, Kind] = {
    events.ALERT_RAISED: "alert_raised",
    events.ALERT_ESCALATED: "alert_escalated",
    events.ALERT_CLEARED: "alert_cleared",
}


@dataclass(slots=True)
class Latest:
    event: Event
    chance: float  # within 30 days

    @property
    def data(self) -> dict[str, Any]:
        return self.event.data


@dataclass
class Outcome:
    """What `advance` made of some records.

    Attributes:
        wells: The new state of each well that was touched.
        events: To publish, in order.
        latest: The latest assessment of each well where it was renewed, or None if it now has none.
        dropped: Values that were left out.
        log: New entries for the wells' logs.
        actions: Those that were taken, and the parts of renamed wells, which their new names have
            yet to take.
        alerts: Each of the events about an alert, with the alert as it then stood.
    """

    wells: dict[str, Well] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    latest: dict[str, Latest | None] = field(default_factory=dict)
    dropped: list[DroppedValue] = field(default_factory=list)
    log: list[Log] = field(default_factory=list)
    actions: list[WellAction] = field(default_factory=list)
    alerts: list[tuple[Event, Alert]] = field(default_factory=list)


@dataclass
class EventBuilder:
    outcome: Outcome
    revision_floor: int

    def write(self, steps: Iterable[Step], engine: Engine) -> list[int]:
        """Returns how many events there were after each step."""
        outcome, counts, row = self.outcome, [], 0
        published = outcome.events
        first: list[Event] = []  # by row: its event as a day's first revision, which most are
        for step in steps:
            if type(step) is Assess:
                changes = engine.follow_day(step, row)
                if not step.for_rules_only:
                    if not first:
                        bodies, digests, first = self._first_revisions(engine.batch)
                        months = engine.batch.months
                    well, event = step.well, first[row]
                    revision, is_new = well.history.publish(step.day, digests[row], months[row])
                    if revision != 1:
                        said = well.well_id, iso_date(step.day), bodies[row], digests[row]
                        event = events.sealed(event.type, *said, revision + self.revision_floor)
                    if is_new:
                        published.append(event)
                    if step.is_latest and not well.operator.retired:
                        outcome.latest[well.well_id] = Latest(event, months[row])
                row += 1
            else:
                changes = engine.follow(step)
                self._other(step)
            if changes:
                self.alerts(changes)
            counts.append(len(published))
        return counts

    def _first_revisions(self, batch: Assessments) -> tuple[list[bytes], list[bytes], list[Event]]:
        bodies, dates = describe(batch), map(iso_date, batch.days.tolist())
        digests = events.digests_of(WELL_ASSESSED, bodies)
        said = batch.well_ids, dates, bodies, digests
        return bodies, digests, events.all_sealed(WELL_ASSESSED, *said, 1 + self.revision_floor)

    def _other(self, step: Step) -> None:
        match step:
            case Withdraw():
                self._withdrawal(step)
            case AnnounceRun(well, run):
                kind = events.RUN_STARTED if run.end == NEVER else events.RUN_CLOSED
                self._publish(kind, well.well_id, step.day, run.to_dict(), run.revision)
            case Forget(well):
                self.outcome.latest[well.well_id] = None
            case Announce(well, kind, day, data, revision):
                self._publish(kind, well.well_id, day, data, revision)
            case Log():
                self.outcome.log.append(step)
            case KeepAction(action):
                self.outcome.actions.append(action)

    def _withdrawal(self, step: Withdraw) -> None:
        well, day, reason, because = step
        revision, is_new = well.history.publish(day, None)
        if is_new:
            well.recent = recent.without_day(well.recent, day)
            data = {"well_id": well.well_id, "date": iso_date(day), "reason": reason}
            data |= {"because": because} if because else {}
            self._publish(events.WELL_WITHDRAWN, well.well_id, day, data, revision)

    def alerts(self, changes: Iterable[lifecycle.Change]) -> None:
        for kind, alert in changes:
            data = with_message(alert.to_dict())
            self._publish(kind, alert.well_id or "fleet", alert.day, data, alert.revision)
            self.outcome.alerts.append((self.outcome.events[-1], alert))
            if kind in _LOGGED and (well := self.outcome.wells.get(alert.well_id)):
                self.outcome.log.append(Log(well.log_name, alert_entry(_LOGGED[kind], data)))
                if well.operator.awaiting and kind != events.ALERT_CLEARED:
                    self.alerts(lifecycle.restore_awaiting(well, alert.rule))

    def _publish(
        self, kind: str, subject: str, day: int, data: Mapping[str, object], revision: int
    ) -> None:
        revision += self.revision_floor
        self.outcome.events.append(events.event(kind, subject, iso_date(day), data, revision))
