"""The probabilities against what followed them.

A day is scored at a horizon only if its outcome is on record, so not where a planned pull or the
end of the data comes first. The calibration error is the mean gap between what was said and what
came true, over ten equal bands of probability.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from runlife.arrays import Bools, Floats, Ints
from runlife.backtest.estimates import CONFIDENCE, draws, estimate, ratio
from runlife.backtest.walk import Trace
from runlife.risk.horizons import HORIZON_KEYS
from runlife.risk.samples import outcomes
from runlife.risk.scoring import (
    calibration_error,
    ranking_from_counts,
    ranking_scores,
    reliability,
    totals,
)

_RANKS = 512  # in resampling, chances are ranked no finer than this


def accuracy(traces: Sequence[Trace], as_of: int) -> dict[str, Any]:
    """By horizon; None for one that no day's outcome is known for."""
    seen = (outcomes(each.days, each.end_day, each.failed, as_of) for each in traces)
    fails, known = (np.concatenate(column) for column in zip(*seen, strict=True))
    run = np.repeat(np.arange(len(traces)), [len(each.days) for each in traces])
    chances = {
        name: np.concatenate([each.chances[name] for each in traces]) for name in traces[0].chances
    }
    found: dict[str, Any] = dict.fromkeys(HORIZON_KEYS)
    for horizon, (key, rows) in enumerate(zip(HORIZON_KEYS, known.T, strict=True)):
        if rows.any():
            own = {name: chance[rows, horizon] for name, chance in chances.items()}
            found[key] = at_horizon(own, fails[rows, horizon], run[rows])
    return found


def at_horizon(chances: dict[str, Floats], fails: Bools, run: Ints) -> dict[str, Any]:
    _, run = np.unique(run, return_inverse=True)
    drawn, days = draws(int(run.max()) + 1), np.bincount(run).astype(np.float64)
    errors = {name: totals(run, (chance - fails) ** 2) for name, chance in chances.items()}
    found: dict[str, Any] = {
        "days": len(run),
        "failures": len(np.unique(run[fails])),
        "brier_ratio": ratio(drawn, errors["model"], errors["age"]),
    }
    alike = np.ones(len(run))
    for name, chance in chances.items():
        precision, auc = _resampled_ranking(chance, fails, run, drawn)
        precision[0], auc[0] = ranking_scores(chance, fails, alike)
        found[name] = {
            "brier": ratio(drawn, errors[name], days),
            "average_precision": estimate(precision),
            "auc": estimate(auc),
            "calibration_error": round(calibration_error(chance, fails, alike), 5),
            "calibration": reliability(chance, fails, alike, run, CONFIDENCE),
        }
    return found


def _resampled_ranking(
    chance: Floats, fails: Bools, run: Ints, drawn: Floats
) -> tuple[Floats, Floats]:
    # The ranks are finest at the top, where precision is decided.
    edges = np.quantile(-chance, np.linspace(0, 1, _RANKS + 1)[1:-1] ** 2)
    cell, runs = run * _RANKS + np.searchsorted(edges, -chance), drawn.shape[1]
    counts = (np.bincount(cell, side, runs * _RANKS).reshape(runs, -1) for side in (fails, ~fails))
    return ranking_from_counts(*(drawn @ by_run for by_run in counts))
