"""One run as fitting sees it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from runlife.arrays import Floats32, Ints
from runlife.condition.signs import Signs, Witnesses
from runlife.condition.window import (
    CONDITION_DAYS,
    NEEDED,
    NO_NAMEPLATE,
    ROWS_AT_ONCE,
    Nameplate,
    Window,
)
from runlife.risk.baseline import Baseline, baselines_on
from runlife.risk.observations import Observations, Windows, select_channels


@dataclass(frozen=True, eq=False)
class RunHistory:
    """One run with its readings, as `fit_model` takes it. Days are as `date.toordinal()` gives.

    Args:
        well_id: The well.
        start_day: The run's first day.
        end_day: Its last. If it goes on, the last on which it is known to be in the well.
        failed: False if it still runs, or was pulled.
        cause: Of the failure.
        labels: Such as the field.
        channels: The names of the columns of `values`.
        first_day: The day of the first row of the next two.
        running: By day: 1 running, 0 stopped, NaN no record.
        values: By day and channel, with NaN for no reading.
        nameplate: The pump's ratings.

    Example:
        >>> running, amps = np.ones(30, np.float32), np.full((30, 1), 41, np.float32)
        >>> run = RunHistory(
        ...     "487", 738_000, 738_029, True, "scale", {}, ("current_a",), 738_000, running, amps)
        >>> from runlife.risk import fit_model
        >>> fit_model([run]).summary()["fitted_on"]["failures"]
        1
    """

    well_id: str
    start_day: int
    end_day: int
    failed: bool
    cause: str | None
    labels: Mapping[str, str]
    channels: tuple[str, ...]
    first_day: int
    running: Floats32
    values: Floats32
    nameplate: Nameplate = NO_NAMEPLATE

    def running_days(self) -> Ints:
        return self.first_day + np.flatnonzero(self.running == 1)

    def observe(self, wanted: tuple[str, ...], days: Ints) -> Observations:
        """What the monitor would have seen on each of these days."""
        baseline = Baseline.of(self.channels, self.first_day, self.values, self.running == 1)
        values = select_channels(self.values, self.channels, wanted).T
        known_on, own = np.unique(np.minimum(days, baseline.last_day), return_inverse=True)
        first = np.broadcast_to(baseline.rows, (len(known_on), *baseline.rows.shape))
        return Observations(
            Windows.of(wanted, days - self.start_day, self.running, values, days - self.first_day),
            baselines_on(known_on, first, self.channels, wanted),
            own,
            self.signs(days),
        )

    def signs(self, days: Ints) -> Signs:
        channels = tuple(name for name in NEEDED if name in self.channels)
        columns = np.vstack([self.running, select_channels(self.values, self.channels, channels).T])
        padded = np.pad(columns, ((0, 0), (CONDITION_DAYS - 1, 0)), constant_values=np.nan)
        parts = []
        for start in range(0, len(days), ROWS_AT_ONCE):
            own = days[start : start + ROWS_AT_ONCE]
            seen = padded[
                :, own.min() - self.first_day : own.max() - self.first_day + CONDITION_DAYS
            ]
            ends = own - own.min() + CONDITION_DAYS - 1
            run = own - self.start_day, np.zeros(len(own), bool), [self.nameplate] * len(own)
            window = Window.along(channels, seen[0], seen[1:].copy(), ends, *run)
            parts.append(Witnesses.of(window).signs())
        return Signs.joined(parts)
