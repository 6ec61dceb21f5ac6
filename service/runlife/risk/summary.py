"""A window of days boiled down to a few means, with dead gauges and speed taken out."""

from dataclasses import dataclass, replace

import numpy as np

from runlife.arrays import Floats, Floats32, Ints
from runlife.risk.baseline import FREQUENCY, VALUE
from runlife.risk.channels import FREQUENCY_CHANNEL, Channel
from runlife.risk.gauges import hide_stuck, is_sentinel, last_present, sum_over_days
from runlife.risk.observations import WINDOW_DAYS, Observations

STALE_DAYS = 10  # an older reading says nothing of today
SCATTER_DAYS = 14
STOP_DAYS = 30
_FEWEST_DAYS_FOR_STOPS = 7

DAYS_AGO = np.arange(WINDOW_DAYS - 1, -1, -1)
NOW, FORTNIGHT, WEEKS_AGO, MONTH_AGO = range(4)
# How much each day of the window counts in each of those means.
SPANS = np.array(
    [
        np.exp(-DAYS_AGO / 3) * (DAYS_AGO < STALE_DAYS),
        DAYS_AGO < 14,
        (DAYS_AGO >= 10) & (DAYS_AGO < 28),
        DAYS_AGO >= 28,
    ]
)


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
    baseline = _without_sentinels(seen.baseline[:, VALUE], channels)
    can_stick = np.array([channel.can_stick for channel in channels], dtype=bool)
    restless = np.array([channel.restless for channel in channels], dtype=bool)
    latest, baseline_as_read = last_present(values[:, -STALE_DAYS:]), _mean(baseline)
    hide_stuck(values, latest, baseline, can_stick, restless)
    frequency = np.full(len(seen), np.nan)
    if FREQUENCY_CHANNEL in seen.channels:
        frequency = _take_out_speed(seen, channels, values, baseline)
    scatter, absent = _scatter(values[:, -SCATTER_DAYS:]), np.isnan(values)
    values[absent] = 0
    # A product of small matrices for each row: no row's sums depend on the others in its batch.
    weight = SPANS @ (~absent).astype(np.float64)
    means = SPANS @ values / np.where(weight > 0, weight, np.nan)
    return Summary(
        seen.age_days.astype(np.float64),
        _stops(seen),
        frequency,
        latest,
        np.where(np.isnan(latest)[:, None], np.nan, means),
        scatter + latest * 0,
        _mean(baseline),
        _scatter(baseline),
        baseline_as_read,
    )


def speed_factors(frequency: Floats, channels: tuple[Channel, ...]) -> Floats:
    """What brings readings to the fleet's typical frequency. The last axis is the channel."""
    typical = next((each.typical for each in channels if each.name == FREQUENCY_CHANNEL), 0) or 50
    log_ratio = np.log(typical / np.where(frequency >= 1, frequency, typical))
    factors: Floats = np.exp(log_ratio * [channel.exponent for channel in channels])
    return factors


def _without_sentinels(raw: Floats32, channels: tuple[Channel, ...]) -> Floats:
    values = raw.astype(np.float64)
    dead = is_sentinel(raw, tuple(channel.name for channel in channels))
    if any(channel.largest for channel in channels):
        dead |= np.abs(values) > [channel.largest or np.inf for channel in channels]
    values[dead] = np.nan
    return values


def _take_out_speed(
    seen: Observations, channels: tuple[Channel, ...], values: Floats, baseline: Floats
) -> Floats:
    """Correct the window and the baseline in place, and return the frequency in force."""
    column = seen.channels.index(FREQUENCY_CHANNEL)
    # A frequency is a setting: it holds until the next one is reported.
    reported = values[:, :, column]
    known = reported >= 1
    days = np.where(known, np.arange(WINDOW_DAYS), known.argmax(axis=1)[:, None])
    frequency = np.take_along_axis(reported, np.maximum.accumulate(days, axis=1), axis=1)
    at_baseline = seen.baseline[:, FREQUENCY].astype(np.float64)
    unknown = ~(at_baseline >= 1)
    if unknown.any():
        at_baseline[unknown] = np.nan
        own = _mean(at_baseline)
        usual = np.where(np.isnan(own), _mean(baseline[:, :, [column]]), own)
        at_baseline = np.where(unknown, usual[:, None], at_baseline)
    # With none reported in the window, the last one of the baseline is all that is known.
    frequency = np.where(frequency >= 1, frequency, last_present(baseline[:, :, [column]]))
    # The frequency changes seldom, so each stretch's factors are worked out once.
    starts = np.flatnonzero(np.diff(frequency.ravel(), prepend=np.nan) != 0)
    factors = speed_factors(frequency.ravel()[starts, None], channels)
    values *= factors.repeat(np.diff(starts, append=frequency.size), axis=0).reshape(values.shape)
    baseline *= speed_factors(at_baseline, channels)
    return frequency[:, -1]


def _stops(seen: Observations) -> Floats:
    running = seen.running[:, -STOP_DAYS - 1 :]
    stopped = running == 0
    stops = np.sum(stopped[:, 1:] & ~stopped[:, :-1], axis=1)
    return np.where((running >= 0).sum(axis=1) >= _FEWEST_DAYS_FOR_STOPS, stops, np.nan)


def _scatter(values: Floats) -> Floats:
    return _mean(np.abs(np.diff(values, axis=1)))


def _mean(values: Floats) -> Floats:
    """The mean over the second axis of what is present."""
    present = ~np.isnan(values)
    count = sum_over_days(present)
    return sum_over_days(np.where(present, values, 0)) / np.where(count, count, np.nan)
