"""A pump as it is installed, from whatever its run says of it."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Literal

import numpy as np

from runlife.core.arrays import Ints
from runlife.pump.curves import (
    NO_CATALOGUE,
    TYPICAL,
    TYPICAL_RANGE,
    Catalogue,
    Curve,
    Shape,
    model_key,
    typical_efficiency,
)
from runlife.pump.hydraulics import Values, hydraulic_kw
from runlife.pump.names import read_name
from runlife.records.runs import PUMP_FIGURES

NAN = math.nan
# Customary starting points. Each is said to be assumed, and a run can give its own.
ASSUMED = {
    "tubing_id_mm": 62.0,
    "oil_density_kgm3": 860.0,
    "water_density_kgm3": 1010.0,
    "min_intake_pressure_bar": 20.0,
}
_SPEEDS = (0.7, 1.2)  # of the rated frequency, where a run sets no limits
_CYCLE_STARTS = 4  # in a day
POSSIBLE = PUMP_FIGURES | {
    "rated_frequency_hz": (10, 400),
    "rated_current_a": (0.1, 2000),
    "min_rate_m3d": (0.1, 50_000),
    "max_rate_m3d": (0.1, 50_000),
}


@dataclass(frozen=True)
class Pump:
    """A pump in its well, as `pump_of` gives it. Nominal figures hold at the rated frequency.

    A figure that is not known is NaN. The others are named as a run's keys are.

    Attributes:
        curve: `catalogue` or `typical`.
        assumed: The keys that were not given and have a customary value, and `pump_model` where
            figures were read from the name.
        unusable: The keys whose values are no possible figure, and were left out.
    """

    shape: Shape
    curve: Literal["catalogue", "typical"]
    pump_model: str
    assumed: tuple[str, ...]
    unusable: tuple[str, ...]
    rated_frequency_hz: Values
    nominal_rate_m3d: Values
    nominal_head_m: Values
    nominal_power_kw: Values  # in water
    min_rate_m3d: Values
    max_rate_m3d: Values
    pump_depth_m: Values
    tubing_id_mm: Values
    oil_density_kgm3: Values
    water_density_kgm3: Values
    static_intake_pressure_bar: Values
    bubble_point_bar: Values
    min_intake_pressure_bar: Values
    min_frequency_hz: Values
    max_frequency_hz: Values
    rated_current_a: Values
    cycle_on_pct: Values
    # As day numbers: when it was run in cycles, and from when `cycle_on_pct` holds.
    cycles_since: Values
    cycles_until: Values
    cycle_on_since: Values

    def share_of_nominal(self, rate_m3d: Values, frequency_hz: Values) -> Values:
        """The rate over the nominal one at this frequency."""
        return rate_m3d * self.rated_frequency_hz / (self.nominal_rate_m3d * frequency_hz)

    def head_m(self, rate_m3d: Values, frequency_hz: Values) -> Values:
        """The curve's, by the affinity laws: k²·H(q / k). NaN beyond the curve's end."""
        share = self.shape.head(self.share_of_nominal(rate_m3d, frequency_hz))
        return self.nominal_head_m * (frequency_hz / self.rated_frequency_hz) ** 2 * share

    def rate_m3d(self, head_m: Values, frequency_hz: Values) -> Values:
        """At which the curve gives this head."""
        speed = frequency_hz / self.rated_frequency_hz
        share = self.shape.rate(head_m / (self.nominal_head_m * speed**2))
        return share * speed * self.nominal_rate_m3d

    def power_kw(self, rate_m3d: Values, frequency_hz: Values, density_kgm3: Values) -> Values:
        """At the shaft: k³·P(q / k)·ρ / 1000."""
        share = self.shape.power(self.share_of_nominal(rate_m3d, frequency_hz))
        speed = frequency_hz / self.rated_frequency_hz
        return self.nominal_power_kw * speed**3 * share * density_kgm3 / 1000

    def place_in_range(self, rate_m3d: Values, frequency_hz: Values) -> Values:
        """−1 below the maker's range, 0 within it and 1 above."""
        rated = rate_m3d * self.rated_frequency_hz / frequency_hz
        return rated * 0 + (rated > self.max_rate_m3d) - (rated < self.min_rate_m3d)

    def hours_on(self, day: Values, run_hours: Values, starts: Values = 0) -> Values:
        """A day's hours, or NaN in cycles of unknown length. Such wells are often booked as 24."""
        in_cycles = (day >= self.cycles_since) & (day <= self.cycles_until)
        timed = np.where(day >= self.cycle_on_since, self.cycle_on_pct * 0.24, NAN)
        usual = np.where(in_cycles | (starts >= _CYCLE_STARTS), timed, 24)
        return np.where(run_hours < 24, run_hours, usual)

    @cached_property
    def _figures(self) -> list[float]:
        return [getattr(self, name) for name in _FIGURES]


_FIGURES = [each.name for each in fields(Pump)][5:]


def stacked(pumps: Sequence[Pump], chosen: Ints) -> Pump:
    """Pumps of one shape as one, whose figures are columns with a row for each of `chosen`."""
    table = np.array([each._figures for each in pumps])[chosen]
    return replace(pumps[0], **dict(zip(_FIGURES, table.T[..., None], strict=True)))


def pump_of(run: Mapping[str, object], catalogue: Catalogue = NO_CATALOGUE) -> Pump | None:
    """The pump that a run describes, or None if not even its nominal rate can be told.

    A curve comes first, then the nominal figures with the typical curve, then the model's name.

    Args:
        run: A run's keys, as numbers or as text.
        catalogue: The curves, by `pump_model`.

    Example:
        >>> pump = pump_of({"pump_model": "ЭЦН5А-80-2350"})
        >>> pump.curve, round(float(pump.head_m(100, 50)))
        ('typical', 1880)
    """
    model = str(run.get("pump_model") or "")
    if not model and "nominal_rate_m3d" not in run:
        return None
    given = {key: _number(run[key], *POSSIBLE[key]) for key in POSSIBLE if key in run}
    unusable = tuple(key for key, value in given.items() if value != value)
    given = {key: value for key, value in given.items() if value == value}
    stored = Curve.from_text(str(run.get("pump_curve") or ""))
    is_its_own = stored and model_key(stored.pump_model) == model_key(model)
    curve, named = stored if is_its_own else catalogue.get(model), read_name(model)
    assumed = [key for key in ASSUMED if key not in given]

    usual = curve.frequency_hz if curve else named.frequency_hz if named else 50.0
    rated = given.get("rated_frequency_hz", usual)
    assumed += ["rated_frequency_hz"] * (not (curve or named or "rated_frequency_hz" in given))
    rate, head, power = given.get("nominal_rate_m3d", NAN), given.get("nominal_head_m", NAN), NAN
    if curve:
        speed = rated / curve.frequency_hz
        rate, stage = curve.nominal_rate_m3d * speed, curve.nominal_head_m * speed**2
        head = given.get("stages", head / stage) * stage
    if named and (rate != rate or (head != head and named.head_m)):
        speed = rated / named.frequency_hz
        rate = rate if rate == rate else named.rate_m3d * speed
        head = head if head == head else (named.head_m or NAN) * speed**2
        assumed.append("pump_model")
    if rate != rate:
        return None
    if curve:
        power = head / stage * curve.nominal_power_kw * (rated / curve.frequency_hz) ** 3
    if power != power:
        power = hydraulic_kw(rate, head, 1000) / typical_efficiency(rate)

    usual_ends = {
        "min_rate_m3d": TYPICAL_RANGE[0] * rate,
        "max_rate_m3d": TYPICAL_RANGE[1] * rate,
        "min_frequency_hz": _SPEEDS[0] * rated,
        "max_frequency_hz": _SPEEDS[1] * rated,
    }
    assumed += [key for key in usual_ends if key not in given]
    figures = dict.fromkeys(_FIGURES, NAN) | ASSUMED | usual_ends | given
    figures |= {"nominal_rate_m3d": rate, "nominal_head_m": head, "nominal_power_kw": power}
    in_cycles = str(run.get("operation")).casefold() == "cycles" or "cycle_on_pct" in given
    figures |= {
        "rated_frequency_hz": rated,
        "cycles_since": _day(run.get("cycles_since"), 0 if in_cycles else math.inf),
        "cycles_until": _day(run.get("cycles_until"), math.inf),
        "cycle_on_since": _day(run.get("cycle_on_since"), 0),
    }
    return Pump(
        curve.shape if curve else TYPICAL,
        "catalogue" if curve else "typical",
        model,
        tuple(assumed),
        unusable,
        *(figures[name] for name in _FIGURES),
    )


def _number(value: object, low: float, high: float) -> float:
    try:
        number = float(str(value))
    except ValueError:
        return NAN
    return number if low <= number <= high else NAN


def _day(value: object, default: float) -> float:
    try:
        return dt.date.fromisoformat(str(value)).toordinal()
    except ValueError:
        return default
