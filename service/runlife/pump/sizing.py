"""The size that would fit a well whose pump runs far outside its range."""

import math

from runlife.core.results import Result
from runlife.pump.curves import NO_CATALOGUE, Catalogue, typical_efficiency
from runlife.pump.frequency import DRIVE_EFFICIENCY
from runlife.pump.hydraulics import hydraulic_kw
from runlife.pump.installed import Pump
from runlife.pump.point import Point

FAR = 0.8  # of the range's low end, and likewise above its high end
_NEAR = 0.2  # a catalogue's model fits within this share of its nominal rate


class NextPump(Result):
    """A pump whose nominal point, at the rated frequency, is the well's rate and head."""

    nominal_rate_m3d: float
    nominal_head_m: float
    pump_model: str | None  # the catalogue's nearest, if one fits
    stages: int | None
    rate_over_nominal: float  # of the pump that is in the well
    energy_saved_kwh: float  # in a day on, against a sound pump of the present size


def next_pump(pump: Pump, point: Point, catalogue: Catalogue = NO_CATALOGUE) -> NextPump | None:
    """The size that would give this rate and head. None unless the pump is far out of its range.

    Args:
        pump: From `pump_of`.
        point: Where it usually runs, from `operating_point`.
        catalogue: The models to choose from.

    Example:
        >>> from runlife.pump import Gauges, operating_point, pump_of
        >>> pump = pump_of({"pump_model": "ЭЦН-125-1600", "pump_depth_m": 2000})
        >>> read = Gauges(40, 50, 70, intake_pressure_bar=30, wellhead_pressure_bar=15)
        >>> next_pump(pump, operating_point(pump, read)).nominal_rate_m3d
        40.0
    """
    rate, head, rated = float(point.rate_m3d), float(point.head_m), pump.rated_frequency_hz
    at_rated = rate * rated / point.frequency_hz
    is_far = not FAR * pump.min_rate_m3d <= at_rated <= pump.max_rate_m3d / FAR
    if not (is_far and rate > 0 and point.efficiency > 0):
        return None
    power = hydraulic_kw(rate, head, point.density_kgm3) / typical_efficiency(rate)
    misses = {
        each: abs(rate * each.frequency_hz / rated / each.nominal_rate_m3d - 1)
        for each in catalogue.values()
    }
    model = stages = None
    if (curve := min(misses, key=misses.__getitem__, default=None)) and misses[curve] <= _NEAR:
        speed = rated / curve.frequency_hz
        share = rate / speed / curve.nominal_rate_m3d
        if (stage := curve.nominal_head_m * speed**2 * curve.shape.head(share)) > 0:
            model, stages = curve.pump_model, math.ceil(head / stage)
            own = stages * curve.nominal_power_kw * speed**3 * curve.shape.power(share)
            power = own * point.density_kgm3 / 1000 if own == own else power
    # Any new pump would mend the wear, so that is not laid to the size.
    present = point.power_kw * min(point.head_ratio, 1)
    return NextPump(
        nominal_rate_m3d=float(f"{rate:.2g}"),
        nominal_head_m=round(head, -1),
        pump_model=model,
        stages=stages,
        rate_over_nominal=round(float(point.rate_over_nominal), 2),
        energy_saved_kwh=round(max(float(present - power), 0) * 24 / DRIVE_EFFICIENCY, 0),
    )
