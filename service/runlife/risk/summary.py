"""A window of days boiled down to a few means, with dead gauges and speed taken out."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from runlife.arrays import Floats, Ints
from runlife.channels import FREQUENCY_CHANNEL
from runlife.risk.baseline_summary import BaselineSummary, summarise_baselines
from runlife.risk.channels import Channel
from runlife.risk.counters import count_rises
from runlife.risk.days import Days, count_days, last_present
from runlife.risk.gauges import hide_stuck, without_sentinels
from runlife.risk.observations import DAYS_AGO, Observations, Windows
from runlife.risk.speed import take_out_speed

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
    rises: Floats  # (row, span, channel): as `count_rises` counts them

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
    opening = BaselineSummary(*openings)
    values = without_sentinels(seen.values, channels)
    last = last_present(values[:, -STALE_DAYS:])
    hide_stuck(values, last, opening.moves > 0, opening.stuck_at, channels)
    window, latest = Days.of(values), last.astype(np.float64)
    frequency = np.full(len(seen.age_days), np.nan)
    if FREQUENCY_CHANNEL in seen.channels:
        column = seen.channels.index(FREQUENCY_CHANNEL)
        frequency = take_out_speed(window, values[column], opening.last[column], channels)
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
        opening.mean.T,
        opening.scatter.T,
        opening.mean_as_read.T,
        (count_rises(values, channels) + unless_stale).transpose(2, 0, 1),
    )


def _stops(seen: Windows) -> Floats:
    running = seen.running[-STOP_DAYS - 1 :]
    stopped = running == 0
    stops = count_days(stopped[1:] & ~stopped[:-1]).astype(np.float64)
    return np.where(count_days(running >= 0) >= _FEWEST_DAYS_FOR_STOPS, stops, np.nan)
