"""How many false `failure_risk` alerts each level gives on a fleet's own held-out runs."""

from dataclasses import replace

import numpy as np

from runlife.arrays import Floats, Ints
from runlife.monitor.assessment_rules import FailureRisk
from runlife.monitor.episodes import episodes
from runlife.risk import Model, RunHistory
from runlife.risk.engineering import FAILURES_TO_CONFIRM
from runlife.risk.horizons import MAIN_HORIZON
from runlife.risk.past import Past
from runlife.risk.training import Fit

FOLLOWED_DAYS = 90  # an alert is true if the pump fails within this many days
YEAR_DAYS = 365.25
_LEVELS = tuple(step / 50 for step in range(5, 46))
_MOST_DAYS = 120_000  # a larger fleet is judged by a share of its runs


def with_false_alerts(fit: Fit) -> Model:
    """Each run is walked day by day, with the parts of the model that never saw it."""
    model, samples = fit.model, fit.samples
    trust = model.evidence.calibration.trust[MAIN_HORIZON]
    if not fit.by_fold or not trust or samples.failures < FAILURES_TO_CONFIRM:
        return model
    numbers, firsts = np.unique(samples.run, return_index=True)
    stride = 1 + model.fitted_on.well_days // _MOST_DAYS
    rules = [FailureRisk(warning=level, critical=level) for level in _LEVELS]
    false, walked = np.zeros(len(rules)), 0
    for number, fold in zip(numbers[::stride], samples.fold[firsts][::stride], strict=True):
        run, part = samples.runs[number], fit.by_fold[fold]
        days = run.running_days()
        walked += len(days)
        # Nearer its end an alert is true, or nobody can say.
        if len(days := days[days < run.end_day - FOLLOWED_DAYS]):
            chances = _walked(part, run, samples.pasts[number], days).tolist()
            highest = max(chances)
            for at, rule in enumerate(rules):
                if highest >= rule.warning:
                    false[at] += len(episodes(range(len(chances)), chances, rule))
    # From the top down it may only rise: an alert that is always on is raised rarely too.
    rates = np.maximum.accumulate(false[::-1])[::-1] * YEAR_DAYS / walked
    return replace(model, false_alerts=tuple(zip(_LEVELS, rates.round(4).tolist(), strict=True)))


def _walked(model: Model, run: RunHistory, past: Past, days: Ints) -> Floats:
    """An alert takes two days in a row, so a day between two low ones need not be scored."""

    def scored(days: Ints) -> Floats:
        seen = run.observe(model.channels, days)
        scores = model.score(seen, [run.labels] * len(days), [past] * len(days))
        return scores.p_fail[:, MAIN_HORIZON]

    chances = scored(days[::2]).repeat(2)[: len(days)]
    between = np.arange(1, len(days), 2)
    beside = np.maximum(chances[between], chances[(between + 1).clip(max=len(days) - 1)])
    if len(between := between[beside >= _LEVELS[0]]):
        chances[between] = scored(days[between])
    return chances
