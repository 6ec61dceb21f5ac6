"""Bring readings to the fleet's typical frequency, so that a change of speed is no symptom."""

import numpy as np

from runlife.core.arrays import Floats, Floats32
from runlife.records.channels import FREQUENCY_CHANNEL
from runlife.risk.features.channels import Channel
from runlife.risk.features.days import Days


def speed_factors(frequency: Floats, channels: tuple[Channel, ...]) -> Floats:
    """What brings readings to the fleet's typical frequency. The last axis is the channel."""
    factors: Floats = np.exp(_log_slowdown(frequency, channels) * _exponents(channels))
    return factors


def typical_frequency(channels: tuple[Channel, ...]) -> float:
    return next((each.typical for each in channels if each.name == FREQUENCY_CHANNEL), 0) or 50.0


def _log_slowdown(frequency: Floats, channels: tuple[Channel, ...]) -> Floats:
    typical = typical_frequency(channels)
    log_ratio: Floats = np.log(typical / np.where(frequency >= 1, frequency, typical))
    return log_ratio


def _exponents(channels: tuple[Channel, ...]) -> Floats:
    return np.array([channel.exponent for channel in channels], dtype=np.float64)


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
