"""Read telemetry, runs and run lives, from a file or a pandas DataFrame.

Without a `report` to count it in, any loss raises InputError.
`name` is what messages call the file, where its path would mean nothing to the reader.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from runlife.errors import InputError
from runlife.records import Reading, Run
from runlife.records.lives import LifeTable
from runlife.tables.daily_sheet import DailySheet, find_layout
from runlife.tables.formats import open_grids
from runlife.tables.formats.frame import frame_grid, is_frame
from runlife.tables.grid import Grid
from runlife.tables.header import Needs, find_header, missing_column
from runlife.tables.names import FIELDS, Kind
from runlife.tables.options import FileMap
from runlife.tables.report import Place, ReadReport
from runlife.tables.runs import RunTable
from runlife.tables.table import Table
from runlife.tables.telemetry import TelemetryTable

if TYPE_CHECKING:
    from pandas import DataFrame

Source: TypeAlias = "str | Path | DataFrame"


def read_telemetry(
    path: Source,
    report: ReadReport | None = None,
    file_map: FileMap | None = None,
    name: str | None = None,
) -> Iterator[Reading]:
    """Stream a file's readings, one for each well and day."""
    with _opened(path, report, file_map, name) as file:
        parts = file.daily_sheets() or map(
            TelemetryTable, file.tables("telemetry", [*file.well, ("date", "time")])
        )
        readings = chain.from_iterable(part.readings() for part in parts)
        first = next(readings, None)
        file.check_any(first is not None)
        if first:
            yield first
            yield from readings


def read_runs(
    path: Source,
    report: ReadReport | None = None,
    file_map: FileMap | None = None,
    name: str | None = None,
) -> list[Run]:
    """A file's runs, checked as records."""
    with _opened(path, report, file_map, name) as file:
        tables = file.tables("runs", [*file.well, ("start_date",)])
        runs = [run for table in tables for run in RunTable(table, as_records=True).runs()]
        file.check_any(bool(runs))
        return runs


def read_life_table(
    path: Source,
    report: ReadReport | None = None,
    file_map: FileMap | None = None,
    name: str | None = None,
) -> LifeTable:
    """A file's runs as they were written down, with dates, day counts or both."""
    with _opened(path, report, file_map, name) as file:
        tables = file.tables("runs", [("start_date", "days")])
        parts = [RunTable(table, as_records=False).lives() for table in tables]
        rows = [row for part in parts for row in part.rows]
        file.check_any(bool(rows))
        return LifeTable(rows, list(dict.fromkeys(note for part in parts for note in part.notes)))


def kind_of_file(path: Path, file_map: FileMap, name: str | None = None) -> Kind:
    """Runs where a table has a start date and no date of readings, and otherwise telemetry."""
    with _opened(path, ReadReport(), file_map, name) as file:

        def has(kind: Kind, field: str) -> bool:
            headers = (find_header(grid, kind, [(field,)], file_map) for grid in file.grids)
            return any(field in header.fields for header in headers)

        return "runs" if has("runs", "start_date") and not has("telemetry", "date") else "telemetry"


class _File(NamedTuple):
    place: Place
    grids: list[Grid]
    file_map: FileMap
    report: ReadReport
    skipped_before: int

    @property
    def well(self) -> Needs:
        return [] if self.file_map.well_name else [("well_id",)]

    def tables(self, kind: Kind, needs: Needs) -> Iterator[Table]:
        """Every sheet that has the needed columns."""
        headers = [(grid, find_header(grid, kind, needs, self.file_map)) for grid in self.grids]
        if not any(header.columns for _, header in headers):
            raise InputError(f"{self.place}: there is no row of column names in it")
        grid, nearest = min(
            headers, key=lambda each: (not each[1].columns, len(each[1].lacks(needs)))
        )
        if nearest.lacks(needs):
            raise missing_column(
                grid.place.at(grid.first_row and nearest.start + 1), nearest, kind, needs
            )
        for grid, header in headers:
            if lacking := header.lacks(needs):
                self._pass_over(grid, "not read, for it has no column {field}", field=lacking[0])
                continue
            found = {column.field for column in header.columns if column.mapped}
            for field, entry in self.file_map.columns.items():
                if field in FIELDS[kind] and field not in found | header.fields:
                    template = "there is no column {column}, which the map names for {field}"
                    self.report.warn(grid.place, template, column=entry.column, field=field)
            yield Table(grid, header, self.file_map, self.report)

    def daily_sheets(self) -> list[DailySheet]:
        """Beside a well's daily sheet, other sheets hold someone's workings and copies."""
        layouts = [(grid, find_layout(grid, self.file_map)) for grid in self.grids]
        if not any(layout for _, layout in layouts):
            return []
        sheets: list[DailySheet] = []
        for grid, layout in layouts:
            sheet = layout and DailySheet(grid, layout, self.file_map, self.report)
            if sheet and not any(map(sheet.overlaps, sheets)):
                sheets.append(sheet)
            else:
                self._pass_over(grid, "not read, beside the daily sheet; --sheet chooses one")
        return sheets

    def _pass_over(self, grid: Grid, template: str, **values: object) -> None:
        if any(cell != "" for row in grid.rows() for cell in row):
            self.report.warn(grid.place, template, **values)

    def check_any(self, found: bool) -> None:
        if not found and self.report.rows_skipped > self.skipped_before:
            own = (loss for loss in self.report.losses if loss.place.file == self.place.file)
            worst = max(own, key=lambda loss: (loss.whole_row, loss.count))
            raise InputError(f"no row could be read: {worst.text()}")
        if not found:
            self.report.warn(self.place, "there are no rows under the header")


@contextmanager
def _opened(
    path: Source, report: ReadReport | None, file_map: FileMap | None, name: str | None
) -> Iterator[_File]:
    report, file_map = report or ReadReport(strict=True), file_map or FileMap()
    if is_frame(path):
        place = Place(name or "the frame")
        yield _File(place, [frame_grid(path, place)], file_map, report, report.rows_skipped)
        return
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a table should be a path or a DataFrame, not a {type(path).__name__}")
    place = Place(name or str(path))
    with open_grids(Path(path), place, file_map, report) as grids:
        yield _File(place, grids, file_map, report, report.rows_skipped)
