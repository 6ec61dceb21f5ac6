"""Walk forward through a history as `replay` does, and keep the numbers of what was said.

The wells are shared among the cores, to be examined and then scored. Between the two come the
refits, which are shared by date: none depends on another but for its trial.
"""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from runlife.backtest.traces import FollowedRun, Service, Trace, examine, follow
from runlife.core.arrays import Ints
from runlife.core.processes import Crew, cores_for, deal, spread
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.offline.false_alerts import with_false_alerts
from runlife.monitor.offline.fitting import RefitSchedule, fit_runs, latest_known_day, logged
from runlife.monitor.state.history import split_rows
from runlife.monitor.state.well import NEVER, KnownRun, Well
from runlife.records.lives import LifeRow
from runlife.risk import Model, fit_model
from runlife.risk.features.run_history import ExaminedRun
from runlife.risk.training.fit import Fit
from runlife.risk.training.promotion import try_against

_DAYS_A_CORE = 100_000
_MOST_REFITTING = 8  # each such process holds the whole fleet
_STEPS = 10  # in which the wells are examined, so that there is progress to tell of


class Walked(NamedTuple):
    traces: list[Trace]  # in the order of the wells, and then of date
    as_of: int
    refits: int  # those that passed their trial


class _WellsPast(NamedTuple):
    """What the refits take from a well."""

    recorded: Ints  # its days
    runs: list[tuple[KnownRun, LifeRow, ExaminedRun]]

    def before(self, day: int) -> Iterator[tuple[LifeRow, ExaminedRun]]:
        """Its runs as they were known when that day began."""
        count = int(self.recorded.searchsorted(day))
        last = int(self.recorded[count - 1]) if count else 0
        begun = [each for each in self.runs if each[0].start < day]
        for run, row, history in begun:
            if (rows := max(last + 1 - history.first_day, 0)) < len(history.running):
                cut = history.running[:rows], history.values[:rows]
                history = replace(history, running=cut[0], values=cut[1])
            if run.end < day:
                yield row, history
                continue
            ran = int(history.running_days().max(initial=0)) if run is begun[-1][0] else 0
            if run.end != NEVER:
                run = replace(run, end=NEVER, outcome="running", cause=None, component=None)
                history = replace(history, end_day=NEVER, failed=False, cause=None)
            yield logged(run, ran), history


class _Share:
    """One process's part of the walk."""

    def __init__(self, rules: AlertRules, wells: Sequence[Well]) -> None:
        self._wells, self._rules = wells, rules
        self._runs = [[FollowedRun(well, run) for run in well.runs] for well in wells]
        self._fleet: list[_WellsPast] = []
        self._fit: Fit | None = None

    def examine(self, step: int) -> None:
        examine([run for own in self._runs[step::_STEPS] for run in own])

    def pasts(self) -> list[_WellsPast]:
        return [
            _WellsPast(
                _recorded_days(well),
                [(run, logged(run), f.examined) for run, f in zip(well.runs, own, strict=True)],
            )
            for well, own in zip(self._wells, self._runs, strict=True)
        ]

    def hold(self, fleet: list[_WellsPast]) -> None:
        self._fleet, self._fit = fleet, None

    def refit(self, day: int | None, method: str, log_opens: dt.date | None) -> Model | None:
        if day is None:
            return None
        known = [each for well in self._fleet for each in well.before(day)]
        self._fit = fit_runs([row for row, _ in known], [r for _, r in known], method, log_opens)
        return with_false_alerts(self._fit)

    def beats(self, serving: Model | None) -> bool:
        """Whether its last refit passes its trial."""
        return bool(serving and self._fit and try_against(self._fit, serving).passed)

    def traces(self, service: Service, first_day: int, as_of: int) -> list[Trace]:
        runs = [run for own in self._runs for run in own if (run.days >= first_day).any()]
        follow(runs, service, self._rules)
        return [run.trace(first_day, as_of) for run in runs]


def walk(
    wells: Sequence[Well],
    model: Model | None = None,
    rules: AlertRules | None = None,
    method: str = "default",
    log_opens: dt.date | None = None,
    first_day: int = 0,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Walked:
    """`wells` hold their readings. `on_progress` is told what share of the work is done.

    Each day is taken whole, as its last record left it, and counts as it was first assessed.
    """
    service = Service([0], [model or fit_model([], method)])
    as_of, due = latest_known_day(wells), [] if model else refit_days(wells)
    wells = [well for well in wells if well.runs]
    sizes = [well.history.last_day - well.history.first_day for well in wells]
    shares = [[wells[at] for at in own] for own in deal(sizes, cores_for(sum(sizes), _DAYS_A_CORE))]
    steps = _STEPS + len(due) + _STEPS // 2
    with spread(partial(_Share, rules or AlertRules()), shares) as crew:
        for step in range(_STEPS):
            crew.all(_Share.examine, step)
            on_progress((step + 1) / steps)
        refits = _refits(crew, due, service.models[0], method, log_opens)
        for step, (day, passed) in enumerate(refits, _STEPS + 1):
            if passed:
                service.first_days.append(day)
                service.models.append(passed)
            on_progress(step / steps)
        traces = [
            each for own in crew.all(_Share.traces, service, first_day, as_of) for each in own
        ]
    on_progress(1)
    places = {well.well_id: place for place, well in enumerate(wells)}
    traces.sort(key=lambda trace: places[trace.well_id])
    return Walked(traces, as_of, len(service.models) - 1)


def _refits(
    crew: Crew[_Share], days: list[int], serving: Model, method: str, log_opens: dt.date | None
) -> Iterator[tuple[int, Model | None]]:
    """Each day with its model, if that passed its trial."""
    if not days:
        return
    members, busy = range(len(crew)), min(len(crew), _MOST_REFITTING)
    fleet = [well for own in crew.all(_Share.pasts) for well in own]
    crew.each(_Share.hold, [fleet if member < busy else [] for member in members])
    refit = partial(_Share.refit, method=method, log_opens=log_opens)
    for start in range(0, len(days), busy):
        turn = days[start : start + busy]
        models = crew.each(refit, [*turn, *[None] * (len(crew) - len(turn))])
        for own, (day, model) in enumerate(zip(turn, models, strict=False)):
            rivals = [serving if member == own else None for member in members]
            passed = model if crew.each(_Share.beats, rivals)[own] else None
            serving = passed or serving
            yield day, passed
    crew.all(_Share.hold, [])


def refit_days(wells: Sequence[Well]) -> list[int]:
    """A refit comes as a day's first record arrives, and none arrives before its well's run."""
    runs = [run for well in wells for run in well.runs]
    closings = Counter(run.end for run in runs if run.end != NEVER)
    days = {*closings, *(run.start for run in runs)}
    for well in wells:
        recorded = _recorded_days(well)
        days.update(recorded[recorded >= (well.runs[0].start if well.runs else 0)].tolist())
    schedule, due = RefitSchedule(), []
    for day in sorted(days):
        if schedule.is_due(day):
            schedule.closed_at_fit, schedule.fitted_day = schedule.closed, day
            due.append(day)
        schedule.closed += closings[day]
    return due


def _recorded_days(well: Well) -> Ints:
    first, last = well.history.first_day, well.history.last_day
    return first + np.flatnonzero(split_rows(well.history.rows(first, last))[0] >= 0)
