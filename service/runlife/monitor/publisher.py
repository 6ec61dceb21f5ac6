"""Turn steps into events, saying nothing twice."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from runlife.monitor import alerting, lifecycle, recent
from runlife.monitor.assessment import Assessed
from runlife.monitor.condition_alerts import Today, follow_condition, follow_stop, lost_gauges
from runlife.monitor.messages import with_message
from runlife.monitor.rules import AlertRules
from runlife.monitor.steps import (
    Act,
    Announce,
    AnnounceRun,
    Assess,
    Forget,
    Glance,
    Heard,
    Keep,
    Log,
    Step,
    Stopped,
    Tell,
    Unheard,
    Withdraw,
)
from runlife.monitor.well import NEVER, Well
from runlife.monitor.within_day import follow_present
from runlife.records import DroppedValue, Event, events
from runlife.records.actions import WellAction
from runlife.records.fields import iso_date
from runlife.records.log import Kind, alert_entry
from runlife.risk import Model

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
    """

    wells: dict[str, Well] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    latest: dict[str, Latest | None] = field(default_factory=dict)
    dropped: list[DroppedValue] = field(default_factory=list)
    log: list[Log] = field(default_factory=list)
    actions: list[WellAction] = field(default_factory=list)


@dataclass
class Publisher:
    outcome: Outcome
    rules: AlertRules
    revision_floor: int
    model: Model

    def publish(self, steps: Iterable[Step], assessments: Iterator[Assessed]) -> list[int]:
        """Returns how many events there were after each step."""
        counts, published = [], self.outcome.events
        for step in steps:
            if type(step) is Assess:
                self.assessment(step, next(assessments))
            else:
                self.other(step)
            counts.append(len(published))
        return counts

    def assessment(self, step: Assess, assessed: Assessed) -> None:
        well, day, kind = step.well, step.day, events.WELL_ASSESSED
        name, (body, figures, examination, row, latest, held) = well.well_id, assessed
        if not step.is_open:
            well.recent = recent.with_day(well.recent, day, figures, held.memory_days)
        if step.for_rules_only:
            return
        week, month, quarter, survival = figures
        digest = events.digest_of(kind, body)
        revision, is_new = well.history.publish(day, digest, month)
        event = events.sealed(
            kind, name, iso_date(day), body, digest, self.revision_floor + revision
        )
        if is_new:
            self.outcome.events.append(event)
        if step.is_latest and not well.desk.retired:
            self.outcome.latest[name] = Latest(event, month)
        if not step.may_alert:
            return
        own, _, below, url = held
        if well.alerts or examination.has_news(row):
            today = Today(well, step.run.start, day, examination, row, own, url)
            self._alerts(follow_condition(today))
        is_calm = week < below[0] and month < below[1] and quarter < below[2]
        if (well.alerts or not is_calm or 1 - survival >= below[3]) and row not in examination.down:
            unseen = examination.unseen(row) | lost_gauges(well).keys()
            unseen.update(compress(self.model.channels, np.isnan(latest[row])))
            seen = unseen, examination.has_news(row) and examination.rests_on_one_gauge(row)
            self._alerts(alerting.follow_assessment(well, step.run, event, own, *seen, url))

    def other(self, step: Step) -> None:
        match step:
            case Heard(well, day) if well.alerts:
                self._alerts(alerting.follow_reading(well, day))
            case Stopped():
                own = self.rules.for_well(
                    step.well.well_id, step.run.labels, step.well.desk.settings
                )
                self._alerts(follow_stop(step, own, self.rules.console_url))
            case Glance(well, run):
                own = self.rules.for_well(well.well_id, run.labels, well.desk.settings)
                self._alerts(follow_present(step, own, self.rules.console_url))
            case Withdraw():
                self._withdrawal(step)
            case AnnounceRun():
                self._run(step)
            case Forget(well):
                self.outcome.latest[well.well_id] = None
            case Unheard(well, run, last_day, day):
                self._alerts(alerting.follow_silence(well, run, last_day, day, self.rules))
            case Tell(changes):
                self._alerts(changes)
            case Announce(well, kind, day, data, revision):
                self._publish(kind, well.well_id, day, data, revision)
            case Log():
                self.outcome.log.append(step)
            case Keep(action):
                self.outcome.actions.append(action)
            case Act(well, alerting.FeedState() as state):
                self._alerts(alerting.follow_feed(well, state, self.rules.console_url))

    def _withdrawal(self, step: Withdraw) -> None:
        well, day, reason, because = step
        revision, is_new = well.history.publish(day, None)
        if is_new:
            well.recent = recent.without_day(well.recent, day)
            data = {"well_id": well.well_id, "date": iso_date(day), "reason": reason}
            data |= {"because": because} if because else {}
            self._publish(events.WELL_WITHDRAWN, well.well_id, day, data, revision)

    def _run(self, step: AnnounceRun) -> None:
        well, run, open_run, replaces_inferred = step
        closed = run.end != NEVER
        kind, day = (events.RUN_CLOSED, run.end) if closed else (events.RUN_STARTED, run.start)
        self._publish(kind, well.well_id, day, run.to_dict(), run.revision)
        self._alerts(alerting.follow_runs(well, open_run, day, replaces_inferred))

    def _alerts(self, changes: Iterable[lifecycle.Change]) -> None:
        for kind, alert in changes:
            data = with_message(alert.to_dict())
            self._publish(kind, alert.well_id or "fleet", alert.day, data, alert.revision)
            if kind in _LOGGED and (well := self.outcome.wells.get(alert.well_id)):
                self.outcome.log.append(Log(well.log_name, alert_entry(_LOGGED[kind], data)))
                if well.desk.awaiting and kind != events.ALERT_CLEARED:
                    self._alerts(lifecycle.restore_awaiting(well, alert.rule))

    def _publish(
        self, kind: str, subject: str, day: int, data: Mapping[str, object], revision: int
    ) -> None:
        revision += self.revision_floor
        self.outcome.events.append(events.event(kind, subject, iso_date(day), data, revision))
