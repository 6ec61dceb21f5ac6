"""Score a batch of days together, and write each as an assessment's data."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from runlife.arrays import Floats
from runlife.monitor.history import split_rows
from runlife.monitor.steps import Assess
from runlife.records.fields import iso_date
from runlife.risk.labels import feature_label
from runlife.risk.model import Model, Scores
from runlife.risk.observations import Observations

NAMED_DRIVERS = 4
_DECIMALS = 6
_SMALLEST_SHARE = 0.01  # log-odds; a smaller share goes unnamed


def assess(steps: Sequence[Assess], model: Model) -> list[dict[str, Any]]:
    """One assessment for each step, in order."""
    if not steps:
        return []
    by_layout: dict[tuple[str, ...], list[int]] = {}
    for position, step in enumerate(steps):
        by_layout.setdefault(step.channels, []).append(position)
    order = [position for group in by_layout.values() for position in group]
    seen = Observations.joined(
        [observe([steps[i] for i in group], model) for group in by_layout.values()]
    )
    grouped = [steps[position] for position in order]
    scores = model.score(seen, [step.run.labels for step in grouped])
    described = describe(scores, model)
    rows = np.argsort(order).tolist()
    return [_heading(step) | described[row] for step, row in zip(steps, rows, strict=True)]


def _heading(step: Assess) -> dict[str, Any]:
    return {
        "well_id": step.well.well_id,
        "date": iso_date(step.day),
        "run_start": iso_date(step.run.start),
        "age_days": step.day - step.run.start,
    }


def observe(steps: Sequence[Assess], model: Model) -> Observations:
    days = np.array([step.day for step in steps])
    return Observations.of(
        model.channels,
        steps[0].channels,
        days,
        days - np.array([step.run.start for step in steps]),
        *split_rows(np.array([step.window for step in steps])),
        np.array([step.baseline.readings for step in steps]),
    )


def describe(scores: Scores, model: Model) -> list[dict[str, Any]]:
    """The part of each assessment that the model gives."""
    columns = zip(
        scores.survival.round(_DECIMALS).tolist(),
        scores.remaining_days.round(1).tolist(),
        scores.p_fail.round(_DECIMALS).tolist(),
        _outward(scores.p_fail_interval).tolist(),
        scores.p_fail_by_age.round(_DECIMALS).tolist(),
        scores.p_fail_expected.round(_DECIMALS).tolist(),
        _likely_causes(scores, model),
        _drivers(scores, model),
        strict=True,
    )
    return [
        {
            "survival": survival,
            "remaining_days": {"p10": left[0], "p50": left[1], "p90": left[2]},
            "p_fail": {"7": chance[0], "30": chance[1], "90": chance[2]},
            "p_fail_interval": {"7": span[0], "30": span[1], "90": span[2]},
            "p_fail_by_age": {"7": prior[0], "30": prior[1], "90": prior[2]},
            "p_fail_expected": {"7": expected[0], "30": expected[1], "90": expected[2]},
            "likely_cause": cause,
            "drivers": drivers,
            "model_version": model.version,
        }
        for survival, left, chance, span, prior, expected, cause, drivers in columns
    ]


def _outward(intervals: Floats) -> Floats:
    """Rounded away from the middle, so that a short interval still holds its probability."""
    scaled = intervals * 10_000
    ends: Floats = np.stack([np.floor(scaled[..., 0]), np.ceil(scaled[..., 1])], axis=-1)
    return ends / 10_000


def _likely_causes(scores: Scores, model: Model) -> list[dict[str, Any] | None]:
    if scores.causes is None or model.evidence.causes is None:
        return [None] * len(scores.survival)
    names = model.evidence.causes.names
    best = np.where(scores.has_readings, scores.causes.argmax(axis=1), len(names)).tolist()
    return [
        {"cause": names[at], "probability": chance} if at < len(names) else None
        for at, chance in zip(best, scores.causes.max(axis=1).round(3).tolist(), strict=True)
    ]


def _drivers(scores: Scores, model: Model) -> list[list[dict[str, Any]]]:
    """The channels with the largest shares, and the rest as one, so that the list adds up."""
    totals, leaders = model.evidence.by_channel(scores.shares)
    order = np.argsort(-np.abs(totals), axis=1, kind="stable")[:, :NAMED_DRIVERS]
    largest = np.take_along_axis(leaders, order, axis=1)
    shares = np.take_along_axis(totals, order, axis=1).round(4)
    shares[np.abs(shares) < _SMALLEST_SHARE] = 0
    rows = zip(
        largest.tolist(),
        shares.tolist(),
        np.take_along_axis(scores.values, largest, axis=1).tolist(),
        np.take_along_axis(scores.intervals, largest, axis=1).tolist(),
        (scores.evidence - shares.sum(axis=1)).round(4).tolist(),
        strict=True,
    )
    named, written = _driver_heads(model), []
    for columns, own_shares, values, intervals, rest in rows:
        drivers = [
            {**named[column][at], "value": value, "log_odds": share}
            for column, share, value, at in zip(columns, own_shares, values, intervals, strict=True)
            if share
        ]
        if rest:
            drivers.append({**_REST, "log_odds": rest})
        written.append(drivers)
    return written


def _head(feature: str, interval: object = None) -> dict[str, Any]:
    label = feature_label(feature)
    return {"feature": feature, "label": label, "value": None, "interval": interval}


@lru_cache(maxsize=4)
def _driver_heads(model: Model) -> list[list[dict[str, Any]]]:
    """By table and interval, the part of a driver that is the same every day."""
    return [
        [_head(table.feature, table.bounds(at)) for at in range(len(table.edges) + 1)]
        for table in model.tables
    ]


_REST = _head("other")
