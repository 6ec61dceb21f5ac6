"""A dead gauge goes on reporting: a sentinel, or its last value over and over."""

from functools import lru_cache

import numpy as np

from runlife.arrays import Bools, Floats, Floats32
from runlife.risk.days import count_days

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
    large = (np.abs(values) >= -_NEGATIVE_SENTINEL) & bounded
    if large.any():
        suspects = values[large]
        found[large] = np.isin(np.abs(suspects), _SENTINELS) | (suspects == _NEGATIVE_SENTINEL)
    return found


def hide_stuck(
    values: Floats32, last: Floats32, baseline: Floats32, can_stick: Bools, restless: Bools
) -> None:
    """Blank, in place, the repeats that end a window, on a gauge that ought to move.

    `values` and `baseline` are (channel, reading, row), and `last` is each gauge's latest value,
    which is blanked with them. A gauge ought to move if it did during the baseline. One that has
    never moved at all is held to the habit of its kind across the fleet.
    """
    repeats = values == last[:, None]
    columns, rows = np.nonzero((count_days(repeats) >= STUCK_READINGS) & can_stick[:, None])
    if not len(rows):
        return
    window, first = values[columns, :, rows], baseline[columns, :, rows]
    differs = ~repeats[columns, :, rows] & ~np.isnan(window)
    streak = ~np.logical_or.accumulate(differs[:, ::-1], axis=1)[:, ::-1] & ~np.isnan(window)
    steps = np.abs(np.diff(first, axis=1))
    moves, pauses = (steps > 0).sum(axis=1), (steps == 0).sum(axis=1)
    never_moved = (moves == 0) & (first[:, 0] == last[columns, rows]) & restless[columns]
    stuck = (streak.sum(axis=1) >= STUCK_READINGS) & ((moves > 2 * pauses) | never_moved)
    values[columns, :, rows] = np.where(streak & stuck[:, None], np.nan, window)
    last[columns[stuck], rows[stuck]] = np.nan
