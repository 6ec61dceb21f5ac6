"""What a model's name says of the pump."""

import re
from typing import NamedTuple

_BARREL_M3 = 0.158987294928
_DASH = r"\s*[-–—]\s*"
# ЭЦН5А-80-2350: a series, m³/d and metres, at 50 Hz.
_METRIC = re.compile(
    rf"(?:.*(?:ЭЦН|ВНН|ESP|ETSN|ECN)|[МM][ТT]\d|SPI\s*D-?\d+).*?{_DASH}(\d{{2,4}}){_DASH}(\d{{3,4}})(?!\d).*",
    re.IGNORECASE,
)
# D700, GN4000: a series and bbl/d, at 60 Hz. Russian sheets add metres at 50 Hz: D700EZ-2300.
_OILFIELD = re.compile(rf"[ADGHJS]N?[ -]?(\d{{3,5}})[A-Z]{{0,3}}(?:{_DASH}(\d{{4}}))?", re.I)


class Named(NamedTuple):
    """A pump's nominal figures, as its name gives them.

    Attributes:
        rate_m3d: The nominal rate.
        head_m: The whole pump's, or None where the name has none.
        frequency_hz: At which both hold.
    """

    rate_m3d: float
    head_m: float | None
    frequency_hz: float


def read_name(pump_model: str) -> Named | None:
    """The nominal figures in a name such as `ЭЦН5А-80-2350` or `D700`; None for any other.

    Args:
        pump_model: The name.

    Example:
        >>> read_name("ЭЦН5А-80-2350")
        Named(rate_m3d=80.0, head_m=2350.0, frequency_hz=50)
    """
    name = pump_model.strip()[:100]
    if (found := _METRIC.fullmatch(name)) and int(found[1]) and int(found[2]):
        return Named(float(found[1]), float(found[2]), 50)
    if (found := _OILFIELD.fullmatch(name)) and int(found[1]):
        rate, head = int(found[1]) * _BARREL_M3, float(found[2] or 0)
        return Named(rate * 50 / 60, head, 50) if head else Named(rate, None, 60)
    return None
