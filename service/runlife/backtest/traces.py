"""What the monitor says on each day of a run, as numbers.

The days go through the service's own engine, with the model that served on each, and no event is
written. No model bears on a well's signs, so those are worked out once for all the refits.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from runlife.condition.belief.decision import believe
from runlife.condition.signs import Signs, Witnesses
from runlife.condition.window import NEEDED
from runlife.core.arrays import Floats, Ints
from runlife.monitor.alerts.engine import Rehearsed, rehearse
from runlife.monitor.alerts.rules.chances import chance_within
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.apply.days_and_runs import steps_of_run
from runlife.monitor.apply.steps import Assess
from runlife.monitor.assess.days import DECIMALS
from runlife.monitor.offline.fitting import run_history
from runlife.monitor.state.rule_memory import Recent
from runlife.monitor.state.well import NEVER, KnownRun, Well
from runlife.records import events
from runlife.risk import HORIZONS_DAYS, Model, RunHistory
from runlife.risk.features.run_history import ExaminedRun, RunDays, condition_window, in_batches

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
    raised: Sequence[Alerted] = ()  # by every rule that is on
    critical: Sequence[Alerted] = ()  # raised so, or escalated
    troubles: Mapping[int, Trouble] = {}  # by day, where something was found


class Service(NamedTuple):
    """The models that served, each from its first day."""

    first_days: list[int]
    models: list[Model]


class FollowedRun:
    """It is given to `examine`, then to `follow`, and then it has its `trace`."""

    def __init__(self, well: Well, run: KnownRun) -> None:
        self.well, self.run = well.fork(), run  # no alert outlasts its run
        history = run_history(well, run)
        self.days = history.running_days()
        kept = {each.name: getattr(history, each.name) for each in fields(RunHistory)}
        signs = Signs.none(len(history.running)).summed()
        self.examined = ExaminedRun(**kept, signs_by_day=signs, whole_opening=history.opening)
        self._chances: list[Floats] = []
        self._changes: list[tuple[str, Alerted]] = []
        self._troubles: dict[int, Trouble] = {}

    def note(self, seen: Rehearsed) -> None:
        for kind, alert in seen.changes:
            if kind in (events.ALERT_RAISED, events.ALERT_ESCALATED):
                alerted = Alerted(alert.rule, alert.day, alert.severity, alert.threshold)
                self._changes.append((kind, alerted))
        if isinstance(seen.step, Assess):
            scores, row = seen.engine.batch.scores, seen.row
            self._chances.append(np.array([scores.p_fail[row], scores.p_fail_by_age[row]]))
            if findings := seen.engine.batch.examination.findings.get(row):
                names = tuple(each.name for each in findings)
                self._troubles[seen.step.day] = names, min(each.since for each in findings)

    def trace(self, first_day: int, as_of: int) -> Trace:
        """From `first_day` on."""
        run, kept = self.run, self.days >= first_day
        changes = [(kind, each) for kind, each in self._changes if each.day >= first_day]
        chances = np.stack(self._chances, axis=1)[:, kept].round(DECIMALS)
        return Trace(
            run.well_id,
            run.labels,
            min(self.well.last_day_of(run), as_of) if run.end == NEVER else run.end,
            run.failed,
            self.days[kept],
            dict(zip(("model", "age"), chances, strict=True)),
            [each for kind, each in changes if kind == events.ALERT_RAISED],
            [each for _, each in changes if each.severity == "critical"],
            self._troubles,
        )


def examine(runs: Sequence[FollowedRun]) -> None:
    for batch in in_batches([len(run.days) for run in runs], _ROWS_AT_ONCE):
        parts = [RunDays(runs[at].examined, runs[at].days[own]) for at, own in batch]
        signs, row = Witnesses.of(believe(condition_window(parts, NEEDED))).signs().summed(), 0
        for (at, _), (run, days) in zip(batch, parts, strict=True):
            rows = slice(row, row := row + len(days))
            for each in fields(Signs):
                kept = getattr(runs[at].examined.signs_by_day, each.name)
                kept[days - run.first_day] = getattr(signs, each.name)[rows]


def follow(runs: Sequence[FollowedRun], service: Service, rules: AlertRules) -> None:
    by_well = {run.well: run for run in runs}
    for model, days in zip(service.models, pairwise([*service.first_days, NEVER]), strict=True):
        steps = chain.from_iterable(steps_of_run(each.well, each.run, *days) for each in runs)
        for seen in rehearse(steps, model, rules):
            by_well[seen.step.well].note(seen)


def watched(chances: Floats, horizon_days: int) -> Floats:
    """What `failure_risk` holds against its levels."""
    if horizon_days in HORIZONS_DAYS:
        return chances[:, HORIZONS_DAYS.index(horizon_days)]
    days = (Recent(0, week, month, quarter, 1) for week, month, quarter in chances.tolist())
    return np.array([chance_within(day, horizon_days) for day in days])
