"""CSV and its kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import cast

from runlife.errors import InputError
from runlife.tables import limits
from runlife.tables.columns.names import is_known
from runlife.tables.formats.text import BLOCK, TextFile
from runlife.tables.grid import Batch, Columns, Grid, Row, UnendedRow
from runlife.tables.options import FileMap
from runlife.tables.report import Place, ReadReport

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_ROWS = 60
_BLOCK_A_COLUMN = 8192


def delimited_grid(text: TextFile, file_map: FileMap, report: ReadReport) -> Grid:
    separator = _separator(text.head(), file_map)
    report.note(text.place, f"cells are separated by {_SEPARATORS[separator]}")

    def rows() -> Iterator[Row]:
        with text.open() as file:
            yield from _parsed(file, separator, text.place, 1)

    def batches(skipped: int, width: int) -> Iterator[Batch]:
        with text.open() as file:
            done = len(list(islice(_parsed(file, separator, text.place, 1), skipped)))
            while block := file.read(max(BLOCK, width * _BLOCK_A_COLUMN)) + file.readline():
                if columns := _split(block, separator, width):
                    done += len(columns[0])
                    yield columns
                    continue
                # A quoted cell may run on past the block, so the parser may read on in the file.
                lines, batch = io.StringIO(block, newline=""), []
                for row in _parsed(chain(lines, file), separator, text.place, done + 1):
                    batch.append(row)
                    if lines.tell() == len(block):
                        break
                done += len(batch)
                if batch and block[-1] not in "\r\n":
                    batch[-1] = UnendedRow(batch[-1])
                yield batch

    return Grid(text.place, rows, separator=separator, quick_batches=batches)


def _parsed(lines: Iterable[str], separator: str, place: Place, number: int) -> Iterator[Row]:
    try:
        # Skipping spaces lets a quoted cell follow ", ", and lets spaces align columns.
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            yield cast(Row, row)
            number += 1
    except csv.Error as error:
        if "field limit" in str(error):
            what = "characters in a cell (or a quote is not closed)"
            raise limits.too_much(place.at(number), what, limits.CELL_CHARACTERS) from None
        reason = f"a quote is misplaced or not closed: {error}"
        raise InputError(f"{place.at(number)}: {reason}") from None


def _split(block: str, separator: str, width: int) -> Columns | None:
    """The columns of a block of even rows with no quotes, three times as fast as parsing it."""
    block = block.replace("\r\n", "\n")
    half = limits.CELL_CHARACTERS // 2
    long_line = any(block.find("\n", at, at + half) < 0 for at in range(0, len(block), half))
    if separator == " " or '"' in block or "\r" in block or long_line or block[-1] != "\n":
        return None
    # Each line's end becomes a cell, and must come after every `width` others.
    cells, lines = (
        block.replace("\n", f"{separator}\n{separator}").split(separator),
        block.count("\n"),
    )
    cells.pop()
    if len(cells) != lines * (width + 1) or cells[width :: width + 1].count("\n") != lines:
        return None
    return Columns(cells[at :: width + 1] for at in range(width))


def _separator(head: str, file_map: FileMap) -> str:
    """The one that gives the most known names in a row, and then the most even rows."""
    if declared := re.match(r'"?sep=([\t;|,])', head):
        return declared[1]

    def merit(separator: str) -> tuple[int, int]:
        lines = io.StringIO(head[: limits.CELL_CHARACTERS], newline="")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = [row for row in islice(reader, _SAMPLE_ROWS) if len(row) > 1]
        names = (sum(is_known(cell, file_map) for cell in row[:100]) for row in rows)
        return max(names, default=0), max(Counter(map(len, rows)).values(), default=0)

    merits = {separator: merit(separator) for separator in "\t;|,"}
    best = max(merits, key=merits.__getitem__)
    if merits[best][1]:
        return best
    return " " if merit(" ")[0] > 1 else ","
