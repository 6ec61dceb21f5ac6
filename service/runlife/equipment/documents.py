"""TOML or JSON that a person wrote: reading it, and taking typed values out of its tables."""

import codecs
import json
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from runlife.equipment.checks import brief, check_positive, check_range, unknown
from runlife.errors import InputError

MAX_NAME_LENGTH = 200
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
# What word processors and habit put into a line, and the cure.
_SLIPS = {
    "\u00a0": "the line has a no-break space; type an ordinary one",
    "[“”«»]": 'put text in straight quotes, as in "pump"',
    r"\d,\d": "write decimals with a point, as in 0.5",
}


def example(name: str) -> str:
    """The text of an example that ships in the package."""
    return (Path(__file__).parent / "examples" / f"{name}.toml").read_text(encoding="utf-8")


def read_document(path: Path | str) -> object:
    try:
        return parse_document(decode(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None


def decode(content: bytes) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None


def parse_document(text: str) -> object:
    """No TOML starts with a brace, so that marks JSON."""
    is_json = text.lstrip().startswith("{")
    text = re.sub(r"\r\n?", "\n", text)
    try:
        return json.loads(text, object_pairs_hook=_no_repeats) if is_json else tomllib.loads(text)
    except RecursionError:
        raise InputError("the text is nested too deeply") from None
    except ValueError as error:
        kind = "JSON" if is_json else "TOML"
        raise InputError(f"not valid {kind}: {error}{_hint(text, str(error))}") from None


def _no_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    table: dict[str, object] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {brief(key)} is given twice")
        table[key] = value
    return table


def _hint(text: str, message: str) -> str:
    place = re.search(r"line (\d+),? column \d+(\)| \(char \d+\))$", message)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    return next((f"; {cure}" for slip, cure in _SLIPS.items() if re.search(slip, line)), "")


def label(kind: str, position: int, fields: object) -> str:
    """What an error calls one of a list's tables."""
    name = fields.get("name") if isinstance(fields, Mapping) else None
    return f"{kind} {position}" + (f" ({brief(name)})" if isinstance(name, str) else "")


class Entry:
    """One table. A key that is `null` counts as absent."""

    def __init__(self, fields: object, keys: Collection[str] | None = None) -> None:
        if not isinstance(fields, Mapping):
            raise InputError(f"should be a table of keys and values (got {brief(fields)})")
        for key in fields:
            if keys is not None and key not in keys:
                raise unknown("key", key, keys)
        self.fields = {key: value for key, value in fields.items() if value is not None}

    def __contains__(self, key: str) -> bool:
        return key in self.fields

    def __getitem__(self, key: str) -> Any:
        if key not in self.fields:
            raise InputError(f"{key} is missing")
        return self.fields[key]

    def one_of(self, *keys: str) -> str | None:
        given = [key for key in keys if key in self.fields]
        if len(given) > 1:
            raise InputError(f"give {given[0]} or {given[1]}, not both")
        return given[0] if given else None

    def number(self, key: str, default: float | None = None) -> float:
        """Zero or more."""
        value = self[key] if default is None else self.fields.get(key, default)
        if isinstance(value, bool) or not isinstance(value, int | float):
            advice = ", without quotes" if isinstance(value, str) else ""
            raise InputError(f"{key} should be a number{advice} (got {brief(value)})")
        check_range(key, value)
        return float(value)

    def positive(self, key: str, default: float | None = None) -> float:
        value = self.number(key, default)
        check_positive(key, value)
        return value

    def text(self, key: str) -> str:
        value = self[key]
        text = " ".join(value.split()) if isinstance(value, str) else ""
        if not 0 < len(text) <= MAX_NAME_LENGTH or _UNPRINTABLE.search(text):
            limit = f"1 to {MAX_NAME_LENGTH} printable characters"
            raise InputError(f"{key} should be text of {limit} (got {brief(value)})")
        return text

    def tables(self, key: str) -> list[tuple[int, object]]:
        """Each with its position, counted from 1."""
        value = self[key]
        if not isinstance(value, list | tuple) or not value:
            form = f"[[{key}]] or {key} = [{{ … }}]"
            raise InputError(f"{key} should be a list of one or more tables, written {form}")
        return list(enumerate(value, 1))
