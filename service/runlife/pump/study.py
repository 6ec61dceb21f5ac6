"""One pump on one day: its point, its other frequencies and the advice."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from runlife.core.i18n import Translate, english
from runlife.core.notebook import Columns, Line, Lines, Shown, columns_of
from runlife.core.results import Result
from runlife.pump.curves import NO_CATALOGUE, TYPICAL_BAND, Catalogue
from runlife.pump.frequency import (
    Advice,
    AtFrequency,
    Worth,
    at_frequencies,
    best_of,
    figure,
    whole_hertz,
)
from runlife.pump.hydraulics import Values
from runlife.pump.installed import Pump
from runlife.pump.point import PROBLEMS, RANGES, Gauges, Point, operating_point
from runlife.pump.sizing import NextPump, next_pump
from runlife.pump.words import Hold, hold_in_words, notes_on, problem_in_words

TRUSTED_RATIOS = (0.5, 1.3)
_GASSY_RATIO = 0.8  # with the intake below the bubble point


class PumpStudy(Shown, Result):
    """A pump on its curve. A figure that is not known is null. Its frame is `frequencies`."""

    head_m: float | None
    head_ratio: float | None
    rate_over_nominal: float | None
    range: Literal["below", "within", "above"] | None
    curve: Literal["catalogue", "typical"] | None
    liquid_rate_m3d: float | None
    rate_source: Literal["measured", "last_test", "estimated"] | None
    frequency_hz: float | None
    curve_head_m: float | None
    efficiency: float | None
    submergence_m: float | None
    density_kgm3: float | None
    intake_pressure_bar: float | None
    discharge_pressure_bar: float | None
    problem: Annotated[str | None, Field(description="What is impossible in the readings.")]
    frequencies: list[AtFrequency]
    advice: Advice | None
    no_advice: Annotated[str | None, Field(description="Why there is none, as one word.")]
    next_pump: NextPump | None
    notes: list[str]
    _pump: Pump | None
    _point: Point | None

    def _heading(self) -> str:
        advised = f"{self.advice.frequency_hz:g} Hz" if self.advice else "none"
        return f"Head ratio: {self.head_ratio}; range: {self.range}; advice: {advised}."

    def _columns(self) -> Columns:
        return columns_of(self.frequencies, ["frequency_hz"])

    def _chart(self) -> Lines:
        lines, point = [], self._point
        if self._pump and point:
            rates, heads, band = drawn_curve(self._pump, point.frequency_hz)
            lines.append(Line(f"The curve at {point.frequency_hz:g} Hz", rates, heads, band))
            lines.append(
                Line("At today's head ratio", rates, heads * point.head_ratio, dashed=True)
            )
            corner = [0, point.rate_m3d, point.rate_m3d], [point.head_m, point.head_m, 0]
            lines.append(Line("Today", *corner))
        return Lines("Rate, m³/d", "Head, m", lines)


def drawn_curve(pump: Pump, hertz: float) -> tuple[Values, Values, tuple[Values, Values] | None]:
    """Its rates and heads at a frequency, and the band of a typical one."""
    speed = hertz / pump.rated_frequency_hz
    rates = np.array(pump.shape.rates) * pump.nominal_rate_m3d * speed
    heads, low, high = (
        np.array(each.heads) * pump.nominal_head_m * speed**2
        for each in (pump.shape, *TYPICAL_BAND)
    )
    return rates, heads, (low, high) if pump.curve == "typical" else None


def study_pump(
    pump: Pump, read: Gauges, catalogue: Catalogue = NO_CATALOGUE, worth: Worth | None = None
) -> PumpStudy:
    """Where a pump runs today, what each frequency would give, and which is best.

    Args:
        pump: From `pump_of`. Other frequencies need its `static_intake_pressure_bar`.
        read: Today's readings.
        catalogue: The models among which a better size is sought.
        worth: Gives a day's money from its liquid in m³ and its energy in kWh. With it the best
            frequency is the one that earns most, and without it the one that gives most oil.

    Example:
        >>> from runlife.pump import pump_of
        >>> pump = pump_of({
        ...     "nominal_rate_m3d": 120, "nominal_head_m": 1760, "pump_depth_m": 2000,
        ...     "static_intake_pressure_bar": 125, "min_intake_pressure_bar": 42})
        >>> read = Gauges(110, 50, 70, intake_pressure_bar=55, wellhead_pressure_bar=15)
        >>> advice = study_pump(pump, read).advice
        >>> advice.frequency_hz, advice.limited_by
        (53, 'intake_pressure')
    """
    return studied(pump, read, catalogue, worth)


def studied(
    pump: Pump,
    read: Gauges,
    catalogue: Catalogue,
    worth: Worth | None,
    hold: Hold | None = None,
    _: Translate = english,
    point: Point | None = None,
    steady: Gauges | None = None,
) -> PumpStudy:
    """With what a well's past adds: today's `point`, and `steady` readings to forecast from.

    `hold` is what it says against advice. With `trouble` the pump may still be slowed down.
    """
    point, static = point or operating_point(pump, read), pump.static_intake_pressure_bar
    start = operating_point(pump, steady := steady or read)
    own, now = _hold(pump, steady, start), round(float(start.frequency_hz), 2)
    own = "unknown" if point.problem and not own else own
    hold = own if own and hold in (None, "trouble") else hold
    rows: list[AtFrequency] = []
    advice = None
    if hold in (None, "trouble"):
        hertz = [now, *whole_hertz(pump, now)]
        today, *rows = at_frequencies(pump, steady, start, static, hertz, worth)
        advice = best_of(rows, today)
        if hold and advice and advice.frequency_hz >= now:
            advice = None
        else:
            hold = None if advice else "limits"
    problem = PROBLEMS[int(point.problem)]
    notes = [problem_in_words(problem, _)] if problem else []
    notes += [hold_in_words(hold, _)] if hold else []
    rate = figure(read.liquid_rate_m3d, 2)
    return PumpStudy(
        head_m=figure(point.head_m),
        head_ratio=figure(point.head_ratio, 3),
        rate_over_nominal=figure(point.rate_over_nominal, 3),
        range=None if np.isnan(point.place) else RANGES[int(point.place) + 1],
        curve=pump.curve,
        liquid_rate_m3d=rate,
        rate_source=None if rate is None else "measured",
        frequency_hz=now,
        curve_head_m=figure(point.curve_head_m),
        efficiency=figure(point.efficiency, 3),
        submergence_m=figure(point.submergence_m),
        density_kgm3=figure(point.density_kgm3),
        intake_pressure_bar=figure(point.intake_bar),
        discharge_pressure_bar=figure(point.discharge_bar),
        problem=problem,
        frequencies=rows,
        advice=advice,
        no_advice=hold,
        next_pump=next_pump(pump, start, catalogue) if hold in (None, "static", "limits") else None,
        notes=[*notes, *notes_on(pump, read, _)],
        _pump=pump,
        _point=point,
    )


def _hold(pump: Pump, read: Gauges, point: Point) -> Hold | None:
    if not read.share_on >= 0.9:
        return "cycles"
    if not (point.head_ratio > 0 and point.rate_m3d > 0):
        return "unknown"
    if point.intake_bar < pump.bubble_point_bar and point.head_ratio < _GASSY_RATIO:
        return "gas"
    if not TRUSTED_RATIOS[0] <= point.head_ratio <= TRUSTED_RATIOS[1]:
        return "ratio"
    return None if pump.static_intake_pressure_bar > point.intake_bar > 0 else "static"
