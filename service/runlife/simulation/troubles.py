"""One pump's days with an engineer's troubles in them: what each does to the gauges."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from runlife.core.arrays import Floats
from runlife.records import Reading
from runlife.records.stops import STOP_KIND, STOP_REASONS

# Each gauge's scatter from day to day, and the power of the speed that it follows.
_GAUGES = {
    "frequency_hz": (0, 1),
    "liquid_rate_m3d": (0.025, 1.3),  # a well gives more than the affinity laws say
    "water_cut_pct": (0.012, 0),
    "current_a": (0.012, 2),
    "insulation_mohm": (0.08, 0),
    "intake_pressure_bar": (0.012, -0.5),
    "motor_temp_c": (0.008, 0.2),
    "vibration_g": (0.06, 1),
    "discharge_pressure_bar": (0.008, 0.3),
    "wellhead_pressure_bar": (0.02, 0.3),
}
CHANNELS = (*_GAUGES, "oil_rate_m3d")
HZ, RATE, WATER, CURRENT, INSULATION, INTAKE, HEAT, VIBRATION, DISCHARGE, WELLHEAD = range(10)
DOWNHOLE = [INTAKE, HEAT, VIBRATION, DISCHARGE]
_NOISE, _SPEED_POWER = np.array(list(_GAUGES.values())).T
RATED_HZ = 50

# The factor on each gauge once the trouble has grown.
SIGNS: dict[str, dict[int, float]] = {
    "low_inflow": {RATE: 0.72, INTAKE: 0.62, CURRENT: 0.9, HEAT: 1.06},
    "lift_loss": {RATE: 0.68, INTAKE: 1.27, DISCHARGE: 0.85, WELLHEAD: 0.8, CURRENT: 0.97},
    "restriction": {RATE: 0.74, INTAKE: 1.2, DISCHARGE: 1.15, WELLHEAD: 0.85},  # wax
    "drag": {RATE: 0.85, INTAKE: 1.1, CURRENT: 1.2, HEAT: 1.07},
    "gas_interference": {RATE: 0.75, CURRENT: 0.92},
    "broken_shaft": {RATE: 0, INTAKE: 1.5, DISCHARGE: 0.6, WELLHEAD: 0.5, CURRENT: 0.5},
    "overheating": {HEAT: 1.4},
    "vibration": {VIBRATION: 2.8},
    "insulation_loss": {INSULATION: 0.01},
    "water_breakthrough": {WATER: 1.45, CURRENT: 1.03},
}
_GAS_SWINGS = 0.12


@dataclass
class Pump:
    """What befalls a pump. Days count from its start, and those outside its run are ignored."""

    days: int
    normal: Floats  # by gauge, at the rated frequency; NaN for one that the well lacks
    rng: np.random.Generator
    _factors: Floats = field(init=False)
    _stops: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._factors = np.ones((self.days, len(_GAUGES)))
        self._speed, self._day = np.ones(self.days), np.arange(self.days)

    def suffer(self, trouble: str, onset: int, grows_days: int, until: int | None = None) -> None:
        grown = ((self._day - onset + 1) / grows_days).clip(0, 1)
        if until is not None:
            grown[self._day >= until] = 0
        for gauge, factor in SIGNS[trouble].items():
            self._factors[:, gauge] *= 1 + (factor - 1) * grown
        if trouble == "gas_interference":
            swings = self.rng.normal(0, _GAS_SWINGS, (self.days, 2)) * grown[:, None]
            self._factors[:, [CURRENT, INTAKE]] *= np.exp(swings)

    def stop(self, first: int, days: int, reason: str) -> None:
        self._stops |= dict.fromkeys(range(first, first + days), reason)

    def set_speed(self, first: int, hertz: float) -> None:
        self._speed[self._day >= first] = hertz / RATED_HZ

    def lose_gauge(self, first: int, days: int) -> None:
        """The downhole sensor is one instrument, so its readings go together."""
        self._factors[max(first, 0) : max(first + days, 0), DOWNHOLE] = np.nan

    def readings(self, well_id: str, first_day: int) -> Iterator[Reading]:
        values = self.normal * self._factors * self._speed[:, None] ** _SPEED_POWER
        values *= np.exp(self.rng.normal(0, 1, values.shape) * _NOISE)
        # The reservoir declines slowly, and that is no trouble.
        values[:, [RATE, INTAKE]] *= 0.88 + 0.12 * np.exp(-self._day / 700)[:, None]
        values[:, WATER] = values[:, WATER].clip(0, 99)
        values = np.column_stack([values, values[:, RATE] * (1 - values[:, WATER] / 100)])
        values[self.rng.random(values.shape) < 0.02] = np.nan
        for offset, row in enumerate(values.round(3)):
            day = first_day + offset
            if reason := self._stops.get(offset):
                kind = float(STOP_REASONS.index(reason))
                yield Reading(well_id, day, "stopped", (STOP_KIND,), (kind,))
            else:
                found = {k: v for k, v in zip(CHANNELS, row.tolist(), strict=True) if v == v}
                yield Reading(well_id, day, "running", (*found,), (*found.values(),))
