"""A window of days boiled down to a few means, with dead gauges and speed taken out."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from runlife.arrays import Floats, Floats32, Ints
from runlife.risk.baseline import FREQUENCY, VALUE
from runlife.risk.channels import FREQUENCY_CHANNEL, Channel
from runlife.risk.days import Days, count_days, last_present
from runlife.risk.gauges import hide_stuck, is_sentinel
from runlife.risk.observations import DAYS_AGO, Observations

STALE_DAYS = 10  # an older reading says nothing of today
SCATTER_DAYS = 14
STOP_DAYS = 30
_FEWEST_DAYS_FOR_STOPS = 7

NOW, FORTNIGHT, WEEKS_AGO, MONTH_AGO = range(4)
# The days of the window in each of those means, and how much each day counts.
_SPAN_DAYS = (slice(-STALE_DAYS, None), slice(-14, None), slice(-28, -10), slice(None, -28))
SPANS = np.array([np.isin(DAYS_AGO, DAYS_AGO[days]) for days in _SPAN_DAYS], dtype=np.float64)
SPANS[NOW] *= np.exp(-DAYS_AGO / 3)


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
        )


def summarise(seen: Observations, channels: tuple[Channel, ...]) -> Summary:
    values = _without_sentinels(seen.values, channels)
    first = _without_sentinels(seen.baseline[VALUE], channels)
    can_stick = np.array([channel.can_stick for channel in channels], dtype=bool)
    restless = np.array([channel.restless for channel in channels], dtype=bool)
    last = last_present(values[:, -STALE_DAYS:])
    hide_stuck(values, last, first, can_stick, restless)
    window, baseline, latest = Days.of(values), Days.of(first), last.astype(np.float64)
    baseline_as_read, frequency = baseline.mean(), np.full(len(seen), np.nan)
    if FREQUENCY_CHANNEL in seen.channels:
        column = seen.channels.index(FREQUENCY_CHANNEL)
        frequency = _take_out_speed(window, values[column], first[column], channels)
        _take_out_baseline_speed(baseline, seen.baseline[FREQUENCY], column, channels)
    recent = _SPAN_DAYS[NOW]
    now = window[recent].weighted_mean(SPANS[NOW, recent])
    means = np.array([now, *(window[days].mean() for days in _SPAN_DAYS[FORTNIGHT:])])
    unless_stale = latest * 0
    return Summary(
        seen.age_days.astype(np.float64),
        _stops(seen),
        frequency,
        latest.T,
        (means + unless_stale).transpose(2, 0, 1),
        (window[-SCATTER_DAYS:].scatter() + unless_stale).T,
        baseline.mean().T,
        baseline.scatter().T,
        baseline_as_read.T,
    )


def speed_factors(frequency: Floats, channels: tuple[Channel, ...]) -> Floats:
    """What brings readings to the fleet's typical frequency. The last axis is the channel."""
    factors: Floats = np.exp(_log_slowdown(frequency, channels) * _exponents(channels))
    return factors


def _log_slowdown(frequency: Floats, channels: tuple[Channel, ...]) -> Floats:
    typical = next((each.typical for each in channels if each.name == FREQUENCY_CHANNEL), 0) or 50
    log_ratio: Floats = np.log(typical / np.where(frequency >= 1, frequency, typical))
    return log_ratio


def _exponents(channels: tuple[Channel, ...]) -> Floats:
    return np.array([channel.exponent for channel in channels], dtype=np.float64)


def _without_sentinels(raw: Floats32, channels: tuple[Channel, ...]) -> Floats32:
    values = raw.copy()
    dead = is_sentinel(values.T, tuple(channel.name for channel in channels)).T
    for own, readings, channel in zip(dead, values, channels, strict=True):
        if channel.largest:
            own |= np.abs(readings) > np.float64(channel.largest)
    if dead.any():
        values[dead] = np.nan
    return values


def _take_out_speed(
    window: Days, reported: Floats32, at_baseline: Floats32, channels: tuple[Channel, ...]
) -> Floats:
    """Correct the window in place, and return the frequency in force.

    A frequency is a setting: it holds until the next one is reported, and it changes seldom, so
    the factors are worked out once for each stretch.
    """
    starts = reported >= 1
    first = reported[starts.argmax(axis=0), np.arange(reported.shape[1])]
    # With none reported in the window, the last one of the baseline is all that is known.
    settings = np.vstack([np.where(first >= 1, first, last_present(at_baseline)), reported[1:]])
    starts[0] = True
    starts[1:] &= settings[1:] != settings[:-1]
    places = np.flatnonzero(starts)
    stretches = np.zeros(starts.shape, np.intp)
    stretches.put(places, np.arange(len(places)))
    stretches = np.maximum.accumulate(stretches)
    frequencies: Floats = settings.take(places).astype(np.float64)
    factors = speed_factors(frequencies[:, None], channels)
    for values, own in zip(window.values, np.ascontiguousarray(factors.T), strict=True):
        values *= own.take(stretches, mode="clip")  # spares a check of each index
    in_force: Floats = frequencies[stretches[-1]]
    return in_force


def _take_out_baseline_speed(
    baseline: Days, frequencies: Floats32, column: int, channels: tuple[Channel, ...]
) -> None:
    """In place. Most baselines are read at one frequency, so other readings are singled out."""
    main = np.fmax.reduce(frequencies, axis=(0, 1), initial=np.nan)
    others = np.flatnonzero((~(frequencies >= 1) | (frequencies != main)) & baseline.present)
    columns, _, rows = np.unravel_index(others, frequencies.shape)
    at = frequencies.take(others).astype(np.float64)
    if (unknown := ~(at >= 1)).any():
        # A reading with no frequency beside it is taken to be at its channel's usual one.
        beside = frequencies[columns[unknown], :, rows[unknown]].T
        own = Days.of(np.where(beside >= 1, beside, np.float32("nan"))).mean()
        at[unknown] = np.where(np.isnan(own), baseline.mean()[column, rows[unknown]], own)
    factors = np.exp(_log_slowdown(at, channels) * _exponents(channels)[columns])
    corrected = baseline.values.take(others) * factors
    baseline.values[...] *= speed_factors(main[:, None].astype(np.float64), channels).T[:, None]
    baseline.values.put(others, corrected)


def _stops(seen: Observations) -> Floats:
    running = seen.running[-STOP_DAYS - 1 :]
    stopped = running == 0
    stops = count_days(stopped[1:] & ~stopped[:-1]).astype(np.float64)
    return np.where(count_days(running >= 0) >= _FEWEST_DAYS_FOR_STOPS, stops, np.nan)
