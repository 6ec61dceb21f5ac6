"""Features of a well-day: each channel against the run's own baseline, with speed taken out.

A feature is named `kind:channel`, and its kind ends in `_pct` where it is in percent.

`drift` is the last few days against the baseline, and `trend` against days 10 to 27 ago.
`slow_trend` is the last two weeks against days 28 to 59 ago. `scatter` is the mean change from day
to day, and `level` the mean, over two weeks; rates and loads have no level, which would only tell
the pump's size. A counter has its `reading` and its `rises`. `stops` counts those of 30 days, and
`age` tells a symptom from the drift that any old run has.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runlife.core.arrays import Bools, Floats
from runlife.records.channels import FREQUENCY_CHANNEL, SPECS
from runlife.risk.features.channels import Channel
from runlife.risk.features.observations import RISE_DAYS
from runlife.risk.features.summary import FORTNIGHT, MONTH_AGO, NOW, WEEKS_AGO, Summary
from runlife.risk.features.words import feature_label

__all__ = ["FeatureSet", "feature_label"]

# Pairs that say more than either channel: load for each cubic metre, and the head developed.
_COMBINATIONS = (
    ("current_a", "/", "liquid_rate_m3d"),
    ("power_kw", "/", "liquid_rate_m3d"),
    ("energy_kwh", "/", "liquid_rate_m3d"),
    ("gas_rate_m3d", "/", "liquid_rate_m3d"),
    ("discharge_pressure_bar", "-", "intake_pressure_bar"),
)
_CHANGES = ("drift", "trend", "slow_trend")
_LARGEST = 1e18


@dataclass(frozen=True)
class FeatureSet:
    channels: tuple[Channel, ...]

    @cached_property
    def channel_names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)

    @cached_property
    def _pairs(self) -> list[tuple[int, str, int]]:
        names = self.channel_names
        return [
            (names.index(a), sign, names.index(b))
            for a, sign, b in _COMBINATIONS
            if a in names and b in names and a + sign + b not in names
        ]

    @cached_property
    def _events(self) -> list[int]:
        return [column for column, channel in enumerate(self.channels) if channel.counts_events]

    @cached_property
    def _in_percent(self) -> Bools:
        own = [channel.in_percent for channel in self.channels]
        return np.array(own + [sign == "/" for _, sign, _ in self._pairs], dtype=bool)

    @cached_property
    def names(self) -> tuple[str, ...]:
        own = self.channel_names
        every = (*own, *(own[a] + sign + own[b] for a, sign, b in self._pairs))
        units = ["_pct" if in_percent else "" for in_percent in self._in_percent]
        return (
            *(f"{k}{u}:{name}" for k in _CHANGES for name, u in zip(every, units, strict=True)),
            *(f"scatter{unit}:{name}" for name, unit in zip(own, units, strict=False)),
            *(f"{kind}:{name}" for kind in ("level", "reading") for name in own),
            *(f"rises_{days}:{own[column]}" for days in RISE_DAYS for column in self._events),
            "stops",
            "age",
        )

    @cached_property
    def size_free(self) -> list[int]:
        """The columns that neither the pump's size nor its speed moves."""
        # One reading of a gauge is mostly noise, but a count is exact.
        counts = {self.channel_names[column] for column in self._events}
        return [
            column
            for column, (kind, _, channel) in enumerate(name.partition(":") for name in self.names)
            if (kind != "reading" or channel in counts)
            and channel != FREQUENCY_CHANNEL
            and not (kind == "level" and channel in SPECS and SPECS[channel].speed_exponent)
        ]

    def compute(self, summary: Summary) -> Floats:
        """One row for each well-day, in the order of `names`; NaN where there is no value."""
        own = len(self.channels)
        means, baseline = self._combined(summary.means), self._combined(summary.baseline)
        unit = np.where(self._in_percent, np.where(baseline > 0, baseline / 100, np.nan), 1.0)
        features = np.column_stack(
            [
                (means[:, NOW] - baseline) / unit,
                (means[:, NOW] - means[:, WEEKS_AGO]) / unit,
                (means[:, FORTNIGHT] - means[:, MONTH_AGO]) / unit,
                summary.scatter / unit[:, :own],
                means[:, FORTNIGHT, :own],
                summary.latest,
                *summary.rises[:, :, self._events].swapaxes(0, 1),
                summary.stops,
                # Age is in the prior. It is here to tell a symptom from an old run's usual drift.
                np.where(summary.live_channels, summary.age_days, np.nan),
            ]
        )
        # Rounded, so that the order in which NumPy adds cannot move a value across an edge.
        features.clip(-_LARGEST, _LARGEST, out=features).round(6, out=features)
        features += 0.0
        return features

    def _combined(self, values: Floats) -> Floats:
        columns = [values]
        for a, sign, b in self._pairs:
            first, second = values[..., [a]], values[..., [b]]
            positive = np.where(second > 0, second, np.nan)
            columns.append(first - second if sign == "-" else first / positive)
        return np.concatenate(columns, axis=-1)
