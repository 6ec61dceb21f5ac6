"""Open a file by what it holds, whatever its name says."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile

from runlife.errors import InputError
from runlife.tables import limits
from runlife.tables.formats.delimited import delimited_grid
from runlife.tables.formats.json_records import json_grid, looks_like_json
from runlife.tables.formats.parquet import parquet_grid
from runlife.tables.formats.text import TextFile
from runlife.tables.formats.workbook import workbook_grids
from runlife.tables.grid import Grid
from runlife.tables.options import FileMap
from runlife.tables.report import Place, ReadReport

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@contextmanager
def open_grids(
    path: Path, place: Place, file_map: FileMap, report: ReadReport
) -> Iterator[list[Grid]]:
    """One grid for a text file, and one for each sheet of a workbook."""
    try:
        with _rereadable(path) as stored:
            yield _grids(stored, place, file_map, report)
    except OSError as error:
        raise InputError(f"{place}: {error.strerror or error}") from None


@contextmanager
def _rereadable(path: Path) -> Iterator[Path]:
    if not path.is_fifo():
        yield path
        return
    with path.open("rb") as pipe, NamedTemporaryFile() as copy:
        shutil.copyfileobj(pipe, copy)
        copy.flush()
        yield Path(copy.name)


def _grids(path: Path, place: Place, file_map: FileMap, report: ReadReport) -> list[Grid]:
    if path.stat().st_size > limits.TEXT_BYTES:
        raise limits.too_much(place, "bytes in a file", limits.TEXT_BYTES)
    with path.open("rb") as file:
        magic = file.read(4)
    if magic in _WORKBOOKS:
        return workbook_grids(path, place, file_map.sheet, report)
    if magic == b"PAR1":
        return [parquet_grid(path, place)]
    text = TextFile(path, place, file_map.encoding, report)
    head = text.head().strip()
    if not head:
        raise InputError(f"{place}: the file is empty")
    if text.is_binary or head.startswith("%PDF"):
        raise InputError(f"{place}: not a table in CSV, TSV, JSON, xlsx, xls or Parquet")
    if head[:9].lower().startswith(("<html", "<!doctype", "<?xml", "<table")):
        raise InputError(f"{place}: this is HTML or XML; open it and save it as xlsx or CSV")
    return [json_grid(text) if looks_like_json(head) else delimited_grid(text, file_map, report)]
