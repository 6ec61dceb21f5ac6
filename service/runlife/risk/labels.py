"""Features and channels in plain words."""

from runlife.channels import SPECS
from runlife.i18n import Translate, english

# The words, and the unit.
CHANNEL_WORDS = {
    **{name: (spec.title, spec.unit) for name, spec in SPECS.items()},
    "current_a/liquid_rate_m3d": ("Current per m³ of liquid", ""),
    "power_kw/liquid_rate_m3d": ("Power per m³ of liquid", ""),
    "energy_kwh/liquid_rate_m3d": ("Energy per m³ of liquid", ""),
    "gas_rate_m3d/liquid_rate_m3d": ("Gas per m³ of liquid", ""),
    "discharge_pressure_bar-intake_pressure_bar": ("Pump head", "bar"),
}
KIND_WORDS = {
    "drift": "{channel} against baseline",
    "trend": "{channel}, change in two weeks",
    "slow_trend": "{channel}, change in a month",
    "scatter": "{channel}, daily scatter",
    "level": "{channel}, two-week mean",
    "reading": "{channel}",
}
OTHER_WORDS = {
    "stops": "Stops in 30 days",
    "age": "Age, given these readings, days",
    "other": "Everything else",
}


def feature_label(name: str, translate: Translate = english) -> str:
    """The feature in plain words, with the unit of its value. An extra channel keeps its name.

    >>> feature_label("drift_pct:liquid_rate_m3d")
    'Liquid rate against baseline, %'
    >>> feature_label("trend:motor_temp_c"), feature_label("level:leakage_ma")
    ('Motor temperature, change in two weeks, °C', 'leakage_ma, two-week mean')
    """
    kind, _, channel = name.partition(":")
    pattern = KIND_WORDS.get(kind.removesuffix("_pct"))
    if pattern is None:
        return translate(OTHER_WORDS[name]) if name in OTHER_WORDS else name
    words, unit = map(translate, CHANNEL_WORDS.get(channel, ("", "")))
    label = translate(pattern, channel=words or channel)
    unit = "%" if kind.endswith("_pct") else unit
    return f"{label}, {unit}" if unit else label
