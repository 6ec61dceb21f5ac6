"""The peer: scikit-learn's histogram gradient boosting on age, levels, trends and drifts."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier

from runlife.risk import RunHistory
from runlife.risk.scoring.horizons import MAIN_HORIZON
from runlife.risk.training.samples import outcomes

_AFFINITY = {"liquid_rate_m3d": 1, "current_a": 2, "power_kw": 3, "energy_kwh": 3}

Predictor = Callable[[RunHistory], np.ndarray]  # the 30-day chance on each running day


def _features(run: RunHistory, channels: list[str]) -> np.ndarray:
    table = pd.DataFrame(run.values, columns=list(run.channels)).reindex(columns=channels)
    table = table.astype(float)[run.running == 1]
    if "frequency_hz" in channels:
        speed = table["frequency_hz"].ffill().fillna(50).to_numpy()[:, None] / 50
        table /= speed ** np.array([_AFFINITY.get(name, 0) for name in channels])
    level, slow = (table.ewm(span=span).mean().to_numpy() for span in (7, 45))
    baseline = table.where(table.notna().cumsum() <= 20).expanding().mean().to_numpy()
    size = np.abs(baseline) + 1e-9
    age = run.running_days() - run.start_day
    return np.column_stack([age, level, (level - slow) / size, (level - baseline) / size])


def _counter_features(run: RunHistory, channels: list[str]) -> np.ndarray:
    """As is usual for disks: raw counts, their growth, and how often and how lately they grew."""
    table = pd.DataFrame(run.values[run.running == 1], columns=list(run.channels))
    counts = table.reindex(columns=channels).ffill().to_numpy(float)
    row = np.arange(len(counts))
    rose = np.diff(counts, axis=0, prepend=counts[:1]) > 0
    rises = rose.cumsum(axis=0)
    growth = [counts - counts[(row - back).clip(0)] for back in (7, 30)]
    often = rises - rises[(row - 14).clip(0)]
    quiet = row[:, None] - np.maximum.accumulate(np.where(rose, row[:, None], -np.inf))
    across = [(counts > 0).sum(axis=1), (growth[0] > 0).sum(axis=1)]
    age = run.running_days() - run.start_day
    return np.column_stack([age, counts, *growth, often, quiet.clip(0, 365), *across])


def fit_boosting(runs: Sequence[RunHistory]) -> Predictor:
    return _fit(runs, _features, learning_rate=0.06, min_samples_leaf=40, max_leaf_nodes=15)


def fit_counter_boosting(runs: Sequence[RunHistory]) -> Predictor:
    """Failures are rare, so the trees are small and held back, or they would learn single units."""
    return _fit(
        *(runs, _counter_features),
        learning_rate=0.04,
        max_iter=150,
        min_samples_leaf=100,
        max_leaf_nodes=8,
        l2_regularization=10,
        max_features=0.3,
        random_state=0,
    )


def _fit(runs: Sequence[RunHistory], features: Callable, **settings: float) -> Predictor:
    channels = sorted({name for run in runs for name in run.channels})
    as_of = max(run.end_day for run in runs)
    rows, labels = [], []
    for run in runs:
        by_horizon = outcomes(run.running_days(), run.end_day, run.failed, as_of)
        fails, known = (each[:, MAIN_HORIZON] for each in by_horizon)
        if known.any():
            # Neighbouring days say nearly the same, so every third is enough.
            rows.append(features(run, channels)[known][::3])
            labels.append(fails[known][::3])
    peer = HistGradientBoostingClassifier(early_stopping=False, **settings)
    peer.fit(np.concatenate(rows), np.concatenate(labels))
    return lambda run: peer.predict_proba(features(run, channels))[:, 1]
