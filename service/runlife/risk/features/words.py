"""Features and channels in plain words."""

from runlife.core.i18n import Translate, english, uncapitalised
from runlife.records.channels import SPECS
from runlife.records.shown import Shown, significant, unit_of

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
    "departure": "{channel} against its normal",
    "drift": "{channel} against baseline",
    "trend": "{channel}, change in two weeks",
    "slow_trend": "{channel}, change in a month",
    "scatter": "{channel}, daily scatter",
    "level": "{channel}, two-week mean",
    "reading": "{channel}",
    "rises_7": "{channel}, rises in a week",
    "rises_21": "{channel}, rises in three weeks",
    "rises_60": "{channel}, rises in two months",
}
OTHER_WORDS = {
    "stops": "Stops in 30 days",
    "age": "Age, given these readings, days",
    "other": "Everything else",
}


def departure_feature(channel: str) -> str:
    """The name of a channel's departure from the well's normal."""
    return f"departure{'' if SPECS[channel].is_level else '_pct'}:{channel}"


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
    words = translate(CHANNEL_WORDS[channel][0]) if channel in CHANNEL_WORDS else channel
    label, unit = translate(pattern, channel=words), feature_unit(name, translate).name
    return f"{label}, {unit}" if unit else label


def is_level(channel: str) -> bool:
    return channel in SPECS and SPECS[channel].is_level


def channel_words(channel: str, _: Translate = english) -> str:
    """As it stands inside a sentence. An extra channel keeps its name."""
    return uncapitalised(_(CHANNEL_WORDS[channel][0])) if channel in CHANNEL_WORDS else channel


def amount(value: float, channel: str, _: Translate = english, is_change: bool = False) -> str:
    """In the reader's unit, with its name."""
    unit = unit_of(channel, _)
    shown = significant(value * unit.factor if is_change else unit.of(value))
    return f"{shown}{'' if unit.name in ('', '%') else ' '}{unit.name}"


def feature_unit(name: str, _: Translate) -> Shown:
    """What turns a feature's value into the reader's unit."""
    kind, _colon, channel = name.partition(":")
    if kind.endswith("_pct") or kind not in KIND_WORDS:
        return Shown("%" * kind.endswith("_pct"))
    unit = unit_of(channel, _)
    return unit if kind in ("level", "reading") else unit._replace(offset=0.0)


def feature_sentence(name: str, value: float, _: Translate = english) -> str:
    """A driver as a reason.

    >>> feature_sentence("slow_trend_pct:current_a/liquid_rate_m3d", 17.7)
    'the pump draws 18% more current for each m³ than a month ago'
    >>> feature_sentence("drift:motor_temp_c", 9.04)
    'motor temperature is 9.04 °C higher than when the pump was new'
    """
    kind, _colon, channel = name.partition(":")
    if name == "stops":
        return _("it stopped {count:.0f} times in 30 days", count=value)
    if name == "age":
        return _("such readings mean more on day {days:.0f}", days=value)
    size = amount(abs(value), channel, _, is_change=True)
    if kind.endswith("_pct"):
        size = f"{abs(value):.0f}%" if abs(value) >= 1 else f"{abs(value):.1f}%"
    words = {"channel": channel_words(channel, _), "size": size}
    than = {
        "departure": _("than is normal for this well"),
        "drift": _("than when the pump was new"),
        "trend": _("than two weeks ago"),
        "slow_trend": _("than a month ago"),
    }.get(kind := kind.removesuffix("_pct"))
    if kind == "scatter":
        return _("{channel} moves by {size} from day to day", **words)
    if than is None:
        return _("{channel} stands at {size}", **words | {"size": amount(value, channel, _)})
    if value > 0 and channel == "current_a/liquid_rate_m3d":
        return _("the pump draws {size} more current for each m³ {than}", size=size, than=than)
    if channel == "dynamic_level_m":  # a depth, of which "higher" would say the opposite
        if value > 0:
            return _("{channel} is {size} deeper {than}", **words, than=than)
        return _("{channel} is {size} shallower {than}", **words, than=than)
    if value > 0:
        return _("{channel} is {size} higher {than}", **words, than=than)
    return _("{channel} is {size} lower {than}", **words, than=than)
