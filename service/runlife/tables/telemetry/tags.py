"""Whose reading a tag is, and of what: "North.W-101.MOTOR_AMPS.PV" is W-101's current."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from runlife.tables.columns.header import Column, column_named, quoted, with_unit
from runlife.tables.options import FileMap

_LONGEST = 200
_MARKS = re.compile(r"[\s._:/\\|!>;,=–—-]+")
_BETWEEN_PARTS = re.compile(r"[.:\\|!>;=]|/(?!\d)|(?<!\d)/|\s[-–—]\s|__")
_ENDING = re.compile(r"[._:/\\|](pv|cv|f_cv|val|value|meas)$", re.IGNORECASE)
_EQUIPMENT = (
    r"(?:esp|bes|vsd|vfd|drive|pump|motor|plc|rtu|controller|downhole|dh|surface|sensor|gauge|ai"
    r"|analog|data|tags|electrical|status|stage|phase|у?эцн|су|тмс|насос|bomba)"
)
_IS_EQUIPMENT = re.compile(rf"{_EQUIPMENT}[ _]?\d?", re.IGNORECASE).fullmatch
_EQUIPMENT_AT_END = re.compile(rf"(?:[\s_-]+{_EQUIPMENT})+$", re.IGNORECASE)
_ENDS_IN_NUMBER = re.compile(r"\d[^\W_]*(?: [^\W\d_])?$").search
_WELL_WORD = re.compile(r"(?:well|скважина|скв|pozo)\b[ .:№#]*(?: |(?<=[.:№#]))", re.IGNORECASE)
_UNIT_AT_END = re.compile(r"\s*(?:[(\[][^()\[\]]*[)\]])?$")
_PART = re.compile(r"\{(\w*)\}")


class Tagged(NamedTuple):
    well: str | None
    column: Column  # named by the channel's part of the tag
    path: str = ""  # what stands before the well, which may tell two wells of one name apart


def tag_meaning(tag: str, file_map: FileMap, unit: str = "", has_well: bool = False) -> Tagged:
    """By the map's `tag` pattern, or else by the longest known name that the tag ends with.

    With `has_well`, a tag whose channel is not known keeps its whole name.

    >>> found = tag_meaning("North.W-101.ESP.MOTOR_AMPS.PV", FileMap())
    >>> found.well, found.column.field
    ('W-101', 'current_a')
    >>> tag_meaning("W101_LEAKAGE_CURRENT", FileMap()).column[1:3]
    ('LEAKAGE_CURRENT', None)
    """
    whole = _column(tag, unit, file_map)
    if len(tag) > _LONGEST:
        return Tagged(None, whole)
    found = _by_pattern(tag, unit, file_map) if file_map.tag else None
    if found is None and _is_known(whole) and not (whole.mapped or whole.ignored):
        return Tagged(None, whole)
    found = found or _by_guess(tag, unit, file_map)
    if whole.mapped or whole.ignored:
        return found._replace(column=whole)
    return found if _is_known(found.column) or not has_well else found._replace(column=whole)


def map_line(tag: str) -> str:
    """The line of a map's [columns] that would take a tag, once its channel is filled in."""
    return f'? = {{ column = {quoted(tag)}, unit = "?" }}'


def loose_splits(tag: str, file_map: FileMap) -> Iterator[Tagged]:
    """Where a well's name has no number, only its neighbours can show that it is one."""
    for head, _, tail in _cuts(tag[:_LONGEST]):
        if _is_known(column := _column(tail, "", file_map)):
            yield Tagged(head, column)


def _column(name: str, unit: str, file_map: FileMap) -> Column:
    column = column_named(0, name, "telemetry", file_map)
    if column.field in ("state", "quality") or column.ignored:
        return column
    column = column.as_measured()
    if column.mapped or not (unit and column.meaning) or column.meaning.exact:
        return with_unit(column, unit)
    if column.meaning.doubtful:
        return column
    stated = column_named(0, f"{name}, {unit}", "telemetry", file_map)
    if column.meaning.unit and not stated.field:
        return column  # the unit is in the name too
    return stated._replace(name=name)


def _is_known(column: Column) -> bool:
    return bool(column.field or column.ignored or column.has_reasons)


def _cuts(text: str) -> Iterator[tuple[str, str, str]]:
    for mark in _MARKS.finditer(text):
        head, tail = text[: mark.start()], text[mark.end() :]
        if head and tail and head.count("(") == head.count(")"):
            yield head, mark[0], tail


def _by_guess(tag: str, unit: str, file_map: FileMap) -> Tagged:
    tag = re.sub(r"^\[\w*\]|^ns=\d+;s=", "", _ENDING.sub("", tag))
    if _is_known(whole := _column(tag, unit, file_map)) and not whole.mapped:
        return Tagged(None, whole)
    splits = []
    for head, mark, tail in _cuts(tag):
        well, path = _well_in(head)
        # "W1_LEAKAGE_CURRENT" is no current of a well "W1_LEAKAGE".
        apart = bool(_BETWEEN_PARTS.search(mark))
        if apart or (well and _ENDS_IN_NUMBER(well)):
            found = Tagged(well, _column(tail, unit, file_map), path)
            if _is_known(found.column):
                return found
            splits.append((apart, found))
    if found_last := _with_well_last(tag, unit, file_map):
        return found_last
    numbered = [each for _, each in splits if each.well and _ENDS_IN_NUMBER(each.well)]
    parted = [each for apart, each in splits if apart and each.well]
    both = [each for each in parted if each in numbered]
    return next(iter(both[-1:] or numbered or parted[-1:]), Tagged(None, whole))


def _with_well_last(tag: str, unit: str, file_map: FileMap) -> Tagged | None:
    """As in "Motor current (A) W-101", "Amps [W-101]" and "PIP_W101 (psi)"."""
    ending = _UNIT_AT_END.search(tag)
    name, last = (tag[: ending.start()], ending[0]) if ending else (tag, "")
    pairs = [(head + last, tail) for head, _, tail in _cuts(name)]
    pairs = [(name, last.strip(" ()[]")), *pairs]
    for channel, well in pairs:
        well = _WELL_WORD.sub("", well, count=1)
        named = re.fullmatch(r"[^\W\d_]{1,12}[ _-]?\d[\w/-]*|\d{3}[\w/-]*", well)
        if named and len(well) > 2 and not _IS_EQUIPMENT(well):
            column = _column(channel, unit, file_map)
            if _is_known(column) and not column.mapped:
                return Tagged(well, column)
    return None


def _well_in(head: str) -> tuple[str | None, str]:
    parts = [part.strip(" _-[]") for part in _BETWEEN_PARTS.split(head)]
    parts = [part for part in parts if part and not _IS_EQUIPMENT(part)]
    if not parts:
        return None, ""
    well = _EQUIPMENT_AT_END.sub("", parts[-1])
    if word := _WELL_WORD.match(well):
        well = well[word.end() :]
    return well or None, ".".join(parts[:-1])


def _by_pattern(tag: str, unit: str, file_map: FileMap) -> Tagged | None:
    """Each part is as short as it can be, but a well's name may run on to its number."""
    first = None
    for parts in _fits(_PART.split(file_map.tag or ""), tag, [2000]):
        well, name = parts.get("well"), parts["channel"]
        column = _column(name, parts.get("unit", unit), file_map)
        if not _is_known(column):
            column = _column(_ENDING.sub("", name), parts.get("unit", unit), file_map)
        if _is_known(column) and (first is None or _ENDS_IN_NUMBER(well or "")):
            return Tagged(well, column)
        first = first or Tagged(well, column)
    return first


def _fits(pieces: list[str], text: str, tries: list[int]) -> Iterator[dict[str, str]]:
    """Every way to fit a pattern, whose `pieces` are fixed text and names of parts in turn."""
    fixed, *rest = pieces
    tries[0] -= 1
    if tries[0] < 0 or text[: len(fixed)].casefold() != fixed.casefold():
        return
    text = text[len(fixed) :]
    if not rest:
        yield from [] if text else [{}]
        return
    for end in range(1, len(text) + 1):
        for others in _fits(rest[1:], text[end:], tries):
            yield {rest[0]: text[:end]} | others
