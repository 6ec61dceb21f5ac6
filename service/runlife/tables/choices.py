"""What a person picks from a form's menus, as a map."""

import json
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from runlife.errors import InputError
from runlife.tables.columns.names import FIELDS, Kind, quantity_of, same_name
from runlife.tables.columns.units import unit_names
from runlife.tables.options import FileMap
from runlife.tables.report import ANSWERS, ReadReport

IGNORED, AS_NAMED = "-", "="
_OF_WORDS = ("outcomes", "states", "qualities")


class Choice(NamedTuple):
    field: str  # or IGNORED, or AS_NAMED for an extra channel or a label
    unit: str = ""


class Choices(BaseModel, extra="forbid"):
    columns: dict[str, Choice] = {}
    words: dict[str, dict[str, str]] = {}  # by the map's table; "" takes an answer back


class Question(NamedTuple):
    table: str
    word: str
    answer: str
    answers: tuple[str, ...]


def meanings(kind: Kind) -> dict[str, list[str]]:
    """Each field, with the units that it may be read in."""
    fields = [*FIELDS[kind], *(["pull_date"] if kind == "runs" else [])]
    return {f: unit_names(quantity) if (quantity := quantity_of(f)) else [] for f in fields}


def questions(report: ReadReport, file_map: FileMap) -> list[Question]:
    """The words in doubt, and those that the map has settled, so that they can be changed."""
    settled = {(t, word): to for t in _OF_WORDS for word, to in getattr(file_map, t).items()}
    found = sorted((report.questions | settled).items())
    return [Question(table, word, answer, ANSWERS[table]) for (table, word), answer in found]


def with_choices(file_map: FileMap, content: bytes) -> FileMap:
    """`content` is `Choices` as JSON."""
    keys = file_map.model_dump(mode="json", exclude_defaults=True)
    columns, ignore = keys.get("columns", {}), keys.get("ignore", [])
    try:
        choices = Choices.model_validate_json(content)
        for name, (field, unit) in choices.columns.items():
            columns = {k: v for k, v in columns.items() if not same_name(v["column"], name)}
            ignore = [each for each in ignore if not same_name(each, name)]
            if field == IGNORED:
                ignore.append(name)
                continue
            if field == AS_NAMED:
                field = f"{name} (2)" if any(name in each for each in FIELDS.values()) else name
            columns[field] = {"column": name} | ({"unit": unit} if unit else {})
        for table, answers in choices.words.items():
            if table == "totals":
                keys[table] = [field for field, answer in answers.items() if answer == "meter"]
            else:
                known = keys.get(table, {}) if table in _OF_WORDS else {}
                keys[table] = {word: to for word, to in (known | answers).items() if to}
        return FileMap.model_validate(keys | {"columns": columns, "ignore": ignore})
    except ValidationError as error:
        raise InputError(f"the choices cannot be used: {error.errors()[0]['msg']}") from None


def map_text(file_map: FileMap) -> str:
    """The map as TOML, for --map."""
    keys = file_map.model_dump(mode="json", exclude_defaults=True)
    lines = [f"{key} = {_toml(value)}" for key, value in keys.items() if type(value) is not dict]
    for table, entries in keys.items():
        if type(entries) is dict:
            lines += [f"[{table}]", *(f"{_toml(k)} = {_toml(v)}" for k, v in entries.items())]
    return "".join(f"{line}\n" for line in lines)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
