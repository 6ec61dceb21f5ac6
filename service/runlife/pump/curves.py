"""A stage's curve as its maker gives it, and the typical curve that stands in for one."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from runlife.errors import InputError
from runlife.pump.hydraulics import Values

_POINTS_IN_TEXT = 60  # so that a curve fits in a run's label


class Shape(NamedTuple):
    """A curve over its nominal rate, head and power, so that every size and speed shares it."""

    rates: tuple[float, ...]
    heads: tuple[float, ...]
    powers: tuple[float, ...]

    def head(self, rate: Values) -> Values:
        """NaN beyond the curve's end."""
        return np.interp(rate, self.rates, self.heads, right=np.nan)

    def power(self, rate: Values) -> Values:
        return np.interp(rate, self.rates, self.powers, right=np.nan)

    def rate(self, head: Values) -> Values:
        """Where a curve has a hump, the rate on its falling side."""
        falling = np.maximum.accumulate(self.heads[::-1])
        return np.interp(head, falling, self.rates[::-1], left=np.nan, right=np.nan)


# The median of 44 catalogue curves, and the 10th and 90th percentiles of their heads.
TYPICAL = Shape(
    (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 1.9),
    (1.19, 1.17, 1.15, 1.10, 1, 0.80, 0.56, 0.21, 0),
    (0.73, 0.80, 0.87, 0.94, 1, 1.06, 1.13, 1.20, 1.24),
)
TYPICAL_BAND = (
    TYPICAL._replace(heads=(1.09, 1.06, 1.07, 1.06, 1, 0.73, 0.22, 0, 0)),
    TYPICAL._replace(heads=(1.37, 1.35, 1.30, 1.16, 1, 0.88, 0.72, 0.53, 0.42)),
)
TYPICAL_RANGE = (0.7, 1.3)


def typical_efficiency(nominal_rate_m3d: float) -> float:
    steps = ((30, 0.34), (60, 0.48), (250, 0.55))
    return next((share for most, share in steps if nominal_rate_m3d <= most), 0.62)


@dataclass(frozen=True)
class Curve:
    """One stage in water, with straight lines between its points.

    Attributes:
        pump_model: Its name in the run log.
        frequency_hz: At which the points hold.
        nominal_rate_m3d: The rate of best efficiency.
        rates_m3d: Rising.
        heads_m: At those rates.
        powers_kw: At the shaft. Empty if it is not known.

    Example:
        >>> Curve("Elm", 50, 120, (0, 120, 228), (6.6, 5.5, 0)).nominal_head_m
        5.5
    """

    pump_model: str
    frequency_hz: float
    nominal_rate_m3d: float
    rates_m3d: tuple[float, ...]
    heads_m: tuple[float, ...]
    powers_kw: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        name, rates, heads, powers = self.pump_model, self.rates_m3d, self.heads_m, self.powers_kw
        if len(rates) < 3 or len(heads) != len(rates) or len(powers) not in (0, len(rates)):
            raise InputError(f"{name}: a curve needs three points or more, each with every figure")
        is_sound = all(0 <= each < 1e6 for each in (*rates, *heads, *powers)) and all(powers)
        if not (is_sound and 0 < self.frequency_hz < 1000):
            raise InputError(f"{name}: a curve's figures cannot be negative, nor its power zero")
        if any(a >= b for a, b in pairwise(rates)) or heads[-1] >= heads[0]:
            raise InputError(f"{name}: the head should fall as the rate rises")
        if not (rates[0] < self.nominal_rate_m3d <= rates[-1] and self.nominal_head_m):
            raise InputError(f"{name}: the nominal rate should lie within the curve")

    @property
    def nominal_head_m(self) -> float:
        return float(np.interp(self.nominal_rate_m3d, self.rates_m3d, self.heads_m))

    @property
    def nominal_power_kw(self) -> float:
        if not self.powers_kw:
            return np.nan
        return float(np.interp(self.nominal_rate_m3d, self.rates_m3d, self.powers_kw))

    @cached_property
    def shape(self) -> Shape:
        rates = np.divide(self.rates_m3d, self.nominal_rate_m3d)
        powers = np.divide(self.powers_kw, self.nominal_power_kw)
        if not self.powers_kw:
            powers = np.interp(rates, TYPICAL.rates, TYPICAL.powers)
        heads = np.divide(self.heads_m, self.nominal_head_m)
        return Shape(*(tuple(each.tolist()) for each in (rates, heads, powers)))

    def as_text(self) -> str:
        """For a run's `pump_curve`. A long curve is thinned."""
        kept = np.unique(np.linspace(0, len(self.rates_m3d) - 1, _POINTS_IN_TEXT).round())
        lines = [[self.frequency_hz, self.nominal_rate_m3d]]
        for own in (self.rates_m3d, self.heads_m, self.powers_kw):
            lines.append([own[int(at)] for at in kept] if own else [])
        figures = (" ".join(f"{each:.6g}" for each in line) for line in lines)
        return "|".join([self.pump_model, *figures])

    @classmethod
    def from_text(cls, text: str) -> "Curve | None":
        """None for any other text, since a label can hold anything."""
        name, *lines = text.rsplit("|", 4)
        try:
            (hertz, nominal), *points = (tuple(map(float, line.split())) for line in lines)
            return cls(name, hertz, nominal, *points)
        except (ValueError, TypeError, InputError):
            return None


def model_key(name: str) -> str:
    """The same for names that differ only in case, spaces or the kind of dash."""
    return re.sub(r"[\s_–—-]+", "-", name.strip().casefold())


class Catalogue(Mapping[str, Curve]):
    """Curves by model. Case, and a space for a dash, make no difference to a name.

    Example:
        >>> catalogue = Catalogue([Curve("Elm-120", 50, 120, (0, 120, 228), (6.6, 5.5, 0))])
        >>> catalogue["ELM 120"].nominal_rate_m3d
        120
    """

    def __init__(self, curves: Iterable[Curve] = ()) -> None:
        self._curves = {model_key(each.pump_model): each for each in curves}
        self._hash = hash(tuple(self._curves.values()))

    def __getitem__(self, name: str) -> Curve:
        return self._curves[model_key(name)]

    def __iter__(self) -> Iterator[str]:
        return (each.pump_model for each in self._curves.values())

    def __len__(self) -> int:
        return len(self._curves)

    def __hash__(self) -> int:
        return self._hash


NO_CATALOGUE = Catalogue()
