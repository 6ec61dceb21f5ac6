"""How physics ties an ESP's gauges together: a real change moves several, a bad reading one.

Sizes are logarithms of ratios. They are customary starting points, not standards.
"""

from enum import IntEnum
from math import inf, log
from typing import NamedTuple

LIQUID, METERED = "liquid_rate_m3d", "liquid_rate_metered_m3d"
RATES = (LIQUID, METERED, "oil_rate_td", "oil_rate_m3d")
LOADS = ("current_a", "power_kw", "energy_kwh")
INTAKE, DISCHARGE, LEVEL = "intake_pressure_bar", "discharge_pressure_bar", "dynamic_level_m"
WELLHEAD, HEAT, VOLTAGE = "wellhead_pressure_bar", "motor_temp_c", "voltage_v"


class Way(IntEnum):
    """What a witness does when a step is real."""

    ALONG = 0  # it moves with the gauge, roughly in proportion
    ANY = 1
    WARMS = 2  # it rises when the gauge does, and says nothing of a fall
    AGAINST = 3  # it moves as far the other way only if the gauge is on the transformer's far side


class Tie(NamedTuple):
    witness: str
    way: Way
    moves: float  # a move of this size bears the step out
    refutes: float = inf  # by standing still, it contradicts a step of this size


class Checked(NamedTuple):
    """A gauge whose steps are held against others."""

    step: float  # anything smaller is believed as it is
    ties: tuple[Tie, ...]
    units: tuple[float, ...] = (10,)  # the factors of a change of unit, or of a slipped point


_LOAD_STEP, _GROSS = log(1.35), log(4)
_BY_LOAD = tuple(Tie(name, Way.ANY, 0.12) for name in LOADS)
_BY_RATE = (Tie(METERED, Way.ANY, 0.2), Tie(LIQUID, Way.ANY, 0.2))
_PRESSURE_UNITS = (10, 14.5, 100, 1000)


def _load(*others: Tie) -> Checked:
    """Power is √3·V·I·cos φ, and the motor's heat goes as the current squared."""
    warms = Tie(HEAT, Way.WARMS, 0.08, log(1.8))
    flow = tuple(Tie(name, Way.ANY, 0.4) for name in (METERED, LIQUID))
    return Checked(_LOAD_STEP, (*others, warms, *flow), (10, 1000))


def _along(witness: str) -> Tie:
    return Tie(witness, Way.ALONG, 0.25, _LOAD_STEP)


# A pump that draws its usual power at its usual head moves its usual rate.
_RATE = Checked(
    _GROSS,
    (
        *(Tie(name, Way.ANY, 0.08, _GROSS) for name in (*LOADS, INTAKE)),
        Tie(DISCHARGE, Way.ANY, 0.05, _GROSS),
        Tie(LEVEL, Way.ANY, 0.04, _GROSS),
        Tie(WELLHEAD, Way.ANY, 0.3),
        Tie(HEAT, Way.ANY, 0.1),
    ),
    (6.29, 10),
)

# In this order: a reading that is in doubt is no witness for the gauges after it.
CHECKED = {
    "current_a": _load(
        _along("power_kw"), _along("energy_kwh"), Tie(VOLTAGE, Way.AGAINST, 0.15, _LOAD_STEP)
    ),
    "power_kw": _load(_along("current_a"), _along("energy_kwh")),
    # More hours give more energy and more liquid, at the same current.
    "energy_kwh": Checked(
        log(1.5),
        (
            *(_along(name)._replace(refutes=log(1.8)) for name in ("current_a", "power_kw")),
            *(Tie(name, Way.ALONG, 0.25) for name in (METERED, LIQUID)),
        ),
        (10, 1000),
    ),
    **dict.fromkeys(RATES[:2], _RATE),
    # Oil also moves with the water cut, so only its near absence is contradicted.
    **dict.fromkeys(
        RATES[2:], _RATE._replace(ties=tuple(t._replace(refutes=t.refutes * 3) for t in _RATE.ties))
    ),
    INTAKE: Checked(
        log(2.5),
        (*(tie._replace(refutes=log(2.5)) for tie in _BY_RATE), *_BY_LOAD),
        _PRESSURE_UNITS,
    ),
    DISCHARGE: Checked(log(2.5), (*_BY_RATE, *_BY_LOAD), _PRESSURE_UNITS),
    WELLHEAD: Checked(log(5), (*_BY_RATE, *_BY_LOAD), _PRESSURE_UNITS),
    LEVEL: Checked(log(2.5), (*_BY_RATE, *_BY_LOAD), (3.281, 10)),
    HEAT: Checked(log(1.6), (*_BY_RATE, *_BY_LOAD)),
    "intake_temp_c": Checked(log(1.6), ()),
}
# A value that stands still while its measured twin moves is only carried forward.
MEASURED_BY = {LIQUID: METERED, "oil_rate_td": METERED, "oil_rate_m3d": METERED}
MEASURED_BY["current_a"] = "power_kw"
TIED = (*CHECKED, VOLTAGE)

# Before anything is called critical, one of these must show it too. Each has the departure that it
# needs, in thresholds: with a sign it must go that way, and `EITHER` takes one threshold any way.
EITHER = 0.0
_MOTOR = (("current_a", EITHER), ("power_kw", EITHER), ("energy_kwh", 1.0))
_LESS_FLOW = ((METERED, -1.0), (LIQUID, -1.0))
_NO_FLOW = ((METERED, -4.0), (LIQUID, -4.0))
_HEAD = ((INTAKE, EITHER), (LEVEL, EITHER), (DISCHARGE, EITHER))
SECOND_WITNESSES: dict[str, tuple[tuple[str, float], ...]] = {
    "current": (*_MOTOR[1:], (HEAT, 1.0), ("vibration_g", 1.0), *_NO_FLOW),
    "rate": (*_HEAD, *_MOTOR[:2], ("energy_kwh", EITHER), (WELLHEAD, EITHER), (HEAT, 1.0)),
    "temperature": (*_MOTOR, *_LESS_FLOW, (INTAKE, -1.0), ("vibration_g", 1.0)),
    "vibration": (*_MOTOR, *_LESS_FLOW, (HEAT, 1.0), (INTAKE, EITHER)),
    "insulation": ((HEAT, 1.0), *_MOTOR),
}


def to_read(witness: str) -> tuple[str, ...]:
    """The readings that would best bear a lone gauge out."""
    return tuple(channel for channel, _ in SECOND_WITNESSES[witness][:3])
