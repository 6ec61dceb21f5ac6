"""The probabilities against what followed them, and the verdict that this comes to.

A day is scored at a horizon only if its outcome is on record, so not where a planned pull or the
end of the data comes first. The calibration error is the mean gap between what was said and what
came true, over ten equal bands of probability.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from runlife.backtest.estimates import CONFIDENCE, Estimate, draws, estimate, ratio
from runlife.backtest.traces import Trace
from runlife.core.arrays import Bools, Floats, Ints
from runlife.core.i18n import Translate, english
from runlife.core.results import Result
from runlife.risk.scoring.accuracy import (
    CalibrationPoint,
    calibration_error,
    ranking_from_counts,
    ranking_scores,
    reliability,
    totals,
)
from runlife.risk.scoring.horizons import HORIZON_KEYS
from runlife.risk.training.samples import outcomes

_RANKS = 512  # in resampling, chances are ranked no finer than this
FEWEST_FAILURES = 20


class Accuracy(Result):
    brier: Estimate | None
    average_precision: Estimate | None
    auc: Estimate | None
    calibration_error: float
    calibration: list[CalibrationPoint]


class Horizon(Result):
    """The model beside age alone, on the days whose outcome so far ahead is known."""

    days: int
    failures: int
    brier_ratio: Estimate | None
    model: Accuracy
    age: Accuracy


Horizons = Mapping[str, Horizon | None]  # by days ahead


def accuracy(traces: Sequence[Trace], as_of: int) -> Horizons:
    """By horizon; None for one that no day's outcome is known for."""
    seen = (outcomes(each.days, each.end_day, each.failed, as_of) for each in traces)
    fails, known = (np.concatenate(column) for column in zip(*seen, strict=True))
    run = np.repeat(np.arange(len(traces)), [len(each.days) for each in traces])
    chances = {
        name: np.concatenate([each.chances[name] for each in traces]) for name in traces[0].chances
    }
    found: dict[str, Horizon | None] = dict.fromkeys(HORIZON_KEYS)
    for horizon, (key, rows) in enumerate(zip(HORIZON_KEYS, known.T, strict=True)):
        if rows.any():
            own = {name: chance[rows, horizon] for name, chance in chances.items()}
            found[key] = at_horizon(own, fails[rows, horizon], run[rows])
    return found


def at_horizon(chances: dict[str, Floats], fails: Bools, run: Ints) -> Horizon:
    _, run = np.unique(run, return_inverse=True)
    drawn, days = draws(int(run.max()) + 1), np.bincount(run).astype(np.float64)
    errors = {name: totals(run, (chance - fails) ** 2) for name, chance in chances.items()}
    alike = np.ones(len(run))

    def scored(name: str) -> Accuracy:
        chance = chances[name]
        precision, auc = _resampled_ranking(chance, fails, run, drawn)
        precision[0], auc[0] = ranking_scores(chance, fails, alike)
        return Accuracy(
            brier=ratio(drawn, errors[name], days),
            average_precision=estimate(precision),
            auc=estimate(auc),
            calibration_error=round(calibration_error(chance, fails, alike), 5),
            calibration=reliability(chance, fails, alike, run, CONFIDENCE),
        )

    return Horizon(
        days=len(run),
        failures=len(np.unique(run[fails])),
        brier_ratio=ratio(drawn, errors["model"], errors["age"]),
        model=scored("model"),
        age=scored("age"),
    )


def _resampled_ranking(
    chance: Floats, fails: Bools, run: Ints, drawn: Floats
) -> tuple[Floats, Floats]:
    # The ranks are finest at the top, where precision is decided.
    edges = np.quantile(-chance, np.linspace(0, 1, _RANKS + 1)[1:-1] ** 2)
    cell, runs = run * _RANKS + np.searchsorted(edges, -chance), drawn.shape[1]
    counts = (np.bincount(cell, side, runs * _RANKS).reshape(runs, -1) for side in (fails, ~fails))
    return ranking_from_counts(*(drawn @ by_run for by_run in counts))


def verdict(horizons: Horizons, runs_learned_from: int) -> str:
    month = horizons["30"]
    if month is None or month.failures < FEWEST_FAILURES:
        return "too_few_failures"
    if runs_learned_from:
        return "not_held_out"
    if month.brier_ratio and month.brier_ratio.high < 1:
        return "better_than_age"
    return "worse_than_age" if month.brier_ratio and month.brier_ratio.low > 1 else "no_difference"


def conclusion(horizons: Horizons, runs_learned_from: int, _: Translate = english) -> str:
    match verdict(horizons, runs_learned_from):
        case "too_few_failures":
            return _(
                "Too few failures for a conclusion: {failures} could be scored, and at least "
                "{fewest} are needed. The figures below may be luck.",
                failures=month.failures if (month := horizons["30"]) else 0,
                fewest=FEWEST_FAILURES,
            )
        case "not_held_out":
            return _(
                "No conclusion: the model was fitted on {runs} of these runs, so the figures "
                "below flatter it.",
                runs=runs_learned_from,
            )
        case "better_than_age":
            return _("At 30 days the model predicted better than age alone.")
        case "worse_than_age":
            return _("At 30 days the model predicted worse than age alone.")
    return _("At 30 days the model cannot be told apart from age alone.")
