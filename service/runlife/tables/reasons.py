"""Whether the reason for a pull is a failure, by its keywords."""

import re
from functools import lru_cache

from runlife.records.causes import CAUSES, PLANNED_CAUSES, canonical_cause
from runlife.records.runs import Outcome
from runlife.tables.spelling import without_accents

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
