"""What people call columns, states and outcomes, in English and in Russian."""

from runlife.channels import SPECS, spell

_WELL = "|".join(
    [
        spell("well", "|id|name|no|number|num|code"),
        "uwi|api|api number|wellbore|№ well",
        spell("|№|n|номер|ном|имя|название|код", "скв|скважина|скважины"),
        "скв №|скважина №",
    ]
)

_RATED = "rated|nameplate|motor rated|rated motor|motor nameplate"


def _range_end(english: str, russian: str, side: str) -> str:
    return "|".join(
        [
            spell("|pump|recommended", english, "rate|flow|flow rate"),
            spell(english, "pump|recommended", "rate"),
            spell("ror|operating range", english),
            spell(russian, "подача|подача насоса|производительность"),
            spell(side, "граница", "рабочей зоны|рабочего диапазона|подачи"),
        ]
    )


# field: (its quantity, its names). The field's own name always counts.
TELEMETRY: dict[str, tuple[str | None, str]] = {
    "well_id": (None, _WELL),
    "date": (
        None,
        "day|datetime|date and time|timestamp|ts|дата|день|сутки|дата время|дата и время"
        "|метка времени|дата замера|дата измерения|время замера|"
        + spell("reading|report|production|prod|record|sample|test|measurement", "date|time"),
    ),
    "time": (None, "time of day|время"),
    "state": (
        None,
        spell("|well|pump|run|esp|motor|operating", "state|status")
        + "|running|is running|сост|"
        + spell("состояние|статус", "|скважины|скв|насоса|уэцн"),
    ),
    "tag": (None, "tag name|parameter|variable|signal|channel|metric|тег|тэг|параметр|показатель"),
    "value": (None, "val|reading|tag value|значение|величина"),
    "unit": (None, "units|uom|ед изм|единица измерения|единицы измерения|единицы"),
    "quality": (None, "качество"),
    "stop_reason": (
        None,
        spell("stop|shutdown|downtime|trip", "reason|cause")
        + "|reason for stop|reason for shutdown|"
        + spell("причина", "простоя|остановки|останова|отключения"),
    ),
    **{name: (spec.quantity, spec.spellings) for name, spec in SPECS.items()},
}

RUNS: dict[str, tuple[str | None, str]] = {
    "well_id": (None, _WELL),
    "start_date": (
        None,
        spell("start|started|install|installed|installation|startup|run start", "|date|on")
        + "|date installed|date started|run date|commissioned|начало|пуск|запуск|монтаж|"
        + spell("дата", "пуска|запуска|монтажа|спуска|установки|начала|ввода"),
    ),
    "end_date": (
        None,
        spell("end|ended|stop|stopped|pull|run end|removal|shutdown", "|date")
        + "|"
        + spell("failure|fail|failed|pulled", "date|on")
        + "|date pulled|date failed|date of failure|конец|окончание|остановка|демонтаж|"
        + spell("дата", "отключения|отказа|остановки|демонтажа|подъема|окончания|извлечения"),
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
        spell("|failure|pull|root", "cause|reason")
        + "|cause of failure|reason for pull|failure mode|"
        + spell("причина", "|отказа|остановки|подъема|отключения|демонтажа"),
    ),
    "component": (
        None,
        spell("|failed|failure", "component|item|part")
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
    "rated_current_a": (
        "current",
        spell(_RATED, "current|amps")
        + "|nominal current|full load amps|fla|iном|"
        + spell("номинальный ток|ном ток|ток номинальный|ток ном", "|пэд|двигателя"),
    ),
    "rated_temp_c": (
        "temperature",
        spell(_RATED, "|winding", "temperature|temp")
        + "|"
        + spell("|motor", "temperature|temp", "rating")
        + "|"
        + spell(
            "номинальная|допустимая|предельная|максимально допустимая",
            "температура",
            "|пэд|двигателя|обмотки",
        ),
    ),
    "rated_frequency_hz": (
        "frequency",
        spell(_RATED, "frequency|freq|hz")
        + "|nominal frequency|fном|"
        + spell("номинальная частота|ном частота|частота номинальная", "|пэд|тока"),
    ),
    "min_rate_m3d": ("liquid rate", _range_end("min|minimum", "мин|минимальная", "левая|нижняя")),
    "max_rate_m3d": (
        "liquid rate",
        _range_end("max|maximum", "макс|максимальная", "правая|верхняя"),
    ),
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
