"""Rows of a text file with fewer cells than its header: damaged, or only written that way.

Some writers leave out a row's empty last cells. Where the file shows that its own does not, or
where a short row's numbers do not fit their columns, a cell is lost and the rest cannot be placed.
"""

from collections.abc import Collection, Sequence

from runlife.tables.grid import Cell, Row, UnendedRow, value_of

CUT_OFF = "it is short and ends the file, which looks cut off"
SHORT = "it has fewer cells than the other rows, so its values cannot be placed"
_FAR = 3  # times beyond all that the column's whole rows hold


class ShortRows:
    def __init__(self, sample: Sequence[Row], width: int, measured: Collection[int]) -> None:
        """`measured` are the positions of the columns whose numbers stay near a level."""
        self._width = width
        whole = [row for row in sample if len(row) >= width and not isinstance(row, UnendedRow)]
        short = [row for row in sample if len(row) < width and sum(map(bool, row)) > 1]
        self._others = sum(not isinstance(row, UnendedRow) for row in short)
        is_rare = len(short) <= max(2, len(whole) // 3)
        self._pads = is_rare and any(row[width - 1] == "" for row in whole)
        self._ranges = [
            _range_of([row[at] for row in whole]) if at in measured else None for at in range(width)
        ]

    def fault(self, row: Row) -> str | None:
        """Why a short row cannot be read, or None if it can."""
        is_unended = isinstance(row, UnendedRow)
        misfits = any(self._misfits(at, cell) for at, cell in enumerate(row))
        if self._pads or misfits or (is_unended and not self._others):
            return CUT_OFF if is_unended else SHORT
        return None

    def ends_in_a_stump(self, row: Row) -> bool:
        """Whether a whole row's last number may have lost digits."""
        cell, known = row[self._width - 1], self._ranges[self._width - 1]
        return bool(known and (value := _number(cell)) and 0 < value * _FAR * 2 < known[0])

    def _misfits(self, at: int, cell: Cell) -> bool:
        value, own = _number(cell), self._ranges[at]
        if not value or own is None:  # any stop gives zeros
            return False
        following = self._ranges[at + 1]
        if following and _within(value, following, 1.05) and not _within(value, own, 1.15):
            return True
        return own[0] > 0 and not _within(value, own, _FAR)


def _within(value: float, known: tuple[float, float], times: float) -> bool:
    return known[0] / times <= value <= known[1] * times


def _number(cell: Cell) -> float | None:
    try:
        return abs(float(value_of(cell).replace(",", ".")))
    except ValueError:
        return None


def _range_of(cells: Sequence[Cell]) -> tuple[float, float] | None:
    numbers = [number for cell in cells if (number := _number(cell))]
    return (min(numbers), max(numbers)) if numbers else None
