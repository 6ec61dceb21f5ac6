"""Was it worth it? What pulling early, by each of three policies, would have gained or lost.

A pull comes `notice_days` after it is called, and a pump that fails first counts as failed. The
pull gives up m − g on each day that the pump would still have run, and saves K if it would have
failed. If people pulled a pump because it was failing, early pulls are worth more than is shown.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from runlife.backtest.estimates import Estimate, draws, ratio
from runlife.backtest.traces import Trace
from runlife.core.arrays import Floats, Ints
from runlife.core.results import Result
from runlife.economics import Costs, Stakes, best_age
from runlife.economics.worklist import FORECAST_DAYS, WATCH_DAYS, Risk, WellFacts, advise
from runlife.monitor.offline.false_alerts import YEAR_DAYS
from runlife.monitor.offline.production import production, spans_of
from runlife.monitor.offline.well_facts import curve_of, life_left_days, new_life_days
from runlife.monitor.state.well import NEVER, KnownRun, Well, run_on
from runlife.risk import Model
from runlife.risk.scoring.horizons import MAIN_HORIZON

THRESHOLDS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
IN_TIME_DAYS = 90  # a pull is false if no failure came so soon after it
_PRICED_EVERY_DAYS = 7  # while nothing is found


@dataclass(frozen=True)
class PricedRun:
    """A run's days on which its well had a rate, each with what was then at stake."""

    trace: Trace
    run: KnownRun
    days: Ints
    p30: Floats
    stakes: list[Stakes]
    life_left_days: float  # at its end, by age, if it is still running
    by_work_list: int | None  # the day on which each policy calls for the pull
    by_age: int | None

    def by_threshold(self, level: float) -> int | None:
        return next(iter(self.days[self.p30 >= level].tolist()), None)


def priced_run(trace: Trace, well: Well, costs: Costs, model: Model) -> PricedRun | None:
    """None if it has no rate or no costs. Each day sees only the readings up to it."""
    run = run_on(well.runs, int(trace.days[0]))
    if run is None:
        return None
    prices, curve = costs.for_well(well.well_id, run.labels), curve_of(model, well, run)
    life, rows, called, priced_on = new_life_days(curve), [], None, 0
    made = stakes = None
    for day, chances in zip(trace.days.tolist(), trace.chances["model"].tolist(), strict=True):
        findings, since = trace.troubles.get(day, ((), None))
        if findings or day >= priced_on + _PRICED_EVERY_DAYS:
            made = production(well, spans_of(well, run, day, since), findings, is_out=False)
            stakes = prices.stakes(made.now, made.renewed, life) if made else None
            priced_on = 0 if findings else day
        if not stakes:
            continue
        rows.append((day, p30 := chances[MAIN_HORIZON], stakes))
        if called is None and (findings or stakes.waiting_cost_per_day(p30) > 0):
            later = life_left_days(curve, day - run.start + FORECAST_DAYS[-1])
            lowest = min(own for on, own, _ in rows[-WATCH_DAYS:] if on > day - WATCH_DAYS)
            risk = Risk(tuple(chances), (p30, p30), "", later, lowest)
            facts = WellFacts(well.well_id, run.labels, "running", day, life, made, risk, findings)
            called = day if advise(facts, costs, day).action == "pull" else None
    if not rows:
        return None
    days, p30s, each_day = zip(*rows, strict=True)
    first: Stakes = each_day[0]
    age = best_age(
        curve,
        first.planned_cost + max(first.new_margin_per_day, 0) * first.planned_days,
        first.failure_cost + max(first.new_margin_per_day, 0) * first.failure_days,
        first.planned_days,
        first.failure_days,
    ).age_days
    by_age = None if age is None else max(run.start + round(age) - costs.notice_days, days[0])
    left = life_left_days(curve, trace.end_day - run.start)
    return PricedRun(trace, run, np.array(days), np.array(p30s), [*each_day], left, called, by_age)


class Policy(Result):
    """Against running to failure. `threshold` is that of the policy that has one."""

    gain_per_well_year: Estimate | None
    pulls: int
    failures_avoided: int
    false_pulls: int
    life_thrown_away_days: int
    threshold: float | None


class Comparison(Result):
    best: str | None  # a policy's name; None if no run could be priced
    is_clear: bool  # its interval leaves out running to failure, or every other's lies below it
    currency: str | None
    notice_days: int
    runs: int
    runs_left_out: int  # for want of a rate or of costs
    failures: int
    policies: dict[str, Policy]


class _Outcome(NamedTuple):
    gain: float = 0
    pulls: int = 0
    failures_avoided: int = 0
    false_pulls: int = 0
    life_thrown_away_days: float = 0


def _outcome(priced: PricedRun, called: int | None, notice_days: int) -> _Outcome:
    """A pull gives up m − g on each day that the pump would have run, and saves K at its end."""
    trace = priced.trace
    if called is None or (day := called + notice_days) >= trace.end_day:
        return _Outcome()
    at = max(int(np.searchsorted(priced.days, called, "right")) - 1, 0)
    surplus = np.array([each.margin_per_day - each.gain_per_day for each in priced.stakes[at:]])
    held_days = np.diff(priced.days[at:].clip(day, trace.end_day), append=trace.end_day)
    gain, thrown = -float(surplus @ held_days), float(trace.end_day - day)
    is_in_time = trace.failed and thrown <= IN_TIME_DAYS
    if priced.run.end == NEVER:
        # Its later days are not known, so neither is a loss of oil in them: it earns as a new one.
        last = priced.stakes[-1]
        gain -= (last.new_margin_per_day - last.gain_per_day) * priced.life_left_days
        thrown += priced.life_left_days
    if trace.failed or priced.run.end == NEVER:
        gain += priced.stakes[at].failure_penalty
    return _Outcome(gain, 1, is_in_time, not is_in_time, thrown)


def compare_policies(
    traces: Sequence[Trace], wells: Iterable[Well], costs: Costs, model: Model
) -> Comparison:
    """`wells` hold their readings. `model` gives the curves. Whole wells are resampled."""
    by_name = {well.well_id: well for well in wells}
    found = (priced_run(each, by_name[each.well_id], costs, model) for each in traces)
    runs = [each for each in found if each]
    policies = _policies(runs, costs.notice_days) if runs else {}
    gains = {name: each.gain_per_well_year for name, each in policies.items()}
    known = {name: gain for name, gain in gains.items() if gain}
    best = max(known, key=lambda name: known[name].value, default=None)
    if best == "run_to_failure":
        is_clear = all(gain.high < 0 for name, gain in known.items() if policies[name].pulls)
    else:
        is_clear = best is not None and known[best].low > 0
    return Comparison(
        best=best,
        is_clear=is_clear,
        currency=costs.currency or None,
        notice_days=costs.notice_days,
        runs=len(runs),
        runs_left_out=len(traces) - len(runs),
        failures=sum(each.trace.failed for each in runs),
        policies=policies,
    )


def _policies(runs: Sequence[PricedRun], notice_days: int) -> dict[str, Policy]:
    names, owners = np.unique([each.trace.well_id for each in runs], return_inverse=True)
    spans = [each.trace.end_day - int(each.days[0]) + 1 for each in runs]
    drawn, years = draws(len(names)), np.bincount(owners, spans) / YEAR_DAYS

    def scored(calls: Iterable[int | None], threshold: float | None = None) -> Policy:
        pairs = zip(runs, calls, strict=True)
        gains, *counts = np.array([_outcome(*pair, notice_days) for pair in pairs], float).T
        pulls, avoided, false, thrown = (round(each.sum()) for each in counts)
        gain = ratio(drawn, np.bincount(owners, gains).astype(np.float64), years)
        return Policy(
            gain_per_well_year=gain,
            pulls=pulls,
            failures_avoided=avoided,
            false_pulls=false,
            life_thrown_away_days=thrown,
            threshold=threshold,
        )

    at_each = [scored((each.by_threshold(level) for each in runs), level) for level in THRESHOLDS]
    # A level that is never reached is running to failure under another name.
    pulling = [each for each in at_each if each.pulls] or at_each[:1]
    return {
        "run_to_failure": scored([None] * len(runs)),
        "replace_by_age": scored(each.by_age for each in runs),
        "one_threshold": max(
            pulling, key=lambda p: p.gain_per_well_year.value if p.gain_per_well_year else 0
        ),
        "work_list": scored(each.by_work_list for each in runs),
    }
