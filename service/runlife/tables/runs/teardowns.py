"""A table of teardown findings: a well, the date of the pull, and what was found."""

import datetime as dt
import re
from collections.abc import Iterator
from typing import NamedTuple

from runlife.errors import InputError
from runlife.records.causes import canonical_cause, canonical_component
from runlife.tables.columns.dates import DAY, FAULTS, MISSING
from runlife.tables.columns.header import Column
from runlife.tables.columns.words import Words
from runlife.tables.grid import Row, text_of, value_of
from runlife.tables.options import FileMap
from runlife.tables.reader import Source, _opened
from runlife.tables.report import ReadReport
from runlife.tables.runs.columns import FLAG_SET, RunColumns
from runlife.tables.runs.pull_reasons import read_findings
from runlife.tables.table import BAD_WELL, Table, well_name

_A_DATE = re.compile(r"\b(date|дата|fecha)\b", re.IGNORECASE).search
_A_FINDING = re.compile(r"finding|\bdifa\b|разбор", re.IGNORECASE).search
_LONGEST_CAUSE = 40  # a longer finding is a story, and is read by its keywords


class Teardown(NamedTuple):
    """What was found in one pulled pump.

    Attributes:
        well_id: Its well.
        date: Of the pull, which need not be the day that its run ended.
        cause: Of the failure.
        component: The unit that failed.
        row: Its row in its file.
    """

    well_id: str
    date: dt.date | None
    cause: str | None = None
    component: str | None = None
    row: int | None = None


def read_teardowns(
    path: Source, report: ReadReport | None = None, file_map: FileMap | None = None
) -> list[Teardown]:
    """A row with no date is kept, so that the join can list it."""
    with _opened(path, report, file_map, None) as file:
        tables = file.tables("runs", [("well_id",)], of_wells=False)
        found = [each for table in tables for each in _TeardownTable(table).rows()]
        file.check_any(bool(found))
        return found


class _TeardownTable:
    def __init__(self, table: Table) -> None:
        columns = RunColumns(table, as_records=False)
        self._table, self._fields, self._flags = table, dict(columns.fields), columns.flags
        spare = [each for each in table.columns if not (each.field or each.ignored)]
        self._dates = [column for _, column in columns.ends]
        self._dates = self._dates or [c for c in spare if _A_DATE(c.name.replace("_", " "))][:1]
        for column in spare:
            if _A_FINDING(column.name) and column not in self._dates:
                self._fields.setdefault("findings", column)
        if not self._dates:
            raise InputError(
                f"{table.place}: there is no column with the date of the pull; "
                "name it as end_date in a --map file"
            )
        if not (self._flags or self._fields.keys() & {"cause", "component", "findings"}):
            raise InputError(
                f"{table.place}: there is no column of what was found; "
                "name it as cause, component or findings in a --map file"
            )
        self._clock = table.clock([*self._dates, *(column for _, column in columns.starts)])
        self._causes = Words({}, table.file_map.causes)

    def rows(self) -> Iterator[Teardown]:
        table, wells = self._table, self._fields["well_id"]
        for chunk in table.chunks(counting=True):
            for at, number in enumerate(chunk.rows):
                row = chunk.row(at)
                cell = row[wells.position]
                if not (well := well_name(cell)) or text_of(cell) == wells.name:
                    table.leave_out(row, table.place_of(wells, number), BAD_WELL, cell)
                    continue
                dates = (self._date(row, column, number) for column in self._dates)
                yield Teardown(well, next(filter(None, dates), None), *self._found(row), number)

    def _date(self, row: Row, column: Column, number: int) -> dt.date | None:
        moment = self._clock.moment(cell := row[column.position])
        if moment < MISSING:
            place = self._table.place_of(column, number)
            self._table.report.drop_value(place, FAULTS[moment], text_of(cell))
        return dt.date.fromordinal(moment // DAY) if moment > MISSING else None

    def _found(self, row: Row) -> tuple[str | None, str | None]:
        """A stated cause comes before a ticked one, and that before the keywords of the story."""
        cause, component, story = (
            value_of(row[self._fields[field].position]) if field in self._fields else ""
            for field in ("cause", "component", "findings")
        )
        read = read_findings(story)
        ticked = (name for name, at in self._flags.items() if FLAG_SET(text_of(row[at])))
        is_a_name = len(story) <= _LONGEST_CAUSE and not (self._flags or "cause" in self._fields)
        cause = cause or next(ticked, None) or read.cause or story * is_a_name
        return (
            canonical_cause(self._causes.word_for(cause) or cause) or None,
            canonical_component(component) or read.component,
        )
