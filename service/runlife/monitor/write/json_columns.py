"""Write many JSON texts of one shape, a column at a time, with no object for any value."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from runlife.core.arrays import Bools, Floats, Ints
from runlife.core.kernels import kernel, kernel_part

Bytes = NDArray[np.uint8]
_COMMA = ord(",")


class Texts(NamedTuple):
    """Ready-made pieces, end to end."""

    joined: bytes
    edges: Ints

    @classmethod
    def of(cls, texts: Iterable[bytes]) -> "Texts":
        texts = list(texts)
        return cls(b"".join(texts), np.cumsum([0, *map(len, texts)]))


class Choice(NamedTuple):
    texts: Texts
    chosen: Ints  # (row,)


Column = Floats | Ints | Choice


class JsonColumns:
    def __init__(self, rows: int) -> None:
        self._rows = rows
        self._source = bytearray()
        self._literals: list[tuple[int, int]] = []  # by slot: what stands before its value
        self._numbers: list[int] = []  # by slot: where its next number starts
        self._spans: list[Ints] = []  # by slot: (start | end, row) of its choice
        self._kept: list[Bools] = []
        self._places: dict[bytes, int] = {}
        self._everywhere, self._nothing = np.ones(rows, bool), np.zeros((2, rows), np.int64)
        self._longest = 0

    def add(self, template: bytes, *columns: Column, where: Bools | None = None) -> None:
        """Each `%b` of the template takes a column. NaN is written as null."""
        *literals, last = template.split(b"%b")
        for literal, column in (*zip(literals, columns, strict=True), (last, None)):
            number, span = -1, self._nothing
            if isinstance(column, Choice):
                texts, chosen = column
                if texts.joined not in self._places:
                    self._places[texts.joined] = self._keep(texts.joined)
                span = texts.edges[[chosen, chosen + 1]] + self._places[texts.joined]
                self._longest += int((span[1] - span[0]).sum())
            elif column is not None:
                encoded = orjson.dumps(column.copy(), option=orjson.OPT_SERIALIZE_NUMPY)
                number = self._keep(encoded[1:-1] + b",")
                self._longest += len(encoded)
            if column is not None and len(span[0] if number < 0 else column) != self._rows:
                raise ValueError("a column has not a value for each row")
            self._literals.append((start := self._keep(literal), start + len(literal)))
            self._longest += len(literal) * self._rows
            self._numbers.append(number)
            self._spans.append(span)
            self._kept.append(self._everywhere if where is None else where)

    def _keep(self, text: bytes) -> int:
        self._source += text
        return len(self._source) - len(text)

    def rows(self) -> list[bytes]:
        written, edges = np.empty(self._longest, np.uint8), np.zeros(self._rows + 1, np.int64)
        slots = self._literals, self._numbers, self._spans, self._kept
        literals, numbers, spans, kept = (np.array(each) for each in slots)
        _write(
            np.frombuffer(self._source, np.uint8), literals, numbers, spans, kept, written, edges
        )
        text = written.data
        return [text[start:end].tobytes() for start, end in pairwise(edges.tolist())]


@kernel_part
def _copy(source: Bytes, start: int, end: int, written: Bytes, at: int) -> int:
    # Unsigned, which spares each byte the test for an index from the end.
    for offset in range(np.uint64(end - start)):
        written[np.uint64(at) + offset] = source[np.uint64(start) + offset]
    return at + end - start


@kernel
def _write(
    source: Bytes,
    literals: Ints,
    numbers: Ints,
    spans: Ints,
    kept: Bools,
    written: Bytes,
    edges: Ints,
) -> None:
    at = 0
    for row in range(len(edges) - 1):
        for slot in range(len(literals)):
            start = end = numbers[slot]
            if start < 0:
                start, end = spans[slot, 0, row], spans[slot, 1, row]
            else:
                while source[np.uint64(end)] != _COMMA:
                    end += 1
                numbers[slot] = end + 1
            if kept[slot, row]:
                at = _copy(source, literals[slot, 0], literals[slot, 1], written, at)
                at = _copy(source, start, end, written, at)
        edges[row + 1] = at
