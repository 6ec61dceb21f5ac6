"""Causes and components from the free text of a teardown, by its keywords."""

import re
from typing import NamedTuple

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
_WHOLE_UNIT = re.compile(r"клин|вращени\w( в сборе)? нет|нет вращения")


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
