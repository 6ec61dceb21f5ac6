"""Work out what a header means."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from runlife.records.channels import SPECS
from runlife.tables.columns import vocabulary
from runlife.tables.columns.spelling import key_of, words_of
from runlife.tables.columns.units import Unit, unit_named
from runlife.tables.options import FileMap, MappedColumn

Kind = Literal["telemetry", "runs"]

FIELDS = {"telemetry": vocabulary.TELEMETRY, "runs": vocabulary.RUNS}
_FILLERS = frozenset(
    words_of(
        "avg average mean daily ср средний средняя среднее среднесуточный"
        " de del la el en da do na promedio prom diario diaria"
    )
)
_DATE_HINTS = frozenset(words_of("utc gmt local iso yyyy yy mm dd hh ss дд мм гг гггг мск"))
_LONGEST = 200

# Words that may stand anywhere in a channel's name.
_IDLE = frozenset(words_of("esp bes bcs эцн уэцн pv actual measured value rms total net today"))
_DRIVE = frozenset(words_of("vsd vfd vdf drive inverter variador inversor су чрп пч"))
_OUTPUT = frozenset(words_of("output out salida saida выходной выходное выходная"))
_SUMMED = frozenset(
    words_of(
        "cum cumul cumulative accumulated accum totalizer totaliser totalized lifetime acumulado"
        " acumulada acumuladas acum totalizador накопленная накопленный накопл нарастающим итогом"
    )
)
_METER = _SUMMED | frozenset(
    words_of("meter counter register reading счетчик счетчика показания contador medidor lectura")
)
_PHASE_WORDS = frozenset(words_of("phase ph leg fase фаза фазы фазе ф"))
_PHASE = re.compile(r"(?:phase|ph|fase|l)?([abc123])|([rstuvwy]|ab|bc|ca|ac)")
_SYMBOL = re.compile(r"(i|u|v)(l?[123]|[abc]|ab|bc|ca)")
RATES = ("oil_rate_td", "oil_rate_m3d", "water_rate_m3d", "liquid_rate_m3d", "gas_rate_m3d")
TOTALS = tuple(name for name, spec in SPECS.items() if spec.is_total)
_ELECTRIC = ("current_a", "voltage_v", "power_kw", "frequency_hz")


class Meaning(NamedTuple):
    field: str
    unit: Unit | None = None
    exact: bool = False  # it is the field's own name
    doubtful: bool = False  # the name is followed by something that is no unit of the field
    loose: bool = False  # it is known only with some of its words left out
    phase: str = ""  # of a current or a voltage
    meter: bool = False  # a running total
    drive: bool = False  # measured at the drive, before the step-up transformer
    inverted: bool = False  # a flag that is set for "stopped" or "bad"
    perhaps: bool = False  # doubtful, for the name does not say where the gauge is


def quantity_of(field: str) -> str | None:
    return (vocabulary.TELEMETRY.get(field) or vocabulary.RUNS.get(field) or (None,))[0]


@cache
def _aliases(kind: Kind) -> dict[str, Meaning]:
    lists = [(Meaning(field), f"{field}|{names}") for field, (_, names) in FIELDS[kind].items()]
    if kind == "telemetry":
        lists += [(Meaning(f, inverted=True), names) for f, names in vocabulary.OPPOSITES.items()]
        lists += [(Meaning(f, perhaps=True), names) for f, names in vocabulary.PERHAPS.items()]
    return {key_of(name): meaning for meaning, names in lists for name in names.split("|")}


@lru_cache(maxsize=8192)
def meaning_of(header: str, kind: Kind) -> Meaning | None:
    """
    >>> meaning_of("Рзатр, атм", "telemetry")[:2]
    ('casing_pressure_bar', Unit(name='atm', factor=1.01325, offset=0.0))
    >>> meaning_of("Phase B amps", "telemetry").phase, meaning_of("kWh meter", "telemetry").meter
    ('b', True)
    >>> meaning_of("sensor_1", "telemetry")
    """
    if len(header) > _LONGEST or header in ("i", "f"):
        return None
    if (own := header.lower().replace(" ", "_")) in FIELDS[kind]:
        return Meaning(own, exact=True)
    words = significant_words(header)
    meaning = _spelled(words, kind)
    if kind == "telemetry":
        if meaning is None or meaning.doubtful:
            meaning = _qualified(words) or meaning
        if meaning and meaning.field in _ELECTRIC and "motor" not in words:
            return meaning._replace(drive=not (_DRIVE | _OUTPUT).isdisjoint(words))
    return meaning


def significant_words(header: str) -> list[str]:
    return [word for word in words_of(header) if word not in _FILLERS]


def _spelled(words: list[str], kind: Kind) -> Meaning | None:
    doubtful = None
    for cut in range(len(words), 0, -1):
        if alias := _aliases(kind).get("".join(words[:cut])):
            meaning = _with_unit(alias.field, words[:cut], words[cut:])
            if meaning and alias.perhaps:
                return meaning._replace(doubtful=True, perhaps=True)
            if meaning and not meaning.doubtful:
                return meaning._replace(inverted=alias.inverted)
            doubtful = doubtful or meaning
    return doubtful


def _qualified(words: list[str]) -> Meaning | None:
    """A channel's name with more in it: the equipment, a phase, or a word for a running total."""
    for extra, fields, meter in (
        (_IDLE, SPECS, False),
        (_DRIVE | _OUTPUT, _ELECTRIC, False),
        (_METER, TOTALS, True),
        (_SUMMED, RATES, True),
    ):
        rest = [word for word in words if word not in extra and word not in _IDLE]
        found = _spelled(rest, "telemetry") if rest != words else None
        if found and not found.doubtful and found.field in fields:
            return found._replace(loose=True, meter=meter)
    return _of_a_phase(words)


def _of_a_phase(words: Sequence[str]) -> Meaning | None:
    left_out = _IDLE | _DRIVE | _OUTPUT | _PHASE_WORDS
    words = [word for word in words if word not in left_out]
    for at, word in enumerate(words):
        rest = words[:at] + words[at + 1 :]
        if symbol := _SYMBOL.fullmatch(word):
            word = symbol[2]
            rest.insert(at, "current" if symbol[1] == "i" else "voltage")
        if (phase := _PHASE.fullmatch(word)) and (found := _spelled(rest, "telemetry")):  # noqa: SIM102
            if not found.doubtful and found.field in _ELECTRIC[:2]:
                return found._replace(phase=phase[1] or phase[2], loose=True)
    return None


def phase_in(header: str) -> str:
    """The A of "Current A" is amperes, until a "Current B" stands beside it."""
    meaning = _of_a_phase(significant_words(header))
    return meaning.phase if meaning else ""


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
    if field == "oil_rate_m3d" and (unit := unit_named("mass rate", spelling)):
        return Meaning("oil_rate_td", unit)
    if field == "water_rate_m3d" and (unit := unit_named("share", spelling)):
        return Meaning("water_cut_pct", unit, loose=True)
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
