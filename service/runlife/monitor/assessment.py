"""Score a batch of days together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from operator import attrgetter

import numpy as np

from runlife.arrays import Floats
from runlife.monitor.description import DECIMALS, describe
from runlife.monitor.history import as_running
from runlife.monitor.layout import STATE, places_of
from runlife.monitor.recent import Figures
from runlife.monitor.steps import Assess
from runlife.risk.baseline import Baseline, baselines_on, stacked_rows
from runlife.risk.model import Model
from runlife.risk.observations import WINDOW_DAYS, Windows
from runlife.risk.opening import Opening, summarise_baselines
from runlife.risk.summary import Summary, summarise_windows

_CELLS_AT_ONCE = 200_000  # so that the windows stay in the processor's cache while they are read

BaselineOn = tuple[Baseline, int]  # as it was known on a day


def assess(steps: Sequence[Assess], model: Model) -> Iterator[tuple[bytes, Figures]]:
    """For each step in order: its event's open body, and what the rules look at."""
    if not steps:
        return iter(())
    scores = model.score_summary(summarise_steps(steps, model), [s.run.labels for s in steps])
    figures = np.vstack([scores.p_fail.T, scores.survival]).round(DECIMALS).tolist()
    headings = [(step.well.well_id, step.day, step.run.start) for step in steps]
    return zip(describe(scores, model, headings), zip(*figures, strict=True), strict=True)


def summarise_steps(steps: Sequence[Assess], model: Model) -> Summary:
    order = np.argsort([id(step.layout) for step in steps], kind="stable")
    grouped = [steps[position] for position in order.tolist()]
    openings, channels = _openings(grouped, model), model.evidence.features.channels
    size = _CELLS_AT_ONCE // (WINDOW_DAYS * max(1, len(channels)))
    pieces = (slice(start, start + size) for start in range(0, len(steps), size))
    parts = [
        summarise_windows(_windows(grouped[piece], model), openings[..., piece], channels)
        for piece in pieces
    ]
    return Summary.joined(parts)[order.argsort()]


def _windows(steps: Sequence[Assess], model: Model) -> Windows:
    states = np.empty((WINDOW_DAYS, len(steps)), np.float32)
    values = np.full((len(model.channels), *states.shape), np.nan, np.float32)
    start = 0
    for layout, same in groupby(steps, attrgetter("layout")):
        own = [step.window for step in same]
        columns = layout.table(b"".join(own)).reshape(len(own), WINDOW_DAYS, -1).T
        rows = slice(start, start := start + len(own))
        states[:, rows] = columns[STATE]
        for place, column in places_of(layout, model.channels):
            values[place, :, rows] = columns[column]
    ages = np.array([step.day - step.run.start for step in steps])
    return Windows.of(model.channels, ages, as_running(states), values)


def _openings(steps: Sequence[Assess], model: Model) -> Floats:
    """A baseline keeps its own, which serves for every day after its last."""
    keys = [(step.baseline, min(step.day, step.baseline.last_day)) for step in steps]
    found, needed = {}, []
    for key in dict.fromkeys(keys):
        version, day, found[key] = key[0].opening
        if day != key[1] or version != model.version:
            needed.append(key)
    for (baseline, day), packed in _summarise_anew(needed, model):
        found[baseline, day] = packed
        baseline.opening = model.version, day, packed
    openings = np.frombuffer(b"".join(map(found.__getitem__, keys)))
    return openings.reshape(len(steps), len(Opening._fields), -1).transpose(1, 2, 0).copy()


def _summarise_anew(keys: Sequence[BaselineOn], model: Model) -> Iterator[tuple[BaselineOn, bytes]]:
    alike = defaultdict(list)
    for key in keys:  # by rough length, which makes few calls and little padding
        alike[key[0].channels, len(key[0].packed).bit_length()].append(key)
    parts = []
    for (channels, _), own in alike.items():
        days = np.array([day for _, day in own])
        rows = stacked_rows([each for each, _ in own])
        parts.append(baselines_on(days, rows, channels, model.channels))
    if parts:
        made = summarise_baselines(np.concatenate(parts, axis=-1), model.evidence.features.channels)
        packed = map(np.ndarray.tobytes, made.transpose(2, 0, 1).copy())
        yield from zip(chain.from_iterable(alike.values()), packed, strict=True)
