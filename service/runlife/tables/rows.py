"""Rows of a CSV or JSON Lines file, by the contract's column names."""

import codecs
import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import TextIO

import orjson

from runlife.errors import InputError
from runlife.records import Run, Telemetry
from runlife.tables.report import ReadReport

Row = tuple[int, object]  # its line in the file, and its cells by column


def read_rows(path: Path, needed: Sequence[str], report: ReadReport) -> Iterator[Row]:
    with _opened(path) as file:
        first = file.readline()
        if not first:
            raise InputError(f"{path}: the file is empty")
        lines = chain([first], file)
        if first.lstrip().startswith("{"):
            yield from _json_rows(str(path), lines, report)
        else:
            yield from _csv_rows(str(path), lines, max(",;\t", key=first.count), needed, report)


@contextmanager
def _opened(path: Path) -> Iterator[TextIO]:
    try:
        with path.open("rb") as raw:
            wide = raw.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            yield io.TextIOWrapper(raw, "utf-16" if wide else "utf-8-sig", newline="")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path}: not text in UTF-8; save it as CSV in UTF-8") from None


def _json_rows(name: str, lines: Iterator[str], report: ReadReport) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield number, orjson.loads(line)
        except orjson.JSONDecodeError as error:
            report.skip_row(name, number, None, f"not valid JSON: {error.msg}")


def _csv_rows(
    name: str, lines: Iterator[str], separator: str, needed: Sequence[str], report: ReadReport
) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        header = [_column_name(cell) for cell in next(reader)]
        _check_header(name, header, needed)
        for cells in reader:
            if any(cells[len(header) :]):
                reason = f"it has {len(cells)} cells and the header has {len(header)}"
                report.skip_row(name, reader.line_num, None, reason)
            elif row := {key: cell for key, cell in zip(header, cells, strict=False) if cell}:
                row.pop("", None)
                yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{name}, row {reader.line_num}: {error}") from None


def _column_name(cell: str) -> str:
    known = cell.strip().lower().replace(" ", "_")
    return known if known in Telemetry.model_fields or known in Run.model_fields else cell.strip()


def _check_header(name: str, header: Sequence[str], needed: Sequence[str]) -> None:
    for column in needed:
        if column not in header:
            seen = ", ".join(header)[:500]
            raise InputError(f"{name}, row 1: there is no column {column}; the columns are {seen}")
    for column in header:
        if column and header.count(column) > 1:
            raise InputError(f"{name}, row 1: there are two columns named {column}")
