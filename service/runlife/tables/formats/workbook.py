"""xlsx and xls."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from runlife.errors import InputError
from runlife.tables import limits
from runlife.tables.grid import Grid, Row, as_cell
from runlife.tables.report import Place, ReadReport

_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?\br=[\"']([A-Z]+)(\d{1,9})[\"'][^>/]*>")
_BLOCK = 4 * 1024 * 1024


def workbook_grids(path: Path, place: Place, only: str | None, report: ReadReport) -> list[Grid]:
    """The visible sheets, or the one that is named."""
    if path.stat().st_size > limits.WORKBOOK_BYTES:
        raise limits.too_much(place, "bytes in a workbook", limits.WORKBOOK_BYTES)
    with _explained(place), path.open("rb") as file:
        if file.peek(2)[:2] == b"PK":
            _check_xlsx(path, place)
        book = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if only is not None:
        if only not in book.sheet_names:
            seen = ", ".join(book.sheet_names)
            raise InputError(f"{place}: there is no sheet {only}; the sheets are {seen}")
        names = [only]
    elif hidden := [sheet.name for sheet in sheets if sheet.name not in names]:
        report.note(place, "hidden sheets are not read: {names}", names=", ".join(hidden))

    @lru_cache(maxsize=1)
    def cells(name: str) -> list[Row]:
        return _sheet_rows(book, name, Place(place.file, name))

    def grid(name: str) -> Grid:
        return Grid(Place(place.file, name), lambda: iter(cells(name)), from_workbook=True)

    return [grid(name) for name in names]


def _sheet_rows(book: CalamineWorkbook, name: str, place: Place) -> list[Row]:
    with _explained(place):
        sheet = book.get_sheet_by_name(name)
        values = sheet.to_python(skip_empty_area=False)
        merged = sheet.merged_cell_ranges or []
    rows: list[Row] = values  # type: ignore[assignment]
    for number, row in enumerate(rows, 1):
        limits.check_cells(row, place.at(number))
        row[:] = [cell if type(cell) in (str, float) else as_cell(cell) for cell in row]
    # A well's name is often merged down over all of its rows.
    for (top, left), (bottom, _) in merged:
        if top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


@contextmanager
def _explained(place: Place) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The library's Rust core panics on some damaged files, and a panic is no Exception.
        damage = CalamineError | zipfile.BadZipFile | zlib.error | EOFError | RuntimeError
        if isinstance(error, damage) or type(error).__name__ == "PanicException":
            raise InputError(f"{place}: the workbook cannot be read: {error}") from None
        raise


def _check_xlsx(path: Path, place: Place) -> None:
    """A sheet is held as a full rectangle, so one far cell in a tiny file could exhaust memory."""
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{place}: a zip file that is not xlsx; unpack it, or save it as xlsx")
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
            raise limits.too_much(place, "bytes unpacked", limits.WORKBOOK_UNPACKED_BYTES)
        for part in archive.infolist():
            height = width = 0
            with archive.open(part) as content:
                tail = b""
                while block := content.read(_BLOCK):
                    if cells := _FILLED_CELL.findall(tail + block):
                        columns, rows = map(set, zip(*cells, strict=True))
                        height = max(height, *map(int, rows))
                        width = max(width, *map(_column_number, columns))
                    tail = block[-200:]
                    if width > limits.COLUMNS:
                        raise limits.too_much(place, "columns", limits.COLUMNS)
                    if height * width > limits.SHEET_CELLS:
                        raise limits.too_much(place, "cells in a sheet", limits.SHEET_CELLS)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:4])))
