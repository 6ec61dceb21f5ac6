"""The sample that every estimator and model takes."""

import numpy as np
from numpy.typing import ArrayLike

from runlife.arrays import Bools, Floats
from runlife.errors import InputError

# A pump that starts and stops on one date ran for some hours; no density is defined at zero.
ZERO_RUN_DAYS = 0.5


class Lifetimes:
    """How long each run lasted, and whether it ended in the event studied or was censored."""

    def __init__(self, days: ArrayLike, failed: ArrayLike) -> None:
        lengths = np.asarray(days, dtype=np.float64)
        self.failed: Bools = np.asarray(failed, dtype=np.bool_)
        if lengths.ndim != 1 or lengths.shape != self.failed.shape:
            raise InputError("days and failed should be two lists of one length")
        if not np.all(np.isfinite(lengths) & (lengths >= 0)):
            raise InputError("every run's days should be a number, zero or more")
        self.days: Floats = np.where(lengths == 0, ZERO_RUN_DAYS, lengths)

    def __len__(self) -> int:
        return len(self.days)

    @property
    def failures(self) -> int:
        return int(self.failed.sum())
