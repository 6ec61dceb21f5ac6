"""JSON Lines, and a JSON array of records, bare or wrapped in an object."""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import orjson

from runlife.errors import InputError
from runlife.tables import limits
from runlife.tables.formats.text import BLOCK, TextFile
from runlife.tables.grid import BrokenRow, Grid, Row, as_cell

_BETWEEN = re.compile(r"[\s,]*")
_PLAIN = frozenset({str, float, int})


def looks_like_json(head: str) -> bool:
    return re.match(r"\{\s*[\"}]|\[\s*[\[{\]]", head) is not None


def json_grid(text: TextFile) -> Grid:
    """The header is every key of any record, and a row's number is its record's or line's."""
    records = _reader(text)
    keys: dict[str, object] = {}
    for number, record in enumerate(records(), 1):
        if isinstance(record, dict):
            keys |= record
            limits.check_cells(record.values(), text.place.at(number))
            if len(keys) > limits.COLUMNS:
                raise limits.too_much(text.place.at(number), "columns", limits.COLUMNS)
    if not keys:
        raise InputError(f"{text.place}: there is no JSON object in it, one for each record")

    def rows() -> Iterator[Row]:
        yield list(keys)
        blank = dict.fromkeys(keys, "")
        for record in records():
            if isinstance(record, dict):
                cells = (blank | record).values()
                yield [cell if type(cell) in _PLAIN else as_cell(cell) for cell in cells]
            elif isinstance(record, BrokenRow):
                yield record
            else:
                yield [] if record is None else BrokenRow("a record should be a JSON object")

    return Grid(text.place, rows, first_row=0)


def _reader(text: TextFile) -> Callable[[], Iterator[object]]:
    head = text.head().lstrip().replace("\r", "\n")
    if head.startswith("["):
        return partial(_array, text)
    first, _, rest = head.partition("\n")
    if rest.lstrip().startswith("{") and not first.rstrip().endswith("["):
        return partial(_lines, text)
    if rest.strip() and isinstance(_line(first), dict):
        return partial(_lines, text)
    return partial(iter, _document(text))


def _lines(text: TextFile) -> Iterator[object]:
    with text.open() as file:
        yield from map(_line, file)


def _line(line: str) -> object:
    try:
        return orjson.loads(line)
    except orjson.JSONDecodeError as error:
        reason = f"not valid JSON: {error.msg}"
    try:
        # Python's and pandas's writers put NaN in JSON.
        return json.loads(line) if line.strip() else None
    except (ValueError, RecursionError):
        return BrokenRow(reason)


def _array(text: TextFile) -> Iterator[object]:
    decode = json.JSONDecoder().raw_decode
    with text.open(by_lines=False) as file:
        buffer, position, number = file.read(BLOCK).lstrip(), 1, 1
        while True:
            position = _BETWEEN.match(buffer, position).end()  # type: ignore[union-attr]
            if buffer.startswith("]", position):
                break
            try:
                record, position = decode(buffer, position)
            except (ValueError, RecursionError) as error:
                more = file.read(BLOCK)
                if not more or len(buffer) - position > limits.LINE_BYTES:
                    reason = getattr(error, "msg", error)
                    raise InputError(f"{text.place.at(number)}: not valid JSON: {reason}") from None
                buffer, position = buffer[position:] + more, 0
            else:
                number += 1
                yield record
        if (buffer[position + 1 :] + file.read(BLOCK)).strip():
            raise InputError(f"{text.place.at(number)}: there is more text after the JSON array")


def _document(text: TextFile) -> list[Any]:
    with text.open(by_lines=False) as file:
        content = file.read(limits.JSON_DOCUMENT_BYTES + 1)
    if len(content) > limits.JSON_DOCUMENT_BYTES:
        what = "bytes in one JSON object; save it as a bare array or as JSON Lines"
        raise limits.too_much(text.place, what, limits.JSON_DOCUMENT_BYTES)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{text.place}: not valid JSON: {error}") from None
    lists = [
        value
        for value in document.values()
        if isinstance(value, list) and value and isinstance(value[0], dict)
    ]
    if len(lists) > 1:
        raise InputError(f"{text.place}: it holds {len(lists)} lists of records; give one a file")
    return lists[0] if lists else [document]
