"""Score a batch of days together."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from runlife.arrays import Floats, Floats32
from runlife.condition.belief import Belief, believe
from runlife.condition.examination import Examination, Settings
from runlife.condition.findings import Finding
from runlife.condition.window import NEEDED, Window
from runlife.monitor.assessment_json import DECIMALS, Headings, describe
from runlife.monitor.history import as_running
from runlife.monitor.layout import STATE, places_of
from runlife.monitor.recent import Figures
from runlife.monitor.rules import AlertRules, WellRules
from runlife.monitor.steps import Assess
from runlife.risk.baseline import Baseline, baselines_on, stacked_rows
from runlife.risk.baseline_summary import BaselineSummary, summarise_baselines
from runlife.risk.model import Model
from runlife.risk.observations import WINDOW_DAYS, Windows
from runlife.risk.summary import Summary, summarise_windows

BaselineOn = tuple[Baseline, int]  # as it was known on a day


class HeldTo(NamedTuple):
    """A well's rules, and what every day needs of them: a pydantic model is slow to look into."""

    rules: WellRules
    memory_days: int
    calm_below: tuple[float, ...]
    console_url: str


class Assessed(NamedTuple):
    body: bytes  # its event's data, without the closing brace
    figures: Figures
    examination: Examination
    row: int  # in the examination
    latest: Floats  # (row, the model's channel): NaN where a gauge is stale or stuck
    held: HeldTo

    @property
    def findings(self) -> list[Finding]:
        return self.examination.findings.get(self.row, [])


def assess(steps: Sequence[Assess], model: Model, rules: AlertRules) -> Iterator[Assessed]:
    """One for each step, in order."""
    if not steps:
        return iter(())
    days = StepDays(steps)
    held, settings = _held_to(steps, model, rules)
    examination = _examine(days, settings)
    summary = summarise_steps(days, examination.belief, model)
    scores = model.score_summary(
        summary,
        examination.signs,
        [step.run.labels for step in steps],
        days.run_inferred,
        [step.past for step in steps],
    )
    figures = np.vstack([scores.p_fail.T, scores.survival]).round(DECIMALS).tolist()
    names = [step.well.well_id for step in steps]
    headings = Headings(names, days.days, days.age_days, days.run_inferred, examination)
    bodies, rows = describe(scores, model, headings), range(len(steps))
    columns = bodies, zip(*figures, strict=True), repeat(examination), rows, repeat(summary.latest)
    return map(tuple.__new__, repeat(Assessed), zip(*columns, held, strict=False))


def _held_to(
    steps: Sequence[Assess], model: Model, rules: AlertRules
) -> tuple[list[HeldTo], list[Settings]]:
    """Each has one for each step."""
    keys: list[Hashable] = [step.well.desk.settings for step in steps]
    if rules.overrides:  # runs with the same labels share one object
        keys = [(s.well.well_id, id(s.run.labels), s.well.desk.settings) for s in steps]
    found = {}
    for key, step in dict(zip(keys, steps, strict=True)).items():
        own = rules.for_well(step.well.well_id, step.run.labels, step.well.desk.settings)
        levels = own.for_model(model)
        held = HeldTo(levels, levels.memory_days, levels.calm_below, rules.console_url)
        found[key] = held, own.condition_settings
    return [found[key][0] for key in keys], [found[key][1] for key in keys]


class StepDays:
    """The days of some steps' tapes, end to end."""

    def __init__(self, steps: Sequence[Assess]) -> None:
        self.steps = steps
        alike = defaultdict(list)
        for tape in dict.fromkeys([step.tape for step in steps]):
            alike[tape.layout].append(tape)
        offsets, length = {}, 0
        for tape in chain.from_iterable(alike.values()):
            offsets[tape] = length - tape.first_day
            length += tape.last_day - tape.first_day + 1
        self._tables = {
            layout: layout.table(b"".join([tape.rows for tape in own]))
            for layout, own in alike.items()
        }
        self.running = as_running(np.concatenate([t[:, STATE] for t in self._tables.values()]))
        self.channels = {name for layout in alike for name in layout.channels}
        self.days = np.array([step.day for step in steps])
        self.ends = self.days + [offsets[step.tape] for step in steps]
        self.age_days = self.days - [step.run.start for step in steps]
        self.run_inferred = np.array([step.run.inferred for step in steps])

    def values(self, channels: tuple[str, ...]) -> Floats32:
        """(channel, day)"""
        values, start = np.full((len(channels), len(self.running)), np.nan, np.float32), 0
        for layout, table in self._tables.items():
            days = slice(start, start := start + len(table))
            for place, column in places_of(layout, channels):
                values[place, days] = table[:, column]
        return values

    def window(self, channels: tuple[str, ...]) -> Window:
        plates = [step.run.nameplate for step in self.steps]
        rows = self.ends, self.age_days, self.run_inferred, plates
        return Window.along(channels, self.running, self.values(channels), *rows)


def _examine(days: StepDays, settings: Sequence[Settings]) -> Examination:
    limited = (limit.channel for each in dict.fromkeys(settings) for limit in each.limits)
    channels = tuple(name for name in dict.fromkeys((*NEEDED, *limited)) if name in days.channels)
    early = [step.baseline.early_on(step.day) for step in days.steps]
    return Examination(believe(days.window(channels)), days.days.tolist(), settings, early)


def summarise_steps(days: StepDays, belief: Belief, model: Model) -> Summary:
    openings, channels = _openings(days.steps, model), model.evidence.features.channels
    lines = days.running, days.values(model.channels), days.ends
    believed = belief.hide(model.channels, *lines, WINDOW_DAYS)
    windows = Windows.of(model.channels, days.age_days, *believed)
    return summarise_windows(windows, openings, channels)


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
