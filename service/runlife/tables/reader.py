"""Read telemetry, runs and run lives, from a file or a pandas DataFrame.

Without a `report` to count it in, any loss raises InputError.
`name` is what messages call the file, where its path would mean nothing to the reader.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from runlife.errors import InputError
from runlife.records import Reading, Run
from runlife.records.lives import LifeRow, LifeTable
from runlife.tables.columns.header import Header, Needs, find_header, missing_column
from runlife.tables.columns.names import FIELDS, Kind, quantity_of
from runlife.tables.formats import open_grids
from runlife.tables.formats.frame import frame_grid, is_frame
from runlife.tables.grid import Grid
from runlife.tables.options import FileMap
from runlife.tables.report import Place, ReadReport
from runlife.tables.runs.columns import holds_runs
from runlife.tables.runs.table import RunTable
from runlife.tables.table import Table
from runlife.tables.telemetry.daily_sheet import DailySheet, find_layout
from runlife.tables.telemetry.sense import Repeats
from runlife.tables.telemetry.table import TelemetryTable
from runlife.tables.telemetry.wells import with_wells

if TYPE_CHECKING:
    from pandas import DataFrame

Source: TypeAlias = "str | Path | DataFrame"


def read_telemetry(
    path: Source,
    report: ReadReport | None = None,
    file_map: FileMap | None = None,
    name: str | None = None,
) -> Iterator[Reading]:
    """Stream a file's readings, one for each well and day.

    Args:
        path: A file's path, or a DataFrame.
        report: It counts what is lost. Without one, any loss raises InputError.
        file_map: What the table cannot say about itself.
        name: What messages call the file.

    Example:
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"Well": "007", "Date": ["2024-03-01"], "Motor temp (°F)": [212]})
        >>> next(read_telemetry(frame)).to_dict()
        {'well_id': '007', 'date': '2024-03-01', 'motor_temp_c': 100.0}
    """
    with _opened(path, report, file_map, name) as file:
        repeats = Repeats(file.report)
        parts = file.daily_sheets() or (
            TelemetryTable(table, repeats) for table in file.tables("telemetry", [("date", "time")])
        )
        readings = chain.from_iterable(part.readings() for part in parts)
        first = next(readings, None)
        file.check_any(first is not None)
        if first:
            yield first
            yield from readings
        repeats.check()


def read_runs(
    path: Source,
    report: ReadReport | None = None,
    file_map: FileMap | None = None,
    name: str | None = None,
) -> list[Run]:
    """A file's runs, checked as records.

    Args:
        path: A file's path, or a DataFrame.
        report: It counts what is lost. Without one, any loss raises InputError.
        file_map: What the table cannot say about itself.
        name: What messages call the file.

    Example:
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"Well": ["007"], "Start date": ["2023-01-10"]})
        >>> [(run.well_id, run.start_date.year) for run in read_runs(frame)]
        [('007', 2023)]
    """
    with _opened(path, report, file_map, name) as file:
        if not (runs := file.runs_of_sheets()):
            tables = file.tables("runs", [("start_date",)])
            runs = [run for table in tables for run in RunTable(table, as_records=True).runs()]
        file.check_any(bool(runs))
        return runs


def read_life_table(
    path: Source,
    report: ReadReport | None = None,
    file_map: FileMap | None = None,
    name: str | None = None,
) -> LifeTable:
    """A file's runs as they were written down, with dates, day counts or both.

    Args:
        path: A file's path, or a DataFrame.
        report: It counts what is lost. Without one, any loss raises InputError.
        file_map: What the table cannot say about itself.
        name: What messages call the file.

    Example:
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"days": [410, 700], "outcome": ["failed", "running"]})
        >>> [(row.days, row.outcome) for row in read_life_table(frame).rows]
        [(410.0, 'failed'), (700.0, 'running')]
    """
    with _opened(path, report, file_map, name) as file:
        if runs := file.runs_of_sheets():
            return LifeTable([_life_of(run) for run in runs])
        tables = file.tables("runs", [("start_date", "days")], of_wells=False)
        parts = [RunTable(table, as_records=False).lives() for table in tables]
        rows = [row for part in parts for row in part.rows]
        file.check_any(bool(rows))
        return LifeTable(rows, list(dict.fromkeys(note for part in parts for note in part.notes)))


def _life_of(run: Run) -> LifeRow:
    facts = run.well_id, run.start_date, run.end_date, run.cause, run.component, run.labels
    return LifeRow(run.outcome or "running", None, 0.0, *facts)


class Outline(NamedTuple):
    """What can be told of a file before it is read."""

    kind: Kind
    layout: str  # the same for files with the same headers


def outline_of(path: Path, file_map: FileMap, name: str | None = None) -> Outline:
    with _opened(path, ReadReport(), file_map, name) as file:
        names = set()
        for grid in file.grids:
            header = find_header(grid, "telemetry", [("date", "time")], FileMap())
            names |= {" ".join(column.name.casefold().split()) for column in header.columns}
        layout = sha256("\n".join(sorted(names - {""})).encode(errors="replace")).hexdigest()
        return Outline(file.kind(), layout[:16])


class _File(NamedTuple):
    place: Place
    grids: list[Grid]
    file_map: FileMap
    report: ReadReport
    skipped_before: int

    def kind(self) -> Kind:
        """By the headers where they tell, and else by what the columns hold."""
        of_runs = [find_header(g, "runs", [("start_date",)], self.file_map) for g in self.grids]
        of_days = [find_header(g, "telemetry", [("date",)], self.file_map) for g in self.grids]
        days = {field for header in of_days for field in header.fields}
        if "date" not in days and any("start_date" in header.fields for header in of_runs):
            return "runs"
        if "tag" in days or any(find_layout(grid, self.file_map) for grid in self.grids):
            return "telemetry"
        if "date" in days and any(map(quantity_of, days)):
            return "telemetry"
        tables = (
            Table(grid, header, self.file_map, self.report, "runs")
            for grid, header in zip(self.grids, of_runs, strict=True)
            if header.columns
        )
        return "runs" if any(map(holds_runs, tables)) else "telemetry"

    def tables(self, kind: Kind, needs: Needs, of_wells: bool = True) -> Iterator[Table]:
        """Every sheet that has the needed columns, and whose well is known."""
        needed = [("well_id",), *needs] if of_wells and not self.file_map.well_name else needs
        headers = [(grid, self._header(grid, kind, needs, needed)) for grid in self.grids]
        if not any(header.columns for _, header in headers):
            raise InputError(f"{self.place}: there is no row of column names in it")
        whole = [(grid, header) for grid, header in headers if not header.lacks(needs)]
        plain = [Table(*each, self.file_map, self.report, kind) for each in whole]
        tables = {
            id(each.grid): each for each in (with_wells(plain) if of_wells else plain) if each
        }
        if not tables:
            grid, nearest = min(
                headers, key=lambda each: (not each[1].columns, len(each[1].lacks(needed)))
            )
            raise missing_column(
                grid.place.at(grid.first_row and nearest.start + 1), nearest, kind, needed
            )
        for grid, header in headers:
            if (table := tables.get(id(grid))) is None:
                lacking = header.lacks(needed)[0]
                self._pass_over(grid, "not read, for it has no column {field}", field=lacking)
                continue
            self.report.tally(grid.place, "rows above the header, set aside: {count}", header.start)
            for field, entry in self.file_map.columns.items():
                absent = field in FIELDS[kind] and field not in table.header.fields
                if absent and not ("tag" in header.fields and quantity_of(field)):
                    template = "there is no column {column}, which the map names for {field}"
                    self.report.warn(grid.place, template, column=entry.column, field=field)
            yield table

    def _header(self, grid: Grid, kind: Kind, needs: Needs, with_well: Needs) -> Header:
        """A title such as "Well: 7, Date: 1 May" must not pass for the header below it."""
        header = find_header(grid, kind, with_well, self.file_map)
        well = next((each for each in header.columns if each.field == "well_id"), None)
        if well and ":" not in well.name and not header.lacks(with_well):
            return header
        other = find_header(grid, kind, needs, self.file_map)
        return header if other.lacks(needs) else other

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

    def runs_of_sheets(self) -> list[Run]:
        """Those that daily sheets tell of. A table of runs beside one is read in their stead."""
        headers = (find_header(g, "runs", [("start_date",)], self.file_map) for g in self.grids)
        if any({"well_id", "start_date"} <= header.fields for header in headers):
            return []
        return [run for sheet in self.daily_sheets() for run in sheet.runs()]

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
