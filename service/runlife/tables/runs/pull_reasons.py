"""What free text says of a pull, by its keywords: whether the pump failed, why, and which part."""

import re
from functools import lru_cache
from typing import NamedTuple

from runlife.records.causes import CAUSES, PLANNED_CAUSES, canonical_cause, canonical_component
from runlife.records.runs import Outcome
from runlife.tables.columns.spelling import without_accents

# The first that fits decides: "Workover, shaft broken" failed, and "Scale squeeze" did not.
_KEYWORDS: tuple[tuple[Outcome, str], ...] = (
    (
        "pulled",
        r"(no|non|not|without|before)[ -](a )?fail|без отказа|sin falla|sem falha|preventi|proactiv"
        r"|pre-?emptive|профилакт|ппр\b",
    ),
    (
        "failed",
        r"fail|broke|shear|twist|burn|short(ed|s)?\b|ground|stuck|seiz|lock|parted|leak|hole in"
        r"|fault|отказ|авари|клин|заклин|слом|обрыв|полет|пробо[йи]|прогар|сгор|негермет"
        r"|r\w* ?[-=] ?0"
        r"|fall[aoó]|falha|rot[oa]\b|rotura|quemad|queima|corto|atasc|trabad|aterriz",
    ),
    (
        "pulled",
        r"(up|down|re)[ -]?siz|upgrad|redesign|optimi[sz]|conver[ts]|work[ -]?over|re-?complet"
        r"|(re)?frac|stimulat|acid|squeeze|abandon|p ?& ?a\b|uneconomic|econom|planned|scheduled"
        r"|(larger|bigger|smaller) pump|(lift|zone|design) change|change of|sidetrack|re-?perf"
        r"|гтм|грп|опз|зарезк|оптимиз|перевод|планов|ликвидац|консервац|нерентаб|смена типоразм"
        r"|исследован|rediseno|reacondicion|cambio de|estimul|programad|redimension",
    ),
    (
        "failed",
        r"motor|cable|shaft|seal|protector|bearing|splice|pothead|penetrator|mle\b|electric"
        r"|insulat|scal(e|ing)|sand|solids|plugg|corro|wear|worn|ero(sion|ded)|overheat|overload"
        r"|no (flow|production|lift)|изоляц|кабел|пэд|вал\b|(нет|отсутствие|срыв) подачи|солеотл"
        r"|сол[еиья]|засор|износ|корроз|перегрев|aislamiento|eje\b|electric|arena|desgaste|incrust",
    ),
)
_PATTERNS = [(outcome, re.compile(rf"\b(?:{words})")) for outcome, words in _KEYWORDS]
_EITHER_WAY = ("unknown", "sizing", "low_inflow")

_COMPONENTS = {
    "gas_separator": r"газосепаратор\w*|г[./\\]?с|gas separator",
    "seal": r"гидрозащит\w*|г[./\\]?з|протектор\w*|seal|protector",
    "cable_extension": r"удлинител\w*|motor lead|mle|pothead",
    "cable": r"кабел\w*|rкаб|rкл|сростк\w*|сросток|cable|splice",
    "motor": r"r?пэд|(электро)?двигател\w*|motor(?! lead)",
    "pump": r"у?эцн|насос\w*|секци\w*|[всн][.,]?с|р\.о|pump|impellers?|stages?",
    "tubing": r"нкт|tubing",
}
_CAUSES = {
    "scale": r"сол(?:ь|и|ей|ью|ями|е[ов]\w+)|кальцит\w*|scal(?:e|ed|ing)",
    "solids": r"мех\.? ?примес\w*|проп+ант\w*|пес(?:ок|к\w+)|sand|solids",
    "wax": r"аспо|парафин\w*|wax|paraffin",
    "corrosion": r"кор+ози\w*|corro\w+",
    "wear": r"износ\w*|worn|wear",
}
_BROKEN = re.compile(
    r"клин|вращени\w( в сборе)? нет|нет вращения|не вращ|слом|прогар|пробо[йи]|сгорел|обрыв"
    r"|r\w*\s*[-=]?\s*0(?![.,]?\d)|seized|locked|stuck|broken|burn[te]|shorted|grounded|failed"
)
_DAMAGED = re.compile(r"кор+ози|износ|течь|тугое|поврежд|негермет|corro|worn|leak|damage")
_DENIED = re.compile(r"не обнаруж|обнаружено не|не выявл|отсутству|\bбез |\bno |\bnot |without")
# The dot of an abbreviation such as "н.с." ends no clause.
_CLAUSE_END = re.compile(r"[;\n()]|,(?!\d)|(?<=\w{3})\.(?!\d)|(?<=[\"мm])\.")
_SHORTED = re.compile(
    r"\bshort(ed|s|ing)?\b(?![ -](run|life|term|time|of|cycl))|\bground(ed"
    r"|ing)?\b(?! ?(water|level))"
    r"|earth fault|замыкани|\bкз\b|corto ?circuito|curto|aterriz|a tierra"
)
_WHOLE_UNIT = re.compile(r"клин|вращени\w( в сборе)? нет|нет вращения")


@lru_cache(maxsize=4096)
def outcome_of(reason: str) -> Outcome | None:
    """None for a reason that cannot be placed.

    >>> [outcome_of(text) for text in ("Motor short", "Convert to gas lift", "Клин", "See report")]
    ['failed', 'pulled', 'failed', None]
    """
    if (cause := canonical_cause(reason)) in CAUSES and cause not in _EITHER_WAY:
        return "pulled" if cause in PLANNED_CAUSES else "failed"
    text = without_accents(reason[:2000].casefold()).replace("ё", "е").replace("_", " ")
    return next((outcome for outcome, words in _PATTERNS if words.search(text)), None)


@lru_cache(maxsize=4096)
def cause_of(reason: str) -> str:
    """A built-in cause, where a few words name a short or a ground. Any other as it is written.

    >>> [cause_of(text) for text in ("Phase short downhole", "Cable grounded", "Short run")]
    ['electrical', 'cable', 'Short run']
    """
    text = without_accents(reason.casefold())
    if (cause := canonical_cause(reason)) in CAUSES or len(text.split()) > 5:
        return cause
    if not _SHORTED.search(text) or _DENIED.search(text) or _named(_CAUSES, text):
        return cause
    return "cable" if _named(_COMPONENTS, text)[:1] == ["cable"] else "electrical"


@lru_cache(maxsize=4096)
def component_of(text: str) -> str:
    """
    >>> [component_of(text) for text in ("Motor winding", "Motor lead", "Pump and motor")]
    ['motor', 'cable_extension', 'Pump and motor']
    """
    known = canonical_component(text)
    named = _named(_COMPONENTS, text.lower()) if known == text and len(text.split()) <= 3 else []
    return named[0] if len(named) == 1 else known


class Findings(NamedTuple):
    cause: str | None
    component: str | None  # the first one that was found broken
    unfit: tuple[str, ...]


def read_findings(text: str) -> Findings:
    """
    >>> read_findings("Отложения солей, ВС, НС - клин, ГЗ норма, коррозия ПЭД.")
    Findings(cause='scale', component='pump', unfit=('pump', 'motor'))
    """
    if not text:
        return Findings(None, None, ())
    causes: list[str] = []
    broken: list[str] = []
    unfit: list[str] = []
    for clause in _CLAUSE_END.split(text.lower().replace("ё", "е")):
        if _DENIED.search(clause):
            continue
        causes += _named(_CAUSES, clause)
        parts = _named(_COMPONENTS, clause)
        if _BROKEN.search(clause):
            # A shaft that will not turn, with no unit named, is the pump's.
            parts = parts or (["pump"] if _WHOLE_UNIT.search(clause) else [])
            broken += parts
        if _BROKEN.search(clause) or _DAMAGED.search(clause):
            unfit += parts
    return Findings(next(iter(causes), None), next(iter(broken), None), tuple(dict.fromkeys(unfit)))


def _named(patterns: dict[str, str], clause: str) -> list[str]:
    found = ((re.search(rf"\b(?:{words})\b", clause), name) for name, words in patterns.items())
    return [name for _, name in sorted((match.start(), name) for match, name in found if match)]
