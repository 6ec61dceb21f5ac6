"""The sample that every estimator and model takes."""

import datetime as dt
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from runlife.core.arrays import Bools, Floats, Ints
from runlife.errors import InputError

# A pump that starts and stops on one date ran for some hours; no density is defined at zero.
ZERO_RUN_DAYS = 0.5


def as_days(ages: ArrayLike) -> Floats:
    """Numbers as they are, and timedeltas in days. Raises TypeError or ValueError."""
    given = np.asarray(ages)
    if given.dtype == object and any(isinstance(each, dt.timedelta) for each in given.flat):
        known = [each if each == each else None for each in given.flat]
        given = np.array(known, "m8[us]").reshape(given.shape)
    if given.dtype.kind == "M":
        raise TypeError("a date is no age")
    return np.asarray(given / np.timedelta64(1, "D") if given.dtype.kind == "m" else given, float)


class Lifetimes:
    """How long each run lasted, and whether it ended in the event studied or was censored.

    A run is at risk after its `entry_days`, the age at which it was first observed, up to and
    including its `days`. A run of zero days, or one that fails on entry, was watched half a day.

    Args:
        days: Each run's length, as numbers of days or as timedeltas.
        failed: Whether each ended in the event. False is a pump that still runs, or was pulled.
        entry_days: The age at which each was first observed.

    Example:
        >>> from datetime import timedelta
        >>> Lifetimes([timedelta(days=400), timedelta(hours=36)], [True, False])
        Lifetimes(2 runs, 1 failures, 401.5 days watched)
    """

    def __init__(self, days: ArrayLike, failed: ArrayLike, entry_days: ArrayLike = 0) -> None:
        try:
            lengths = as_days(days)
            entries = np.broadcast_to(as_days(entry_days), lengths.shape)
        except (TypeError, ValueError):
            raise InputError(
                "days and entry_days should be numbers or timedeltas, one a run"
            ) from None
        flags = np.asarray(failed)
        if lengths.ndim != 1 or lengths.shape != flags.shape:
            raise InputError("days and failed should be two lists of one length")
        if flags.dtype != np.bool_ and not np.isin(flags, (0, 1)).all():
            raise InputError("failed should be true or false for every run")
        if not np.all(np.isfinite(lengths) & (lengths >= 0)):
            raise InputError("every run's days should be a number, zero or more")
        if not np.all((entries >= 0) & (entries <= lengths)):
            raise InputError("every run's entry_days should be from zero to its days")
        # Never past a run that was measured as shorter than that.
        moment = min(ZERO_RUN_DAYS, float(lengths.min(initial=np.inf, where=lengths > 0)) / 2)
        self.failed: Bools = flags.astype(np.bool_, copy=False)
        self.days: Floats = np.where(lengths == 0, moment, lengths)
        self.entry_days: Floats = entries - moment * (self.failed & (entries == self.days))

    def __repr__(self) -> str:
        days = f"{self.exposure_days:.8g} days watched"
        return f"Lifetimes({len(self)} runs, {self.failures} failures, {days})"

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, which: Bools | Ints) -> "Lifetimes":
        return Lifetimes(self.days[which], self.failed[which], self.entry_days[which])

    def counting(self, failed: Bools) -> "Lifetimes":
        """The same runs, with these as the events and the rest censored."""
        return Lifetimes(self.days, failed, self.entry_days)

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    @property
    def exposure_days(self) -> float:
        return float((self.days - self.entry_days).sum())

    def at_risk(self, days: ArrayLike) -> Ints:
        """How many runs were under observation on reaching each age."""
        exits, entries = self._sorted
        ages = np.asarray(days, dtype=float)
        entered = len(self) - len(entries) + np.searchsorted(entries, ages)
        return np.asarray(entered - np.searchsorted(exits, ages))

    def failures_at(self, days: Floats) -> Ints:
        """How many runs failed at exactly each age."""
        ages = self._failure_days
        return np.searchsorted(ages, days, side="right") - np.searchsorted(ages, days)

    @cached_property
    def _sorted(self) -> tuple[Floats, Floats]:
        return np.sort(self.days), np.sort(self.entry_days[self.entry_days > 0])

    @cached_property
    def _failure_days(self) -> Floats:
        return np.sort(self.days[self.failed])
