"""The well-days that a model learns from, with what followed each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from zlib import crc32

import numpy as np

from runlife.arrays import Bools, Floats, Ints
from runlife.risk.features import compute_features
from runlife.risk.model import HORIZONS_DAYS, prior_probabilities
from runlife.risk.run_history import RunHistory
from runlife.survival.fleet import FleetCurves

# Neighbouring days say nearly the same, so a large history is thinned evenly.
MAX_ROWS = 100_000
MAX_CHANNELS = 64


@dataclass(frozen=True)
class Samples:
    channels: tuple[str, ...]
    features: Floats  # (row, feature)
    run: Ints  # (row,)
    prior: Floats  # (row, horizon)
    fails: Bools  # (row, horizon)
    known: Bools  # (row, horizon): the outcome over the whole horizon is on record


def draw_samples(runs: Sequence[RunHistory], curves: FleetCurves, as_of: int) -> Samples | None:
    """None where no run has a running day."""
    stride = 1 + sum(len(run.running_days()) for run in runs) // MAX_ROWS
    channels = _common_channels(runs)
    horizons = np.array(HORIZONS_DAYS)
    parts = []
    for number, run in enumerate(runs):
        phase = crc32(f"{run.well_id}/{run.start_day}".encode()) % stride
        days = run.running_days()[phase::stride]
        if not len(days):
            continue
        horizon_end = days[:, None] + horizons
        fails = run.failed & (run.end_day <= horizon_end)
        # A horizon that passes the end of the data is left out even if its pump has failed:
        # keeping only the failures of the last weeks would overstate the risk.
        known = (fails | (horizon_end <= run.end_day)) & (horizon_end <= as_of)
        prior = prior_probabilities(curves.curve_for(run.labels), days - run.start_day)
        features = compute_features(run.observe(channels, days))
        parts.append((features, np.full(len(days), number), prior, fails, known))
    if not parts:
        return None
    return Samples(channels, *(np.concatenate(column) for column in zip(*parts, strict=True)))


def _common_channels(runs: Sequence[RunHistory]) -> tuple[str, ...]:
    counts: Counter[str] = Counter()
    for run in runs:
        present = (~np.isnan(run.values)).sum(axis=0).tolist()
        counts.update(dict(zip(run.channels, present, strict=True)))
    ranked = sorted((name for name in counts if counts[name]), key=lambda n: (-counts[n], n))
    return tuple(sorted(ranked[:MAX_CHANNELS]))
