"""Work out what a header means."""

from functools import cache, lru_cache
from typing import Literal, NamedTuple

from runlife.tables import vocabulary
from runlife.tables.options import FileMap, MappedColumn
from runlife.tables.spelling import key_of, words_of
from runlife.tables.units import Unit, unit_named

Kind = Literal["telemetry", "runs"]

FIELDS = {"telemetry": vocabulary.TELEMETRY, "runs": vocabulary.RUNS}
_FILLERS = frozenset(words_of("avg average mean daily ср средний средняя среднее среднесуточный"))
_DATE_HINTS = frozenset(words_of("utc gmt local iso yyyy yy mm dd hh ss дд мм гг гггг мск"))
_LONGEST = 200


class Meaning(NamedTuple):
    field: str
    unit: Unit | None = None
    exact: bool = False  # it is the field's own name
    doubtful: bool = False  # the name is followed by something that is no unit of the field


def quantity_of(field: str) -> str | None:
    return (vocabulary.TELEMETRY.get(field) or vocabulary.RUNS.get(field) or (None,))[0]


@cache
def _aliases(kind: Kind) -> dict[str, str]:
    return {
        key_of(name): field
        for field, (_, names) in FIELDS[kind].items()
        for name in (field, *names.split("|"))
    }


@lru_cache(maxsize=8192)
def meaning_of(header: str, kind: Kind) -> Meaning | None:
    """
    >>> meaning_of("Рзатр, атм", "telemetry")[:2]
    ('casing_pressure_bar', Unit(name='atm', factor=1.01325, offset=0.0))
    >>> meaning_of("sensor_1", "telemetry")
    """
    if len(header) > _LONGEST or header in ("i", "f"):
        return None
    if (own := header.lower().replace(" ", "_")) in FIELDS[kind]:
        return Meaning(own, exact=True)
    words = [word for word in words_of(header) if word not in _FILLERS]
    doubtful = None
    for cut in range(len(words), 0, -1):
        if field := _aliases(kind).get("".join(words[:cut])):
            meaning = _with_unit(field, words[:cut], words[cut:])
            if meaning and not meaning.doubtful:
                return meaning
            doubtful = doubtful or meaning
    return doubtful


def _with_unit(field: str, name: list[str], rest: list[str]) -> Meaning | None:
    quantity = quantity_of(field)
    if quantity is None:
        is_date = field.endswith(("date", "time"))
        return Meaning(field) if not rest or (is_date and set(rest) <= _DATE_HINTS) else None
    if not rest:
        # "Motor Amps" and "Intake pressure (bar)" end in their unit.
        ends = (unit_named(quantity, "".join(name[cut:])) for cut in range(len(name)))
        return Meaning(field, next(filter(None, ends), None))
    spelling = "".join(rest)
    if unit := unit_named(quantity, spelling):
        return Meaning(field, unit)
    if field == "oil_rate_td" and (unit := unit_named("liquid rate", spelling)):
        return Meaning("oil_rate_m3d", unit)
    return Meaning(field, doubtful=True)


def mapped(header: str, kind: Kind, file_map: FileMap) -> tuple[str, MappedColumn] | None:
    """The map's entry for a header. One map may serve both kinds of file."""
    entries = [entry for entry in file_map.columns.items() if belongs(entry[0], kind)]
    exact = (entry for entry in entries if entry[1].column.strip() == header)
    alike = (entry for entry in entries if same_name(entry[1].column, header))
    return next(exact, None) or next(alike, None)


def belongs(field: str, kind: Kind) -> bool:
    return field in FIELDS[kind] or not any(field in fields for fields in FIELDS.values())


def same_name(one: str, other: str) -> bool:
    return (key_of(one) or one) == (key_of(other) or other)


def is_known(text: str, file_map: FileMap) -> bool:
    """Whether a cell could be the name of a column, in a table of any kind."""
    if len(text) > _LONGEST or text[:1].isdigit():
        return False
    meanings = (meaning_of(text.strip(), kind) for kind in ("telemetry", "runs"))
    return any(meaning and not meaning.doubtful for meaning in meanings) or any(
        same_name(entry.column, text) for entry in file_map.columns.values()
    )


def is_row_number(header: str) -> bool:
    return key_of(header) in map(key_of, vocabulary.ROW_NUMBERS.split("|"))
