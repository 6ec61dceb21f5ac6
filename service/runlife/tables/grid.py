"""What every format is read into: rows of cells, from the top of the file or sheet."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from runlife.tables.report import Place

Cell = str | float  # an empty cell is ""; a number is one only where the format has types
Row = list[Cell]

_BATCH_CELLS = 50_000
_NO_VALUE_MARKS = (
    r"|[-‐–—−_.?*]+|n/?a|n\.a\.?|n/d|nan|nat|null|none|nil|<na>|<null>|\(null\)|\\n|missing"
    r"|no data|no value|\(blank\)|н/д|н\.д\.?|нд|нет данных|#n/a|#н/д|#div/0!|#дел/0!|#value!"
    r"|#знач!|#ref!|#ссылка!|#num!|#число!|#name\?|#имя\?|#null!|#пусто!"
)
_NO_VALUE = re.compile(_NO_VALUE_MARKS, re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_KEPT_AS_TEXT = re.compile(r"=\"(.*)\"|'([=+\-@\d].*)(?<!')")


class Columns(list[Sequence[Cell]]):
    """Rows that a reader has already turned into columns."""


Batch = list[Row] | Columns


@dataclass(frozen=True)
class Grid:
    """`rows` may be called again, for a question that only the whole column answers."""

    place: Place
    rows: Callable[[], Iterator[Row]]
    first_row: int = 1  # 0 where the header is not a row of the file, as in JSON
    from_workbook: bool = False
    separator: str | None = None
    quick_batches: Callable[[int, int], Iterator[Batch]] | None = None

    def batches(self, skipped: int, width: int) -> Iterator[Batch]:
        """The rows after the first `skipped`, which should have `width` cells each."""
        if self.quick_batches:
            yield from self.quick_batches(skipped, width)
            return
        rows = islice(self.rows(), skipped, None)
        while batch := list(islice(rows, max(100, _BATCH_CELLS // width))):
            yield batch


class BrokenRow(list[Cell]):
    """Stands in for a line that is no row at all, so that it is counted in its place."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


class UnendedRow(list[Cell]):
    """A text file's last row, where no line break follows it."""


def as_cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return value
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, int):
        return value if abs(value) < 2**53 else str(value)
    if isinstance(value, float | Decimal):
        return float(value)
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return "" if value is None else str(value)


def text_of(cell: Cell) -> str:
    """A cell as a person sees it, without the marks that keep it text in a spreadsheet.

    >>> [text_of(cell) for cell in (487.0, " 007 ", '="007"', "'=1+1")]
    ['487', '007', '007', '=1+1']
    """
    if not isinstance(cell, str):
        return repr(cell).removesuffix(".0")
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\xa0", " ")
    text = cell.rstrip("\0").strip()
    marked = text.startswith(("=", "'")) and _KEPT_AS_TEXT.fullmatch(text)
    return (marked[1] or marked[2] or "") if marked else text


def is_no_value(text: str) -> bool:
    return _NO_VALUE.fullmatch(text) is not None


def value_of(cell: Cell) -> str:
    """The cell's text, or "" for any of the usual marks for no value."""
    text = text_of(cell) if cell != "" else ""
    return "" if not text or is_no_value(text) else text
