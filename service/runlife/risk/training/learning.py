"""Learn the default method's evidence. Each step is judged on runs that it did not see.

The days before one failure count as one observation, and whole runs are dealt into five folds.
Interval tables, patterns and the summed signs are blended and calibrated on held-out predictions.
Then, at each horizon, the held-out Brier score is set against that of age alone: below a gain of
1.3 standard errors the learned evidence is not used, and from 2.3 it counts in full, if it also
beats the signs alone. What it does not earn stays with the signs.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from runlife.condition.signs import Signs
from runlife.core.arrays import Floats, Ints
from runlife.risk.features.feature_set import FeatureSet
from runlife.risk.scoring.accuracy import brier_gain
from runlife.risk.scoring.calibration import (
    Calibration,
    fit_ceiling,
    fit_correction,
    resampled_errors,
)
from runlife.risk.scoring.causes import fit_causes
from runlife.risk.scoring.engineering import Engineering, terms_of
from runlife.risk.scoring.evidence import Evidence
from runlife.risk.scoring.horizons import HORIZONS_DAYS, MAIN_HORIZON, in_order
from runlife.risk.scoring.intervals import (
    IntervalTable,
    cut_edges,
    intervals_of,
    log_ratios,
    padded_edges,
)
from runlife.risk.scoring.patterns import Patterns, Scaling, fit_patterns
from runlife.risk.scoring.stored import shortened
from runlife.risk.scoring.weights import fit_logistic, fit_table_weights
from runlife.risk.training.samples import FOLDS, Samples

# Telemetry is trusted from not at all to fully as its held-out gain over age alone goes from
# the first to the second of these, in standard errors.
_TRUST_SIGMAS = (1.3, 2.3)
_FAILURES_FOR_FULL_TRUST = 15  # with fewer, luck alone gives such a gain too often
# Nor is it trusted where the signs alone do better.
_SIGMAS_OVER_SIGNS = (-1.0, 1.0)
_LEAST_RELEVANCE = 0.15
_MOST_FEATURES = 120
# The prior on the blend: the weights of tables, patterns, age and the two terms of the signs, and
# the offset.
_BLEND = (0.3, 0.7, 0.0, 0.3, 0.0, 0.0)
_BLEND_PRECISION = np.diag([10.0, 10.0, 1.0, 2.0, 2.0, 0.02])


@dataclass(frozen=True)
class Examples:
    """Samples, with what a model sees of each."""

    samples: Samples
    features: FeatureSet
    values: Floats  # (row, feature)
    channels: Ints  # (row,): as `live_channels` counts them
    prior: Floats  # (row, horizon), in log-odds
    signs: Signs
    engineering: Engineering
    from_signs: Floats  # (row, horizon): what that adds, as fitted without the row's fold


class Learned(NamedTuple):
    evidence: Evidence
    held_out: Floats  # (row, horizon): log-odds, from parts that never saw the row's run
    by_fold: tuple[Evidence, ...] = ()  # those parts


class _Tables:
    """Interval tables from all runs, and from all but each fold."""

    def __init__(self, samples: Samples, values: Floats, edges: list[Floats]) -> None:
        padded = padded_edges(edges)
        self.intervals = intervals_of(values, padded).astype(np.int8)
        shape = (FOLDS, 2, len(padded) + 2)
        counts = np.empty((len(HORIZONS_DAYS), len(edges), *shape))
        for horizon, weight in enumerate(samples.evidence_weight.T):
            cell = (samples.fold * 2 + samples.fails[:, horizon]) * shape[2]
            for column, intervals in enumerate(self.intervals.T):
                found = np.bincount(cell + intervals, weight, np.prod(shape))
                counts[horizon, column] = found.reshape(shape)
        # (fold left out, horizon, table, lasts | fails, interval); the last leaves none out.
        by_fold = np.moveaxis(counts[..., :-1], 2, 0)
        kept = (by_fold.sum(axis=0) - np.concatenate([by_fold, by_fold[:1] * 0])).clip(0)
        lasting, failing = kept[..., 0, :], kept[..., 1, :]
        self.ratios = log_ratios(failing, lasting)
        shares = [side / side.sum(axis=-1, keepdims=True).clip(1e-9) for side in (failing, lasting)]
        # (fold left out, table): how far apart the two sides lie.
        self.information = ((shares[0] - shares[1]) * self.ratios).sum(axis=-1)[:, MAIN_HORIZON]

    def held_out(self, fold: Ints, horizon: int) -> Floats:
        """(row, table): each row's log likelihood ratio, from tables that never saw its run."""
        ratios = np.pad(self.ratios[:, horizon], ((0, 0), (0, 0), (0, 1)))
        return ratios[fold[:, None], np.arange(ratios.shape[1]), self.intervals]


def learn(examples: Examples) -> Learned | None:
    """None if no feature varies."""
    samples, prior = examples.samples, examples.prior
    edges_of = _choose_features(examples)
    if not edges_of:
        return None
    values = examples.values[:, list(edges_of)]
    tables = _Tables(samples, values, list(edges_of.values()))
    scaling = Scaling.of(values, ~samples.fails[:, -1])
    scores = np.concatenate([scaling.apply(part) for part in np.array_split(values, FOLDS)])
    weights, from_tables, table_offsets = _weigh_tables(examples, tables)
    patterns, from_patterns, pattern_offsets = _find_patterns(examples, tables, scores)

    terms = terms_of(examples.signs)
    parts = np.broadcast_arrays(from_tables, from_patterns, prior, *terms.T[..., None], 1.0)
    sources = np.stack(parts, axis=-1)
    blend = np.array([_blend(examples, sources[:, h], h) for h in range(len(HORIZONS_DAYS))])
    table_weight, pattern_weight, age_weights, *_, offsets = blend.T
    engineering = replace(examples.engineering, beside_learned=shortened(blend[:, 3:5]))
    fold_resting = table_weight * table_offsets[:, None] + pattern_weight * pattern_offsets
    resting = fold_resting.mean(axis=0)
    evidence = table_weight * from_tables + pattern_weight * from_patterns - resting
    evidence += terms @ engineering.beside_learned.T
    calibration = _calibrate(examples, evidence, offsets + resting, age_weights)
    calibration, held_out = _beside_the_signs(examples, evidence, calibration)

    def fitted(fold: int, weights: Floats, patterns: list[Patterns]) -> Evidence:
        own = tuple(
            IntervalTable(
                examples.features.names[column],
                edges,
                shortened(tables.ratios[fold, :, number, : len(edges) + 1]),
                shortened(weights[number] * table_weight),
            )
            for number, (column, edges) in enumerate(edges_of.items())
        )
        joined = Patterns.averaged(patterns, pattern_weight)
        return Evidence(calibration, examples.features, own, scaling, joined, None, engineering)

    by_fold = tuple(
        replace(
            fitted(fold, weights[fold], [patterns[fold]]),
            calibration=replace(calibration, offsets=offsets + fold_resting[fold]),
        )
        for fold in range(FOLDS)
    )
    causes = fit_causes(samples, scores, calibration.trust[MAIN_HORIZON])
    whole = replace(fitted(-1, weights.mean(axis=0), patterns), causes=causes)
    return Learned(whole, held_out, by_fold)


def _beside_the_signs(
    examples: Examples, evidence: Floats, calibration: Calibration
) -> tuple[Calibration, Floats]:
    """The trust that is left when the signs alone are the rival, and the held-out log-odds."""
    samples, prior = examples.samples, examples.prior
    in_full = replace(calibration, trust=np.ones(len(HORIZONS_DAYS)))
    learned = in_full.added(prior, evidence, examples.channels)
    chances = expit(prior + learned).T, expit(prior + examples.from_signs).T
    sigmas = [
        brier_gain(own, by_signs, fails, counted, samples.run).sigmas
        for own, by_signs, fails, counted in zip(
            *chances, samples.fails.T, samples.counted.T, strict=True
        )
    ]
    trust = shortened(np.minimum(calibration.trust, np.interp(sigmas, _SIGMAS_OVER_SIGNS, (0, 1))))
    log_odds = prior + trust * learned + (1 - trust) * examples.from_signs
    held_out = in_order(log_odds + examples.engineering.lift(examples.signs, log_odds), prior)
    return with_errors(replace(calibration, trust=trust), samples, held_out), held_out


def _choose_features(examples: Examples) -> dict[int, Floats]:
    """The edges of each column that varies."""
    failures = examples.samples.failures
    every = {at: cut_edges(examples.values[:, at], failures) for at in examples.features.size_free}
    return {column: edges for column, edges in every.items() if len(edges)}


def _weigh_tables(examples: Examples, tables: _Tables) -> tuple[Floats, Floats, Floats]:
    """Each fold's table weights, the held-out sum by row and horizon, and each fold's offset."""
    samples, main = examples.samples, MAIN_HORIZON
    evidence = tables.held_out(samples.fold, main)
    columns = (examples.prior[:, main], samples.fails[:, main], samples.evidence_weight[:, main])
    fits = [
        fit_table_weights(evidence[rest], *(column[rest] for column in columns))
        for rest in (samples.fold != fold for fold in range(FOLDS))
    ]
    weights, offsets = (np.array(part) for part in zip(*fits, strict=True))
    sums = [
        (tables.held_out(samples.fold, horizon) @ weights.T)[np.arange(len(samples)), samples.fold]
        for horizon in range(len(HORIZONS_DAYS))
    ]
    return weights, np.column_stack(sums) + offsets[samples.fold, None], offsets


def _find_patterns(
    examples: Examples, tables: _Tables, scores: Floats
) -> tuple[list[Patterns], Floats, Floats]:
    """Each fold's patterns, their held-out sum by row and horizon, and each fold's offsets."""
    samples = examples.samples
    found, offsets, held_out = [], [], np.empty(examples.prior.shape)
    for fold in range(FOLDS):
        rest = samples.fold != fold
        information = tables.information[fold].clip(1e-9)
        relevance = np.sqrt(information / information.max()).clip(_LEAST_RELEVANCE)
        # With very many channels, the weakest features cost time and add only noise.
        relevance[np.argsort(-information, kind="stable")[_MOST_FEATURES:]] = 0
        outcomes = (samples.fails[rest] * 1.0, samples.evidence_weight[rest])
        patterns, offset = fit_patterns(
            scores[rest], relevance, examples.prior[rest], *outcomes, seed=fold
        )
        held_out[~rest] = patterns.apply(scores[~rest])[0] + offset
        found.append(patterns)
        offsets.append(offset)
    return found, held_out, np.array(offsets)


def _blend(examples: Examples, sources: Floats, horizon: int) -> Floats:
    samples, lowest = examples.samples, (0, 0, -1, 0, 0, -np.inf)
    outcomes = (samples.fails[:, horizon], samples.evidence_weight[:, horizon])
    prior = examples.prior[:, horizon]
    return fit_logistic(sources, prior, *outcomes, _BLEND, _BLEND_PRECISION, lowest)


def _calibrate(
    examples: Examples, evidence: Floats, offsets: Floats, age_weights: Floats
) -> Calibration:
    samples, prior = examples.samples, examples.prior
    outcomes = list(zip(samples.fails.T, samples.evidence_weight.T, strict=True))
    raw = prior + evidence + offsets + age_weights * prior
    corrections = [fit_correction(at, *each) for at, each in zip(raw.T, outcomes, strict=True)]
    ceilings = [
        fit_ceiling(at, *each, samples.run) for at, each in zip(raw.T, outcomes, strict=True)
    ]
    calibration = replace(
        Calibration.none(samples.failures),
        offsets=shortened(offsets),
        age_weights=shortened(age_weights),
        corrections=shortened(np.array(corrections)),
        ceiling=shortened(np.array(ceilings)),
        usual_channels=np.array(max(float(np.quantile(examples.channels, 0.1)), 0)),
    )
    chances = expit(prior + calibration.added(prior, evidence, examples.channels))
    sigmas = [
        brier_gain(chance, by_age, *each, samples.run).sigmas
        for chance, by_age, each in zip(chances.T, expit(prior).T, outcomes, strict=True)
    ]
    most = min(samples.failures / _FAILURES_FOR_FULL_TRUST, 1)
    return replace(calibration, trust=shortened(np.interp(sigmas, _TRUST_SIGMAS, (0, most))))


def with_errors(calibration: Calibration, samples: Samples, held_out: Floats) -> Calibration:
    columns = zip(held_out.T, samples.fails.T, samples.evidence_weight.T, strict=True)
    errors = [resampled_errors(*each, samples.run) for each in columns]
    return replace(calibration, errors=shortened(np.array(errors)))
