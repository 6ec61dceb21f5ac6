"""A gauge's normal and its scatter, from the weeks before those on trial.

These are parts of one kernel. They take one gauge at a time, with a block of rows as lanes.
"""

from typing import NamedTuple

import numpy as np

from runlife.condition.normal.daily import ENOUGH_READINGS, ENOUGH_WEEKS
from runlife.condition.normal.weekly import Counts, network, quantile, sort
from runlife.condition.window import CONDITION_DAYS, WEEKS
from runlife.core.arrays import Bools, Floats32, Ints
from runlife.core.kernels import kernel_part
from runlife.records.channels import Harm

LANES = 96  # so that a block's days stay in the processor's cache
_WEEKS = WEEKS - 1  # of the reference
_BENDS = 12  # two weeks have so many second differences
_OF_WEEKS, _OF_BENDS = network(_WEEKS), network(_BENDS)
_FASTEST_DECLINE = 0.22  # least changes a week: for a rate, two thirds in a year
_EITHER = int(Harm.EITHER)
_NAN, _ZERO = np.float32("nan"), np.float32(0)


class Reference(NamedTuple):
    """Where it is worked out. The first six are (week, lane), and most others (lane,)."""

    weeks: Floats32  # their medians
    spreads: Floats32
    level: Floats32  # the medians as of today; then their distances from the normal
    picked: Floats32
    third: Counts  # the weeks that have a value are cut into an oldest, a middle and a newest
    ranks: Counts
    levels: Floats32  # (third, lane)
    middles: Floats32  # (third, lane): the mean of their weeks' numbers
    readings: Counts
    present: Counts  # weeks with a reading; then those that the normal rests on
    slope: Floats32
    normal: Floats32
    noise: Floats32
    scatter: Floats32
    backs_up: Bools  # the intake's pressure is steadily rising

    @classmethod
    def empty(cls) -> "Reference":
        floats, counts = (np.zeros((n, LANES), kind) for n, kind in ((10, "f4"), (2, "i4")))
        by_week = *np.zeros((4, _WEEKS, LANES), "f4"), *np.zeros((2, WEEKS, LANES), "i4")
        by_third = floats[:3], floats[3:6]
        return cls._make((*by_week, *by_third, *counts, *floats[6:], np.zeros(LANES, bool)))


@kernel_part
def is_enough(readings: int, weeks: int) -> bool:
    return readings >= ENOUGH_READINGS or weeks >= ENOUGH_WEEKS


@kernel_part
def take_weeks(
    medians: Floats32, counts: Floats32, spreads: Floats32, lane: int, own: Reference
) -> None:
    """The last two weeks are on trial. A young normal has to make do with the one before last."""
    readings = present = 0
    for week in range(_WEEKS):
        is_on_trial = week == _WEEKS - 1 and is_enough(readings, present)
        count = 0 if is_on_trial else int(counts[week])
        readings, present = readings + count, present + (count > 0)
        own.weeks[week, lane] = _NAN if is_on_trial else medians[week]
        own.spreads[week, lane], own.third[week, lane] = spreads[week], present
    own.readings[lane], own.present[lane] = readings, present


@kernel_part
def _sort_thirds(values: Floats32, oldest: int, newest: int, lanes: int, own: Reference) -> None:
    for week in range(_WEEKS):
        given, third, picked = values[week], own.third[week], own.picked[week]
        for lane in range(lanes):
            value = given[lane]
            picked[lane] = value if (third[lane] >= oldest) & (third[lane] <= newest) else _NAN
    sort(own.picked, _OF_WEEKS, lanes, own.ranks)


@kernel_part
def _find_slope(kind: np.void, settled_days: Ints, own: Reference) -> None:
    """A reservoir declines steadily, so its slope shows between both pairs of the thirds.

    A fault comes on in one of them, and is not followed.
    """
    lanes, levels, middles, present = len(settled_days), own.levels, own.middles, own.present
    for week in range(_WEEKS):
        third = own.third[week]
        for lane in range(lanes):
            place = 3 * third[lane]
            third[lane] = (place >= present[lane] + 2) + (place >= 2 * present[lane] + 2)
    for lane in range(lanes):
        own.slope[lane] = 0
    if not kind["drift"]:
        return
    for number in range(3):
        _sort_thirds(own.weeks, number, number, lanes, own)
        middle = middles[number]
        for lane in range(lanes):
            levels[number, lane], middle[lane] = quantile(own.ranks, lane, 0.5), 0
        for week in range(_WEEKS):
            picked = own.picked[week]
            for lane in range(lanes):
                middle[lane] += np.float32(week) * np.float32(picked[lane] == picked[lane])
        for lane in range(lanes):
            middle[lane] /= np.float32(own.ranks[-1, lane])
    least, drift = kind["least_change"], kind["drift"]
    for lane in range(lanes):
        earlier = (levels[1, lane] - levels[0, lane]) / (middles[1, lane] - middles[0, lane])
        later = (levels[2, lane] - levels[1, lane]) / (middles[2, lane] - middles[1, lane])
        steady = earlier if abs(earlier) < abs(later) else later
        decline = steady * drift if earlier * later > 0 else 0.0
        # In the months after a start the flow is still transient, and falls faster.
        fastest = least * max(_FASTEST_DECLINE, 25 / max(settled_days[lane] + 1.0, 28))
        own.backs_up[lane] |= kind["is_intake"] and decline < -least / 25
        # A rate that falls while the intake pressure rises is the pump's doing, however slowly.
        if not (kind["exponent"] == 1 and own.backs_up[lane]):
            own.slope[lane] = drift * min(max(decline, 0), fastest)


@kernel_part
def find_normal(kind: np.void, settled_days: Ints, own: Reference) -> None:
    """Today's normal, and the distance from it of each week that it rests on."""
    _find_slope(kind, settled_days, own)
    lanes, older, newest = len(settled_days), own.levels[0], own.levels[2]
    for week in range(_WEEKS):
        level, weeks = own.level[week], own.weeks[week]
        for lane in range(lanes):
            level[lane] = weeks[lane] + own.slope[lane] * np.float32(_WEEKS - week)
    _sort_thirds(own.level, 0, 1, lanes, own)
    for lane in range(lanes):
        older[lane] = quantile(own.ranks, lane, 0.5)
    _sort_thirds(own.level, 2, 2, lanes, own)
    for lane in range(lanes):
        newest[lane] = quantile(own.ranks, lane, 0.5)
        moved = newest[lane] - older[lane]
        harmful = abs(moved) if kind["harm"] == _EITHER else moved * kind["harm"]
        if harmful > kind["least_change"] / 2 and own.present[lane] >= 6:  # a fault is coming on
            for week in range(_WEEKS):
                if own.third[week, lane] == 2:
                    own.level[week, lane] = _NAN
    sort(own.level, _OF_WEEKS, lanes, own.ranks)
    for lane in range(lanes):
        own.normal[lane], own.present[lane] = quantile(own.ranks, lane, 0.5), own.ranks[-1, lane]
    for week in range(_WEEKS):
        level = own.level[week]
        for lane in range(lanes):
            level[lane] -= own.normal[lane]


@kernel_part
def find_scatter(lanes: int, own: Reference) -> None:
    """How far a healthy week strays: by its distance from the normal, and from the week before."""
    for week in range(_WEEKS):
        picked, spreads, residuals = own.picked[week], own.spreads[week], own.level[week]
        for lane in range(lanes):
            picked[lane] = spreads[lane] + residuals[lane] * _ZERO
    sort(own.picked, _OF_WEEKS, lanes, own.ranks)
    for lane in range(lanes):
        own.noise[lane], own.levels[0, lane] = quantile(own.ranks, lane, 0.5), _NAN
    for week in range(_WEEKS):
        steps, residuals = own.picked[week], own.level[week]
        before, latest = own.levels[week % 2], own.levels[1 - week % 2]
        for lane in range(lanes):
            residual, last = residuals[lane], before[lane]
            steps[lane], residuals[lane] = abs(residual - last), abs(residual)
            latest[lane] = residual if residual == residual else last
    sort(own.picked, _OF_WEEKS, lanes, own.ranks)
    for lane in range(lanes):
        # A held test mostly does not move at all, so it is its larger steps that tell.
        share, size = (0.5, 0.95) if own.noise[lane] > 0 else (0.8, 1.81)
        own.scatter[lane] = quantile(own.ranks, lane, share) / np.float32(size)
    sort(own.level, _OF_WEEKS, lanes, own.ranks)
    for lane in range(lanes):
        from_normal = quantile(own.ranks, lane, 0.5) * np.float32(1.48)
        own.scatter[lane] = np.fmax(from_normal, own.scatter[lane])


@kernel_part
def find_recent_noise(values: Floats32, own: Reference, noise: np.ndarray) -> None:
    """From second differences, in which a steady rise or fall does not show."""
    for lane in range(len(noise)):
        days = values[(lane + 1) * CONDITION_DAYS - _BENDS - 2 :]
        for day in range(_BENDS):
            own.picked[day, lane] = abs(
                (days[day + 2] - days[day + 1]) - (days[day + 1] - days[day])
            )
    sort(own.picked[:_BENDS], _OF_BENDS, len(noise), own.ranks)
    for lane in range(len(noise)):
        median = quantile(own.ranks, lane, 0.5)
        noise[lane] = median / np.float32(1.65) if own.ranks[-1, lane] >= 6 else _NAN
