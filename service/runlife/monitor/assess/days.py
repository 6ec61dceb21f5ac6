"""Believe and assess a batch of days together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, compress

import numpy as np

from runlife.condition.belief.decision import Belief, believe
from runlife.condition.examination import Examination, Settings
from runlife.condition.normal.gauges import read_gauges
from runlife.condition.operating import CHANNELS as OF_THE_PUMP
from runlife.condition.window import NEEDED, WATCHED, Window
from runlife.core.arrays import Bools, Floats, Floats32, Ints
from runlife.monitor.apply.steps import Assess
from runlife.monitor.assess.drivers import Drivers
from runlife.monitor.assess.pumps import OnCurves, on_curves, pumps_in
from runlife.monitor.state.history import as_running
from runlife.monitor.state.layout import STATE, places_of
from runlife.monitor.state.rule_memory import packed
from runlife.pump.curves import NO_CATALOGUE, Catalogue
from runlife.risk.features.baseline import Baseline, baselines_on, stacked_rows
from runlife.risk.features.baseline_summary import BaselineSummary, summarise_baselines
from runlife.risk.features.observations import WINDOW_DAYS, Windows
from runlife.risk.features.summary import Summary, summarise_windows
from runlife.risk.model import Model, Scores

DECIMALS = 6
_WORTH_A_THREAD = 500  # rows
BaselineOn = tuple[Baseline, int]  # as it was known on a day


@dataclass(frozen=True)
class Assessments:
    """What is made of a batch of running days, as columns. Nothing here is text yet."""

    model: Model
    well_ids: Sequence[str]
    days: Ints
    age_days: Ints
    run_inferred: Bools
    examination: Examination
    scores: Scores
    latest: Floats  # (row, the model's channel): NaN where a gauge is stale or stuck
    on_curves: OnCurves | None = None

    @cached_property
    def months(self) -> list[float]:
        """The 30-day chances, as they are published."""
        return list(self._figures[1].tolist())

    @cached_property
    def remembered(self) -> list[bytes]:
        """The three chances and the survival, as the rules keep them."""
        return packed(self.days, self._figures)

    @cached_property
    def _figures(self) -> Floats:
        return np.vstack([self.scores.p_fail.T, self.scores.survival]).round(DECIMALS)

    @cached_property
    def drivers(self) -> Drivers:
        return Drivers(self.scores, self.model)

    @cached_property
    def with_news(self) -> Bools:
        """Where anything is found, passed, lost, in doubt or down."""
        marked = np.zeros(len(self.days), bool)
        marked[list(self.examination.with_news)] = True
        return marked

    def unseen(self, row: int) -> frozenset[str]:
        """The channels that have no live gauge."""
        return _marked(WATCHED + self.model.channels, self._is_unseen[row].tobytes())

    @cached_property
    def _is_unseen(self) -> Bools:
        return np.hstack([self.examination.is_unseen, np.isnan(self.latest)])


@lru_cache(maxsize=4096)
def _marked(channels: tuple[str, ...], marks: bytes) -> frozenset[str]:
    return frozenset(compress(channels, marks))


def assess(
    steps: Sequence[Assess],
    model: Model,
    settings: Sequence[Settings],
    catalogue: Catalogue = NO_CATALOGUE,
) -> Assessments:
    """A row for each step, with the settings that each is held to. There must be at least one."""
    days = StepDays(steps)
    labels, pasts = [step.run.labels for step in steps], [step.past for step in steps]
    pumps = pumps_in(labels, catalogue)
    belief = _believe(days, settings, OF_THE_PUMP if pumps else ())
    with ThreadPoolExecutor(1) as beside:  # the gauges' kernel needs no interpreter
        is_long = len(steps) > _WORTH_A_THREAD
        reading = beside.submit(read_gauges, belief.window) if is_long else None
        early = [step.baseline.early_on(step.day) for step in steps]
        summary = summarise_steps(days, belief, model)
    gauges = reading.result() if reading else None
    examination = Examination(belief, days.days.tolist(), settings, early, gauges)
    curves = on_curves(examination, days.days, pumps)
    scores = model.score_summary(summary, examination.signs, labels, days.run_inferred, pasts)
    rows = [step.well.well_id for step in steps], days.days, days.age_days, days.run_inferred
    return Assessments(model, *rows, examination, scores, summary.latest, curves)


class StepDays:
    """The days of some steps' windows, end to end."""

    def __init__(self, steps: Sequence[Assess]) -> None:
        self.steps = steps
        alike = defaultdict(list)
        for window in dict.fromkeys([step.window for step in steps]):
            alike[window.layout].append(window)
        offsets, length = {}, 0
        for window in chain.from_iterable(alike.values()):
            offsets[window] = length - window.first_day
            length += window.last_day - window.first_day + 1
        self._tables = {
            layout: layout.table(b"".join([window.rows for window in own]))
            for layout, own in alike.items()
        }
        self.running = as_running(np.concatenate([t[:, STATE] for t in self._tables.values()]))
        self.channels = {name for layout in alike for name in layout.channels}
        self.days = np.array([step.day for step in steps])
        self.ends = self.days + [offsets[step.window] for step in steps]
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


def _believe(days: StepDays, settings: Sequence[Settings], also: Sequence[str]) -> Belief:
    limited = (limit.channel for each in dict.fromkeys(settings) for limit in each.limits)
    wanted = dict.fromkeys((*NEEDED, *limited, *also))
    channels = tuple(name for name in wanted if name in days.channels)
    return believe(days.window(channels))


def summarise_steps(days: StepDays, belief: Belief, model: Model) -> Summary:
    openings, channels = _openings(days.steps, model), model.evidence.features.channels
    lines = days.running, days.values(model.channels), days.ends
    believed = belief.hide(model.channels, *lines, WINDOW_DAYS)
    windows = Windows.of(model.channels, days.age_days, *believed)
    return summarise_windows(windows, openings, channels)


def _openings(steps: Sequence[Assess], model: Model) -> Floats:
    """A baseline keeps its own, which serves for every day after its last."""
    keys = [
        (s.baseline, s.day if s.day < s.baseline.last_day else s.baseline.last_day) for s in steps
    ]
    found, needed = {}, []
    for key in dict.fromkeys(keys):
        version, day, found[key] = key[0].opening
        if day != key[1] or version != model.version:
            needed.append(key)
    for (baseline, day), made in _summarise_anew(needed, model):
        found[baseline, day] = made
        baseline.opening = model.version, day, made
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
        each = map(np.ndarray.tobytes, made.transpose(2, 0, 1).copy())
        yield from zip(chain.from_iterable(alike.values()), each, strict=True)
