"""An MQTT message in JSON, or a bare value, as readings. Its topic says what it leaves out."""

import re
import time
from collections.abc import Iterator, Mapping
from typing import Any

from runlife.app.collect.spool import Reading
from runlife.app.collect.standing import stamp
from runlife.app.live.envelopes import unwrapped
from runlife.app.live.messages import Reader
from runlife.app.worker.intake import parse_json
from runlife.records import RecordError

# A device's will. As a pump's state, "offline" would be a stop.
_OF_THE_LINK = re.compile(
    r"(is.?)?(o(n|ff).?line|(dis)?connected|lost|dead|alive|lwt)", re.I
).fullmatch
_SCALARS = (str, int, float, bool, type(None))


def plain_readings(
    topic: str,
    well: str | None,
    data: bytes,
    retained: bool,
    names: Mapping[str, str],
    reader: Reader,
) -> Iterator[Reading]:
    """Raises RecordError."""
    try:
        message = parse_json(data)
    except RecordError:
        if not re.fullmatch(r"[\w .,+-]{1,60}", text := data.decode(errors="replace").strip()):
            raise
        message = text
    for item in unwrapped(message, reader):
        given = _flat(item) if isinstance(item, dict) else {"value": item}
        reading = {k: v for k, v in given.items() if type(v) in _SCALARS and not _is_of_link(k, v)}
        roles = {reader.role(key): key for key in reading}
        if _OF_THE_LINK(topic.rpartition("/")[2]) or not roles.keys() & {None, "state", "value"}:
            continue
        if all(reading.get(roles.get(role, "")) is None for role in ("date", "time")):
            if retained:  # it may be of any age
                continue
            reading["time"] = stamp(time.time())
        if "tag" in roles:
            tag = str(reading[roles["tag"]])
            reading[roles["tag"]] = names.get(tag, tag)
        elif "value" in roles:
            reading["tag"] = names.get(topic, topic)
        elif not (
            well
            or any(
                reader.tag(key, "", False).is_known and reader.tag(key, "", False).well
                for key in reading
            )
        ):
            levels = topic.split("/")
            well = next(
                (
                    e
                    for e in reversed(levels)
                    if re.search(r"\d", e) and not re.fullmatch(r"v\d", e)
                ),
                levels[-1],
            )
        yield reading if "well_id" in roles or not well else reading | {"well_id": well}


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    """Gateways put the values one level down, as in {"ts": 1, "values": {"amps": 40}}."""
    found: dict[str, Any] = {}
    for key, value in item.items():
        if not isinstance(value, dict):
            found[key] = value
        elif "Code" in value:  # a status in OPC UA's own JSON
            found[key] = value["Code"]
        elif "value" in value:
            found |= {key: value["value"], f"{key} quality": value.get("quality")}
        else:
            found = value | found
    return {key[:200]: v[-200:] if isinstance(v, str) else v for key, v in found.items()}


def _is_of_link(key: str, value: object) -> bool:
    return bool(_OF_THE_LINK(key) or (isinstance(value, str) and _OF_THE_LINK(value)))
