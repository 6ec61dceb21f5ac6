"""Numbers with a decimal point or comma, and with thousands set apart."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from math import inf, nan

import numpy as np
from numpy.typing import NDArray

from runlife.errors import InputError
from runlife.tables.grid import Cell, is_no_value, text_of
from runlife.tables.report import Place, ReadReport

NOT_A_NUMBER = inf  # NaN is an empty cell

_SPACES = re.compile(r"(?<=\d)[ \u00a0\u2009\u202f'’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_FORMS = {
    "point": re.compile(rf"[+-]?(?:[1-9]\d{{0,2}}(?:,\d{{3}})+|\d*)(?:\.\d*)?{_EXPONENT}"),
    "comma": re.compile(rf"[+-]?(?:[1-9]\d{{0,2}}(?:\.\d{{3}})+|\d*)(?:,\d*)?{_EXPONENT}"),
}
_MARKED = re.compile("[.,]")
_VOTERS = 300


class Numbers:
    """Reads one table's numbers. Only 1,234 and 1.234 depend on the table's decimal mark.

    `chunks` gives the numeric columns of each chunk, and is read until the mark shows.
    """

    def __init__(
        self,
        chunks: Callable[[], Iterable[Iterable[Sequence[Cell]]]],
        mark: str | None,
        separator: str | None,
        report: ReadReport,
    ) -> None:
        self._separator, self._report = separator, report
        self._chunks = chunks
        self._mark = mark or _decimal_mark(islice(chunks(), 1))
        self._looked_further = False
        self._said_thousands = False

    def read(self, cells: Sequence[Cell], place: Place) -> NDArray[np.float64]:
        """NaN for no value, and NOT_A_NUMBER for other text."""
        plain = self._plain(cells)
        if plain is not None:
            return plain
        known = {cell: self._number(cell, place) for cell in set(cells)}
        return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))

    def _plain(self, cells: Sequence[Cell]) -> NDArray[np.float64] | None:
        """The quick way, for a column of nothing but simple numbers and empty cells."""
        try:
            if self._mark == "comma":
                joined = "\0".join(cells)  # type: ignore[arg-type]
                if "." in joined or joined.count("\0") != len(cells) - 1:
                    return None
                cells = joined.replace(",", ".").split("\0")
            if self._separator:  # all text, so only an empty cell is false
                return np.array([float(cell) if cell else nan for cell in cells], np.float64)
            cells = [nan if cell == "" else cell for cell in cells]
            return np.fromiter(map(float, cells), np.float64, len(cells))
        except (ValueError, TypeError, OverflowError):
            return None

    def _number(self, cell: Cell, place: Place) -> float:
        if not isinstance(cell, str):
            return float(cell)
        text = _tidy(cell)
        if is_no_value(text):
            return nan
        marks = _marks_fitting(text)
        if either := _EITHER.fullmatch(text):
            marks = [self._mark_for(text, either[1], place)]
        if not marks:
            return NOT_A_NUMBER
        if marks[0] == "comma":
            return float(text.replace(".", "").replace(",", "."))
        return float(text.replace(",", ""))

    def _mark_for(self, text: str, sign: str, place: Place) -> str:
        if self._mark is None and not self._looked_further:
            self._mark, self._looked_further = _decimal_mark(self._chunks()), True
        if self._mark in _FORMS:
            if (sign == ",") == (self._mark == "point") and not self._said_thousands:
                self._said_thousands = True
                template = "the mark in {number} sets thousands apart; --decimal says otherwise"
                self._report.warn(place, template, number=text)
            return self._mark
        if sign == ".":
            return "point"
        if self._separator == ";" and self._mark is None:
            return "comma"
        raise InputError(
            f"{place}: {text} is ambiguous, for its comma could set apart decimals or thousands; "
            "give --decimal comma or --decimal point"
        )


def _decimal_mark(chunks: Iterable[Iterable[Sequence[Cell]]]) -> str | None:
    """The mark that the numbers show: point, comma, both or None."""
    for columns in chunks:
        votes = dict.fromkeys(_FORMS, 0)
        for cells in columns:
            marked = (c for c in dict.fromkeys(cells) if isinstance(c, str) and _MARKED.search(c))
            for cell in islice(marked, _VOTERS):
                marks = _marks_fitting(_tidy(cell))
                if len(marks) == 1:
                    votes[marks[0]] += 1
        point, comma = votes["point"], votes["comma"]
        if point or comma:
            return "point" if point > 9 * comma else "comma" if comma > 9 * point else "both"
    return None


def _tidy(cell: str) -> str:
    text = text_of(cell).replace("−", "-").removesuffix("%").rstrip()
    return _SPACES.sub("", text)


def _marks_fitting(text: str) -> list[str]:
    """
    >>> [_marks_fitting(text) for text in ("1,5", "1,234.5", "1,234", "1,2,3")]
    [['comma'], ['point'], ['point', 'comma'], []]
    """
    if not re.match(r"[+-]?[.,]?\d", text):
        return []
    return [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
