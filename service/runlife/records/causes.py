"""The built-in causes of a pull, the units of a pump, and what people call them."""

import re

_CAUSES = {
    "scale": "scaling|salt|salts|scale deposits|scale buildup|salt deposits|соли|соль"
    "|солеотложение|солеотложения|отложение солей|отложения солей|засорение солями"
    "|incrustación|incrustaciones|incrustacion",
    "solids": "sand|sand production|sanding|proppant|mechanical impurities|мехпримеси"
    "|механические примеси|засорение|засорение мехпримесями|засорение механическими примесями"
    "|песок|вынос песка|проппант|квч|arena|sólidos",
    "wax": "paraffin|asphaltene|asphaltenes|аспо|парафин|парафины|отложения парафина"
    "|парафиноотложение|парафиноотложения",
    "gas": "gas lock|gas locking|gas interference|free gas|газ|влияние газа|свободный газ"
    "|газовая пробка",
    "corrosion": "corroded|коррозия|corrosión",
    "wear": "worn|abrasion|erosion|wear and tear|износ|абразивный износ|износ рабочих органов"
    "|desgaste",
    "electrical": "electric|electrical failure|electrical fault|short circuit|ground fault"
    "|low insulation|motor burn|motor burnout|r=0|снижение изоляции|пробой изоляции"
    "|снижение сопротивления изоляции|электрика|электрический отказ|электропробой"
    "|короткое замыкание",
    "cable": "cable damage|cable failure|cable fault|splice|кабель|повреждение кабеля"
    "|отказ кабеля|мехповреждение кабеля|прогар кабеля|пробой кабеля|сросток",
    "power": "power supply|power failure|power outage|power quality|unstable power"
    "|электроснабжение|энергоснабжение|электропитание|нестабильное электроснабжение"
    "|отключение электроэнергии",
    "tubing_leak": "hole in tubing|tubing hole|негерметичность|негерметичность нкт"
    "|негерметичность лифта|утечка нкт|утечка в нкт",
    "sizing": "wrong sizing|oversized|undersized|подбор|неверный подбор|неправильный подбор"
    "|ошибка подбора|некачественный подбор",
    "operating_error": "operator error|human error|ошибка эксплуатации|ошибка персонала"
    "|некачественная эксплуатация|некачественный вывод на режим",
    "low_inflow": "insufficient inflow|pump off|недостаточный приток|низкий приток"
    "|снижение притока|нет притока",
    "workover": "well intervention|гтм|геолого-техническое мероприятие|крс",
    "conversion": "conversion to injection|converted to injector|перевод в ппд"
    "|перевод под закачку|перевод под нагнетание|перевод в нагнетание",
    "unknown": "not known|undetermined|неизвестно|неизвестна|не установлена|не установлено"
    "|не выявлена|не определена|причина не установлена",
}
_COMPONENTS = {
    "pump": "esp pump|насос|эцн|центробежный насос|секция насоса",
    "motor": "electric motor|пэд|вэд|двигатель|электродвигатель",
    "seal": "protector|seal section|гидрозащита|гз|протектор",
    "gas_separator": "газосепаратор|гс",
    "cable": "power cable|кабель|кабельная линия",
    "cable_extension": "motor lead extension|mle|удлинитель|кабельный удлинитель",
    "tubing": "нкт",
    "sensor": "gauge|тмс|датчик",
}

CAUSES = tuple(_CAUSES)
COMPONENTS = tuple(_COMPONENTS)
PLANNED_CAUSES = ("workover", "conversion")


def _key(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold().replace("ё", "е").replace("&", "and"))


def _by_key(wordings: dict[str, str]) -> dict[str, str]:
    return {
        _key(text): name for name, texts in wordings.items() for text in (name, *texts.split("|"))
    }


_CAUSE_BY_KEY, _COMPONENT_BY_KEY = _by_key(_CAUSES), _by_key(_COMPONENTS)


def canonical_cause(cause: str) -> str:
    """Spell a built-in cause the built-in way, and keep any other as written.

    >>> [canonical_cause(text) for text in ("Tubing leak", "Мех. примеси", "Hydrate plug")]
    ['tubing_leak', 'solids', 'Hydrate plug']
    """
    return _CAUSE_BY_KEY.get(_key(cause), cause)


def canonical_component(component: str) -> str:
    """
    >>> canonical_component("ПЭД"), canonical_component("Check valve")
    ('motor', 'Check valve')
    """
    return _COMPONENT_BY_KEY.get(_key(component), component)
