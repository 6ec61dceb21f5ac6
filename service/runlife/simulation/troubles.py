"""One pump's days with an engineer's troubles in them: what each does to the gauges.

The rate, the pressures and the current come from where the pump's curve meets the well's inflow.
A trouble changes the pump or the well, and those gauges follow.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from runlife.core.arrays import Floats
from runlife.pump import column_bar, friction_bar, mixture_density
from runlife.pump.curves import TYPICAL
from runlife.pump.frequency import meeting_point
from runlife.pump.installed import ASSUMED
from runlife.records import Reading
from runlife.records.stops import STOP_KIND, STOP_REASONS

# Each gauge's scatter from day to day, and the power of the speed that it follows if the
# hydraulics do not give it.
_GAUGES = {
    "frequency_hz": (0, 1),
    "liquid_rate_m3d": (0.025, 0),
    "water_cut_pct": (0.012, 0),
    "current_a": (0.012, 0),
    "insulation_mohm": (0.08, 0),
    "intake_pressure_bar": (0.012, 0),
    "motor_temp_c": (0.008, 0.2),
    "vibration_g": (0.06, 1),
    "discharge_pressure_bar": (0.008, 0),
    "wellhead_pressure_bar": (0.02, 0),
}
CHANNELS = (*_GAUGES, "oil_rate_m3d")
HZ, RATE, WATER, CURRENT, INSULATION, INTAKE, HEAT, VIBRATION, DISCHARGE, WELLHEAD = range(10)
# What no gauge reads: the head ratio, the productivity index, and the pressure over the pump.
LIFT, INFLOW, BACK_PRESSURE = range(10, 13)
DOWNHOLE = [INTAKE, HEAT, VIBRATION, DISCHARGE]
_NOISE, _SPEED_POWER = np.array(list(_GAUGES.values())).T
RATED_HZ = 50
_NEW_HEAD_RATIO = 0.97
_DRAWDOWN = 0.6  # of the pressure that the pump adds
_DENSITIES = ASSUMED["oil_density_kgm3"], ASSUMED["water_density_kgm3"]

# The factor on each, once the trouble has grown.
SIGNS: dict[str, dict[int, float]] = {
    "low_inflow": {INFLOW: 0.55, HEAT: 1.06},
    "lift_loss": {LIFT: 0.7, WELLHEAD: 0.8},
    "restriction": {BACK_PRESSURE: 1.18, WELLHEAD: 0.85},  # wax
    "drag": {LIFT: 0.87, CURRENT: 1.24, HEAT: 1.07},
    "gas_interference": {LIFT: 0.8, CURRENT: 0.96},
    "broken_shaft": {LIFT: 0, WELLHEAD: 0.5, CURRENT: 0.65},
    "overheating": {HEAT: 1.4},
    "vibration": {VIBRATION: 2.8},
    "insulation_loss": {INSULATION: 0.01},
    "water_breakthrough": {WATER: 1.45},
}
_GAS_SWINGS = 0.12


@dataclass
class Pump:
    """What befalls a pump. Days count from its start, and those outside its run are ignored."""

    days: int
    nominal_rate_m3d: float
    normal: Floats  # by gauge, on its first day at the rated frequency
    lacking: list[int]  # the gauges that the well has not
    rng: np.random.Generator
    _factors: Floats = field(init=False)
    _stops: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._factors = np.ones((self.days, BACK_PRESSURE + 1))
        self._speed, self._day = np.ones(self.days), np.arange(self.days)
        # The depth, the head and the inflow are those that give its normal readings.
        normal = self.normal
        self._density = mixture_density(normal[WATER], *_DENSITIES)
        self._depth = round((normal[DISCHARGE] - normal[WELLHEAD]) / column_bar(1, self._density))
        added = normal[DISCHARGE] - normal[INTAKE] + self._friction(normal[RATE])
        share = TYPICAL.head(normal[RATE] / self.nominal_rate_m3d) * _NEW_HEAD_RATIO
        self._head = round(added / column_bar(share, self._density))
        self._drawdown = min(_DRAWDOWN * added, normal[INTAKE])

    def pump_data(self) -> dict[str, object]:
        """As a run log would give it."""
        return {
            "nominal_rate_m3d": self.nominal_rate_m3d,
            "nominal_head_m": self._head,
            "pump_depth_m": self._depth,
            "static_intake_pressure_bar": round(self.normal[INTAKE] + self._drawdown),
            "min_intake_pressure_bar": 30,
            "max_frequency_hz": 55,
        }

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

    def _friction(self, rate: Floats) -> Floats:
        found: Floats = friction_bar(rate, self._depth, ASSUMED["tubing_id_mm"], self._density)
        return found

    def true_values(self) -> Floats:
        normal, factors, speed = self.normal, self._factors, self._speed
        values: Floats = normal * factors[:, :LIFT] * speed[:, None] ** _SPEED_POWER
        density = mixture_density(values[:, WATER].clip(0, 99), *_DENSITIES)
        # The inflow declines slowly, and that is no trouble.
        decline = 0.88 + 0.12 * np.exp(-self._day / 700)
        index = normal[RATE] / self._drawdown * factors[:, INFLOW] * decline
        static, nominal = normal[INTAKE] + self._drawdown, self.nominal_rate_m3d * speed
        over = (values[:, WELLHEAD] + column_bar(self._depth, density)) * factors[:, BACK_PRESSURE]
        lift = column_bar(self._head * _NEW_HEAD_RATIO * factors[:, LIFT] * speed**2, density)

        def shortfall(rate: Floats) -> Floats:
            given = static - rate / index + lift * TYPICAL.head(rate / nominal)
            found: Floats = over + self._friction(rate) - given
            return found

        rate = meeting_point(shortfall, 0 * speed, nominal * TYPICAL.rates[-1])
        intake = static - rate / index
        load = TYPICAL.power(rate / nominal) / TYPICAL.power(normal[RATE] / self.nominal_rate_m3d)
        values[:, RATE] = rate
        values[:, CURRENT] *= load * speed**2 * density / self._density
        values[:, INTAKE] = intake * factors[:, INTAKE]
        values[:, DISCHARGE] = intake + lift * TYPICAL.head(rate / nominal)
        values[:, DISCHARGE] *= factors[:, DISCHARGE]
        values[:, self.lacking] = np.nan
        return values

    def readings(self, well_id: str, first_day: int) -> Iterator[Reading]:
        values = self.true_values()
        values *= np.exp(self.rng.normal(0, 1, values.shape) * _NOISE)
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
