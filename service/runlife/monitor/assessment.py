"""Score a batch of days together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from runlife.arrays import Floats, Floats32
from runlife.condition.findings import Examination, Finding
from runlife.condition.signs import Signs
from runlife.condition.window import CONDITION_DAYS, NEEDED, ROWS_AT_ONCE, Window
from runlife.monitor.assessment_json import DECIMALS, Heading, describe
from runlife.monitor.history import as_running
from runlife.monitor.layout import STATE, places_of
from runlife.monitor.recent import Figures
from runlife.monitor.rules import AlertRules
from runlife.monitor.steps import Assess
from runlife.risk.baseline import Baseline, baselines_on, stacked_rows
from runlife.risk.baseline_summary import BaselineSummary, summarise_baselines
from runlife.risk.model import Model
from runlife.risk.observations import WINDOW_DAYS, Windows
from runlife.risk.summary import Summary, summarise_windows

_CELLS_AT_ONCE = 200_000  # so that the windows stay in the processor's cache while they are read

BaselineOn = tuple[Baseline, int]  # as it was known on a day


class Assessed(NamedTuple):
    body: bytes  # its event's data, without the closing brace
    figures: Figures
    examination: Examination
    row: int  # in the examination
    latest: Floats  # by the model's channels; NaN where a gauge is stale or stuck

    @property
    def findings(self) -> list[Finding]:
        return self.examination.findings.get(self.row, [])


def assess(steps: Sequence[Assess], model: Model, rules: AlertRules) -> Iterator[Assessed]:
    """One for each step, in order."""
    if not steps:
        return iter(())
    order = np.argsort([id(step.layout) for step in steps], kind="stable")
    grouped = [steps[position] for position in order.tolist()]
    pieces = [grouped[at : at + ROWS_AT_ONCE] for at in range(0, len(steps), ROWS_AT_ONCE)]
    examinations = [_examine(piece, rules) for piece in pieces]
    rows = [(each, row) for each in examinations for row in range(len(each.signs.scores))]
    summary = summarise_steps(grouped, model)
    scores = model.score_summary(
        summary,
        Signs.joined([each.signs for each in examinations]),
        [step.run.labels for step in grouped],
        np.array([step.run.inferred for step in grouped]),
        [step.past for step in grouped],
    )
    figures = np.vstack([scores.p_fail.T, scores.survival]).round(DECIMALS).tolist()
    headings = [
        Heading(
            step.well.well_id, step.day, step.run.start, step.run.inferred, each.findings.get(row)
        )
        for step, (each, row) in zip(grouped, rows, strict=True)
    ]
    columns = (
        describe(scores, model, headings),
        zip(*figures, strict=True),
        *zip(*rows, strict=True),
    )
    assessed = list(map(Assessed, *columns, summary.latest))
    return map(assessed.__getitem__, order.argsort().tolist())


def _examine(steps: Sequence[Assess], rules: AlertRules) -> Examination:
    settings = [
        rules.for_well(s.well.well_id, s.run.labels, s.well.desk.settings).condition_settings
        for s in steps
    ]
    limited = (limit.channel for each in dict.fromkeys(settings) for limit in each.limits)
    known = {name for layout in {step.layout for step in steps} for name in layout.channels}
    channels = tuple(name for name in dict.fromkeys((*NEEDED, *limited)) if name in known)
    return Examination(condition_window(steps, channels), [step.day for step in steps], settings)


def condition_window(steps: Sequence[Assess], channels: tuple[str, ...]) -> Window:
    states = np.empty((len(steps), CONDITION_DAYS), np.float32)
    values = np.full((len(channels), *states.shape), np.nan, np.float32)
    _fill(states, values, steps, channels)
    return Window.of(
        channels,
        as_running(states),
        values,
        np.array([step.day - step.run.start for step in steps]),
        np.array([step.run.inferred for step in steps]),
        [step.run.nameplate for step in steps],
    )


def summarise_steps(steps: Sequence[Assess], model: Model) -> Summary:
    """It is quickest when steps with the same layout stand together."""
    openings, channels = _openings(steps, model), model.evidence.features.channels
    size = _CELLS_AT_ONCE // (WINDOW_DAYS * max(1, len(channels)))
    pieces = (slice(start, start + size) for start in range(0, len(steps), size))
    parts = [
        summarise_windows(_windows(steps[piece], model), openings[..., piece], channels)
        for piece in pieces
    ]
    return Summary.joined(parts)


def _windows(steps: Sequence[Assess], model: Model) -> Windows:
    states = np.empty((WINDOW_DAYS, len(steps)), np.float32)
    values = np.full((len(model.channels), *states.shape), np.nan, np.float32)
    _fill(states.T, values.swapaxes(1, 2), steps, model.channels)
    ages = np.array([step.day - step.run.start for step in steps])
    return Windows.of(model.channels, ages, as_running(states), values)


def _fill(
    states: Floats32, values: Floats32, steps: Sequence[Assess], channels: tuple[str, ...]
) -> None:
    """Copy the steps' last days into (row, day) and (channel, row, day)."""
    start, days = 0, states.shape[1]
    for layout, same in groupby(steps, attrgetter("layout")):
        own = [step.window[-days * layout.row.size :] for step in same]
        table = layout.table(b"".join(own)).reshape(len(own), days, -1)
        rows = slice(start, start := start + len(own))
        states[rows] = table[..., STATE]
        for place, column in places_of(layout, channels):
            values[place, rows] = table[..., column]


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
    return openings.reshape(len(steps), len(BaselineSummary._fields), -1).transpose(1, 2, 0).copy()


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
