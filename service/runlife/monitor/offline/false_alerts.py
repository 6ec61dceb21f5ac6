"""How many false `failure_risk` alerts each level gives on a fleet's own held-out runs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from runlife.core.arrays import Bools, Floats, Ints
from runlife.core.processes import Mapper, in_this_process
from runlife.monitor.alerts.levels import places_in_runs, raised_at
from runlife.monitor.alerts.rules.chances import FailureRisk
from runlife.risk import Model
from runlife.risk.scoring.engineering import FAILURES_TO_CONFIRM
from runlife.risk.scoring.horizons import MAIN_HORIZON
from runlife.risk.training.batches import chances_of
from runlife.risk.training.fit import Fit
from runlife.risk.training.samples import Asked

FOLLOWED_DAYS = 90  # an alert is true if the pump fails within this many days
YEAR_DAYS = 365.25
_LEVELS = tuple(step / 50 for step in range(5, 46))
_RULES = tuple(FailureRisk(warning=level, critical=level) for level in _LEVELS)
_MOST_DAYS = 120_000  # a larger fleet is judged by a share of its runs


def with_false_alerts(fit: Fit, mapped: Mapper = in_this_process) -> Model:
    """Each run is walked day by day, with the parts of the model that never saw it."""
    model, samples = fit.model, fit.samples
    trust = model.evidence.calibration.trust[MAIN_HORIZON]
    if not fit.by_fold or not trust or samples.failures < FAILURES_TO_CONFIRM:
        return model
    numbers, firsts = np.unique(samples.run, return_index=True)
    stride = 1 + model.fitted_on.well_days // _MOST_DAYS
    by_fold: list[list[Asked]] = [[] for _ in fit.by_fold]
    walked = 0
    for number, fold in zip(numbers[::stride], samples.fold[firsts][::stride], strict=True):
        run = samples.runs[number].opened()
        days = run.running_days()
        walked += len(days)
        # Nearer its end an alert is true, or nobody can say.
        if len(days := days[days < run.end_day - FOLLOWED_DAYS]):
            by_fold[fold].append(Asked(run, samples.pasts[number], days))
    false = np.sum(mapped(_alerts_by_level, zip(fit.by_fold, by_fold, strict=True)), axis=0)
    # From the top down it may only rise: an alert that is always on is raised rarely too.
    rates = np.maximum.accumulate(false[::-1])[::-1] * YEAR_DAYS / walked
    return replace(model, false_alerts=tuple(zip(_LEVELS, rates.round(4).tolist(), strict=True)))


def _alerts_by_level(fold: tuple[Model, Sequence[Asked]]) -> list[int]:
    chances, places = _walked(*fold)
    return [len(raised_at(chances, places, rule)) for rule in _RULES]


def _walked(model: Model, asked: Sequence[Asked]) -> tuple[Floats, Ints]:
    """The runs' chances end to end, and each day's place in its run.

    An alert takes two days in a row, so a day between two low ones need not be scored.
    """
    lengths = [len(each.days) for each in asked]
    places, ends = places_in_runs(lengths), np.cumsum(lengths, dtype=int)

    def scored(chosen: Bools) -> Floats:
        pairs = zip(asked, np.split(chosen, ends), strict=False)
        own = [Asked(run, past, days[rows]) for (run, past, days), rows in pairs]
        return chances_of(model, own).p_fail[:, MAIN_HORIZON]

    is_even = places % 2 == 0
    chances = scored(is_even)[is_even.cumsum() - 1]
    following = np.roll(chances, -1) * (np.roll(places, -1) > 0)
    between = ~is_even & (np.maximum(chances, following) >= _LEVELS[0])
    chances[between] = scored(between)
    return chances, places
