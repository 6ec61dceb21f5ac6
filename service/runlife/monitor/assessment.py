"""Score a batch of days together."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

import numpy as np

from runlife.monitor.description import DECIMALS, describe
from runlife.monitor.history import split_rows
from runlife.monitor.recent import Figures
from runlife.monitor.steps import Assess
from runlife.risk.model import Model
from runlife.risk.observations import WINDOW_DAYS, Observations
from runlife.risk.summary import Summary

_CELLS_AT_ONCE = 200_000  # so that the windows stay in the processor's cache while they are read


def assess(steps: Sequence[Assess], model: Model) -> Iterator[tuple[bytes, Figures]]:
    """For each step in order: its event's open body, and what the rules look at."""
    if not steps:
        return iter(())
    order = np.argsort([id(step.layout) for step in steps], kind="stable")
    grouped = [steps[position] for position in order.tolist()]
    size = _CELLS_AT_ONCE // (WINDOW_DAYS * max(1, len(model.channels)))
    pieces = (grouped[start : start + size] for start in range(0, len(steps), size))
    summary = Summary.joined([model.summarise(observe(piece, model)) for piece in pieces])
    scores = model.score_summary(summary[order.argsort()], [step.run.labels for step in steps])
    figures = np.vstack([scores.p_fail.T, scores.survival]).round(DECIMALS).tolist()
    headings = [(step.well.well_id, step.day, step.run.start) for step in steps]
    return zip(describe(scores, model, headings), zip(*figures, strict=True), strict=True)


def observe(steps: Sequence[Assess], model: Model) -> Observations:
    parts = []
    for layout, same in groupby(steps, attrgetter("layout")):
        own = list(same)
        days = np.array([step.day for step in own])
        windows = layout.table(b"".join([step.window for step in own]))
        baselines = np.concatenate([step.baseline.readings for step in own])
        parts.append(
            Observations.of(
                model.channels,
                layout.channels,
                days,
                days - np.array([step.run.start for step in own]),
                *split_rows(windows.reshape(len(own), WINDOW_DAYS, -1)),
                baselines.reshape(len(own), *own[0].baseline.readings.shape),
            )
        )
    return Observations.joined(parts)
