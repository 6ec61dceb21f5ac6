"""What people call columns, states and outcomes, in English and in Russian."""

from itertools import product


def _all(*parts: str) -> str:
    """Every way to take one alternative from each part."""
    return "|".join(" ".join(words) for words in product(*(part.split("|") for part in parts)))


def _pressure(english: str, russian: str, short: str) -> str:
    words = "pressure|press|pres|p"
    russian = _all("давление|давл|р", russian)
    return "|".join([_all(english, words), _all(words, english), russian, short])


def _temperature(english: str, russian: str) -> str:
    words = "temperature|temp|t"
    russian = _all("температура|темп|т", russian)
    return "|".join([_all(english, words), _all(words, english), russian])


_WELL = "|".join(
    [
        _all("well", "|id|name|no|number|num|code"),
        "uwi|api|api number|wellbore|№ well",
        _all("|№|n|номер|ном|имя|название|код", "скв|скважина|скважины"),
        "скв №|скважина №",
    ]
)
_WATER = "water cut|wc|wct|wcut|bsw|bs&w|обв|обводненность|обводн|обводненность продукции"
_LIQUID = (
    _all("liquid|liq|fluid|gross|total fluid|total liquid|flow", "rate|production")
    + "|liquid|qliq|ql|qж|q жидкости|дебит жидкости|дебит жидк|дебит по жидкости|дебит|жидкость"
)

# field: (its quantity, its names). The field's own name always counts.
TELEMETRY: dict[str, tuple[str | None, str]] = {
    "well_id": (None, _WELL),
    "date": (
        None,
        "day|datetime|date and time|timestamp|ts|дата|день|сутки|дата время|дата и время"
        "|метка времени|дата замера|дата измерения|время замера|"
        + _all("reading|report|production|prod|record|sample|test|measurement", "date|time"),
    ),
    "time": (None, "time of day|время"),
    "state": (
        None,
        _all("|well|pump|run|esp|motor|operating", "state|status")
        + "|running|is running|сост|"
        + _all("состояние|статус", "|скважины|скв|насоса|уэцн"),
    ),
    "tag": (None, "tag name|parameter|variable|signal|channel|metric|тег|тэг|параметр|показатель"),
    "value": (None, "val|reading|tag value|значение|величина"),
    "unit": (None, "units|uom|ед изм|единица измерения|единицы измерения|единицы"),
    "quality": (None, "качество"),
    "run_hours": (
        "hours",
        "hours|hours run|hours on|run time|uptime|running hours|operating hours|on stream hours"
        "|время работы|часы работы|отработано|отработанное время|траб",
    ),
    "current_a": (
        "current",
        _all("|motor|drive|vsd|vfd|esp", "current|amps|amperage")
        + "|i|сила тока|рабочий ток|"
        + _all("ток", "|пэд|двигателя|электродвигателя"),
    ),
    "power_kw": (
        "power",
        _all("|motor|active", "power") + "|" + _all("|активная|потребляемая", "мощность", "|пэд"),
    ),
    "energy_kwh": (
        "energy",
        "energy|energy consumption|energy used|э/э|э/э wакт|wакт|энергия|электроэнергия"
        "|энергопотребление|расход электроэнергии|потребление электроэнергии",
    ),
    "frequency_hz": (
        "frequency",
        _all("|motor|drive|vsd|vfd|output|operating|pump", "frequency|freq|hz")
        + "|f|рабочая частота|"
        + _all("частота", "|пэд|тока|двигателя"),
    ),
    "water_cut_pct": ("share", _WATER),
    "water_cut_lab_pct": (
        "share",
        _all(_WATER, "lab|laboratory|хал|лаб|лабораторная")
        + "|"
        + _all("lab|laboratory|лабораторная", _WATER),
    ),
    "liquid_rate_m3d": ("liquid rate", _LIQUID),
    "liquid_rate_metered_m3d": (
        "liquid rate",
        _all(_LIQUID, "metered|тм|замерной|замер") + "|" + _all("metered|замерной", _LIQUID),
    ),
    "oil_rate_td": (
        "mass rate",
        "oil|oil rate|oil production|qo|qoil|qн|q нефти|дебит нефти|дебит по нефти|нефть",
    ),
    "oil_rate_m3d": ("liquid rate", "oil_rate_m3d"),
    "gas_rate_m3d": (
        "gas rate",
        "gas|gas rate|gas production|qg|qgas|qг|qгаз|qгаз тм|q газа|дебит газа|расход газа|газ",
    ),
    "intake_pressure_bar": (
        "pressure",
        _pressure(
            "intake|pump intake|int|intk|inlet|suction",
            "на приеме|на приеме насоса|приема|прием|пр|на входе|вх",
            "pip",
        ),
    ),
    "discharge_pressure_bar": (
        "pressure",
        _pressure(
            "discharge|pump discharge|disch|disc|desc|outlet",
            "на выкиде|на выкиде насоса|выкида|вык|на выходе|на выходе насоса|вых|нагнетания",
            "pdp",
        ),
    ),
    "wellhead_pressure_bar": (
        "pressure",
        _pressure(
            "wellhead|tubing|tubing head|tbg",
            "буф|буферное|на буфере|устьевое|на устье|уст",
            "whp|thp|буферное давление|устьевое давление",
        ),
    ),
    "casing_pressure_bar": (
        "pressure",
        _pressure(
            "casing|casing head|annulus|csg", "затр|затрубное|в затрубье", "chp|затрубное давление"
        ),
    ),
    "line_pressure_bar": (
        "pressure",
        _pressure("line|flowline", "лин|линейное|в линии", "flp|линейное давление"),
    ),
    "dynamic_level_m": (
        "depth",
        _all("dynamic|fluid|dynamic fluid", "level")
        + "|нд|ндин|динамический уровень|дин уровень|уровень динамический",
    ),
    "motor_temp_c": (
        "temperature",
        _temperature("motor|mot|mtr|winding|motor winding", "пэд|двигателя|дв|двиг|обмотки"),
    ),
    "intake_temp_c": (
        "temperature",
        _temperature("intake|pump intake|int|intk|inlet", "на приеме|на приеме насоса"),
    ),
    "vibration_g": (
        "acceleration",
        _all("|motor|pump", "vibration|vib") + "|вибр|вибрация|вибрация пэд",
    ),
    "insulation_mohm": (
        "resistance",
        "insulation|insulation resistance|rиз|rизол|изоляция|сопротивление изоляции",
    ),
    "solids_mgl": (
        "concentration",
        "solids|suspended solids|tss|квч|мехпримеси|механические примеси",
    ),
    "choke_mm": ("bore", "choke|choke size|choke diameter|dшт|штуцер|диаметр штуцера"),
}

RUNS: dict[str, tuple[str | None, str]] = {
    "well_id": (None, _WELL),
    "start_date": (
        None,
        _all("start|started|install|installed|installation|startup|run start", "|date|on")
        + "|date installed|date started|run date|commissioned|начало|пуск|запуск|монтаж|"
        + _all("дата", "пуска|запуска|монтажа|спуска|установки|начала|ввода"),
    ),
    "end_date": (
        None,
        _all("end|ended|stop|stopped|pull|run end|removal|shutdown", "|date")
        + "|"
        + _all("failure|fail|failed|pulled", "date|on")
        + "|date pulled|date failed|date of failure|конец|окончание|остановка|демонтаж|"
        + _all("дата", "отключения|отказа|остановки|демонтажа|подъема|окончания|извлечения"),
    ),
    "days": (
        "days",
        "run life|run days|days run|days in operation|run time|life|lifetime|duration|time|age"
        "|time to failure|ttf|мрп|нно|наработка|наработка на отказ|наработка до отказа|сутки|дни",
    ),
    "entry_days": ("days", "entry|entry age|age at entry"),
    "outcome": (
        None,
        "status|state|run status|result|event|failed|failure|исход|результат|статус|состояние"
        "|итог|отказ|событие",
    ),
    "cause": (
        None,
        _all("|failure|pull|root", "cause|reason")
        + "|cause of failure|reason for pull|failure mode|"
        + _all("причина", "|отказа|остановки|подъема|отключения|демонтажа"),
    ),
    "component": (
        None,
        _all("|failed|failure", "component|item|part")
        + "|узел|отказавший узел|узел отказа|элемент|отказавший элемент|компонент",
    ),
    "unfit_components": (None, "unfit|not reusable|негодные узлы|забракованные узлы|отбраковано"),
    "findings": (
        None,
        "teardown|teardown findings|conclusion|заключение|результат разбора|результаты разбора",
    ),
    "field": (None, "месторождение|м/р"),
    "manufacturer": (None, "производитель|изготовитель|завод-изготовитель"),
    "pump_model": (None, "модель насоса|тип насоса|типоразмер|марка насоса|тип эцн"),
}

ROW_NUMBERS = "№|№ п/п|n п/п|п/п|unnamed: 0|row|row number|__index_level_0__"

STATES = {
    "running": "run|on|online|operating|working|active|producing|in operation|up|1|true|yes|y"
    "|раб|работа|работает|в работе|вкл|включен|включена|нак|накопление|в накоплении|апв|пкв|да",
    "stopped": "stop|off|offline|down|idle|inactive|shut in|shut down|si|tripped|trip|failed"
    "|workover|0|false|no|n|ост|останов|остановка|остановлен|остановлена|в останове|стоп|стоит"
    "|простой|в простое|откл|отключен|отключена|выкл|не работает|ремонт|в ремонте|прс|крс|трс"
    "|б/д|б/д тг|б/д пр л|бездействие|в бездействии|осв|освоение|осв пр лет|консервация|нет",
}

# "censored" is a pump that did not fail: running, or pulled if the run has an end.
OUTCOMES = {
    "running": "run|active|operating|working|in operation|in service|still running|ongoing"
    "|раб|работа|работает|в работе|в эксплуатации|действующая",
    "failed": "fail|failure|f|broken|1|true|yes|y|отказ|отказал|отказала|авария|вышел из строя|да",
    "pulled": "pull|removed|planned|planned pull|preventive|workover|pulled without failure"
    "|извлечен|извлечена|поднят|поднята|подъем|демонтаж|демонтирован|гтм|ппр|плановый"
    "|плановый подъем|подъем без отказа|извлечен без отказа|поднят без отказа",
    "censored": "suspended|suspension|s|no failure|0|false|no|n|нет|без отказа|цензурировано",
}
