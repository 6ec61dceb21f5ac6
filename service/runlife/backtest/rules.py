"""The monitor's own alerts against the failures that followed, and against chance."""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter

import numpy as np

from runlife.backtest.estimates import Estimate, draws, median, ratio
from runlife.backtest.traces import Trace
from runlife.core.arrays import Floats, Ints
from runlife.core.results import Result
from runlife.monitor.alerts.settings import OWN_RULES, AlertRules
from runlife.monitor.offline.false_alerts import YEAR_DAYS

WINDOW_DAYS = 60
SCORED = {
    "limit": ("limit",),
    "condition": ("condition",),
    "failure_risk": ("failure_risk",),
    "together": ("limit", "condition", "failure_risk"),
    "stopped": ("stopped",),
    "gauge_lost": ("gauge_lost",),
}


class RuleScore(Result):
    alerts: int
    failures_warned: int
    per_well_year: Estimate | None
    warned: Estimate | None  # the share of failures with an alert raised in the days before
    by_chance: Estimate | None  # the same, with each well's alerts shifted at random
    times_chance: Estimate | None
    warning_days: Estimate | None


class RuleScores(Result):
    window_days: int
    scores: dict[str, RuleScore]


def score_rules(traces: Sequence[Trace], applied: AlertRules) -> dict[str, RuleScore]:
    """`traces` are in order of well and date. Whole wells are resampled."""
    wells = [list(own) for _, own in groupby(traces, attrgetter("well_id"))]
    drawn = draws(len(wells))
    raised = {each.rule for trace in traces for each in trace.raised}
    others = (name for name in OWN_RULES if name in raised or getattr(applied, name).enabled)
    scored = SCORED | {name: (name,) for name in others}
    return {name: _score(wells, rules, drawn) for name, rules in scored.items()}


def _score(wells: list[list[Trace]], rules: tuple[str, ...], drawn: Floats) -> RuleScore:
    alerts, years, failures, warned, by_chance = np.zeros((5, len(wells)))
    leads, owners = [], []
    for number, own in enumerate(wells):
        raised = [[each.day for each in run.raised if each.rule in rules] for run in own]
        # A stop is raised on a day that is not assessed, and that day was watched too.
        watched = [
            np.union1d(run.days, np.array(days, np.int64))
            for run, days in zip(own, raised, strict=True)
        ]
        line = np.concatenate(watched)
        places = np.searchsorted(line, sorted(day for days in raised for day in days))
        alerts[number], years[number] = len(places), sum(len(run.days) for run in own) / YEAR_DAYS
        for run, days, seen in zip(own, raised, watched, strict=True):
            if not run.failed:
                continue
            before = range(run.end_day - WINDOW_DAYS, run.end_day)
            width = int(((seen >= before.start) & (seen < before.stop)).sum())
            failures[number] += 1
            by_chance[number] += share_of_shifts(places, len(line), width)
            if early := [day for day in days if day in before]:
                warned[number] += 1
                leads.append(run.end_day - min(early))
                owners.append(number)
    return RuleScore(
        alerts=int(alerts.sum()),
        failures_warned=len(leads),
        per_well_year=ratio(drawn, alerts, years),
        warned=ratio(drawn, warned, failures),
        by_chance=ratio(drawn, by_chance, failures),
        times_chance=ratio(drawn, warned, by_chance),
        warning_days=median(np.array(leads, np.float64), drawn[:, owners]),
    )


def share_of_shifts(places: Ints, days: int, width: int) -> float:
    """Of all shifts of alerts around a ring of days, the share that put one in a given window.

    A shift keeps the alerts' number and their bunching, and loses only their timing.

    >>> share_of_shifts(np.array([10, 15]), 100, 20)
    0.25
    """
    if not len(places):
        return 0.0
    gaps = np.diff(places, append=places[0] + days)
    return float(np.minimum(gaps, width).sum() / days)
