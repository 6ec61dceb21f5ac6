"""A text file in any usual encoding, packed with gzip or not."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from runlife.errors import InputError
from runlife.tables import limits
from runlife.tables.report import Place, ReadReport

BLOCK = 256 * 1024
_ALWAYS_UNPACKED = 64 * 1024 * 1024
_BINARY = re.compile(rb"[\x01-\x08]|\0[^\0\r\n\t,;|\"]")  # some exports pad a cell with zeros
_ANY_BYTE = "latin-1"
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class TextFile:
    def __init__(self, path: Path, place: Place, encoding: str | None, report: ReadReport) -> None:
        self.place = place
        self._path = path
        with self._bytes(by_lines=False) as file:
            head = file.peek(BLOCK)
            marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
            self._encoding = marked or encoding or _unmarked_encoding(file)
        self.is_binary = self._encoding == _ANY_BYTE and not encoding
        if not (marked or encoding) and self._encoding.startswith("cp"):
            template = "read as {encoding}; if names look wrong, give --encoding"
            report.note(place, template, encoding=self._encoding.replace("cp", "Windows-"))

    def head(self) -> str:
        with self.open(by_lines=False) as file:
            return file.read(BLOCK)

    @contextmanager
    def open(self, by_lines: bool = True) -> Iterator[TextIO]:
        try:
            with self._bytes(by_lines) as file:
                yield io.TextIOWrapper(file, self._encoding, newline="")
        except UnicodeError:
            where = self.place.at(self._first_undecodable_line())
            raise InputError(
                f"{where}: not text in {self._encoding}; name the encoding with --encoding"
            ) from None

    @contextmanager
    def _bytes(self, by_lines: bool) -> Iterator[io.BufferedReader]:
        with self._path.open("rb") as file:
            source: io.BufferedIOBase = file
            most = limits.TEXT_BYTES
            if file.peek(2)[:2] == b"\x1f\x8b":
                source = gzip.GzipFile(fileobj=file)
                packed = self._path.stat().st_size
                most = min(most, max(_ALWAYS_UNPACKED, packed * limits.PACKING_RATIO))
            try:
                yield io.BufferedReader(_Bounded(source, self.place, most, by_lines), BLOCK)
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                raise InputError(f"{self.place}: the gzip file is damaged: {error}") from None

    def _first_undecodable_line(self) -> int | None:
        with self._bytes(by_lines=False) as file:
            text, line = io.TextIOWrapper(file, self._encoding, errors="replace"), 1
            try:
                while block := text.read(BLOCK):
                    before, found, _ = block.partition("\ufffd")
                    line += before.count("\n")
                    if found:
                        return line
            except UnicodeError:
                pass
        return None


class _Bounded(io.RawIOBase):
    """Refuses an endless stream or line before it is in memory."""

    def __init__(self, source: io.BufferedIOBase, place: Place, most: int, by_lines: bool) -> None:
        self._source, self._place, self._most, self._by_lines = source, place, most, by_lines
        self._total = self._in_line = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        block = self._source.read(len(buffer))
        self._total += len(block)
        self._in_line = 0 if b"\n" in block or b"\r" in block else self._in_line + len(block)
        if self._total > self._most:
            raise limits.too_much(self._place, "bytes unpacked for a file of its size", self._most)
        if self._by_lines and self._in_line > limits.LINE_BYTES:
            raise limits.too_much(self._place, "bytes in a line", limits.LINE_BYTES)
        buffer[: len(block)] = block
        return len(block)


def _unmarked_encoding(file: io.BufferedReader) -> str:
    block = file.read(BLOCK)
    even, odd = block[0:2000:2].count(0), block[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(block[:2000]) // 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _BINARY.search(block[:2000]):
        return _ANY_BYTE
    while block and block.isascii():
        block = file.read(BLOCK)
    block += file.read(BLOCK)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(block, final=len(block) < BLOCK)
    except UnicodeDecodeError:
        # One damaged byte does not make a UTF-8 file a Windows one.
        decoded = block.decode(errors="replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", decoded)) <= 3 * decoded.count("\ufffd"):
            return _code_page(block)
    return "utf-8"


def _code_page(block: bytes) -> str:
    """Russian words are all high bytes; a Western word has one or two among plain letters.

    >>> _code_page("Qж;12А".encode("cp1251")), _code_page("Cañón;m³".encode("cp1252"))
    ('cp1251', 'cp1252')
    """
    russian, western = block.count(b"\xb9"), len(re.findall(rb"[a-z][\xb2\xb3]", block))
    for word in set(re.findall(rb"[A-Za-z\xc0-\xff]+", block)):
        high = sum(byte > 127 for byte in word)
        if high and len(word) - high > max(1, high - 1):
            western += 1
        elif high:
            russian += high
    return "cp1251" if russian > western else "cp1252"
