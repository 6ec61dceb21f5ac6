"""Where a pump runs on its curve."""

from typing import Literal, NamedTuple

import numpy as np

from runlife.pump.hydraulics import Values, column_bar, friction_bar, hydraulic_kw, mixture_density
from runlife.pump.installed import NAN, Pump

Problem = Literal["level_below_pump", "no_head", "beyond_curve", "above_curve", "cycles"]
PROBLEMS: tuple[Problem | None, ...] = (
    *(None, "level_below_pump", "no_head", "beyond_curve", "above_curve", "cycles"),
)
RANGES: tuple[Literal["below", "within", "above"], ...] = ("below", "within", "above")
_MOST_HEAD = 1.5  # times the head at no flow, which no error of a curve or a density explains
_FULL_DAY_H = 23.5


class Gauges(NamedTuple):
    """A day's readings, or arrays of them, named as the channels are. NaN is not read.

    Attributes:
        liquid_rate_m3d: The whole day's.
        run_hours: 24 unless it ran for less. NaN for a well in cycles of unknown length.

    Example:
        >>> Gauges(liquid_rate_m3d=30, run_hours=8).rate_while_on_m3d.item()
        90.0
    """

    liquid_rate_m3d: Values = NAN
    frequency_hz: Values = NAN
    water_cut_pct: Values = NAN
    intake_pressure_bar: Values = NAN
    discharge_pressure_bar: Values = NAN
    wellhead_pressure_bar: Values = NAN
    casing_pressure_bar: Values = NAN
    dynamic_level_m: Values = NAN
    current_a: Values = NAN
    run_hours: Values = 24.0

    @property
    def share_on(self) -> Values:
        hours = self.run_hours
        return np.where(hours >= _FULL_DAY_H, 1, np.where(hours > 0, hours / 24, NAN))

    @property
    def rate_while_on_m3d(self) -> Values:
        return self.liquid_rate_m3d / self.share_on


class Point(NamedTuple):
    """An operating point. A figure that cannot be known, or rests on impossible data, is NaN.

    Attributes:
        rate_m3d: While the pump is on.
        head_ratio: The head over the curve's at this rate and frequency.
        place: −1 below the maker's range, 0 within it and 1 above.
        submergence_m: The height of oil over the intake.
        efficiency: The hydraulic power over the curve's shaft power.
        problem: 0, or the place in `PROBLEMS` of what is wrong with the readings.
    """

    rate_m3d: Values
    frequency_hz: Values
    density_kgm3: Values
    intake_bar: Values
    discharge_bar: Values
    head_m: Values
    curve_head_m: Values
    head_ratio: Values
    rate_over_nominal: Values
    place: Values
    submergence_m: Values
    power_kw: Values
    efficiency: Values
    problem: Values


def either(first: Values, second: Values) -> Values:
    return np.where(np.isnan(first), second, first)


def annulus_intake_bar(pump: Pump, read: Gauges) -> Values:
    """The gauge, or else the casing's pressure and the oil over the pump."""
    casing = either(read.casing_pressure_bar, read.wellhead_pressure_bar)
    over = pump.pump_depth_m - read.dynamic_level_m
    by_level = casing + column_bar(np.where(over >= 0, over, NAN), pump.oil_density_kgm3)
    return either(read.intake_pressure_bar, by_level)


def operating_point(pump: Pump, read: Gauges) -> Point:
    """The head, H = (discharge − intake) / (ρ·g), and how it stands to the curve.

    With no gauge, the intake is worked out from the level and the discharge from the wellhead.
    With no frequency, the pump is taken to run at its rated one.

    Args:
        pump: From `pump_of`.
        read: One day's readings, or arrays of them.

    Example:
        >>> from runlife.pump import pump_of
        >>> pump = pump_of({"nominal_rate_m3d": 120, "nominal_head_m": 1760, "pump_depth_m": 2000})
        >>> read = Gauges(120, 50, 70, intake_pressure_bar=55, wellhead_pressure_bar=15)
        >>> round(float(operating_point(pump, read).head_ratio), 2)
        0.9
    """
    depth, rate = pump.pump_depth_m, read.rate_while_on_m3d
    hertz = either(read.frequency_hz, pump.rated_frequency_hz)
    density = mixture_density(read.water_cut_pct, pump.oil_density_kgm3, pump.water_density_kgm3)
    intake = annulus_intake_bar(pump, read)
    friction = friction_bar(either(rate, 0), depth, pump.tubing_id_mm, density)
    lifted = read.wellhead_pressure_bar + column_bar(depth, density) + friction
    discharge = either(read.discharge_pressure_bar, lifted)
    head = (discharge - intake) / column_bar(1, density)
    share, curve_head = pump.share_of_nominal(rate, hertz), pump.head_m(rate, hertz)
    faults = (
        np.isnan(read.intake_pressure_bar) & (read.dynamic_level_m > depth),
        head <= 0,
        (share > pump.shape.rates[-1]) | (curve_head <= 0),
        head > _MOST_HEAD * pump.head_m(0, hertz),
        np.isnan(read.share_on),
    )
    problem = np.select(np.broadcast_arrays(*faults), range(1, len(PROBLEMS)), 0)
    head = np.where(faults[1] | faults[3], NAN, head)
    share, curve_head = (np.where(faults[2], NAN, each) for each in (share, curve_head))
    power = pump.power_kw(rate, hertz, density) + share * 0
    efficiency = hydraulic_kw(rate, head, density) / power
    over = (intake - read.casing_pressure_bar) / column_bar(1, pump.oil_density_kgm3)
    submergence = either(depth - read.dynamic_level_m, over)
    return Point(
        rate,
        hertz,
        density,
        intake,
        discharge,
        head,
        curve_head,
        head / curve_head,
        share,
        pump.place_in_range(rate, hertz) + share * 0,
        np.where(submergence >= 0, submergence, NAN),
        power,
        np.where(efficiency < 1, efficiency, NAN),
        problem,
    )
