"""What people call columns, states and outcomes, in English, Russian, Spanish and Portuguese.

Accents, and the small words of `names`, such as "de", are left out of the names of columns.
"""

from runlife.channels import SPECS, spell

_WELL = "|".join(
    [
        spell("well", "|id|name|no|number|num|code"),
        "uwi|api|api number|wellbore|№ well",
        spell("|№|n|номер|ном|имя|название|код", "скв|скважина|скважины"),
        "скв №|скважина №",
        "wellbore name|npd well bore name|wlb wellbore name|bronn|bronnbane|puits|bohrung",
        spell("|nombre|nome|id|codigo", "pozo|poco"),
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
        "|метка времени|дата замера|дата измерения|время замера|dateprd|dato|datum|tidspunkt|"
        + spell("fecha|data", "|hora|y hora|e hora|lectura|medicion|produccion|reporte|producao")
        + "|"
        + spell("reading|report|production|prod|record|sample|test|measurement", "date|time"),
    ),
    "time": (None, "time of day|время|hora|tid|zeit|heure"),
    "state": (
        None,
        spell("|well|pump|run|running|esp|motor|operating|drive|vsd|vfd", "state|status", "|code")
        + "|"
        + spell("|is|well|pump|esp|motor|drive|vsd|vfd|unit", "running|on off|run stop|online")
        + "|"
        + spell("is|pump|esp|motor|drive|vsd|vfd", "on|run|run status|run state")
        + "|"
        + spell("run|running|on|operating", "flag|indicator|ind|bit|signal|feedback")
        + "|"
        + spell("estado|estatus|situacao", "|pozo|bomba|bes|operativo|operacion|poco")
        + "|"
        + spell("|bomba", "marcha|operando|encendida|encendido|ligada")
        + "|"
        + spell("|насос|пэд|эцн", "в работе|работает|включен|вкл выкл")
        + "|признак работы|флаг работы|код состояния|driftsstatus|сост|"
        + spell("состояние|статус", "|скважины|скв|насоса|уэцн"),
    ),
    "tag": (
        None,
        "tag name|parameter|variable|signal|channel|metric|тег|тэг|параметр|показатель|tag id"
        "|tag path|point|point name|pi point|pi tag|item id|node id|имя тега|etiqueta|parametro"
        "|senal",
    ),
    "value": (None, "val|reading|tag value|значение|величина|valor|verdi|wert|valeur"),
    "unit": (None, "units|uom|ед изм|единица измерения|единицы измерения|единицы|unidad|unidade"),
    "quality": (
        None,
        spell("|data|opc|tag|value|signal", "quality|qual", "|code|flag|status")
        + "|validity|valid|is valid|is good|качество|код качества|качество данных|достоверность"
        "|calidad|qualidade|kvalitet|qualitat|qualite",
    ),
    "stop_reason": (
        None,
        spell("stop|shutdown|downtime|trip", "reason|cause")
        + "|reason for stop|reason for shutdown|"
        + spell("причина", "простоя|остановки|останова|отключения")
        + "|"
        + spell("causa|motivo", "paro|parada"),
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

# Flags that are set when the answer is no.
OPPOSITES = {
    "state": spell("|is|well|pump|esp|motor", "stopped|shut in|offline|not running", "|flag")
    + "|stop flag|pump off|is down|остановлен|признак остановки|parado|bomba parada",
    "quality": "questionable|is questionable|is bad|bad flag|bad data|invalid|недостоверно",
}

# Names that may be a channel, but only whoever knows the well can say so.
PERHAPS = {
    "intake_pressure_bar": spell("downhole|dh|bottomhole|gauge", "pressure|press|pres")
    + "|bhp|dhp|fbhp|pwf|рзаб|забойное давление|presion fondo|pressao fundo",
    "intake_temp_c": spell("downhole|dh|bottomhole", "temperature|temp") + "|bht|temperatura fondo",
}

ROW_NUMBERS = "№|№ п/п|n п/п|п/п|unnamed: 0|row|row number|__index_level_0__"

STATES = {
    "running": "run|on|online|operating|working|active|producing|in operation|up|1|true|yes|y"
    "|раб|работа|работает|в работе|вкл|включен|включена|нак|накопление|в накоплении|апв|пкв|да"
    "|started|pumping|in service|t|operando|operativo|en operacion|en marcha|marcha|encendido"
    "|encendida|activo|activa|produciendo|en produccion|funcionando|trabajando|ligado|ligada"
    "|em operacao|produzindo|verdadero|verdadeiro|sim|истина|i drift|ja|oui|wahr|vrai",
    "stopped": "stop|off|offline|down|idle|inactive|shut in|shut down|si|tripped|trip|failed"
    "|workover|0|false|no|n|ост|останов|остановка|остановлен|остановлена|в останове|стоп|стоит"
    "|простой|в простое|откл|отключен|отключена|выкл|не работает|ремонт|в ремонте|прс|крс|трс"
    "|б/д|б/д тг|б/д пр л|бездействие|в бездействии|осв|освоение|осв пр лет|консервация|нет"
    "|not running|fault|faulted|standby|out of service|f|parado|parada|paro|detenido|detenida"
    "|apagado|apagada|inactivo|inactiva|cerrado|fuera de servicio|falla|desligado|desligada"
    "|fechado|falso|nao|ложь|авария|stengt|stoppet|nei|nein|non|arret|falsch|faux",
}

YES_NO = {
    "yes": "1|-1|true|t|y|x|+|да|истина|si|sim|verdadero|verdadeiro|ja|oui|wahr|vrai",
    "no": "0|false|f|n|нет|ложь|nao|falso|nei|nein|non|falsch|faux",
}

# A mark is known by how it begins, as in "Bad_CommFailure" and "Good (local override)".
QUALITIES = {
    "good": "good|ok|valid|normal|хорош|достовер|норм|годн|buen|bom|boa|god|gut|bon",
    "bad": "bad|uncertain|questionable|suspect|doubtful|invalid|not good|not valid|stale|error"
    "|comm|no comm|not connected|i/o timeout|timeout|sensor fail|device fail|config|scan off"
    "|out of|over range|under range|last known|last usable|calc fail|fail|poor|плох|недост"
    "|неопредел|сомнит|ошибк|нет связи|mala|malo|dudos|inciert|ruim|darlig|schlecht|mauvais",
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
