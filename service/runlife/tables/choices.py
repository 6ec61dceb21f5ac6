"""What a person may say that a column means, and the map that says it."""

import json
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from runlife.errors import InputError
from runlife.tables.names import FIELDS, Kind, quantity_of, same_name
from runlife.tables.options import FileMap
from runlife.tables.units import unit_names

IGNORED, AS_NAMED = "-", "="


class Choice(NamedTuple):
    field: str  # or IGNORED, or AS_NAMED for an extra channel or a label
    unit: str = ""


_CHOICES = TypeAdapter(dict[str, Choice])


def meanings(kind: Kind) -> dict[str, list[str]]:
    """Each field, with the units that it may be read in."""
    fields = [*FIELDS[kind], *(["pull_date"] if kind == "runs" else [])]
    return {f: unit_names(quantity) if (quantity := quantity_of(f)) else [] for f in fields}


def with_choices(file_map: FileMap, content: bytes) -> FileMap:
    """`content` is JSON: a field and a unit for each column's name."""
    keys = file_map.model_dump(mode="json", exclude_defaults=True)
    columns, ignore = keys.get("columns", {}), keys.get("ignore", [])
    try:
        for name, (field, unit) in _CHOICES.validate_json(content).items():
            columns = {k: v for k, v in columns.items() if not same_name(v["column"], name)}
            ignore = [each for each in ignore if not same_name(each, name)]
            if field == IGNORED:
                ignore.append(name)
                continue
            if field == AS_NAMED:
                field = f"{name} (2)" if any(name in each for each in FIELDS.values()) else name
            columns[field] = {"column": name} | ({"unit": unit} if unit else {})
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
