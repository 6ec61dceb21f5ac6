"""What people call columns, states and outcomes, in English, Russian, Spanish and Portuguese.

Accents, and the small words of `names`, such as "de", are left out of the names of columns.
"""

from runlife.records.channels import SPECS, spell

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
        "day|datetime|date and time|timestamp|ts|t stamp|source timestamp|дата|день"
        "|сутки|дата время|дата и время"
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
    "value": (None, "val|float value|reading|tag value|значение|величина|valor|verdi|wert|valeur"),
    "unit": (None, "units|uom|ед изм|единица измерения|единицы измерения|единицы|unidad|unidade"),
    "quality": (
        None,
        spell("|data|opc|tag|value|signal", "quality|qual", "|code|flag|status")
        + "|validity|valid|is valid|is good|good|data integrity|качество|код качества"
        "|качество данных|достоверность"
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


def _dated(english: str, russian: str, iberian: str, others: str) -> str:
    dates = spell(english, "date|on|dt|datetime|date time"), spell("date|date of|dt", english)
    return "|".join([*dates, spell("дата", russian), spell("fecha|data", iberian), others])


# A log may have all of these. A run lies between the first start and the first end that it has.
DATES = {
    "start": _dated(
        "start|started|startup|run start|commissioning|commissioned|online|in service|first start",
        "пуска|запуска|начала|ввода|ввода в эксплуатацию|ввода в работу|включения",
        "arranque|inicio|puesta marcha|partida",
        "start|started|startup|run start|commissioned|начало|пуск|запуск|arranque|inicio|oppstart",
    ),
    "install": _dated(
        "install|installed|installation|run|run in|rih|set|esp install|pump install",
        "монтажа|спуска|установки",
        "instalacion|instalacao|bajada",
        "install|installed|installation|монтаж|спуск|instalacion|installert",
    ),
    "fail": _dated(
        "failure|fail|failed|esp failure|pump failure|breakdown",
        "отказа|аварии|выхода из строя",
        "falla|fallo|falha",
        "feildato",
    ),
    "stop": _dated(
        "end|ended|stop|stopped|run end|shutdown|shut in|down|finish",
        "отключения|остановки|окончания|останова",
        "paro|parada|fin|fim",
        "end|ended|stop|stopped|run end|shutdown|конец|окончание|остановка",
    ),
    "pull": _dated(
        "pull|pulled|pulling|pull out|pooh|removal|removed|retrieval|retrieved|esp pull|pump pull"
        "|teardown pull|deinstall|uninstall",
        "демонтажа|подъема|извлечения",
        "extraccion|retiro|sacada|retirada|pulling|desinstalacion",
        "pull|removal|pulling|демонтаж|подъем|extraccion",
    ),
}

RUNS: dict[str, tuple[str | None, str]] = {
    "well_id": (None, _WELL),
    "start_date": (None, f"{DATES['start']}|{DATES['install']}"),
    "end_date": (None, "|".join(DATES[role] for role in ("fail", "stop", "pull"))),
    "days": (
        "days",
        "run life|run days|days run|days in operation|run time|life|lifetime|duration|time|age"
        "|time to failure|ttf|мрп|нно|наработка|наработка на отказ|наработка до отказа|сутки|дни"
        "|days running|operating days|days on|days in hole|runlife|dias|dias operacion|vida util"
        "|tiempo vida|tiempo operacion",
    ),
    "entry_days": (
        "days",
        "entry|entry age|age at entry|left truncation|возраст на начало наблюдения",
    ),
    "outcome": (
        None,
        "status|state|run status|result|event|failed|failure|исход|результат|статус|состояние"
        "|итог|отказ|событие|is failed|has failed|failure flag|fail flag|failed flag|is failure"
        "|event observed|observed|failure indicator|failed y n|failure y n|failed yes no|esp status"
        "|pump status|current status|признак отказа|estado|estatus|resultado|situacao|falla|fallo"
        "|fallado|falha",
    ),
    "censored": (
        None,
        spell("|is|right", "censored|censor|censoring|cens|suspended|suspension", "|flag|y n|1 0")
        + "|"
        + spell("|is|still", "running|active|operating|in service", "|flag|y n")
        + "|цензурировано|цензурирование|цензура|признак цензурирования|в работе|работает"
        "|censurado|censura|operando",
    ),
    "cause": (
        None,
        spell("|failure|pull|root", "cause|reason")
        + "|cause of failure|reason for pull|failure mode|reason pulled|reason for pulling"
        "|pulling reason|reason for failure|reason for removal|removal reason|failure type"
        "|вид отказа|характер отказа|причина извлечения|modo falla|"
        + spell("causa|motivo|razon", "|falla|fallo|falha|raiz|extraccion|retiro|paro|pulling")
        + "|"
        + spell("причина", "|отказа|остановки|подъема|отключения|демонтажа"),
    ),
    "component": (
        None,
        spell("|failed|failure", "component|item|part")
        + "|"
        + spell("failure|failed", "location|point|unit|equipment|assembly")
        + "|point of failure|location of failure|место отказа|ubicacion falla|local falha"
        + "|узел|отказавший узел|узел отказа|элемент|отказавший элемент|компонент|componente",
    ),
    "count": (
        None,
        "n|qty|quantity|freq|frequency|number|weight|units|pumps|runs|number in state|"
        + spell("number of|no of|num", "units|pumps|runs|esps|wells|items")
        + "|unit count|pump count|количество|кол-во|число|число насосов|количество насосов|шт"
        "|cantidad|quantidade|antall|anzahl",
    ),
    "unfit_components": (None, "unfit|not reusable|негодные узлы|забракованные узлы|отбраковано"),
    "findings": (
        None,
        "teardown|teardown findings|conclusion|заключение|результат разбора|результаты разбора",
    ),
    "field": (None, "месторождение|м/р|campo|yacimiento"),
    "manufacturer": (None, "производитель|изготовитель|завод-изготовитель|fabricante"),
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
    "stages": (
        None,
        "number of stages|stage count|pump stages|ступени|число ступеней|количество ступеней",
    ),
    "nominal_rate_m3d": ("liquid rate", "nominal rate|bep rate|номинальная подача|qном"),
    "nominal_head_m": ("depth", "nominal head|номинальный напор|нном"),
    "pump_depth_m": (
        "depth",
        "pump depth|pump setting depth|setting depth|pump tvd|глубина спуска"
        "|глубина спуска насоса|нсп",
    ),
    "tubing_id_mm": ("diameter", "tubing id|tubing inner diameter|внутренний диаметр нкт"),
    "oil_density_kgm3": ("density", "oil density|плотность нефти"),
    "water_density_kgm3": ("density", "water density|плотность воды"),
    "static_intake_pressure_bar": (
        "pressure",
        "static intake pressure|статическое давление на приеме",
    ),
    "bubble_point_bar": ("pressure", "bubble point|bubble point pressure|давление насыщения|рнас"),
    "min_intake_pressure_bar": (
        "pressure",
        "min intake pressure|minimum intake pressure|минимальное давление на приеме",
    ),
    "min_frequency_hz": ("frequency", "min frequency|minimum frequency|минимальная частота"),
    "max_frequency_hz": ("frequency", "max frequency|maximum frequency|максимальная частота"),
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
    "|раб|работа|работает|в работе|в эксплуатации|действующая|in hole|producing|online"
    "|operando|en operacion|activo|activa|funcionando|em operacao",
    "failed": "fail|failure|f|broken|1|true|yes|y|отказ|отказал|отказала|авария|вышел из строя|да"
    "|x|t|истина|falla|fallo|fallado|fallada|falha|falhou|si|sim|verdadero",
    "pulled": "planned|planned pull|preventive|workover|pulled without failure|proactive"
    "|preventivo|гтм|ппр|плановый"
    "|плановый подъем|подъем без отказа|извлечен без отказа|поднят без отказа",
    "censored": "suspended|suspension|s|no failure|0|false|no|n|нет|без отказа|цензурировано"
    "|not failed|ложь|falso|nao|censurado",
}
# These say that the pump came out, and not why.
CAME_OUT = (
    "pulled|pull|removed|pulled out|retrieved|pooh|ended|inactive|извлечен|извлечена|извлечено"
    "|поднят|поднята|подъем|демонтаж|демонтирован|демонтирована|extraido|extraida|retirado|retirada"
)
OUTCOMES["pulled"] += f"|{CAME_OUT}"
