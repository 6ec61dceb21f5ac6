"""The numbers that a gauge reports when it has no reading."""

from functools import lru_cache

import numpy as np

from runlife.arrays import Bools, Floats, Floats32

# What controllers and historians write for "no value", as the 32-bit floats that history keeps.
_SENTINELS = np.array(
    [999.25, 999.9, 9999, 9999.9, 9999.25, 99999, 999999, 32767, 32768, 65535], np.float32
)
NEGATIVE_SENTINEL = -999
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
    large = (np.abs(values) >= -NEGATIVE_SENTINEL) & bounded
    if large.any():
        suspects = values[large]
        found[large] = np.isin(np.abs(suspects), _SENTINELS) | (suspects == NEGATIVE_SENTINEL)
    return found
