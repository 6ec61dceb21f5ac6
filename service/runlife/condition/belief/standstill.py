"""Tell from the gauges that a pump is down, whatever its record says.

A pump that has stopped gives nothing and draws nothing, and the level in its well rises. It takes
two of those three to say so, and a gauge that measures to say that it is over: an allocated rate
and a current that is typed once a week are carried forward for weeks after a pump has died.
"""

import math

import numpy as np

from runlife.core.arrays import Bools, Floats, Floats32, Ints
from runlife.core.kernels import kernel, kernel_part

# What shows that it is down, as bits.
NO_FLOW, NO_LOAD, LOAD_ENDED, LEVEL_ROSE = 1, 2, 4, 8
# The order of the columns that the kernel is given.
GAUGES = (
    *("current_a", "power_kw", "energy_kwh"),
    *("liquid_rate_metered_m3d", "liquid_rate_m3d"),
    *("intake_pressure_bar", "dynamic_level_m"),
)
_LOADS, _METERED, _LIQUID, _INTAKE, _LEVEL = 3, 3, 4, 5, 6
_NOTHING, _SOMETHING = 0.05, 0.15  # of a gauge's usual reading
_DAYS_AT_ZERO, _DAYS_ENDED = 2, 3
_USUAL_DAYS, _DAILY = 14, 10  # a gauge that measures was read on so many of those days
_SOUNDED_DAYS = 45
_INTAKE_RISE, _LEVEL_RISE_M = 1.15, 100.0
# Rows of the scratch space, each by gauge.
_USUAL, _READINGS, _LAST, _ZEROS = range(4)


@kernel
def find_standstills(
    columns: Ints,
    values: Floats32,
    running: Floats32,
    unloaded: Bools,
    spans: Ints,
    scratch: Floats,
    signs: np.ndarray,
    has_any: np.ndarray,
) -> None:
    """`signs` is (row, day), with a row's own day last. It stays 0 where the pump runs."""
    for row in range(len(spans)):
        seen = slice(spans[row, 0], spans[row, 1] + 1)
        days, idle, states = values[:, seen], unloaded[seen], running[seen]
        own = signs[row, signs.shape[1] - len(idle) :]
        # A window that cuts its run short has too little before its first days to judge them.
        day = _SOUNDED_DAYS if len(idle) == signs.shape[1] else 1
        while day < len(idle):
            if states[day] == 1 and (idle[day] or _reads_zero(columns, days, day)):
                end = _follow(columns, days, states, idle, day, scratch, own)
                has_any[row] |= own[end - 1] != 0
                day = end
            else:
                day += 1


@kernel_part
def _reads_zero(columns: Ints, days: Floats32, day: int) -> bool:
    for gauge in range(_LOADS - 1, _LIQUID + 1):
        if columns[gauge] >= 0 and days[columns[gauge], day] < 1:
            return True
    return False


@kernel_part
def _before(columns: Ints, days: Floats32, began: int, scratch: Floats) -> None:
    """Each gauge's mean, count and last of its readings above zero, and its count of zeros."""
    for gauge in range(len(columns)):
        total, count, last, zeros = 0.0, 0, math.nan, 0
        reach = _SOUNDED_DAYS if gauge >= _METERED else _USUAL_DAYS
        for day in range(max(began - reach, 0), began if columns[gauge] >= 0 else 0):
            value = days[columns[gauge], day]
            zeros += value == 0
            if value > 0:
                total, count, last = total + value, count + 1, value
        scratch[_USUAL, gauge] = total / count if count else math.nan
        scratch[_READINGS, gauge], scratch[_LAST, gauge] = count, last
        scratch[_ZEROS, gauge] = zeros


@kernel_part
def _follow(
    columns: Ints,
    days: Floats32,
    states: Floats32,
    idle: Bools,
    began: int,
    scratch: Floats,
    signs: np.ndarray,
) -> int:
    """From a day on which something reads zero. Returns the day on which to look again."""
    _before(columns, days, began, scratch)
    usual, readings, last = scratch[_USUAL], scratch[_READINGS], scratch[_LAST]
    is_daily = is_known = False
    for gauge in range(_LOADS):
        is_daily |= readings[gauge] >= min(_DAILY, max(began - 1, 3))
        is_known |= readings[gauge] > 0
    shown = zeros = missing = dry = 0
    flow_gauge, end, is_down = -1, began, False
    while end < len(states) and states[end] != 0:
        draws, zero_loads = False, int(idle[end] and is_known)
        for gauge in range(_LOADS):
            value = days[columns[gauge], end] if columns[gauge] >= 0 else math.nan
            is_measured = readings[gauge] >= _DAILY or not is_daily
            draws |= is_measured and value > _SOMETHING * usual[gauge] and value != last[gauge]
            zero_loads += gauge == _LOADS - 1 and value <= _NOTHING * usual[gauge]
            # A daily gauge that goes on as it was has not ended, whether it is frozen or not.
            draws |= readings[gauge] >= _DAILY and value == last[gauge] and not zero_loads
        flows = False
        for gauge in range(_METERED, _LIQUID + 1):
            value = days[columns[gauge], end] if columns[gauge] >= 0 else math.nan
            if value <= _NOTHING * usual[gauge] and flow_gauge in (-1, gauge):
                # A meter that has read zero before, with the pump running, has to say so twice.
                dry += 1 if scratch[_ZEROS, gauge] else 2
                flow_gauge, shown = gauge, shown | NO_FLOW
            is_meter = gauge in (_METERED, flow_gauge)
            flows |= is_meter and value > _SOMETHING * usual[gauge] and value != last[gauge]
        rise = _rise(columns, days, end, last)
        # A level that has not risen after some days at rest shows that the pump is working.
        is_working = flows or (rise < 0 and end - began >= _DAYS_ENDED and not zero_loads)
        # On the day that it stops, a pump may still have drawn for some hours.
        if is_working or (draws and (end > began or not shown)):
            break
        shown |= LEVEL_ROSE * (rise > 0) | NO_LOAD * (zero_loads > 0)
        zeros += zero_loads > 0
        missing += is_daily and not (zero_loads or draws) and states[end] == 1
        shown |= LOAD_ENDED * (missing > 0)
        others = (shown & NO_FLOW > 0) + (shown & LEVEL_ROSE > 0)
        is_down |= zeros >= _DAYS_AT_ZERO and others + zero_loads >= 2
        is_down |= (missing > 0 and others == 2) or (missing >= _DAYS_ENDED and dry >= 2)
        end += 1
    for day in range(began, end if is_down else began):
        signs[day] = shown
    return max(end, began + 1)


@kernel_part
def _rise(columns: Ints, days: Floats32, day: int, last: Floats) -> int:
    """1 if a new reading shows the level well above its last, −1 if it shows it no higher."""
    intake = days[columns[_INTAKE], day] if columns[_INTAKE] >= 0 else math.nan
    level = days[columns[_LEVEL], day] if columns[_LEVEL] >= 0 else math.nan
    by_intake = (intake / last[_INTAKE] - 1) / (_INTAKE_RISE - 1)
    by_level = (last[_LEVEL] - level) / _LEVEL_RISE_M
    rise = by_intake if by_intake == by_intake else by_level
    return 1 if rise >= 1 else -1 if rise < 1 / 3 and rise != 0 else 0
