"""Fold many readings a day into days: the one folding for files, HTTP and Kafka.

A value is the mean of the day's running readings. `current_max_a` is the greatest of all, so that
the peak at a trip counts. A setting that most rows lack stands until its next value, and is
weighted by time. `stop_reason` is the last one given while the pump stood. Where both downhole
pressures are dead, temperatures and vibration that mostly stick are dropped with them.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from runlife.records.channels import SPECS
from runlife.records.stops import STOP_KIND
from runlife.tables.columns.header import Column
from runlife.tables.folding.calendar import Integers
from runlife.tables.folding.counters import (
    DROPOUT,
    after_lone_zeros,
    dropouts,
    medians,
    with_restarts,
)
from runlife.tables.folding.digest import SLOT, SPAN, Spread
from runlife.tables.folding.running import SIGNALS, Carry, DayFrame, DayRun, Series, day_run, hold
from runlife.tables.options import FileMap
from runlife.tables.telemetry.channels import DOWNHOLE, DROPPED, ZERO, Values, limits_of
from runlife.tables.telemetry.derived import complete

ROW = ""  # the channel that marks a row, whatever values it has

_EXTREMES = ("current_a", "current_min_a", "current_max_a", STOP_KIND)
_METER, _DRIVE = "meter", "drive"
SUMMED = tuple(name for name, spec in SPECS.items() if spec.is_total)
_SETTINGS = tuple(name for name, spec in SPECS.items() if spec.is_setting and not spec.is_total)
_NOT_MEANS = (ROW, "state", *_EXTREMES[1:], *SUMMED)
_PRESSURES = DOWNHOLE[:2]
_ON_THE_GAUGE = (*DOWNHOLE[2:], "vibration_g")


class Dropped(NamedTuple):
    field: str
    reason: str
    counts: Values  # of each well


class Folded(NamedTuple):
    """One day of several wells."""

    run: DayRun
    channels: Mapping[str, Series]
    values: dict[str, Values]
    dropped: list[Dropped]
    after: Carry


def part_name(column: Column, field: str | None = None) -> str:
    """What a column is folded under. A meter, a phase and the drive's side are parts of a field."""
    field, meaning = field or column.field or "", column.meaning
    if meaning and meaning.meter:
        return f"{field}\t{_METER}"
    if meaning and meaning.drive:
        return f"{field}\t{_DRIVE}\t{column.name}"
    return f"{field}\t{meaning.phase}" if meaning and meaning.phase else field


def field_of(name: str) -> str:
    return name.partition("\t")[0]


def has_extremes(name: str) -> bool:
    """Whether its least or its greatest reading counts."""
    return field_of(name) in _EXTREMES or name.endswith(f"\t{_METER}")


def off_levels(names: Sequence[str]) -> Values:
    return np.array([SIGNALS.get(field_of(name), 0.0) for name in names])


def by_channel(spread: Spread, names: Sequence[str], wells: int) -> dict[str, Series]:
    """Its series rise, and each is the name's place × `wells` + the well's."""
    whole = Series(spread.series % wells * SPAN + spread.seconds, *spread[2:])
    edges = np.searchsorted(spread.series, np.arange(len(names) + 1) * wells).tolist()
    spans = zip(names, edges, edges[1:], strict=False)
    return {name: whole.part(first, last) for name, first, last in spans if first < last}


def fold_day(frame: DayFrame, channels: Mapping[str, Series], file_map: FileMap) -> Folded:
    """`channels` has ROW, with a key for every reading."""
    gap = file_map.max_gap_hours or (24 if file_map.on_change else None)
    meters = {field_of(n): each for n, each in channels.items() if n.endswith(f"\t{_METER}")}
    channels = _whole_channels(channels)
    day = _Day(frame, day_run(frame, channels[ROW].keys, channels, gap))
    day.drop_frozen(channels)
    for field, series in channels.items():
        if field in SUMMED:
            day.add_up(field, series)
        elif field not in _NOT_MEANS:
            day.average(field, series)
    carried = (name.removesuffix(":last") for name in frame.before if name.endswith(":last"))
    for field in dict.fromkeys([*channels, *carried]):
        if field in _SETTINGS or (file_map.on_change and field not in _NOT_MEANS):
            day.weigh_by_time(field, channels.get(field), file_map.on_change)
    for field, series in meters.items():
        day.read_meter(field, series)
    day.pick_extremes(channels)
    day.pick_reason(channels.get(STOP_KIND))
    day.unless_given("run_hours", np.round(day.run.hours, 3))
    day.unless_given("starts", np.minimum(day.run.starts, limits_of("starts")[1]))
    values = {field: np.round(each, 6) for field, each in day.values.items()}
    complete(values)
    # A well with no reading today hands on what it had.
    present = day.by_well(day.run.keys) > 0
    after = {
        name: np.where(present, day.after.get(name, np.nan), frame.carried(name))
        for name in frame.before | day.after
    }
    return Folded(day.run, channels, values, day.dropped, after)


def _whole_channels(parts: Mapping[str, Series]) -> dict[str, Series]:
    """A well's own channel, else the mean of its phases, else the drive's side of it."""
    channels = {name: each for name, each in parts.items() if "\t" not in name}
    phases: dict[str, list[Series]] = {}
    drives = []
    for name in sorted(parts.keys() - channels.keys()):
        field, part, *own_name = name.split("\t", 2)
        if part == _DRIVE:
            drives.append((field, own_name[0], parts[name]))
        elif part != _METER:
            phases.setdefault(field, []).append(_usable(parts[name]))
    for field, own in phases.items():
        if (plain := channels.get(field)) and f"{field}\tb" in parts:
            # Beside "Current B", "Current A" is a phase and not a current in amperes.
            a, b = (parts.get(f"{field}\t{each}", plain.part(0, 0)).keys // SPAN for each in "ab")
            is_phase = np.isin(plain.keys // SPAN, np.setdiff1d(b, a))
            own.append(_usable(plain.where(is_phase)))
            channels[field] = plain.where(~is_phase)
        keys, *figures = Series.joined(own)
        keys, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
        _fill(channels, field, Series(keys, *(np.bincount(places, f) / counts for f in figures)))
    for field, name, series in drives:
        _fill(channels, name, _fill(channels, field, series))
    return {name: each for name, each in channels.items() if len(each.keys)}


def _fill(channels: dict[str, Series], field: str, series: Series) -> Series:
    """Give the series to the wells that lack the field. Returns what is left of it."""
    known = channels.get(field, series.part(0, 0))
    is_spare = np.isin(series.keys // SPAN, known.keys // SPAN)
    both = Series.joined([known, series.where(~is_spare)])
    channels[field] = both.take(np.argsort(both.keys, kind="stable"))
    return series.where(is_spare)


class _Day:
    def __init__(self, frame: DayFrame, run: DayRun) -> None:
        self.frame, self.run = frame, run
        self.values: dict[str, Values] = {}
        self.dropped: list[Dropped] = []
        self.after = dict(run.after)
        self._wells = len(frame.is_last)
        self._has_stops = bool((run.statuses == 0).any())

    def by_well(self, keys: Integers, weights: Values | None = None) -> Values:
        return np.bincount(keys // SPAN, weights, self._wells).astype(np.float64)

    def running(self, series: Series) -> Series:
        return series.where(self.run.status_at(series.keys) != 0) if self._has_stops else series

    def add_up(self, field: str, series: Series) -> None:
        keys, values, _, _ = _usable(series)
        count, sums = self.by_well(keys), self.by_well(keys, values)
        impossible = count * (sums > limits_of(field)[1])
        self.values[field] = np.where(count > impossible, sums, np.nan)
        self._drop(field, "adds up to more than a day can hold", impossible)

    def read_meter(self, field: str, series: Series) -> None:
        """What a running total gained since its last reading. Being set back is no gain."""
        series = _usable(series)
        # A zero is left out at once, for the reading that would tell may come only tomorrow.
        is_out = dropouts(series.keys // SPAN, series.highs)
        self._drop(field, DROPOUT, self.by_well(series.keys[is_out]))
        hidden = np.roll(after_lone_zeros(series.keys // SPAN, series.highs), 1)
        keys, _, lows, highs = series.where(is_kept := ~is_out & (series.highs != 0))
        wells = keys // SPAN
        before = self.frame.yesterdays(f"{field}:meter")[wells]
        previous = np.where(np.diff(wells, prepend=-1) != 0, before, np.roll(highs, 1))
        previous = np.where(np.isnan(previous) & (highs > lows), lows, previous)
        gains = with_restarts(wells, highs - previous, highs, hidden[is_kept])
        rose = ~np.isnan(gains)
        sums = self.by_well(keys[rose], gains[rose])
        is_possible = (self.by_well(keys[rose]) > 0) & (sums <= limits_of(field)[1])
        self.unless_given(field, np.where(is_possible, sums, np.nan))
        self.after[f"{field}:meter"] = _last(self._wells, wells, highs)

    def average(self, field: str, series: Series) -> None:
        series = self.running(series)
        keys, values, _, _ = _usable(series)
        with np.errstate(invalid="ignore"):
            self.values[field] = self.by_well(keys, values) / self.by_well(keys)
        if len(keys) < len(series.keys):
            dead = self.by_well(series.keys[series.values == ZERO])
            self._drop(field, "reads zero, as a dead gauge does", dead)

    def weigh_by_time(self, field: str, series: Series | None, on_change: bool) -> None:
        """For a value that is sent only when it changes. A setting that most rows lack is one."""
        run, before = self.run, self.frame.yesterdays(f"{field}:last")
        held = hold(run.keys, series, before)
        last = np.diff(run.keys // SPAN, append=-1) != 0
        self.after[f"{field}:last"] = after = np.full(self._wells, np.nan)
        after[run.keys[last] // SPAN] = np.where(np.isfinite(held), held, np.nan)[last]
        sent = self.by_well(series.keys) if series else np.zeros(self._wells)
        is_held = (2 * sent < self.by_well(run.keys)) | on_change
        if not is_held.any():
            return
        used = np.isfinite(held) & (run.statuses != 0)
        keys, weights = run.keys[used], run.lasts[used]
        early = run.run_over * np.isfinite(before)
        seconds = self.by_well(keys, weights) + early
        sums = self.by_well(keys, weights * held[used]) + early * np.nan_to_num(before)
        plain = self.values.get(field, np.full(self._wells, np.nan))
        is_held &= (seconds > 0) & (run.states != 0)
        self.values[field] = np.where(is_held, sums / np.maximum(seconds, 1), plain)

    def drop_frozen(self, channels: dict[str, Series]) -> None:
        """One gauge measures all of these. When it dies, its temperatures stick, but for blips."""
        pressures = [channels[field] for field in _PRESSURES if field in channels]
        if not any(np.isinf(each.values).any() for each in pressures):
            return
        for field in (each for each in _ON_THE_GAUGE if each in channels):
            keys, values, _, _ = series = channels[field]
            held = np.array([hold(keys, each, np.full(self._wells, np.nan)) for each in pressures])
            silent = np.isinf(held).sum(axis=0)
            dead = (silent > 0) & ~np.isfinite(held).any(axis=0)
            usual = medians(keys // SPAN, np.where(dead & np.isfinite(values), values, np.nan))
            # One pressure can be zero by itself, so beside it only a zero is a stuck value.
            stuck = (values == ZERO) | ((np.abs(values - usual) < 1e-6) & (silent > 1))
            is_stuck = 2 * self.by_well(keys[dead & stuck]) > self.by_well(keys[dead])
            lost = dead & is_stuck[keys // SPAN] & np.isfinite(values)
            channels[field] = series._replace(values=np.where(lost, DROPPED, values))
            reason = "never changes, and its gauge's pressures are dead"
            self._drop(field, reason, self.by_well(keys[lost]))

    def pick_extremes(self, channels: Mapping[str, Series]) -> None:
        """Any stop would make the least current zero; the peak at a trip does count."""
        for source in ("current_min_a", "current_a"):
            if source in channels:
                keys, _, lows, _ = _usable(self.running(channels[source]))
                self.unless_given("current_min_a", self._pick(np.fmin, keys, lows))
        for source in ("current_max_a", "current_a"):
            if source in channels:
                keys, _, _, highs = _usable(channels[source])
                peaks = self._pick(np.fmax, keys, highs)
                if source == "current_a":
                    peaks[self.run.states == 0] = np.nan
                self.unless_given("current_max_a", peaks)

    def pick_reason(self, series: Series | None) -> None:
        since = self.after["stopped_since"] - self.frame.start
        present = np.where(since < 0, self.frame.carried("stop_kind"), np.nan)
        if series:
            keys, _, _, kinds = _usable(series)
            wells, seconds = np.divmod(keys, SPAN)
            stood = self.run.status_at(keys) == 0
            # A running row may say "OK", so it speaks only where no stopped one does.
            self.values[STOP_KIND] = _last(self._wells, wells[stood], kinds[stood])
            self.unless_given(STOP_KIND, _last(self._wells, wells, kinds))
            # A reason is often entered a moment before the pump is stopped.
            own = (seconds >= since[wells] - SLOT) & (stood | (kinds > 0))
            given = _last(self._wells, wells[own], kinds[own])
            present = np.where(np.isnan(given), present, given)
        self.after["stop_kind"] = present

    def unless_given(self, field: str, values: Values) -> None:
        given = self.values.get(field, values)
        self.values[field] = np.where(np.isnan(given), values, given)

    def _pick(self, choose: np.ufunc, keys: Integers, values: Values) -> Values:
        wells = keys // SPAN
        firsts = np.flatnonzero(np.diff(wells, prepend=-1))
        picked = np.full(self._wells, np.nan)
        picked[wells[firsts]] = choose.reduceat(values, firsts)
        return picked

    def _drop(self, field: str, reason: str, counts: Values) -> None:
        if counts.any():
            self.dropped.append(Dropped(field, reason, counts))


def _usable(series: Series) -> Series:
    return series.where(np.isfinite(series.values))


def _last(count: int, wells: Integers, values: Values) -> Values:
    found, last = np.full(count, np.nan), np.diff(wells, append=-1) != 0
    found[wells[last]] = values[last]
    return found
