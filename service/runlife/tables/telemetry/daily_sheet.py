"""An operator's daily sheet ("шахматка"): days across, and a block of labelled rows a month."""

import calendar
import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.errors import InputError
from runlife.records import Reading, Run
from runlife.records.fields import FIRST_DATE, LAST_DATE, iso_date
from runlife.records.stops import STOP_KIND
from runlife.tables.columns.dates import MONTHS, full_year
from runlife.tables.columns.header import SEARCHED_ROWS, Column, column_named
from runlife.tables.columns.names import quantity_of
from runlife.tables.columns.numbers import Numbers
from runlife.tables.columns.units import unit_named
from runlife.tables.columns.words import UNKNOWN_WORD, States
from runlife.tables.grid import Cell, Grid, Row, text_of, value_of
from runlife.tables.options import FileMap
from runlife.tables.report import ColumnUse, ReadReport
from runlife.tables.table import well_name
from runlife.tables.telemetry.channels import Channels, Source, Values, readings_of
from runlife.tables.telemetry.sheet_runs import Month, month_of, runs_of

_WELL = re.compile(
    r"(?:скважина|скв|well)\b[\s.:№#]*([^\n]+?)\s*(?:\s/|/\s|[,;\n]|$)", re.IGNORECASE
)
_NAMED_MONTH = re.compile(r"([^\W\d]+)[\s.,'-]*(\d{4}|\d\d)\s*(?:г\.?|года?)?")
_ISO_MONTH = re.compile(r"(\d{4})-(\d\d)(?:-01(?:t00:00:00)?)?")
_DOTTED_MONTH = re.compile(r"(?:01\.)?(\d\d)\.(\d{4})")
GIVES_RUNS = "its run counter also gives the runs; with no run log, read the same file as runs too"
_DAYS = [str(day) for day in range(1, 32)]


class Layout(NamedTuple):
    header_row: int  # counted from 0
    first_day: int  # the column of day 1
    days: int
    label: int  # the column of row labels
    report: int | None  # the column of the monthly report, МЭР


class _Block(NamedTuple):
    month: dt.date
    rows: dict[str, tuple[int, Row]]  # by label: the row's number, and its cells from day 1
    reported: bool
    remarks: list[str]  # the texts before the labels, which describe the pump


def find_layout(grid: Grid, file_map: FileMap) -> Layout | None:
    """A row that counts the days of a month, above a column that names what is measured."""
    rows = list(islice(grid.rows(), SEARCHED_ROWS if grid.first_row else 0))
    for index, row in enumerate(rows):
        texts = [text_of(cell).lstrip("0") for cell in row]
        starts = [at for at, text in enumerate(texts) if text == "1" and at]
        first = next((at for at in starts if texts[at : at + 28] == _DAYS[:28]), None)
        if first is None:
            continue

        def labels(column: int, below: list[Row] = rows[index + 1 :]) -> int:
            names = {text_of(row[column]) for row in below if column < len(row)}
            return sum(_is_read(column_named(0, n, "telemetry", file_map)) for n in names)

        label = max(range(first), key=labels)
        if labels(label):
            days = max(count for count in range(28, 32) if texts[first:][:count] == _DAYS[:count])
            report = texts.index("МЭР") if "МЭР" in texts else None
            return Layout(index, first, days, label, report)
    return None


def _is_read(column: Column) -> bool:
    return column.field in ("state", "stop_reason") or column.as_measured().field is not None


class DailySheet:
    def __init__(self, grid: Grid, layout: Layout, file_map: FileMap, report: ReadReport) -> None:
        self._grid, self._layout, self._map, self._report = grid, layout, file_map, report
        self.well = well_name(file_map.well_name or self._well_in_title())
        if not self.well:
            raise InputError(
                f"{grid.place}: no title such as 'Скв. 487' names the well; give --well-name"
            )
        self._months = sorted(self._blocks(), key=lambda block: block.month)

    def overlaps(self, other: "DailySheet") -> bool:
        own = {block.month for block in self._months}
        return self.well == other.well and any(block.month in own for block in other._months)

    def _well_in_title(self) -> Cell:
        for row in islice(self._grid.rows(), self._layout.header_row + 1):
            texts = [text for text in map(text_of, row) if text]
            for text, following in zip(texts, [*texts[1:], ""], strict=False):
                found = _WELL.search(text) or _WELL.match(f"{text} {following}")
                if found and re.search(r"\d", found[1]):
                    return found[1]
        return ""

    def runs(self) -> list[Run]:
        """By the run counter. What is lost among the readings is not counted here."""
        place, report, months = self._grid.place, self._report, self._pump_months()
        if not months:
            return []
        self._report = ReadReport()
        ran = {each.day: each.state == "running" for each in self.readings()}
        self._report = report
        above = islice(self._grid.rows(), self._layout.header_row)
        runs = runs_of(self.well, months, ran, " ".join(text_of(c) for row in above for c in row))
        template = (
            "the sheet does not say why a pump was changed, so each change counts as a failure, "
            "and depths count as vertical"
        )
        report.warn(place, template)
        return runs

    def _pump_months(self) -> list[Month]:
        return [own for each in self._months if (own := month_of(each.month, each.remarks))]

    def readings(self) -> Iterator[Reading]:
        blocks, place = self._months, self._grid.place
        template = "a daily sheet of well {well}; months: {months}"
        self._report.note(place, template, well=self.well, months=len(blocks))
        if self._pump_months():
            self._report.note(place, GIVES_RUNS)
        days: list[int] = []
        lines: defaultdict[str, list[tuple[int, int, Cell]]] = defaultdict(list)
        for block in blocks:
            length = calendar.monthrange(block.month.year, block.month.month)[1]
            for label, (number, cells) in block.rows.items():
                for day, cell in enumerate(cells):
                    if value_of(cell) and day < length:
                        lines[label].append((len(days) + day, number, cell))
                    elif value_of(cell):
                        reason = "is under a day that the month does not have"
                        self._report.drop_value(place.at(number, label), reason, cell)
            days += range(block.month.toordinal(), block.month.toordinal() + length)
        states, values = self._read(lines, len(days))
        measured = np.zeros(len(days), bool)
        for column in values.values():
            measured |= ~np.isnan(column)
        self._drop_filled_ahead(blocks, np.array(days), states, measured)
        kept = np.flatnonzero(measured | (states >= 0))
        values = {field: column[kept] for field, column in values.items()}
        own_days = [days[index] for index in kept]
        return readings_of([self.well] * len(kept), own_days, states[kept].tolist(), values)

    def _blocks(self) -> Iterator[_Block]:
        """A block ends where a label comes round again, or where another month is named."""
        layout, heading = self._layout, None
        rows: dict[str, tuple[int, Row]] = {}
        month: dt.date | None = None
        reported = False
        remarks: list[str] = []
        for number, row in enumerate(self._grid.rows(), 1):
            row = [*row, *[""] * (layout.first_day - len(row))]
            cells = row[layout.first_day : layout.first_day + layout.days]
            named = next(filter(None, map(_month_of, row[: layout.first_day])), None)
            label = " ".join(text_of(row[layout.label]).split())
            if number <= layout.header_row or [text_of(c) for c in cells[:28]] == _DAYS[:28]:
                heading = named or heading
                continue
            self._check_same_well(row[: layout.first_day], number)
            if label in rows or (named and month and named != month) or (heading and rows):
                yield self._block(month, rows, reported, remarks)
                rows, month, reported, remarks = {}, None, False, []
            remarks += filter(None, map(text_of, row[: layout.label]))
            month, heading = named or month or heading, None
            reported |= layout.report is not None and bool(value_of(row[layout.report]))
            if label and not _month_of(label):
                rows[label] = (number, cells)
            elif count := sum(bool(value_of(cell)) for cell in cells):
                place = self._grid.place.at(number)
                self._report.drop_value(place, "is in a row with no label", None, count)
        if rows:
            yield self._block(month, rows, reported, remarks)

    def _check_same_well(self, cells: Row, number: int) -> None:
        for found in map(_WELL.match, map(text_of, cells)):
            other = found and re.search(r"\d", found[1]) and well_name(found[1])
            if other and other != self.well:
                reason = f"well {other} begins here; give each well a sheet of its own"
                raise InputError(f"{self._grid.place.at(number)}: {reason}")

    def _block(
        self,
        month: dt.date | None,
        rows: dict[str, tuple[int, Row]],
        reported: bool,
        remarks: list[str],
    ) -> _Block:
        if month is None:
            place = self._grid.place.at(min(number for number, _ in rows.values()))
            raise InputError(f"{place}: no month such as 'май 2018' is named beside these rows")
        return _Block(month, rows, reported, remarks)

    def _read(
        self, lines: dict[str, list[tuple[int, int, Cell]]], days: int
    ) -> tuple[NDArray[np.int8], dict[str, Values]]:
        states, sources = np.full(days, -1, np.int8), []
        for label, entries in sorted(lines.items()):
            at, rows, cells = map(list, zip(*entries, strict=True))
            column, place = self._column(label), self._grid.place.at(None, label)
            if column.field == "state":
                states[at] = self._states(cells, label)
            elif _is_read(column):
                sources.append((Source(column.as_measured(), place, [cells].copy), at, rows))
            else:
                self._report.columns.append(ColumnUse(place, None))
                if not column.ignored:
                    reason = "is in a row that is not read; a --map file can name or ignore it"
                    self._report.drop_value(place.at(rows[0], label), reason, None, len(rows))
        samples = [[source.sample() for source, _, _ in sources]]
        numbers = Numbers(samples.copy, self._map.decimal, self._grid.separator, self._report)
        sheet_map = self._map.model_copy(update={"units": self._map.units or "metric"})
        channels = Channels(numbers, sheet_map, self._report, self._grid.from_workbook)
        values: dict[str, Values] = {}
        planned = channels.add([source for source, _, _ in sources])
        for channel, (source, at, rows) in zip(planned, sources, strict=True):
            for field, found in channel.read(source.sample(), rows).items():
                column_values = values.setdefault(field, np.full(days, np.nan))
                if count := int(np.sum(~np.isnan(column_values[at]))):
                    name = "stop_reason" if field == STOP_KIND else field
                    reason = f"replaces another row's value of {name}"
                    self._report.drop_value(source.place, reason, None, count)
                column_values[at] = found
        return states, values

    def _column(self, label: str) -> Column:
        """These sheets give pressures in atmospheres, and say so nowhere."""
        column = column_named(0, label, "telemetry", self._map)
        meaning = column.meaning
        unstated = meaning and not (meaning.unit or meaning.exact or self._map.units)
        if meaning and unstated and quantity_of(meaning.field) == "pressure":
            return column._replace(meaning=meaning._replace(unit=unit_named("pressure", "atm")))
        return column

    def _states(self, cells: list[Cell], label: str) -> list[int]:
        """A sheet has a few words for running, and one for every reason to stand."""
        place = self._grid.place.at(None, label)
        self._report.columns.append(ColumnUse(place, "state"))
        codes = States(self._map).codes(cells)
        if words := {text_of(cells[at]) for at in np.flatnonzero(codes == UNKNOWN_WORD)}:
            template = "read as stopped: {words}; [states] in a --map file can say otherwise"
            self._report.warn(place, template, words=", ".join(sorted(words)[:20]))
        return [0 if code == UNKNOWN_WORD else code for code in codes.tolist()]

    def _drop_filled_ahead(
        self,
        blocks: list[_Block],
        days: NDArray[np.int64],
        states: NDArray[np.int8],
        measured: NDArray[np.bool_],
    ) -> None:
        """A sheet printed in mid-month carries the state on to the month's end.

        Such a month has no monthly report yet. A stopped well has no measurements to show where
        the truth ends, so its days stay.
        """
        ahead = days > dt.date.today().toordinal()
        if blocks and not blocks[-1].reported and any(block.reported for block in blocks):
            known = max(days[measured].max(initial=0), blocks[-1].month.toordinal() - 1)
            ahead |= (days > known) & (states == 1)
        if len(at := np.flatnonzero(ahead & ~measured & (states >= 0))):
            reason = "is a state filled in ahead, after the last day with a measurement"
            self._report.drop_value(self._grid.place, reason, iso_date(int(days[at[0]])), len(at))
            states[at] = -1


def _month_of(cell: Cell) -> dt.date | None:
    text = text_of(cell).lower()
    if (found := _NAMED_MONTH.fullmatch(text)) and found[1] in MONTHS:
        year, month = full_year(found[2]), MONTHS[found[1]]
    elif found := _ISO_MONTH.fullmatch(text):
        year, month = int(found[1]), int(found[2])
    elif isinstance(cell, str) and (found := _DOTTED_MONTH.fullmatch(text)):
        year, month = int(found[2]), int(found[1])
    else:
        return None
    known = FIRST_DATE.year <= year <= LAST_DATE.year and 1 <= month <= 12
    return dt.date(year, month, 1) if known else None
