"""Sparkplug B: births, data and deaths, as readings. Fields are numbered as in Eclipse Tahu."""

import logging
import struct
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from runlife.app.collect.spool import Reading, Spool
from runlife.app.collect.standing import Standing, stamp

NAMESPACE = "spBv1.0/"

_PAYLOAD_TIME, _METRICS, _SEQ = 1, 2, 3
_NAME, _ALIAS, _TIME, _TYPE, _IS_HISTORICAL, _IS_NULL, _PROPERTIES = 1, 2, 3, 4, 5, 7, 9
_METRIC_VALUE, _TEMPLATE, _IS_DEFINITION, _PROPERTY_VALUE = 10, 18, 5, 3
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}  # by data type
_NOT_READINGS = ("bdSeq", "Node Control/", "Device Control/", "Properties/", "Node Info/")
_LATEST_MS = 4e12

log = logging.getLogger(__name__)


class _Message:
    """A Protocol Buffers message by its fields' numbers. Raises ValueError."""

    def __init__(self, data: bytes) -> None:
        self._fields: defaultdict[int, list[int | bytes]] = defaultdict(list)
        at = 0
        while at < len(data):
            key, at = _varint(data, at)
            value: int | bytes
            if key & 7 == 0:
                value, at = _varint(data, at)
            else:
                size, at = (
                    _varint(data, at) if key & 7 == 2 else ({1: 8, 5: 4}.get(key & 7, -1), at)
                )
                if not 0 <= size <= len(data) - at:
                    raise ValueError("it is not Protocol Buffers, or is cut off")
                value, at = data[at : at + size], at + size
            self._fields[key >> 3].append(value)

    def number(self, field: int) -> int | None:
        return next((e for e in self._fields[field] if isinstance(e, int)), None)

    def parts(self, field: int) -> list[bytes]:
        return [each for each in self._fields[field] if isinstance(each, bytes)]

    def text(self, field: int) -> str | None:
        return next((each.decode(errors="replace")[:200] for each in self.parts(field)), None)

    def value(self, first: int, kind: int | None) -> Any:
        """From six fields in a row: an int, a long, a float, a double, a flag and a text."""
        for whole in (self.number(first), self.number(first + 1)):
            if whole is not None and (bits := _SIGNED_BITS.get(kind or 0)):
                return (whole + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)
            if whole is not None:
                return whole
        for packed in self.parts(first + 2):
            return float(f"{struct.unpack('<f', packed)[0]:.7g}")
        for packed in self.parts(first + 3):
            return struct.unpack("<d", packed)[0]
        flag = self.number(first + 4)
        return self.text(first + 5) if flag is None else bool(flag)


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for count, byte in enumerate(data[at : at + 10]):
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return value % (1 << 64), at + count + 1
    raise ValueError("it is not Protocol Buffers, or is cut off")


class _Declared(NamedTuple):
    """What a birth says of a metric, and its data does not repeat."""

    name: str
    kind: int | None
    unit: Any


class Sparkplug:
    """Births are kept in the spool: asking a node for one would be a write to a device."""

    def __init__(
        self, name: str, names: Mapping[str, str], spool: Spool, standing: Standing
    ) -> None:
        self._name, self._names, self._spool, self._standing = name, names, spool, standing
        # By node: its bdSeq, and by device and alias or name, what was declared.
        self._nodes: dict[str, dict[str, Any]] = {}
        self._next: dict[str, int] = {}
        self._said: set[tuple[str, str]] = set()

    def lose_sight(self) -> None:
        self._standing.lose_sight((self,))

    def take(self, topic: str, data: bytes) -> None:
        """Raises ValueError and struct.error."""
        _, group, kind, edge, device, *_ = [*topic.split("/"), "", "", ""]
        if kind not in ("NBIRTH", "DBIRTH", "NDATA", "DDATA", "NDEATH", "DDEATH"):
            return  # others' commands, and a host's state
        node, payload = f"{group}/{edge}", _Message(data)
        key, metrics = f"{self._name} {node}", list(map(_Message, payload.parts(_METRICS)))
        if node not in self._nodes:
            self._nodes[node] = self._spool.recall(key) or {}
        session = next(
            (m.value(_METRIC_VALUE, None) for m in metrics if m.text(_NAME) == "bdSeq"), None
        )
        born = self._nodes[node].get("bdSeq")
        if kind == "NDEATH" and None not in (session, born) and session != born:
            return  # the will of an earlier connection
        self._count(node, kind, payload.number(_SEQ))
        if kind.endswith(("BIRTH", "DEATH")):
            self._standing.lose_sight((self, node, device) if device else (self, node))
            # After a death its aliases may come to mean other things.
            if device:
                self._nodes[node].pop(f"/{device}", None)
            else:
                self._nodes[node] = {"bdSeq": session}
        if kind.endswith("DEATH"):
            log.warning("%s: %r is out of sight", self._name, f"{node}/{device}".rstrip("/"))
            metrics = []
        declared = self._nodes[node].setdefault(f"/{device}", {})
        path, when = f"{node}/{device}".rstrip("/"), payload.number(_PAYLOAD_TIME)
        found = [e for m in metrics for e in self._readings(m, path, "", when, declared, kind)]
        notes = {} if kind.endswith("DATA") else {key: self._nodes[node]}
        self._spool.put([reading for reading, _ in found], notes)
        self._standing.note((self, node, device), [each for each, is_now in found if is_now])

    def _count(self, node: str, kind: str, seq: int | None) -> None:
        if seq is None or kind == "NDEATH":
            return
        if kind == "NBIRTH":
            self._said = {each for each in self._said if not each[0].startswith(node)}
        elif self._next.get(node, seq) != seq:
            self._standing.lose_sight((self, node))  # a change or a death may be among them
            self._say_once(node, "some of its messages were missed")
        self._next[node] = (seq + 1) % 256

    def _readings(
        self,
        metric: _Message,
        path: str,
        above: str,
        when: int | None,
        declared: dict[str, Any],
        kind: str,
    ) -> Iterator[tuple[Reading, bool]]:
        """Each with whether it is the present value."""
        name, alias = metric.text(_NAME), metric.number(_ALIAS)
        keys = [
            *([f"={above}{name}"] if name else []),
            *([f"#{alias}"] if alias is not None else []),
        ]
        properties = _properties(metric)
        known = next((_Declared(*declared[key]) for key in keys if key in declared), None)
        if name and (kind.endswith("BIRTH") or not known):
            known = _Declared(above + name, metric.number(_TYPE), properties.get("engunit"))
            declared |= dict.fromkeys(keys, tuple(known))
        if not known:
            self._say_once(
                path, "its birth was missed, so its aliases cannot be read until the next"
            )
            return
        when = metric.number(_TIME) or when
        for template in map(_Message, metric.parts(_TEMPLATE)):
            if not template.number(_IS_DEFINITION) and above.count("/") < 20:
                for member in map(_Message, template.parts(_METRICS)):
                    yield from self._readings(member, path, f"{known.name}/", when, declared, kind)
        is_null = metric.number(_IS_NULL)
        value = None if is_null else metric.value(_METRIC_VALUE, metric.number(_TYPE) or known.kind)
        if known.name.startswith(_NOT_READINGS) or (value is None and not is_null):
            return
        tag, seconds = f"{path}/{known.name}", min(when, _LATEST_MS) / 1000 if when else time.time()
        reading = {"tag": self._names.get(tag, tag), "time": stamp(seconds), "value": value}
        more = {"unit": known.unit, "quality": properties.get("quality")}
        reading |= {key: each for key, each in more.items() if each is not None}
        yield reading, not metric.number(_IS_HISTORICAL)

    def _say_once(self, path: str, text: str) -> None:
        if (path, text) not in self._said:
            self._said.add((path, text))
            log.warning("%s: %r: %s", self._name, path, text)


def _properties(metric: _Message) -> dict[str, Any]:
    found = {}
    for own in map(_Message, metric.parts(_PROPERTIES)):
        for key, value in zip(own.parts(1), map(_Message, own.parts(2)), strict=False):
            found[key.decode(errors="replace").lower()] = value.value(
                _PROPERTY_VALUE, value.number(1)
            )
    return found
