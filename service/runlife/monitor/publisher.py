"""Turn steps into events, saying nothing twice."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from runlife.monitor import alerting, lifecycle
from runlife.monitor.history import Published, short_digest
from runlife.monitor.messages import with_message
from runlife.monitor.rules import AlertRules
from runlife.monitor.steps import Act, AnnounceRun, Assess, Forget, Heard, Step, Unheard, Withdraw
from runlife.monitor.well import Well
from runlife.records import DroppedValue, Event, events
from runlife.records.fields import iso_date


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


@dataclass
class Publisher:
    outcome: Outcome
    rules: AlertRules
    revision_floor: int

    def assessment(self, step: Assess, data: dict[str, Any]) -> None:
        well = step.well
        own = self.rules.for_well(well.well_id, step.run.labels)
        alerting.remember(well, step.day, data, own.memory_days)
        if step.for_rules_only:
            return
        draft = events.draft(events.WELL_ASSESSED, well.well_id, data["date"], data)
        revision, said = well.history.published(step.day)
        digest = short_digest(draft.digest)
        if digest != said:
            published = Published(revision + 1, digest)
            well.history.set_published(step.day, published, data["p_fail"]["30"])
            event = self._publish(draft, revision + 1)
        else:
            event = draft.event(self.revision_floor + revision)
        if step.is_latest:
            self.outcome.latest[well.well_id] = Latest(event, data)
        if step.may_alert:
            url = self.rules.console_url
            self._alerts(alerting.follow_assessment(well, step.run, data, own, url))

    def other(self, step: Step) -> None:
        match step:
            case Heard(well, day) if well.alerts:
                self._alerts(alerting.follow_reading(well, day))
            case Withdraw():
                self._withdrawal(step)
            case AnnounceRun():
                self._run(step)
            case Forget(well):
                self.outcome.latest[well.well_id] = None
            case Unheard(well, run, last_day, day):
                self._alerts(alerting.follow_silence(well, run, last_day, day, self.rules))
            case Act(well, lifecycle.Action() as action):
                self._alerts(lifecycle.act(well, action))
            case Act(well, alerting.FeedState() as state):
                self._alerts(alerting.follow_feed(well, state, self.rules.console_url))

    def _withdrawal(self, step: Withdraw) -> None:
        well, day, reason = step
        published = well.history.published(day)
        if published.stands:
            alerting.remember(well, day, None, len(well.recent))
            well.history.set_published(day, Published(published.revision + 1, (0, 0)))
            data = {"well_id": well.well_id, "date": iso_date(day), "reason": reason}
            draft = events.draft(events.WELL_WITHDRAWN, well.well_id, iso_date(day), data)
            self._publish(draft, published.revision + 1)

    def _run(self, step: AnnounceRun) -> None:
        well, run, open_run = step
        closed = run.record.end_date is not None
        kind, day = (events.RUN_CLOSED, run.end) if closed else (events.RUN_STARTED, run.start)
        self._publish(events.draft(kind, well.well_id, iso_date(day), run.to_dict()), run.revision)
        self._alerts(alerting.follow_runs(well, open_run, day))

    def _alerts(self, changes: Iterable[lifecycle.Change]) -> None:
        for kind, alert in changes:
            data = with_message(alert.to_dict())
            draft = events.draft(kind, alert.well_id or "fleet", data["date"], data)
            self._publish(draft, alert.revision)

    def _publish(self, draft: events.Draft, revision: int) -> Event:
        event = draft.event(self.revision_floor + revision)
        self.outcome.events.append(event)
        return event
