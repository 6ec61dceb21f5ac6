"""The one alert engine. The service, `replay`, the backtest and every preview judge by it.

It asks the rules, and turns their verdicts into the lives of alerts. It changes the wells that its
steps carry, and gives back what has to be announced.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import (
    NamedTuple,
    get_args,
)
from urllib.parse import quote

import numpy as np

from runlife.monitor.alerts.lifecycle import Change, clear, escalate, hides_a_breach, raise_like
from runlife.monitor.alerts.rule import (
    Ends,
    Moment,
    Rests,
    RunningDay,
    Stands,
    Verdict,
)
from runlife.monitor.alerts.settings import RULES, AlertRules, WellRules
from runlife.monitor.apply.steps import (
    AlertChanges,
    AnnounceRun,
    Assess,
    DayArrived,
    FeedCheck,
    IntradayCheck,
    SilenceCheck,
    Step,
    Stopped,
)
from runlife.monitor.assess.days import Assessments, assess
from runlife.monitor.state.alert import Alert, Current
from runlife.monitor.state.rule_memory import with_day
from runlife.monitor.state.well import KnownRun, Well
from runlife.risk import Model

_STEPS_AT_ONCE = 2048
_BY_MOMENT = {
    kind: [
        (1 << number, name, rule)
        for number, (name, rule) in enumerate(RULES.items())
        if kind in rule.moments
    ]
    for kind in get_args(Moment)
}
_BY_MOMENT[IntradayCheck].reverse()  # a trip is judged after the limits that may have caused it


class Engine:
    """For one batch of steps, which are to be followed in order."""

    def __init__(self, steps: Sequence[Step], model: Model, rules: AlertRules) -> None:
        self._rules, days = rules, [step for step in steps if type(step) is Assess]
        # Runs with the same labels share one object, and most wells have the same rules.
        keys: list[Hashable] = [step.well.operator.settings for step in days]
        if rules.overrides:
            keys = [(s.well.well_id, id(s.run.labels), s.well.operator.settings) for s in days]
        distinct = dict(zip(keys, days, strict=True)).items()
        held = {key: self._rules_of(step.well, step.run).for_model(model) for key, step in distinct}
        by_key = {key: (own, own.memory_days, id(own)) for key, own in held.items()}
        self._held = [by_key[key] for key in keys]
        settings = {key: own.condition_settings for key, own in held.items()}
        self._assess = partial(
            assess, days, model, [settings[key] for key in keys], rules.catalogue
        )
        unlike = {id(own): own for own in held.values()}
        self._stirred = {key: self._may_start(own) for key, own in unlike.items()}

    @cached_property
    def batch(self) -> Assessments:
        """Of the running days among the steps. Not to be asked for where there are none."""
        return self._assess()

    def _rules_of(self, well: Well, run: KnownRun | None) -> WellRules:
        labels = run.labels if run else well.labels
        return self._rules.for_well(well.well_id, labels, well.operator.settings)

    def _may_start(self, rules: WellRules) -> list[int]:
        """By row, with a bit for each rule."""
        stirred = np.zeros(len(self._held), np.int64)
        for bit, name, rule in _BY_MOMENT[RunningDay]:
            if (settings := getattr(rules, name)).enabled:
                stirred |= rule.may_start(self.batch, settings) * bit
        return list(stirred.tolist())

    def follow_day(self, step: Assess, row: int) -> Iterable[Change]:
        """`row` is the step's place among the batch's days."""
        well, (rules, memory_days, key) = step.well, self._held[row]
        if not step.is_open:
            well.recent = with_day(well.recent, step.day, self.batch.remembered[row], memory_days)
        stirred = self._stirred[key][row]
        if not (stirred or well.alerts) or not step.may_alert or step.for_rules_only:
            return ()
        stood = frozenset([name for name in well.alerts if getattr(rules, name).enabled])
        today = RunningDay(well, step.run, step.day, self.batch, row, rules, stood)
        return self._judge(today, rules, stirred)

    def follow(self, step: Step) -> Iterable[Change]:
        """Any step but a running day."""
        if isinstance(step, AnnounceRun):
            return _follow_runs(step)
        if isinstance(step, Stopped | IntradayCheck | DayArrived | SilenceCheck | FeedCheck):
            return self._judge(step, self._rules_of(step.well, step.run))
        return step.changes if isinstance(step, AlertChanges) else ()

    def _judge(self, moment: Moment, rules: WellRules, stirred: int = -1) -> Iterator[Change]:
        well, asked = moment.well, []
        for bit, name, rule in _BY_MOMENT[type(moment)]:
            if not (stirred & bit or name in well.alerts):
                continue
            if (settings := getattr(rules, name, rule.defaults)).enabled:
                asked.append((name, rule, settings))
            elif alert := well.alerts.get(name):
                yield clear(well, alert, moment.day, "rule_disabled")
        for name, rule, settings in asked:
            for verdict in rule.judge(moment, settings, well.alerts.get(name)):
                yield from self._apply(name, verdict, moment)

    def _apply(self, rule: str, verdict: Verdict, moment: Moment) -> Iterator[Change]:
        well, day = moment.well, moment.day
        match verdict, well.alerts.get(rule):
            case Stands(), None:
                path = f"/wells/{quote(well.well_id, safe='')}" if well.well_id else "/alerts"
                link = self._rules.console_url.rstrip("/") + path
                start = moment.run.start if moment.run else 0
                yield raise_like(
                    well, Alert("", well.well_id, rule, start, day, link, day, *verdict)
                )
            case Stands("critical"), Alert(severity="warning") as alert:
                yield escalate(well, alert, day, **verdict._asdict())
            case Stands(_, _, _, details), Alert() as alert if hides_a_breach(alert, details):
                yield escalate(well, alert, day, **verdict._asdict() | {"severity": alert.severity})
            case Stands(_, value, _, details), Alert() as alert:
                well.alerts[rule] = alert.seeing(Current(day, value, details))
            case Rests(now), Alert() as alert:
                well.alerts[rule] = alert.seeing(now)
            case Ends(because, last, threshold), Alert() as alert:
                if last is not None:
                    details = alert.details | {"alerted_at": alert.value}
                    threshold = alert.threshold if threshold is None else threshold
                    alert = replace(alert, value=last, threshold=threshold, details=details)
                yield clear(well, alert, day, because)


def _follow_runs(step: AnnounceRun) -> Iterator[Change]:
    """Clear the alerts of any run but the open one, which takes over an inferred run's."""
    well, _, open_run, was_inferred = step
    for alert in list(well.alerts.values()):
        if was_inferred and open_run and open_run.start <= alert.raised_day:
            well.alerts[alert.rule] = replace(alert, run_start=open_run.start)
        elif open_run is None or alert.run_start != open_run.start:
            yield clear(well, alert, step.day, "run_recorded" if was_inferred else "run_ended")


class Rehearsed(NamedTuple):
    step: Assess | Stopped
    engine: Engine
    row: int  # of a running day, in the engine's batch
    changes: list[Change]


def rehearse(
    steps: Iterator[Assess | Stopped], model: Model, rules: AlertRules
) -> Iterator[Rehearsed]:
    """Judge stored days as the service would, and write nothing. Give it copies of the wells."""
    while chunk := list(islice(steps, _STEPS_AT_ONCE)):
        engine, row = Engine(chunk, model, rules), -1
        for step in chunk:
            if isinstance(step, Assess):
                changes = engine.follow_day(step, row := row + 1)
            else:
                changes = engine.follow(step)
            yield Rehearsed(step, engine, row, list(changes))
