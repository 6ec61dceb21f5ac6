"""Each gauge against its well's own normal.

Readings are brought to today's frequency and boiled down to weekly medians, so that one odd value
counts for nothing and a weekly reading counts as much as a daily one. A channel is worked on in
logarithms, unless it is a level, so that a difference is a share of the normal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from runlife.arrays import Bools, Floats, Floats32, Ints
from runlife.channels import SPECS, Harm
from runlife.condition.window import (
    CONDITION_DAYS,
    DAYS,
    NAN,
    WATCHED,
    WEEKS,
    Window,
    at_days,
    count,
    final_day,
    last_marked,
    of_sorted,
    quantile,
)

STALE_DAYS = 35  # an older reading says nothing of today
_SAME_SPEED = 0.02
_FAR_SPEED = 0.3  # the affinity laws are not trusted across a larger move
_SAME_HOURS = 0.25
_BRIDGE_DAYS = 70  # what stands in for the normal until it is learned at a new setting
_HELD_DAYS = 14  # a test that is left standing this long counts as a second one
_ERRATIC_DAYS = 14
_FLUSH_DAYS = 90  # a new or treated well gives more at first, and falls off fast
_FLUSH = 2.5  # in least changes, on its first day
_FASTEST_DECLINE = 0.22  # least changes a week: for a rate, two thirds in a year
_FEWEST_FROZEN, _FROZEN_BY_CHANCE = 5, 1e-4
_OFTEN_REPEATS = 0.2  # such a gauge is coarse, or is read by hand and copied forward
_FEWEST_SILENT_DAYS, _FEWEST_READINGS = 7, 14
_SOUNDING = 0.03  # of the depth: the speed of sound in the annulus is known no better
# The second highest less the second lowest of so many normal readings, in standard deviations.
_SPREAD_OF = np.array([NAN, NAN, NAN, NAN, NAN, 0.99, 1.28, 1.51], np.float32)
_WEEK_NUMBERS = np.arange(WEEKS, dtype=np.float32)


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, np.float64)[:, None]


_WATCHED = [SPECS[name] for name in WATCHED]
IS_LEVEL = _column([spec.is_level for spec in _WATCHED]) > 0
HARM = _column([spec.harm for spec in _WATCHED])
DRIFT = _column([spec.reservoir_drift for spec in _WATCHED])
EXPONENT = _column([spec.speed_exponent for spec in _WATCHED])
DOUBT = _column([spec.speed_doubt for spec in _WATCHED])
_ABSOLUTE = _column([spec.quantity == "pressure" for spec in _WATCHED])  # adds the atmosphere
_SMALLEST = 1e-3


def scaled(values: Floats) -> Floats:
    """(channel, row), from the channels' units to the scale that is worked on."""
    return np.where(IS_LEVEL, values, np.log(np.maximum(values + _ABSOLUTE, _SMALLEST)))


def unscaled(values: Floats) -> Floats:
    plain = np.exp(np.where(IS_LEVEL, 0, values))
    return np.where(IS_LEVEL, values, np.where(plain < 2 * _SMALLEST, 0, plain) - _ABSOLUTE)


def scaled_changes(changes: Floats) -> Floats:
    return np.where(IS_LEVEL, changes, np.log1p(changes))


LEAST_CHANGE = scaled_changes(_column([spec.least_change or 0 for spec in _WATCHED]))


@dataclass(frozen=True)
class Gauges:
    """Each is (channel of `WATCHED`, row), on the working scale. NaN is unknown."""

    value: Floats  # the last week's median; of a sparse channel, its latest reading
    confirmed: Floats  # a second witness: the same, or a sparse channel's reading before that
    latest: Floats
    previous: Floats
    normal: Floats
    scatter: Floats  # of `value` about the normal, in a healthy well
    slack: Floats  # what a move of the settings could explain
    flush: Floats  # what the decline after a start or a treatment could explain
    noise: Floats  # from day to day, as is normal
    recent_noise: Floats
    learned: Floats  # 1 once the normal rests on enough readings to name a trouble
    days_off: Floats  # how long the value has been away from the normal
    sparse: Floats  # 1 if it had fewer than three new readings in the last week
    silent_days: Floats  # since the gauge was last alive
    lost: Floats  # 1 if it is silent or frozen for longer than this gauge ever is

    @classmethod
    def unknown(cls, rows: int) -> "Gauges":
        return cls(*np.full((len(fields(cls)), len(WATCHED), rows), np.nan))

    @classmethod
    def joined(cls, parts: Sequence["Gauges"]) -> "Gauges":
        return cls(*(np.hstack([getattr(p, each.name) for p in parts]) for each in fields(cls)))


class _Readings(NamedTuple):
    """(channel, row, day) unless it says otherwise."""

    values: Floats32  # scaled, at today's frequency; only those that count as a new reading
    shift: Floats32  # how far the settings were from today's
    silent_days: Floats  # (channel, row)
    lost: Bools  # (channel, row)
    step: Floats32  # (channel, row): the smallest change that the readings can show


def read_gauges(window: Window) -> Gauges:
    gauges = Gauges.unknown(len(window))
    places = [at for at, name in enumerate(WATCHED) if name in window.channels]
    if places:
        with np.errstate(invalid="ignore", divide="ignore"):
            found = _read(window, np.array(places))
        for name, values in found.items():
            getattr(gauges, name)[places] = values
    return gauges


def _read(window: Window, places: Ints) -> dict[str, np.ndarray]:
    readings = _readings(window, places)
    values, shift = _at_todays_settings(readings)
    days = values.reshape(*values.shape[:2], WEEKS, 7)
    ordered, counts = np.sort(days), _weekly_counts(values == values)
    weeks = of_sorted(ordered, counts, 0.5)

    # The last two weeks are on trial. A young normal has to make do with the one before last.
    is_reference = (counts > 0) & (_WEEK_NUMBERS < WEEKS - 2)
    is_reference[..., -2] = (counts[..., -2] > 0) & ~_is_enough(counts[..., :-2])
    counted = counts * is_reference
    normal, residuals = _normal(np.where(is_reference, weeks, NAN), places, window.settled_days)
    normal[counted.sum(axis=-1) < 3] = NAN

    spread = at_days(ordered, counts[..., None] - 2)[..., 0] - ordered[..., 1]
    noise = quantile(spread / _SPREAD_OF[counts] + residuals * 0)
    latest, previous, age = last_two(values[..., -STALE_DAYS:])
    is_sparse = counts[..., -1] < 3
    scatter = np.maximum(_scatter(residuals, noise, is_sparse), readings.step / 3)
    value = np.where(is_sparse, latest, weeks[..., -1])
    flush = (1 - window.settled_days / _FLUSH_DAYS).clip(0) * _FLUSH * LEAST_CHANGE[places]
    return {
        "value": value,
        "confirmed": np.where(is_sparse, previous, value),
        "latest": latest,
        "previous": previous,
        "normal": normal,
        "scatter": scatter,
        "slack": shift * DOUBT[places],
        "flush": flush,
        "noise": noise,
        "recent_noise": _recent_noise(values[..., -_ERRATIC_DAYS:]),
        "learned": _is_enough(counted),
        "days_off": _days_off(values, normal, value, latest, age, LEAST_CHANGE[places]),
        "sparse": is_sparse,
        "silent_days": readings.silent_days,
        "lost": readings.lost,
    }


def _readings(window: Window, places: Ints) -> _Readings:
    specs = [_WATCHED[at] for at in places]
    raw = window.values[[window.channels.index(spec.name) for spec in specs]]
    present = raw == raw
    repeats = _repeats(raw, present)
    final = at_days(raw, final_day(present)[..., None])[..., 0]
    # Nothing flows, or all of it is water, or the megohmmeter is at the top of its scale.
    may_rest = (final == 0) | np.array([[spec.any_size and spec.is_test] for spec in specs])
    may_rest |= final == np.array([[spec.high] for spec in specs])
    silent_days, lost = _silence(window, present, repeats, may_rest)

    speed = _against_today(window.frequency)
    shift = np.abs(speed)
    usable = (DAYS[::-1] <= window.settled_days[:, None]) & (shift < _FAR_SPEED)
    # Between two reports that differ, nobody knows on which day the frequency was moved.
    usable &= ~(np.abs(window.next_frequency / window.frequency - 1) > _SAME_SPEED)
    if "choke_mm" in window.channels:
        shift += 2 * np.abs(_against_today(window.choke))  # a choke acts by its area
    hours = None
    if "run_hours" in window.channels:
        hours = window.channel("run_hours")
        hours = np.where(hours > 0, hours / quantile(hours[:, -7:])[:, None], NAN)
        hours = np.nan_to_num(np.log(hours))

    values, shifts = raw, np.empty_like(raw)
    step = np.where((final % 1 == 0) & (final > 0), 1 / final, 0).astype(np.float32)
    for at, (spec, place) in enumerate(zip(specs, places, strict=True)):
        own, kept, own_speed, shifts[at] = values[at], usable, speed, shift
        if spec.is_level:
            step[at] = np.nan_to_num(final[at]) * _SOUNDING * (spec.quantity == "depth")
        else:
            own += np.float32(_ABSOLUTE[place, 0])
            np.log(np.maximum(own, np.float32(_SMALLEST), out=own), out=own)
        if spec.is_total and hours is not None:
            own -= hours
        fresh = present[at] & ~repeats[at]
        if spec.is_test and (held := count(repeats[at]) >= count(fresh)).any():
            # A repeated test belongs to the day, and the settings, of its first appearance.
            taken, kept, own_speed = last_marked(fresh[held]), usable.copy(), speed.copy()
            own_speed[held], shifts[at, held] = (
                at_days(speed[held], taken),
                at_days(shift[held], taken),
            )
            is_stale = (count(fresh[held]) >= 3)[:, None] & ((DAYS - taken) % _HELD_DAYS != 0)
            kept[held] = at_days(usable[held], taken) & ~is_stale
        if spec.is_test and spec.speed_exponent and hours is not None:
            kept = kept & (np.abs(hours) < _SAME_HOURS)  # a part day's rate may be a volume
        if spec.speed_exponent:
            own -= np.float32(spec.speed_exponent) * own_speed
        np.copyto(own, NAN, where=~kept)
    return _Readings(values, shifts, silent_days, lost, step)


def _repeats(raw: Floats32, present: Bools) -> Bools:
    """The readings that equal the one before them, however long ago that was."""
    repeats, readings = np.zeros(raw.shape, bool), raw[present]
    same = np.append(False, readings[1:] == readings[:-1])[: len(readings)]
    if same.any():
        repeats[present] = same
        np.put_along_axis(repeats, present.argmax(axis=-1)[..., None], False, axis=-1)
    return repeats


def _against_today(setting: Floats32) -> Floats32:
    """In logarithms; 0 where the setting is not known."""
    ratio: Floats32 = np.log(setting / quantile(setting[:, -3:])[:, None])
    ratio[ratio != ratio] = 0
    return ratio


def _silence(
    window: Window, present: Bools, repeats: Bools, may_rest: Bools
) -> tuple[Floats, Bools]:
    """The days since each gauge was alive, and whether that is too long for this gauge."""
    readings, final, changed = count(present), final_day(present), final_day(present & ~repeats)
    # Only running days count: a stopped well owes no reading.
    ran = (window.running == 1).cumsum(axis=-1, dtype=np.int16)
    gap = ran[:, -1] - ran[np.arange(len(ran)), final]
    is_silent = (gap >= _FEWEST_SILENT_DAYS) & (readings >= _FEWEST_READINGS)
    if is_silent.any():
        own, seen = ran[np.nonzero(is_silent)[1]], present[is_silent]
        at_last = np.maximum.accumulate(own * seen, axis=-1)
        gaps = (own - at_last) * ((at_last > 0) & (final[is_silent][:, None] > DAYS))
        is_silent[is_silent] = gap[is_silent] >= 3 * gaps.max(axis=-1)

    same = count(repeats & (changed[..., None].astype(np.int16) < DAYS))
    pairs = readings - 1 - same
    habit = (count(repeats) - same + 1) / (pairs + 2)
    is_frozen = (same >= _FEWEST_FROZEN - 1) & (habit < _OFTEN_REPEATS) & ~may_rest
    is_frozen &= (pairs >= _FEWEST_READINGS) & (same * np.log(habit) < np.log(_FROZEN_BY_CHANCE))
    alive = np.where(is_frozen, changed, final)
    return np.where(final >= 0, CONDITION_DAYS - 1.0 - alive, np.nan), is_silent | is_frozen


def _at_todays_settings(readings: _Readings) -> tuple[Floats32, Floats32]:
    """Only the readings at today's settings, where they are enough, and how far the rest are."""
    values, farthest = readings.values, np.zeros(readings.step.shape, np.float32)
    moved = ((readings.shift > _SAME_SPEED) & (values == values)).any(axis=-1)
    if moved.any():
        own, shift = values[moved], readings.shift[moved]
        same = (own == own) & (shift <= _SAME_SPEED)
        counts = _weekly_counts(same)[..., :-2]
        is_learned = _is_enough(counts) & (counts[..., -6:].sum(axis=-1) > 0)
        kept = np.where(is_learned[..., None], same, (own == own) & (DAYS[::-1] < _BRIDGE_DAYS))
        np.copyto(own, NAN, where=~kept)
        values[moved], farthest[moved] = own, (shift * kept).max(axis=-1) * ~is_learned
    return values, farthest


def _weekly_counts(present: Bools) -> Ints:
    days = present.view(np.uint8).reshape(*present.shape[:-1], WEEKS, 7)
    counts: Ints = sum((days[..., day] for day in range(1, 7)), days[..., 0]).astype(np.int64)
    return counts


def _is_enough(counts: Ints) -> Bools:
    """Ten readings, or one in each of four weeks."""
    enough: Bools = (counts.sum(axis=-1) >= 10) | ((counts > 0).sum(axis=-1) >= 4)
    return enough


def _normal(weeks: Floats32, places: Ints, settled_days: Ints) -> tuple[Floats32, Floats32]:
    """Today's normal, and the distance from it of each week that it rests on.

    A reservoir declines steadily, so its slope shows between both pairs of the reference's thirds.
    A fault comes on in one of them, and is not followed.
    """
    present = weeks == weeks
    third = (present.cumsum(axis=-1) * 3 - 2) // np.maximum(present.sum(axis=-1), 1)[..., None]
    parts = present & (third == np.arange(3)[:, None, None, None])
    levels = quantile(np.where(parts, weeks, NAN))
    middles = (parts * _WEEK_NUMBERS).sum(axis=-1) / parts.sum(axis=-1, dtype=np.float32)
    earlier, later = np.nan_to_num(np.diff(levels, axis=0) / np.diff(middles, axis=0))
    steady = np.where(earlier * later > 0, np.where(abs(earlier) < abs(later), earlier, later), 0)

    least, drift, harm = LEAST_CHANGE[places], DRIFT[places], HARM[places]
    # In the months after a start the flow is still transient, and falls faster.
    fastest = least * np.maximum(_FASTEST_DECLINE, 25 / (settled_days + 1.0).clip(28))
    slope = drift * (steady * drift).clip(0, fastest)
    # A rate that falls while the intake pressure rises is the pump's doing, however slowly.
    names = [WATCHED[at] for at in places]
    is_intake = np.isin(names, ("intake_pressure_bar", "dynamic_level_m"))[:, None]
    backs_up = (is_intake & (steady * drift < -least / 25)).any(axis=0)
    slope[(EXPONENT[places] == 1) & backs_up] = 0

    level = weeks + slope.astype(np.float32)[..., None] * (WEEKS - 1 - _WEEK_NUMBERS)
    newest, older = (np.where(part, level, NAN) for part in (parts[2], ~parts[2]))
    moved = quantile(newest) - quantile(older)
    has_fault = np.where(harm == Harm.EITHER, abs(moved), moved * harm) > least / 2
    has_fault &= present.sum(axis=-1) >= 6
    level = np.where(has_fault[..., None], older, level)
    normal = quantile(level)
    return normal, level - normal[..., None]


def _scatter(residuals: Floats32, noise: Floats32, is_sparse: Bools) -> Floats32:
    """How far a healthy week strays: by its distance from the normal, and from the week before."""
    before = at_days(residuals, last_marked(residuals == residuals)[..., :-1])
    steps = np.abs(residuals[..., 1:] - before)
    # A held test mostly does not move at all, so it is its larger steps that tell.
    from_steps = np.where(noise > 0, quantile(steps) / 0.95, quantile(steps, 0.8) / 1.81)
    weekly = np.fmax(quantile(np.abs(residuals)) * 1.48, from_steps)
    # A week's median has 0.45 of a day's noise, and two readings must agree where they are sparse.
    scatter = np.fmax(weekly * np.where(is_sparse, 0.8, 1), noise * np.where(is_sparse, 0.8, 0.45))
    weeks = (residuals == residuals).sum(axis=-1)
    widened: Floats32 = np.nan_to_num(scatter) * (1 + 1 / np.maximum(weeks, 1))
    return widened


def last_two(values: Floats32) -> tuple[Floats32, Floats32, Ints]:
    """The latest reading, the one before it, and how many days ago the latest was."""
    present = values == values
    last = final_day(present)[..., None]
    before = final_day(present & (DAYS[: values.shape[-1]] < last.astype(np.int16)))[..., None]
    previous = np.where(before >= 0, at_days(values, before), NAN)[..., 0]
    age = values.shape[-1] - 1 - last[..., 0]  # past the first day where there is none
    return at_days(values, last)[..., 0], previous, age


def _recent_noise(values: Floats32) -> Floats32:
    """From second differences, in which a steady rise or fall does not show."""
    bends = np.abs(np.diff(values, 2))
    return np.where((bends == bends).sum(axis=-1) >= 6, quantile(bends) / 1.65, NAN)


def _days_off(
    values: Floats32, normal: Floats32, value: Floats32, latest: Floats32, age: Ints, least: Floats
) -> Floats:
    """Back to the day from which the readings are, on the whole, half a least change away."""
    days = age.astype(np.float64)
    away = np.where(abs(value - normal) > least / 2, value, latest) - normal
    channels, rows = np.nonzero(abs(away) > least / 2)
    toward = (np.sign(away) / least)[channels, rows, None]
    excess = ((values[channels, rows] - normal[channels, rows, None]) * toward - 0.5).clip(-1, 1)
    days[channels, rows] = np.nan_to_num(excess)[:, ::-1].cumsum(axis=1).argmax(axis=1)
    return days
