"""Units of measure, as headers spell them, and their conversion to the contract's."""

from typing import NamedTuple

from runlife.tables.columns.spelling import key_of

_BARREL_M3 = 0.158987294928
_CUBIC_FOOT_M3 = 0.028316846592


class Unit(NamedTuple):
    name: str
    factor: float = 1.0
    offset: float = 0.0  # added before the factor


def _per_day(*amounts: str) -> str:
    days = ("d", "day", "сут", "сутки", "день", "dia")
    return ",".join(f"{amount}/{day}" for amount in amounts for day in days)


_M3_A_DAY = {
    Unit("m³/d"): _per_day("m3", "sm3", "nm3", "м3", "нм3", "куб.м", "м.куб") + ",m3,м3,sm3,m3pd",
    Unit("m³/h", 24): "m3/h,m3/hr,м3/ч,м3/час",
}
_BARRELS = {
    Unit("bbl/d", _BARREL_M3): _per_day(
        "bbl", "bbls", "stb", "b", "bls", "barrels", "barriles", "барр", "баррелей"
    )
    + ",bpd,bfpd,blpd,bopd,bwpd,bppd,bapd,bbl,bbls,bls,stb,barrels,barriles"
}
# The first unit of each quantity is the contract's.
_SPELLINGS: dict[str, dict[Unit, str]] = {
    "pressure": {
        Unit("bar"): "bars,barg,bara,бар",
        Unit("psi", 0.06894757293168): "psig,psia,lpc,lbf/in2,фунт/дюйм2",
        Unit("atm", 1.01325): "атм",
        Unit("MPa", 10): "МПа",
        Unit("kPa", 0.01): "kPag,кПа",
        Unit("Pa", 1e-5): "Па",
        Unit("kgf/cm²", 0.980665): "kg/cm2,ksc,at,кгс/см2,кг/см2,ат",
    },
    "temperature": {
        Unit("°C"): "degC,degrees C,Celsius,oC,град,град С,гр С",
        Unit("°F", 5 / 9, -32): "degF,degrees F,Fahrenheit,oF",
        Unit("K", 1, -273.15): "kelvin",
    },
    "liquid rate": _M3_A_DAY | _BARRELS,
    "mass rate": {Unit("t/d"): _per_day("t", "tonnes", "т", "тн", "тонн") + ",tpd,t,т"},
    "gas rate": _M3_A_DAY
    | {
        Unit("1000 m³/d", 1000): _per_day("тыс. м3", "e3m3", "ksm3") + ",тыс. м3",
        Unit("scf/d", _CUBIC_FOOT_M3): _per_day("scf", "ft3"),
        Unit("Mscf/d", 1e3 * _CUBIC_FOOT_M3): _per_day("mscf", "mcf", "mpc") + ",mcf,mscf,mcfpd",
        Unit("MMscf/d", 1e6 * _CUBIC_FOOT_M3): _per_day("mmscf", "mmcf"),
    },
    "depth": {Unit("m"): "meters,metres", Unit("ft", 0.3048): "feet,pies,фут,футы"},
    "bore": {Unit("mm"): "мм", Unit("in", 25.4): "inch", Unit("1/64 in", 25.4 / 64): "64ths,1/64"},
    "diameter": {Unit("mm"): "мм", Unit("in", 25.4): "inch"},
    "density": {
        Unit("kg/m³"): "kgm3,кг/м3",
        Unit("g/cm³", 1000): "g/cc,t/m3,sg,г/см3,т/м3",
        Unit("lb/ft³", 16.018463): "pcf",
    },
    "power": {
        Unit("kW"): "кВт",
        Unit("hp", 0.74569987158): "bhp",
        Unit("metric hp", 0.73549875): "л.с.",
        Unit("W", 0.001): "Вт",
    },
    "energy": {
        Unit("kWh"): _per_day("kWh", "кВт·ч") + ",кВт·ч,кВт·час",
        Unit("MWh", 1000): "МВт·ч",
    },
    "current": {Unit("A"): "amp,amps,amperes,ампер"},
    "voltage": {Unit("V"): "volt,volts,В", Unit("kV", 1000): "кВ"},
    "imbalance": {Unit("%"): "pct,percent,проц"},
    "count": {Unit("a day"): "per day,count,шт,раз"},
    "frequency": {Unit("Hz"): "Гц"},
    "share": {
        Unit("%"): "pct,percent,проц,% об,об %,vol %,% vol",
        Unit("fraction", 100): "frac,fr,ratio,v/v,0-1,доли,доля,доли ед,доли единицы,д.ед,д.е",
    },
    "hours": {
        Unit("h"): "hr,hrs,hours,horas,h/d,ч,час,часы,часов",
        Unit("min", 1 / 60): "minutes,мин",
    },
    "days": {
        Unit("days"): "d,day,dias,сут,сутки,суток,дн,дни,дней,д",
        Unit("hours", 1 / 24): "h,hr,hrs,horas,ч,час,часов",
        Unit("months", 365.25 / 12): "мес,meses",
        Unit("years", 365.25): "yr,yrs,лет,anos",
    },
    "acceleration": {Unit("g"): "", Unit("m/s²", 1 / 9.80665): "м/с2"},
    "resistance": {Unit("MΩ"): "MOhm,megohm,МОм", Unit("kΩ", 0.001): "kOhm,кОм"},
    "concentration": {Unit("mg/l"): "ppm,g/m3,мг/л,мг/дм3,г/м3", Unit("g/l", 1000): "г/л"},
}
_UNITS = {
    quantity: {
        key_of(spelling): unit
        for unit, spellings in units.items()
        for spelling in (unit.name, *spellings.split(","))
        if spelling
    }
    for quantity, units in _SPELLINGS.items()
}
_OILFIELD = {
    "pressure": "psi",
    "temperature": "°F",
    "liquid rate": "bbl/d",
    "gas rate": "Mscf/d",
    "depth": "ft",
    "bore": "1/64 in",
    "diameter": "in",
}


def unit_named(quantity: str, spelling: str) -> Unit | None:
    """
    >>> unit_named("pressure", "кгс/см²")
    Unit(name='kgf/cm²', factor=0.980665, offset=0.0)
    """
    return _UNITS[quantity].get(key_of(spelling))


def is_unit(spelling: str) -> bool:
    return any(key_of(spelling) in units for units in _UNITS.values())


def unit_names(quantity: str) -> list[str]:
    return [unit.name for unit in _SPELLINGS[quantity]]


def usual_unit(quantity: str, oilfield: bool = False) -> Unit:
    """The unit of a column that names none."""
    if oilfield and quantity in _OILFIELD:
        return _UNITS[quantity][key_of(_OILFIELD[quantity])]
    return next(iter(_SPELLINGS[quantity]))
