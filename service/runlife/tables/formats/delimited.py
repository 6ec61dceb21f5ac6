"""CSV and its kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from runlife.errors import InputError
from runlife.tables import limits
from runlife.tables.formats.text import TextFile
from runlife.tables.grid import Grid, Row
from runlife.tables.names import is_known
from runlife.tables.options import FileMap
from runlife.tables.report import ReadReport

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_ROWS = 60


def delimited_grid(text: TextFile, file_map: FileMap, report: ReadReport) -> Grid:
    separator = _separator(text.head(), file_map)
    report.note(text.place, f"cells are separated by {_SEPARATORS[separator]}")

    def rows() -> Iterator[Row]:
        with text.open() as file:
            # Skipping spaces lets a quoted cell follow ", ", and lets spaces align columns.
            reader = csv.reader(file, delimiter=separator, skipinitialspace=True, strict=True)
            try:
                yield from reader
            except csv.Error as error:
                where = text.place.at(reader.line_num)
                if "field limit" in str(error):
                    what = "characters in a cell (or a quote is not closed)"
                    raise limits.too_much(where, what, limits.CELL_CHARACTERS) from None
                raise InputError(f"{where}: a quote is misplaced or not closed: {error}") from None

    return Grid(text.place, rows, separator=separator)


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
