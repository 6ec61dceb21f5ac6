"""The one table of channels. A new channel is a new entry here, and its name in `i18n/ru`."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import product


class Harm(IntEnum):
    """Which way a reading moves when a pump is in trouble."""

    FALL = -1
    NONE = 0
    RISE = 1
    EITHER = 2


@dataclass(frozen=True)
class ChannelSpec:
    """What is known of a channel before any well has reported it."""

    name: str
    title: str
    unit: str
    quantity: str  # chooses the other units that a file may give it in
    low: float  # the range marks what no ESP well can read, not what is unusual
    high: float
    spellings: str  # what people call it, between bars

    speed_exponent: int = 0  # by the affinity laws, value ∝ frequency ** this
    harm: Harm = Harm.NONE
    # The least change from a well's normal that is a sign of trouble: a share of the normal, or
    # an amount in the unit for a channel that `is_level`. None where no trouble is read from it.
    least_change: float | None = None
    is_level: bool = False  # its zero is arbitrary, so a percentage of it means nothing
    # How far a well may depart from the speed exponent: by this share for each share of speed.
    speed_doubt: float = 0.0
    reservoir_drift: Harm = Harm.NONE  # the way that it creeps as the reservoir declines

    is_setting: bool = False  # an operator chooses it, so it repeats itself by right
    is_test: bool = False  # it may be a well test, which sheets repeat until the next one
    is_total: bool = False  # readings within a day add up
    in_percent: bool = False  # a model measures its changes in percent
    downhole: bool = False  # it comes from the gauge under the motor, which reads 0 when dead
    never_zero: bool = False  # on a running pump
    any_size: bool = False  # it can truly read 9999 and the like


def spell(*parts: str) -> str:
    """Every way to take one alternative from each part.

    >>> spell("oil|liquid", "rate")
    'oil rate|liquid rate'
    """
    return "|".join(" ".join(words) for words in product(*(part.split("|") for part in parts)))


# Spanish and Portuguese stand together, with no accents and no "de": headers lose theirs too.
def _pressure(english: str, russian: str, iberian: str, short: str) -> str:
    words = "pressure|press|pres|prs|p"
    russian = spell("давление|давл|р", russian)
    iberian = spell("presion|pressao|pres|p", f"{iberian}|{english}")
    return "|".join([spell(english, words), spell(words, english), russian, iberian, short])


def _temperature(english: str, russian: str, iberian: str) -> str:
    words = "temperature|temp|tmp|t"
    russian = spell("температура|темп|т", russian)
    iberian = spell("temperatura|temp|t", f"{iberian}|{english}")
    return "|".join([spell(english, words), spell(words, english), russian, iberian])


def _rate(english: str, iberian: str) -> str:
    return "|".join([
        spell("|bore", english, "rate|production|prod|volume|vol|flow|flow rate|produced"),
        spell("|caudal|tasa|produccion|prod|gasto|volumen|vazao|producao|q", iberian),
    ])  # fmt: skip


def _extreme_current(english: str, russian: str) -> str:
    pairs = (english, "current|amps|motor current|motor amps"), (russian, "ток|ток пэд")
    return "|".join(f"{spell(end, name)}|{spell(name, end)}" for end, name in pairs)


_WATER = (
    "water cut|wc|wct|wcut|bsw|bs&w|обв|обводненность|обводн|обводненность продукции"
    "|corte agua|porcentaje agua|% agua|% water|ays|vannkutt"
)
_LIQUID = (
    spell("liquid|liq|fluid|gross|total fluid|total liquid|flow", "rate|production")
    + "|liquid|qliq|ql|qж|q жидкости|дебит жидкости|дебит жидк|дебит по жидкости|дебит|жидкость"
    + "|bfpd|blpd|total fluid|total liquid|caudal|vazao|"
    + _rate("liquid|fluid", "liquido|fluido|bruto|bruta")
)

TARGET = "target_oil_m3d"

# fmt: off
_TABLE = (
    ChannelSpec(
        "run_hours", "Hours run", "h", "hours", 0, 25,
        "hours|hours run|hours on|run time|uptime|running hours|operating hours|on stream hours"
        "|время работы|часы работы|отработано|отработанное время|траб|моточасы|наработка"
        "|on stream hrs|run hrs|hrs run|hrs on|running time|hours online|producing hours|hour"
        "|driftstimer|" + spell("horas", "|operacion|marcha|trabajadas|produccion|operacao"),
        is_setting=True, is_total=True,
    ),
    ChannelSpec(
        "current_a", "Current", "A", "current", 0, 2_000,
        spell("|motor|drive|vsd|vfd|esp", "current|amps|amperage|amp|curr|amperes")
        + "|mtr amps|mtr current|current motor|amps motor|motorstrom|strom|courant|courant moteur|"
        + spell("corriente|corrente|amperaje|amperios|intensidad", "|motor")
        + "|i|сила тока|рабочий ток|" + spell("ток", "|пэд|двигателя|электродвигателя"),
        speed_exponent=2, speed_doubt=1.2, harm=Harm.EITHER, least_change=0.08,
        in_percent=True, never_zero=True,
    ),
    ChannelSpec(
        "power_kw", "Power", "kW", "power", 0, 10_000,
        spell("|motor|active", "power") + "|kw|motor kw|effekt|leistung|puissance|"
        + spell("potencia", "|activa|ativa|motor") + "|"
        + spell("|активная|потребляемая", "мощность", "|пэд"),
        speed_exponent=3, speed_doubt=1.2, harm=Harm.EITHER, least_change=0.1,
        in_percent=True, never_zero=True,
    ),
    ChannelSpec(
        "energy_kwh", "Energy", "kWh", "energy", 0, 250_000,
        "energy|energy consumption|energy used|э/э|э/э wакт|wакт|энергия|электроэнергия"
        "|энергопотребление|расход электроэнергии|потребление электроэнергии|электроэнергии"
        "|kwh|mwh|active energy|energia|energia activa|consumo energia|energi|energie",
        speed_exponent=3, speed_doubt=1.2, harm=Harm.RISE, least_change=0.15,
        is_total=True, in_percent=True, any_size=True,
    ),
    ChannelSpec(
        "frequency_hz", "Frequency", "Hz", "frequency", 0, 500,
        spell("|motor|drive|vsd|vfd|output|operating|pump", "frequency|freq|hz")
        + "|frekvens|frequenz|frequence|"
        + spell("frecuencia|frequencia|frec", "|motor|operacion|operacao")
        + "|f|рабочая частота|" + spell("частота", "|пэд|тока|двигателя"),
        is_setting=True, never_zero=True,
    ),
    ChannelSpec(
        "water_cut_pct", "Water cut", "%", "share", 0, 100, _WATER,
        speed_doubt=40, harm=Harm.RISE, least_change=15, is_level=True,
        reservoir_drift=Harm.RISE, is_test=True,
    ),
    ChannelSpec(
        "water_cut_lab_pct", "Laboratory water cut", "%", "share", 0, 100,
        spell(_WATER, "lab|laboratory|хал|лаб|лабораторная") + "|"
        + spell("lab|laboratory|лабораторная", _WATER),
        speed_doubt=40, harm=Harm.RISE, least_change=15, is_level=True,
        reservoir_drift=Harm.RISE, is_test=True,
    ),
    ChannelSpec(
        "liquid_rate_m3d", "Liquid rate", "m³/d", "liquid rate", 0, 50_000, _LIQUID,
        speed_exponent=1, speed_doubt=1, harm=Harm.FALL, least_change=0.1,
        reservoir_drift=Harm.FALL, is_test=True, in_percent=True,
    ),
    ChannelSpec(
        "liquid_rate_metered_m3d", "Metered liquid rate", "m³/d", "liquid rate", 0, 50_000,
        spell(_LIQUID, "metered|тм|замерной|замер") + "|" + spell("metered|замерной", _LIQUID),
        speed_exponent=1, speed_doubt=1, harm=Harm.FALL, least_change=0.1,
        reservoir_drift=Harm.FALL, is_test=True, in_percent=True,
    ),
    ChannelSpec(
        "oil_rate_td", "Oil rate", "t/d", "mass rate", 0, 50_000,
        "oil|oil rate|oil production|qo|qoil|qн|q нефти|дебит нефти|дебит по нефти|нефть"
        "|добыча нефти|oil prod|oil produced|oil flow|oil flow rate|crude|olje|"
        + spell("|caudal|tasa|produccion|prod|gasto|vazao|producao", "petroleo|crudo|aceite|oleo"),
        speed_exponent=1, speed_doubt=1, harm=Harm.FALL, least_change=0.15,
        reservoir_drift=Harm.FALL, is_test=True, in_percent=True,
    ),
    ChannelSpec(
        "gas_rate_m3d", "Gas rate", "m³/d", "gas rate", 0, 10_000_000,
        "gas|gas rate|gas production|qg|qgas|qг|qгаз|qгаз тм|q газа|дебит газа|расход газа|газ"
        "|добыча газа|mcfd|mscfd|mcfpd|mmscfd|gass|" + _rate("gas", "gas"),
        speed_exponent=1, harm=Harm.RISE, is_test=True, in_percent=True, any_size=True,
    ),
    ChannelSpec(
        "intake_pressure_bar", "Intake pressure", "bar", "pressure", -1.1, 2_000,
        _pressure(
            "intake|pump intake|int|intk|inlet|suction",
            "на приеме|на приеме насоса|приема|прием|пр|на входе|вх",
            "entrada|admision|succion|entrada bomba|admision bomba|succao|admissao",
            "pip|inntakstrykk",
        ),
        speed_doubt=3, harm=Harm.EITHER, least_change=0.1, reservoir_drift=Harm.FALL,
        downhole=True, never_zero=True,
    ),
    ChannelSpec(
        "discharge_pressure_bar", "Discharge pressure", "bar", "pressure", -1.1, 2_000,
        _pressure(
            "discharge|pump discharge|disch|disc|desc|outlet",
            "на выкиде|на выкиде насоса|выкида|вык|на выходе|на выходе насоса|вых|нагнетания",
            "descarga|salida|descarga bomba|saida|recalque",
            "pdp|utlopstrykk",
        ),
        speed_doubt=2, harm=Harm.EITHER, least_change=0.05, downhole=True, never_zero=True,
    ),
    ChannelSpec(
        "wellhead_pressure_bar", "Wellhead pressure", "bar", "pressure", -1.1, 2_000,
        _pressure(
            "wellhead|tubing|tubing head|tbg",
            "буф|буферное|на буфере|устьевое|на устье|уст",
            "cabeza|cabezal|cabeza pozo|boca pozo|tuberia|cabeca|cabeca poco",
            "whp|whp p|thp|ftp|bronnhodetrykk|буферное давление|устьевое давление",
        ),
        # It follows the gathering line, and is often read to the nearest atmosphere.
        speed_doubt=2.5, harm=Harm.EITHER, least_change=0.3,
    ),
    ChannelSpec(
        "casing_pressure_bar", "Casing pressure", "bar", "pressure", -1.1, 2_000,
        _pressure(
            "casing|casing head|annulus|csg",
            "затр|затрубное|в затрубье",
            "anular|revestidor|revestimiento|revestimento",
            "chp|затрубное давление",
        ),
    ),
    ChannelSpec(
        "line_pressure_bar", "Line pressure", "bar", "pressure", -1.1, 2_000,
        _pressure("line|flowline", "лин|линейное|в линии", "linea|linha", "flp|линейное давление"),
    ),
    ChannelSpec(
        "dynamic_level_m", "Dynamic level", "m", "depth", 0, 15_000,
        spell("dynamic|fluid|dynamic fluid", "level")
        + "|нд|ндин|динамический уровень|дин уровень|уровень динамический|nivel dinamico",
        # A tenth of a usual intake pressure is 5 bar, which is 60 m of oil.
        speed_doubt=1800, harm=Harm.EITHER, least_change=60, is_level=True,
        reservoir_drift=Harm.RISE, is_test=True,
    ),
    ChannelSpec(
        "motor_temp_c", "Motor temperature", "°C", "temperature", -70, 500,
        _temperature(
            "motor|mot|mtr|winding|motor winding",
            "пэд|двигателя|дв|двиг|обмотки",
            "devanado|bobinado|enrolamento",
        ) + "|motortemperatur|temperature moteur",
        speed_doubt=80, harm=Harm.RISE, least_change=10, is_level=True,
        downhole=True, never_zero=True,
    ),
    ChannelSpec(
        "vibration_g", "Vibration", "g", "acceleration", 0, 200,
        spell("|motor|pump", "vibration|vib") + "|вибр|вибрация|вибрация пэд"
        "|vibracion|vibracao|vibrasjon",
        speed_doubt=2, harm=Harm.RISE, least_change=0.3, in_percent=True, never_zero=True,
    ),
    ChannelSpec(
        "insulation_mohm", "Insulation", "MΩ", "resistance", 0, 10_000_000,
        "insulation|insulation resistance|rиз|rизол|изоляция|сопротивление изоляции"
        "|aislamiento|resistencia aislamiento|isolamento",
        # Fivefold, so that a fall to a tenth is named before it is complete.
        harm=Harm.FALL, least_change=4, is_test=True, in_percent=True, any_size=True,
    ),
    ChannelSpec(
        "solids_mgl", "Solids", "mg/l", "concentration", 0, 1_000_000,
        "solids|suspended solids|tss|квч|мехпримеси|механические примеси",
        harm=Harm.RISE, is_test=True, in_percent=True,
    ),
    ChannelSpec(
        "choke_mm", "Choke", "mm", "bore", 0, 500,
        "choke|choke size|choke diameter|dшт|штуцер|диаметр штуцера|estrangulador|orificio",
        is_setting=True,
    ),
    ChannelSpec(
        "oil_rate_m3d", "Oil rate by volume", "m³/d", "liquid rate", 0, 50_000,
        "oil volume rate|oil volume|oil vol|bore oil vol|bopd|bppd|объем нефти"
        "|volumen petroleo",
        speed_exponent=1, speed_doubt=1, harm=Harm.FALL, least_change=0.15,
        reservoir_drift=Harm.FALL, is_test=True, in_percent=True,
    ),
    ChannelSpec(
        "water_rate_m3d", "Water rate", "m³/d", "liquid rate", 0, 50_000,
        "water rate|water production|qw|qwater|qв|q воды|дебит воды|дебит по воде"
        "|water|produced water|bwpd|bapd|вода|добыча воды|vann|" + _rate("water|wat|wtr", "agua"),
        speed_exponent=1, is_test=True, in_percent=True,
    ),
    ChannelSpec(
        "voltage_v", "Voltage", "V", "voltage", 0, 15_000,
        spell("|motor|drive|vsd|vfd|output", "voltage|volts") + "|spenning|"
        + spell("voltaje|tension|tensao", "|motor") + "|"
        + spell("напряжение", "|пэд|двигателя"),
        speed_exponent=1, harm=Harm.EITHER, in_percent=True,
    ),
    ChannelSpec(
        "intake_temp_c", "Intake temperature", "°C", "temperature", -70, 500,
        _temperature(
            "intake|pump intake|int|intk|inlet",
            "на приеме|на приеме насоса",
            "entrada|admision|succion|succao|admissao",
        ),
        harm=Harm.RISE, is_level=True, downhole=True,
    ),
    ChannelSpec(
        "current_imbalance_pct", "Current imbalance", "%", "imbalance", 0, 300,
        spell("current|phase", "imbalance|unbalance") + "|"
        + spell("дисбаланс|небаланс", "тока|токов"),
        harm=Harm.RISE, is_level=True,
    ),
    ChannelSpec(
        "current_min_a", "Least current", "A", "current", 0, 2_000,
        _extreme_current("min|minimum", "мин|минимальный"),
        speed_exponent=2, speed_doubt=1.2, harm=Harm.FALL, least_change=0.2, in_percent=True,
    ),
    ChannelSpec(
        "current_max_a", "Greatest current", "A", "current", 0, 20_000,
        _extreme_current("max|maximum|peak", "макс|максимальный"),
        speed_exponent=2, harm=Harm.RISE, in_percent=True,
    ),
    ChannelSpec(
        "starts", "Starts", "a day", "count", 0, 1_440,
        "number of starts|restarts|пуски|число пусков|количество пусков|пусков"
        "|start count|arranques",
        harm=Harm.RISE, is_level=True, is_total=True,
    ),
    ChannelSpec(
        TARGET, "Oil target", "m³/d", "liquid rate", 0, 50_000,
        spell("target|potential|planned", "oil|oil rate") + "|"
        + spell("oil|oil rate", "target|potential") + "|потенциал нефти|план нефти",
        is_setting=True,
    ),
)
# fmt: on

SPECS = {spec.name: spec for spec in _TABLE}
FREQUENCY_CHANNEL = "frequency_hz"
_CONFIRMED = ":confirmed"


def confirmation_of(channel: str) -> str:
    """The channel that is 1 on a day whose reading a person has confirmed."""
    return channel + _CONFIRMED


def is_gauge(channel: str) -> bool:
    """A day also keeps what people said of it: the kind of a stop, a target, confirmations."""
    return channel not in ("stop_reason:kind", TARGET) and not channel.endswith(_CONFIRMED)
