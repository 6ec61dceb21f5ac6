"""Put typed values in the place of a well's readings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from runlife.condition.window import CONDITION_DAYS, NEEDED, NO_NAMEPLATE, Window
from runlife.core.arrays import Floats
from runlife.records.channels import FREQUENCY_CHANNEL, SPECS
from runlife.risk.features.channels import Channel
from runlife.risk.features.observations import DAYS_AGO, RISE_DAYS
from runlife.risk.features.speed import speed_factors
from runlife.risk.features.summary import FORTNIGHT, NOW, SPANS, Summary

CHANGE_DAYS = 30
_TYPED_DAYS = 15  # long enough for a test that is left standing to count twice
# How much of a change that came on steadily over those days each of the means has seen.
_SEEN = SPANS @ (1 - DAYS_AGO / CHANGE_DAYS).clip(0) / SPANS.sum(axis=1)
_SEEN_BY_NOW = (_SEEN / _SEEN[NOW])[:, None]


def unknown_well(age_days: int, channels: int) -> Summary:
    """A pump of which only the age is known."""
    one, each = np.full(1, np.nan), np.full((1, channels), np.nan)
    means = np.full((1, len(SPANS), channels), np.nan)
    age, rises = np.array([float(age_days)]), np.full((1, len(RISE_DAYS), channels), np.nan)
    return Summary(age, one, one, each, means, each, each, each, each, rises)


def suppose(
    well: Summary,
    channels: tuple[Channel, ...],
    values: Mapping[str, float],
    baseline: Mapping[str, float],
) -> Summary:
    """One well, had its readings moved steadily to `values` over the last 30 days.

    Channels that are not typed stay as they were, and follow any change of frequency as usual.
    """
    frequency = values.get(FREQUENCY_CHANNEL, well.frequency[0])
    if np.isnan(frequency):
        frequency = baseline.get(FREQUENCY_CHANNEL, np.nan)
    typed, typed_baseline = _as_row(values, channels), _as_row(baseline, channels)
    now = typed * _factors(frequency, channels)
    start = typed_baseline * _factors(baseline.get(FREQUENCY_CHANNEL, frequency), channels)
    start = _either(start, well.baseline)

    # With no history, a channel is taken to have stayed at its baseline until the change began.
    before = _either(well.means, start[:, None])
    moved = before + (now - before[:, NOW])[:, None] * _SEEN_BY_NOW
    moved[:, [NOW, FORTNIGHT]] = _either(moved[:, [NOW, FORTNIGHT]], now[:, None])
    as_it_is = np.isclose(now, well.latest * _factors(well.frequency[0], channels), 1e-6, 0)
    return replace(
        well,
        latest=_either(typed, well.latest),
        means=np.where((as_it_is | np.isnan(now))[:, None], well.means, moved),
        baseline=start,
        baseline_as_read=_either(typed_baseline, well.baseline_as_read),
        # A higher count took one step at least.
        rises=well.rises + ((typed > well.latest) & ~as_it_is)[:, None],
    )


def unread_window() -> Window:
    """A pump that has run for as long as a window, with no reading."""
    running = np.ones((1, CONDITION_DAYS), np.float32)
    values = np.full((len(NEEDED), *running.shape), np.nan, np.float32)
    run = np.array([CONDITION_DAYS]), np.zeros(1, bool), [NO_NAMEPLATE]
    return Window.of(NEEDED, running, values, *run)


def suppose_window(
    well: Window, values: Mapping[str, float], baseline: Mapping[str, float]
) -> Window:
    """One well, had it read `values` for the last two weeks, and `baseline` before them."""
    first, last = well.spans[0]
    days = np.full((len(well.channels), CONDITION_DAYS), np.nan, np.float32)
    days[:, first - last - 1 :] = well.values[:, first : last + 1]
    running = np.full(CONDITION_DAYS, np.nan, np.float32)
    running[first - last - 1 :] = well.running[first : last + 1]
    treated = np.zeros(CONDITION_DAYS, bool)
    treated[first - last - 1 :] = well.treated[first : last + 1]
    before, recent = slice(-_TYPED_DAYS), slice(-_TYPED_DAYS, None)
    reported = well.frequency[first : last + 1]
    in_force = np.append(np.nan, reported[reported == reported])[-1]
    was = baseline.get(FREQUENCY_CHANNEL, float(in_force))
    speed = np.nan_to_num(values.get(FREQUENCY_CHANNEL, np.nan) / was, nan=1) if was else 1
    for own, name in zip(days, well.channels, strict=True):
        latest = np.append(np.float32("nan"), own[own == own])[-1]
        if name in baseline:
            own[before] = baseline[name]
        if name in values and np.float32(values[name]) != latest:
            own[recent] = values[name]
        elif name in SPECS:
            own[recent] *= speed ** SPECS[name].speed_exponent
    age_days, spans = well.age_days, np.array([[0, CONDITION_DAYS - 1]])
    if baseline:
        running[:], age_days = 1, np.array([CONDITION_DAYS])
    well = replace(well, running=running, values=days, treated=treated, unloaded=treated & False)
    return replace(well, spans=spans, age_days=age_days)


def _as_row(values: Mapping[str, float], channels: tuple[Channel, ...]) -> Floats:
    return np.array([[values.get(channel.name, np.nan) for channel in channels]], dtype=np.float64)


def _factors(frequency: float, channels: tuple[Channel, ...]) -> Floats:
    return speed_factors(np.array([[frequency]], dtype=np.float64), channels)


def _either(first: Floats, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first)
