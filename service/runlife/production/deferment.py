"""One well's deferred oil, day by day and by cause.

On a day with no loss the potential is what the well made, so the three always add up.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from runlife.core.arrays import Bools, Floats, Ints
from runlife.production.days import UNEXPLAINED, WellDays

_LEVEL_DAYS, _DECLINE_DAYS = 30, 180  # the sound days that give a well's level, and its decline
_LEAST_TO_DECLINE = 12
_STEEPEST_DECLINE = 0.005  # a day. Anything faster is a trouble, and not the reservoir.
_AROUND_DAYS = 15
_ERRORS, _ALONE_SCATTERS = 3, 4.5  # a shortfall is real if days agree on it, or one is far off
_LEAST_SHARE = 0.01
_SUDDEN_SHARE, _SUDDEN_DAYS, _SUDDEN_LASTS_DAYS = 0.2, 3, 60
_SHORT_DAY = 0.02  # of a day, beyond the well's usual stops


@dataclass(frozen=True)
class Account:
    """The days of a period. Oil is NaN on a day for which either figure is not known."""

    produced_m3: Floats
    deferred_m3: Floats
    causes: dict[str, Floats]
    uptime: Floats
    energy_kwh: Floats
    exists: Bools
    stop: list[str]  # why it stood, on a day when it did not run at all


def account_of(days: WellDays, period: range) -> Account:
    oil, uptime = days.oil_m3, days.uptime
    is_troubled = np.array(days.trouble) != ""
    usual = float(np.median(uptime[uptime > 0])) if (uptime > 0).any() else 1.0
    is_short = uptime < usual - _SHORT_DAY
    is_whole = np.isfinite(oil) & ~is_short
    scatter = _scatter(oil[is_whole & days.is_read])
    spells = (np.split(each, days.changes) for each in (oil, is_whole & ~is_troubled))
    is_sudden = np.concatenate([_sudden_falls(a, b, scatter) for a, b in zip(*spells, strict=True)])
    is_sound = is_whole & ~is_troubled & ~is_sudden
    shown = slice(period.start - days.first, period.stop - days.first)
    normal = _before_the_loss(oil, is_sound, days.is_read, shown)
    if np.isnan(normal[shown][is_short[shown]]).any():  # it has never been seen sound
        normal = np.where(
            np.isnan(normal), _before_the_loss(oil, is_whole, days.is_read, shown), normal
        )
    potential = np.where(np.isfinite(days.target_m3), days.target_m3, normal)

    gap = np.maximum(potential - oil, 0)
    # What the pump would have lost had it run all day is not the stop's, if it ran at all.
    by_stop = np.where(is_short, np.minimum(potential * (1 - uptime / usual), gap), 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        shortfall = np.where(uptime > 0, (potential - oil - by_stop) / potential, np.nan)
    by_rate = np.where(_is_beyond_noise(shortfall, scatter), gap - by_stop, 0)
    # A stopped well that has never shown what it gives has lost an unknown amount.
    deferred = np.where(np.isnan(oil), np.nan, by_stop + by_rate)
    causes: dict[str, Floats] = {}
    for at in np.flatnonzero(deferred[shown] > 0).tolist():
        day = shown.start + at
        for cause, lost in ((days.stop[day], by_stop), (days.trouble[day] or UNEXPLAINED, by_rate)):
            if lost[day] > 0:
                causes.setdefault(cause, np.zeros(len(period)))[at] = lost[day]
    produced = np.where(np.isnan(deferred), np.nan, oil)
    stop = [
        why if ran == 0 else "" for why, ran in zip(days.stop[shown], uptime[shown], strict=True)
    ]
    figures = uptime[shown], days.energy_kwh[shown], days.exists[shown], stop
    return Account(produced[shown], deferred[shown], causes, *figures)


def _scatter(oil: Floats) -> float:
    """The noise of a reading, as a share of it. Steps between readings leave out any trend."""
    steps = np.abs(np.diff(np.log(oil[oil > 0])))
    changed = steps[steps > 0]  # a sheet repeats a test until the next one
    if len(changed) < 5:
        return 0.0
    return float(np.median(changed) / (0.6745 * np.sqrt(2)))


def _sudden_falls(oil: Floats, is_usable: Bools, scatter: float) -> Bools:
    """Days far below the month before, with no trouble named. In time that is the new normal."""
    days, fallen = np.flatnonzero(is_usable), np.zeros(len(oil), bool)
    values, known = oil[days], _LEVEL_DAYS
    if len(days) < known + _SUDDEN_DAYS:
        return fallen
    # Its lower quarter, so that the end of a good fortnight is no fall.
    floors = np.quantile(sliding_window_view(values[:-_SUDDEN_DAYS], known), 0.25, axis=1)
    floors *= min(1 - _SUDDEN_SHARE, np.exp(-_ERRORS * scatter))
    highest = sliding_window_view(values[known:], _SUDDEN_DAYS).max(axis=1)
    settled = 0
    for at in np.flatnonzero(highest < floors).tolist():
        start = end = at + known
        if start < settled:
            continue
        while end < len(days) and days[end] - days[start] < _SUDDEN_LASTS_DAYS:
            if values[end : end + _SUDDEN_DAYS].min() >= floors[at]:
                break
            end += 1
        fallen[days[start:end]], settled = True, end
    return fallen


def _before_the_loss(oil: Floats, is_sound: Bools, is_read: Bools, shown: slice) -> Floats:
    """For each day that is not sound, what the last sound days gave, less their decline."""
    normal, sound = np.where(is_sound, oil, np.nan), np.flatnonzero(is_sound & is_read)
    edges = np.flatnonzero(np.diff(np.r_[False, ~is_sound, False]))
    for start, end in edges.reshape(-1, 2).tolist():
        before = sound[sound < start]
        if end + _AROUND_DAYS < shown.start or not len(before) or not (oil[start:end] >= 0).any():
            continue
        decline = _decline(oil, before[before > before[-1] - _DECLINE_DAYS])
        last = before[before > before[-1] - _LEVEL_DAYS]
        level = np.median(oil[last] * np.exp(decline * (last - start)))
        normal[start:end] = level * np.exp(-decline * np.arange(end - start))
    return normal


def _decline(oil: Floats, days: Ints) -> float:
    """The share lost each day, where three thirds of the days agree that there is any."""
    days = days[oil[days] > 0]
    if len(days) < _LEAST_TO_DECLINE or days[-1] - days[0] < 2 * _LEVEL_DAYS:
        return 0.0
    thirds = [(np.median(each), np.log(np.median(oil[each]))) for each in np.array_split(days, 3)]
    when, level = np.transpose(thirds)
    slopes = -np.diff(level) / np.diff(when)
    # A step between two of them is no decline.
    return float(np.clip(min(slopes.mean(), 2 * slopes.min()), 0, _STEEPEST_DECLINE))


def _is_beyond_noise(shortfall: Floats, scatter: float) -> Bools:
    padded = np.pad(shortfall, _AROUND_DAYS // 2, constant_values=np.nan)
    short = np.flatnonzero(shortfall > 0)
    around = sliding_window_view(padded, _AROUND_DAYS)[short]
    typical = np.nanmedian(around, axis=1) if len(short) else 0
    error = 1.25 * scatter / np.sqrt(np.isfinite(around).sum(axis=1))
    is_real = np.zeros(len(shortfall), bool)
    is_real[short] = (typical > np.maximum(_ERRORS * error, _LEAST_SHARE)) | (
        shortfall[short] > max(1 - np.exp(-_ALONE_SCATTERS * scatter), _LEAST_SHARE)
    )
    return is_real
