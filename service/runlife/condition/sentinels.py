"""The numbers that a gauge reports when it has no reading."""

from functools import lru_cache

import numpy as np

from runlife.core.arrays import Bools, Floats, Floats32
from runlife.records.channels import SPECS

# What controllers and historians write for "no value", as the 32-bit floats that history keeps.
_SENTINELS = np.array(
    [999.25, 999.9, 9999, 9999.9, 9999.25, 99999, 999999, 32767, 32768, 65535], np.float32
)
NEGATIVE_SENTINEL = -999


@lru_cache(maxsize=256)
def _among(names: tuple[str, ...]) -> tuple[Bools, Bools]:
    specs = [SPECS.get(name) for name in names]
    never_zero = np.array([bool(spec and spec.never_zero) for spec in specs], dtype=bool)
    return never_zero, np.array([not (spec and spec.any_size) for spec in specs], dtype=bool)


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
