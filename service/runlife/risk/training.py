"""Fit a model to a fleet's runs."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from runlife.arrays import Bools, Floats, Ints
from runlife.risk.features import feature_names
from runlife.risk.intervals import IntervalTable, cut_edges, interval_of, log_ratios
from runlife.risk.model import HORIZONS_DAYS, Model
from runlife.risk.run_history import RunHistory
from runlife.risk.samples import Samples, draw_samples
from runlife.risk.weights import fit_weights
from runlife.survival.fleet import fit_fleet
from runlife.survival.lifetimes import Lifetimes

FOLDS = 5
MIN_FAILURES_FOR_TABLES = 5
_DECIMALS = 5


@dataclass(frozen=True)
class _HorizonFit:
    ratios: list[Floats]
    weights: Floats
    offset: float
    scores: dict[str, Any]


def fit_model(runs: Sequence[RunHistory]) -> Model:
    """Fit the curve to all runs, and the tables to those with telemetry.

    Running and pulled pumps are censored. With no runs at all this is the starting model.
    """
    runs = sorted(runs, key=lambda run: (run.well_id, run.start_day))
    days = [run.end_day - run.start_day for run in runs]
    lifetimes = Lifetimes(days, [run.failed for run in runs])
    as_of = max((run.end_day for run in runs), default=0)
    model = Model(
        fit_fleet(lifetimes, [run.labels for run in runs]),
        fitted_on={
            "as_of": dt.date.fromordinal(as_of).isoformat() if runs else None,
            "wells": len({run.well_id for run in runs}),
            "runs": len(runs),
            "failures": lifetimes.failures,
            "well_days": sum(len(run.running_days()) for run in runs),
        },
    )
    samples = draw_samples(runs, model.curves, as_of)
    if samples is None or _failed_runs(samples) < MIN_FAILURES_FOR_TABLES:
        note = (
            f"Fewer than {MIN_FAILURES_FOR_TABLES} failures have telemetry before them: "
            "the probability comes from age alone."
        )
        return replace(model, notes=(note,))
    return _with_tables(model, samples)


def _failed_runs(samples: Samples) -> int:
    return len(np.unique(samples.run[(samples.fails & samples.known).any(axis=1)]))


def _with_tables(model: Model, samples: Samples) -> Model:
    failures = _failed_runs(samples)
    edges = [cut_edges(values, failures) for values in samples.features.T]
    intervals = [interval_of(*pair) for pair in zip(samples.features.T, edges, strict=True)]
    counts = [len(cuts) + 1 for cuts in edges]
    fold = _folds(samples)
    fits = [
        _fit_horizon(
            [column[known] for column in intervals],
            counts,
            samples.prior[known, horizon],
            samples.fails[known, horizon],
            samples.run[known],
            fold[known],
        )
        for horizon, known in enumerate(samples.known.T)
    ]
    tables = [
        IntervalTable(
            name,
            edges[column],
            np.array([fit.ratios[column][:-1] for fit in fits]).round(_DECIMALS),
            np.array([fit.weights[column] for fit in fits]).round(_DECIMALS),
        )
        for column, name in enumerate(feature_names(samples.channels))
    ]
    return replace(
        model,
        channels=samples.channels,
        tables=tuple(table for table in tables if table.weights.any()),
        offsets=tuple(round(fit.offset, _DECIMALS) for fit in fits),
        scores={str(days): fit.scores for days, fit in zip(HORIZONS_DAYS, fits, strict=True)},
    )


def _folds(samples: Samples) -> Ints:
    """Deal whole runs into folds, the failed ones first so that each fold has its share."""
    failed = np.bincount(samples.run, samples.fails[:, -1]) > 0
    fold_of_run = np.empty(len(failed), dtype=np.int64)
    fold_of_run[np.argsort(~failed, kind="stable")] = np.arange(len(failed)) % FOLDS
    return fold_of_run[samples.run]


def _fit_horizon(
    intervals: list[Ints], counts: list[int], prior: Floats, fails: Bools, run: Ints, fold: Ints
) -> _HorizonFit:
    if not fails.any():
        return _HorizonFit([np.zeros(n + 1) for n in counts], np.zeros(len(counts)), 0.0, {})
    days_a_failure = float(fails.sum() / len(np.unique(run[fails])))
    # Weights are learned on evidence from tables that never saw the run, as a live run is.
    evidence = np.empty((len(fails), len(counts)))
    for held_out in (fold == number for number in range(FOLDS)):
        for column, (interval, count) in enumerate(zip(intervals, counts, strict=True)):
            ratios = log_ratios(interval[~held_out], count, fails[~held_out], days_a_failure)
            evidence[held_out, column] = ratios[interval[held_out]]
    weights, offset = fit_weights(evidence, logit(prior), fails, days_a_failure)
    predicted = expit(logit(prior) + offset + evidence @ weights)
    scores = {
        "brier": round(float(np.mean((predicted - fails) ** 2)), _DECIMALS),
        "brier_by_age": round(float(np.mean((prior - fails) ** 2)), _DECIMALS),
    }
    pairs = zip(intervals, counts, strict=True)
    tables = [log_ratios(interval, count, fails, days_a_failure) for interval, count in pairs]
    return _HorizonFit(tables, weights, offset, scores)
