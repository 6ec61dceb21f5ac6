"""What the monitor says on each day of a run, as numbers.

It is the monitor's arithmetic and its rules, taken a run at a time instead of a day at a time, and
with no event written. No model bears on a well's condition, so that is followed first, and once.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from runlife.arrays import Bools, Floats, Ints
from runlife.condition.belief import believe
from runlife.condition.examination import Examination
from runlife.condition.signs import Signs
from runlife.condition.window import CONDITION_DAYS, NEEDED, WATCHED
from runlife.monitor.alerting import channels_behind, main_reasons
from runlife.monitor.assessment_json import DECIMALS, Headings, described
from runlife.monitor.assessment_rules import chance_within
from runlife.monitor.condition_alerts import (
    GAUGE_LOST,
    Today,
    follow_condition,
    follow_stop,
    lost_gauges,
)
from runlife.monitor.episodes import next_severity
from runlife.monitor.fitting import run_history
from runlife.monitor.lifecycle import Change
from runlife.monitor.recent import Recent
from runlife.monitor.rules import AlertRules
from runlife.monitor.steps import Stopped
from runlife.monitor.well import NEVER, KnownRun, Well
from runlife.records import events
from runlife.records.assessment_data import Severity
from runlife.risk import HORIZONS_DAYS, Model, RunHistory
from runlife.risk.batches import chances_of
from runlife.risk.past import Past
from runlife.risk.run_history import ExaminedRun, RunDays, condition_window, in_batches
from runlife.risk.samples import Asked

_ROWS_AT_ONCE = 4096

Trouble = tuple[tuple[str, ...], int | None]  # the findings, and the day that they began


class Alerted(NamedTuple):
    rule: str
    day: int
    severity: str
    threshold: float


class Trace(NamedTuple):
    """One run's assessed days."""

    well_id: str
    labels: dict[str, str]
    end_day: int  # of a run that goes on: the last day of the data
    failed: bool
    days: Ints
    chances: dict[str, Floats]  # (day, horizon), for "model" and for "age"
    raised: Sequence[Alerted] = ()  # by the rules on its condition, and by `failure_risk`
    critical: Sequence[Alerted] = ()  # raised so, or escalated
    troubles: Mapping[int, Trouble] = {}  # by day, where something was found


class Service(NamedTuple):
    """The models that served, each from its first day."""

    first_days: list[int]
    models: list[Model]


class FollowedRun:
    """Its days are given to `examine`, then to `score`, and then it has its `trace`."""

    def __init__(self, well: Well, run: KnownRun, rules: AlertRules) -> None:
        self._well, self._run, self._url = well, run, rules.console_url
        self.rules = rules.for_well(well.well_id, run.labels)
        self.history = history = run_history(well, run)
        self.past = Past(run.start, run.labels, well.runs)
        self.days = history.running_days()
        self._stops: list[int] = (history.first_day + np.flatnonzero(history.running == 0)).tolist()
        self._stops.reverse()
        self._alerted = Well(well.well_id)  # no alert outlasts its run
        self._changes: list[tuple[str, Alerted]] = []
        self._troubles: dict[int, Trouble] = {}
        self._standing: dict[int, Severity | None] = {}  # the alert of trouble, by day
        self._lone: set[int] = set()  # the days on which one gauge alone is off
        self._signs = Signs.none(len(history.running)).summed()
        # What a reason for a risk alert may name. Starts are counted without a gauge too.
        self._gauges = tuple(dict.fromkeys((*history.channels, "starts")))
        self._unseen = np.zeros((len(self.days), len(self._gauges)), bool)
        self._chances = np.empty((2, len(self.days), len(HORIZONS_DAYS)))
        kept = {each.name: getattr(history, each.name) for each in fields(RunHistory)}
        self.examined = ExaminedRun(**kept, signs_by_day=self._signs, whole_opening=history.opening)

    def follow_condition(self, own: slice, found: Examination, signs: Signs, row: int) -> None:
        """These of its days are the examination's rows from `row` on."""
        days, rows = self.days[own], slice(row, row + own.stop - own.start)
        for each in fields(Signs):
            kept, new = getattr(self._signs, each.name), getattr(signs, each.name)
            kept[days - self.history.first_day] = new[rows]
        self._note_unseen(own, WATCHED, found.is_unseen[rows])
        well, stops = self._alerted, self._stops
        for at, day in enumerate(days.tolist(), row):
            if stops and stops[-1] < day:
                self._follow_stops(day)
            if not (well.alerts or found.has_news(at)):
                continue
            if findings := found.findings.get(at):
                names = tuple(each.name for each in findings)
                self._troubles[day] = names, min(each.since for each in findings)
            today = Today(well, self._run.start, day, found, at, self.rules, self._url)
            self._note(follow_condition(today))
            self._standing[day] = well.trouble
            if found.rests_on_one_gauge(at):
                self._lone.add(day)
            if GAUGE_LOST in well.alerts:
                lost = [*map(self._gauges.index, lost_gauges(well))]
                self._unseen[own.start + at - row, lost] = True

    def _follow_stops(self, before: int) -> None:
        history = self._well.history
        while self._stops and self._stops[-1] < before:
            day = self._stops.pop()
            window = history.packed(day - CONDITION_DAYS + 1, day)
            step = Stopped(self._alerted, day, self._run, history.layout, window)
            self._note(follow_stop(step, self.rules, self._url))

    def _note(self, changes: Iterable[Change]) -> None:
        for kind, alert in changes:
            if kind in (events.ALERT_RAISED, events.ALERT_ESCALATED):
                alerted = Alerted(alert.rule, alert.day, alert.severity, alert.threshold)
                self._changes.append((kind, alerted))

    def _note_unseen(self, own: slice, channels: Sequence[str], unseen: Bools) -> None:
        known = [name in self._gauges for name in channels]
        self._unseen[own, [*map(self._gauges.index, compress(channels, known))]] |= unseen[:, known]

    def take_scores(self, own: slice, model: Model, chances: Floats, unseen: Bools) -> None:
        self._chances[:, own] = chances
        self._note_unseen(own, model.channels, unseen)

    def trace(self, service: Service, first_day: int, as_of: int) -> Trace:
        """From `first_day` on."""
        self._follow_stops(NEVER)
        self._follow_risk(service)
        run, kept = self._run, self.days >= first_day
        changes = [(kind, each) for kind, each in self._changes if each.day >= first_day]
        changes.sort(key=lambda change: change[1].day)
        return Trace(
            run.well_id,
            run.labels,
            min(self._well.last_day_of(run), as_of) if run.end == NEVER else run.end,
            run.failed,
            self.days[kept],
            dict(zip(("model", "age"), self._chances[:, kept], strict=True)),
            [each for kind, each in changes if kind == events.ALERT_RAISED],
            [each for _, each in changes if each.severity == "critical"],
            self._troubles,
        )

    def _follow_risk(self, service: Service) -> None:
        """As `follow_assessment` does, with the levels of each day's model."""
        values = watched(self._chances[0], self.rules.failure_risk.horizon_days).tolist()
        served = np.searchsorted(service.first_days, self.days, "right") - 1
        rules = {
            number: self.rules.failure_risk.for_model(service.models[number])
            for number in np.unique(served).tolist()
        }
        lowest = min(rule.warning for rule in rules.values())
        memory = self.rules.memory_days
        severity: Severity | None = None
        changed_at, behind = 0, None
        for at, value in enumerate(values):
            if not severity and value < lowest:
                continue
            rule, before = rules[served[at]], severity
            severity = next_severity(before, values[max(0, at + 1 - memory) : at + 1], rule)
            if severity == "critical" != before and int(self.days[at]) in self._lone:
                severity = severity if rule.is_set else "warning"
            standing = self._standing.get(int(self.days[at]))
            if severity and not before and rule.repeats(severity, standing):
                severity = None
            elif severity and severity != before:
                kind = events.ALERT_ESCALATED if before else events.ALERT_RAISED
                alerted = Alerted(
                    "failure_risk", int(self.days[at]), severity, rule.threshold(severity)
                )
                self._changes.append((kind, alerted))
                changed_at, behind = at, None
            elif before and not severity and self._unseen[at].any():
                # The chance falls when a gauge dies, and that is no recovery.
                if behind is None:
                    behind = self._channels_behind(changed_at, service.models[served[changed_at]])
                if not behind.isdisjoint(compress(self._gauges, self._unseen[at])):
                    severity = before

    def _channels_behind(self, at: int, model: Model) -> set[str]:
        """The one thing for which a day is assessed in full."""
        run, days = self._run, self.days[at : at + 1]
        scores = model.score(self.history.observe(model.channels, days), [run.labels], [self.past])
        headings = Headings([run.well_id], days, days - run.start, np.array([False]), None)
        return channels_behind(main_reasons(described(scores, model, headings)))


def examine(runs: Sequence[FollowedRun]) -> None:
    for batch in in_batches([len(run.days) for run in runs], _ROWS_AT_ONCE):
        parts = [RunDays(runs[at].history, runs[at].days[own]) for at, own in batch]
        by_part = [runs[at].rules.condition_settings for at, _ in batch]
        limited = (limit.channel for each in by_part for limit in each.limits)
        window = condition_window(parts, tuple(dict.fromkeys(chain(NEEDED, limited))))
        pairs = zip(by_part, parts, strict=True)
        settings = list(chain.from_iterable([each] * len(part.days) for each, part in pairs))
        days = np.concatenate([part.days for part in parts]).tolist()
        early = [start for run, own in parts for start in [run.early] * len(own)]
        found = Examination(believe(window), days, settings, early)
        signs, row = found.signs.summed(), 0
        for at, own in batch:
            runs[at].follow_condition(own, found, signs, row)
            row += own.stop - own.start


def score(runs: Sequence[FollowedRun], model: Model, first_day: int, end_day: int) -> None:
    """Their days from the first, and before the end."""
    living = (run for run in runs if run.days[0] < end_day and run.days[-1] >= first_day)
    spans = [(run, slice(*run.days.searchsorted((first_day, end_day)).tolist())) for run in living]
    found = chances_of(model, [Asked(run.examined, run.past, run.days[own]) for run, own in spans])
    chances, row = np.array([found.p_fail, found.p_fail_by_age]).round(DECIMALS), 0
    for run, own in spans:
        rows = slice(row, row := row + own.stop - own.start)
        run.take_scores(own, model, chances[:, rows], found.unseen[rows])


def watched(chances: Floats, horizon_days: int) -> Floats:
    """What `failure_risk` holds against its levels."""
    if horizon_days in HORIZONS_DAYS:
        return chances[:, HORIZONS_DAYS.index(horizon_days)]
    days = (Recent(0, week, month, quarter, 1) for week, month, quarter in chances.tolist())
    return np.array([chance_within(day, horizon_days) for day in days])
