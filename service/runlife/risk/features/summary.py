"""A window of days boiled down to a few means, with dead gauges and speed taken out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np

from runlife.core.arrays import Floats, Floats32, Ints
from runlife.core.kernels import kernel, kernel_part
from runlife.records.channels import FREQUENCY_CHANNEL
from runlife.risk.features.baseline_summary import BaselineSummary, summarise_baselines
from runlife.risk.features.channels import Channel
from runlife.risk.features.dead_gauges import DEAD_UNLESS_REPEATED, SOUND, Doubts, doubts_about
from runlife.risk.features.observations import (
    DAYS_AGO,
    RISE_DAYS,
    WINDOW_DAYS,
    Observations,
    Windows,
)
from runlife.risk.features.speed import typical_frequency

STALE_DAYS = 10  # an older reading says nothing of today
SCATTER_DAYS = 14
STOP_DAYS = 30
STUCK_READINGS = 5
_FEWEST_DAYS_FOR_STOPS = 7

NOW, FORTNIGHT, WEEKS_AGO, MONTH_AGO = range(4)
# The days of the window in each of those means, and how much each day counts.
_SPAN_DAYS = WINDOW_DAYS - np.array([(STALE_DAYS, 0), (14, 0), (28, 10), (WINDOW_DAYS, 28)])
SPANS = np.array([np.isin(range(WINDOW_DAYS), range(*days)) for days in _SPAN_DAYS], np.float64)
SPANS[NOW] *= np.exp(-DAYS_AGO / 3)

_FLAGS = ("can_stick", "restless", "counts_events")
_KIND = np.dtype([("exponent", np.float64), *((flag, bool) for flag in _FLAGS)], align=True)
# What the kernel finds for each channel: the means, the rises, and these.
_RISES, _SCATTER, _LATEST = len(SPANS), -2, -1


@dataclass(frozen=True)
class Summary:
    """One row for each well-day. Means are at the fleet's typical frequency; NaN is unknown."""

    age_days: Floats  # (row,)
    stops: Floats  # (row,)
    frequency: Floats  # (row,): the setting in force
    latest: Floats  # (row, channel), as it was read
    means: Floats  # (row, span, channel)
    scatter: Floats  # (row, channel)
    baseline: Floats  # (row, channel)
    baseline_scatter: Floats  # (row, channel)
    baseline_as_read: Floats  # (row, channel)
    rises: Floats  # (row, span, channel): the readings above the one before, of counters that rest

    @classmethod
    def joined(cls, parts: Sequence["Summary"]) -> "Summary":
        return cls(
            *(np.concatenate([getattr(p, each.name) for p in parts]) for each in fields(cls))
        )

    def __getitem__(self, rows: Ints) -> "Summary":
        return Summary(*(getattr(self, each.name)[rows] for each in fields(self)))

    @property
    def live_channels(self) -> Ints:
        """How many channels have a recent reading and a baseline to hold it against."""
        count: Ints = (~np.isnan(self.latest + self.baseline)).sum(axis=1)
        return count

    def as_expected(self) -> "Summary":
        """The same wells, had each live gauge stayed at its baseline and the pump never stopped."""
        return replace(
            self,
            stops=self.stops * 0,
            latest=self.baseline_as_read + self.latest * 0,
            means=self.baseline[:, None] + self.means * 0,
            scatter=self.baseline_scatter + self.scatter * 0,
            rises=self.rises * 0,
        )


def summarise(seen: Observations, channels: tuple[Channel, ...]) -> Summary:
    openings = summarise_baselines(seen.baselines, channels).take(seen.own_baseline, axis=-1)
    return summarise_windows(seen.windows, openings, channels)


def summarise_windows(seen: Windows, openings: Floats, channels: tuple[Channel, ...]) -> Summary:
    """`openings` are what `summarise_baselines` makes of each row's baseline."""
    opening, rows = BaselineSummary(*openings), len(seen.age_days)
    stops, frequency = np.empty(rows), np.full(rows, np.nan)
    column = -1
    if FREQUENCY_CHANNEL in seen.channels:
        # With none reported in the window, the last one of the baseline is all that is known.
        frequency[:] = opening.last[column := seen.channels.index(FREQUENCY_CHANNEL)]
    found = np.full((rows, len(SPANS) + len(RISE_DAYS) + 2, len(channels)), np.nan)
    _summarise(
        _kinds(channels),
        seen.running,
        seen.values,
        doubts_about(seen.values, channels),
        seen.spans,
        np.stack([opening.moves, opening.stuck_at], axis=-1).copy(),
        column,
        float(typical_frequency(channels)),
        np.empty((2, WINDOW_DAYS)),
        stops,
        frequency,
        found,
    )
    return Summary(
        seen.age_days.astype(np.float64),
        stops,
        frequency,
        found[:, _LATEST],
        found[:, :_RISES],
        found[:, _SCATTER],
        opening.mean.T,
        opening.scatter.T,
        opening.mean_as_read.T,
        found[:, _RISES:_SCATTER],
    )


@lru_cache(maxsize=16)
def _kinds(channels: tuple[Channel, ...]) -> np.ndarray:
    return np.array([(c.exponent, *(getattr(c, f) for f in _FLAGS)) for c in channels], _KIND)


@kernel
def _summarise(
    kinds: np.ndarray,
    running: Floats32,
    values: Floats32,
    doubts: Doubts,
    spans: Ints,
    habits: Floats,
    frequency_column: int,
    typical: float,
    scratch: Floats,
    stops: Floats,
    frequency: Floats,
    found: Floats,
) -> None:
    """`habits` is (channel, row, moves | stuck_at), of the baseline."""
    days, slowdown = scratch[0], scratch[1]
    for row in range(len(spans)):
        seen = slice(spans[row, 0], spans[row, 1] + 1)
        stops[row] = _count_stops(running[seen])
        if frequency_column >= 0:
            column = frequency_column
            _sound_days(running[seen], values[column][seen], doubts[column][seen], days)
            frequency[row] = _log_slowdowns(days, frequency[row], typical, slowdown)
        for column in range(len(kinds)):
            kind, own = kinds[column], found[row, :, column]
            _sound_days(running[seen], values[column][seen], doubts[column][seen], days)
            latest, repeats = _latest(days)
            # A gauge ought to move if it did during the baseline. One that has been stuck at a
            # value from the start is held to the habit of its kind across the fleet.
            moves, stuck_at = habits[column, row, 0] > 0, habits[column, row, 1]
            ought_to_move = kind["can_stick"] and (
                moves or (kind["restless"] and stuck_at == latest)
            )
            if latest != latest or (ought_to_move and repeats >= STUCK_READINGS):
                continue
            own[_LATEST] = latest
            if kind["counts_events"]:
                _count_rises(days, own)
            if frequency_column >= 0 and kind["exponent"]:
                _take_out_speed(days, slowdown, kind["exponent"])
            _average(days, own)


@kernel_part
def _count_stops(running: Floats32) -> float:
    first, stops, known = max(len(running) - STOP_DAYS - 1, 0), 0, 0
    for day in range(first, len(running)):
        known += running[day] >= 0
        if running[day] == 0 and day >= len(running) - STOP_DAYS:
            stops += day == 0 or running[day - 1] != 0
    return stops if known >= _FEWEST_DAYS_FOR_STOPS else math.nan


@kernel_part
def _sound_days(running: Floats32, raw: Floats32, doubts: Doubts, days: Floats) -> None:
    """Fills a whole window with what was read on running days, and can be believed."""
    hidden, repeated = len(days) - len(raw), 0
    for day in range(hidden):
        days[day] = math.nan
    days = days[hidden:]
    for day in range(len(raw)):
        value, doubt = raw[day], doubts[day]
        days[day] = value if (running[day] == 1) & (doubt == SOUND) else math.nan
        repeated += doubt == DEAD_UNLESS_REPEATED
    before = math.nan
    for day in range(len(raw) if repeated else 0):
        if running[day] == 1 and raw[day] == raw[day]:
            if doubts[day] == DEAD_UNLESS_REPEATED and raw[day] == before:
                days[day] = before
            before = raw[day]


@kernel_part
def _latest(days: Floats) -> tuple[float, int]:
    """The last reading, unless it is stale, and how many in a row were the same."""
    latest, repeats = math.nan, 0
    for days_ago in range(len(days)):
        value = days[len(days) - 1 - days_ago]
        if value == value:
            if value != latest and (repeats or days_ago >= STALE_DAYS):
                break
            latest, repeats = value, repeats + 1
    return latest, repeats


@kernel_part
def _log_slowdowns(reported: Floats, setting: float, typical: float, slowdown: Floats) -> float:
    """A frequency holds until the next one is reported. Returns that which is now in force."""
    for day in range(len(reported)):
        if reported[day] >= 1:
            setting = reported[day]
            break
    ratio = math.log(typical / setting) if setting >= 1 else 0.0
    for day in range(len(reported)):
        if reported[day] >= 1 and reported[day] != setting:
            setting = reported[day]
            ratio = math.log(typical / setting)
        slowdown[day] = ratio
    return setting


@kernel_part
def _take_out_speed(days: Floats, slowdown: Floats, exponent: float) -> None:
    ratio, factor = 0.0, 1.0
    for day in range(len(days)):
        if slowdown[day] != ratio:  # which is seldom
            ratio = slowdown[day]
            factor = math.exp(ratio * exponent)
        days[day] *= factor


@kernel_part
def _count_rises(days: Floats, found: Floats) -> None:
    for span in range(len(RISE_DAYS)):
        before, rises = math.nan, 0
        for day in range(len(days)):
            rises += (days[day] > before) & (day >= len(days) - RISE_DAYS[span])
            before = days[day] if days[day] == days[day] else before
        found[_RISES + span] = rises


@kernel_part
def _average(days: Floats, found: Floats) -> None:
    """The means, and the mean change from one day to the next."""
    for span in range(len(SPANS)):
        total = weight = 0.0
        for day in range(_SPAN_DAYS[span, 0], _SPAN_DAYS[span, 1]):
            if days[day] == days[day]:
                total, weight = total + days[day] * SPANS[span, day], weight + SPANS[span, day]
        found[span] = total / weight
    total = weight = 0.0
    for day in range(len(days) - SCATTER_DAYS + 1, len(days)):
        change = abs(days[day] - days[day - 1])
        if change == change:
            total, weight = total + change, weight + 1
    found[_SCATTER] = total / weight
