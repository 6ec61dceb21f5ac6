"""The readings inside a message, whether it is bare or Kafka Connect or Telegraf has wrapped it."""

import datetime as dt
from base64 import b64decode
from decimal import Decimal
from typing import Any

from runlife.app.live.messages import Reader

_EPOCH = dt.datetime(1970, 1, 1)
_PER_SECOND = {"Time": 10**3, "MicroTime": 10**6, "NanoTime": 10**9}


def unwrapped(message: object, reader: Reader) -> list[object]:
    """What cannot be unwrapped is left for the reader to refuse."""
    if type(message) is dict:
        if "payload" in message and message.keys() == {"schema", "payload"}:
            message = _by_schema(message["payload"], message["schema"])
        elif message.keys() == {"metrics"}:
            message = message["metrics"]
    items = message if isinstance(message, list) else [message]
    return [
        _of_telegraf(each, reader)
        if type(each) is dict and type(each.get("fields")) is dict
        else each
        for each in items
    ]


def _of_telegraf(metric: dict[str, Any], reader: Reader) -> dict[str, Any]:
    """Of its tags, such as the host, only those that play a part in a reading are kept."""
    tags = metric["tags"] if type(metric.get("tags")) is dict else {}
    reading = {
        k: v for k, v in tags.items() if reader.role(k) not in (None, "date", "time", "value")
    }
    reading |= metric["fields"]
    roles = {reader.role(key) for key in reading}
    if "value" not in roles:
        reading = {k: v for k, v in reading.items() if reader.role(k) != "tag"}
    elif "tag" not in roles:
        names = [each for each in (*tags.values(), metric.get("name")) if type(each) is str]
        known = (name for name in names if reader.tag(name[:200], "", "well_id" in roles).is_known)
        reading["tag"] = next(known, tags.get("topic") or metric.get("name"))
    if "date" in roles:
        return reading
    return {"time": metric.get("timestamp")} | reading


def _by_schema(value: Any, schema: Any, depth: int = 0) -> Any:
    """Connect's logical types, and Debezium's, as plain JSON."""
    if type(schema) is not dict or depth > 4:
        return value
    kind = str(schema.get("name")).rpartition(".")[2]
    try:
        if kind == "Decimal" and type(value) is str:
            return _decimal(value, schema["parameters"]["scale"])
        if kind == "VariableScaleDecimal":
            return _decimal(value["value"], value["scale"])
        if kind == "Date" and type(value) is int:
            return (_EPOCH + dt.timedelta(days=value)).date().isoformat()
        if kind in _PER_SECOND and type(value) is int:
            return (_EPOCH + dt.timedelta(seconds=value // _PER_SECOND[kind])).time().isoformat()
        if type(value) is list:
            return [_by_schema(each, schema.get("items"), depth + 1) for each in value]
        if type(value) is dict:
            fields = {each["field"]: each for each in schema.get("fields", ())}
            return {key: _by_schema(v, fields.get(key), depth + 1) for key, v in value.items()}
    except (ArithmeticError, LookupError, TypeError, ValueError):
        # Not its bytes, which could pass for a well's name.
        return value if type(value) in (dict, list) else value and [value]
    return value


def _decimal(text: str, scale: str | int) -> int | float:
    number = Decimal(int.from_bytes(b64decode(text, validate=True), signed=True)).scaleb(
        -int(scale)
    )
    return int(number) if abs(number) < 2**53 and number == int(number) else float(number)
