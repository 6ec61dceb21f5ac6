"""What a well would give at another frequency, and which one it should have."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from runlife.core.results import Result
from runlife.pump.hydraulics import Values, column_bar, friction_bar, inflow_share
from runlife.pump.installed import NAN, Pump
from runlife.pump.point import Gauges, Point, either

LimitName = Literal["intake_pressure", "current", "range", "frequency"]
STEP_HZ = 2  # a well needs days to settle, and a forecast is surest near today's point
DRIVE_EFFICIENCY = 0.8  # of the motor, the cable and the drive together
_HALVINGS = 30
# A day's money, from the liquid in m³ and the energy in kWh.
Worth = Callable[[float, float], float]


class FrequencyForecast(NamedTuple):
    """The well at other frequencies, while the pump is on. NaN where it would be pumped off.

    Attributes:
        rate_m3d: Of liquid. It is 0 where the pump cannot lift.
        intake_bar: The intake pressure.
        power_kw: At the shaft.
        current_over_today: On a drive of constant volts per hertz.
    """

    rate_m3d: Values
    intake_bar: Values
    power_kw: Values
    current_over_today: Values


def forecast(
    pump: Pump, today: Point, frequency_hz: Values, static_bar: float
) -> FrequencyForecast:
    """Solve for the rate at which the pump, at today's head ratio, meets the well's need.

    The inflow passes through today's point, and the wellhead pressure stays as it is.

    Args:
        pump: From `pump_of`.
        today: One day's point, from `operating_point`.
        frequency_hz: One or many.
        static_bar: The intake pressure with the well at rest. It must be above today's.

    Example:
        >>> from runlife.pump import operating_point, pump_of
        >>> pump = pump_of({"nominal_rate_m3d": 120, "nominal_head_m": 1760, "pump_depth_m": 2000})
        >>> read = Gauges(110, 50, 70, intake_pressure_bar=55, wellhead_pressure_bar=15)
        >>> round(float(forecast(pump, operating_point(pump, read), 53, 125).rate_m3d))
        128
    """
    hertz, density = np.asarray(frequency_hz, float), today.density_kgm3
    bubble = either(pump.bubble_point_bar, 0)
    index = today.rate_m3d / inflow_share(today.intake_bar, static_bar, bubble)

    def friction(rate: Values) -> Values:
        return friction_bar(rate, either(pump.pump_depth_m, 0), pump.tubing_id_mm, density)

    at_rest = today.discharge_bar - friction(today.rate_m3d)

    def surplus(intake: Values) -> Values:
        rate = index * inflow_share(intake, static_bar, bubble)
        given = column_bar(either(pump.head_m(rate, hertz), 0) * today.head_ratio, density)
        return intake + given - at_rest - friction(rate)

    empty = np.zeros_like(hertz)
    intake = meeting_point(surplus, empty, empty + static_bar)
    intake = np.where(surplus(empty) <= 0, intake, NAN)
    rate = index * inflow_share(intake, static_bar, bubble)
    power = pump.power_kw(rate, hertz, density)
    return FrequencyForecast(
        rate, intake, power, power / today.power_kw * today.frequency_hz / hertz
    )


def meeting_point(rising: Callable[[Values], Values], low: Values, high: Values) -> Values:
    """Where a rising function passes zero, or the end that is nearest to that."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_past = rising(middle) > 0
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return high


def static_pressure(rates_m3d: Sequence[float], intakes_bar: Sequence[float]) -> float:
    """Where the line through two steady points reaches no flow. NaN if they are too near."""
    (rate, later_rate), (intake, later_intake) = rates_m3d, intakes_bar
    if abs(later_rate - rate) < 0.05 * rate or (later_rate - rate) * (later_intake - intake) >= 0:
        return NAN
    return intake + rate * (later_intake - intake) / (rate - later_rate)


class AtFrequency(Result):
    """A day at one frequency. The figures are null where the well would be pumped off."""

    frequency_hz: float
    liquid_rate_m3d: float | None
    oil_rate_m3d: float | None
    intake_pressure_bar: float | None
    current_a: float | None
    energy_kwh: float | None
    money_per_day: Annotated[float | None, Field(description="The margin, less the energy.")]
    limits: Annotated[list[LimitName], Field(description="Those that it would pass.")]


class Advice(Result):
    """The best frequency within the limits, and what it would change in a day."""

    frequency_hz: float
    limited_by: Annotated[LimitName | None, Field(description="Null where more would not pay.")]
    next_step_hz: Annotated[float, Field(description="Go no further before a new well test.")]
    oil_gain_m3d: float
    energy_change_kwh: float
    money_gain_per_day: float | None


def figure(value: Values, decimals: int = 1) -> float | None:
    return round(float(value), decimals) + 0.0 if math.isfinite(value) else None


def at_frequencies(
    pump: Pump,
    read: Gauges,
    today: Point,
    static_bar: float,
    hertz: Sequence[float],
    worth: Worth | None = None,
) -> list[AtFrequency]:
    speeds = np.array(hertz, float)
    found = forecast(pump, today, speeds, static_bar)
    currents = read.current_a * found.current_over_today
    passed: dict[LimitName, Values] = {
        "intake_pressure": ~(found.intake_bar >= pump.min_intake_pressure_bar),
        "current": currents > pump.rated_current_a,
        "range": np.abs(pump.place_in_range(found.rate_m3d, speeds)) > 0,
        "frequency": (speeds < pump.min_frequency_hz) | (speeds > pump.max_frequency_hz),
    }
    liquid = found.rate_m3d * read.share_on
    energy = found.power_kw / DRIVE_EFFICIENCY * 24 * read.share_on
    return [
        AtFrequency(
            frequency_hz=each,
            liquid_rate_m3d=figure(liquid[at]),
            oil_rate_m3d=figure(liquid[at] * (1 - read.water_cut_pct / 100), 2),
            intake_pressure_bar=figure(found.intake_bar[at]),
            current_a=figure(currents[at]),
            energy_kwh=figure(energy[at], 0),
            money_per_day=figure(worth(liquid[at], energy[at]), 0) if worth else None,
            limits=[name for name, where in passed.items() if where[at]],
        )
        for at, each in enumerate(hertz)
    ]


def whole_hertz(pump: Pump, today_hz: float) -> range:
    """The drive's range, and as far as today's frequency where that lies outside it."""
    low, high = min(pump.min_frequency_hz, today_hz), max(pump.max_frequency_hz, today_hz)
    return range(math.ceil(low - 1e-6), math.floor(high + 1e-6) + 1)


def best_of(rows: Sequence[AtFrequency], today: AtFrequency) -> Advice | None:
    """By money where there are prices, and otherwise by oil. None if each passes a limit."""

    def merit(row: AtFrequency) -> float:
        return (row.liquid_rate_m3d if row.money_per_day is None else row.money_per_day) or 0

    best = max((row for row in rows if not row.limits), key=merit, default=None)
    if best is None:
        return None
    is_too_fast = not today.limits and merit(today) > merit(best)  # between two whole hertz
    faster = next((row.limits for row in rows if row.frequency_hz > best.frequency_hz), None)
    best, now = today if is_too_fast else best, today.frequency_hz
    step = min(max(best.frequency_hz, math.ceil(now - STEP_HZ)), math.floor(now + STEP_HZ))
    money = None
    if best.money_per_day is not None and today.money_per_day is not None:
        money = best.money_per_day - today.money_per_day
    return Advice(
        frequency_hz=best.frequency_hz,
        limited_by="frequency" if faster is None else next(iter(faster), None),
        next_step_hz=step,
        oil_gain_m3d=round((best.oil_rate_m3d or 0) - (today.oil_rate_m3d or 0), 2),
        energy_change_kwh=(best.energy_kwh or 0) - (today.energy_kwh or 0),
        money_gain_per_day=money,
    )


def slower_hz(pump: Pump, today: Point, wanted_intake_bar: float) -> float | None:
    """For a starved pump: the fastest at which the intake recovers and the well still flows.

    Where that cannot be worked out, it is one cautious step down.
    """
    now, static = float(today.frequency_hz), pump.static_intake_pressure_bar
    hertz = np.arange(math.ceil(pump.min_frequency_hz), math.ceil(now - 0.5), dtype=float)
    if not len(hertz):
        return None
    if static > today.intake_bar and today.head_ratio > 0 and today.rate_m3d > 0:
        found = forecast(pump, today, hertz, static)
        fits = (found.intake_bar >= wanted_intake_bar) & (found.rate_m3d >= today.rate_m3d / 2)
        if fits.any():
            return float(hertz[fits][-1])
    return float(hertz[-STEP_HZ:][0])
