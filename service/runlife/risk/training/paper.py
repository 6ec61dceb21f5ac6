"""Danilko and Stukach's procedure (2020): a table for each parameter, all of equal weight.

The formulas for c, p and q are reconstructed from the paper's text.
"""

import numpy as np
from numpy.typing import ArrayLike

from runlife.core.arrays import Bools, Floats
from runlife.risk.features.observations import select_channels
from runlife.risk.features.run_history import RunHistory
from runlife.risk.scoring.calibration import Calibration
from runlife.risk.scoring.evidence import Evidence
from runlife.risk.scoring.horizons import HORIZONS_DAYS
from runlife.risk.scoring.intervals import IntervalTable
from runlife.risk.training.learning import Examples, Learned, with_errors
from runlife.risk.training.samples import FOLDS

_INTERVALS = (5, 4, 3)  # the most that leaves a failure in each
_LEAST = 0.01  # of an even share: what an impossible p or q is raised to


def paper_table(mean_life: ArrayLike, failed: ArrayLike, runs: ArrayLike) -> tuple[Floats, Floats]:
    """p and q for each interval, from its failed runs' mean life, their number, and all its runs.

    cᵢ = tᵢ/t − nᵢ/n,  pᵢ = (1 − cᵢ/Σc)/(N − 1),  qᵢ = xᵢ/Σx with xᵢ = (rᵢ − nᵢ)/rᵢ.

    Args:
        mean_life: tᵢ, for each interval of the parameter.
        failed: nᵢ, the runs in it that failed.
        runs: rᵢ, all the runs in it.

    Example:
        >>> p, q = paper_table((200, 400, 600), (5, 3, 2), (20, 30, 50))
        >>> p.round(6).tolist(), q.round(6).tolist()
        ([0.482558, 0.326744, 0.190698], [0.287356, 0.344828, 0.367816])
        >>> round(paper_probability(0.1, [p[0]], [q[0]]), 6)
        0.157248
    """
    t, n, r = (np.asarray(each, dtype=np.float64) for each in (mean_life, failed, runs))
    c = t / max(t @ n / n.sum(), 1e-9) - n / n.sum()
    p = (1 - c / c.sum()) / (len(c) - 1) if c.sum() > 1e-9 else np.ones(len(c))
    return _as_probabilities(p), _as_probabilities((r - n) / r.clip(1))


def paper_probability(prior: float, p: ArrayLike, q: ArrayLike) -> float:
    """π·Πp / (π·Πp + (1 − π)·Πq), over the parameters that have a value.

    Args:
        prior: π, the chance before the parameters are seen.
        p: For each parameter, the chance of its interval among pumps that fail.
        q: The same among pumps that do not.

    Example:
        >>> round(paper_probability(0.5, [0.6], [0.2]), 2)
        0.75
    """
    failing = prior * np.prod(np.asarray(p))
    return float(failing / (failing + (1 - prior) * np.prod(np.asarray(q))))


def _as_probabilities(shares: Floats) -> Floats:
    raised = np.where(shares > 0, shares, _LEAST / len(shares))
    scaled: Floats = raised / raised.sum()
    return scaled


def learn_as_published(examples: Examples) -> Learned | None:
    """None if no parameter has a table."""
    samples, names = examples.samples, examples.features.channel_names
    means = np.array([_run_means(run.opened(), names) for run in samples.runs])
    lives = np.array([run.end_day - run.start_day for run in samples.runs], dtype=np.float64)
    failed = np.array([run.failed for run in samples.runs])

    def tables_from(kept: Bools) -> tuple[IntervalTable, ...]:
        pairs = zip(names, means[kept].T, strict=True)
        found = (_table(name, column, lives[kept], failed[kept]) for name, column in pairs)
        return tuple(table for table in found if table)

    held_out = examples.prior.copy()
    for rows in (samples.fold == fold for fold in range(FOLDS)):
        for table in tables_from(~np.isin(np.arange(len(lives)), samples.run[rows])):
            values = examples.values[rows, examples.features.names.index(table.feature)]
            ratios = table.log_ratios.T[np.searchsorted(table.edges, values)]
            held_out[rows] += np.where(np.isnan(values)[:, None], 0, ratios)
    tables = tables_from(np.ones(len(lives), dtype=bool))
    calibration = with_errors(Calibration.none(samples.failures), samples, held_out)
    return Learned(Evidence(calibration, examples.features, tables), held_out) if tables else None


def _run_means(run: RunHistory, names: tuple[str, ...]) -> Floats:
    values = select_channels(run.values[run.running == 1], run.channels, names).astype(np.float64)
    count = (~np.isnan(values)).sum(axis=0)
    means: Floats = np.nansum(values, axis=0) / np.where(count, count, np.nan)
    return means


def _table(channel: str, means: Floats, lives: Floats, failed: Bools) -> IntervalTable | None:
    known = ~np.isnan(means)
    means, lives, failed = means[known], lives[known], failed[known]
    if not failed.any() or np.ptp(means[failed]) == 0:
        return None
    for count in _INTERVALS:
        edges = np.linspace(means[failed].min(), means[failed].max(), count + 1)[1:-1]
        interval = np.searchsorted(edges, means)
        failures = np.bincount(interval, failed, count)
        if failures.all():
            break
    # An interval with no failure has no mean life of its own, and takes that of all of them.
    total_life = np.bincount(interval, lives * failed, count)
    mean_life = np.where(failures, total_life / failures.clip(1), lives[failed].mean())
    runs = np.bincount(interval, minlength=count)
    p, q = paper_table(mean_life, failures, runs)
    ratios = np.tile(np.where(runs, np.log(p / q), 0), (len(HORIZONS_DAYS), 1))
    return IntervalTable(f"reading:{channel}", edges, ratios, np.ones(len(HORIZONS_DAYS)))
