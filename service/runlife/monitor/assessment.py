"""Score a batch of days together, and write each as an assessment's data."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from runlife.monitor.history import split_rows
from runlife.monitor.steps import Assess
from runlife.records.fields import iso_date
from runlife.risk.features import feature_label
from runlife.risk.model import Model, Scores
from runlife.risk.observations import Observations

NAMED_DRIVERS = 4
_DECIMALS = 6
_SMALLEST_SHARE = 0.01  # log-odds; a smaller share goes unnamed

_label = lru_cache(maxsize=4096)(feature_label)


def assess(steps: Sequence[Assess], model: Model) -> list[dict[str, Any]]:
    """One assessment for each step, in order."""
    if not steps:
        return []
    by_layout: dict[tuple[str, ...], list[int]] = {}
    for position, step in enumerate(steps):
        by_layout.setdefault(step.channels, []).append(position)
    order = [position for group in by_layout.values() for position in group]
    seen = Observations.joined(
        [_observe([steps[i] for i in group], model) for group in by_layout.values()]
    )
    grouped = [steps[position] for position in order]
    scores = model.score(seen, [step.run.labels for step in grouped])
    written = _write(grouped, scores, model)
    return [written[row] for row in np.argsort(order).tolist()]


def _observe(steps: Sequence[Assess], model: Model) -> Observations:
    days = np.array([step.day for step in steps])
    return Observations.of(
        model.channels,
        steps[0].channels,
        days,
        days - np.array([step.run.start for step in steps]),
        *split_rows(np.array([step.window for step in steps])),
        np.array([step.baseline.readings for step in steps]),
    )


def _write(steps: Sequence[Assess], scores: Scores, model: Model) -> list[dict[str, Any]]:
    columns = zip(
        steps,
        scores.survival.round(_DECIMALS).tolist(),
        scores.remaining_days.round(1).tolist(),
        scores.p_fail.round(_DECIMALS).tolist(),
        scores.p_fail_by_age.round(_DECIMALS).tolist(),
        _drivers(scores, model),
        strict=True,
    )
    return [
        {
            "well_id": step.well.well_id,
            "date": iso_date(step.day),
            "run_start": iso_date(step.run.start),
            "age_days": step.day - step.run.start,
            "survival": survival,
            "remaining_days": {"p10": left[0], "p50": left[1], "p90": left[2]},
            "p_fail": {"7": chance[0], "30": chance[1], "90": chance[2]},
            "p_fail_by_age": {"7": prior[0], "30": prior[1], "90": prior[2]},
            "drivers": drivers,
            "model_version": model.version,
        }
        for step, survival, left, chance, prior, drivers in columns
    ]


def _drivers(scores: Scores, model: Model) -> list[list[dict[str, Any]]]:
    """The largest shares by name, and the rest as one, so that the list adds up."""
    largest = np.argsort(-np.abs(scores.shares), axis=1, kind="stable")[:, :NAMED_DRIVERS]
    shares = np.take_along_axis(scores.shares, largest, axis=1).round(4)
    shares[np.abs(shares) < _SMALLEST_SHARE] = 0
    rows = zip(
        largest.tolist(),
        shares.tolist(),
        np.take_along_axis(scores.values, largest, axis=1).tolist(),
        np.take_along_axis(scores.intervals, largest, axis=1).tolist(),
        (scores.evidence - shares.sum(axis=1)).round(4).tolist(),
        strict=True,
    )
    written = []
    for *named, rest in rows:
        drivers = [
            _driver(model.tables[column].feature, value, model.tables[column].bounds(at), share)
            for column, share, value, at in zip(*named, strict=True)
            if share
        ]
        if rest:
            drivers.append(_driver("other", None, None, rest))
        written.append(drivers)
    return written


def _driver(feature: str, value: float | None, interval: object, share: float) -> dict[str, Any]:
    return {
        "feature": feature,
        "label": "Everything else" if feature == "other" else _label(feature),
        "value": value,
        "interval": interval,
        "log_odds": share,
    }
