"""Fit a model to a fleet's runs."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from runlife.arrays import Floats
from runlife.errors import InputError
from runlife.risk.calibration import CONFIDENCE, Calibration
from runlife.risk.channels import profile_channels
from runlife.risk.evidence import Evidence, live_channels
from runlife.risk.features import FeatureSet
from runlife.risk.horizons import HORIZON_KEYS, by_age
from runlife.risk.learning import Examples, learn
from runlife.risk.model import Model, pack_runs
from runlife.risk.paper import learn_as_published
from runlife.risk.run_history import RunHistory
from runlife.risk.samples import Samples, draw_samples, run_key
from runlife.risk.scoring import brier, calibration_error, ranking_scores, reliability
from runlife.risk.summary import summarise
from runlife.survival.fleet import FleetCurves, fit_fleet
from runlife.survival.lifetimes import Lifetimes

METHODS = {"default": learn, "paper": learn_as_published}
MIN_FAILURES_FOR_TABLES = 5

TOO_FEW = (
    f"Fewer than {MIN_FAILURES_FOR_TABLES} failures have telemetry before them: "
    "the probability comes from age alone."
)
NOTHING_VARIES = "No channel varies enough to learn from: the probability comes from age alone."
NO_BETTER = (
    "At {days} days telemetry did not beat age alone on held-out runs: "
    "the probability falls back to the survival curve."
)
BARELY_BETTER = (
    "At {days} days telemetry barely beat age alone on held-out runs: "
    "the probability is drawn back toward the survival curve."
)
AS_PUBLISHED = "This is the paper's procedure as published: it is neither weighted nor calibrated."


class Fit(NamedTuple):
    model: Model
    samples: Samples
    held_out: Floats  # (row, horizon): each sample's chance, from parts that never saw its run


def fit_model(runs: Sequence[RunHistory], method: str = "default") -> Model:
    """Fit the curve to all runs, and the evidence to those with telemetry.

    Running and pulled pumps are censored. With no runs at all this is the starting model.
    """
    return fit_and_test(runs, method).model


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"the method should be {' or '.join(METHODS)}, not {method!r}")


def fit_and_test(runs: Sequence[RunHistory], method: str = "default") -> Fit:
    check_method(method)
    runs = sorted(runs, key=lambda run: (run.well_id, run.start_day))
    as_of = max((run.end_day for run in runs), default=0)
    samples = draw_samples(runs, as_of)
    model = replace(_by_age_alone(samples, as_of), method=method)
    if not len(samples):
        return Fit(model, samples, np.empty(samples.fails.shape))
    enough = samples.failures >= MIN_FAILURES_FOR_TABLES
    features = FeatureSet(profile_channels(runs) if enough else ())
    examples = _examples(samples, features, model.curves)
    learned = METHODS[method](examples) if enough else None
    if learned is None:
        notes = (NOTHING_VARIES,) if enough else model.notes
        return Fit(replace(model, notes=notes), samples, expit(examples.prior))
    evidence, held_out = learned[0], expit(learned[1])
    scores = _held_out_scores(samples, held_out, expit(examples.prior), evidence.calibration.trust)
    notes = (AS_PUBLISHED,) if method == "paper" else _trust_notes(evidence.calibration.trust)
    return Fit(replace(model, evidence=evidence, scores=scores, notes=notes), samples, held_out)


def _by_age_alone(samples: Samples, as_of: int) -> Model:
    runs = samples.runs
    days = [run.end_day - run.start_day for run in runs]
    lifetimes = Lifetimes(days, [run.failed for run in runs])
    sampled = (runs[number] for number in np.unique(samples.run))
    return Model(
        fit_fleet(lifetimes, [run.labels for run in runs]),
        Evidence(Calibration.none(lifetimes.failures)),
        fitted_on={
            "as_of": dt.date.fromordinal(as_of).isoformat() if runs else None,
            "wells": len({run.well_id for run in runs}),
            "runs": len(runs),
            "failures": lifetimes.failures,
            "well_days": sum(len(run.running_days()) for run in runs),
        },
        notes=(TOO_FEW,),
        learned_runs=pack_runs([run_key(run.well_id, run.start_day) for run in sampled]),
    )


def _examples(samples: Samples, features: FeatureSet, curves: FleetCurves) -> Examples:
    parts = []
    for seen, labels in samples.observe(features.channel_names):
        summary = summarise(seen, features.channels)
        values = features.compute(summary)
        prior = by_age(curves, seen.windows.age_days, labels)[2]
        parts.append((values, live_channels(summary, values), logit(prior)))
    return Examples(samples, features, *map(np.concatenate, zip(*parts, strict=True)))


def _trust_notes(trust: Floats) -> tuple[str, ...]:
    notes = []
    for note, chosen in ((NO_BETTER, trust == 0), (BARELY_BETTER, (trust > 0) & (trust < 1))):
        if chosen.any():
            notes.append(note.format(days=", ".join(np.array(HORIZON_KEYS)[chosen])))
    return tuple(notes)


def _held_out_scores(
    samples: Samples, chances: Floats, prior: Floats, trust: Floats
) -> dict[str, Any]:
    scores = {}
    for horizon, key in enumerate(HORIZON_KEYS):
        known = samples.known[:, horizon]
        fails, weight = samples.fails[known, horizon], samples.weight[known]
        if fails.all() or not fails.any():
            continue
        figures = {"trust": trust[horizon]}
        for suffix, chance in (("", chances[known, horizon]), ("_by_age", prior[known, horizon])):
            precision, auc = ranking_scores(chance, fails, weight)
            figures[f"brier{suffix}"] = brier(chance, fails, weight)
            figures[f"average_precision{suffix}"], figures[f"auc{suffix}"] = precision, auc
            figures[f"calibration_error{suffix}"] = calibration_error(chance, fails, weight)
        points = reliability(chances[known, horizon], fails, weight, samples.run[known], CONFIDENCE)
        rounded = {name: round(float(figure), 5) for name, figure in figures.items()}
        scores[key] = rounded | {"calibration": points}
    return scores
