"""States, qualities and outcomes, from the words that people use for them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from runlife.tables.columns import vocabulary
from runlife.tables.columns.spelling import key_of, without_accents
from runlife.tables.grid import Cell, is_no_value, text_of
from runlife.tables.options import FileMap

UNKNOWN_WORD = -2
UNSURE_STOP = 0.25  # among states as numbers, where 1 is running and 0 is stopped
BAD_STATE = "should be running or stopped; [states] in a --map file can name other words"

_CODE = re.compile(r"(-?\d{1,18})(?:[.,]0+)?|0x([\da-f]{1,8})")
_STATUS = re.compile(r"\(0x([\da-f]{1,8})\)\W*$|^0x(0{8})$", re.IGNORECASE)
_PLAINLY_QUALITY = re.compile(
    r"(status)?(good|bad|uncertain)|хорош|плох|(не)?достовер|buen|mal[ao]", re.I
)
_YES_NO = {
    spelling: word
    for word, spellings in vocabulary.YES_NO.items()
    for spelling in (word, *spellings.split("|"))
}
_MARKS = {
    word: tuple(map(key_of, marks.split("|"))) for word, marks in vocabulary.QUALITIES.items()
}
_OPC_GOOD = range(192, 220)
_OPC_UA_NOT_GOOD = 1 << 30


class Words:
    def __init__(self, built_in: Mapping[str, str], own: Mapping[str, str]) -> None:
        self._own = {spelling.strip().casefold(): word for spelling, word in own.items()}
        self._built_in = {
            key_of(spelling): word
            for word, spellings in built_in.items()
            for spelling in (word, *spellings.split("|"))
        }
        self.word_for = lru_cache(maxsize=1024)(self._word_for)

    def _word_for(self, cell: Cell) -> str | None:
        """The contract's word, "" for no value, or None for a word that is not known."""
        text = text_of(cell).casefold()
        if text in self._own:
            return self._own[text]
        if is_no_value(text):
            return ""
        if (code := code_of(text)) is not None:
            return self._own.get(str(code)) or self._built_in.get(str(code))
        return None if text[0].isdigit() or text[0] == "-" else self._built_in.get(key_of(text))

    def is_mapped(self, cell: Cell) -> bool:
        text = text_of(cell).casefold()
        return text in self._own or str(code_of(text)) in self._own


def code_of(cell: Cell) -> int | None:
    """
    >>> [code_of(cell) for cell in ("192", 2.0, "1,0", "0x80000000", "1.5", "on")]
    [192, 2, 1, 2147483648, None, None]
    """
    found = _CODE.fullmatch(text_of(cell).lower())
    return None if found is None else int(found[1]) if found[1] else int(found[2], 16)


def yes_or_no(cell: Cell) -> bool | None:
    word = _YES_NO.get(without_accents(text_of(cell).casefold()).removesuffix(".0"))
    return None if word is None else word == "yes"


class States(Words):
    def __init__(self, file_map: FileMap) -> None:
        super().__init__(vocabulary.STATES, file_map.states)

    def codes(self, cells: Sequence[Cell], inverted: bool = False) -> NDArray[np.int8]:
        """1 for running, 0 for stopped, -1 for no value, or UNKNOWN_WORD."""
        known = {cell: self.code(cell, inverted) for cell in set(cells)}
        return np.fromiter(map(known.__getitem__, cells), np.int8, len(cells))

    def levels(self, codes: NDArray[np.int8], cells: Sequence[Cell]) -> NDArray[np.float64]:
        """The codes as they are folded. PI writes "Shutdown" to every tag when PI itself stops."""
        levels = np.where(codes < 0, np.nan, codes)
        unsure = {
            c for c in set(cells) if text_of(c).lower() == "shutdown" and not self.is_mapped(c)
        }
        if unsure:
            levels[[cell in unsure for cell in cells]] = UNSURE_STOP
        return levels

    def code(self, cell: Cell, inverted: bool = False) -> int:
        if inverted and not self.is_mapped(cell) and (is_set := yes_or_no(cell)) is not None:
            return int(not is_set)
        return {"running": 1, "stopped": 0, "": -1, None: UNKNOWN_WORD}[self.word_for(cell)]


class Qualities(Words):
    """Quality marks. Systems differ on what 0 means, so a `sample` of the column settles it.

    Failing that, its `name` does: a status of 0 is good in PI and OPC UA, and a quality of 0 is bad
    in OPC DA.
    """

    def __init__(
        self, file_map: FileMap, sample: Sequence[Cell] = (), inverted: bool = False, name: str = ""
    ) -> None:
        super().__init__({}, file_map.qualities)
        self._inverted, self._is_status = inverted, key_of(name) in ("status", "statuscode")
        codes: Counter[int] = Counter()
        for cell, count in Counter(sample).items():
            if (code := code_of(cell)) is not None:
                codes[code] += count
        self.good_code: int | None = None  # where the codes are not OPC's
        self.guessed = False
        if any(map(is_opc_ua, codes)):
            self.good_code = 0
        elif any(code in _OPC_GOOD for code in codes):
            self._is_status = False
        elif self._is_status:
            self.good_code = 0
        elif codes and not inverted:
            self.good_code = max(codes, key=lambda code: (codes[code], code))
            self.guessed = len(codes) > 1 or self.good_code not in (0, 1, 100)

    def is_bad(self, cell: Cell) -> bool | None:
        """None for a mark that is not known. An uncertain value is a bad one.

        >>> [Qualities(FileMap()).is_bad(mark) for mark in (192, "0", "Bad_NoData", "", "hm")]
        [False, True, True, False, None]
        """
        if (word := self.word_for(cell)) is not None:
            return word == "bad"
        if (status := status_in(cell)) is not None:
            return status >= _OPC_UA_NOT_GOOD
        code, is_set = code_of(cell), yes_or_no(cell)
        if code is not None and is_opc_ua(code):
            return not 0 <= code < _OPC_UA_NOT_GOOD
        if code == 1 and self._is_status:
            return None  # as likely the pump's own status
        if code is not None and self.good_code is not None:
            return code != self.good_code and code not in _OPC_GOOD
        if is_set is not None and code != -1:
            return is_set == self._inverted
        if code is not None:
            return code not in _OPC_GOOD
        return {"good": False, "bad": True, None: None}[quality_word(cell)]


def is_opc_ua(code: int) -> bool:
    """Whether only OPC UA has such a code. Its low ten bits are set only beside bit 10.

    >>> [is_opc_ua(code) for code in (0x00960000, 0x402, 0x80050000, 192, 516)]
    [True, True, True, False, False]
    """
    if abs(code) >= _OPC_UA_NOT_GOOD:
        return True
    return code >= 0x400 and (code & 0xC00 == 0x400 or not code & 0xFFF)


def status_in(cell: Cell) -> int | None:
    """An OPC UA status that is written in full, or in brackets after its words."""
    found = _STATUS.search(text_of(cell))
    return int(found[1] or found[2], 16) if found else None


def is_plainly_quality(cell: Cell) -> bool:
    """Whether a mark could not be a pump's state, whatever its column is called."""
    code = code_of(cell)
    if code is not None:
        return code == 192 or is_opc_ua(code)
    return status_in(cell) is not None or bool(_PLAINLY_QUALITY.match(text_of(cell)))


def quality_word(cell: Cell) -> str | None:
    if (status := status_in(cell)) is not None:
        return "bad" if status >= _OPC_UA_NOT_GOOD else "good"
    key = key_of(text_of(cell)).removeprefix("status")
    if key in ("g", "b", "u"):
        return "good" if key == "g" else "bad"
    return next((word for word, marks in _MARKS.items() if key.startswith(marks)), None)
