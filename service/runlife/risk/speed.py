"""Bring readings to the fleet's typical frequency, so that a change of speed is no symptom."""

import numpy as np

from runlife.arrays import Floats, Floats32
from runlife.channels import FREQUENCY_CHANNEL
from runlife.risk.channels import Channel
from runlife.risk.days import Days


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


def take_out_speed(
    window: Days, reported: Floats32, at_baseline: Floats, channels: tuple[Channel, ...]
) -> Floats:
    """Correct the window in place, and return the frequency in force.

    A frequency is a setting: it holds until the next one is reported, and it changes seldom, so
    the factors are worked out once for each stretch.
    """
    starts = reported >= 1
    first = reported[starts.argmax(axis=0), np.arange(reported.shape[1])]
    # With none reported in the window, the last one of the baseline is all that is known.
    settings = np.vstack([np.where(first >= 1, first, at_baseline), reported[1:]])
    starts[0] = True
    starts[1:] &= settings[1:] != settings[:-1]
    places = np.flatnonzero(starts)
    stretches = np.zeros(starts.shape, np.intp)
    stretches.put(places, np.arange(len(places)))
    stretches = np.maximum.accumulate(stretches)
    frequencies: Floats = settings.take(places).astype(np.float64)
    factors = speed_factors(frequencies[:, None], channels)
    for values, own, channel in zip(window.values, factors.T.copy(), channels, strict=True):
        if channel.exponent:
            values *= own.take(stretches, mode="clip")  # spares a check of each index
    in_force: Floats = frequencies[stretches[-1]]
    return in_force


def take_out_baseline_speed(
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
