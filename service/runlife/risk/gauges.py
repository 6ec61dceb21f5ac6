"""A dead gauge goes on reporting: a sentinel, or its last value over and over."""

from functools import lru_cache

import numpy as np

from runlife.arrays import Bools, Floats, Floats32

STUCK_READINGS = 5
# What controllers and historians write for "no value", as the 32-bit floats that history keeps.
_SENTINELS = np.array(
    [999.25, 999.9, 9999, 9999.9, 9999.25, 99999, 999999, 32767, 32768, 65535], np.float32
)
_NEGATIVE_SENTINEL = -999
# No running pump reads zero on these.
_NEVER_ZERO = {
    "current_a",
    "power_kw",
    "frequency_hz",
    "intake_pressure_bar",
    "discharge_pressure_bar",
    "motor_temp_c",
    "vibration_g",
}
# A megohmmeter at the top of its scale, and a large well's gas or energy, can truly read these.
_ANY_SIZE = {"insulation_mohm", "gas_rate_m3d", "energy_kwh"}


@lru_cache(maxsize=256)
def _among(names: tuple[str, ...]) -> tuple[Bools, Bools]:
    never_zero = np.array([name in _NEVER_ZERO for name in names], dtype=bool)
    return never_zero, np.array([name not in _ANY_SIZE for name in names], dtype=bool)


def is_sentinel(values: Floats | Floats32, names: tuple[str, ...]) -> Bools:
    """The last axis of `values` is the channel."""
    never_zero, bounded = _among(names)
    found: Bools = values == 0
    if found.any():
        found &= never_zero
    large = np.abs(values) >= -_NEGATIVE_SENTINEL
    if large.any():
        large &= bounded
        suspects = values[large]
        found[large] = np.isin(np.abs(suspects), _SENTINELS) | (suspects == _NEGATIVE_SENTINEL)
    return found


def hide_stuck(
    values: Floats, last: Floats, baseline: Floats, can_stick: Bools, restless: Bools
) -> None:
    """Blank, in place, the repeats that end a window, on a gauge that ought to move.

    `values` and `baseline` are (row, reading, channel), and `last` is each gauge's latest value,
    which is blanked with them. A gauge ought to move if it did during the baseline. One that has
    never moved at all is held to the habit of its kind across the fleet.
    """
    repeats = values == last[:, None]
    rows, columns = np.nonzero((sum_over_days(repeats) >= STUCK_READINGS) & can_stick)
    if not len(rows):
        return
    window, first = values[rows, :, columns], baseline[rows, :, columns]
    differs = ~repeats[rows, :, columns] & ~np.isnan(window)
    streak = ~np.logical_or.accumulate(differs[:, ::-1], axis=1)[:, ::-1] & ~np.isnan(window)
    steps = np.abs(np.diff(first, axis=1))
    moves, pauses = (steps > 0).sum(axis=1), (steps == 0).sum(axis=1)
    never_moved = (moves == 0) & (first[:, 0] == last[rows, columns]) & restless[columns]
    stuck = (streak.sum(axis=1) >= STUCK_READINGS) & ((moves > 2 * pauses) | never_moved)
    values[rows, :, columns] = np.where(streak & stuck[:, None], np.nan, window)
    last[rows[stuck], columns[stuck]] = np.nan


def sum_over_days(values: Floats | Bools) -> Floats:
    """Along the second axis. As a product for each row it is several times quicker than `sum`."""
    return np.ones(values.shape[1]) @ values.astype(np.float64, copy=False)


def last_present(values: Floats) -> Floats:
    """The last value along the second axis that is not NaN, if there is one."""
    back = np.argmax(~np.isnan(values[:, ::-1]), axis=1)
    return np.take_along_axis(values[:, ::-1], back[:, None], axis=1)[:, 0]
