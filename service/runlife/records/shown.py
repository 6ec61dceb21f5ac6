"""Numbers as a reader is shown them, and in which unit. Records and the API keep the contract's."""

from typing import NamedTuple

from runlife.core.i18n import Translate
from runlife.records.channels import SPECS


def percent(probability: float) -> str:
    """Never 0% or 100%, which would claim a certainty that no model has."""
    if probability < 0.005:
        return "<1%"
    return ">99%" if probability >= 0.995 else f"{probability:.0%}"


def significant(value: float) -> str:
    """Three figures, and never an exponent for a large value.

    >>> significant(0.012345), significant(-2345.6)
    ('0.0123', '-2346')
    """
    return f"{value:.0f}" if abs(value) >= 999 else f"{value:.3g}"


class Shown(NamedTuple):
    name: str
    factor: float = 1.0
    offset: float = 0.0  # added after the factor

    def of(self, value: float) -> float:
        return value * self.factor + self.offset

    def rounded(self, value: float) -> float:
        """A figure that is round in the contract's unit is round in no other."""
        return float(f"{self.of(value):.4g}") if self.factor != 1 else value

    def back(self, shown: float) -> float:
        return (shown - self.offset) / self.factor


OILFIELD = {
    "pressure": Shown("psi", 1 / 0.06894757293168),
    "temperature": Shown("°F", 1.8, 32),
    "liquid rate": Shown("bbl/d", 1 / 0.158987294928),
    "gas rate": Shown("Mscf/d", 1 / 28.316846592),
    "depth": Shown("ft", 1 / 0.3048),
    "bore": Shown("1/64 in", 64 / 25.4),
}


def unit_of(channel: str, _: Translate) -> Shown:
    """An extra channel has none, and nor has a ratio. `a-b` is a difference of two channels.

    >>> from runlife.core.i18n import translator
    >>> unit_of("motor_temp_c", translator("en", "oilfield")).of(100)
    212.0
    """
    first, minus, _second = channel.partition("-")
    if (spec := SPECS.get(first)) is None or (minus and _second not in SPECS):
        return Shown("")
    unit = Shown(spec.unit)
    if _.units == "oilfield":
        unit = OILFIELD.get(spec.quantity, unit)
    return Shown(_(unit.name), unit.factor, 0.0 if minus else unit.offset)


def depth_unit(_: Translate) -> Shown:
    return unit_of("dynamic_level_m", _)
