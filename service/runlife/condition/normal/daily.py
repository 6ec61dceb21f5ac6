"""A gauge's days: which readings count, what they would be at today's settings, and if it is alive.

The kernels take one row and one gauge at a time. Their days run from the first that the row sees.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.condition.window import CONDITION_DAYS, Window
from runlife.core.arrays import Bools, Floats, Floats32, Ints
from runlife.core.kernels import kernel, kernel_part

STALE_DAYS = 35  # an older reading says nothing of today
ENOUGH_READINGS, ENOUGH_WEEKS = 10, 4  # either makes a normal
_SAME_SPEED = np.float32(0.02)
_FAR_SPEED = np.float32(0.3)  # the affinity laws are not trusted across a larger move
_SAME_HOURS = np.float32(0.25)
_TRIAL_DAYS = 14  # the last weeks, which are held against the normal and are no part of it
_LATELY_WEEKS = 6  # a normal at today's settings needs a reading in those before the trial
_BRIDGE_DAYS = 70  # what stands in for the normal until it is learned at a new setting
_HELD_DAYS = 14  # a test that is left standing this long counts as a second one
_FEWEST_FROZEN, _FROZEN_BY_CHANCE = 5, 1e-4
_OFTEN_REPEATS = 0.2  # such a gauge is coarse, or is read by hand and copied forward
_FEWEST_SILENT_DAYS, _FEWEST_READINGS = 7, 14
_SOUNDING = np.float32(0.03)  # of the depth: the speed of sound in the annulus is known no better
_NAN, _ZERO, _ONE, _TWO = map(np.float32, (math.nan, 0, 1, 2))

# Rows of the kernel's scratch space. They are in logarithms, and 0 at today's settings.
_SPEED, _SHIFT, _HOURS, _BLANK, _OWN_SPEED, _OWN_SHIFT, _OWN_BLANK = range(7)
# What is said of a gauge: its last two values, and the days since the latest; how far the settings
# of its values were from today's, at most; and the smallest change that it can show.
LATEST, PREVIOUS, AGE, FARTHEST, STEP, SILENT, LOST = range(7)


class Series(NamedTuple):
    """A window's days. NaN is no reading."""

    raw: Floats32  # (channel, day)
    scaled: Floats32  # (gauge, day), as the next two are
    repeats: Bools  # it equals the reading before it, however long ago that was
    tallies: NDArray[np.uint16]  # the readings so far, and 256 for each repeat; it wraps round
    running: Floats32
    frequency: Floats32
    choke: Floats32
    hours: Floats32

    @classmethod
    def of(cls, window: Window, scaled: Floats32) -> "Series":
        marks = np.empty(scaled.shape, bool), np.empty(scaled.shape, np.uint16)
        settings = window.frequency, window.choke, window.channel("run_hours")
        return cls(window.values, scaled, *marks, window.running, *settings)


class Readings(NamedTuple):
    """Of a block of rows."""

    values: Floats32  # (gauge, each row's days): scaled, at today's settings; only those that count
    said: Floats32  # (gauge, row, `LATEST` and so on)
    scratch: Floats32

    @classmethod
    def empty(cls, gauges: int, rows: int) -> "Readings":
        shapes = (gauges, rows * CONDITION_DAYS), (gauges, rows, 7), (7, CONDITION_DAYS)
        return cls(*(np.empty(shape, np.float32) for shape in shapes))


def last_two(values: Floats32, spans: Ints) -> Floats:
    """(latest | previous | days since the latest, row), of the readings that are not stale."""
    found = np.empty((3, len(spans)))
    _last_two_of_rows(values, spans, found)
    return found


def todays_setting(reported: Floats32, spans: Ints) -> Floats32:
    """(row,)"""
    found = np.empty(len(spans), np.float32)
    _todays_setting_of_rows(reported, spans, found)
    return found


@kernel_part
def mark_repeats(kinds: np.ndarray, series: Series) -> None:
    for gauge in range(len(kinds)):
        raw, repeats = series.raw[kinds[gauge]["column"]], series.repeats[gauge]
        before, tallies, tally = _NAN, series.tallies[gauge], 0
        for day in range(len(raw)):
            value = raw[day]
            tally += (value == value) + 256 * (value == before)
            repeats[day], tallies[day] = value == before, tally
            before = value if value == value else before


@kernel_part
def at_todays_settings(
    kinds: np.ndarray, series: Series, spans: Ints, settled_days: Ints, readings: Readings
) -> None:
    scratch = readings.scratch
    for row in range(len(spans)):
        seen = slice(spans[row, 0], spans[row, 1] + 1)
        hidden = CONDITION_DAYS - (seen.stop - seen.start)
        choke, frequency = series.choke[seen], series.frequency[seen]
        has_moved = _compare_settings(frequency, choke, settled_days[row], scratch)
        _compare_hours(series.hours[seen], scratch[_HOURS])
        for gauge in range(len(kinds)):
            kind, said = kinds[gauge], readings.said[gauge, row]
            own = readings.values[gauge, row * CONDITION_DAYS : (row + 1) * CONDITION_DAYS]
            as_read, same = series.raw[kind["column"]][seen], series.repeats[gauge][seen]
            days = as_read, same, series.tallies[gauge][seen], series.running[seen]
            first, fresh, repeated = _check_gauge(kind, *days, said)
            speed, shift, blank = scratch[_SPEED], scratch[_SHIFT], scratch[_BLANK]
            if kind["is_test"] and repeated >= fresh > 0:
                _hold_tests(as_read, same, first, fresh >= 3, scratch)
                speed, shift, blank = scratch[_OWN_SPEED], scratch[_OWN_SHIFT], scratch[_OWN_BLANK]
            for day in range(hidden):
                own[day] = _NAN
            own = own[hidden:]
            _correct(kind, series.scaled[gauge][seen], speed, scratch[_HOURS], blank, own)
            said[FARTHEST] = _keep_todays_settings(own, shift) if has_moved else _ZERO
            said[LATEST], said[PREVIOUS], said[AGE] = _last_two(own)


@kernel_part
def _todays_setting(reported: Floats32) -> np.float32:
    """The median of what was in force on the last three days."""
    today = yesterday = before = _NAN
    for days_ago in range(len(reported)):
        value = reported[len(reported) - 1 - days_ago]
        if value == value:
            today = today if today == today else value
            if yesterday != yesterday:
                yesterday = value if days_ago >= 1 else _NAN
            before = value
            if days_ago >= 2:
                break
    # The first report is taken to have held before it.
    yesterday = yesterday if yesterday == yesterday else before
    return max(min(today, yesterday), min(max(today, yesterday), before))


@kernel
def _todays_setting_of_rows(reported: Floats32, spans: Ints, found: Floats32) -> None:
    for row in range(len(spans)):
        found[row] = _todays_setting(reported[spans[row, 0] : spans[row, 1] + 1])


@kernel_part
def _against_today(reported: Floats32, ratios: Floats32) -> bool:
    """A setting holds until the next is reported. Returns whether it was ever another."""
    setting, reports = _NAN, 0
    for day in range(len(reported)):
        ratios[day] = 0
        reports += reported[day] == reported[day]
    if not reports:
        return False
    for day in range(len(reported)):
        if reported[day] == reported[day]:
            setting = reported[day]
            break
    others = 0
    for day in range(len(reported)):
        others += (reported[day] < setting) | (reported[day] > setting)
    if others:
        today = _todays_setting(reported)
        ratio = np.log(setting / today)
        for day in range(len(reported)):
            if reported[day] < setting or reported[day] > setting:
                setting = reported[day]
                ratio = np.log(setting / today)
            ratios[day] = ratio
    return others > 0


@kernel_part
def _compare_settings(
    frequency: Floats32, choke: Floats32, settled_days: int, scratch: Floats32
) -> bool:
    """Fills in the speed, the shift of all settings, and NaN for days that are of no use.

    Returns whether any setting was ever another.
    """
    days, speed, shift, blank = len(frequency), scratch[_SPEED], scratch[_SHIFT], scratch[_BLANK]
    has_moved = _against_today(frequency, speed)
    was_choked = _against_today(choke, shift)
    for day in range(days):
        is_usable = (days - 1 - day <= settled_days) & (abs(speed[day]) < _FAR_SPEED)
        blank[day] = _ZERO if is_usable else _NAN
        shift[day] = abs(speed[day]) + _TWO * abs(shift[day])  # a choke acts by its area
    # Between two reports that differ, nobody knows on which day the frequency was moved.
    last = -1
    for day in range(days if has_moved else 0):
        if frequency[day] == frequency[day]:
            if 0 <= last < day - 1 and abs(frequency[day] / frequency[last] - _ONE) > _SAME_SPEED:
                for between in range(last + 1, day):
                    blank[between] = _NAN
            last = day
    return has_moved or was_choked


@kernel_part
def _compare_hours(hours: Floats32, ratios: Floats32) -> None:
    """Against the median of the last week's."""
    week, count, low, high = hours[max(len(hours) - 7, 0) :], 0, _NAN, _NAN
    for day in range(len(week)):
        count += week[day] == week[day]
    for day in range(len(week) if count else 0):
        below = up_to = 0
        for other in range(len(week)):
            below += week[other] < week[day]
            up_to += week[other] <= week[day]
        low = week[day] if below <= (count - 1) // 2 < up_to else low
        high = week[day] if below <= count // 2 < up_to else high
    usual = (low + high) / _TWO
    for day in range(len(hours)):
        ratios[day] = 0
    for day in range(len(hours) if usual > 0 else 0):
        if hours[day] > 0 and hours[day] != usual:
            ratios[day] = np.log(hours[day] / usual)


@kernel_part
def _check_gauge(
    kind: np.void,
    raw: Floats32,
    repeats: Bools,
    tallies: np.ndarray,
    running: Floats32,
    said: Floats32,
) -> tuple[int, int, int]:
    """Says whether it is silent or frozen for longer than this gauge ever is, and how coarse.

    Returns the day of its first reading, and how many of them are new and how many repeats.
    """
    repeated, readings = divmod((int(tallies[-1]) - int(tallies[0])) & 0xFFFF, 256)
    readings, repeated, first = readings + (raw[0] == raw[0]), repeated + repeats[0], 0
    said[STEP], said[SILENT], said[LOST] = 0, _NAN, 0
    if not readings:
        return 0, 0, 0
    while raw[first] != raw[first]:
        first += 1
    repeated -= repeats[first]  # of a reading that the row does not see
    # Only running days count: a stopped well owes no reading.
    final, gap = len(raw) - 1, 0
    while raw[final] != raw[final]:
        gap += running[final] == 1
        final -= 1
    changed, same = final, 0
    while changed > first and (repeats[changed] or raw[changed] != raw[changed]):
        same += repeats[changed]
        changed -= 1

    is_silent = gap >= _FEWEST_SILENT_DAYS and readings >= _FEWEST_READINGS
    missed = 0
    for day in range(first, final if is_silent else first):
        missed = 0 if raw[day] == raw[day] else missed + (running[day] == 1)
        is_silent &= gap >= 3 * missed

    # Nothing flows, or all of it is water, or the megohmmeter is at the top of its scale.
    value = raw[final]
    may_rest = value == 0 or kind["may_rest"] or value == kind["high"]
    pairs = readings - 1 - same
    habit = (repeated - same + 1) / (pairs + 2)
    is_frozen = (
        same >= _FEWEST_FROZEN - 1
        and habit < _OFTEN_REPEATS
        and pairs >= _FEWEST_READINGS
        and same * math.log(habit) < math.log(_FROZEN_BY_CHANCE)
        and not may_rest
    )
    said[SILENT] = len(raw) - 1 - (changed if is_frozen else final)
    said[LOST] = is_silent or is_frozen
    if kind["is_level"]:
        said[STEP] = value * _SOUNDING if kind["is_depth"] else 0
    elif value > 0 and value == np.floor(value):
        said[STEP] = _ONE / value
    return first, readings - repeated, repeated


@kernel_part
def _hold_tests(
    raw: Floats32, repeats: Bools, first: int, is_renewed: bool, scratch: Floats32
) -> None:
    """A repeated test belongs to the day, and the settings, of its first appearance."""
    taken = first
    for day in range(len(raw)):
        if day > first and raw[day] == raw[day] and not repeats[day]:
            taken = day
        is_stale = is_renewed and (day - taken) % _HELD_DAYS != 0
        scratch[_OWN_SPEED, day] = scratch[_SPEED, taken]
        scratch[_OWN_SHIFT, day] = scratch[_SHIFT, taken]
        scratch[_OWN_BLANK, day] = _NAN if is_stale else scratch[_BLANK, taken]


@kernel_part
def _correct(
    kind: np.void,
    scaled: Floats32,
    speed: Floats32,
    hours: Floats32,
    blank: Floats32,
    values: Floats32,
) -> None:
    exponent, per_hour = kind["exponent"], _ONE if kind["is_total"] else _ZERO
    is_rate = kind["is_test"] and exponent != 0  # on a part day it may be a volume
    for day in range(len(values)):
        value = scaled[day] - per_hour * hours[day] - exponent * speed[day] + blank[day]
        values[day] = _NAN if is_rate & (abs(hours[day]) >= _SAME_HOURS) else value


@kernel_part
def _keep_todays_settings(values: Floats32, shift: Floats32) -> np.float32:
    """Only the readings at today's settings, if they are enough. Returns how far the rest are."""
    days, moved = len(values), 0
    for day in range(days):
        moved += (shift[day] > _SAME_SPEED) & (values[day] == values[day])
    if not moved:
        return _ZERO
    readings, weeks, newest, last = 0, 0, days, -1
    for days_ago in range(_TRIAL_DAYS, days):
        day = days - 1 - days_ago
        if shift[day] <= _SAME_SPEED and values[day] == values[day]:
            week = (days_ago - _TRIAL_DAYS) // 7
            readings, weeks = readings + 1, weeks + (week != last)
            newest, last = min(newest, week), week
            if readings >= ENOUGH_READINGS:
                break
    if (readings >= ENOUGH_READINGS or weeks >= ENOUGH_WEEKS) and newest < _LATELY_WEEKS:
        for day in range(days):
            values[day] += _NAN if shift[day] > _SAME_SPEED else _ZERO
        return _ZERO
    bridge, farthest = max(days - _BRIDGE_DAYS, 0), _ZERO
    for day in range(bridge):
        values[day] = _NAN
    for day in range(bridge, days):
        if values[day] == values[day] and shift[day] > farthest:
            farthest = shift[day]
    return farthest


@kernel_part
def _last_two(values: Floats32) -> tuple[np.float32, np.float32, int]:
    latest, age = _NAN, STALE_DAYS
    for days_ago in range(min(len(values), STALE_DAYS)):
        value = values[len(values) - 1 - days_ago]
        if value == value:
            if latest == latest:
                return latest, value, age
            latest, age = value, days_ago
    return latest, _NAN, age


@kernel
def _last_two_of_rows(values: Floats32, spans: Ints, found: Floats) -> None:
    for row in range(len(spans)):
        seen = values[spans[row, 0] : spans[row, 1] + 1]
        found[0, row], found[1, row], found[2, row] = _last_two(seen)


@kernel_part
def days_off(values: Floats32, normal: np.float32, toward: float) -> int:
    """Back to the day from which the readings are, on the whole, half a least change away.

    `toward` is one over that change, with its sign.
    """
    total, most, found = 0.0, -np.inf, 0
    for days_ago in range(len(values)):
        excess = (values[len(values) - 1 - days_ago] - normal) * toward - 0.5
        if excess == excess:
            total += min(max(excess, -1.0), 1.0)
        if total > most:
            most, found = total, days_ago
    return found
