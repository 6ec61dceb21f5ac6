"""One run as fitting sees it, and what the monitor would have seen on any of its days."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from runlife.condition.belief.decision import Belief, believe
from runlife.condition.signs import Signs, Witnesses
from runlife.condition.window import CONDITION_DAYS, NEEDED, NO_NAMEPLATE, Nameplate, Window
from runlife.core.arrays import Bools, Floats32, Ints
from runlife.records.channels import FREQUENCY_CHANNEL, SPECS
from runlife.risk.features.baseline import BASELINE_READINGS, first_readings
from runlife.risk.features.observations import WINDOW_DAYS, Observations, Windows, select_channels

NEAR_DAYS = 45  # to a failure
_STIRRED_DAYS = 21
_MOST_PARTS = 128  # of a batch: each brings a whole run into memory, however few its rows


class Tally(NamedTuple):
    """A run's days, counted."""

    spanned: int
    running: int
    near: int  # of the running ones, as the next two are
    stirred: int
    readings: dict[str, int]  # by channel


@dataclass(frozen=True, eq=False)
class RunOutline(ABC):
    """A run, wherever its readings are. Days are day numbers (`date.toordinal()`)."""

    well_id: str
    start_day: int
    end_day: int
    failed: bool
    cause: str | None
    labels: Mapping[str, str]

    @property
    @abstractmethod
    def tally(self) -> Tally: ...

    @abstractmethod
    def opened(self) -> "RunHistory":
        """With its readings. They may have to be fetched, so it is not to be held for long."""

    def is_near(self, days: Ints) -> Bools:
        return self.failed & (days >= self.end_day - NEAR_DAYS)


class Opening(NamedTuple):
    """A run's baseline, from which that of any day is had by hiding the later readings."""

    readings: Floats32  # (VALUE | FREQUENCY | the day, reading, channel)
    last_day: int


@dataclass(frozen=True, eq=False)
class RunHistory(RunOutline):
    """One run with its readings, as `fit_model` takes it. Days are as `date.toordinal()` gives.

    Args:
        well_id: The well.
        start_day: The run's first day.
        end_day: Its last. If it goes on, the last on which it is known to be in the well.
        failed: False if it still runs, or was pulled.
        cause: Of the failure.
        labels: Such as the field.
        channels: The names of the columns of `values`.
        first_day: The day of the first row of the next two.
        running: By day: 1 running, 0 stopped, NaN no record.
        values: By day and channel, with NaN for no reading.
        nameplate: The pump's ratings.

    Example:
        >>> running, amps = np.ones(30, np.float32), np.full((30, 1), 41, np.float32)
        >>> run = RunHistory(
        ...     "487", 738_000, 738_029, True, "scale", {}, ("current_a",), 738_000, running, amps)
        >>> from runlife.risk import fit_model
        >>> fit_model([run]).summary()["fitted_on"]["failures"]
        1
    """

    channels: tuple[str, ...]
    first_day: int
    running: Floats32
    values: Floats32
    nameplate: Nameplate = NO_NAMEPLATE

    def opened(self) -> "RunHistory":
        return self

    def running_days(self) -> Ints:
        return self.first_day + np.flatnonzero(self.running == 1)

    @cached_property
    def tally(self) -> Tally:
        days = self.running_days()
        read = ~np.isnan(self.values[days - self.first_day])
        readings = dict(zip(self.channels, read.sum(axis=0).tolist(), strict=True))
        near, stirred = (int(np.count_nonzero(each)) for each in (self.is_near(days), self.stirred))
        return Tally(len(self.running), len(days), near, stirred, readings)

    @cached_property
    def stirred(self) -> Bools:
        """By running day: whether an extra channel that rests, at zero at first, has lately risen.

        These are the days that will be rated highest. They are rare, so a thin sample of them
        would hold too few of those that came to nothing.
        """
        is_running, is_extra = self.running == 1, [name not in SPECS for name in self.channels]
        if not (any(is_extra) and is_running.any()):
            return np.zeros(np.count_nonzero(is_running), bool)
        values = self.values[is_running][:, is_extra]
        values = values[:, (values == 0).any(axis=0)]
        row = np.arange(len(values))
        last = np.maximum.accumulate(~np.isnan(values) * row[:, None], axis=0)
        steps = np.diff(np.take_along_axis(values, last, axis=0), axis=0, prepend=np.nan)
        rests = 2 * (np.abs(steps) > 0).sum(axis=0) < (~np.isnan(values)).sum(axis=0)
        rose = (steps[:, rests] > 0).any(axis=1)
        stirred: Bools = row - np.maximum.accumulate(np.where(rose, row, -np.inf)) < _STIRRED_DAYS
        return stirred

    @cached_property
    def opening(self) -> Opening:
        used, count = first_readings(~np.isnan(self.values) & (self.running == 1)[:, None])
        rows, columns = used.nonzero()
        readings = np.full((3, BASELINE_READINGS, len(self.channels)), np.nan, np.float32)
        frequency = select_channels(self.values[rows], self.channels, (FREQUENCY_CHANNEL,))[:, 0]
        readings[:, count[used] - 1, columns] = self.values[used], frequency, self.first_day + rows
        return Opening(readings, self.first_day + int(rows[-1]) if len(rows) else 0)

    def observe(self, wanted: tuple[str, ...], days: Ints) -> Observations:
        """What the monitor would have seen on each of these days."""
        return observe([RunDays(self, days)], wanted)

    def signs(self, days: Ints) -> Signs:
        return self.observe((), days).signs


@dataclass(frozen=True, eq=False, kw_only=True)
class ExaminedRun(RunHistory):
    """A run that many fits will look at, with what none of them changes worked out once."""

    signs_by_day: Signs  # from `first_day`, as `Signs.summed` gives them
    whole_opening: Opening  # it serves too where the run's later days are cut off

    @cached_property
    def opening(self) -> Opening:
        return self.whole_opening


class RunDays(NamedTuple):
    run: RunHistory
    days: Ints  # some of its running days


def in_batches(sizes: Sequence[int], rows: int) -> Iterator[list[tuple[int, slice]]]:
    """Cut things of these sizes into batches of at most so many rows, as places and slices.

    >>> [[(at, part.start, part.stop) for at, part in each] for each in in_batches([1, 0, 4], 3)]
    [[(0, 0, 1), (2, 0, 2)], [(2, 2, 4)]]
    """
    batch, room = [], rows
    for place, size in enumerate(sizes):
        start = 0
        while start < size:
            end = min(size, start + room)
            batch.append((place, slice(start, end)))
            room, start = room - (end - start), end
            if not room or len(batch) == _MOST_PARTS:
                yield batch
                batch, room = [], rows
    if batch:
        yield batch


def observe(parts: Sequence[RunDays], wanted: tuple[str, ...]) -> Observations:
    """A row for each day of each part."""
    days = np.concatenate([part.days for part in parts])
    owner = np.arange(len(parts)).repeat([len(part.days) for part in parts])
    line, ends = _end_to_end(parts, wanted, WINDOW_DAYS)
    ages = days - np.array([part.run.start_day for part in parts])[owner]

    openings = [part.run.opening for part in parts]
    known_on = np.minimum(days, np.array([each.last_day for each in openings])[owner])
    _, firsts, own = np.unique(owner << 32 | known_on, return_index=True, return_inverse=True)
    readings = [
        select_channels(opening.readings, part.run.channels, wanted)
        for opening, part in zip(openings, parts, strict=True)
    ]
    dated = np.array(readings).transpose(1, 3, 2, 0).take(owner[firsts], axis=-1)
    baselines = np.where(dated[-1] <= known_on[firsts], dated[:-1], np.float32("nan"))
    belief = believe(condition_window(parts, NEEDED))
    windows = Windows.of(wanted, ages, *belief.hide(wanted, line[0], line[1:], ends, WINDOW_DAYS))
    return Observations(windows, baselines, own, _signs_on(parts, belief))


def _signs_on(parts: Sequence[RunDays], belief: Belief) -> Signs:
    kept = [
        run.signs_by_day[days - run.first_day]
        for run, days in parts
        if isinstance(run, ExaminedRun)
    ]
    return Signs.joined(kept) if len(kept) == len(parts) else Witnesses.of(belief).signs()


def condition_window(parts: Sequence[RunDays], wanted: tuple[str, ...]) -> Window:
    """With those of the wanted channels that any of the runs has."""
    known = {name for part in parts for name in part.run.channels}
    channels = tuple(name for name in wanted if name in known)
    line, ends = _end_to_end(parts, channels, CONDITION_DAYS)
    ages = np.concatenate([days - run.start_day for run, days in parts])
    inferred = np.zeros(len(ages), bool)
    nameplates = [plate for run, days in parts for plate in [run.nameplate] * len(days)]
    return Window.along(channels, line[0], line[1:], ends, ages, inferred, nameplates)


def _end_to_end(
    parts: Sequence[RunDays], channels: tuple[str, ...], width: int
) -> tuple[Floats32, Ints]:
    """The days that the windows cover, as (running | channel, day), and where each one ends."""
    sizes = np.array([len(part.days) for part in parts])
    rows = np.concatenate([days - run.first_day for run, days in parts])
    cuts = sizes.cumsum() - sizes
    lows, highs = np.minimum.reduceat(rows, cuts) + 1 - width, np.maximum.reduceat(rows, cuts) + 1
    ends = (highs - lows).cumsum()
    line = np.full((1 + len(channels), ends[-1]), np.nan, np.float32)
    for (run, _), low, high, end in zip(
        parts, lows.clip(0).tolist(), highs.tolist(), ends.tolist(), strict=True
    ):
        own = line[:, end - (high - low) : end]
        own[0] = run.running[low:high]
        own[1:] = select_channels(run.values[low:high], run.channels, channels).T
    return line, rows + (ends - highs).repeat(sizes)
