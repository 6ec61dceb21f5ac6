"""Fit a model to a fleet's runs."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit
from threadpoolctl import threadpool_limits

from runlife.condition.signs import Signs
from runlife.core.arrays import Floats, Ints
from runlife.core.processes import Mapper, in_this_process
from runlife.errors import InputError
from runlife.records.lives import LifeRow
from runlife.records.run_log import CheckedLog, check_log
from runlife.risk.features.channels import profile_channels
from runlife.risk.features.feature_set import FeatureSet
from runlife.risk.features.run_history import RunHistory, RunOutline
from runlife.risk.model import FittedOn, HeldOut, Model, pack_runs
from runlife.risk.scoring.accuracy import brier, calibration_error, ranking_scores, reliability
from runlife.risk.scoring.calibration import CONFIDENCE, Calibration
from runlife.risk.scoring.engineering import Engineering, fit_engineering
from runlife.risk.scoring.evidence import Evidence, live_channels
from runlife.risk.scoring.horizons import HORIZON_KEYS, in_order
from runlife.risk.training.batches import Batch, batches_of
from runlife.risk.training.learning import Examples, learn
from runlife.risk.training.paper import learn_as_published
from runlife.risk.training.samples import Samples, draw_samples, run_key
from runlife.survival.fleet import FleetCurves, day_count
from runlife.survival.prior import fit_prior

METHODS = {"default": learn, "paper": learn_as_published}
MIN_FAILURES_FOR_TABLES = 5
_TELLING = 0.7  # log-odds: twice the odds

FROM_SIGNS = (
    f"Fewer than {MIN_FAILURES_FOR_TABLES} failures have telemetry before them: the probability "
    "comes from age, and from general engineering knowledge of a pump's signs."
)
SIGNS_ARE_BETTER = (
    "At {days} days the learned patterns did not beat age and the pump's signs on held-out runs: "
    "the probability rests on those, as this fleet's failures weigh them."
)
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
    by_fold: tuple[Model, ...] = ()  # those parts, where patterns were learned


def fit_model(runs: Sequence[RunHistory], method: str = "default") -> Model:
    """Fit the curve to all runs, and the evidence to those with telemetry.

    Running and pulled pumps are censored. With no runs at all this is the starting model.

    Args:
        runs: The fleet's history. `monitor.fit` makes it from records or tables.
        method: `default`, or `paper` for Danilko and Stukach's.

    Example:
        >>> fit_model([]).summary()["fitted_on"]["failures"]
        0
    """
    return fit_and_test(runs, method).model


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"the method should be {' or '.join(METHODS)}, not {method!r}")


def fit_and_test(
    runs: Sequence[RunOutline],
    method: str = "default",
    log: CheckedLog | None = None,
    mapped: Mapper = in_this_process,
) -> Fit:
    """`log` is the checked log that the runs were made from, if there is one."""
    check_method(method)
    runs = sorted(runs, key=lambda run: (run.well_id, run.start_day))
    # More threads are slower on matrices this narrow, and would add in another order.
    with threadpool_limits(1, "blas"):
        return _fit(runs, method, log or check_log([*map(_life_row, runs)]), mapped)


def _fit(runs: Sequence[RunOutline], method: str, log: CheckedLog, mapped: Mapper) -> Fit:
    as_of = max((run.end_day for run in runs), default=0)
    curves, samples = fit_prior(log).curves, draw_samples(runs, as_of)
    # A day from before its run is on record is known to be followed by no failure.
    entered = np.array([r.start_day + curves.entry_age(r.start_day, r.labels) for r in runs])
    samples = samples.only(samples.day >= entered[samples.run])
    model = replace(_by_age_alone(curves, samples, as_of), method=method)
    if method != "paper":
        evidence = replace(model.evidence, engineering=Engineering.prior())
        model = replace(model, evidence=evidence, notes=(FROM_SIGNS,))
    if not len(samples):
        return Fit(model, samples, np.empty(samples.fails.shape))
    enough = samples.failures >= MIN_FAILURES_FOR_TABLES
    features = FeatureSet(profile_channels(runs) if enough else ())
    examples = _examples(samples, features, model.curves, mapped)
    learned = METHODS[method](examples) if enough else None
    if learned is None:
        log_odds = examples.prior
        if method != "paper":
            evidence = replace(model.evidence, engineering=examples.engineering)
            model, log_odds = replace(model, evidence=evidence), log_odds + examples.from_signs
            lift = examples.engineering.lift(examples.signs, log_odds)
            log_odds = in_order(log_odds + lift, examples.prior)
        notes = (NOTHING_VARIES,) if enough else model.notes
        return Fit(replace(model, notes=notes), samples, expit(log_odds))
    evidence, held_out = learned.evidence, expit(learned.held_out)
    scores = _held_out_scores(samples, held_out, expit(examples.prior), evidence.calibration.trust)
    notes = (AS_PUBLISHED,) if method == "paper" else _trust_notes(examples, evidence)
    by_fold = tuple(replace(model, evidence=each) for each in learned.by_fold)
    model = replace(model, evidence=evidence, scores=scores, notes=notes)
    return Fit(model, samples, held_out, by_fold)


def _life_row(run: RunOutline) -> LifeRow:
    return LifeRow(
        "failed" if run.failed else "running",
        entry_days=day_count(run.labels.get("entry_days", "")) or 0.0,
        well_id=run.well_id,
        start_date=dt.date.fromordinal(max(run.start_day, 1)),
        end_date=dt.date.fromordinal(max(run.start_day, 1) + run.end_day - run.start_day),
        labels=run.labels,
    )


def _by_age_alone(curves: FleetCurves, samples: Samples, as_of: int) -> Model:
    runs, failures = samples.runs, sum(run.failed for run in samples.runs)
    sampled = (runs[number] for number in np.unique(samples.run))
    return Model(
        curves,
        Evidence(Calibration.none(failures)),
        fitted_on=FittedOn(
            as_of=dt.date.fromordinal(as_of).isoformat() if runs else None,
            wells=len({run.well_id for run in runs}),
            runs=len(runs),
            failures=failures,
            well_days=sum(run.tally.running for run in runs),
        ),
        notes=(TOO_FEW,),
        learned_runs=pack_runs([run_key(run.well_id, run.start_day) for run in sampled]),
    )


def _seen(
    features: FeatureSet, curves: FleetCurves, batch: Batch
) -> tuple[Floats, Ints, Floats, Signs]:
    summary, signs = batch.summarise(features.channels)
    values = features.compute(summary)
    return values, live_channels(summary, values), logit(batch.by_age(curves)), signs


def _examples(
    samples: Samples, features: FeatureSet, curves: FleetCurves, mapped: Mapper
) -> Examples:
    parts = mapped(partial(_seen, features, curves), batches_of(samples.asked()))
    *columns, by_part = zip(*parts, strict=True)
    values, channels, prior = map(np.concatenate, columns)
    signs, from_signs = Signs.joined(by_part), np.empty(prior.shape)
    for fold in np.unique(samples.fold):
        own = samples.fold == fold
        from_signs[own] = sum(fit_engineering(samples, signs, prior, ~own).apply(signs[own]))
    engineering = fit_engineering(samples, signs, prior, np.ones(len(samples), bool))
    return Examples(samples, features, values, channels, prior, signs, engineering, from_signs)


def _trust_notes(examples: Examples, evidence: Evidence) -> tuple[str, ...]:
    notes, trust = [], evidence.calibration.trust
    signs_tell = np.abs(examples.from_signs).max(axis=0) >= _TELLING
    for note, chosen in (
        (NO_BETTER, (trust == 0) & ~signs_tell),
        (BARELY_BETTER, (trust > 0) & (trust < 1) & ~signs_tell),
        (SIGNS_ARE_BETTER, (trust < 0.5) & signs_tell),
    ):
        if chosen.any():
            notes.append(note.format(days=", ".join(np.array(HORIZON_KEYS)[chosen])))
    return tuple(notes)


def _held_out_scores(
    samples: Samples, chances: Floats, prior: Floats, trust: Floats
) -> dict[str, HeldOut]:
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
        scores[key] = HeldOut(**rounded, calibration=points)
    return scores
